"""From a place's sea level through time, to when the wave comes and how high it is."""

import math

import numpy as np
from numpy.typing import NDArray

from processing.arrays import Floats, Rows, Singles
from processing.settings import Settings
from processing.tsunami.results import Wave

# The sea has moved when it is this far from where the earthquake left it, or a tenth of the way to
# its own extreme if that is less.
_NOTICED_M = 0.05
_NOTICED_SHARE = 0.1
_LEAST_WAVE_M = 0.002
# No lower wave gains more than this one.
_LEAST_SHOALED_M = 0.02
_OCEAN_CRESTS_M, _OCEAN_POWER = (0.005, 1.0), -0.4
# The share of the truth that lies beyond each end of a range, and how many sigmas that is.
_TAIL, _TAIL_SIGMAS = 0.1, 1.2816
# Where the best estimate is barely dangerous, the wave that is timed has this share of its height.
_TIMED_SHARE = 0.5
# Which of several like crests is highest cannot be told, so the first with this share is timed.
_LIKE_SHARE = 0.8


def arrivals_s(levels_m: NDArray[np.floating], sample_s: float) -> Floats:
    """When the sea first moves, for `levels_m[time, ...]`. NaN where it does not."""
    change = np.abs(levels_m - levels_m[0])
    most = change.max(axis=0)
    enough = np.clip(_NOTICED_SHARE * most, _LEAST_WAVE_M, _NOTICED_M)
    first = np.maximum((change >= enough).argmax(axis=0), 1)
    before, after = (np.take_along_axis(change, at[None], 0)[0] for at in (first - 1, first))
    share = (enough - before) / np.maximum(after - before, 1e-9)
    return np.where(most >= enough, sample_s * (first - 1 + share), np.nan)


def shoaling(levels_m: Singles, depths_m: Floats, settings: Settings) -> Floats:
    """The gain from the sea's last cell to the shore, for `levels_m[time, shore]` in that cell.

    By Green's law a wave grows as the fourth root of the depth falls. That ends where the water
    is as deep as the wave is high, so A in depth h becomes A^0.8 h^0.2: low waves gain most.
    A deep last cell means a steep slope, which reflects like the solver's wall, so h has a limit.
    """
    crests = np.maximum((levels_m - _carried_m(levels_m)).max(axis=0), _LEAST_SHOALED_M)
    depths = np.minimum(depths_m, settings.forecast_offshore_m)
    return np.asarray(settings.forecast_shore_gain * (depths / crests) ** 0.2)


def ocean_shoaling(levels_m: Singles, settings: Settings) -> Floats:
    """The same from one of the ocean's cells, which hold no shelf. The law is fitted to tide
    gauges: low waves, being shorter, have lost more to the cells."""
    crests = np.clip(levels_m.max(axis=0), *_OCEAN_CRESTS_M)
    return np.asarray(settings.forecast_ocean_gain * crests.astype(float) ** _OCEAN_POWER)


def ashore_m(levels_m: Singles, gains: Floats) -> Singles:
    """What a tide gauge shows, from `levels_m[time, ..., shore]` in the sea beside it.

    Water that rose or sank with the land is no wave. It does not shoal, and the gauge, which
    moved too, sees it only as it flows back.
    """
    carried = _carried_m(levels_m)
    return np.asarray(carried + gains.astype(np.float32) * (levels_m - carried) - levels_m[0])


def _carried_m(levels_m: Singles) -> Singles:
    sign = np.sign(levels_m[0])
    return np.asarray(sign * np.maximum(np.minimum.accumulate(sign * levels_m), 0))


def wave_of(
    levels_m: Singles, weights: Floats, sample_s: float, scatter: float, danger_m: float | None
) -> Wave:
    """From `levels_m[member, time]`, whose own error is the factor `scatter`. It has no arrival.

    A shore has a `danger_m`. That wave is timed by the earliest tenth of the members.
    """
    crests = np.maximum(levels_m.max(axis=1), 1e-4)
    low, best, high = _centiles(crests, weights, _TAIL, 0.5, 1 - _TAIL)
    error = _TAIL_SIGMAS * math.log(scatter)
    below, above = (math.exp(math.hypot(math.log(end / best), error)) for end in (low, high))
    heights = [round(height, 3) for height in (best, best / below, best * above)]
    timed = crests * (1.0 if danger_m is None else _LIKE_SHARE)
    peak_s = round(sample_s * _centiles(_first(levels_m, timed[:, None]), weights, 0.5)[0])
    if danger_m is None or heights[2] < danger_m:
        return Wave(None, peak_s, heights[0], heights[1], heights[2])
    first = _first(levels_m, min(danger_m, _TIMED_SHARE * best))
    danger_s = round(sample_s * _centiles(first, weights, _TAIL)[0])
    return Wave(None, peak_s, heights[0], heights[1], heights[2], danger_s)


def _first(levels_m: Singles, height_m: Singles | float) -> Rows:
    """The sample at which each member reaches a height, or else the last."""
    over = levels_m >= height_m
    over[:, -1] = True
    return np.asarray(over.argmax(axis=1))


def _centiles(values: NDArray[np.number], weights: Floats, *shares: float) -> list[float]:
    order = np.argsort(values)
    total = np.cumsum(weights[order])
    return [float(v) for v in values[order[total.searchsorted(np.multiply(shares, total[-1]))]]]
