"""Which coasts a slip model threatens, when and how high."""

import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from processing.earth.bathymetry import DepthGrid
from processing.errors import InputError
from processing.formats.bathymetry import read_bathymetry
from processing.formats.tables.sea_level import read_gauges
from processing.formats.tables.writer import write_table
from processing.formats.text import number_or_nan
from processing.inputs.joined import Inputs
from processing.progress import Progress, quietly
from processing.remarks import listed, with_causes
from processing.report.sea_level import observation_json, observations_text
from processing.report.tsunami import forecast_json, forecast_text
from processing.sealevel.measuring import Measured
from processing.sealevel.results import Observation
from processing.tsunami.forecasting import Stage, forecast_stages
from processing.tsunami.results import UnstableRun, WaveForecast
from processing.tsunami.source import Source
from processing.workflows.arguments import require_choice, several
from processing.workflows.basis import Basis, Wishes
from processing.workflows.results import Result
from processing.workflows.sea_level import recorded, with_records
from processing.workflows.sources import read_one, write_files


def forecast_tsunami(
    *sources: Any,
    gauges: Any = None,
    shore: Any = None,
    hours: Any = None,
    bathymetry: Any = None,
    slip: str | None = None,
    traces: Any = None,
    until: Any = None,
    origin: Any = None,
    region: Any = None,
    settings: Any = None,
    progress: Progress = quietly,
) -> Result:
    """The waves of one FSP slip model. `traces` names a CSV file for the gauges' records.

    `slip` is `smoothed` or `given`; with neither, the model's own header decides. Sea-level
    records among the sources rescale the forecast, as they were `until` seconds after the origin.
    """
    wishes = wishes_for_hours(hours, settings, region, origin)
    if traces and not (gauges or shore):
        raise InputError("--traces needs --gauges or --shore.")
    basis = Basis.read(sources, wishes)
    given = (gauges, shore), several(bathymetry), _until_s(until)
    stage, measured, warnings = _forecast(basis, slip, *given, progress)
    seen = [one.observation for one in measured]
    if traces:
        write_files({Path(traces): _traces_table(stage, measured)})
    if wishes.origin and not measured:
        warnings.append("--origin is not used: the slip model places the source.")
    content = forecast_json(stage.forecast) | {"observed": [*map(observation_json, seen)]}
    text, used = partial(_text, stage.forecast, seen), {"region": basis.used_region()}
    return Result(content, warnings, text, used)


def _text(forecast: WaveForecast, seen: list[Observation]) -> str:
    measured = f"\n\n{observations_text(seen, forecast)}" if seen else ""
    return forecast_text(forecast) + measured


def _until_s(until: Any) -> float:
    seconds = math.inf if until is None else number_or_nan(str(until))
    if not seconds > 0:
        raise InputError(f"--until must be a number of seconds after the origin, not {until!r}.")
    return seconds


def _forecast(
    basis: Basis,
    slip: str | None,
    tables: tuple[Any, Any],
    paths: list[Any],
    until_s: float,
    progress: Progress,
) -> tuple[Stage, list[Measured], list[str]]:
    name, source = slip_source(basis.inputs, slip)
    warnings, gauges = list(basis.inputs.file_warnings), []
    for table, on_shore in zip(tables, (False, True), strict=True):
        points, notes = read_one(table, read_gauges) if table else ((), ())
        gauges += [replace(point, on_shore=on_shore) for point in points]
        warnings += [f"{table}: {note}" for note in notes]
    origin_time = basis.wishes.origin.time if basis.wishes.origin else source.origin_time
    records, unclaimed = recorded(basis.inputs, gauges, origin_time)
    warnings += unclaimed
    gauges += [gauge for gauge in records if gauge not in gauges]
    grids = depth_grids(paths)
    latitude, longitude = source.centre
    if grids and not any(grid.lattice.holds(latitude, longitude) for grid in grids):
        raise InputError(
            f"{name}: the source, at latitude {latitude:.2f} and longitude {longitude:.2f}, is "
            f"outside the grid of {listed([str(path) for path in paths])}."
        )
    try:
        for stage in forecast_stages(source, basis.settings, basis.region.cities, gauges, grids):
            progress(1.0 if stage.forecast.regional else 0.4)
    except InputError as error:
        raise InputError(f"{name}: {error}.") from None
    except UnstableRun as error:
        raise InputError(f"{name}: the run was unstable ({error}); there is no forecast.") from None
    problems: list[str] = []
    for table, on_shore in zip(tables, (False, True), strict=True):
        readings = [r for r in stage.forecast.readings if r.gauge.on_shore == on_shore]
        causes = tuple(str(reading.problem) for reading in readings if reading.problem)
        if table and readings and not any(reading.wave for reading in readings):
            raise InputError(with_causes(f"{table}: no gauge can be read.", causes))
        problems += causes
    measured: list[Measured] = []
    if records:
        stage, measured, doubts = with_records(stage, source, records, basis.settings, until_s)
        problems += doubts
    return stage, measured, [*warnings, *map(str, stage.forecast.remarks), *problems]


def _traces_table(stage: Stage, measured: list[Measured]) -> bytes:
    """A row for each gauge and time. A record's samples stand in the rows nearest to them."""
    sample_s = stage.ensemble.sample_s
    observed = {
        (one.observation.gauge, round(second / sample_s)): round(level, 4) + 0.0
        for one in measured
        for second, level in zip(one.seconds.tolist(), one.levels_m.tolist(), strict=True)
    }
    rows = (
        (gauge.name, round(n * trace.sample_s), round(level, 4) + 0.0, observed.get((gauge, n)))
        for gauge, trace in stage.traces.items()
        for n, level in enumerate(trace.levels_m.tolist())
    )
    columns = ("name", "seconds_after_origin", "height_m", "observed_m")[: 3 + bool(measured)]
    return write_table(columns, (row[: len(columns)] for row in rows))


def wishes_for_hours(hours: Any, settings: Any, region: Any, origin: Any = None) -> Wishes:
    changes = {**(settings or {}), **({} if hours is None else {"forecast_hours": hours})}
    try:
        return Wishes.parse(changes, region, origin)
    except InputError as error:
        named = "Setting forecast_hours" if hours is None else "--hours"
        raise InputError(str(error).replace("Setting forecast_hours", named)) from None


def depth_grids(paths: list[Any]) -> list[DepthGrid]:
    grids = [read_one(path, partial(read_bathymetry, name="")) for path in paths]
    return [replace(grid, name=Path(p).name) for grid, p in zip(grids, paths, strict=True)]


def slip_source(inputs: Inputs, slip: str | None) -> tuple[str, Source]:
    """The one slip model among the inputs, and its file's name."""
    if slip is not None:
        require_choice("--slip", slip, ("smoothed", "given"))
    smoothed = None if slip is None else slip == "smoothed"
    if not inputs.slip_models:
        problem = f"There is no FSP slip model in {listed(inputs.usable_files, 5)}."
        raise InputError(with_causes(f"{problem} `invert --out` makes one.", inputs.file_warnings))
    if len(inputs.slip_models) > 1:
        names = listed([name for name, _ in inputs.slip_models])
        raise InputError(f"Give one slip model, not all of {names}.")
    name, model = inputs.slip_models[0]
    if smoothed is None:
        smoothed = model.name.endswith("Vigia") and len(model.patches) > 1 and not model.pulses
    elif not smoothed:
        model = replace(model, fits=())
    try:
        return name, Source.of(model, smoothed)
    except InputError as error:
        raise InputError(f"{name}: {error}.") from None
