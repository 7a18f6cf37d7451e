"""The misfit of surface waves and of the near field, in compiled code.

Their bands are narrow, so each trace is a few Fourier coefficients, compared as they are.
Residuals are `[block and coefficient, lane]`. The four entries are as in `wavelet_misfit`.
"""

from typing import Any

from numba import njit

from processing.arrays import Singles
from processing.rupture.kinematic.frame import FEW_FREQUENCIES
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
    SLIP_TRIALS,
    SPECTRAL_ROWS,
    TIME_TRIALS,
    Spectra,
    Work,
    X,
    Y,
)
from processing.rupture.kinematic.shares import find_history, mix, products, shaped, sums_after

_compiled, _inlined = njit(**COMPILED), njit(**INLINED)


@_compiled
def misfit(spectra: Spectra, residual: Singles, change: Singles, share: float) -> float:
    cost = spread(0.0)
    for block in range(len(spectra.observed)):
        squares = rest = spread(0.0)
        for row in range(block * SPECTRAL_ROWS, (block + 1) * SPECTRAL_ROWS):
            left = load(residual, row) - spread(share) * load(change, row)
            squares, rest = squares + left * left, rest + left * load(spectra.observed, row)
        cost = cost + _cost(spectra, block, squares, rest)
    return float(total(cost))


@_compiled
def try_slips(spectra: Spectra, k: int, residual: Singles, work: Work, bases: Singles) -> None:
    trials, one, other, out = work.trials, work.lanes[0], work.lanes[1], work.misfits
    for block in range(len(spectra.observed)):
        greens, at = spectra.greens[k, block], block * SPECTRAL_ROWS
        _find_history(spectra, block, 0, work)
        _shape(greens[0], work.short_history, one)
        _shape(greens[1], work.short_history, other)
        x, y = spread(trials[0, X]), spread(trials[0, Y])
        for row in range(SPECTRAL_ROWS):
            own = x * load(one, row) + y * load(other, row)
            store(bases, at + row, load(residual, at + row) + own)
        sums = products(residual[at:], one, other, spectra.observed[block], 0, SPECTRAL_ROWS)
        for n in range(SLIP_TRIALS):
            squares, rest = sums_after(sums, spread(trials[n, X]) - x, spread(trials[n, Y]) - y)
            store(out, n, load(out, n) + _cost(spectra, block, squares, rest))


@_compiled
def try_timings(spectra: Spectra, k: int, work: Work, bases: Singles) -> None:
    cell, green, out = work.trials[0], work.lanes[0], work.misfits
    for block in range(len(spectra.observed)):
        mix(spectra.greens[k, block], cell[X], cell[Y], green)
        for n in range(TIME_TRIALS):
            _find_history(spectra, block, n, work)
            squares = rest = spread(0.0)
            for f in range(FEW_FREQUENCIES):
                row = block * SPECTRAL_ROWS + 2 * f
                real, imaginary = shaped(green, work.short_history, f)
                a, b = load(bases, row) - real, load(bases, row + 1) - imaginary
                o, p = load(spectra.observed, row), load(spectra.observed, row + 1)
                squares, rest = squares + (a * a + b * b), rest + (a * o + b * p)
            store(out, n, load(out, n) + _cost(spectra, block, squares, rest))


@_compiled
def share_of(spectra: Spectra, k: int, trial: int, work: Work, out: Singles) -> None:
    cell, green = work.trials[trial], work.lanes[0]
    for block in range(len(spectra.observed)):
        mix(spectra.greens[k, block], cell[X], cell[Y], green)
        _find_history(spectra, block, trial, work)
        _shape(green, work.short_history, out[block * SPECTRAL_ROWS :])


@_inlined
def _find_history(spectra: Spectra, block: int, trial: int, work: Work) -> None:
    turn_per_s = spectra.turns_per_s[block]
    find_history(spectra.pulses[block], turn_per_s, work.trials[trial], work.short_history)


@_inlined
def _shape(green: Singles, history: Singles, out: Singles) -> None:
    for f in range(FEW_FREQUENCIES):
        real, imaginary = shaped(green, history, f)
        store(out, 2 * f, real)
        store(out, 2 * f + 1, imaginary)


@_inlined
def _cost(spectra: Spectra, block: int, squares: Any, rest: Any) -> Any:
    """√(Σr²/(Σo² + Σy²)), from Σr² and Σor.

    It is least where y is as large as o, however poorly they match. So errors of phase do not
    lower the moment, as they would in least squares; and no one trace can cost much.
    """
    weight, power = load(spectra.weights, 2 * block), load(spectra.weights, 2 * block + 1)
    return weight * root(magnitude(squares / (spread(2.0) * (power - rest) + squares)))
