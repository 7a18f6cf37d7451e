"""From raw counts to P and SH displacement about each arrival, with a reason for each refusal."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from processing.arrays import Floats, Rows
from processing.mechanism.components import Sensor
from processing.mechanism.leaving_out import BY_ANALYST, IN_NOISE, Unusable, is_named, taken_as_flat
from processing.origins import Origin
from processing.packets import Packet
from processing.remarks import Refusal
from processing.rupture.kinematic.frame import LEAD, SAMPLES, Frame, frame_for
from processing.rupture.kinematic.rays import (
    Ray,
    Wave,
    bounce_time_s,
    trace_ray,
)
from processing.rupture.kinematic.traces import (
    MARGIN,
    Path,
    Selection,
    Trace,
    spread_round,
    window_between,
)
from processing.settings import Settings

_NOISE_S = 100.0
_TAPER_S = 10.0
# How far a standard Earth and a catalogue's origin time may miss an arrival.
_PICK_REACH_S = 8.0
_PICKS_AGREE_S = 3.0
_PLAY_S = {"picked": 1.0, Wave.P: 3.0, Wave.SH: 6.0}


@dataclass(frozen=True, eq=False)
class BodyTrace(Trace):
    """`rays` are those that are modelled, the direct one first."""

    rays: tuple[Ray, ...]

    def observed(self, shifts: Rows | int = 0) -> Floats:
        """It is also made level before the arrival."""
        samples = sliding_window_view(self.samples_m, SAMPLES)[MARGIN + shifts]
        level = samples[..., LEAD // 4 : 3 * LEAD // 4].mean(axis=-1, keepdims=True)
        return self.compared(samples - level)


def body_waves(
    stations: Mapping[Path, list[list[Packet]]],
    origin: Origin,
    lasting_s: float,
    without: Sequence[str],
    settings: Settings,
) -> Selection:
    """The best sensor's P and SH at each station."""
    frame, refusals = frame_for(lasting_s, settings), []
    sensors = {
        path.station.id: [Sensor(path.station, packets, frame) for packets in own]
        for path, own in stations.items()
    }
    late_s, picked = _lateness(sensors, origin)
    traces, flat = [], []
    for name, choices in sensors.items():
        for wave in Wave if settings.kinematic_sh_weight else [Wave.P]:
            found, reasons = [], []
            if is_named(f"{name} {wave}", without):
                refusals.append(Refusal(f"{name} {wave}", BY_ANALYST))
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
    chosen = spread_round(traces, settings.teleseismic_most_traces)
    return Selection((), tuple(refusals), taken_as_flat(flat)) + chosen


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
) -> BodyTrace:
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
        raise Unusable(IN_NOISE)
    samples = np.nan_to_num(motion[quiet:])
    window = window_between(frame, (-frame.lead_s, end_s), (frame.lead_s / 4, _TAPER_S))
    path, heading = (
        Path.of(origin, sensor.station),
        None if wave is Wave.P else first.back_azimuth_deg + 270,
    )
    given = path, sensor.name, wave.value, heading, frame, rays[0].time_s, samples, window
    return BodyTrace(*given, snr, 0.0, late_s, tuple(rays))
