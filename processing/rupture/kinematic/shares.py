"""One subfault's share of the synthetics, in compiled code, as both kinds of misfit need it."""

import cmath
from typing import Any

from numba import njit

from processing.arrays import Floats, Singles
from processing.rupture.kinematic.lanes import COMPILED, INLINED, WIDTH, load, spread, store
from processing.rupture.kinematic.layout import FALL, RISE, START

_compiled, _inlined = njit(**COMPILED), njit(**INLINED)


@_compiled
def find_history(pulses: Singles, turn_per_s: float, cell: Floats, out: Singles) -> None:
    """The spectrum of a subfault's slip rate, delayed to its rupture time. Here the lanes are
    frequencies."""
    pulse, rows = pulses[int(cell[RISE]), int(cell[FALL])], out.shape[1] // WIDTH
    step, phase = cmath.rect(1.0, -turn_per_s * cell[START]), 1 + 0j
    for f in range(WIDTH):
        out[0, f], out[1, f] = phase.real, phase.imag
        phase *= step
    a, b = load(out, 0), load(out, rows)
    for row in range(rows):
        real, imaginary = product(a, b, load(pulse, row), load(pulse, rows + row))
        store(out, row, real)
        store(out, rows + row, imaginary)
        a, b = product(a, b, spread(phase.real), spread(phase.imag))


@_inlined
def product(a: Any, b: Any, c: Any, d: Any) -> tuple[Any, Any]:
    """(a + ib)(c + id)"""
    return a * c - b * d, a * d + b * c


@_inlined
def shaped(green: Singles, history: Singles, f: int) -> tuple[Any, Any]:
    a, b = spread(history[0, f]), spread(history[1, f])
    return product(a, b, load(green, 2 * f), load(green, 2 * f + 1))


@_compiled
def mix(greens: Singles, x: float, y: float, out: Singles) -> None:
    """One block's Green's functions for this much strike slip and dip slip."""
    rows = greens.shape[1]
    for row in range(rows):
        store(out, row, spread(x) * load(greens, row) + spread(y) * load(greens, rows + row))


@_inlined
def products(
    base: Singles, one: Singles, other: Singles, observed: Singles, first: int, stop: int
) -> Any:
    """Over some rows, all that `sums_after` needs. So they are read once for all trial slips."""
    rr = ra = rb = aa = ab = bb = ro = ao = bo = spread(0.0)
    for row in range(first, stop):
        r, a, b, o = load(base, row), load(one, row), load(other, row), load(observed, row)
        rr, ra, rb = rr + r * r, ra + r * a, rb + r * b
        aa, ab, bb = aa + a * a, ab + a * b, bb + b * b
        ro, ao, bo = ro + r * o, ao + a * o, bo + b * o
    return rr, ra, rb, aa, ab, bb, ro, ao, bo


@_inlined
def sums_after(sums: Any, x: Any, y: Any) -> tuple[Any, Any]:
    """Σr² and Σor, where the residual r is `base − x·one − y·other`."""
    rr, ra, rb, aa, ab, bb, ro, ao, bo = sums
    squares = rr + x * (x * aa + y * ab - ra - ra) + y * (x * ab + y * bb - rb - rb)
    return squares, ro - x * ao - y * bo
