"""Every earthquake in a set of records: what the live system would have found, and the rest."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from processing.detection.picking.records import LOWEST_RATE_HZ, is_seismic, traces_by_station
from processing.errors import InputError
from processing.inputs.joined import Inputs
from processing.monitor.findings import Findings
from processing.observations import Snapshot
from processing.packets import Packet
from processing.progress import Progress, part, quietly
from processing.recording import Recording
from processing.remarks import listed, remark, with_causes
from processing.report.analysis import analysis_json, analysis_text
from processing.report.text import event_caveats
from processing.solutions import Method
from processing.stations import Quantity, quantity_by_code
from processing.workflows.basis import UNFITTING, Basis, Wishes
from processing.workflows.origins import given_picks, picks_of
from processing.workflows.results import Events, entry_of, revision_entry

LOOK_FOR_SMALLER = remark("Ask for the whole records to be measured, to look for smaller ones.")
_TIMES_ONLY = remark(
    "Records with no gain serve to detect and locate earthquakes, but give no magnitude or alert."
)


class Analysis(Events):
    """It keeps its `findings` and their `basis`, from which the alert policy can be asked."""

    def __init__(self, findings: Findings, basis: Basis) -> None:
        last = [event[-1] for event in findings.events]
        largest = max(last, key=lambda r: r.magnitude.value if r.magnitude else -9, default=None)
        self.used = {"region": basis.used_region()}
        if findings.recording.traces or (findings.static and findings.static.medium):
            self.used["model"] = basis.used_model(largest.snapshot.origin if largest else None)
        fits = findings.offsets or any(r.snapshot.origin.method == "given" for r in last)
        self.used["origin"] = basis.used_origin(bool(fits))
        self.findings, self.basis = findings, basis
        warnings = *findings.notes, *findings.warnings, *event_caveats(findings.events)
        text = partial(analysis_text, findings, basis.atlas)
        super().__init__(analysis_json(findings), warnings, text, self.used)
        self.of(revision_entry(r, basis.settings, basis.station_settings) for r in last)
        if findings.static and not last:
            self.of([entry_of(findings.origin, findings.static.magnitude)])


def analyze(
    *sources: Any,
    origin: Any = None,
    model: str | None = None,
    region: Any = None,
    settings: Any = None,
    whole_records: bool = False,
    progress: Progress = quietly,
) -> Analysis:
    """Every earthquake that the live system would have found. Raises InputError.

    Records that cannot declare one are measured whole, and static offsets are inverted.
    """
    wishes = Wishes.parse(settings, region, origin, model)
    basis = Basis.read(sources, wishes, part(progress, 0, 0.3))
    done = 0.3 if basis.inputs.positionings else 0.0
    return analyze_basis(basis, whole_records, part(progress, done, 1))


def analyze_basis(basis: Basis, whole_records: bool, progress: Progress) -> Analysis:
    inputs = basis.inputs
    basis.require_sound_medium()
    try:
        recording = usable_recording(inputs)
    except InputError:
        if not inputs.offsets:
            raise
        recording = Recording((), ())
    unused = [f"{name} is a slip model, which tsunami uses." for name, _ in inputs.slip_models]
    picked = {pick.station for event in given_picks(inputs) for pick in event.picks}
    if unplaced := sorted(picked - {station.id for station in inputs.stations}):
        unused.append(f"The picks of {listed(unplaced, 30)} fit no one station, and are not used.")
    found = Findings(recording, basis.known.origin, warnings=(*inputs.warnings, *unused))

    from processing.geodesy.slow import is_slow

    slow = is_slow(recording)
    if recording.traces and (not slow or any(map(is_seismic, recording.traces))):
        found = _played(found, basis, whole_records, progress)
    if inputs.offsets:
        found = replace(found, offsets=inputs.offsets)
    elif slow:
        found = _across_origin(found, basis)
    return Analysis(_inverted(found, basis) if found.offsets else found, basis)


def usable_recording(inputs: Inputs) -> Recording:
    """With the seismograms that have no gain, which still give times. Raises InputError."""
    sites = {(station.network, station.code): station for station in inputs.stations}

    def is_too_slow(trace: Packet) -> bool:
        network, name, location, code = trace.channel.split(".")
        site = sites.get((network, name))
        channel = site.channel(location, code, trace.start) if site else None
        quantity = channel.quantity if channel else quantity_by_code(code)
        return trace.rate_hz < LOWEST_RATE_HZ and quantity not in (None, Quantity.DISPLACEMENT)

    placed = traces_by_station(inputs.traces, inputs.stations)
    kept = {*inputs.calibrated, *(trace for traces in placed.values() for trace in traces)}
    if (tried := kept or inputs.traces) and all(map(is_too_slow, tried)):
        rates = listed([f"{rate:g}" for rate in sorted({trace.rate_hz for trace in tried})])
        problem = (
            f"No channel in {listed(inputs.waveform_files, 5)} is usable: they are sampled at "
            f"{rates} Hz, and a seismometer or accelerometer needs {LOWEST_RATE_HZ:g} samples a "
            "second or more to show an earthquake's onset."
        )
        raise InputError(with_causes(problem, inputs.warnings))
    return replace(inputs, calibrated=tuple(t for t in inputs.traces if t in kept)).recording()


def _played(found: Findings, basis: Basis, whole_records: bool, progress: Progress) -> Findings:
    """Through the live engine, and then through the second pass."""
    from processing.monitor import analysis

    played = analysis.analyze(
        found.recording.stations,
        basis.inputs.calibrated,
        basis.settings,
        found.origin,
        part(progress, 0, 0.7),
        basis.station_settings,
        basis.atlas,
    )
    if basis.inputs.calibrated:
        found = replace(found, warnings=(*found.warnings, *played.warnings))
    if len(found.recording.traces) > len(basis.inputs.calibrated):
        found = found.noting(_TIMES_ONLY)
    progress = part(progress, 0.7, 1)
    if not played.events:
        return _undeclared(found, basis, whole_records, played.too_few, progress)
    found = replace(found, events=played.events)
    if found.origin and all(event[-1].snapshot.origin.method != "given" for event in found.events):
        found = found.noting(UNFITTING)
    return _with_everyday(_with_given_picks(found, played.last_snapshots, basis), basis, progress)


def _with_everyday(found: Findings, basis: Basis, progress: Progress) -> Findings:
    from processing.monitor.second_pass import Context, pass_over_recording

    recording, known = found.recording, [event[-1] for event in found.events]
    context = Context(
        recording.stations, basis.settings, basis.atlas, basis.station_settings, known
    )
    rest = pass_over_recording(recording.traces, context, progress)
    events = (*found.events, *((revision,) for revision in rest.found))
    return replace(found, events=events, distant=tuple(rest.distant)).noting(*rest.remarks)


def _with_given_picks(found: Findings, snapshots: Sequence[Snapshot], basis: Basis) -> Findings:
    """An analyst's picks replace the engine's in an event's last revision."""
    from processing.location.locator import NotLocatedError, locate
    from processing.monitor.located import Clues, revise_with_picks

    stations, settings, own = basis.inputs.stations, basis.settings, basis.station_settings
    lasts = [event[-1] for event in found.events]
    given = picks_of([last.snapshot.origin for last in lasts], basis.inputs, basis.model)
    hypocentres, taken = [last.hypocentre for last in lasts], []
    for number, (last, picks) in enumerate(zip(lasts, given, strict=True)):
        with suppress(NotLocatedError):
            if picks and last.snapshot.origin.method != "given":
                hypocentres[number] = locate(picks, stations, last.model or basis.model, settings)
            taken += [number] if picks else []
    events, others = list(found.events), list(filter(None, hypocentres))
    for n in taken:
        zones = basis.atlas.zones_at(snapshots[n].origin.latitude, snapshots[n].origin.longitude)
        clues = Clues(lasts[n].model or basis.model, None, (), zones, stations, own)
        last = revise_with_picks(
            snapshots[n], given[n], hypocentres[n], others, found.recording, clues, settings
        )
        events[n] = (*events[n][:-1], last)
    if taken:
        note = remark(
            "The given picks replace the automatic ones of event {numbers}.",
            numbers=listed([str(n + 1) for n in taken]),
        )
        return replace(found, events=tuple(events)).noting(note)
    if given_picks(basis.inputs):
        return found.noting(
            remark("The given picks locate none of these earthquakes, and are not used.")
        )
    return found


