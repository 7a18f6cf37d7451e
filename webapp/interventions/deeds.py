"""Entering, merging and splitting. Call each inside `previewing.perform`, which orders them."""

import time
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import cast

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max
from django.utils import timezone
from django.utils.translation import gettext

from alerts import regrouping
from alerts.bulletins.text import Mode
from alerts.issuing import locked_incident
from alerts.models import Bulletin, Incident
from alerts.policy.acts import Act, Deed
from alerts.policy.assessment import Review, Verdict
from processing.errors import InputError
from processing.observations import Origin, Snapshot
from processing.remarks import Remark
from processing.serial import to_plain
from processing.solutions import Revision
from processing.times import to_datetime
from processing.tsunami.source import Source
from webapp.events.bulletins import incident_key
from webapp.events.models import CANCELLED, FIRST_BY_HAND, Event, Run
from webapp.events.storing import create_run, store_review, store_revision
from webapp.network import configuration
from webapp.pipeline.feeds import fed_run_id
from webapp.runtime import broadcast
from webapp.runtime.faults import fault_over, forecast_fault
from webapp.sealevel.models import UploadedRecord, measure_again
from webapp.tsunami.forecast_queue import follow_entry, home_warned, inherit
from webapp.tsunami.models import Forecast
from webapp.warning.models import ReviewRecord
from webapp.warning.reviewing import review_event

# Two reports of one earthquake, or two earthquakes in one report, are no further apart.
KINDRED = timedelta(hours=1)
_LIKELY_SAME = timedelta(minutes=5)
_MOST_NEIGHBOURS = 20
# An early magnitude can be this far too low. Anything smaller is an aftershock.
_MISJUDGED = 3.0


@dataclass(frozen=True)
class Request:
    """Who asks, what they tell the recipients, and the token that tells a repeat."""

    user: User
    note: str
    token: str


@dataclass(frozen=True)
class Figures:
    origin: Origin
    magnitude: float
    source: str
    slip: Source | None = None


@dataclass(frozen=True)
class Outcome:
    """`reviews` were in force for the events it changed. `twins` may be the same earthquake."""

    event: Event
    bulletin: Bulletin | None
    reviews: tuple[int, ...] = ()
    twins: tuple[Event, ...] = ()


def neighbours(run: Run, instant: datetime, within: timedelta) -> list[Event]:
    """The events that stand, of that kind of run and near that time: the nearest first."""
    events = Event.objects.filter(origin_time__range=(instant - within, instant + within))
    events = events.filter(run__kind=run.kind, run__job=None).exclude(CANCELLED)
    # Two replays of one recording have the same times, and nothing to do with each other.
    events = events.filter(run=run) if run.kind == Run.Kind.REPLAY else events
    found = sorted(events.with_verdicts(), key=lambda event: abs(event.origin_time - instant))
    return found[:_MOST_NEIGHBOURS]


def enter(kind: str, figures: Figures, request: Request) -> Outcome:
    act = Act(Deed.ENTERED, source=figures.source, token=request.token)
    return _make(_run_for(kind), figures, time.time(), act, request)


def split(event_id: int, figures: Figures, request: Request) -> Outcome:
    """The event keeps its address, its warnings and the engine's later revisions."""
    (event,) = _locked(event_id)
    _check_stands(event)
    if abs(to_datetime(figures.origin.time) - event.origin_time) > KINDRED:
        raise InputError(gettext("That is over an hour from this event. Enter it as a new one."))
    act = replace(_act(Deed.SPLIT_OFF, event), source=figures.source, token=request.token)
    is_replay = event.run.kind == Run.Kind.REPLAY
    now = event.newest_revision().data_time.timestamp() if is_replay else time.time()
    # The second pass numbers its run's events itself, and may drop one that nobody has reviewed.
    run = event.run if event.declared or is_replay else _run_for(event.run.kind)
    made, reviews = _make(run, figures, now, act, request), (_word(event),)
    (_note if event.declared else _confirm)(event, _act(Deed.SPLIT, made.event), request)
    twins = tuple(twin for twin in made.twins if twin != event)
    return replace(made, reviews=reviews, twins=twins)


