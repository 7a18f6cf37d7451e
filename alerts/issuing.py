"""From an assessment to a standing, a bulletin and its rows in the outbox, in one transaction."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any

from django.conf import settings as server
from django.db import transaction
from django.utils import timezone, translation

from alerts.bulletins.cap import cap_message
from alerts.bulletins.changes import changes
from alerts.bulletins.reminders import other_warnings, reminders
from alerts.bulletins.text import Mode
from alerts.bulletins.wording import Context, write
from alerts.models import Bulletin, Incident, TargetCity
from alerts.outbox.queueing import queue_bulletin
from alerts.policy.assessment import Assessment
from alerts.policy.decision import Decision, Kind
from alerts.policy.rules import decide
from alerts.policy.standing import Standing
from alerts.regrouping import Kin
from processing.earth.places import nearest_place
from processing.observations import Origin
from processing.regions import Atlas
from processing.serial import from_plain, to_plain
from processing.settings import Settings
from processing.shaking.cities import MEXICAN_CITIES
from processing.solutions import Magnitude, MagnitudeType

# A retraction must find a recipient who has been out of reach for a long time.
_CANCELLATION_LASTS_S = 86400.0


@transaction.atomic
def issue(
    key: str,
    assessment: Assessment,
    settings: Settings,
    context: Context,
    atlas: Atlas | None = None,
) -> Bulletin | None:
    """Issue the bulletin that the policy asks for, if any, about the event named `key`.

    Call it in the transaction that stores what was assessed, so that neither outlives the other.
    """
    incident, now = locked_incident(key, context.mode), timezone.now()
    if incident.merged_into_id:
        return None
    before = incident.last_told(now.timestamp())
    kin = Kin.of(incident, before, assessment)
    before = kin.joined(before, assessment)
    if assessment.review:
        incident.take_review(assessment.review)
    earlier = list(incident.bulletins.defer("assessment", "texts").order_by("number"))
    sent = [bulletin.load_decision() for bulletin in earlier]
    cities, is_open = TargetCity.objects.load(), before.threat_is_open(now.timestamp())
    decision = decide(assessment, sent, settings, cities, is_open, atlas)
    if decision is None:
        if sent and (aged := before.aged_by(assessment)) != before:
            incident.take_standing(aged)
        return None
    if decision.threat and not before.threat and Kind.TSUNAMI not in decision.alerts:
        # The last bulletin had the same threat, but that has lapsed since.
        decision = replace(decision, alerts=(*decision.alerts, Kind.TSUNAMI))
    decision = kin.settled(decision, before)
    standing = before.after(decision, assessment, now.timestamp(), settings.threat_lapse_s)
    standing = replace(standing, time_zone=context.time_zone or local_zone(decision.origin))
    decision = replace(decision, other_type=standing.other_type)
    others = other_warnings(incident, before, standing)
    bulletin = Bulletin.objects.create(
        incident=incident,
        number=decision.number,
        issued=now,
        expires=now + timedelta(seconds=_lasts_s(decision, settings)),
        restricted=decision.restricted,
        decision=to_plain(decision),
        assessment=to_plain(_without(context.hidden, assessment)),
        texts=kin.explained(_texts(before, standing, decision, assessment, context, others)),
    )
    incident.take_standing(replace(standing, bulletin_id=bulletin.pk))
    # It links to the row's own address.
    bulletin.cap = cap_message(bulletin, kin.replaced(earlier), before, standing, others)
    bulletin.save(update_fields=["cap"])
    is_lowered = before.held and standing.since == decision.number
    supersedes = is_lowered or (bool(sent) and decision.review > sent[-1].review)
    queue_bulletin(bulletin, supersedes, kin.followed)
    return bulletin


def standing_after(bulletins: Iterable[Bulletin], time_zone: str) -> Standing:
    """What was in force once an event's bulletins, oldest first, had been issued."""
    standing, lapse_s = Standing(time_zone=time_zone), Settings().threat_lapse_s
    for bulletin in bulletins:
        decision = from_plain(Decision, bulletin.decision)
        assessment, issued = (
            from_plain(Assessment, bulletin.assessment),
            bulletin.issued.timestamp(),
        )
        standing = standing.at(issued).after(decision, assessment, issued, lapse_s)
        standing = replace(standing, bulletin_id=bulletin.pk)
    return standing


def local_zone(origin: Origin) -> str:
    return nearest_place(origin.latitude, origin.longitude).time_zone


def locked_incident(key: str, mode: Mode) -> Incident:
    """Made if there is none. The lock lets events be stored that refer to it."""
    rows = Incident.objects.select_for_update(no_key=True)
    return rows.get_or_create(key=key, defaults={"mode": mode})[0]


def warm_up() -> None:
    """Load the towns, the coast and the catalogues now, not at the first earthquake."""
    size, context = Magnitude(MagnitudeType.SLIP, 8.0, 0.1, 9), Context(Mode.DRILL)
    assessment = Assessment(1, 10.0, Origin(0.0, 16.5, -99.5, 20.0), (), size)
    if decision := decide(assessment, (), Settings(), MEXICAN_CITIES):
        standing = Standing().after(decision, assessment, 0.0, 0.0)
        _texts(Standing(), standing, decision, assessment, context, ())
        to_plain(standing)
        to_plain(decision)
        to_plain(assessment)


def _texts(
    before: Standing,
    standing: Standing,
    decision: Decision,
    assessment: Assessment,
    context: Context,
    others: Sequence[Standing],
) -> dict[str, Any]:
    texts = {}
    for language, _name in server.LANGUAGES:
        with translation.override(language):
            text = write(standing, decision, assessment, context)
            advice = (*text.advice, *reminders(standing, others))
            facts = (*changes(before, standing), *text.facts)
            texts[language] = to_plain(replace(text, advice=advice, facts=facts))
    return texts


def _lasts_s(decision: Decision, settings: Settings) -> float:
    if decision.cancelled or decision.all_clear:
        return _CANCELLATION_LASTS_S
    if (threat := decision.threat) and (threat.towns or threat.distant):
        last_s = max([threat.last_s, *(t.wave.peak_s or t.wave.due_s for t in threat.towns)])
        return settings.alert_validity_s + max(decision.origin.time + last_s - decision.time, 0.0)
    return (
        settings.alert_validity_s
        if decision.threat or decision.review
        else settings.alert_max_age_s
    )


def _without(hidden: frozenset[str], assessment: Assessment) -> Assessment:
    return replace(
        assessment,
        waves=None,  # the decision has what was said of them
        activations=tuple(a for a in assessment.activations if a.station not in hidden),
        gauges=tuple(g for g in assessment.gauges if g.has_wave and g.name not in hidden),
        shaken=(),  # and its zones
        displacements=tuple(d for d in assessment.displacements if d.station not in hidden),
    )
