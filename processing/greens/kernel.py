"""The response of flat layers at one horizontal wavenumber and one frequency.

By reciprocity, the surface motion that a buried moment tensor causes is the strain at its depth
under a force on the surface. So one sweep up the layers, which carries their impedance (traction
over displacement), and one sweep down serve every depth at once. Only decaying exponentials
appear, so thick layers and high frequencies lose no digits.

With z down and Y = exp(ikx + st), displacement is (iV, W, U) Y and traction (iS, τ, P) Y. Matrices
are 2 by 2, by rows, and act on (V, U). Units are km, s and GPa. The loops over wavenumbers have no
branches and call no library, so that they are compiled to vector instructions.
"""

import math

import numpy as np
from numba import njit

from processing.arrays import Complexes, Floats, Rows
from processing.compiled import frugal

LANES = 32
# The order of the Bessel function by which each of the ten integrands is multiplied.
ORDERS = (0, 0, 0, 1, 1, 1, 1, 2, 2, 3)
# P and S waves cannot be told apart at zero frequency. This much inertia, as a share of μk², keeps
# them apart, so that statics need no code of their own. It and rounding each cost about 1e-7.
_LEAST_INERTIA = 2e-7
# What lies under this many e-foldings of the S wave is neither felt nor heard at the surface.
_FADED = 18.0
_HALF_SPACE_KM = 1e12
# For each layer, complex rows of lanes: the impedance at its top (three of P-SV, which is
# symmetric, and one of SH), then displacement at its bottom over that at its top (four and one).
_SLOT = 9 * 2 * LANES
_TAYLOR = tuple(1 / math.factorial(n) for n in range(14, -1, -1))

_Matrix = tuple[complex, complex, complex, complex]


@frugal
def _get(rows: Floats, row: int, lane: int) -> complex:
    return complex(rows[2 * row * LANES + lane], rows[(2 * row + 1) * LANES + lane])


@frugal
def _put(rows: Floats, row: int, lane: int, value: complex) -> None:
    rows[2 * row * LANES + lane], rows[(2 * row + 1) * LANES + lane] = value.real, value.imag


@frugal
def _times(factor: float, z: complex) -> complex:
    return complex(factor * z.real, factor * z.imag)


@frugal
def _over(z: complex) -> complex:
    return _times(1 / (z.real * z.real + z.imag * z.imag), z.conjugate())


@frugal
def _root(z: complex) -> complex:
    """The principal one, unless z is in the third quadrant, which a causal medium never reaches."""
    large = math.sqrt(0.5 * (math.sqrt(z.real * z.real + z.imag * z.imag) + abs(z.real)))
    small = 0.5 * z.imag / large
    return complex(large if z.real >= 0 else small, small if z.real >= 0 else large)


@frugal
def _decay(z: complex) -> complex:
    """exp(−z), as the 64th power of a short series."""
    turn = z.imag - math.tau * np.floor(z.imag * (1 / math.tau) + 0.5)
    small = complex((z.real if z.real < 40.0 else 40.0) * (-1 / 64), turn * (-1 / 64))
    total = 0j
    for coefficient in _TAYLOR:
        total = total * small + coefficient
    for _ in range(6):
        total *= total
    return total


@frugal
def _product(m: _Matrix, n: _Matrix) -> _Matrix:
    return (
        m[0] * n[0] + m[1] * n[2],
        m[0] * n[1] + m[1] * n[3],
        m[2] * n[0] + m[3] * n[2],
        m[2] * n[1] + m[3] * n[3],
    )


@frugal
def _inverse(m: _Matrix) -> _Matrix:
    scale = _over(m[0] * m[3] - m[1] * m[2])
    return m[3] * scale, -m[1] * scale, -m[2] * scale, m[0] * scale


@frugal
def _climb(slots: Floats, ks: Floats, h: float, mu: complex, lag: complex, ratio: complex) -> None:
    """Fill a layer's slot from the next one's. `lag` is (s/β)², and `ratio` (β/α)²."""
    for lane in range(LANES):
        k = ks[lane]
        inertia = lag + _LEAST_INERTIA * k * k
        a, b = _root(k * k + ratio * inertia), _root(k * k + inertia)
        apart = _over(a * b - k * k)
        # Waves that go down have the impedance (zv, zx; zx, zu), and those that go up, the same
        # with its diagonal negated. `down` and `up` carry their displacement across the layer.
        q = -mu * inertia * apart
        zv, zu, zx = a * q, b * q, _times(k, mu + mu + q)
        p_wave, s_wave = _decay(_times(h, a)), _decay(_times(h, b))
        mixed = _times(k, (s_wave - p_wave) * apart)
        down = s_wave + _times(k, mixed), b * mixed, -a * mixed, p_wave - _times(k, mixed)
        up = down[0], -down[1], -down[2], down[3]
        cross = _get(slots, 10, lane) - zx
        m = _inverse((_get(slots, 9, lane) + zv, cross, cross, _get(slots, 11, lane) + zu))
        zv2, zu2 = zv + zv, zu + zu
        bottom = _product((m[0] * zv2, m[1] * zu2, m[2] * zv2, m[3] * zu2), down)
        echo = bottom[0] - down[0], bottom[1] - down[1], bottom[2] - down[2], bottom[3] - down[3]
        echo = _product(up, echo)
        leaving = _inverse((echo[0] + 1, echo[1], echo[2], echo[3] + 1))
        carried = _product(bottom, leaving)
        _put(slots, 0, lane, zv2 * leaving[0] - zv)
        _put(slots, 1, lane, zv2 * leaving[1] + zx)
        _put(slots, 2, lane, zu2 * leaving[3] - zu)
        _put(slots, 4, lane, carried[0])
        _put(slots, 5, lane, carried[1])
        _put(slots, 6, lane, carried[2])
        _put(slots, 7, lane, carried[3])
        zw = -mu * b
        sh_bottom = (zw + zw) * _over(_get(slots, 12, lane) + zw) * s_wave
        sh_leaving = _over(s_wave * (sh_bottom - s_wave) + 1)
        _put(slots, 3, lane, (zw + zw) * sh_leaving - zw)
        _put(slots, 8, lane, sh_bottom * sh_leaving)