def merge(kept_id: int, other_id: int, request: Request) -> Outcome:
    """The other event leaves the lists as a cancelled one does, but nothing is retracted."""
    kept, other = _locked(kept_id, other_id)
    _check_stands(kept, other)
    if other.declared and not kept.declared:
        text = gettext("Event {number} was found afterwards, and can warn nobody. Keep the other.")
        raise InputError(text.format(number=kept.pk))
    if not kept.by_hand and home_warned(other):
        text = gettext(
            "Event {number} is a distant earthquake, which our stations cannot place or size."
            " Keep that one: its forecast rests on its figures."
        )
        raise InputError(text.format(number=other.pk))
    reviews = _word(kept), _word(other)
    inherit(kept, other)
    _measure_sea_again(kept, other)
    before = other.load_review() or Review(0, Verdict.CANCELLED)
    ours, theirs = (
        locked_incident(incident_key(event.run_id, event.number), Mode(event.run.kind))
        for event in (kept, other)
    )
    Incident.objects.filter(merged_into=theirs).update(merged_into=ours)
    Incident.objects.filter(pk=theirs.pk).update(merged_into=ours)
    act, told = replace(_act(Deed.ABSORBED, other), token=request.token), ours.standing()
    if told.number and not told.restricted and not theirs.bulletins.exists():
        bulletin = None  # nobody has heard of the other
        _note(kept, act, request)
    else:
        words = (each.load_review() for each in (ours, theirs) if each.standing().threat)
        declared_km = max((word.declared_km or 0.0 for word in words if word), default=0.0)
        bulletin = _confirm(kept, act, request, declared_km or None)
    merged = replace(before, number=before.number + 1, verdict=Verdict.CANCELLED, all_clear=False)
    merged = replace(merged, note=request.note, act=_act(Deed.MERGED, kept), reopens=False)
    _record(other, merged, request)
    store_review(other, other.newest_revision().load(), merged)
    regrouping.retire(cast(Incident, other.incident))
    fault_over.send(forecast_fault(other.pk), quietly=True)
    transaction.on_commit(lambda: broadcast.run_changed(other.run_id), robust=True)
    return Outcome(kept, bulletin, reviews)


def separate(kept_id: int, other_id: int, request: Request) -> Outcome:
    """Undo a merger. The event that was kept goes on with the warnings that it has."""
    kept, other = _locked(kept_id, other_id)
    reviews = _word(kept), _word(other)
    merged = Incident.objects.filter(event=other, merged_into__event=kept)
    if not merged.update(merged_into=None):
        raise InputError(gettext("These two events are no longer merged."))
    act = replace(_act(Deed.SPLIT_OFF, kept), token=request.token)
    Forecast.objects.passed_on(other, kept).delete()
    _measure_sea_again(kept, other)
    bulletin = _confirm(other, act, request)
    _note(kept, _act(Deed.SPLIT, other), request)
    return Outcome(other, bulletin, reviews)


def _run_for(kind: str) -> Run:
    """The one that sources feed, so that the monitor shows the event and its waveforms are kept."""
    if run := Run.objects.filter(pk=fed_run_id(exercise=kind == Run.Kind.DRILL) or 0).first():
        return run
    network = configuration.current()
    return create_run(kind, "", network.stations, network.settings, ended=timezone.now())


def _make(run: Run, figures: Figures, now: float, act: Act, request: Request) -> Outcome:
    origin = figures.origin
    near, least = (
        neighbours(run, to_datetime(origin.time), _LIKELY_SAME),
        figures.magnitude - _MISJUDGED,
    )
    twins = [event for event in near if event.magnitude is None or event.magnitude >= least]
    last = run.events.filter(number__gte=FIRST_BY_HAND).aggregate(last=Max("number"))["last"]
    # Its waveforms are kept up to this time.
    until = min(max(now, origin.time), origin.time + run.load_settings().event_duration_s)
    snapshot = Snapshot(
        last + 1 if last else FIRST_BY_HAND, 1, until, until, origin, (), final=True
    )
    sized = Review(0, Verdict.CONFIRMED, magnitude=figures.magnitude)
    revision = sized.apply(Revision(snapshot, None, Remark("")))
    stored = store_revision(
        run, replace(revision, magnitudes=(*filter(None, [revision.magnitude]),))
    )
    assert stored is not None
    follow_entry(stored.event, revision, run.load_settings(), figures.slip)
    return Outcome(stored.event, _confirm(stored.event, act, request), twins=tuple(twins))


def _locked(*ids: int) -> list[Event]:
    events = Event.objects.select_for_update().filter(pk__in=ids).order_by("pk").in_bulk()
    if len(events) < len(ids):
        raise InputError(gettext("That event no longer exists."))
    return [events[pk] for pk in ids]


def _check_stands(*events: Event) -> None:
    for event in events:
        if event.cancelled:
            text = gettext("Event {number} has been cancelled, or merged into another.")
            raise InputError(text.format(number=event.pk))


def _word(event: Event) -> int:
    return review.number if (review := event.load_review()) else 0


def _act(deed: Deed, other: Event) -> Act:
    return Act(deed, incident_key(other.run_id, other.number), other.pk)


def _measure_sea_again(kept: Event, other: Event) -> None:
    """The records that were uploaded for the other come to the one kept, or leave it."""
    if UploadedRecord.objects.of(other).exists():
        measure_again(kept)


def _confirm(
    event: Event, act: Act, request: Request, declared_km: float | None = None
) -> Bulletin | None:
    review = Review(
        _word(event) + 1, Verdict.CONFIRMED, request.note, act=act, declared_km=declared_km
    )
    return review_event(event.pk, review, request.user)


def _note(event: Event, act: Act, request: Request) -> None:
    """For the history alone: what is in force for the event does not change."""
    _record(event, Review(_word(event), Verdict.CONFIRMED, request.note, act=act), request)
    Event.objects.filter(pk=event.pk).update(updated=timezone.now())


def _record(event: Event, review: Review, request: Request) -> None:
    user = request.user
    ReviewRecord.objects.create(
        event=event, user=user, username=user.get_username(), content=to_plain(review)
    )
