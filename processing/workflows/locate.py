"""Hypocentres from picks or from waveforms, each with its ML."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from processing.cores import on_every_core
from processing.detection.picking.records import is_seismic, traces_by_station
from processing.earth.velocity import VelocityModel
from processing.errors import InputError
from processing.inputs.joined import Inputs
from processing.progress import Progress, part, quietly
from processing.remarks import listed, with_causes
from processing.solutions import MagnitudeType
from processing.stations import Station
from processing.workflows.basis import Basis, Wishes
from processing.workflows.pick import require_waveforms
from processing.workflows.results import BY_SUFFIX, Events, entry_of
from processing.workflows.sources import write_files

if TYPE_CHECKING:
    from processing.detection.picking.events import Survey
    from processing.location.outcomes import Outcome
    from processing.magnitude.local import LocalMagnitude

# Sizing so many events is worth a fork.
_FEWEST_SHARED = 12


def locate(
    *sources: Any,
    station: str | None = None,
    use_picks: bool = False,
    model: str | None = None,
    region: Any = None,
    settings: Any = None,
    out: Any = None,
    progress: Progress = quietly,
) -> Events:
    """Given both, it locates from the waveforms, unless `use_picks`. Raises InputError.

    `station` locates from one alone. `out` names a CSV file, or a bulletin with the picks.
    """
    if use_picks and station:
        raise InputError("--station locates from waveforms; leave out --use-picks.")
    basis = Basis.read(sources, Wishes.parse(settings, region, model=model))
    inputs, crust, chosen = basis.inputs, basis.model, basis.settings
    if station or (any(map(is_seismic, inputs.traces)) and not use_picks):
        outcomes, notes, survey = _from_waveforms(basis, station, progress)
        crust, distant = survey.model, survey.distant
    else:
        require_picks(inputs)
        from processing.location.outcomes import locate_events

        events, notes, distant = inputs.picked_events, [], ()
        outcomes = locate_events(events, inputs.stations, crust, chosen, progress)
    outcomes, unsized = _with_magnitudes(outcomes, basis, crust)

    from processing.report.location_json import distant_json, outcome_json
    from processing.report.location_text import locations_text, outcome_warnings

    warnings = (*outcome_warnings(outcomes), *basis.model_warnings(), *notes, *unsized)
    warnings += inputs.file_warnings
    if outcomes and not any(outcome.hypocentre or outcome.onset for outcome in outcomes):
        raise InputError(with_causes("No event can be located.", warnings))
    content = {"events": list(map(outcome_json, outcomes)), "distant": distant_json(distant)}
    return located(outcomes, content, warnings, partial(locations_text, outcomes), basis, out)


def located(
    outcomes: Sequence["Outcome"],
    content: Mapping[str, Any],
    warnings: Iterable[object],
    text: Callable[[], str],
    basis: Basis,
    out: Any,
) -> Events:
    """The result of a location or a relocation, written to `out` if that is given."""
    from processing.report.location_text import locations_table

    used = {"region": basis.used_region(), "model": basis.used_model()}
    result = Events(content, warnings, text, used).of(
        entry_of(o.origin, next(iter(o.magnitudes), None), (), o.hypocentre, o.id) for o in outcomes
    )
    if out:
        suffix = Path(out).suffix.lower()
        if suffix in BY_SUFFIX.keys() - {".csv"}:
            write_files({Path(out): BY_SUFFIX[suffix].write(filter(None, result.entries), "")})
        else:
            write_files({Path(out): locations_table(outcomes)})
    return result


def require_picks(inputs: Inputs) -> None:
    """Raises InputError unless there are picked events and stations."""
    files = listed(inputs.usable_files, 5)
    if not inputs.picked_events:
        raise InputError(with_causes(f"There are no picks in {files}.", inputs.file_warnings))
    if not inputs.stations:
        problem = f"There are no stations in {files}; add a station table or StationXML."
        raise InputError(with_causes(problem, inputs.file_warnings))


def _from_waveforms(
    basis: Basis, code: str | None, progress: Progress
) -> tuple[Sequence["Outcome"], list[str], "Survey"]:
    """The earthquakes in the waveforms, or in one station's, with warnings."""
    inputs = _only_station(basis.inputs, code) if code else basis.inputs
    warnings = require_waveforms(inputs)
    stations = _placed(inputs, warnings)
    if inputs.picked_events:
        warnings.append(
            "The picks and origins among the inputs are not used, as there are waveforms; "
            "--use-picks locates from them."
        )

    from processing.detection.picking.events import locate_waveforms
    from processing.location.outcomes import Outcome
    from processing.workflows.lone_station import listed_at, with_swarms

    share = 0.9 if len(stations) > 1 else 0.4
    picking, stacking = part(progress, 0, share), part(progress, share, 1)
    survey = locate_waveforms(inputs.traces, stations, basis.model, basis.settings, picking)
    outcomes = [
        Outcome(str(number), found, refusals=found.refusals)
        for number, found in enumerate(survey.hypocentres, 1)
    ]
    outcomes = with_swarms(outcomes, inputs.traces, basis, survey.model, stacking)
    remarks = survey.remarks_without(listed_at(outcomes, basis.settings))
    return outcomes, [*warnings, *map(str, remarks)], survey


