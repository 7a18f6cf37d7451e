"""Differential times measured between neighbours' waveforms, to a fraction of a sample."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import make_interp_spline
from scipy.signal import butter, detrend, sosfiltfilt

from processing.arrays import Floats
from processing.location.readings import Reading
from processing.location.relative.pairs import shared_readings
from processing.location.relative.swarm import Member, Progress, Swarm
from processing.packets import Packet
from processing.picks import DifferentialTime
from processing.remarks import Remark
from processing.settings import Settings

# Seconds before and after the pick.
_WINDOWS_S = {"P": (0.15, 0.6), "S": (0.2, 1.0)}
_LONGEST_LAG_S = 0.3
_SETTLING_PERIODS = 4
# Windows are resampled at this many times the top of the band, where a parabola fits the peak.
_OVERSAMPLING = 14
# A peak must stand this far above the next, or it may be a whole cycle off.
_CLEAR_BY = 0.05


def measure_differences(
    swarm: Swarm, traces: Iterable[Packet], progress: Progress = lambda fraction: None
) -> tuple[DifferentialTime, ...]:
    """A time for each phase that two neighbours have picked, where their waveforms are alike.

    P is measured on the vertical channels and S on the horizontal ones, or on what there is.
    """
    settings, members = swarm.settings, swarm.members
    rate_hz = _OVERSAMPLING * settings.correlation_highest_hz
    recorded = defaultdict(list)
    for trace in traces:
        station = swarm.stations.find(trace.station)
        if not isinstance(station, Remark):
            recorded[station.id].append(trace)
    # One station at a time, so that only its windows are held.
    by_key = defaultdict(list)
    for pair in shared_readings(swarm):
        by_key[pair[2].key].append(pair)
    times = []
    for done, ((name, phase), pairs) in enumerate(by_key.items()):
        picked = {p[0]: p[2] for p in pairs} | {p[1]: p[3] for p in pairs}
        # A swarm cut event by event has thousands of traces at a station.
        own, cuts = recorded[name], {}
        starts, ends = np.array([(trace.start, trace.end) for trace in own]).reshape(-1, 2).T
        for n, reading in picked.items():
            held = np.flatnonzero((starts <= reading.time) & (reading.time <= ends))
            cuts[n] = _cut(members[n], reading, [own[i] for i in held], rate_hz, settings)
        for first, second, one, other in pairs:
            peak = _peak(cuts[first], cuts[second], round(_LONGEST_LAG_S * rate_hz))
            if peak and peak[1] >= settings.pair_correlation:
                seconds = _travel_s(members[first], one) - _travel_s(members[second], other)
                ids = members[first].event.id, members[second].event.id
                times.append(
                    DifferentialTime(*ids, name, phase, seconds - peak[0] / rate_hz, peak[1] ** 2)
                )
        progress((done + 1) / len(by_key))
    return tuple(times)


def reach_s(settings: Settings) -> float:
    """How much of a record is read to each side of a pick."""
    longest_s = max(max(window) for window in _WINDOWS_S.values())
    return longest_s + _LONGEST_LAG_S + _SETTLING_PERIODS / settings.correlation_lowest_hz


def _travel_s(member: Member, reading: Reading) -> float:
    assert member.outcome.start is not None
    return reading.time - member.outcome.start.time


def _cut(
    member: Member, reading: Reading, traces: Sequence[Packet], rate_hz: float, settings: Settings
) -> dict[str, Floats]:
    """Each channel's filtered window, with room for the lags, on a grid through the pick."""
    before, after = _WINDOWS_S[reading.pick.phase]
    if reading.pick.phase == "P":
        # S follows P by about 0.7 of its travel time, and must stay out of the window.
        after = float(np.clip(0.7 * _travel_s(member, reading), after / 3, after))
    lags = round(_LONGEST_LAG_S * rate_hz)
    grid = np.arange(-round(before * rate_hz) - lags, round(after * rate_hz) + lags + 1) / rate_hz
    start, end = reading.time + grid[0], reading.time + grid[-1]
    whole = [trace for trace in traces if trace.start <= start and end <= trace.end]
    suited = [t for t in whole if t.channel.endswith(("Z", "3")) == (reading.pick.phase == "P")]
    windows = {}
    for trace in suited or whole:
        low, high = (
            settings.correlation_lowest_hz,
            min(settings.correlation_highest_hz, 0.4 * trace.rate_hz),
        )
        if high < 1.5 * low:
            continue
        margin_s = _SETTLING_PERIODS / low
        first, last = (
            round((t - trace.start) * trace.rate_hz) for t in (start - margin_s, end + margin_s)
        )
        part = trace.part(max(first, 0), last)
        if len(part.counts) < 20 or not np.isfinite(part.counts).all() or np.ptp(part.counts) == 0:
            continue
        band = butter(2, (low, high), "bandpass", fs=trace.rate_hz, output="sos")
        filtered = sosfiltfilt(band, detrend(part.counts.astype(float)))
        clock = part.start - reading.time + np.arange(len(filtered)) / trace.rate_hz
        windows[trace.channel] = make_interp_spline(clock, filtered, k=5)(grid)
    return windows


def _peak(
    one: dict[str, Floats], other: dict[str, Floats], lags: int
) -> tuple[float, float] | None:
    """By how many samples the other's wave is later than its pick says, and the coefficient."""
    channels = sorted(one.keys() & other.keys())
    if not channels:
        return None
    length = min(len(one[channels[0]]), len(other[channels[0]]))
    a, b = (np.array([windows[name][:length] for name in channels]) for windows in (one, other))
    # Each is in turn the template, so that the answer does not depend on their order.
    curve = (_coefficients(a, b, lags) + _coefficients(b, a, lags)[::-1]) / 2
    top = int(np.argmax(curve))
    peaks = np.sort(curve[1:-1][(curve[1:-1] > curve[:-2]) & (curve[1:-1] >= curve[2:])])
    if top in (0, len(curve) - 1) or (len(peaks) > 1 and peaks[-1] - peaks[-2] < _CLEAR_BY):
        return None
    left, middle, right = curve[top - 1 : top + 2]
    return top - lags + float((left - right) / (left - 2 * middle + right) / 2), min(
        float(middle), 1.0
    )


def _coefficients(source: Floats, target: Floats, lags: int) -> Floats:
    template = source[:, lags:-lags]
    shifted = sliding_window_view(target, template.shape[1], axis=1)
    energy = np.einsum("cls,cls->l", shifted, shifted) * (template**2).sum()
    return np.asarray(np.einsum("cls,cs->l", shifted, template) / np.sqrt(energy + 1e-300))
