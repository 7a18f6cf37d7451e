"""The role `shaking-maps`. It finds its own work, so nothing urgent calls it or waits for it."""

import logging
import time
from datetime import timedelta

from django.db import IntegrityError
from django.db.models import Case, Exists, F, OuterRef, When
from django.utils import timezone
from django.utils.module_loading import import_string

from alerts.locks import Lock
from webapp.events.models import Event, Run
from webapp.jobs.kinds import KINDS
from webapp.network import configuration
from webapp.runtime.connections import OUTAGES
from webapp.runtime.heartbeats import SHAKING_MAPS, Heartbeat
from webapp.runtime.priority import give_way
from webapp.shaking.asking import next_asked
from webapp.shaking.models import MOST_ATTEMPTS, Map, Subject, as_of, can_be_mapped, owner, word_on

_POLL_S = 0.5
_NICENESS = 10
# An event that has not changed for this long is mapped only if somebody asks.
_FOLLOWED_FOR = timedelta(hours=1)
_MOST_WEIGHED = 50

_log = logging.getLogger(__name__)


class Mapper:
    def __init__(self) -> None:
        give_way(_NICENESS)
        Heartbeat(SHAKING_MAPS).keep_up()

    def step(self) -> None:
        if not work_once():
            time.sleep(_POLL_S)


def work_once() -> bool:
    """Whether anything was due. Followed events and those asked for take turns."""
    with Lock.SHAKING.claim(0) as ours:
        if not ours:
            return False
        if event := _next_followed():
            _make(event)
        if asked := next(filter(_is_due, iter(next_asked, None)), None):
            _make(asked)
        return bool(event or asked)


def _next_followed() -> Event | None:
    current = Map.objects.settled().filter(event=OuterRef("pk"), as_of=OuterRef("updated"))
    events = Event.objects.earthquakes().filter(
        ~Exists(current),
        updated__gte=timezone.now() - _FOLLOWED_FOR,
        magnitude__gte=configuration.current().settings.map_magnitude,
    )
    events = events.exclude(run__kind=Run.Kind.UPLOAD)
    live_first = Case(When(run__kind=Run.Kind.LIVE, then=0), default=1)
    # The longest unmapped first, so that one growing earthquake cannot starve another.
    newest = Map.objects.filter(event=OuterRef("pk")).values("pk")[:1]
    waiting = events.alias(last=newest).order_by(
        live_first, F("last").asc(nulls_first=True), "-magnitude"
    )
    return next(filter(_is_due, waiting.with_verdicts()[:_MOST_WEIGHED]), None)


def _is_due(subject: Subject) -> bool:
    rows = Map.objects.of(subject).settled()
    if rows.filter(as_of=as_of(subject)).exists():
        return False
    if not isinstance(subject, Event):
        return bool(KINDS[subject.kind].shaking)
    now, pause = timezone.now(), timedelta(seconds=configuration.current().settings.map_interval_s)
    is_fresh = rows.filter(word=word_on(subject), begun__range=(now - pause, now)).exists()
    return can_be_mapped(subject) and (subject.final or not is_fresh)


def _make(subject: Subject) -> None:
    """Each attempt is stored first, since it may take the process down."""
    # These are slow to import, and an idle site needs none.
    from webapp.mapping.events import map_of_event
    from webapp.shaking import storing

    try:
        row = _begin(subject)
    except IntegrityError:  # deleted meanwhile
        return
    try:
        if isinstance(subject, Event):
            storing.fill(row, *map_of_event(subject))
        else:
            storing.fill(row, *import_string(KINDS[subject.kind].shaking)(subject))
    except OUTAGES:
        raise
    except Exception:  # noqa: BLE001
        _log.exception("Cannot map the shaking of %s", subject)
        Map.objects.filter(pk=row.pk).update(attempt=MOST_ATTEMPTS)
    storing.forget_oldest()


def _begin(subject: Subject) -> Map:
    unfinished = Map.objects.of(subject).filter(as_of=as_of(subject), is_done=False)
    columns = owner(subject) | {"as_of": as_of(subject), "word": word_on(subject)}
    if isinstance(subject, Event):
        is_large = (subject.magnitude or 0) >= configuration.current().settings.map_magnitude
        lasting = is_large and subject.run.kind != Run.Kind.UPLOAD
        columns |= {"revision": subject.revision_number, "lasting": lasting}
    return Map.objects.create(attempt=unfinished.count() + 1, **columns)
