"""Each station's reading of one earthquake, from whole records."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from processing.detection.clipping import first_clipped
from processing.earth.sphere import distance_km
from processing.origins import Origin
from processing.packets import Packet
from processing.peaks import PGA, Peaks, Reading
from processing.recording import Recording
from processing.remarks import Refusal, Remark, remark
from processing.shaking.meter import (
    NOISE_LEAD_S,
    Measured,
    ShakingMeter,
    can_measure,
    is_horizontal,
)
from processing.stations import Station

_S_KM_S, _SLOWEST_KM_S = 3.5, 2.0
_TAIL_S = 45.0


def shaking_window(origin: Origin, magnitude: float, distance_km: float) -> tuple[float, float]:
    """From the origin until the slowest waves of the rupture's end have passed."""
    lasting_s = 2 * 10 ** (0.5 * (magnitude - 5))
    slowest_s = math.hypot(distance_km, origin.depth_km) / _SLOWEST_KM_S
    return origin.time, origin.time + slowest_s + lasting_s + _TAIL_S


def measure_recording(
    recording: Recording, origin: Origin, magnitude: float
) -> tuple[list[Reading], list[Refusal]]:
    traces: dict[tuple[str, ...], dict[str, list[Packet]]] = defaultdict(lambda: defaultdict(list))
    for trace in sorted(recording.traces, key=lambda trace: trace.start):
        traces[tuple(trace.channel.split(".")[:2])][trace.channel].append(trace)
    readings, refusals = [], []
    for station in recording.stations:
        found = _reading(station, traces[station.network, station.code], origin, magnitude)
        if isinstance(found, Reading):
            readings.append(found)
        else:
            refusals.append(Refusal(station.id, found))
    return readings, refusals


def _reading(
    station: Station, channels: dict[str, list[Packet]], origin: Origin, magnitude: float
) -> Reading | Remark:
    km = float(distance_km(origin.latitude, origin.longitude, station.latitude, station.longitude))
    start, end = shaking_window(origin, magnitude, km)
    s_wave = origin.time + math.hypot(km, origin.depth_km) / _S_KM_S
    sensors: dict[str, list[Measured]] = defaultdict(list)
    reason = remark("It has no horizontal accelerometer or seismometer of 20 samples/s or more.")
    for name, traces in channels.items():
        location, code = name.split(".")[2:]
        during = [
            trace for trace in traces if trace.end > start - NOISE_LEAD_S and trace.start < end
        ]
        first = (during or traces)[0]
        channel = station.channel(location, code, first.start)
        if not (channel and can_measure(channel, first.rate_hz) and is_horizontal(channel, code)):
            continue
        reason = remark("Its record does not show the earthquake above the noise.")
        if any(trace.end > start for trace in during):
            meter = ShakingMeter(channel, math.ceil(end - start) + NOISE_LEAD_S + 3)
            if measured := _measure(meter, during, start, s_wave, end):
                sensors[name[:-1]].append(measured)
    return best_reading(station, sensors.values()) if sensors else reason


def best_reading(station: Station, sensors: Iterable[list[Measured]]) -> Reading:
    """Of a station's sensors, a whole unclipped record comes first, then an accelerometer's."""

    def merit(sensor: list[Measured]) -> tuple[float, ...]:
        if any(each.clipped or each.partial for each in sensor):
            return 0, max(each.peaks[PGA] for each in sensor)
        return 1, min(len(sensor), 2), *sensor[0].rank

    best = max(sensors, key=merit)
    return Reading(
        station.id,
        station.latitude,
        station.longitude,
        Peaks.of(map(max, zip(*(each.peaks for each in best), strict=True))),
        station.vs30_m_s,
        clipped=any(each.clipped for each in best),
        partial=any(each.partial for each in best),
    )


def _measure(
    meter: ShakingMeter, traces: Sequence[Packet], start: float, s_wave: float, end: float
) -> Measured | None:
    parts = [trace.between(start - NOISE_LEAD_S, end) for trace in traces]
    for part in parts:
        meter.process(part)
    measured = meter.measure(start, s_wave, end)
    if measured is None or measured.clipped:
        return measured
    # With the whole record in hand, a clip that rings or is soft shows too.
    counts = np.concatenate([part.counts for part in parts]).astype(float)
    return replace(measured, clipped=first_clipped(counts, parts[0].rate_hz) is not None)
