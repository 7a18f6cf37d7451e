"""The result page's plots, as a zip of JSON files. Values are in SI units.

`record-N` has `start` and `groups`: a `quantity` and its `channels`, each a curve with a `name`.
`pair-N` has `start`, `band_hz` and the curves of each of its `components`. A curve is `x`, in
seconds after `start` or in Hz, and `y`, which is null in a gap.
"""

import io
import json
import math
import zipfile
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from processing.arrays import Floats
from processing.detection.picking.records import cut
from processing.earth.sphere import distance_km
from processing.geodesy.series import interval_s
from processing.monitor.findings import Findings
from processing.packets import Packet
from processing.quality.collocation import Collocation
from processing.stations import Station

_COLUMNS, _SAMPLES_AT_ONCE = 1200, 1 << 19
_MOST_CHANNELS, _MOST_PIECES = 6, 500
_BEFORE_S, _AFTER_S = 60.0, 120.0


@dataclass(frozen=True)
class Drawn:
    """`records` are station ids, the nearest to the first event first."""

    archive: bytes
    records: tuple[str, ...]


def draw(found: Findings, collocations: Sequence[Collocation]) -> Drawn:
    start, end = found.span
    traces = found.recording.traces
    shown = defaultdict(list)
    for trace in (
        cut(traces, start - _BEFORE_S, end + _AFTER_S, kept=True) if found.events else traces
    ):
        shown[".".join(trace.channel.split(".")[:2]).lstrip(".")].append(trace)
    stations = [station for station in found.recording.stations if shown[station.id]]
    if found.events:
        origin = found.events[0][-1].snapshot.origin
        place = origin.latitude, origin.longitude
        stations.sort(key=lambda s: float(distance_km(*place, s.latitude, s.longitude)))
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for number, station in enumerate(stations):
            archive.writestr(f"record-{number}", json.dumps(_record(station, shown[station.id])))
        for number, collocation in enumerate(collocations):
            archive.writestr(f"pair-{number}", json.dumps(_pair(collocation)))
    return Drawn(content.getvalue(), tuple(station.id for station in stations))


def _record(station: Station, traces: Sequence[Packet]) -> dict[str, Any]:
    start = math.floor(min(trace.start for trace in traces))
    step_s = (max(trace.end for trace in traces) - start) / _COLUMNS
    groups: dict[str, dict[str, list[tuple[Floats, Floats]]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for trace in traces:
        location, code = trace.channel.split(".")[2:]
        if len(trace.counts) and (channel := station.channel(location, code, trace.start)):
            first_s = trace.start - start
            times, counts = _extremes_of(trace, step_s)
            values = counts / np.float64(channel.counts_per_unit)
            groups[channel.quantity][trace.channel].append((first_s + times, values))
    return {
        "start": start,
        "groups": [
            {
                "quantity": quantity,
                "channels": [
                    {"name": name.lstrip("."), **_curve(_from_rest(pieces[:_MOST_PIECES]))}
                    for name, pieces in list(channels.items())[:_MOST_CHANNELS]
                ],
            }
            for quantity, channels in groups.items()
        ],
    }


def _pair(pair: Collocation) -> dict[str, Any]:
    start = math.floor(pair.times[0])
    times, fused_times = pair.times - start, pair.fused_times - start
    during = (pair.shaking[0] <= pair.times) & (pair.times <= pair.shaking[1])

    def in_time(at: Floats, values: Floats | None) -> dict[str, Any]:
        if values is None:
            return _curve([])
        breaks = 1 + np.flatnonzero(np.diff(at) > 2.5 * interval_s(at))
        step_s = (at[-1] - at[0]) / _COLUMNS
        pieces = zip(np.split(at, breaks), np.split(values, breaks), strict=True)
        return _curve([_extremes(*piece, step_s) for piece in pieces])

    components = {
        part.name: {
            "gnss": in_time(times[during], part.gnss_band_m[during]),
            "accelerometer": in_time(times[during], part.accelerometer_band_m[during]),
            "gnss_spectrum": _curve([(pair.frequencies_hz, part.gnss_spectrum)]),
            "accelerometer_spectrum": _curve([(pair.frequencies_hz, part.accelerometer_spectrum)]),
            "positions": in_time(times, part.gnss_m),
            "fused": in_time(fused_times, part.fused_m),
        }
        for part in pair.components
    }
    return {"start": start, "band_hz": pair.band_hz, "components": components}


def _extremes_of(trace: Packet, step_s: float) -> tuple[Floats, Floats]:
    """By seconds from its start. A long trace is taken some whole steps at a time."""
    size = max(int(step_s * trace.rate_hz), 1)
    size *= max(_SAMPLES_AT_ONCE // size, 1)
    parts = []
    for first in range(0, len(trace.counts), size):
        counts = np.asarray(trace.counts[first : first + size])
        places, values = _extremes(np.arange(float(len(counts))), counts, step_s * trace.rate_hz)
        parts.append(((first + places) / trace.rate_hz, values))
    times, values = map(np.concatenate, zip(*parts, strict=True))
    return times, values


def _extremes(times: Floats, values: Floats, step_s: float) -> tuple[Floats, Floats]:
    """The lowest and highest sample of each step, in their order, so that no peak is lost."""
    size = int(step_s / (times[1] - times[0])) if len(times) > 1 else 0
    if size < 3:
        return times, values
    rows = np.pad(values, (0, -len(values) % size), "edge").reshape(-1, size)
    firsts = size * np.arange(len(rows))
    kept = np.union1d(firsts + rows.argmin(axis=1), firsts + rows.argmax(axis=1))
    return times[kept], values[kept]


def _from_rest(pieces: Sequence[tuple[Floats, Floats]]) -> list[tuple[Floats, Floats]]:
    """Less the level at which the record begins."""
    level = pieces[0][1][:20].mean()
    return [(times, values - level) for times, values in pieces]


def _curve(pieces: Sequence[tuple[Floats, Floats]]) -> dict[str, list[float | None]]:
    x: list[float | None] = []
    y: list[float | None] = []
    for across, values in pieces:
        x += [*(float(f"{value:.8g}") for value in across), None]
        y += [*(float(f"{v:.4g}") if math.isfinite(v) else None for v in values), None]
    return {"x": x[:-1], "y": y[:-1]}
