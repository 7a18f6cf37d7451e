"""What merging and splitting events do to their standings and their bulletins.

A merger is told in one bulletin, of the event that is kept. It lowers no warning of either.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from django.utils import translation
from django.utils.translation import gettext as _

from alerts.bulletins.advice import advise
from alerts.bulletins.text import one_line
from alerts.models import Bulletin, Delivery, Incident
from alerts.policy.acts import Act, Deed
from alerts.policy.assessment import Assessment
from alerts.policy.decision import Decision, Kind, Level, Shaking, Tsunami
from alerts.policy.shore import as_cells, as_runs
from alerts.policy.standing import Standing
from processing.times import to_datetime


@dataclass(frozen=True)
class Kin:
    """The events merged into one, and the `act` that its next bulletin tells of."""

    absorbed: tuple[Incident, ...]
    act: Act | None
    other: Incident | None

    @classmethod
    def of(cls, incident: Incident, before: Standing, assessment: Assessment) -> "Kin":
        review = assessment.review
        act = review.act if review and review.number > before.review else None
        other = Incident.objects.filter(key=act.other).first() if act else None
        return cls(tuple(incident.absorbed.order_by("pk")), act, other)

    @property
    def followed(self) -> tuple[Incident, ...]:
        """Whoever was told of one of these gets the bulletin."""
        return (*self.absorbed, *([self.other] if self.other else []))

    def joined(self, standing: Standing, assessment: Assessment) -> Standing:
        """With the warnings of the event that is being absorbed."""
        if not (self.act and self.act.deed is Deed.ABSORBED and self.other):
            return standing
        theirs = self.other.standing()
        earlier_s = assessment.origin.time - theirs.origin.time if theirs.origin else 0.0
        return replace(
            standing,
            shaking=_stronger(standing.shaking, theirs.shaking),
            tsunami=_covering(
                standing.tsunami, theirs.threat and _retimed(theirs.threat, earlier_s)
            ),
            shore=as_runs(as_cells(standing.shore) | as_cells(theirs.shore)),
            threat_until=max(standing.threat_until, theirs.threat_until if theirs.threat else 0.0),
        )

    def settled(self, decision: Decision, joined: Standing) -> Decision:
        """A threat is announced again, since some who get it know it under another name."""
        if self.act is None:
            return decision
        shaking = _stronger(decision.shaking, joined.shaking)
        decision = replace(decision, tsunami=_covering(decision.tsunami, joined.threat))
        news = {Kind.SHAKING: shaking != decision.shaking, Kind.TSUNAMI: decision.threat}
        alerts = tuple(kind for kind in Kind if kind in decision.alerts or news.get(kind))
        return replace(decision, shaking=shaking, alerts=alerts)

    def explained(self, texts: dict[str, Any]) -> dict[str, Any]:
        """A bulletin's stored texts, by language, with what it must say of the other events."""
        for language, text in texts.items() if self.absorbed or self.act else ():
            with translation.override(language):
                text["advice"] += map(one_line, self._advice())
                text["facts"][:0] = map(one_line, self._facts())
        return texts

    def replaced(self, own: list[Bulletin]) -> list[Bulletin]:
        """All the messages that the next one takes the place of, oldest first."""
        theirs = (bulletin for other in self.absorbed for bulletin in other.bulletins.all())
        return sorted((*own, *theirs), key=lambda bulletin: bulletin.pk)

    def _advice(self) -> Iterator[str]:
        if not (self.act and self.act.parts and self.other and (name := _public_name(self.other))):
            return
        if self.act.deed is Deed.OUTGREW:
            larger = _("This was merged with “{name}”, and has since been measured as larger.")
            yield larger.format(name=name)
        else:
            yield _("This is a separate earthquake from “{name}”.").format(name=name)
        if self.other.standing().threat:
            yield _("The tsunami threat from that one still stands.")

    def _facts(self) -> Iterator[str]:
        """A merger is told in every bulletin, since a recipient may get only the newest."""
        for name in filter(None, map(_public_name, self.absorbed)):
            yield _(
                "The earthquake reported as “{name}” is this same one. This replaces its bulletins."
            ).format(name=name)
        if self.act and self.act.source:
            yield _("Source of these figures: {source}.").format(source=self.act.source)


def retire(incident: Incident) -> None:
    """Once the event that absorbs it has taken over its warnings. The row must be locked."""
    Delivery.objects.waiting().filter(bulletin__incident=incident).update(
        state=Delivery.State.WITHDRAWN
    )
    if (standing := incident.standing()).number:
        calm = replace(standing, shaking=None, shaking_until=0.0, tsunami=None, shore=(), end=None)
        incident.take_standing(replace(calm, threat_until=0.0, since=standing.number + 1))


def _public_name(incident: Incident) -> str:
    """As its last bulletin had it."""
    standing = incident.standing()
    if standing.restricted or standing.origin is None:
        return ""
    return f"{advise(standing).summary}, {to_datetime(standing.origin.time):%H:%M:%S} UTC"


def _stronger(ours: Shaking | None, theirs: Shaking | None) -> Shaking | None:
    alerts = [alert for alert in (ours, theirs) if alert]
    sources = filter(None, (alert.around_source for alert in alerts))
    source = max(sources, key=lambda a: (a.level is Level.PUBLIC, a.reach_km), default=None)
    zones = tuple(dict.fromkeys(zone for alert in alerts for zone in alert.zones))
    if ours and (source, zones) == (ours.around_source, ours.zones):
        return ours
    return Shaking.joined(source, zones, max((zone.since for zone in zones), default=0.0))


def _retimed(threat: Tsunami, earlier_s: float) -> Tsunami:
    """Arrivals are counted from the origin, and must stay at the same time of day.

    The kept event's forecast is not the one that it may have been held for.
    """
    towns = (replace(town, wave=town.wave.earlier(earlier_s)) for town in threat.towns)
    first_s = None if threat.first_s is None else threat.first_s - earlier_s
    last_s = threat.last_s and threat.last_s - earlier_s
    return replace(threat, towns=tuple(towns), first_s=first_s, last_s=last_s, held=False)


def _covering(ours: Tsunami | None, threat: Tsunami | None) -> Tsunami | None:
    """Each place keeps the higher of its two forecasts."""
    if threat is None or ours is None or ours.level is not Level.THREAT:
        return threat or ours
    towns = sorted((*threat.towns, *ours.towns), key=lambda town: town.wave.high_m)
    highest = {town.shore.name: town for town in towns}.values()
    bands = {(row, column): band for row, column, band in sorted((*ours.tiles, *threat.tiles))}
    firsts = (either.first_s for either in (ours, threat) if either.first_s is not None)
    return replace(
        max(ours, threat, key=lambda either: either.reach_km),
        first_s=min(firsts, default=None),
        last_s=max(ours.last_s, threat.last_s),
        cities=tuple(dict.fromkeys((*ours.cities, *threat.cities))),
        towns=tuple(sorted(highest, key=lambda town: town.wave.arrival_s or 0.0)),
        tiles=tuple((*tile, band) for tile, band in bands.items()),
        shores=tuple(sorted({*ours.shores, *threat.shores})),
        held=ours.held and threat.held,
    )