@frugal
def _push(slot: Floats, moved: Floats) -> None:
    """The surface's displacement under unit forces: a column for horizontal, one for down."""
    for lane in range(LANES):
        cross = _get(slot, 1, lane)
        m = _inverse((-_get(slot, 0, lane), -cross, -cross, -_get(slot, 2, lane)))
        _put(moved, 0, lane, m[0])
        _put(moved, 1, lane, m[1])
        _put(moved, 2, lane, m[2])
        _put(moved, 3, lane, m[3])
        _put(moved, 4, lane, -_over(_get(slot, 3, lane)))


@frugal
def _matrix(rows: Floats, first: int, lane: int) -> _Matrix:
    return (
        _get(rows, first, lane),
        _get(rows, first + 1, lane),
        _get(rows, first + 2, lane),
        _get(rows, first + 3, lane),
    )


@frugal
def _descend(slot: Floats, moved: Floats) -> None:
    for lane in range(LANES):
        m = _product(_matrix(slot, 4, lane), _matrix(moved, 0, lane))
        _put(moved, 0, lane, m[0])
        _put(moved, 1, lane, m[1])
        _put(moved, 2, lane, m[2])
        _put(moved, 3, lane, m[3])
        _put(moved, 4, lane, _get(slot, 8, lane) * _get(moved, 4, lane))


@frugal
def _strain(
    slot: Floats, moved: Floats, ks: Floats, mu: complex, ratio: complex, out: Floats
) -> None:
    """The ten integrands at a layer's top. `terms.from_integrals` says what they make."""
    soft = _over(mu)
    for lane in range(LANES):
        k, u, cross = ks[lane], _matrix(moved, 0, lane), _get(slot, 1, lane)
        t = _product((_get(slot, 0, lane), cross, cross, _get(slot, 2, lane)), u)
        level, plumb, w = _times(k, u[0]), _times(k, u[1]), _get(moved, 4, lane)
        shear, twist = t[0] * soft, _get(slot, 3, lane) * w * soft
        _put(out, 0, lane, plumb)
        _put(out, 1, lane, plumb + ratio * (t[3] * soft - plumb - plumb))
        _put(out, 2, lane, _times(0.5, twist + shear))
        _put(out, 3, lane, t[1] * soft)
        _put(out, 4, lane, level)
        _put(out, 5, lane, level + ratio * (t[2] * soft - level - level))
        _put(out, 6, lane, _times(0.5, _times(k, w) + level))
        _put(out, 7, lane, plumb)
        _put(out, 8, lane, _times(0.5, twist - shear))
        _put(out, 9, lane, _times(0.5, _times(k, w) - level))


@frugal
def _deepest_felt(thickness_km: Floats, lags: Complexes, k: float) -> int:
    faded = 0.0
    for layer in range(len(thickness_km)):
        faded += thickness_km[layer] * math.sqrt(max(k * k + lags[layer].real, 0.0))
        if faded > _FADED:
            return layer
    return len(thickness_km)


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def integrands(
    thickness_km: Floats, rock: Complexes, sources: Rows, ks: Floats, weights: Floats, out: Floats
) -> int:
    """Fill `out` (integrand, source, frequency, real or imaginary, k); say how many sources show.

    `rock` is (frequency, μ or (s/β)² or (β/α)², layer), with one layer more than `thickness_km`.
    Each of the `sources`, which rise, is the number of the layer on whose top it lies. The `ks`
    rise too, in whole blocks of LANES, and `weights` (frequency, k) multiply the results. Of `out`,
    only the sources that show are written.
    """
    slots = np.zeros((len(thickness_km) + 2) * _SLOT)
    moved, strains = np.empty(10 * LANES), np.empty(20 * LANES)
    deepest = 0
    for f in range(len(rock)):
        deepest = max(deepest, _deepest_felt(thickness_km, rock[f, 1], ks[0]))
    showing = 0
    while showing < len(sources) and sources[showing] <= deepest:
        showing += 1
    for f in range(len(rock)):
        mu, lag, ratio = rock[f, 0], rock[f, 1], rock[f, 2]
        for first in range(0, len(ks), LANES):
            block, weight = ks[first : first + LANES], weights[f, first : first + LANES]
            last = _deepest_felt(thickness_km, lag, block[0])
            if sources[0] > last or weight[0] == 0:
                last = -1
            for n in range(last, -1, -1):
                h = thickness_km[n] if n < last else _HALF_SPACE_KM
                _climb(slots[n * _SLOT :], block, h, mu[n], lag[n], ratio[n])
            if last >= 0:
                _push(slots, moved)
            n = 0
            for source in range(showing):
                if sources[source] > last:
                    strains[:] = 0.0
                else:
                    while n < sources[source]:
                        _descend(slots[n * _SLOT :], moved)
                        n += 1
                    _strain(slots[n * _SLOT :], moved, block, mu[n], ratio[n], strains)
                for row in range(20):
                    into, values = out[row // 2, source, f, row % 2, first:], strains[row * LANES :]
                    for lane in range(LANES):
                        into[lane] = values[lane] * weight[lane]
    return showing
