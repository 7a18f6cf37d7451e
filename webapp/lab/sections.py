"""A scenario's records, thinned for its page: one component of each kind, a row a station."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from processing.arrays import Floats
from processing.earth.sphere import distance_km
from processing.origins import Origin
from processing.recording import Recording
from processing.rupture.kinematic.rays import trace_ray
from processing.rupture.kinematic.results import LOVE, RAYLEIGH
from processing.rupture.kinematic.surface_records import GROUP_KM_S
from processing.rupture.kinematic.traces import Path
from processing.scenario.making import Scenario
from processing.stations import Station

_MOST_ROWS = 24
_COLUMNS = 500
_SURFACE_SPAN_S, _SURFACE_STEP_S = (-300.0, 400.0), 3.0
_BEFORE_S = 20.0

Row = dict[str, Any]


def record_sections(scenario: Scenario) -> dict[str, list[Row]]:
    """Each row has a `name`, its `peak` in SI units, and `values` in hundredths of that."""
    origin, lasting_s = scenario.quake.source.origin, 60 + 1.6 * scenario.quake.end_s
    first = scenario.quakes[0].source.origin.time
    sections = {
        "gnss": _local(scenario.local, origin, first, "LY"),
        "acceleration": _local(scenario.local, origin, first, "HN"),
        "p": _distant(scenario.distant, origin, "P", lasting_s),
        "sh": _distant(scenario.distant, origin, "S", lasting_s),
        "rayleigh": _surface(scenario.distant, origin, RAYLEIGH),
        "love": _surface(scenario.distant, origin, LOVE),
    }
    return {kind: rows for kind, made in sections.items() if (rows := list(made))}


def _motions(recording: Recording, band: str) -> Iterator[tuple[Station, float, float, Floats]]:
    """Each station with its start, rate, and east, north and up in SI units."""
    traces = {trace.channel: trace for trace in recording.traces}
    for station in recording.stations:
        if (first := traces.get(f"{station.id}..{band}E")) is not None:
            counts = np.array([traces[f"{station.id}..{band}{c}"].counts for c in "ENZ"])
            channel = station.channel("", f"{band}E", first.start)
            assert channel is not None
            yield station, first.start, first.rate_hz, counts / channel.counts_per_unit


def _local(recording: Recording, origin: Origin, began: float, band: str) -> Iterator[Row]:
    """The nearest stations, each on its stronger horizontal, from before the sequence `began`."""

    def apart_km(s: Station) -> float:
        return float(distance_km(origin.latitude, origin.longitude, s.latitude, s.longitude))

    rows = []
    for station, start, rate_hz, motion in _motions(recording, band):
        first = round((began - _BEFORE_S - start) * rate_hz)
        level = motion[:2, first:] - motion[:2, :first].mean(axis=1, keepdims=True)
        stronger = int(np.abs(level).max(axis=1).argmax())
        name = f"{station.code} {'EN'[stronger]} · {apart_km(station):.0f} km"
        start_s = start + first / rate_hz - origin.time
        rows.append((apart_km(station), _row(name, level[stronger], rate_hz, start_s)))
    return _in_order(rows)


def _distant(recording: Recording, origin: Origin, phase: str, lasting_s: float) -> Iterator[Row]:
    """Displacement about the arrival, by azimuth: vertical for P, and transverse for S."""
    rows = []
    for station, start, rate_hz, motion in _motions(recording, "BH"):
        ray = trace_ray(phase, origin, station.latitude, station.longitude)
        along = _along(motion, ray.back_azimuth_deg, phase == "S")
        first = round((origin.time + ray.time_s - _BEFORE_S - start) * rate_hz)
        velocity = along[first : first + round((_BEFORE_S + lasting_s) * rate_hz)]
        name = f"{station.code} · {ray.azimuth_deg:.0f}°"
        rows.append((ray.azimuth_deg, _row(name, velocity.cumsum() / rate_hz, rate_hz)))
    return _in_order(rows)


def _surface(recording: Recording, origin: Origin, wave: str) -> Iterator[Row]:
    """The same about the time that the wave's group speed gives."""
    rows = []
    for station, start, rate_hz, motion in _motions(recording, "BH"):
        path = Path.of(origin, station)
        due = origin.time + path.distance_km / GROUP_KM_S[wave]
        first, stop = (round((due + each - start) * rate_hz) for each in _SURFACE_SPAN_S)
        moved = _along(motion, path.back_azimuth_deg, wave == LOVE).cumsum()[first:stop] / rate_hz
        smooth = moved[:: round(_SURFACE_STEP_S * rate_hz)]
        name = f"{station.code} · {path.azimuth_deg:.0f}°"
        rows.append((path.azimuth_deg, _row(name, smooth, 1 / _SURFACE_STEP_S, _SURFACE_SPAN_S[0])))
    return _in_order(rows)


def _along(motion: Floats, back_azimuth_deg: float, is_transverse: bool) -> Floats:
    back = math.radians(back_azimuth_deg)
    return np.asarray(
        ([-math.cos(back), math.sin(back), 0] if is_transverse else [0, 0, 1]) @ motion
    )


def _in_order(rows: Sequence[tuple[float, Row]]) -> Iterator[Row]:
    return (row for _, row in sorted(rows, key=lambda pair: pair[0])[:_MOST_ROWS])


def _row(name: str, samples: Floats, rate_hz: float, start_s: float = -_BEFORE_S) -> Row:
    """Each column gives its lowest and highest sample, so that no peak is lost."""
    peak, step_s = float(np.abs(samples).max()), 1 / rate_hz
    if (each := len(samples) // _COLUMNS) > 1:
        columns = samples[: len(samples) // each * each].reshape(-1, each)
        ends = np.sort([columns.argmin(axis=1), columns.argmax(axis=1)], axis=0).T
        samples, step_s = np.take_along_axis(columns, ends, axis=1).ravel(), step_s * each / 2
    values = np.rint(100 * samples / (peak or 1.0)).astype(int).tolist()
    return {"name": name, "peak": peak, "start_s": start_s, "step_s": step_s, "values": values}
