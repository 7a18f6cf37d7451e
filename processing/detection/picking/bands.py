"""A record's power in octave bands, on the vertical and on the horizontals."""

from functools import cache

import numpy as np
from numba import njit
from numpy.typing import ArrayLike, NDArray

from processing.arrays import Floats, Rows
from processing.detection.picking.records import Record
from processing.filters import butterworth, filtered

_EDGES_HZ = (1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0)
_HIGHEST_OF_RATE = 0.45
_STEP_S = 0.02
# Every band of every row is filtered side by side, in the lanes of the processor's vectors.
_ORDER, _ROW_LANES = 3, 8
_LANES = 3 * _ROW_LANES
# Rows of lanes: five coefficients for each section, two of state for each, and the summed power.
_STATE, _POWER = 5 * _ORDER, 7 * _ORDER


def _design(low_hz: float, high_hz: float, rate_hz: float, order: int) -> Floats:
    if high_hz < _HIGHEST_OF_RATE * rate_hz:
        return butterworth(order, (low_hz, high_hz), "bandpass", rate_hz)
    return butterworth(order, low_hz, "highpass", rate_hz)


def band_passed(
    samples: Floats, low_hz: float, high_hz: float, rate_hz: float, order: int = 2
) -> Floats:
    """Each row through a causal Butterworth filter, so that nothing comes before its onset."""
    sections = _design(low_hz, high_hz, rate_hz, order)
    return np.array([filtered(sections, row, row[0]) for row in np.asarray(samples, float)])


@cache
def _bank(rate_hz: float) -> tuple[Floats, Floats, Floats]:
    """The bands' edges, and each lane's coefficients."""
    top = _HIGHEST_OF_RATE * rate_hz
    lows = np.array([low for low in _EDGES_HZ[:-1] if 1.2 * low < top])
    highs = np.minimum(2 * lows, top)
    lanes = np.zeros((_ORDER, 5, 3, _ROW_LANES))
    lanes[:, 0] = 1.0
    for band, edges in enumerate(zip(lows, highs, strict=True)):
        sections = np.delete(_design(*edges, rate_hz, _ORDER), 3, axis=1)
        lanes[: len(sections), :, :, band] = sections[..., None]
    return lows, highs, lanes.ravel()


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def _running_power(samples: Floats, coefficients: Floats, bands: int, hop: int) -> Floats:
    rows, length = len(samples), samples.shape[1] // hop
    total = np.empty((min(rows, 2), bands, length + 1))
    total[:, :, 0] = 0.0
    w = np.zeros((_POWER + 1) * _LANES)
    w[: len(coefficients)] = coefficients
    # A lone horizontal counts twice.
    up, one, other = samples[0], samples[min(rows - 1, 1)], samples[rows - 1]
    for step in range(length):
        for n in range(step * hop, step * hop + hop):
            a, b, c = up[n] - up[0], one[n] - one[0], other[n] - other[0]
            for lane in range(_LANES):
                x = a if lane < _ROW_LANES else b if lane < 2 * _ROW_LANES else c
                for section in range(_ORDER):
                    k, z = 5 * section * _LANES + lane, (_STATE + 2 * section) * _LANES + lane
                    y = w[k] * x + w[z]
                    w[z] = w[k + _LANES] * x + w[z + _LANES] - w[k + 3 * _LANES] * y
                    w[z + _LANES] = w[k + 2 * _LANES] * x - w[k + 4 * _LANES] * y
                    x = y
                w[_POWER * _LANES + lane] += x * x
        for band in range(bands):
            at = _POWER * _LANES + band
            total[0, band, step + 1] = w[at] * (1 / hop)
            if rows > 1:
                total[1, band, step + 1] = (w[at + _ROW_LANES] + w[at + 2 * _ROW_LANES]) * (
                    0.5 / hop
                )
    return total


@njit(cache=True, nogil=True, error_model="numpy")
def _mean_power(total: Floats, floor: Floats, first: Rows, stop: Rows) -> Floats:
    groups, bands, ends = total.shape
    power = np.empty((groups, bands, max(len(first), len(stop))))
    for n in range(power.shape[2]):
        begin = min(max(first[n % len(first)], 0), ends - 2)
        end = min(max(stop[n % len(stop)], begin + 1), ends - 1)
        for group in range(groups):
            for band in range(bands):
                gained = total[group, band, end] - total[group, band, begin]
                power[group, band, n] = gained / (end - begin) + floor[group]
    return power


@njit(cache=True, nogil=True, error_model="numpy")
def _power_ratios(
    total: Floats, floor: Floats, first: int, stop: int, ahead: int, behind: int, since: int
) -> NDArray[np.float32]:
    ratios = np.empty((*total.shape[:2], stop - first), np.float32)
    length = total.shape[2] - 1
    # Between these, both windows are whole.
    low = min(max(since + behind, behind, first), stop)
    high = max(min(length - ahead, stop), low)
    edges = np.concatenate((np.arange(first, low), np.arange(high, stop)))
    after = _mean_power(total, floor, edges, edges + ahead)
    before = _mean_power(total, floor, np.maximum(edges - behind, since), edges)
    for group in range(total.shape[0]):
        for band in range(total.shape[1]):
            own, out = total[group, band], ratios[group, band]
            for n, step in enumerate(edges):
                out[step - first] = min(after[group, band, n] / before[group, band, n], 1e38)
            past, now, next_ = own[low - behind :], own[low:], own[low + ahead :]
            middle, least = out[low - first :], floor[group]
            for n in range(high - low):
                later = (next_[n] - now[n]) * (1 / ahead) + least
                middle[n] = min(later / ((now[n] - past[n]) * (1 / behind) + least), 1e38)
    return ratios


class Bands:
    """Power by group (vertical, then horizontal), band and time. Times count in steps."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self.lows_hz, self.highs_hz, bank = _bank(record.rate_hz)
        self.hop = max(round(_STEP_S * record.rate_hz), 1)
        self.step_s = self.hop / record.rate_hz
        rows, length = record.samples.shape
        self.length = length // self.hop
        self.components = np.array([1, rows - 1][:rows])
        samples = np.ascontiguousarray(record.samples, float)
        self._total = _running_power(samples, bank, len(self.lows_hz), self.hop)
        # Under this, differences of the running total are rounding error.
        self._floor = 1e-13 * self._total[..., -1].max(axis=1) + 1e-300

    @property
    def widths_hz(self) -> Floats:
        return np.asarray(self.highs_hz - self.lows_hz)

    def steps(self, seconds: float) -> int:
        return max(round(seconds / self.step_s), 1)

    def step(self, time: float) -> int:
        return min(self.record.index(time) // self.hop, self.length - 1)

    def time(self, step: float) -> float:
        return self.record.start + step * self.step_s

    def power(self, first: ArrayLike, stop: ArrayLike) -> Floats:
        """Mean power over each window, shaped (group, band, window)."""
        first, stop = np.array(first, np.intp, ndmin=1), np.array(stop, np.intp, ndmin=1)
        return _mean_power(self._total, self._floor, first, stop)

    def ratios(self, steps: range, ahead: int, behind: int, since: int) -> NDArray[np.float32]:
        """At each step, the power of so many steps `ahead` over that of those `behind`, none of
        which comes before `since`."""
        span = steps.start, steps.stop
        return _power_ratios(self._total, self._floor, *span, ahead, behind, since)
