"""Keeps what must last, looks ahead, and deletes only what an operator has asked it to."""

import logging
import time
from datetime import timedelta

from django.db.models import Q

from processing.monitor.health import State
from processing.remarks import remark
from processing.times import to_datetime
from webapp.acquisition import health
from webapp.acquisition.filling import warn_of_full_disks
from webapp.acquisition.notices import clear_notice, raise_notice
from webapp.acquisition.oversights import tell_oversights
from webapp.acquisition.recordings import keep_waveforms
from webapp.acquisition.retention import prune
from webapp.events.models import Event
from webapp.jobs import lifecycle
from webapp.network import configuration
from webapp.runtime.connections import OUTAGES

_EVERY_S = 10.0
_PRUNE_EVERY_S = 3600.0
_FORECAST_EVERY_S = 600.0
_FIRST_COPY_AFTER = timedelta(minutes=1)
_SECOND_COPY_AFTER = timedelta(hours=12)
_NOTICE = "housekeeping"

_log = logging.getLogger(__name__)


class Housekeeping:
    def __init__(self) -> None:
        self._next_prune = self._next_forecast = 0.0

    def step(self) -> None:
        """Nothing is deleted while an event's waveforms cannot be copied."""
        try:
            lifecycle.resend_lost()
            tell_oversights(health.current())
            settings = configuration.current().settings
            if time.monotonic() >= self._next_forecast:
                self._next_forecast = time.monotonic() + _FORECAST_EVERY_S
                warn_of_full_disks(time.time(), settings)
            keep_events(time.time())
            if time.monotonic() >= self._next_prune and not _doubts_the_date():
                prune(time.time(), settings.archive_days)
                self._next_prune = time.monotonic() + _PRUNE_EVERY_S
        except OUTAGES:
            raise
        except Exception as error:  # noqa: BLE001  (or it would end the watchdog at every start)
            _log.exception("Housekeeping has failed")
            failed = remark(
                "Events' waveforms cannot be kept, or old data cannot be deleted: {cause}",
                cause=str(error),
            )
            raise_notice(_NOTICE, failed)
        else:
            clear_notice(_NOTICE)
        time.sleep(_EVERY_S)


def keep_events(now: float) -> None:
    """Copy each event's waveforms soon after it ends, and again when late data have had time."""
    instant = to_datetime(now)
    due = Q(waveforms=None, updated__lt=instant - _FIRST_COPY_AFTER) | Q(
        waveforms__settled=False, updated__lt=instant - _SECOND_COPY_AFTER
    )
    for event in Event.objects.filter(due, run__feed__isnull=False):
        is_old = event.updated < instant - _SECOND_COPY_AFTER
        if event.final or is_old:
            keep_waveforms(event, settled=is_old)


def _doubts_the_date() -> bool:
    """To a clock that is years ahead the whole archive is old, and every station is late."""
    network = health.current()
    if network is None:
        return False
    if abs(time.time() - network.as_of) > health.PART_DEAD_AFTER_S or network.clock_error_s:
        return True
    return not network.working and any(s.state is State.LATE for s in network.stations)
