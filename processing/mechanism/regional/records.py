"""Each station's displacement, up, radial and transverse, or the reason that it has none."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from processing.arrays import Flags, Floats
from processing.earth.geodesics import geodesic
from processing.earth.rays import trace_rays
from processing.earth.velocity import VelocityModel
from processing.mechanism.components import Sensor, by_sensor
from processing.mechanism.leaving_out import BY_ANALYST, NARROW, Unusable, is_named
from processing.mechanism.regional.bands import RECORD_STEP_S, WideBand
from processing.origins import Origin
from processing.packets import Packet
from processing.recording import Recording
from processing.remarks import Refusal, Remark, remark
from processing.settings import Settings
from processing.stations import Quantity, Station, is_inertial

# Records are taken from this long before the origin, to show the noise.
BEFORE_S = 300.0
# The surface waves have passed by the time that this speed gives, and may ring for so long after.
SLOWEST_KM_S, _RINGING_S = 2.6, 450.0
# A record is worth reading if it reaches the time that this speed gives.
FASTEST_SURFACE_KM_S = 3.2
_LEAST_S = 20.0
# A sensor asks for 20 s of record before the span. Those cut at the origin time have less.
_LATE_START_S = 14.0
# A 24-bit digitiser's limit, and how far its filters ring past it.
_FULL_SCALE_COUNTS, _OVERSHOOT = 2**23, 1.2
_LEAST_SATURATION_M_S = 1e-4
_SHORT_PERIOD_CODES = "ESDG"
TOO_FAR = remark("It is too far away for an earthquake of this size.")


@dataclass(frozen=True, eq=False)
class Record:
    """`motion_m` (up radial transverse, time) is NaN outside the record, and all through a
    component that is not `present`. Times are after the origin."""

    station: str
    distance_km: float
    azimuth_deg: float
    arrival_s: float
    times_s: Floats
    motion_m: Floats
    is_flat: bool = False

    @property
    def present(self) -> Flags:
        return np.asarray(np.isfinite(self.motion_m).any(axis=1))

    @property
    def span_s(self) -> tuple[float, float]:
        times = self.times_s[np.isfinite(self.motion_m[self.present]).all(axis=0)]
        return float(times[0]), float(times[-1])


def read_records(
    recording: Recording,
    origin: Origin,
    model: VelocityModel,
    without: Sequence[str],
    settings: Settings,
) -> tuple[list[Record], list[Refusal]]:
    """From the nearest out. Of several sensors, the most complete, and seismometers first."""
    sensors = by_sensor(packet for packet in recording.traces if is_inertial(packet.channel))
    records, refusals = [], []
    for station in (station for station in recording.stations if station.id in sensors):
        path = geodesic(origin.latitude, origin.longitude, station.latitude, station.longitude)
        distance, azimuth, back = (float(each[0]) for each in path)
        if is_named(station.id, without):
            refusals.append(Refusal(station.id, BY_ANALYST))
            continue
        if distance > settings.regional_farthest_km:
            refusals.append(Refusal(station.id, TOO_FAR))
            continue
        arrival = float(trace_rays(model, False, distance, origin.depth_km).time_s)
        times = np.arange(-BEFORE_S, arrival + distance / SLOWEST_KM_S + _RINGING_S, RECORD_STEP_S)
        blank = Record(
            station.id, distance, azimuth, arrival, times, np.full((3, len(times)), np.nan)
        )
        tried = []
        for packets in sorted(sensors[station.id], key=_rank):
            tried.append(_read(blank, station, packets, origin.time, back + 180, settings))
            if not tried[-1][1]:
                break
        record, faults = max(tried, key=lambda pair: pair[0].present.sum())
        if record.present.any():
            records.append(record)
            refusals += [Refusal(f"{station.id} {part}", why) for part, why in faults.items()]
        else:
            refusals.append(Refusal(station.id, next(iter(faults.values()))))
    return sorted(records, key=lambda record: record.distance_km), refusals


def _rank(packets: Sequence[Packet]) -> tuple[bool, float]:
    return packets[0].channel[-2] != "H", packets[0].rate_hz < 10


def _read(
    blank: Record,
    station: Station,
    packets: Sequence[Packet],
    time: float,
    onward_deg: float,
    settings: Settings,
) -> tuple[Record, dict[str, Remark]]:
    turned = {"R": onward_deg, "T": onward_deg + 90}
    channels = tuple(
        replace(c, azimuth_deg=turned[c.code[-1]]) if c.code[-1] in turned else c
        for c in station.channels
    )
    sensor = Sensor(replace(station, channels=channels), packets, WideBand())
    if sensor.is_flat and packets[0].channel[-3] in _SHORT_PERIOD_CODES:
        return blank, {"": NARROW}
    onset, passed_s = time + blank.arrival_s, blank.distance_km / FASTEST_SURFACE_KM_S
    span = onset, time + max(passed_s, blank.arrival_s) + _LEAST_S
    if fault := _saturation(station, packets, span, settings):
        return blank, {"": fault}
    span = onset + _LATE_START_S, span[1]
    motion, faults = blank.motion_m.copy(), {}
    try:
        motion[0] = sensor.vertical(time + blank.times_s, onset, span)
    except Unusable as error:
        faults["Z"] = error.reason
    try:
        motion[1:] = sensor.level(time + blank.times_s, onset, span, onward_deg)
    except Unusable as error:
        faults["R/T"] = error.reason
    is_corrected = all(channel.counts_per_unit == 1 for channel in channels)
    return replace(blank, motion_m=motion, is_flat=sensor.is_flat and not is_corrected), faults


def _saturation(
    station: Station, packets: Sequence[Packet], span: tuple[float, float], settings: Settings
) -> Remark | None:
    """A seismometer leaves its linear range before its crests go flat, and the long periods suffer
    first. Its axes are often oblique, so one channel at the limit spoils all three."""
    for packet in packets:
        channel = station.calibration(packet.channel, span[0])
        first, stop = (round((t - packet.start) * packet.rate_hz) for t in (span[0], span[1] + 60))
        counts = packet.counts[max(first, 0) : max(stop, 0)].astype(float)
        if channel and channel.quantity is Quantity.VELOCITY and len(counts):
            # Samples that were scaled to small units, or that come from 26 bits, pass the limit.
            share = np.abs(counts).max() / _FULL_SCALE_COUNTS
            is_fast = np.abs(counts).max() > _LEAST_SATURATION_M_S * abs(channel.counts_per_unit)
            if is_fast and settings.regional_clipping_share < share < _OVERSHOOT:
                return remark("It is clipped, or nearly so.")
    return None
