"""The cost of all but the waveforms, in compiled code: the offsets, roughness and moment."""

import math

from numba import njit

from processing.arrays import Floats
from processing.rupture.kinematic.lanes import COMPILED
from processing.rupture.kinematic.layout import (
    FALL,
    MOMENT,
    RISE,
    ROUGHNESS,
    SLIP,
    START,
    STATIC,
    TIME_ROUGHNESS,
    State,
    Terms,
    X,
    Y,
)

_compiled = njit(**COMPILED)


@_compiled
def find_slopes(terms: Terms, model: Floats, k: int, out: Floats) -> None:
    """Half the gradients of the sums of squares with respect to one subfault's parameters."""
    count = model.shape[1]
    x, y, start, rise, fall = model[X], model[Y], model[START], model[RISE], model[FALL]
    along, across = terms.static[k], terms.static[count + k]
    rough, timely = terms.roughness[k], terms.time_roughness[k]
    a, b = -terms.static_pull[k], -terms.static_pull[count + k]
    c, d, e, f = 0.0, 0.0, -terms.time_pull[k], 0.0
    xy, yy = along[count:], across[count:]
    for n in range(count):
        a += along[n] * x[n] + xy[n] * y[n]
        b += across[n] * x[n] + yy[n] * y[n]
        c += rough[n] * x[n]
        d += rough[n] * y[n]
        e += timely[n] * start[n]
        f += timely[n] * (rise[n] + fall[n])
    out[0], out[1], out[2], out[3], out[4] = a, b, c, d, e
    out[5] = f * terms.rise_step_s / 2


@_compiled
def changed(terms: Terms, state: State, k: int, slopes: Floats, new: Floats, out: Floats) -> float:
    """The totals, and the cost but for the waveforms, if subfault k took these parameters."""
    model, totals, static = state.model, state.totals, terms.static
    j = model.shape[1] + k
    dx, dy, dt = new[X] - model[X, k], new[Y] - model[Y, k], new[START] - model[START, k]
    bent = dx * dx * static[k, k] + 2 * dx * dy * static[k, j] + dy * dy * static[j, j]
    out[STATIC] = totals[STATIC] + 2 * (dx * slopes[0] + dy * slopes[1]) + bent
    bent = (dx * dx + dy * dy) * terms.roughness[k, k]
    out[ROUGHNESS] = totals[ROUGHNESS] + 2 * (dx * slopes[2] + dy * slopes[3]) + bent
    dh = (new[RISE] + new[FALL] - model[RISE, k] - model[FALL, k]) * terms.rise_step_s / 2
    bent = (dt * dt + dh * dh) * terms.time_roughness[k, k]
    out[TIME_ROUGHNESS] = totals[TIME_ROUGHNESS] + 2 * (dt * slopes[4] + dh * slopes[5]) + bent
    out[MOMENT] = totals[MOMENT] + (new[SLIP] - model[SLIP, k]) * terms.moments[k]
    return penalty(terms, out)


@_compiled
def penalty(terms: Terms, totals: Floats) -> float:
    weights = terms.weights
    return float(
        weights[STATIC] * math.sqrt(abs(totals[STATIC]) + terms.static_floor)
        + weights[ROUGHNESS] * math.sqrt(abs(totals[ROUGHNESS]) + 1e-4)
        + weights[TIME_ROUGHNESS] * math.sqrt(abs(totals[TIME_ROUGHNESS]) + 1e-2)
        + weights[MOMENT] * (10 * (totals[MOMENT] - 1)) ** 2
        + weights[MOMENT + 1] * totals[MOMENT]
    )
