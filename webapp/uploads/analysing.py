"""The work of an analysis: an upload's files through the workflow, and the result into the store.

Its events never pass the alerts, so nothing can be sent about them.
"""

from dataclasses import replace
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext_noop

from processing import __version__
from processing.detection.picking.records import cut
from processing.geodesy.cleaning import TREND_S
from processing.magnitude.plausibility import too_large
from processing.monitor.findings import Findings
from processing.origins import Origin
from processing.progress import Progress
from processing.quality.collocation import COMPONENTS, Collocation, compare_collocated
from processing.recording import Recording
from processing.report.event_json import json_number
from processing.serial import from_plain, to_plain
from processing.solutions import Revision
from processing.times import format_time
from processing.workflows.analyze import Analysis, analyze_basis
from processing.workflows.basis import Basis, Wishes
from processing.workflows.origins import given_picks
from processing.workflows.picked import analyze_picks, is_picks_alone
from processing.workflows.shaking import is_shaking_alone
from webapp.acquisition.spans import joined
from webapp.events.models import Run
from webapp.events.storing import create_run, store_revision
from webapp.jobs.models import Job
from webapp.jobs.worker import Report
from webapp.network import configuration
from webapp.pipeline import playbacks
from webapp.pipeline.models import Playback
from webapp.shaking.given import keep_rupture
from webapp.storage import quota
from webapp.uploads import exports, peaks, plots, results
from webapp.uploads.choices import Choices
from webapp.uploads.inventory import grouped
from webapp.uploads.outcome import Outcome, Pair, Provenance
from webapp.uploads.reading import Batch, read_batch

_LIBRARIES = "numpy", "scipy", "numba", "obspy", "pyrtklib5"
_MARGIN_S, _COMPARED_S = 60.0, 3600.0


def work(job: Job, report: Report) -> Any:
    assert job.parent is not None
    choices = from_plain(Choices, job.arguments["choices"])
    overrides = {
        configuration.NETWORK: job.arguments["settings"],
        **job.arguments["station_settings"],
    }
    atlas = configuration.current().for_files(overrides)
    wishes = Wishes(choices.origin, choices.origin_from_files, changes=choices.changes, atlas=atlas)

    def stage(first: float, last: float, name: str) -> Progress:
        return lambda share: report(first + share * (last - first), name)

    batch = read_batch(
        job.parent, stage(0, 0.1, gettext_noop("Reading the files")), choices.site_metadata
    )
    positioning = stage(0.1, 0.4, gettext_noop("Positioning the receivers"))
    basis = Basis(batch.join(wishes.for_reading(), positioning), wishes)
    if is_shaking_alone(basis.inputs):
        report(0.4, gettext_noop("Mapping the shaking"))
        mapped = peaks.map_peaks(basis, choices.magnitude)
        made = replace(_provenance(job, choices, batch, basis), origin=mapped.shaking.source.origin)
        return to_plain(peaks.store(job, mapped, made))
    if is_picks_alone(basis.inputs):
        # Nothing could be measured at a given hypocentre, so the picks' own is always found.
        basis = Basis(basis.inputs, replace(wishes, origin=None, origin_from_files=False))
        analysis = analyze_picks(basis, stage(0.1, 0.9, gettext_noop("Locating the picks")))
    else:
        playing = stage(
            0.4 if basis.inputs.positionings else 0.1, 0.9, gettext_noop("Playing the records")
        )
        analysis = analyze_basis(basis, choices.whole_records, playing)
    report(0.9, gettext_noop("Storing the results"))
    return to_plain(_store(job, analysis, _provenance(job, choices, batch, basis)))


