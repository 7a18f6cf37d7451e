"""Finds the events that are due a tensor, and starts their jobs. Nothing urgent waits for it."""

import logging
import subprocess
import time
from collections.abc import Sequence
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Exists, OuterRef, Q

from processing.serial import to_plain
from processing.settings import Settings
from processing.stations import Quantity
from processing.times import to_datetime
from webapp.acquisition.recordings import archived_until
from webapp.events.models import Event, Run
from webapp.events.stations import event_stations
from webapp.jobs import lifecycle
from webapp.jobs.apart import start_apart
from webapp.jobs.models import Job
from webapp.mechanisms.adopting import settle
from webapp.mechanisms.kinds import AUTOMATIC, SLIP
from webapp.mechanisms.models import Solution, has_moved
from webapp.mechanisms.orders import Order
from webapp.mechanisms.stages import SOONEST_S, Stage, automatic_stages, is_broadband
from webapp.mechanisms.surprises import tell_of_surprises
from webapp.network import configuration
from webapp.network.models import Channel
from webapp.runtime.connections import OUTAGES

_POLL_S = 3.0
# An event that has not changed for this long is left to the analysts.
_FOLLOWED_FOR = timedelta(days=1)
# An event is looked at again after this share of its age, unless it changes.
_PAUSE_SHARE, _LEAST_PAUSE_S, _LONGEST_PAUSE_S = 0.02, 5.0, 600.0
_MOST_STATIONS = 0.8
# After a poor result, late records must add this much for another try.
_FULLER = 1.25
_SLACK_S = 2.0
# A live event's job waits no longer than this for the analysts' workers.
_PATIENCE_S = 10.0
_MOST_FAILURES = 2

_log = logging.getLogger(__name__)


class Follower:
    def __init__(self) -> None:
        self._resting: dict[int, tuple[datetime, float]] = {}
        self._apart: subprocess.Popen[bytes] | None = None
        self._next_relief = 0.0

    def step(self) -> None:
        self.look(time.time())
        self.relieve(time.time())
        time.sleep(_POLL_S)

    def relieve(self, now: float) -> "subprocess.Popen[bytes] | None":
        """A tensor may raise a threat, so no analyst's long job may hold it up."""
        if (self._apart and self._apart.poll() is None) or time.monotonic() < self._next_relief:
            return None
        jobs = Job.objects.working().filter(kind__in=(AUTOMATIC, SLIP), title=Run.Kind.LIVE)
        if job := jobs.filter(touched__lt=to_datetime(now - _PATIENCE_S)).order_by("pk").first():
            self._next_relief = time.monotonic() + _PATIENCE_S
            try:
                self._apart = start_apart(job.pk)
            except OSError:
                _log.exception("Cannot start a process for the %s", job)
            else:
                return self._apart
        return None

    def look(self, now: float) -> None:
        """Live events and uploaded ones have a job at a time each, for the largest first."""
        settings = configuration.current().settings
        Job.objects.filter(kind__in=(AUTOMATIC, SLIP), state=Job.State.DONE).delete()
        _start_slips()
        tell_of_surprises(to_datetime(now) - _FOLLOWED_FOR, settings)
        events = Event.objects.earthquakes().unmerged()
        tried = Exists(Solution.objects.filter(event=OuterRef("pk")))
        events = events.filter(
            Q(magnitude__gte=settings.tensor_magnitude) | tried,
            Q(run__job=None) | Q(run__job__state=Job.State.DONE),
            updated__gte=to_datetime(now) - _FOLLOWED_FOR,
        )
        resting, self._resting = self._resting, {}
        for kind in (Run.Kind.LIVE, Run.Kind.UPLOAD):
            working = Job.objects.working().filter(kind=AUTOMATIC, title=kind).exists()
            own = events.filter(run__kind=kind).order_by("-magnitude")
            for key, updated, began in own.values_list("pk", "updated", "origin_time"):
                seen, until = resting.get(key, (None, 0.0))
                if seen == updated and now < until:
                    self._resting[key] = updated, until
                elif not (working or (working := _contained(key, now, settings))):
                    pause_s = max(_PAUSE_SHARE * (now - began.timestamp()), _LEAST_PAUSE_S)
                    self._resting[key] = updated, now + min(pause_s, _LONGEST_PAUSE_S)


