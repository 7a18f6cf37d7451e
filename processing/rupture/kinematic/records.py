"""From raw counts to P and SH displacement about each arrival, with a reason for each refusal."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from processing.arrays import Floats, Rows
from processing.earth.sphere import bearings, wrap_degrees
from processing.formats.contents import listed
from processing.origins import Origin
from processing.packets import Packet
from processing.remarks import Refusal, Remark, remark
from processing.rupture.kinematic.components import Sensor, Unusable
from processing.rupture.kinematic.frame import LEAD, SAMPLES, Frame
from processing.rupture.kinematic.rays import (
    FARTHEST_DEG,
    NEAREST_DEG,
    Ray,
    Wave,
    bounce_time_s,
    trace_ray,
)
from processing.rupture.kinematic.results import Data
from processing.settings import Settings
from processing.stations import Quantity, Station, quantity_by_code

# Samples kept on each side of the frame, so that a trace can be shifted.
MARGIN = 64
_NOISE_S = 100.0
_TAPER_S = 10.0
# How far a standard Earth and a catalogue's origin time may miss an arrival.
_PICK_REACH_S = 8.0
_PICKS_AGREE_S = 3.0
_PLAY_S = {"picked": 1.0, Wave.P: 3.0, Wave.SH: 6.0}


@dataclass(frozen=True, eq=False)
class Trace:
    """One wave at one station. `rays` are those that are modelled, the direct one first.

    `samples_m` is the frame and its margins about an arrival `late_s` after the predicted one.
    Alignment may move it by `play_s`. The window closes `end_s` after the arrival.
    """

    station: str
    channel: str
    rays: tuple[Ray, ...]
    samples_m: Floats
    end_s: float
    snr: float
    late_s: float
    play_s: float

    @property
    def wave(self) -> Wave:
        return self.rays[0].wave

    @property
    def name(self) -> str:
        return f"{self.station} {self.wave}"

    def window(self, frame: Frame) -> Floats:
        closing = np.clip((self.end_s - frame.times_s) / _TAPER_S, 0, 1)
        opening = np.clip(np.arange(SAMPLES) / (LEAD / 4), 0, 1)
        return np.asarray(np.sin(np.pi / 2 * closing * opening) ** 2)

    def shifted(self, shifts: Rows | int) -> Floats:
        """The frame, taken so many samples later, and level before the arrival."""
        samples = sliding_window_view(self.samples_m, SAMPLES)[MARGIN + shifts]
        level = samples[..., LEAD // 4 : 3 * LEAD // 4].mean(axis=-1, keepdims=True)
        return np.asarray(samples - level)


@dataclass(frozen=True)
class Selection:
    traces: tuple[Trace, ...]
    refusals: tuple[Refusal, ...]
    remarks: tuple[Remark, ...]


def is_seismic(packet: Packet) -> bool:
    return quantity_by_code(packet.channel.rpartition(".")[2]) not in (None, Quantity.DISPLACEMENT)


def select_traces(data: Data, origin: Origin, frame: Frame, settings: Settings) -> Selection:
    """The best sensor's P and SH at each station."""
    known = {station.id: station for station in data.stations}
    grouped: dict[str, dict[str, list[Packet]]] = defaultdict(lambda: defaultdict(list))
    for packet in filter(is_seismic, data.packets):
        name = ".".join(packet.channel.split(".")[:2]).lstrip(".")
        grouped[name][packet.channel[:-1]].append(packet)
    refusals, sensors = [], {}
    for name, groups in sorted(grouped.items()):
        if reason := _misplaced(known.get(name), origin):
            refusals.append(Refusal(name, reason))
        else:
            sensors[name] = [Sensor(known[name], g, frame) for _, g in sorted(groups.items())]
    late_s, picked = _lateness(sensors, origin)
    traces, flat = [], []
    for name, choices in sensors.items():
        for wave in Wave if settings.kinematic_sh_weight else [Wave.P]:
            found, reasons = [], []
            if aliases(f"{name} {wave}") & set(data.without):
                refusals.append(Refusal(f"{name} {wave}", remark("The analyst left it out.")))
                continue
            play_s = _PLAY_S["picked" if wave is Wave.P and name in picked else wave]
            for sensor in choices:
                try:
                    trace = _trace(sensor, frame, wave, origin, late_s[name], settings)
                    found.append((replace(trace, play_s=play_s), sensor))
                except Unusable as fault:
                    reasons.append(fault.reason)
            if not found:
                refusals.append(Refusal(f"{name} {wave}", reasons[0]))
                continue
            trace, sensor = max(found, key=lambda pair: (not pair[1].is_flat, pair[0].snr))
            traces.append(trace)
            flat += [name] if sensor.is_flat else []
    kept = _thinned(traces, settings.teleseismic_most_traces)
    crowded = remark("Enough stations lie in the same direction.")
    refusals += [Refusal(trace.name, crowded) for trace in traces if trace not in kept]
    assumed = remark(
        "Only a gain is known for {stations}, so the response is taken as flat to long periods.",
        stations=listed(list(dict.fromkeys(flat))),
    )
    return Selection(tuple(kept), tuple(refusals), (assumed,) if flat else ())


