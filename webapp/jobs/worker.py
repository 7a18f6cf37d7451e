"""A worker's turn at a job."""

import logging
import time
from contextlib import suppress
from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import F
from django.utils import timezone
from django.utils.module_loading import import_string
from django.utils.translation import gettext_noop

from alerts.locks import Lock
from processing import __version__
from processing.errors import InputError
from webapp.jobs import lifecycle
from webapp.jobs.kinds import KINDS
from webapp.jobs.models import Job, JobQuerySet, found_no_room
from webapp.jobs.time_left import expected_end
from webapp.runtime import confinement
from webapp.runtime.connections import OUTAGES
from webapp.storage import quota

_MOST_ATTEMPTS = 3
_REPORT_EVERY_S = 0.5
_TOO_MUCH_MEMORY = gettext_noop("The job needed more memory than it may use. Give it less data.")
_ERRORS = {
    confinement.Ending.TOO_LONG: gettext_noop(
        "The job ran for longer than it may. Give it less data."
    ),
    confinement.Ending.TOO_LARGE: _TOO_MUCH_MEMORY,
    confinement.Ending.CRASHED: gettext_noop(
        "The job's process crashed. One of its files may be damaged."
    ),
}

_log = logging.getLogger(__name__)


class _Stopped(Exception):
    """The job has been cancelled or deleted."""


class Report:
    """How the work tells of its progress, from 0 to 1. Call it as often as is convenient.

    Mark a `stage` with `gettext_noop`. `live` is plain JSON, which the page gets as it changes.
    The time left goes by the pace of the present stage alone, since a job may skip a stage.
    """

    def __init__(self, row: JobQuerySet) -> None:
        self._row = row
        self._stage, self._last = "", -_REPORT_EVERY_S
        self._start: tuple[datetime, float] | None = None

    def __call__(self, share: float, stage: str = "", live: Any = None) -> None:
        stage = stage or self._stage
        if stage == self._stage and time.monotonic() - self._last < _REPORT_EVERY_S:
            return
        share = min(max(share, 0.0), 1.0)
        if stage != self._stage or self._start is None:
            self._start = timezone.now(), share
        self._stage, self._last = stage, time.monotonic()
        since, first = self._start
        news = {"due": expected_end(since, share - first, 1 - share)}
        news |= {} if live is None else {"live": live}
        if not self._row.update(progress=share, stage=stage[:200], **news):
            raise _Stopped


def take(job_id: int, confined: bool = True) -> None:
    """Do the job, unless it has ended or another worker has it."""
    with Lock.JOB.claim(job_id) as ours:
        waiting = Job.objects.filter(pk=job_id).working()
        if not ours or (job := waiting.first()) is None:
            return
        if job.attempts >= _MOST_ATTEMPTS:
            lifecycle.fail(job_id, gettext_noop("Three workers stopped while working on the job."))
            return
        waiting.update(
            state=Job.State.RUNNING,
            attempts=F("attempts") + 1,
            progress=0.0,
            began=timezone.now(),
            due=None,
            touched=timezone.now(),
            version=__version__,
        )
        kind, row = KINDS[job.kind], Job.objects.filter(pk=job_id, state=Job.State.RUNNING)
        with suppress(ImportError):  # it will be raised again, where it is reported
            import_string(kind.work)  # here, so that the worker imports it once
        if not confined:
            _do(job, row)
            return
        ending = confinement.run(
            lambda: _do(job, row),
            is_wanted=lambda: bool(row.update(touched=timezone.now())),
            time_limit_s=kind.time_limit_s,
            memory_limit_bytes=round(kind.memory_limit_gb * 2**30),
        )
        if ending in _ERRORS:
            lifecycle.fail(job_id, _ERRORS[ending])


def _do(job: Job, row: JobQuerySet) -> None:
    try:
        result = import_string(KINDS[job.kind].work)(job, Report(row))
        with transaction.atomic():
            row.update(state=Job.State.DONE, progress=1.0, result=result, ended=timezone.now())
            if KINDS[job.kind].is_owned:
                # With no result, all is stored and charged already, and the job has not failed.
                (quota.recount if result is None else quota.charge)(job)
    except _Stopped:
        return
    except quota.NoRoom as refusal:
        job.files.all().delete()
        found_no_room.send(Job, job=job)
        quota.recount(job)
        lifecycle.fail(job.pk, refusal.reason)
    except OUTAGES as error:
        _log.warning("The %s will be sent again: %s", job, error)
    except MemoryError:
        lifecycle.fail(job.pk, _TOO_MUCH_MEMORY)
    except (InputError, OSError) as fault:
        lifecycle.fail(job.pk, str(fault))
    except Exception as fault:  # noqa: BLE001
        _log.exception("Cannot do the %s", job)
        lifecycle.fail(job.pk, f"{type(fault).__name__}: {fault}")