def _with_magnitudes(
    outcomes: Sequence["Outcome"], basis: Basis, model: VelocityModel
) -> tuple[Sequence["Outcome"], list[str]]:
    """Each located event with its ML, where there are waveforms to give one, and warnings."""
    inputs, settings, own = basis.inputs, basis.settings, basis.station_settings
    located = [outcome.hypocentre for outcome in outcomes if outcome.hypocentre]
    if not located or not any(map(is_seismic, inputs.traces)):
        return outcomes, []
    if not inputs.calibrated:
        return outcomes, ["There is no ML: that needs a StationXML, or gains in the station table."]
    from processing.magnitude.local import measure_local_magnitude

    def measure(outcome: "Outcome") -> "LocalMagnitude | None":
        if not (found := outcome.hypocentre) or outcome.family:
            return None
        traces = inputs.calibrated
        if found.origin.method == "single-station":
            by_station = traces_by_station(traces, inputs.stations)
            traces = tuple(by_station.get(found.arrivals[0].station, ()))
        return measure_local_magnitude(
            found, traces, inputs.stations, model, settings, located, own
        )

    sized, without, sizes = [], [], on_every_core(measure, outcomes, _FEWEST_SHARED)
    for outcome, size in zip(outcomes, sizes, strict=True):
        if size:
            outcome = replace(outcome, refusals=(*outcome.refusals, *size.refusals))
            if size.magnitude:
                outcome = replace(outcome, magnitudes=(size.magnitude,))
            elif not any(size.type is MagnitudeType.LOCAL for size in outcome.magnitudes):
                without.append(outcome.id)
        sized.append(outcome)
    warning = (
        f"There is no ML for event {listed(without)}: that needs a horizontal channel with a known "
        "response, whole, unclipped and above the noise."
    )
    return sized, [warning] if without else []


def _only_station(inputs: Inputs, code: str) -> Inputs:
    names = {trace: ".".join(trace.channel.split(".")[:2]) for trace in inputs.traces}
    wanted = code.strip().upper()
    own = {
        t: name for t, name in names.items() if wanted in (name.upper(), name.upper().split(".")[1])
    }
    if names and not own:
        known = listed(sorted({name.lstrip(".") for name in names.values()}), 30)
        raise InputError(f"--station: there are no waveforms of {code}, only of {known}.")
    if len(matches := sorted(set(own.values()))) > 1:
        raise InputError(f"--station: {code} may be {listed(matches)}; give one of these.")
    about = (text for text in inputs.merge_warnings if any(t.channel in text for t in own))
    return replace(inputs, traces=tuple(own), merge_warnings=tuple(about))


def _placed(inputs: Inputs, warnings: list[str]) -> list[Station]:
    """The stations that have both waveforms and coordinates."""
    own = traces_by_station(inputs.traces, inputs.stations)
    used = {trace for traces in own.values() for trace in traces}
    lost = (trace for trace in inputs.traces if is_seismic(trace) and trace not in used)
    if unplaced := sorted({t.station for t in lost}):
        problem = f"No station table or StationXML gives the coordinates of {listed(unplaced, 30)}"
        if not own:
            raise InputError(with_causes(f"{problem}.", inputs.file_warnings))
        warnings.append(f"{problem}; left out.")
    return [station for station in inputs.stations if station.id in own]
