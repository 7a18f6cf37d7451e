"""The engine goes on measuring an event that was merged. A merger must not hide what it finds."""

from dataclasses import replace

from django.utils import timezone

from alerts.models import Incident, TargetCity
from alerts.policy.acts import Act, Deed
from alerts.policy.assessment import Assessment, Verdict
from alerts.policy.decision import Decision, Level, Shaking, Zone
from alerts.policy.rules import decide
from processing.earth.sphere import distance_km
from processing.serial import to_plain
from processing.settings import Settings
from webapp.events.models import Event
from webapp.tsunami.forecast_queue import is_carried_on
from webapp.warning.models import ReviewRecord


def freed_if_outgrown(event: Event, assessment: Assessment, settings: Settings) -> Assessment:
    """If it calls for a higher warning than either event had, it stands on its own again.

    Not if an operator has cancelled the event that was kept, or set its magnitude. The event's
    row must be locked.
    """
    incident, review = event.incident, assessment.review
    if incident is None or review is None or (kept := incident.merged_into) is None:
        return assessment
    word = kept.load_review()
    if word and (word.verdict is Verdict.CANCELLED or word.magnitude is not None):
        return assessment
    if event.by_hand and is_carried_on(event, kept.event):
        return assessment  # the same waves are on their way to the one that was kept
    act = Act(Deed.OUTGREW, kept.key, kept.event.pk)
    review = replace(review, number=review.number + 1, verdict=Verdict.CONFIRMED, note="", act=act)
    freed, sent = replace(assessment, review=review), _decisions(incident)
    decision = decide(freed, sent, settings, TargetCity.objects.load())
    if decision is None or not _exceeds(decision, [*sent, *_decisions(kept)]):
        return assessment
    Incident.objects.filter(pk=incident.pk).update(merged_into=None)
    Event.objects.filter(pk=event.pk).update(updated=timezone.now())
    ReviewRecord.objects.create(event=event, username="Vigía", content=to_plain(review))
    return freed


def _decisions(incident: Incident) -> list[Decision]:
    return [bulletin.load_decision() for bulletin in incident.bulletins.order_by("number")]


def _exceeds(decision: Decision, told: list[Decision]) -> bool:
    reach_km = max((d.threat.reach_km for d in told if d.threat), default=0.0)
    if decision.threat and decision.threat.reach_km > reach_km:
        return True
    zones = decision.warning.zones if decision.warning else ()
    if any(
        zone.until > decision.time and not any(_warned(zone, d) for d in told) for zone in zones
    ):
        return True
    return _public_rank(decision.warning) > max((_public_rank(d.shaking) for d in told), default=0)


def _warned(zone: Zone, told: Decision) -> bool:
    """Whether its people were told as much, from the source or by another zone."""
    if told.shaking is None:
        return False
    source, origin = told.shaking.source, told.origin
    km = distance_km(origin.latitude, origin.longitude, zone.latitude, zone.longitude)
    if source and source.level.covers(zone.level) and km <= source.reach_km:
        return True
    return any(old.level.covers(zone.level) and old.holds(zone) for old in told.shaking.zones)


def _public_rank(shaking: Shaking | None) -> int:
    """A public zone by a station is less than a public alert all around the source."""
    parts = (shaking, shaking.around_source) if shaking else ()
    return sum(part is not None and part.level is Level.PUBLIC for part in parts)
