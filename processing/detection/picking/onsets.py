"""Moments at which a record's power steps up, whatever the wave."""

import math
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import scipy  # which loads a subpackage when it is first used
from numba import njit
from numpy.typing import NDArray

from processing.arrays import Floats, Rows
from processing.detection.picking.bands import Bands

Rises: TypeAlias = NDArray[np.floating[Any]]

# A short look ahead finds the sharp onsets of near earthquakes, and a long one the emergent.
_AHEAD_AND_BEHIND_S = ((0.3, 2.0), (1.0, 4.0))
_APART_S = 0.4
_SETTLING_S = 1.0


@dataclass(frozen=True)
class Onset:
    """A rough time, in steps, and how many standard deviations of the noise the power rose."""

    step: int
    strength: float


def rises(bands: Bands, steps: range, ahead_s: float, behind_s: float, since: int = 0) -> Rises:
    """The rise in log power at each step, in standard deviations, as (group, band, step).

    The logarithm of a mean of n independent powers has a variance near 1/n, and a band of width B
    gives B of them a second on each component.
    """
    behind = bands.steps(behind_s)
    rise = bands.ratios(steps, bands.steps(ahead_s), behind, since)
    np.log(rise, out=rise)
    windows = steps.start - since, bands.length - steps.start, behind, ahead_s
    _in_deviations(rise, bands.components, bands.widths_hz, bands.step_s, *windows)
    return rise


def rise_at(bands: Bands, step: int, ahead_s: float, behind_s: float, since: int = 0) -> Rises:
    return rises(bands, range(step, step + 1), ahead_s, behind_s, since)


@njit(cache=True, nogil=True, error_model="numpy")
def _in_deviations(
    rise: NDArray[np.float32],
    components: Rows,
    widths_hz: Floats,
    step_s: float,
    past: int,
    left: int,
    behind: int,
    ahead_s: float,
) -> None:
    """The first step has so many steps `past` and `left`, which may cut the windows short."""
    seconds = np.empty(rise.shape[2], np.float32)
    for n in range(len(seconds)):
        before_s = max(min(behind, past + n), 1) * step_s
        after_s = min(max((left - n) * step_s, step_s), ahead_s)
        seconds[n] = math.sqrt(before_s * after_s / (before_s + after_s))
    for group in range(rise.shape[0]):
        for band in range(rise.shape[1]):
            own, scale = (
                rise[group, band],
                np.float32(math.sqrt(components[group] * widths_hz[band])),
            )
            for n in range(len(own)):
                own[n] *= scale * seconds[n]


def strength(rise: Rises, spreads: Floats | None = None) -> Floats:
    """One figure a step from all groups and bands. Noise gives about 2, and seldom 5."""
    rows = np.ascontiguousarray(rise, np.float32).reshape(-1, rise.shape[2])
    return _strength(rows, np.ones(len(rows)) if spreads is None else spreads.ravel())


@njit(cache=True, nogil=True, error_model="numpy")
def _strength(rows: NDArray[np.float32], spreads: Floats) -> Floats:
    total = np.zeros(rows.shape[1])
    for row in range(len(rows)):
        own, weight = rows[row], 1 / spreads[row] ** 2
        for n in range(len(own)):
            total[n] += weight * max(own[n], 0.0) ** 2
    return np.sqrt(total)


def find_onsets(bands: Bands, least: float) -> list[Onset]:
    """The onsets at least this strong, in order of time."""
    steps = range(bands.steps(_SETTLING_S), bands.length - bands.steps(0.1))
    if len(steps) < 3:
        return []
    curves = []
    for ahead_s, behind_s in _AHEAD_AND_BEHIND_S:
        rise = rises(bands, steps, ahead_s, behind_s)
        curves.append(strength(rise, _spreads(rise)))
    sharp, slow = curves
    peaks, _ = scipy.signal.find_peaks(
        sharp, least, distance=bands.steps(_APART_S), prominence=least / 3
    )
    gradual, _ = scipy.signal.find_peaks(
        slow, least, distance=bands.steps(1.0), prominence=least / 2
    )
    found = [Onset(int(steps[peak]), float(sharp[peak])) for peak in peaks] + [
        Onset(int(steps[peak]), float(slow[peak]))
        for peak in gradual
        if not (np.abs(peaks - peak) <= bands.steps(1.0 + _APART_S)).any()
    ]
    real = (onset for onset in found if not _is_glitch(bands, onset.step))
    return sorted(real, key=lambda onset: onset.step)


def _spreads(rise: Rises) -> Floats:
    """Machinery and surf make a band more restless than steady noise would be."""
    # Sorting is several times as fast as `np.quantile`, for the same answer.
    ordered = np.sort(rise[..., ::5], axis=2)
    last = ordered.shape[2] - 1
    parts, wholes = np.modf(np.array([0.16, 0.5]) * last)
    below, above = (ordered[..., np.minimum(wholes.astype(int) + k, last)] for k in (0, 1))
    lower, middle = np.moveaxis(below + parts * (above - below), 2, 0)
    return np.asarray(np.clip(middle - lower, 1.0, 2.5))


def _is_glitch(bands: Bands, step: int) -> bool:
    """A spike or a step: all the change lies in a sample or two, which no wave could give."""
    time = bands.time(step)
    near = bands.record.between(time - 1.0, time + 1.0).samples
    jumps = np.sort(((near[:, 1:] - near[:, :-1]) ** 2).sum(axis=0))
    usual = (jumps[len(jumps) // 2] + jumps[(len(jumps) - 1) // 2]) / 2
    excess = jumps - usual
    return bool(excess[-1] > 30 * usual and excess[-2:].sum() > 0.75 * excess.sum())
