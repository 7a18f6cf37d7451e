"""Which days are to be checked, and the start of the process that checks them."""

import logging
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta

from django.db.models import Max
from django.utils import timezone

from processing.children import tie_to_parent
from processing.times import to_datetime
from webapp.acquisition import archive
from webapp.acquisition.spans import DAY_S
from webapp.events.models import Event, EventQuerySet, EventType, Run
from webapp.quality.models import CheckedDay
from webapp.runtime.connections import OUTAGES

COMMAND = [sys.executable, "-P", "-m", "webapp", "quality"]

_LOOK_EVERY_S, _PLAN_EVERY_S = 20.0, 3600.0
# A day's last records and earthquakes are in by then.
_AFTER_MIDNIGHT_S = 3600.0
# For so long a day is checked again, once a day, if it has gained earthquakes or this much data.
_LATE_DAYS, _GROWN = 7, 1.01

_log = logging.getLogger(__name__)


def midnight(day: date) -> float:
    return datetime(day.year, day.month, day.day, tzinfo=UTC).timestamp()


def day_end(day: date) -> float:
    """Its last instant, which a channel epoch that begins at the next midnight does not hold."""
    return midnight(day) + DAY_S - 1e-3


def archive_bytes(day: date) -> int:
    total = 0
    for file in archive.all_files(midnight(day), midnight(day)):
        if not file.path.is_relative_to(archive.root(exercise=True)):
            with suppress(FileNotFoundError):
                total += file.path.stat().st_size
    return total


def real_events() -> EventQuerySet:
    """Those that the archive's records can show, each once."""
    kinds = EventType.EARTHQUAKE, EventType.QUARRY_BLAST, EventType.EXPLOSION
    return Event.objects.filter(run__kind=Run.Kind.LIVE).of_types(*kinds).unmerged()


def events_of(day: date) -> EventQuerySet:
    span = to_datetime(midnight(day)), to_datetime(day_end(day))
    return real_events().filter(origin_time__range=span)


def _days(first: date, last: date) -> list[date]:
    return [first + timedelta(days=n) for n in range((last - first).days + 1)]


def _queue(day: date) -> None:
    CheckedDay.objects.update_or_create(day=day, defaults={"asked": timezone.now(), "attempts": 0})


def ask(first: date, last: date) -> int:
    """How many of those days the archive holds. They will be checked."""
    held = [day for day in _days(first, last) if archive.holds_day(round(midnight(day) / DAY_S))]
    for day in held:
        _queue(day)
    return len(held)


def plan(now: float) -> None:
    """Queue every ended day since the last that the schedule queued, and those that have grown."""
    last = to_datetime(now - _AFTER_MIDNIGHT_S - DAY_S).date()
    first = last - timedelta(days=_LATE_DAYS - 1)
    reached = CheckedDay.objects.filter(routine=True).aggregate(day=Max("day"))["day"]
    for day in _days(min(first, reached or first), last):
        if not (size := archive_bytes(day)):
            continue
        row, _ = CheckedDay.objects.get_or_create(day=day)
        has_grown = size > _GROWN * row.archive_bytes or events_of(day).count() > row.events
        is_rested = not (row.routine and row.checked and now < row.checked.timestamp() + DAY_S)
        if has_grown and is_rested and not row.asked:
            _queue(day)
        CheckedDay.objects.filter(day=day).update(routine=True)


class Starter:
    """The checks take a process of their own, which gives its memory back when they are done."""

    def __init__(self) -> None:
        self._next_plan = 0.0

    def step(self) -> None:
        time.sleep(_LOOK_EVERY_S)
        try:
            self.look()
        except OUTAGES:
            raise
        except Exception:  # noqa: BLE001  (or it would end the role that it runs beside)
            _log.exception("The checks of stations cannot be started")

    def look(self) -> None:
        if time.monotonic() >= self._next_plan:
            self._next_plan = time.monotonic() + _PLAN_EVERY_S
            plan(time.time())
        if CheckedDay.objects.waiting().exists():
            subprocess.run(
                COMMAND,
                check=False,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                start_new_session=True,
                preexec_fn=tie_to_parent(signal.SIGKILL),
            )