def _undeclared(
    found: Findings, basis: Basis, whole_records: bool, too_few: bool, progress: Progress
) -> Findings:
    """What there is to say of records in which nothing is declared."""
    from processing.monitor.lone_receivers import movement

    if basis.inputs.calibrated:
        found = found.noting(
            remark(
                "The live system would have declared nothing from these records: it needs {needed} "
                "neighbouring stations to move.",
                needed=basis.settings.confirmations + 1,
            )
        )
    if found.origin or given_picks(basis.inputs):
        found = _measured(found, basis, part(progress, 0, 0.5))
        return _with_everyday(found, basis, part(progress, 0.5, 1))
    seismic = traces_by_station(found.recording.traces, found.recording.stations)
    if whole_records or (too_few and len(seismic) <= basis.settings.confirmations):
        return _measured(found, basis, progress)
    moved = movement(found.recording, None, basis.settings, basis.station_settings)
    found = _with_everyday(replace(found, movement=moved), basis, progress)
    return found if found.events or found.distant else found.noting(LOOK_FOR_SMALLER)


def _measured(found: Findings, basis: Basis, progress: Progress) -> Findings:
    from processing.monitor.located import Clues
    from processing.monitor.undeclared import measure_undeclared

    picked = given_picks(basis.inputs)
    if found.origin:
        (picks,) = picks_of([found.origin], basis.inputs, basis.model)
        picked = tuple(event for event in picked if event.picks == picks)
    zones, stations = basis.atlas.zones_at(*basis.place), basis.inputs.stations
    clues = Clues(basis.model, found.origin, picked, zones, stations, basis.station_settings)
    rest = measure_undeclared(found.recording, clues, basis.settings, progress)
    if rest.revisions or rest.movement.motions:
        found = found.noting(remark("What follows is measured once, from the whole records."))
    events = tuple((revision,) for revision in rest.revisions)
    found = replace(found, events=events, movement=rest.movement, distant=rest.distant)
    return found.noting(*rest.remarks)


