"""Asking for forecasts. The pipeline's have a worker to themselves; users' wait among the jobs."""

from django.db import transaction

from processing.serial import from_plain, to_plain
from processing.settings import Settings
from processing.solutions import Revision
from processing.tsunami.source import Source, source_to_forecast
from webapp.events.models import Event
from webapp.jobs.kinds import QUEUE
from webapp.jobs.models import Job
from webapp.runtime.backlog import Backlog
from webapp.storage import quota
from webapp.tsunami.models import Forecast

TASK = "vigia.forecast"


def _backlog(automatic: bool, queue: str) -> Backlog:
    waiting = Forecast.objects.working().filter(automatic=automatic).all
    return Backlog(TASK, queue, waiting, "updated", 4.0, for_all=(automatic,))


AUTOMATIC, ASKED_FOR = _backlog(True, "tsunami"), _backlog(False, QUEUE)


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


def _ask(source: Source, settings: Settings, **columns: object) -> None:
    row = Forecast.objects.create(source=to_plain(source), settings=to_plain(settings), **columns)
    (AUTOMATIC if row.automatic else ASKED_FOR).call_on_commit()
