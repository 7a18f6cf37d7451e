"""An event's records and picks, as if they were files. Only a job's own process may call this."""

from django.utils.translation import gettext_noop

from processing.detection.picking.records import cut
from processing.errors import InputError
from processing.formats.contents import Contents, Site
from processing.mechanism.first_motions import motions_of
from processing.mechanism.results import MechanismMethod
from processing.origins import Origin
from processing.picks import PickedEvent
from processing.recording import Recording
from processing.settings import Settings
from processing.solutions import Revision
from processing.stations import is_inertial
from webapp.acquisition.recordings import event_recording, read_archive
from webapp.events.models import Event, Run
from webapp.events.stations import event_stations
from webapp.mechanisms.orders import Order
from webapp.mechanisms.stages import stage_within
from webapp.pipeline import playbacks
from webapp.pipeline.models import Playback
from webapp.uploads import results
from webapp.uploads.models import ANALYSIS
from webapp.uploads.reading import read_batch

# Long periods need this much before the origin, to show the noise and to let the filters settle.
_BEFORE_S = {MechanismMethod.REGIONAL: 360.0, MechanismMethod.W_PHASE: 900.0}
_AFTER_S = 200.0


def contents_of(event: Event, order: Order, settings: Settings) -> Contents:
    """An uploaded event keeps the velocity model that it was located in. Raises InputError."""
    answer = event.answer()
    origin = order.origin or answer.snapshot.origin
    models = (answer.model,) if answer.model and not hasattr(event.run, "feed") else ()
    if order.method is not MechanismMethod.POLARITIES:
        recording = _long_records(event, answer, origin, order, settings) or event_recording(event)
    elif picked := _picked(answer, origin):
        known = (*answer.snapshot.picked_stations, *event_stations(event, answer.snapshot))
        sites = tuple(map(Site, {station.id: station for station in known}.values()))
        return Contents(sites=sites, picked_events=(picked,), models=models)
    else:
        recording = event_recording(event)
    if recording is None:
        raise InputError(gettext_noop("The event's waveforms are not in the archive."))
    sites = tuple(map(Site, recording.stations))
    return Contents(packets=recording.traces, sites=sites, models=models)


def _picked(answer: Revision, origin: Origin) -> PickedEvent | None:
    picks = answer.snapshot.picks
    if answer.hypocentre:
        picks = tuple(arrival.pick for arrival in answer.hypocentre.arrivals)
    return PickedEvent("", picks, origin) if motions_of(picks) else None


def _long_records(
    event: Event, answer: Revision, origin: Origin, order: Order, settings: Settings
) -> Recording | None:
    """They go on for longer, and come from farther, than those that are kept with the event."""
    job, files = event.run.job, None
    if job and job.kind == ANALYSIS and (upload := job.parent):
        if first := results.reprocessed_event(upload, upload.owner):
            return _long_records(first, first.answer(), origin, order, settings)
        if not upload.upload_files.exists():
            return None
        batch = read_batch(upload, site_metadata=results.analysis_of(job).choices.site_metadata)
        files = batch.join(settings, solve_rinex=False).recording()
    known = files.stations if files else event_stations(event, answer.snapshot)
    stage = stage_within(order.method, order.reach_km, origin, known, settings)
    span = origin.time - _BEFORE_S[order.method], origin.time + stage.lasts_s + _AFTER_S
    if files:
        traces = cut(files.traces, *span)
    elif playback := Playback.objects.filter(run=event.run_id).first():
        traces = cut(playbacks.load(playback, *span), *span)
    elif event.run.kind != Run.Kind.UPLOAD:
        codes = "?H?" if order.method is MechanismMethod.W_PHASE else "*"
        traces = list(read_archive(event, stage.stations, *span, codes))
    else:
        return None
    names = {(station.network, station.code) for station in stage.stations}
    own = [t for t in traces if is_inertial(t.channel) and tuple(t.channel.split(".")[:2]) in names]
    return Recording(stage.stations, tuple(own)) if own else None