def _across_origin(found: Findings, basis: Basis) -> Findings:
    """The offsets of positions that come too seldom for the engine."""
    from processing.geodesy.slow import slow_offsets

    if found.origin is None:
        return found.noting(
            remark(
                "The positions come too seldom to show an earthquake. Give its hypocentre, and "
                "their offsets are measured across that time."
            )
        )
    slow = slow_offsets(found.recording, found.origin, basis.settings)
    note = remark(
        "The positions come too seldom to show shaking, so only their offsets across the origin "
        "time are measured."
    )
    moved = replace(found.movement, refusals=(*found.movement.refusals, *slow.refusals))
    return replace(found, offsets=slow.offsets, movement=moved).noting(note)


def _inverted(found: Findings, basis: Basis) -> Findings:
    """Offsets that give no slip are still shown, and the coastal method needs fewer."""
    from processing.workflows.invert import fit_offsets

    try:
        rupture, notes = fit_offsets(found.offsets, basis, Method.SLIP, None, found.origin)
    except InputError as error:
        cause = str(error).partition("\n")[0]
        found = found.noting(remark("The static offsets give no slip model. {cause}", cause=cause))
        try:
            rupture, notes = fit_offsets(found.offsets, basis, Method.COASTAL, None, found.origin)
        except InputError:
            return found
    return replace(found, static=rupture, warnings=(*found.warnings, *notes))
