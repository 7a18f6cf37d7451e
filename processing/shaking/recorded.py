"""Each station's reading of one earthquake, from whole records."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.arrays import Floats
from processing.detection.clipping import first_clipped
from processing.earth.sphere import distance_km
from processing.origins import Origin
from processing.packets import Packet
from processing.recording import Recording
from processing.remarks import Refusal, Remark, remark
from processing.shaking.measures import PGA, Peaks, Reading
from processing.shaking.meter import CLIPPED, ShakingMeter, can_measure, is_horizontal
from processing.stations import Quantity, Station

_S_KM_S, _SLOWEST_KM_S = 3.5, 2.0
_LEAD_S, _TAIL_S = 60, 45.0
_FEWEST_QUIET_S = 5
# The largest of a few minutes of noise is about twice the usual second's peak, and three times
# at long periods.
_OVER_NOISE = np.array([2.5, 4.0, 3.0, 4.0, 4.0])
# A record that breaks off while it shakes at this share of its peak may have missed a higher one.
_STILL_STRONG = 0.5


@dataclass(frozen=True)
class _Measured:
    """Of one channel. `peaks` has zeros for what is lost in noise."""

    peaks: Floats
    clipped: bool
    partial: bool
    rank: tuple[bool, float]


def shaking_window(origin: Origin, magnitude: float, distance_km: float) -> tuple[float, float]:
    """From the origin until the slowest waves of the rupture's end have passed."""
    lasting_s = 2 * 10 ** (0.5 * (magnitude - 5))
    slowest_s = math.hypot(distance_km, origin.depth_km) / _SLOWEST_KM_S
    return origin.time, origin.time + slowest_s + lasting_s + _TAIL_S


def measure_recording(
    recording: Recording, origin: Origin, magnitude: float
) -> tuple[list[Reading], list[Refusal]]:
    """Of a station's sensors, a whole unclipped record comes first, then an accelerometer's."""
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
    sensors: dict[str, list[_Measured]] = defaultdict(list)
    reason = remark("It has no horizontal accelerometer or seismometer of 20 samples/s or more.")
    for name, traces in channels.items():
        location, code = name.split(".")[2:]
        during = [trace for trace in traces if trace.end > start - _LEAD_S and trace.start < end]
        first = (during or traces)[0]
        channel = station.channel(location, code, first.start)
        if not (channel and can_measure(channel, first.rate_hz) and is_horizontal(channel, code)):
            continue
        reason = remark("Its record does not show the earthquake above the noise.")
        if any(trace.end > start for trace in during):
            meter = ShakingMeter(channel, math.ceil(end - start) + _LEAD_S + 3)
            if measured := _measure(meter, during, start, s_wave, end):
                sensors[name[:-1]].append(measured)
    if not sensors:
        return reason

    def merit(sensor: list[_Measured]) -> tuple[float, ...]:
        if any(each.clipped or each.partial for each in sensor):
            return 0, max(each.peaks[PGA] for each in sensor)
        return 1, min(len(sensor), 2), *sensor[0].rank

    best = max(sensors.values(), key=merit)
    return Reading(
        station.id,
        station.latitude,
        station.longitude,
        Peaks.of(np.max([each.peaks for each in best], axis=0)),
        clipped=any(each.clipped for each in best),
        partial=any(each.partial for each in best),
    )


def _measure(
    meter: ShakingMeter, traces: Sequence[Packet], start: float, s_wave: float, end: float
) -> _Measured | None:
    parts = [_between(trace, start - _LEAD_S, end) for trace in traces]
    for part in parts:
        meter.process(part)
    seconds, before = meter.seconds(start, end), meter.seconds(start - _LEAD_S, start - 1)
    *peaks, clipped = seconds.max(axis=0).tolist()
    quiet = before[before[:, PGA] > 0, :CLIPPED]
    noise = np.median(quiet, axis=0) if len(quiet) >= _FEWEST_QUIET_S else 0.0
    clear = np.where(np.array(peaks) > _OVER_NOISE * noise, peaks, 0.0)
    if not clear[PGA]:
        return None
    # With the whole record in hand, a clip that rings or is soft shows too.
    counts = np.concatenate([part.counts for part in parts]).astype(float)
    clipped = clipped or first_clipped(counts, parts[0].rate_hz) is not None
    has_data = seconds.max(axis=1) > 0
    at_break = has_data & ~(np.append(True, has_data[:-1]) & np.append(has_data[1:], True))
    near_break = np.convolve(at_break, np.ones(5), "same") > 0
    broken = seconds[near_break, PGA].max(initial=0.0) > _STILL_STRONG * peaks[PGA]
    # A triggered record may begin after the S wave is due, but no whole one ends before it.
    partial = broken or not has_data[math.floor(s_wave - start) :].any()
    rank = meter.channel.quantity is Quantity.ACCELERATION, parts[0].rate_hz
    return _Measured(clear, bool(clipped), bool(partial), rank)


def _between(trace: Packet, start: float, end: float) -> Packet:
    first, stop = (max(math.ceil((t - trace.start) * trace.rate_hz), 0) for t in (start, end))
    return trace.part(first, stop)
