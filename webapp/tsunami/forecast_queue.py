"""Asking for forecasts. The pipeline's have a worker to themselves; users' wait among the jobs."""

import logging
from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from processing.serial import from_plain, to_plain
from processing.settings import Settings
from processing.solutions import Revision
from processing.tsunami.source import Source, source_to_forecast
from webapp.celery import app
from webapp.events.models import Event
from webapp.jobs.models import Job
from webapp.runtime.connections import OUTAGES, redis_client
from webapp.storage import quota
from webapp.tsunami.models import Forecast

TASK = "vigia.forecast"

_QUEUES = {True: "tsunami", False: "analysis"}
_LOST_AFTER = timedelta(seconds=4)
_log = logging.getLogger(__name__)


def follow_revision(event: Event, revision: Revision, settings: Settings) -> None:
    """Ask for a forecast if the slip has changed materially. The event's row must be locked."""
    number = revision.snapshot.number
    if number != event.revision_number or event.cancelled or revision.rupture is None:
        return
    rows = Forecast.objects.filter(event=event).exclude(state=Forecast.State.FAILED)
    last = rows.values_list("source", flat=True).first()
    if source := source_to_forecast(revision, last and from_plain(Source, last), settings):
        _ask(source, settings, event=event, revision=number, automatic=True)


@transaction.atomic
def ask_for(subject: Event | Job, source: Source, settings: Settings) -> None:
    """A user's forecast, unless one is on its way. It counts with its job. Raises NoRoom."""
    if subject.forecasts.filter(state=Forecast.State.WORKING).exists():
        return
    if isinstance(subject, Event):
        _ask(source, settings, event=subject, revision=subject.revision_number)
    else:
        _ask(source, settings, job=subject)
    if job := subject.run.job if isinstance(subject, Event) else subject:
        quota.check_room_to_work(job.owner_id)
        quota.charge(job)


def resend_lost() -> None:
    """Call again for forecasts whose task died with a worker or with Redis."""
    overdue = Forecast.objects.working().filter(updated__lt=timezone.now() - _LOST_AFTER)
    for automatic in set(overdue.values_list("automatic", flat=True)):
        if not redis_client().llen(_QUEUES[automatic]):
            _call(automatic)


def _ask(source: Source, settings: Settings, **columns: object) -> None:
    row = Forecast.objects.create(source=to_plain(source), settings=to_plain(settings), **columns)
    transaction.on_commit(lambda: _call(row.automatic))


def _call(automatic: bool) -> None:
    try:
        app.send_task(TASK, [automatic], queue=_QUEUES[automatic], ignore_result=True, retry=False)
    except OUTAGES as error:
        _log.warning("A forecast waits for Redis: %s", error)
