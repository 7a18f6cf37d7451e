"""Whether a record has run into its sensor's or digitiser's limit, with no knowledge of either."""

from collections.abc import Iterator
from statistics import median

import numpy as np

from processing.arrays import Floats

# The anti-alias filter rings at a clip, so the plateau lies a little under the highest sample.
_LEVELS = np.linspace(0.85, 1.0, 16)
# Of its time above 60% of its height, a smooth crest spends 17% within 1.2% of its top and 35%
# within 5%. A clipped one spends far more.
_CREST = 0.6
_WIDTHS_AND_SHARES = ((0.012, 0.25), (0.05, 0.45))
_FEWEST_FLAT = 8
_LEAST_SWING_OVER_NOISE = 100.0
# A sensor that saturates softly, or only for a moment, leaves shelves: the record climbs steeply,
# stalls and falls steeply. Across a smooth crest the mean slope is half of that at its edges.
_SHELF_SLOPE_RATIO = 0.15
_LEAST_EDGE_SLOPE = 0.005
# Two waves may chance to make one short shelf, but not a long one, nor two at the same height.
_SHELF_SAMPLES, _SHELF_S = 16, 0.16
_SAME_HEIGHT = 0.02
_MOST_EDGES = 500


def first_clipped(counts: Floats, rate_hz: float) -> int | None:
    """The first sample at the limit, if the record piles up at one. It should start in quiet."""
    quiet = counts[: max(len(counts) // 20, 10)]
    # For so few samples NumPy's median takes ten times as long.
    swing = counts - median(quiet.tolist())
    noise = median(np.abs(quiet[1:] - quiet[:-1]).tolist() or [0.0])
    least = max(_LEAST_SWING_OVER_NOISE * noise, 0.8 * np.abs(swing).max())
    firsts = []
    for side in (swing, -swing):
        if side.max() <= least:
            continue
        shares = side / side.max()
        if (shelf := _shelf_height(shares, rate_hz)) is not None:
            firsts.append(int((np.abs(swing) > (shelf - _SAME_HEIGHT) * side.max()).argmax()))
        crest = np.flatnonzero(shares[:-1] > _CREST)
        apart = np.abs(shares[[crest, crest + 1]][..., None] - _LEVELS).max(axis=0)
        for width, share in _WIDTHS_AND_SHARES:
            flat = (apart < width / 2).sum(axis=0)
            if flat.max() >= max(_FEWEST_FLAT, share * len(crest)):
                limit = (_LEVELS[flat.argmax()] - width) * side.max()
                firsts.append(int((np.abs(swing) > limit).argmax()))
    return min(firsts, default=None)


def _shelf_height(shares: Floats, rate_hz: float) -> float | None:
    """The height at which the record stalls on shelves near its top, which is 1, if it does."""
    edges = np.flatnonzero(np.diff(shares > _LEVELS[0], prepend=False, append=False))
    shelves = [
        shelf
        for first, stop in edges.reshape(-1, 2).tolist()
        if stop - first >= _FEWEST_FLAT
        for shelf in _shelves(shares, first, stop)
    ]
    needed = max(_SHELF_SAMPLES, round(_SHELF_S * rate_hz))
    for height, _ in shelves:
        if sum(n for other, n in shelves if abs(other - height) < _SAME_HEIGHT) >= needed:
            return height
    return None


def _shelves(shares: Floats, first: int, stop: int) -> Iterator[tuple[float, int]]:
    """The height and the number of samples of each shelf on one crest, the longest first."""
    rows = np.arange(max(first, 2), min(stop, len(shares) - 2))
    climbs, falls = (shares[rows] - shares[rows - 2]) / 2, (shares[rows] - shares[rows + 2]) / 2
    starts, ends = (np.flatnonzero(s > _LEAST_EDGE_SLOPE)[:_MOST_EDGES] for s in (climbs, falls))
    travelled = np.cumsum(np.abs(shares[rows] - shares[rows - 1]))
    steps = ends - starts[:, None]
    allowed = _SHELF_SLOPE_RATIO * steps * np.minimum(climbs[starts, None], falls[ends])
    steps = steps * (travelled[ends] - travelled[starts, None] < allowed)
    while (count := int(steps.max(initial=0)) + 1) >= _FEWEST_FLAT:
        row, column = np.unravel_index(steps.argmax(), steps.shape)
        start, end = starts[row], ends[column]
        yield float(np.median(shares[rows[start] : rows[end] + 1])), count
        steps[np.ix_(starts <= end, ends >= start)] = 0
