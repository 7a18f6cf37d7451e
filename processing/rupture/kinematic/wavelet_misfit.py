"""The body waves' misfit, by wavelet scale, in compiled code.

Residuals are `[block and coefficient, lane]`. `spectral_misfit` has the same four entries.
"""

from typing import Any

import numpy as np
from numba import njit

from processing.arrays import Floats, Singles
from processing.rupture.kinematic.frame import COEFFICIENTS, FREQUENCIES
from processing.rupture.kinematic.lanes import (
    COMPILED,
    INLINED,
    load,
    magnitude,
    root,
    spread,
    store,
    total,
)
from processing.rupture.kinematic.layout import (
    LONG_SCALES,
    PARAMETERS,
    SCALES,
    SLIP,
    SLIP_TRIALS,
    TIME_TRIALS,
    Waves,
    Work,
    X,
    Y,
)
from processing.rupture.kinematic.shares import find_history, mix, products, shaped, sums_after

_compiled, _inlined = njit(**COMPILED), njit(**INLINED)
_ROOT_MEANS = 2 ** (-np.arange(LONG_SCALES) / 2)


@_compiled
def misfit(waves: Waves, residual: Singles, change: Singles, share: float) -> float:
    """If the residual were less by a `share` of this change."""
    cost = spread(0.0)
    for block in range(len(waves.observed)):
        at = block * COEFFICIENTS
        for scale in range(SCALES):
            squares = rest = spread(0.0)
            for row in range(at + (1 << scale), at + (2 << scale)):
                left = load(residual, row) - spread(share) * load(change, row)
                squares = squares + left * left
                if scale < LONG_SCALES:
                    rest = rest + magnitude(left)
                else:
                    rest = rest + left * load(waves.observed, row)
            cost = cost + _scale_cost(waves, block, scale, squares, rest)
    return float(total(cost))


@_compiled
def try_slips(waves: Waves, k: int, residual: Singles, work: Work, bases: Singles) -> None:
    """Add to the work's misfits those of its trials, which share their timing. Trial 0 is subfault
    k as it is, and `bases` is left as the residual with no slip there."""
    cell, history = work.trials[0], work.histories[0]
    one, other, spectrum = work.lanes[0], work.lanes[1], work.lanes[2]
    x, y = spread(cell[X]), spread(cell[Y])
    find_history(waves.pulses, waves.turn_per_s, cell, history)
    for block in range(len(waves.observed)):
        at = block * COEFFICIENTS
        greens, own, base = waves.greens[k, block], residual[at:], bases[at:]
        _transform(waves, greens[0], history, spectrum, one)
        _transform(waves, greens[1], history, spectrum, other)
        for row in range(COEFFICIENTS):
            store(base, row, load(own, row) + (x * load(one, row) + y * load(other, row)))
        _add_slip_misfits(waves, block, own, one, other, work.trials, work.misfits)


@_compiled
def try_timings(waves: Waves, k: int, work: Work, bases: Singles) -> None:
    """The same for trials that share their slip."""
    cell, green = work.trials[0], work.lanes[0]
    for n in range(1, TIME_TRIALS):
        find_history(waves.pulses, waves.turn_per_s, work.trials[n], work.histories[n])
    for block in range(len(waves.observed)):
        mix(waves.greens[k, block], cell[X], cell[Y], green)
        _add_time_misfits(waves, block, bases[block * COEFFICIENTS :], green, work, work.misfits)


@_compiled
def share_of(waves: Waves, k: int, trial: int, work: Work, out: Singles) -> None:
    """The synthetics of subfault k in one of the trials of timing."""
    cell, green, spectrum = work.trials[trial], work.lanes[0], work.lanes[1]
    for block in range(len(waves.observed)):
        mix(waves.greens[k, block], cell[X], cell[Y], green)
        _transform(waves, green, work.histories[trial], spectrum, out[block * COEFFICIENTS :])


@_compiled
def synthesise(waves: Waves, model: Floats, work: Work, out: Singles) -> None:
    """Add a model's spectra, before the high-pass filter, to `[block, frequency, 2, lane]`."""
    history, green, cell = work.histories[0], work.lanes[0], work.trials[0]
    for k in range(model.shape[1]):
        if model[SLIP, k] > 0:
            for row in range(PARAMETERS):
                cell[row] = model[row, k]
            find_history(waves.pulses, waves.turn_per_s, cell, history)
            for block in range(len(out)):
                mix(waves.greens[k, block], model[X, k], model[Y, k], green)
                for f in range(FREQUENCIES):
                    real, imaginary = shaped(green, history, f)
                    at = block * COEFFICIENTS + 2 * f
                    store(out, at, load(out, at) + real)
                    store(out, at + 1, load(out, at + 1) + imaginary)


@_inlined
def _entries(waves: Waves, term: int) -> tuple[Any, Any, Any, Any]:
    values, n = waves.values, np.uint64(term)
    return spread(values[n, 0]), spread(values[n, 1]), spread(values[n, 2]), spread(values[n, 3])


@_inlined
def _plus(even: Any, odd: Any, waves: Waves, term: int, spectrum: Singles) -> tuple[Any, Any]:
    f, (a, b, c, d) = waves.columns[np.uint64(term)], _entries(waves, term)
    x, y = load(spectrum, 2 * f), load(spectrum, 2 * f + 1)
    return even + (a * x + b * y), odd + (c * x + d * y)


