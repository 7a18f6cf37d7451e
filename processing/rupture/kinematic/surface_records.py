"""From raw counts to Rayleigh and Love waves, with a reason for each refusal."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from processing.mechanism.components import Sensor
from processing.mechanism.leaving_out import (
    BY_ANALYST,
    IN_NOISE,
    NO_POLES,
    NOT_BROADBAND,
    Unusable,
    is_named,
)
from processing.origins import Origin
from processing.packets import Packet
from processing.remarks import Refusal
from processing.rupture.kinematic.frame import FEW_FREQUENCIES, USUAL_STEP_S, Frame
from processing.rupture.kinematic.rays import trace_ray
from processing.rupture.kinematic.results import LOVE, RAYLEIGH
from processing.rupture.kinematic.traces import (
    Path,
    Selection,
    Trace,
    margined_times_s,
    spread_round,
    window_between,
)
from processing.settings import Settings

# The band is the USGS's, where the Earth is nearly spherical. The high-pass lies below it.
SURFACE_FRAME = Frame(2.0, 0.002, 0.0, FEW_FREQUENCIES, 4, (0.003, 0.004, 0.006, 0.007))
# PREM's group speeds in that band, and the share of their time by which real paths differ.
GROUP_KM_S = {RAYLEIGH: 3.65, LOVE: 4.38}
_PLAY = 0.012
# The window reaches this far to each side of the waves, with tapers. It may be cut this short.
_ROOM_S, _TAPER_S, _LEAST_ROOM_S = 450.0, 150.0, 150.0
_LONGEST_S = 1700.0
# The end of a record rings back this far.
_RINGING_S = 60.0
_NOISE_S = 250.0
# A sensor of 30 s just passes.
_MIDDLE_HZ, _LEAST_GAIN = 0.005, 0.02
# P shows in this band which way the horizontal channels point.
_P_FRAME = Frame(USUAL_STEP_S, 0.003, 0.0)


def surface_waves(
    stations: Mapping[Path, list[list[Packet]]],
    origin: Origin,
    lasting_s: float,
    without: Sequence[str],
    settings: Settings,
) -> Selection:
    """The best sensor's two waves at each station."""
    if not settings.kinematic_surface_weight:
        return Selection()
    frame, traces, refusals = replace(SURFACE_FRAME, lasting_s=lasting_s), [], []
    for path, sensors in stations.items():
        for wave in GROUP_KM_S:
            name, found, reasons = f"{path.station.id} {wave}", [], [BY_ANALYST]
            for packets in sensors if not is_named(name, without) else ():
                try:
                    found.append(_trace(path, packets, wave, frame, origin, settings))
                except Unusable as fault:
                    reasons.append(fault.reason)
            if found:
                traces.append(max(found, key=lambda trace: trace.snr))
            else:
                refusals.append(Refusal(name, reasons[:2][-1]))
    chosen = spread_round(traces, settings.teleseismic_most_traces)
    return Selection(refusals=tuple(refusals)) + chosen


def _trace(
    path: Path, packets: list[Packet], wave: str, frame: Frame, origin: Origin, settings: Settings
) -> Trace:
    sensor, site = Sensor(path.station, packets, frame), path.station
    if sensor.is_flat:
        raise Unusable(NO_POLES)
    if sensor.least_gain(_MIDDLE_HZ) < _LEAST_GAIN:
        raise Unusable(NOT_BROADBAND)
    onset = origin.time + trace_ray("P", origin, site.latitude, site.longitude).time_s
    travel_s = path.distance_km / GROUP_KM_S[wave]
    due_s, play_s = travel_s - _ROOM_S, _PLAY * travel_s
    arrival = origin.time + travel_s
    # The clipping that matters may come with shorter waves, well after these.
    span = onset, arrival + frame.lasting_s / 2 + _LEAST_ROOM_S
    end_s = min(2 * _ROOM_S + frame.lasting_s, _LONGEST_S)
    span = onset, max(span[1], min(origin.time + due_s + end_s, sensor.end(span[1])))
    before = onset - np.arange(_NOISE_S, _RINGING_S, -frame.step_s)
    times = np.concatenate([before, origin.time + due_s + margined_times_s(frame)])
    last = min(times[-1], span[1] + play_s + _RINGING_S)
    heading_deg = path.back_azimuth_deg + 270 if wave == LOVE else None
    motion = np.full(len(times), np.nan)
    if heading_deg is None:
        motion[times <= last] = sensor.vertical(times[times <= last], onset, span)
    else:
        motion[times <= last] = sensor.level(times[times <= last], onset, span, heading_deg)[0]
        Sensor(site, packets, _P_FRAME).check_bearing(onset, path.back_azimuth_deg)
    end_s = min(end_s, times[np.isfinite(motion)].max() - origin.time - due_s - _RINGING_S)
    window = window_between(frame, (0.0, end_s), (_TAPER_S, _TAPER_S))
    noise, samples = np.split(np.nan_to_num(motion), [len(before)])
    trace = Trace(
        path, sensor.name, wave, heading_deg, frame, due_s, samples, window, 0.0, play_s, 0.0
    )
    snr = float(np.abs(trace.observed()).max() / max(np.ptp(noise) / 2, 1e-15))
    if snr < settings.teleseismic_least_snr / 2:
        raise Unusable(IN_NOISE)
    return replace(trace, snr=snr)
