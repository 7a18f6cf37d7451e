"""An onset's exact time and its error, by the Akaike information criterion (Maeda 1985)."""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit

from processing.arrays import Floats
from processing.detection.picking.bands import Bands, band_passed
from processing.picks import Phase

# How much the vertical and the horizontals count.
_GROUP_WEIGHTS = {"P": np.array([1.0, 0.5]), "S": np.array([0.3, 1.0])}
# The least error, in periods of the wave. An S wave begins inside the P wave's coda.
_LEAST_PERIODS = {"P": 0.1, "S": 0.3}
_FILTER_SETTLES_S = 3.0
# A band is used if its rise in log power is this share of the best band's, or tenfold in power.
_CLEAR_SHARE = 0.35
# S is slower than the P coda round it, and a higher corner would time the coda.
_HIGHEST_S_CORNER_HZ = 4.0
_FIRST_SWING_S = 0.12
_FIRST_MOTION_OVER_NOISE = 4.0


@dataclass(frozen=True)
class Timing:
    """When an onset came, within one sigma, and the band that showed it."""

    time: float
    uncertainty_s: float
    period_s: float
    low_hz: float
    high_hz: float


def time_onset(bands: Bands, phase: Phase, rough: float, earliest: float, latest: float) -> Timing:
    """The likeliest step up in variance between two times, in the bands that rise at `rough`."""
    record, rate = bands.record, bands.record.rate_hz
    groups = _GROUP_WEIGHTS[phase][: len(bands.components)]
    weights = groups.repeat(bands.components)
    since = bands.step(earliest) if phase == "S" else 0
    low, high = _clearest_band(bands, bands.step(rough), since, groups)
    if phase == "S":
        low = min(low, _HIGHEST_S_CORNER_HZ)
    stop = max(record.index(latest) + 1, 8)
    first = min(record.index(earliest), stop - 8)
    lead = record.index(record.time(first) - _FILTER_SETTLES_S)
    rows = band_passed(record.samples[:, lead:stop], low, 1.5 * high, rate)[:, first - lead :]
    curve = _likelihood(rows, weights)
    best = int(curve.argmax())
    if phase == "P":
        # A wave that goes on growing draws the step late, so look again without the growth.
        stretch = rate * max(1.0, 8 / high)
        near = max(best - round(0.6 * stretch), 0)
        again = _likelihood(rows[:, near : best + max(round(_FIRST_SWING_S * stretch), 4)], weights)
        best = near + int(again.argmax()) if again.any() else best
    wave = rows[:, min(best, rows.shape[1] - 4) : best + max(round(0.3 * rate), 4)]
    signs = np.signbit(wave)
    changes = (signs[:, 1:] != signs[:, :-1]).sum(axis=1)
    crossings = weights @ changes / (weights.sum() * (wave.shape[1] - 1))
    period = 2 / max(float(crossings) * rate, 2 * low)
    # The likelihood counts every sample as news, but only about one a period is.
    odds = np.exp((curve - curve.max()) * min(1 / (period * rate), 0.5))
    spread = math.sqrt(odds @ (np.arange(len(odds)) - best) ** 2 / odds.sum()) / rate
    error = math.hypot(spread, _LEAST_PERIODS[phase] * period, 1 / rate)
    return Timing(record.time(first + best), error, period, low, high)


def first_motion(bands: Bands, timing: Timing) -> int:
    """1 if the ground first moved up, -1 if down, and 0 if the first swing is lost in the noise."""
    part = bands.record.between(timing.time - _FILTER_SETTLES_S, timing.time + timing.period_s)
    up = band_passed(part.samples[:1], timing.low_hz / 2, 2 * timing.high_hz, part.rate_hz)[0]
    onset = part.index(timing.time) - 1
    quiet = up[max(onset - round(part.rate_hz), 0) : max(onset, 0)]
    if not part.has_vertical or len(quiet) < 4:
        return 0
    swing = up[onset:] - quiet[-1]
    least = max(_FIRST_MOTION_OVER_NOISE * quiet.std(), 0.03 * np.abs(swing).max())
    clear = np.flatnonzero(np.abs(swing) > least)
    if not len(clear) or timing.uncertainty_s > timing.period_s / 2 + 1 / part.rate_hz:
        return 0
    sign = int(np.sign(swing[clear[0]]))
    # A smaller swing the other way, just before, may be the true first motion.
    return 0 if (sign * swing[: clear[0]] < -0.6 * least).any() else sign


def _clearest_band(bands: Bands, step: int, since: int, groups: Floats) -> tuple[float, float]:
    after = bands.power(step, step + bands.steps(0.5))[..., 0]
    before = bands.power(max(step - bands.steps(2.0), since), step - bands.steps(0.1))[..., 0]
    gain = np.log(groups @ (after / before) / groups.sum())
    # Half a second holds little of a narrow band, so its rise is more often chance.
    low = high = int((gain * np.minimum(bands.widths_hz / 4, 1.0) ** 0.25).argmax())
    clear = gain >= min(_CLEAR_SHARE * gain[low], math.log(10.0))
    while low > 0 and clear[low - 1]:
        low -= 1
    while high < len(gain) - 1 and clear[high + 1]:
        high += 1
    return float(bands.lows_hz[low]), float(bands.highs_hz[high])


def _likelihood(rows: Floats, weights: Floats) -> Floats:
    """For each sample, the log likelihood that the variance steps up there, over no step."""
    return _stepping_up(np.ascontiguousarray(rows), weights)


@njit(cache=True, nogil=True, error_model="numpy")
def _stepping_up(rows: Floats, weights: Floats) -> Floats:
    count = rows.shape[1]
    curve = np.zeros(count)
    for row in range(len(rows)):
        whole = so_far = 0.0
        for value in rows[row]:
            whole += value * value
        floor = 1e-12 * whole / count + 1e-300
        steady = count * math.log(whole / count + floor)
        for k in range(1, count - min(2, count // 4)):
            so_far += rows[row, k - 1] ** 2
            before, after = so_far / k + floor, (whole - so_far) / (count - k) + floor
            if after > before and k > min(4, count // 4):
                gain = steady - k * math.log(before) - (count - k) * math.log(after)
                curve[k] += weights[row] * gain / 2
    return curve
