"""Surface displacement from a rectangular dislocation in an elastic half-space (Okada 1985).

The paper's expressions are evaluated at four corners and differenced. Here the corners' logarithms
are merged into two and their arctangents into four, which is where the speed comes from. The merged
forms lose no digits as the fault steepens, so one set of expressions serves every dip.
"""

import math

import numpy as np
from numba import njit

from processing.arrays import Floats

# μ / (λ + μ) = 1 − 2ν for a Poisson solid.
_ELASTIC_RATIO = 0.5
# A vertical fault is tilted by this much. Tilt and rounding each cost about 1e-8 of the slip.
_LEAST_COS_DIP = 2e-8
_TINY = 1e-60

_Six = tuple[float, float, float, float, float, float]
_Corner = tuple[float, float, float, float, float, float, float, float, float, float, float]


@njit(cache=True, inline="always", error_model="numpy")
def _corner(xi: float, eta: float, q: float, y: float, d: float, sin: float, cos: float) -> _Corner:
    """The terms of one corner that need no logarithm or arctangent. `y`, `d` are ỹ and d̃."""
    r = math.sqrt(xi * xi + eta * eta + q * q) + _TINY
    # R + η and R + ξ cancel where their second term is negative; the quotient form does not.
    r_eta = (r + eta if eta >= 0 else (xi * xi + q * q) / (r - eta)) + _TINY
    r_xi = (r + xi if xi >= 0 else (eta * eta + q * q) / (r - xi)) + _TINY
    q_r, over_eta, over_d = q / r, 1 / r_eta, 1 / (r + d)
    along, across = q_r * over_eta, q_r / r_xi
    excess = -cos * (eta * cos / (1 + sin) + q) * over_eta  # (R + d̃) / (R + η) − 1
    return (
        r,
        r_eta,
        excess,
        xi * over_d,
        y * over_d,
        xi * along,
        y * along + q * cos * over_eta,
        d * along + q * sin * over_eta,
        q_r,
        y * across,
        d * across,
    )


@njit(cache=True, inline="always", error_model="numpy")
def _angles(
    xi: float, low: float, top: float, q: float, r_low: float, r_top: float, sin: float, cos: float
) -> tuple[float, float]:
    """The two arctangents, lower corner less upper, at one end of the fault."""
    theta = math.atan2(
        xi * q * (low * r_top - top * r_low), q * q * r_low * r_top + xi * xi * low * top
    )
    x = math.sqrt(xi * xi + q * q)
    n_low = low * (x + q * cos) + x * (r_low + x) * sin
    n_top = top * (x + q * cos) + x * (r_top + x) * sin
    d_low, d_top = xi * (r_low + x) * cos, xi * (r_top + x) * cos
    return theta, math.atan2(n_low * d_top - n_top * d_low, d_low * d_top + n_low * n_top)


@njit(cache=True, error_model="numpy")
def _in_fault_frame(
    x: float, y: float, top_km: float, length: float, width: float, sin: float, cos: float
) -> _Six:
    """Displacement (along strike, to its left, up) for unit strike slip, then unit dip slip.

    `x` and `y` are measured from the point above the middle of the top edge.
    """
    top, q = y * cos + top_km * sin, y * sin - top_km * cos
    low, y_low, d_low = top + width, y + width * cos, top_km + width * sin
    near, far = x + length / 2, x - length / 2
    a = _corner(near, low, q, y_low, d_low, sin, cos)
    b = _corner(near, top, q, y, top_km, sin, cos)
    c = _corner(far, low, q, y_low, d_low, sin, cos)
    d = _corner(far, top, q, y, top_km, sin, cos)
    theta_near, phi_near = _angles(near, low, top, q, a[0], b[0], sin, cos)
    theta_far, phi_far = _angles(far, low, top, q, c[0], d[0], sin, cos)
    theta = theta_near - theta_far

    log_eta = math.log(a[1] * d[1] / (b[1] * c[1]))
    gained, lost = a[2] + d[2] + a[2] * d[2], b[2] + c[2] + b[2] * c[2]
    log_excess = math.log1p((gained - lost) / (1 + lost))
    i5 = _ELASTIC_RATIO * 2 / cos * (phi_near - phi_far)
    i4 = _ELASTIC_RATIO * (log_excess / cos + cos / (1 + sin) * log_eta)
    i3 = (_ELASTIC_RATIO * (a[4] - b[4] - c[4] + d[4]) + sin * i4) / cos - _ELASTIC_RATIO * log_eta
    i2 = -_ELASTIC_RATIO * log_eta - i3
    i1 = -(_ELASTIC_RATIO * (a[3] - b[3] - c[3] + d[3]) + sin * i5) / cos

    scale = -1 / (2 * math.pi)
    return (
        scale * (a[5] - b[5] - c[5] + d[5] + theta + i1 * sin),
        scale * (a[6] - b[6] - c[6] + d[6] + i2 * sin),
        scale * (a[7] - b[7] - c[7] + d[7] + i4 * sin),
        scale * (a[8] - b[8] - c[8] + d[8] - i3 * sin * cos),
        scale * (a[9] - b[9] - c[9] + d[9] + (theta - i1 * sin) * cos),
        scale * (a[10] - b[10] - c[10] + d[10] + (theta - i5 * cos) * sin),
    )


@njit(cache=True, error_model="numpy")
def fill_unit_displacements(east_km: Floats, north_km: Floats, fault: Floats, out: Floats) -> None:
    """`unit_displacements` for one fault, into `out[point, component, slip]`; for compiled code."""
    east, north, depth_km, strike_deg, dip_deg, length, width = fault
    sin_strike, cos_strike = math.sin(math.radians(strike_deg)), math.cos(math.radians(strike_deg))
    sin, cos = math.sin(math.radians(dip_deg)), max(math.cos(math.radians(dip_deg)), _LEAST_COS_DIP)
    top_km = max(depth_km - width / 2 * sin, 0.0)
    for i in range(len(east_km)):
        de, dn = east_km[i] - east, north_km[i] - north
        x = de * sin_strike + dn * cos_strike
        y = dn * sin_strike - de * cos_strike - width / 2 * cos
        u = _in_fault_frame(x, y, top_km, length, width, sin, cos)
        for slip in range(2):
            along, left = u[3 * slip], u[3 * slip + 1]
            out[i, 0, slip] = along * sin_strike - left * cos_strike
            out[i, 1, slip] = along * cos_strike + left * sin_strike
            out[i, 2, slip] = u[3 * slip + 2]


@njit(cache=True)
def _fill_each(east_km: Floats, north_km: Floats, faults: Floats, out: Floats) -> None:
    for row in range(len(faults)):
        fill_unit_displacements(east_km, north_km, faults[row], out[row])


def unit_displacements(east_km: Floats, north_km: Floats, faults: Floats) -> Floats:
    """Displacement at surface points per unit slip, as `[fault, point, component, slip]`.

    Each row of `faults` is the centre's east, north and depth (km), strike and dip (degrees, dip
    from 0 to 90, to the right of the strike), length and width (km). Components are east, north
    and up. Slip 0 is left-lateral (rake 0°) and slip 1 is thrust (rake 90°). On the trace of a
    fault that breaks the surface the displacement jumps, and the value given is merely finite.
    """
    east, north, rows = (np.ascontiguousarray(a, dtype=float) for a in (east_km, north_km, faults))
    out = np.empty((len(rows), len(east), 3, 2))
    _fill_each(east, north, rows, out)
    return out