@_compiled
def _transform(
    waves: Waves, green: Singles, history: Singles, spectrum: Singles, out: Singles
) -> None:
    """The coefficients of one block of Green's functions with this history, after the filter."""
    for f in range(FREQUENCIES):
        real, imaginary = shaped(green, history, f)
        store(spectrum, 2 * f, real)
        store(spectrum, 2 * f + 1, imaginary)
    for pair in range(COEFFICIENTS // 2):
        first = waves.first[pair]
        even, odd = _plus(spread(0.0), spread(0.0), waves, first, spectrum)
        even, odd = _plus(even, odd, waves, first + 1, spectrum)
        if 2 * pair < 1 << LONG_SCALES:
            for term in range(first + 2, waves.first[pair + 1]):
                even, odd = _plus(even, odd, waves, term, spectrum)
        store(out, 2 * pair, even)
        store(out, 2 * pair + 1, odd)


@_inlined
def _weighed(waves: Waves, green: Singles, term: int) -> Any:
    """A term's frequency, and what multiplies each part of a history there in each of its rows."""
    f, (a, b, c, d) = waves.columns[np.uint64(term)], _entries(waves, term)
    x, y = load(green, 2 * f), load(green, 2 * f + 1)
    return f, a * x + b * y, b * x - a * y, c * x + d * y, d * x - c * y


@_inlined
def _less(even: Any, odd: Any, weighed: Any, histories: Singles, trial: int) -> tuple[Any, Any]:
    f, a, b, c, d = weighed
    real, imaginary = spread(histories[trial, 0, f]), spread(histories[trial, 1, f])
    return even - a * real - b * imaginary, odd - c * real - d * imaginary


@_inlined
def _scale_cost(waves: Waves, block: int, scale: int, squares: Any, rest: Any) -> Any:
    """From the residual's Σr², and its Σ|r| at long periods or Σor at short ones.

    Long periods cost the mean absolute plus the RMS difference. Short ones cost
    1 − 2Σoy/(Σo² + Σy²), which is Σr²/(2Σo² − 2Σor + Σr²).
    """
    at = 2 * (block * SCALES + scale)
    weight = load(waves.weights, at)
    if scale < LONG_SCALES:
        return weight * (root(squares) + rest * spread(_ROOT_MEANS[scale]))
    return weight * squares / (spread(2.0) * (load(waves.weights, at + 1) - rest) + squares)


@_compiled
def _add_slip_misfits(
    waves: Waves,
    block: int,
    base: Singles,
    one: Singles,
    other: Singles,
    trials: Floats,
    out: Singles,
) -> None:
    """`base` is the residual of trial 0. `one` and `other` are the coefficients of a metre of
    strike slip and of dip slip."""
    for scale in range(SCALES):
        first, stop = 1 << scale, 2 << scale
        sums = products(
            base, one, other, waves.observed[block], first, stop * (scale >= LONG_SCALES)
        )
        for n in range(SLIP_TRIALS):
            x, y = spread(trials[n, X] - trials[0, X]), spread(trials[n, Y] - trials[0, Y])
            if scale >= LONG_SCALES:
                squares, rest = sums_after(sums, x, y)
            else:
                squares = rest = spread(0.0)
                for row in range(first, stop):
                    r = load(base, row) - x * load(one, row) - y * load(other, row)
                    squares, rest = squares + r * r, rest + magnitude(r)
            store(out, n, load(out, n) + _scale_cost(waves, block, scale, squares, rest))


@_compiled
def _add_time_misfits(
    waves: Waves, block: int, base: Singles, green: Singles, work: Work, out: Singles
) -> None:
    """Add the misfit of each of the work's histories. `base` is the residual with no slip here.

    The trials are the inmost loop, so that they share the weighing of the Green's functions.
    """
    histories, sums = work.histories, work.sums
    evens, odds, squares, rests = sums[0], sums[1], sums[2], sums[3]
    for scale in range(SCALES):
        for n in range(TIME_TRIALS):
            store(squares, n, spread(0.0))
            store(rests, n, spread(0.0))
        for pair in range((1 << scale) // 2, 1 << scale):
            first, x, y = waves.first[pair], load(base, 2 * pair), load(base, 2 * pair + 1)
            if scale >= LONG_SCALES:
                one, other = _weighed(waves, green, first), _weighed(waves, green, first + 1)
                at = block * COEFFICIENTS + 2 * pair
                o, p = load(waves.observed, at), load(waves.observed, at + 1)
                for n in range(TIME_TRIALS):
                    even, odd = _less(x, y, one, histories, n)
                    even, odd = _less(even, odd, other, histories, n)
                    store(squares, n, load(squares, n) + even * even + odd * odd)
                    store(rests, n, load(rests, n) + even * o + odd * p)
                continue
            for n in range(TIME_TRIALS):
                store(evens, n, x)
                store(odds, n, y)
            for term in range(first, waves.first[pair + 1], 2):
                one, other = _weighed(waves, green, term), _weighed(waves, green, term + 1)
                for n in range(TIME_TRIALS):
                    even, odd = _less(load(evens, n), load(odds, n), one, histories, n)
                    even, odd = _less(even, odd, other, histories, n)
                    store(evens, n, even)
                    store(odds, n, odd)
            for n in range(TIME_TRIALS):
                # The first coefficient is the mean, which is not fitted.
                even, odd = load(evens, n) if pair else spread(0.0), load(odds, n)
                store(squares, n, load(squares, n) + even * even + odd * odd)
                store(rests, n, load(rests, n) + magnitude(even) + magnitude(odd))
        for n in range(TIME_TRIALS):
            cost = _scale_cost(waves, block, scale, load(squares, n), load(rests, n))
            store(out, n, load(out, n) + cost)
