"""The sea-level records among a forecast's inputs: whose they are, and what they make of it."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

from processing.errors import InputError
from processing.formats.files import about
from processing.inputs.joined import Inputs
from processing.remarks import listed
from processing.sealevel.measuring import Measured, gauge_of, measure
from processing.sealevel.records import Record, by_sensor, records_of
from processing.sealevel.rescaling import rescale
from processing.settings import Settings
from processing.stations import GaugeKind, Station
from processing.tsunami.forecasting import Stage
from processing.tsunami.results import Gauge
from processing.tsunami.source import Source


def recorded(
    inputs: Inputs, points: Sequence[Gauge], origin_time: float | None
) -> tuple[dict[Gauge, list[Record]], list[str]]:
    """Each gauge's records, counted from the origin, and warnings. Raises InputError.

    A gauge is one of the `points`, or a station that the inputs mark as one.
    """
    stations = {station.code.upper(): station for station in inputs.stations}
    named = {point.name.upper(): point for point in points}
    for code, station in stations.items():
        if station.gauge_kind and station.id.upper() not in named:
            named.setdefault(code, gauge_of(station))
    files = list(inputs.sea_levels)
    for name, gauge in named.items():
        code = name.rpartition(".")[2]
        kind = GaugeKind.TIDE_GAUGE if gauge.on_shore else GaugeKind.BUOY
        station = stations.get(code) or Station(code, gauge.latitude, gauge.longitude)
        traces = (trace for trace in inputs.traces if trace.channel.split(".")[1].upper() == code)
        own = records_of(replace(station, sea_level=kind), traces)
        files += [(gauge.name, replace(record, gauge=name)) for record in own]
    found: dict[Gauge, list[Record]] = defaultdict(list)
    warnings = []
    for file, record in files:
        if (owner := _whose(file, record, named, len({name for name, _ in files}))) is None:
            warnings.append(
                f"{file}: it is not known whose record this is. Name the file, or a column `name`"
                " in it, as one gauge of --gauges, --shore or a station table."
            )
            continue
        try:
            found[owner].append(record.after(origin_time))
        except InputError as error:
            raise InputError(f"{about(file, str(error))}, or --origin.") from None
    if inputs.traces and len(files) == len(inputs.sea_levels):
        warnings.append(
            f"No channel in {listed(inputs.waveform_files, 5)} is a gauge's sea level with a known"
            " gain; not used."
        )
    return {gauge: by_sensor(own) for gauge, own in found.items()}, list(dict.fromkeys(warnings))


def _whose(file: str, record: Record, named: dict[str, Gauge], files: int) -> Gauge | None:
    if record.gauge:
        name = record.gauge.upper()
        return named.get(name) or named.get(name.rpartition(".")[2])
    stem = _spaced(PurePath(file).name)
    fitting = sorted((name for name in named if _spaced(name) in stem), key=len, reverse=True)
    if fitting and all(_spaced(name) in _spaced(fitting[0]) for name in fitting):
        return named[fitting[0]]
    return next(iter(named.values())) if len(named) == files == 1 else None


def _spaced(name: str) -> str:
    return f" {' '.join(re.findall(r'[^ _.-]+', name.upper()))} "


def with_records(
    stage: Stage,
    source: Source,
    records: dict[Gauge, list[Record]],
    settings: Settings,
    until_s: float = math.inf,
) -> tuple[Stage, list[Measured], list[str]]:
    """The stage as the gauges leave it, what each has measured, and warnings."""
    measured = [measure(g, own, source.centre, settings, until_s) for g, own in records.items()]
    rescaled = rescale(stage.forecast, stage.ensemble, measured, source.centre, settings)
    warnings = [
        f"Gauge {seen.name}: {seen.doubt or 'Its record has no usable samples after the origin.'}"
        for seen in (one.observation for one in measured)
        if seen.doubt or seen.until_s is None
    ]
    anew = replace(stage, forecast=rescaled.forecast, ensemble=rescaled.ensemble)
    return anew, rescaled.measured, warnings
