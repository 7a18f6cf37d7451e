"""Steps of the linear long waves, with the factors of a `Scheme`."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from processing.arrays import Singles


@njit(inline="always")
def _bend(
    level: Singles,
    east: Singles,
    north: Singles,
    per_area: Singles,
    bending: Singles,
    j: np.uint64,
    heads: Singles,
) -> None:
    """The level that drives the flows of row `j`, into one of the two rows of `heads`."""
    rows, columns, one = np.uint64(level.shape[0]), np.uint64(level.shape[1]), np.uint64(1)
    below, above, k, last = max(j, one) - one, min(j + one, rows - one), j + one, columns - one
    row, scale = j & one, per_area[j]
    heads[row, 0], heads[row, last] = level[j, 0], level[j, last]
    for before in range(last - one):
        i = before + one
        own, after = level[j, i], i + one
        curve = east[j, i] * east[j, i] * (level[j, before] - own)
        curve += east[j, after] * east[j, after] * (level[j, after] - own)
        curve += north[j, i] * north[j, i] * (level[below, i] - own)
        curve += north[k, i] * north[k, i] * (level[above, i] - own)
        heads[row, i] = own + bending[j, i] * scale * curve


@njit(cache=True, nogil=True, fastmath={"contract"}, error_model="numpy")
def advance(
    level: Singles,
    eastward: Singles,
    northward: Singles,
    east: Singles,
    north: Singles,
    per_area: Singles,
    spin: Singles,
    bending: Singles,
    shallows: NDArray[np.uint32],
    shares: Singles,
    steps: int,
) -> None:
    """Each row's flows and then its levels, so that a step passes through memory once.

    Unsigned indices spare each access the test for a negative one, which stops vectorising.
    """
    rows, columns, one = np.uint64(level.shape[0]), np.uint64(level.shape[1]), np.uint64(1)
    cells, apart = level.reshape(-1), np.empty(len(shallows), np.float32)
    for n in range(len(shallows)):
        apart[n] = cells[shallows[n, 0]] - cells[shallows[n, 1]]
    for n in range(len(shallows)):
        cells[shallows[n, 0]] -= shares[n, 0] * apart[n]
        cells[shallows[n, 1]] += shares[n, 1] * apart[n]
    ocean, zero = len(spin) > 0, np.float32(0)
    heads = np.empty((2, level.shape[1]), np.float32) if ocean else level
    for _ in range(steps):
        if ocean:
            _bend(level, east, north, per_area, bending, np.uint64(0), heads)
        for i in range(columns):
            northward[0, i] = -north[0, i] * level[0, i]
        for j in range(rows):
            k, scale = j + one, per_area[j]
            here, above = (j & one, k & one) if ocean else (j, k)
            if ocean and k < rows:
                _bend(level, east, north, per_area, bending, k, heads)
            if ocean:
                turn = spin[j]
                for i in range(columns - one):
                    about = northward[j, i] + northward[j, i + one]
                    about += northward[k, i] + northward[k, i + one]
                    eastward[j, i + one] += turn * about if east[j, i + one] > 0 else zero
            eastward[j, 0] = -east[j, 0] * level[j, 0]
            for i in range(columns - one):
                eastward[j, i + one] -= east[j, i + one] * (heads[here, i + one] - heads[here, i])
            eastward[j, columns] = east[j, columns] * level[j, columns - one]
            if k < rows:
                for i in range(columns):
                    northward[k, i] -= north[k, i] * (heads[above, i] - heads[here, i])
            else:
                for i in range(columns):
                    northward[k, i] = north[k, i] * level[j, i]
            if ocean and k < rows:
                turn, next_turn = spin[j], spin[k]
                for i in range(columns):
                    about = turn * (eastward[j, i] + eastward[j, i + one])
                    about += next_turn * (eastward[k, i] + eastward[k, i + one])
                    northward[k, i] -= about if north[k, i] > 0 else zero
            # Joined to the loops above, this one is not vectorised.
            for i in range(columns):
                out = east[j, i + one] * eastward[j, i + one] - east[j, i] * eastward[j, i]
                out += north[k, i] * northward[k, i] - north[j, i] * northward[j, i]
                level[j, i] -= scale * out