def _provenance(job: Job, choices: Choices, batch: Batch, basis: Basis) -> Provenance:
    inputs = basis.inputs
    heard = {station.id for station in inputs.stations}
    return Provenance(
        version=__version__,
        libraries={name: version(name) for name in _LIBRARIES if find_spec(name)},
        analysed=format_time(round(timezone.now().timestamp())),
        inputs=batch.sources,
        settings=to_plain(basis.settings),
        changed=tuple(choices.changes),
        station_settings={
            s: own for s, own in job.arguments["station_settings"].items() if s in heard
        },
        origin=basis.known.origin,
        origin_file=basis.known.file,
        site_stations=tuple(station.id for station in batch.lent.stations),
        positioning={each.station: each.method.value for each in inputs.positionings},
        whole_records=choices.whole_records,
    )


def _store(job: Job, analysis: Analysis, made: Provenance) -> Outcome:
    found, inputs, settings = analysis.findings, analysis.basis.inputs, analysis.basis.settings
    collocations, unpaired = compare_collocated(
        _about_largest(found), settings, analysis.basis.station_settings
    )
    drawn = plots.draw(found, collocations)
    given = {(pick.phase, pick.time) for event in given_picks(inputs) for pick in event.picks}
    last = [revisions[-1].snapshot for revisions in found.events]
    static = [found.static.magnitude] if found.static else []
    outcome = Outcome(
        provenance=made,
        notes=(*too_large((s.type, s.value) for s in static), *found.notes),
        warnings=tuple(dict.fromkeys(found.warnings)),
        receivers=grouped(
            [(each.station, each.method, each.remarks) for each in inputs.positionings]
            + [(each.station, None, (each.reason,)) for each in inputs.unpositioned]
        ),
        pairs=tuple(map(_pair, collocations)),
        unpaired=unpaired,
        records=drawn.records,
        motions=found.movement.motions,
        refusals=found.refusals,
        offsets=found.offsets,
        static=found.static,
        used=analysis.used,
        picked=tuple(s.event for s in last if any((p.phase, p.time) in given for p in s.picks)),
    )
    document = exports.document(analysis, outcome)
    job.save_file(results.PLOTS, drawn.archive)
    job.save_file(results.DOCUMENT, document)
    job.save_file(results.BUNDLE, exports.bundle(document, analysis, outcome, collocations))
    keep_rupture(job, analysis.basis)
    with transaction.atomic():
        Run.objects.filter(job=job).delete()  # of a worker that died after storing it
        if found.events:
            _store_events(job, found, made.origin, analysis.basis)
    return outcome


def _span(revision: Revision) -> tuple[float, float]:
    return revision.snapshot.origin.time - TREND_S, revision.snapshot.time + _MARGIN_S


def _about_largest(found: Findings) -> Recording:
    """Sensors are compared over an hour at most: round the largest earthquake, or the first."""
    traces, last = found.recording.traces, [revisions[-1] for revisions in found.events]
    start = min((trace.start for trace in traces), default=0.0)
    if all(trace.end - start <= _COMPARED_S for trace in traces):
        return found.recording
    if last:
        largest = max(last, key=lambda each: each.magnitude.value if each.magnitude else -9)
        start = max(start, largest.snapshot.origin.time - _COMPARED_S / 2)
    return replace(found.recording, traces=tuple(cut(traces, start, start + _COMPARED_S)))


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


def _store_events(job: Job, found: Findings, origin: Origin | None, basis: Basis) -> None:
    given = found.recording.stations, basis.settings, origin, basis.station_settings
    run = create_run(Run.Kind.UPLOAD, job.title, *given, ended=timezone.now(), job=job)
    for revisions in found.events:
        for revision in revisions:
            store_revision(run, revision)
    # The analyst's desk reads these. Nothing may take them for a replay that waits to be played.
    spans = joined(_span(revisions[-1]) for revisions in found.events)
    traces = [part for span in spans for part in cut(found.recording.traces, *span, kept=True)]
    quota.charge(job, sum(len(trace.counts) * trace.counts.dtype.itemsize for trace in traces))
    if traces:
        playbacks.store(run, traces)
        Playback.objects.filter(run=run).update(played=True)