def aliases(name: str) -> set[str]:
    """What a user may call `IU.KOWA SH`: with or without its network, and its wave."""
    return {
        whole for each in (name, name.rpartition(".")[2]) for whole in (each, each.split(" ")[0])
    }


def _misplaced(station: Station | None, origin: Origin) -> Remark | None:
    if station is None:
        return remark("Its position is not known.")
    place = station.latitude, station.longitude
    distance = float(bearings(origin.latitude, origin.longitude, *place)[0])
    if distance < NEAREST_DEG:
        return remark("It is nearer than 30°, where the upper mantle distorts the waves.")
    if distance > FARTHEST_DEG:
        return remark("It is farther than 90°, where the core distorts the waves.")
    return None


def _lateness(
    sensors: dict[str, list[Sensor]], origin: Origin
) -> tuple[dict[str, float], set[str]]:
    """How late P comes at each station, and where that is its own pick and not the median."""
    picks = {}
    for name, choices in sensors.items():
        station = choices[0].station
        due = origin.time + trace_ray("P", origin, station.latitude, station.longitude).time_s
        onsets = [at for sensor in choices if (at := sensor.onset(due, _PICK_REACH_S)) is not None]
        if onsets:
            picks[name] = min(onsets) - due
    usual = float(np.median(list(picks.values()))) if len(picks) >= 3 else 0.0
    good = {name: late for name, late in picks.items() if abs(late - usual) <= _PICKS_AGREE_S}
    return {name: good.get(name, usual) for name in sensors}, set(good)


def _trace(
    sensor: Sensor, frame: Frame, wave: Wave, origin: Origin, late_s: float, settings: Settings
) -> Trace:
    place = sensor.station.latitude, sensor.station.longitude
    first = trace_ray("P", origin, *place)
    rays = [first if wave is Wave.P else trace_ray("S", origin, *place)]
    # The window closes as the first large wave that is not modelled builds up.
    ends_s = [frame.lasting_s, bounce_time_s(rays[0], origin) - rays[0].time_s + _TAPER_S]
    if wave is Wave.SH:
        core = trace_ray("ScS", origin, *place)
        after_s = core.time_s - rays[0].time_s
        if after_s < min(frame.lasting_s, frame.span_s - frame.lead_s - 0.7 * frame.lasting_s):
            rays.append(core)
        else:
            ends_s.append(after_s + _TAPER_S)
    end_s = min(ends_s)
    arrival, onset = (origin.time + ray.time_s + late_s for ray in (rays[0], first))
    quiet = math.ceil(_NOISE_S / frame.step_s)
    after = np.arange(-quiet - MARGIN - LEAD, SAMPLES + MARGIN - LEAD) * frame.step_s
    if wave is Wave.P:
        motion = sensor.vertical(arrival + after, onset, (arrival, arrival + end_s))
    else:
        span = arrival, arrival + end_s
        motion = sensor.transverse(arrival + after, onset, span, first.back_azimuth_deg)
    noise = motion[(after < -5) & (after > -_NOISE_S) & np.isfinite(motion)]
    snr = float(motion[(after >= 0) & (after <= end_s)].std() / max(noise.std(), 1e-15))
    if snr < settings.teleseismic_least_snr / (1 if wave is Wave.P else 2):
        raise Unusable(remark("The wave does not stand above the noise."))
    samples = np.nan_to_num(motion[quiet:])
    return Trace(sensor.station.id, sensor.name, tuple(rays), samples, end_s, snr, late_s, 0.0)


def _thinned(traces: list[Trace], most: int) -> list[Trace]:
    """Of the two that sample the source most alike, the noisier goes, until few enough are left."""
    kept = []
    for wave in Wave:
        left = [trace for trace in traces if trace.wave is wave]
        while len(left) > most:
            azimuths, distances = np.array(
                [(trace.rays[0].azimuth_deg, trace.rays[0].distance_deg) for trace in left]
            ).T
            apart = np.hypot(
                wrap_degrees(azimuths[:, None] - azimuths), (distances[:, None] - distances) / 2
            )
            np.fill_diagonal(apart, np.inf)
            pair = divmod(int(apart.argmin()), len(left))
            left.remove(min((left[i] for i in pair), key=lambda trace: trace.snr))
        kept += sorted(left, key=lambda trace: trace.rays[0].azimuth_deg)
    return kept
