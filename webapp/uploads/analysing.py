"""The work of an analysis: an upload's files through the engine, and the result into the store.

Its events never pass the alerts, so nothing can be sent about them.
"""

from collections.abc import Mapping
from dataclasses import replace
from importlib.metadata import version
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext_noop

from processing import __version__
from processing.detection.picking.records import cut, is_seismic
from processing.earth.velocity import BUILT_IN_MODELS
from processing.errors import InputError
from processing.formats.inputs import Inputs
from processing.geodesy.cleaning import TREND_S
from processing.geodesy.collocation import COMPONENTS, Collocation, compare_collocated
from processing.geodesy.slow import is_slow, slow_offsets
from processing.monitor.analysis import analyze
from processing.monitor.inverting import Request, invert_inputs
from processing.monitor.undeclared import Clues, measure_undeclared
from processing.origins import Origin
from processing.picks import PickedEvent
from processing.recording import Recording
from processing.remarks import Remark, remark
from processing.report.event_json import json_number
from processing.serial import from_plain, to_plain
from processing.settings import Settings
from processing.solutions import Method
from processing.times import format_time
from webapp.events.models import Run
from webapp.events.storing import create_run, store_revision
from webapp.jobs.models import Job
from webapp.jobs.working import Report
from webapp.network import configuration
from webapp.pipeline import playbacks
from webapp.pipeline.models import Playback
from webapp.storage import quota
from webapp.uploads import exports, plots, results
from webapp.uploads.choices import Choices
from webapp.uploads.findings import Findings
from webapp.uploads.inventory import grouped
from webapp.uploads.outcome import Outcome, Pair, Provenance
from webapp.uploads.reading import Batch, Progress, read_batch

_LIBRARIES = "numpy", "scipy", "numba", "obspy", "pyrtklib5"
_MARGIN_S = 60.0


def work(job: Job, report: Report) -> Any:
    assert job.parent is not None
    choices = from_plain(Choices, job.arguments["choices"])
    settings, by_station = configuration.settings_with(
        Run(settings=job.arguments["settings"]).load_settings(), job.arguments["station_settings"]
    )

    def stage(first: float, last: float, name: str) -> Progress:
        return lambda share: report(first + share * (last - first), name)

    batch = read_batch(
        job.parent, stage(0, 0.1, gettext_noop("Reading the files")), choices.site_metadata
    )
    inputs = batch.join(settings, stage(0.1, 0.4, gettext_noop("Positioning the receivers")))
    made = _provenance(job, choices, settings, batch, inputs)
    found = Findings(
        Recording((), ()) if inputs.offsets and not inputs.calibrated else inputs.recording()
    )
    slow = is_slow(found.recording)
    if found.recording.traces and (not slow or any(map(is_seismic, found.recording.traces))):
        playing = stage(0.4, 0.8, gettext_noop("Playing the records"))
        found = _played(inputs, made.origin, settings, by_station, playing)
        if not found.events:
            measuring = stage(0.8, 0.9, gettext_noop("Measuring the whole records"))
            found = _measured(found, inputs, made.origin, settings, measuring)
    if inputs.offsets:
        found = replace(found, offsets=inputs.offsets)
    elif slow:
        found = _across_origin(found, made.origin, settings)
    if found.offsets:
        report(0.9, gettext_noop("Inverting the offsets"))
        found = _inverted(found, inputs, made.origin, settings)
    report(0.92, gettext_noop("Storing the results"))
    return to_plain(_store(job, found, inputs, made, settings))


def _provenance(
    job: Job, choices: Choices, settings: Settings, batch: Batch, inputs: Inputs
) -> Provenance:
    is_from_files = choices.origin_from_files and not choices.origin
    origin, origin_file = batch.origin if is_from_files else (choices.origin, "")
    heard = {station.id for station in inputs.stations}
    return Provenance(
        version=__version__,
        libraries={name: version(name) for name in _LIBRARIES},
        analysed=format_time(round(timezone.now().timestamp())),
        inputs=batch.sources,
        settings=to_plain(settings),
        changed=tuple(choices.changes),
        station_settings={
            s: own for s, own in job.arguments["station_settings"].items() if s in heard
        },
        origin=origin,
        origin_file=origin_file,
        site_stations=tuple(station.id for station in batch.lent.stations),
        positioning={each.station: each.method.value for each in inputs.positionings},
    )


def _played(
    inputs: Inputs,
    origin: Origin | None,
    settings: Settings,
    by_station: Mapping[str, Settings],
    progress: Progress,
) -> Findings:
    """What the live system would have found. A velocity model among the files is the region's."""
    recording, network = inputs.recording(), configuration.current()
    analysis = analyze(
        recording.stations,
        recording.traces,
        settings,
        origin,
        progress,
        station_settings=by_station,
        zones_at=network.zones_at,
        model_at=(lambda *_: inputs.models[0][1]) if inputs.models else network.model_at,
    )
    notes: tuple[Remark, ...] = ()
    origins = [event[-1].snapshot.origin for event in analysis.events]
    if origin and origins and all(found.method != "given" for found in origins):
        notes = (
            remark("The given hypocentre fits no earthquake in the records, and is not used."),
        )
    return Findings(recording, analysis.events, True, notes, analysis.warnings)


