"""The loops that a search runs over every sample."""

import math
from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from processing.arrays import Flags, Floats, Singles

# In single precision, a window this much weaker than its FFT's stretch would be rounding error.
_FAINTEST = 1e-11
_SPLINE_POLE = math.sqrt(3) - 2
# The pole's power of this is below single precision.
_SPLINE_MARGIN = 12

_compiled = njit(cache=True, error_model="numpy", fastmath={"contract"})


@_compiled
def band_pass(sections: Floats, values: Floats, lead: int) -> None:
    """`sosfilt` of four sections, in place, begun on the mirror image of `lead` samples.

    With all the state in registers it takes a third of SciPy's time.
    """
    s0, s1, s2, s3 = _taps(sections, 0), _taps(sections, 1), _taps(sections, 2), _taps(sections, 3)
    z0 = z1 = z2 = z3 = (0.0, 0.0)
    pivot = 2 * values[0]
    level = pivot - values[lead]
    for n in range(-lead, len(values)):
        at = np.uint64(abs(n))
        value, z0 = _section(s0, z0, (pivot - values[at] if n < 0 else values[at]) - level)
        value, z1 = _section(s1, z1, value)
        value, z2 = _section(s2, z2, value)
        value, z3 = _section(s3, z3, value)
        if n >= 0:
            values[at] = value


@_compiled
def _taps(sections: Floats, n: int) -> tuple[float, ...]:
    return sections[n, 0], sections[n, 1], sections[n, 2], sections[n, 4], sections[n, 5]


@_compiled
def _section(taps: Any, state: tuple[float, float], x: float) -> tuple[float, tuple[float, float]]:
    b0, b1, b2, a1, a2 = taps
    y = b0 * x + state[0]
    return y, (b1 * x + state[1] - a1 * y, b2 * x - a2 * y)


@_compiled
def interpolate(values: Floats, first: float, step: float, out: Singles) -> None:
    """A cubic spline at evenly spaced places: `map_coordinates`, in a tenth of its time."""
    pole, last = _SPLINE_POLE, len(values) - 1
    knots = np.empty(len(values) + 2 * _SPLINE_MARGIN)
    held = values[0] / (1 - pole)
    for n in range(len(knots)):
        held = values[np.uint64(min(max(n - _SPLINE_MARGIN, 0), last))] + pole * held
        knots[n] = held
    held *= pole / (pole - 1)
    for n in range(len(knots) - 1, -1, -1):
        held = pole * held - pole * knots[np.uint64(n)]
        knots[np.uint64(n)] = held
    for n in range(len(out)):
        place = first + n * step + _SPLINE_MARGIN
        at = int(place)
        x, y = place - at, at + 1 - place
        out[n] = (
            knots[at - 1] * y * y * y
            + knots[at] * (3 * x * x * (x - 2) + 4)
            + knots[at + 1] * (3 * y * y * (y - 2) + 4)
            + knots[at + 2] * x * x * x
        )


@_compiled
def cut_pieces(data: Singles, live: Flags, pieces: Singles, weights: Singles) -> None:
    """Fill the overlapping pieces of a channel, and one over the norm of each window in them,
    or zero where it is broken."""
    size, hop = pieces.shape[1], weights.shape[1]
    length = size - hop + 1
    sums, squares, alive = np.zeros(size + 1), np.zeros(size + 1), np.zeros(size + 1, np.int32)
    for n in range(len(pieces)):
        own, lives, piece, out = (
            data[n * hop :][:size],
            live[n * hop :][:size],
            pieces[n],
            weights[n],
        )
        total, power, count = 0.0, 0.0, 0
        for i in range(size):
            value = float(own[i]) if i < len(own) else 0.0
            piece[i] = value
            total, power = total + value, power + value * value
            count += i < len(own) and lives[i]
            sums[i + 1], squares[i + 1], alive[i + 1] = total, power, count
        later_sums, later_squares, later_alive = sums[length:], squares[length:], alive[length:]
        for i in range(hop):
            energy = later_squares[i] - squares[i] - (later_sums[i] - sums[i]) ** 2 * (1 / length)
            whole = (later_alive[i] - alive[i] == length) & (energy > _FAINTEST * power)
            out[i] = 1 / math.sqrt(energy) if whole else 0.0


@_compiled
def add_channel(
    products: Singles,
    weights: Singles,
    edges: NDArray[np.intp],
    offset: int,
    total: Singles,
    changes: Singles,
) -> None:
    """Add one channel's correlations, `offset` samples early, and mark where it comes and goes."""
    hop, first, stop = weights.shape[1], max(-offset, 0), min(len(total) - offset, len(total))
    for n in range(len(weights)):
        zero = n * hop - offset
        begin, end = max(first, zero), min(stop, zero + hop)
        if begin < end:
            out, one, other = (
                total[begin:end],
                products[n, begin - zero :],
                weights[n, begin - zero :],
            )
            for i in range(len(out)):
                out[i] += one[i] * other[i]
    for n in range(len(edges)):
        changes[min(max(edges[n] - offset, first), stop)] += -1 if n % 2 else 1
