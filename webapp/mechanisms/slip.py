"""Inverts a finished event's offsets again, once its tensor has come or gone."""

from django.db import transaction

from processing.monitor.revision import reconsider
from webapp.events.models import Event, Run
from webapp.events.storing import store_revision
from webapp.jobs.models import Job
from webapp.jobs.worker import Report
from webapp.mechanisms.adopting import tell
from webapp.network import configuration
from webapp.tsunami.forecast_queue import follow_revision


def work(job: Job, report: Report) -> None:
    """A change of fault is one more revision, and takes the usual way to forecasts and alerts."""
    rows = Event.objects.filter(pk=job.arguments["of_event"]).earthquakes().unmerged()
    if (event := rows.first()) is None:
        return
    newest, adopted = event.newest_revision(), event.load_mechanism()
    last, (settings, own) = newest.load(), Run(settings=newest.settings).in_force()
    is_replay = event.run.kind == Run.Kind.REPLAY
    atlas = event.run.load_atlas() if is_replay else configuration.current().atlas
    zones = atlas.zones_at(last.snapshot.origin.latitude, last.snapshot.origin.longitude)
    tensor = adopted.found.point_source if adopted else None
    if (revision := reconsider(last, tensor, settings, zones, own)) is None:
        return
    with transaction.atomic():
        locked = rows.select_for_update(of=["self"]).first()
        if locked is None or locked.mechanism != event.mechanism:  # the change has its own job
            return
        locked.run.settings = newest.settings
        if stored := store_revision(locked.run, revision):
            tell(stored.event, revision, settings)
            if stored.event.run.kind != Run.Kind.UPLOAD:
                follow_revision(stored.event, revision, settings)