def _contained(key: int, now: float, settings: Settings) -> bool:
    """A fault must not end the watchdog, whose thread this is."""
    try:
        events = Event.objects.select_related("run").defer("run__stations")
        event = events.filter(pk=key).first()
        return event is not None and _follow(event, now, settings)
    except OUTAGES:
        raise
    except Exception:  # noqa: BLE001
        _log.exception("Cannot try a tensor for event %d", key)
        return False


def _follow(event: Event, now: float, settings: Settings) -> bool:
    """Whether a job was started."""
    rows = list(event.mechanisms.defer("content"))
    if rows:  # it, or a neighbour, may have been moved, merged, split or brought back
        settle(event.pk)
    if hasattr(event.run, "feed") and not _may_have_records(event, now):
        return False
    answer = event.answer()
    origin, size = answer.snapshot.origin, answer.magnitude
    largest = max(size.value, size.could_be or 0.0) if size else 0.0
    if largest < settings.tensor_wphase_magnitude and any(row.reviewed for row in rows):
        return False
    stages = automatic_stages(origin, largest, event_stations(event, answer.snapshot), settings)
    for stage in sorted(stages, key=lambda stage: _failures(stage, rows)):
        if covered := _due(event, stage, rows, now, settings):
            order = to_plain(Order(stage.method, origin, reach_km=stage.reach_km))
            with transaction.atomic():
                job = lifecycle.start(AUTOMATIC, None, event.run.kind, {})
                event.mechanisms.create(stage=stage.name, covered=covered, job=job, order=order)
            return True
    return False


def _may_have_records(event: Event, now: float) -> bool:
    """A dense network's answer and stations are slow to load, and a young event's keep changing."""
    seismometers = Channel.objects.filter(quantity=Quantity.VELOCITY)
    return now >= event.origin_time.timestamp() + SOONEST_S and seismometers.exists()


def _failures(stage: Stage, rows: Sequence[Solution]) -> int:
    """The tries whose jobs ended with no answer. None is working when an event is looked at."""
    return sum(row.stage == stage.name and not row.summary for row in rows)


def _due(
    event: Event, stage: Stage, rows: Sequence[Solution], now: float, settings: Settings
) -> int:
    """The number of stations whose records are whole, if it is time to try; or else 0."""
    least = stage.least
    last = next((row for row in rows if row.stage == stage.name), None)
    if last and (order := last.load_order()) and not has_moved(event, order.origin, settings):
        attempt = last.load_summary()
        if attempt and attempt.mechanism and attempt.mechanism.grade.is_good:
            return 0
        if attempt or _failures(stage, rows) >= _MOST_FAILURES:
            least = max(int(_FULLER * last.covered), last.covered + 1)
    broadband = list(filter(is_broadband, stage.stations))
    if len(broadband) < least:
        return 0
    if not hasattr(event.run, "feed"):
        return len(broadband)
    start = event.origin_time.timestamp()
    if now < (end := start + stage.lasts_s):
        return 0
    heard = archived_until(event, broadband, start, end, "?HZ")
    covered = sum(last >= start + stage.passed_s[name] - _SLACK_S for name, last in heard.items())
    abreast = sum(last >= end - _SLACK_S for last in heard.values())
    is_time = abreast >= _MOST_STATIONS * len(heard) or now >= end + settings.tensor_wait_s
    return covered if is_time and covered >= least else 0


@transaction.atomic
def _start_slips() -> None:
    """Only once the engine has done with an event may another revision be added to it."""
    due = Solution.objects.filter(slip_is_due=True, event__final=True)
    for key, event, kind in due.values_list("pk", "event", "event__run__kind"):
        Solution.objects.filter(pk=key).update(slip_is_due=False)
        lifecycle.start(SLIP, None, kind, {"of_event": event})