def _measured(
    found: Findings, inputs: Inputs, origin: Origin | None, settings: Settings, progress: Progress
) -> Findings:
    network, where = configuration.current(), origin or found.recording.stations[0]
    place = where.latitude, where.longitude
    model = inputs.models[0][1] if inputs.models else network.model_at(*place)
    in_headers = tuple(dict.fromkeys(pick for header in inputs.headers for pick in header.picks))
    picked = inputs.picked_events
    if not any(event.picks for event in picked):
        picked = (PickedEvent("", in_headers),)
    clues = Clues(model or BUILT_IN_MODELS["ak135"], origin, picked, network.zones_at(*place))
    rest = measure_undeclared(found.recording, clues, settings, progress)
    why = remark(
        "The live system would have declared nothing from these records: it needs {needed} "
        "neighbouring stations to move.",
        needed=settings.confirmations + 1,
    )
    how = remark("What follows is measured once, from the whole records.")
    return replace(
        found,
        events=tuple((revision,) for revision in rest.revisions),
        declared=False,
        notes=(why, *([how] if rest.revisions or rest.movement.motions else []), *rest.remarks),
        movement=rest.movement,
    )


def _across_origin(found: Findings, origin: Origin | None, settings: Settings) -> Findings:
    """The offsets of positions that come too seldom for the engine."""
    if origin is None:
        note = remark(
            "The positions come too seldom to show an earthquake. Give its hypocentre, and their "
            "offsets are measured across that time."
        )
        return replace(found, notes=(*found.notes, note))
    slow = slow_offsets(found.recording, origin, settings)
    note = remark(
        "The positions come too seldom to show shaking, so only their offsets across the origin "
        "time are measured."
    )
    moved = replace(found.movement, refusals=(*found.movement.refusals, *slow.refusals))
    return replace(found, notes=(*found.notes, note), offsets=slow.offsets, movement=moved)


def _inverted(
    found: Findings, inputs: Inputs, origin: Origin | None, settings: Settings
) -> Findings:
    """Offsets that give no slip are still shown."""
    request = Request(Method.SLIP, settings, origin, None)
    try:
        inversion = invert_inputs(
            replace(inputs, offsets=found.offsets), request, lambda share: None
        )
    except InputError as error:
        cause = str(error).partition("\n")[0].removeprefix(": ")
        note = remark("The static offsets give no slip model. {cause}", cause=cause)
        return replace(found, notes=(*found.notes, note))
    return replace(found, static=inversion.rupture)


def _store(
    job: Job, found: Findings, inputs: Inputs, made: Provenance, settings: Settings
) -> Outcome:
    collocations, unpaired = compare_collocated(found.recording, settings)
    found = replace(found, collocations=collocations)
    drawn = plots.draw(found)
    outcome = Outcome(
        provenance=made,
        notes=found.notes,
        warnings=tuple(dict.fromkeys((*inputs.warnings, *found.warnings))),
        receivers=grouped(
            [(each.station, each.method, each.remarks) for each in inputs.positionings]
            + [(each.station, None, (each.reason,)) for each in inputs.unpositioned]
        ),
        pairs=tuple(map(_pair, collocations)),
        unpaired=unpaired,
        records=drawn.records,
        motions=found.movement.motions,
        refusals=(*found.movement.refusals, *(found.static.refusals if found.static else ())),
        offsets=found.offsets,
        static=found.static,
    )
    document = exports.document(found, outcome, settings)
    job.save_file(results.PLOTS, drawn.archive)
    job.save_file(results.DOCUMENT, document)
    job.save_file(results.BUNDLE, exports.bundle(document, found, outcome, inputs))
    with transaction.atomic():
        Run.objects.filter(job=job).delete()  # of a worker that died after storing it
        if found.events:
            _store_events(job, found, made.origin, settings)
    return outcome


def _pair(found: Collocation) -> Pair:
    by_name = {component.name: component for component in found.components}
    parts = [by_name.get(name) for name in COMPONENTS]
    return Pair(
        found.gnss,
        found.accelerometer,
        round(found.apart_m, 1),
        found.band_hz,
        correlations=tuple(json_number(part.correlation, 3) if part else None for part in parts),
        gnss_offset_m=tuple(json_number(part.gnss_offset_m, 4) if part else None for part in parts),
        fused_offset_m=tuple(
            json_number(part.fused_offset_m, 4) if part else None for part in parts
        ),
        remarks=found.remarks,
    )


def _store_events(job: Job, found: Findings, origin: Origin | None, settings: Settings) -> None:
    stations, now = found.recording.stations, timezone.now()
    run = create_run(Run.Kind.UPLOAD, job.title, stations, settings, origin, ended=now, job=job)
    for revisions in found.events:
        for revision in revisions:
            store_revision(run, revision)
    # The analyst's desk reads these. Nothing may take them for a replay that waits to be played.
    start, end = found.span
    traces = cut(found.recording.traces, start - TREND_S, end + _MARGIN_S)
    quota.charge(job, sum(trace.counts.nbytes for trace in traces))
    if traces:
        playbacks.store(run, traces)
        Playback.objects.filter(run=run).update(played=True)
