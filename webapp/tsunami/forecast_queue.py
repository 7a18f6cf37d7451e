"""Asking for forecasts. The pipeline's have a worker to themselves; users' wait among the jobs."""

from dataclasses import replace

from django.db import transaction

from alerts.models import TargetCity
from processing.serial import from_plain, to_plain
from processing.settings import Settings
from processing.solutions import Revision
from processing.tsunami.entered import corrected, usual_rupture
from processing.tsunami.ocean import Place, home_of, is_distant
from processing.tsunami.results import Entered
from processing.tsunami.source import Source, source_to_forecast
from webapp.events.models import Event
from webapp.jobs.kinds import QUEUE
from webapp.jobs.models import Job
from webapp.network import configuration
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


def follow_entry(
    event: Event, revision: Revision, settings: Settings, given: Source | None = None
) -> tuple[Place, ...]:
    """Ask for a forecast of an event that was entered, unless it has one for its figures.

    The `revision` is as reviewed. For a distant earthquake, it returns the places to be warned.
    """
    origin, size = revision.snapshot.origin, revision.magnitude
    if size is None:
        return ()
    ours = _our_places(settings)
    home = ours if is_distant((origin.latitude, origin.longitude), ours, settings) else ()
    figures = origin.latitude, origin.longitude, origin.depth_km, size.value
    least = min(settings.forecast_magnitude, settings.tsunami_local_magnitude)
    is_harmless = (
        round(size.value, 1) < least or origin.least_depth_km > settings.tsunami_deepest_km
    )
    if is_harmless or event.cancelled or revision.rupture:
        return home
    row = Forecast.objects.filter(event=event).defer("result", "drawings").first()
    last = from_plain(Source, row.source) if row else None
    if row and last and last.entered and last.entered.is_of(*figures):
        # An operator's word tries a failed one again.
        is_retried = row.error and event.reviews.filter(time__gt=row.updated).exists()
        if not is_retried and bool(last.home) == bool(home):
            return home
    if given is None:
        entered = Entered(*figures)
        given = corrected(last, entered, ours) if last else usual_rupture(entered, ours)
    source = replace(given, origin_time=origin.time, home=home)
    _ask(source, settings, event=event, revision=revision.snapshot.number, automatic=True)
    return home


def home_warned(event: Event) -> tuple[Place, ...]:
    """The places to be warned, if it was entered and is distant."""
    settings = event.run.load_settings()
    ours = _our_places(settings) if event.by_hand else ()
    return ours if is_distant((event.latitude, event.longitude), ours, settings) else ()


def _our_places(settings: Settings) -> tuple[Place, ...]:
    cities = [(city.latitude, city.longitude) for city in TargetCity.objects.load()]
    stations = [(each.latitude, each.longitude) for each in configuration.current().stations]
    return home_of(cities, stations, settings)


def inherit(kept: Event, merged: Event) -> None:
    """An event of the engine's that has no forecast takes on that of an entry merged into it."""
    if kept.by_hand or kept.forecasts.exclude(state=Forecast.State.FAILED).exists():
        return
    row = Forecast.objects.filter(event=merged).defer("result", "drawings").first()
    source = from_plain(Source, row.source) if row else None
    if source and source.entered and not is_set_aside(source.entered, merged):
        entered, began = replace(source.entered, inherited=True), kept.origin_time.timestamp()
        source, settings = (
            replace(source, entered=entered, origin_time=began),
            kept.run.load_settings(),
        )
        _ask(source, settings, event=kept, revision=kept.revision_number, automatic=True)


def is_carried_on(merged: Event, kept: Event) -> bool:
    """Whether an entry's forecast warns through the event that it was merged into."""
    rows = Forecast.objects.passed_on(merged, kept).exclude(state=Forecast.State.FAILED)
    entered = rows.values_list("source__entered", flat=True).first()
    return bool(entered) and not is_set_aside(from_plain(Entered, entered), kept)


def is_set_aside(entered: Entered, event: Event) -> bool:
    """Whether the event has been given other figures since."""
    if entered.inherited:
        review = event.load_review()
        return review is not None and review.overrules(entered)
    return not entered.is_of(event.latitude, event.longitude, event.depth_km, event.magnitude)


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
