"""The locator's inner loops, compiled. `equations` and `errors` say what they mean.

They call nothing compiled in another file, whose changes Numba's cache would not notice.
"""

import math

import numpy as np
from numba import njit

from processing.arrays import Flags, Floats, Rows

P, S, BACK_AZIMUTH, INCIDENCE = range(4)
# Where the picks say nothing of depth, it follows a Cauchy law about the usual crustal depth.
USUAL_DEPTH_KM, DEPTH_SPREAD_KM = 10.0, 40.0
# Keeps the normal equations regular where the picks leave a direction open.
WIDEST_KM = 500.0
_LONGEST_STEP_KM = 100.0
# The correlation between the scatter of P and of S at one station.
_SAME_PATH = 0.7
# East, north, depth and time; then the biases.
_UNKNOWNS = 11

_kernel = njit(cache=True, error_model="numpy")


@_kernel
def ray_ends(kind: Rows, places: Floats, trials: Floats) -> tuple[Flags, Floats]:
    """What a `tracer` takes, for each trial's rays to `places` east, north and up."""
    shear, ends = (
        np.empty(len(trials) * len(kind), np.bool_),
        np.empty((3, len(trials) * len(kind))),
    )
    for t in range(len(trials)):
        for n in range(len(kind)):
            ray = t * len(kind) + n
            east, north = trials[t, 0] - places[0, n], trials[t, 1] - places[1, n]
            ends[0, ray] = max(math.sqrt(east**2 + north**2), 1e-6)
            shear[ray], ends[1, ray], ends[2, ray] = kind[n] == S, trials[t, 2], places[2, n]
    return shear, ends


@_kernel
def misfits(
    kind: Rows,
    value: Floats,
    sigma: Floats,
    places: Floats,
    trials: Floats,
    ends: Floats,
    rays: Floats,
    incidence: Floats,
    corner: float,
) -> tuple[Floats, Floats, Floats]:
    """Residuals, derivatives and costs. `incidence` has each ray's angle, and its derivatives by
    distance and depth, if any observation is of that kind."""
    residuals = np.empty((len(trials), len(kind)))
    derivatives, cost = np.empty((len(trials), len(kind), 4)), np.empty(len(trials))
    for t in range(len(trials)):
        logs, product = 0.0, 1.0
        for n in range(len(kind)):
            ray = t * len(kind) + n
            east, north = trials[t, 0] - places[0, n], trials[t, 1] - places[1, n]
            residual = value[n] - trials[t, 3] - rays[0, ray]
            outward, across, down = rays[1, ray], 0.0, rays[2, ray]
            if kind[n] == BACK_AZIMUTH:
                residual = (value[n] - math.degrees(math.atan2(east, north)) + 180) % 360 - 180
                outward, across, down = 0.0, math.degrees(1 / max(ends[0, ray], 0.01)), 0.0
            elif kind[n] == INCIDENCE:
                residual = value[n] - incidence[0, ray]
                outward, down = incidence[1, ray], incidence[2, ray]
            residuals[t, n] = residual
            derivatives[t, n, 0] = (outward * east + across * north) / ends[0, ray]
            derivatives[t, n, 1] = (outward * north - across * east) / ends[0, ray]
            derivatives[t, n, 2], derivatives[t, n, 3] = down, 1.0 if kind[n] <= S else 0.0
            # One logarithm serves many terms.
            product *= 1 + (residual / (sigma[n] * corner)) ** 2
            if product > 1e100:
                logs, product = logs + math.log(product), 1.0
        cost[t] = corner**2 / 2 * (logs + math.log(product))
        cost[t] += math.log1p(((trials[t, 2] - USUAL_DEPTH_KM) / DEPTH_SPREAD_KM) ** 2)
    return residuals, derivatives, cost


@_kernel
def _sweep(matrix: Floats) -> float:
    """Inverts the positive definite matrix of all but the last row and column, in place, and
    returns its log determinant. The last column becomes the solution for what it held, and its
    last element loses the product of the two."""
    size, volume = len(matrix), 0.0
    for k in range(size - 1):
        inverse = 1 / matrix[k, k]
        volume -= math.log(abs(inverse))
        matrix[k, k] = 1.0
        for j in range(size):
            matrix[k, j] *= inverse
        for i in range(size):
            if i != k:
                factor, matrix[i, k] = matrix[i, k], 0.0
                for j in range(size):
                    matrix[i, j] -= factor * matrix[k, j]
    return volume


@_kernel
def step_ahead(
    trials: Floats,
    residuals: Floats,
    derivatives: Floats,
    sigma: Floats,
    corner: float,
    damping: Floats,
    hold_depth: bool,
    shallowest_km: float,
    deepest_km: float,
) -> tuple[Floats, float]:
    """Each trial after a damped step, and the most that any step promises to lower its cost."""
    ahead, promise = np.empty(trials.shape), -math.inf
    normal, solved, row = np.empty((5, 5)), np.empty((5, 5)), np.empty(5)
    for t in range(len(trials)):
        normal.fill(0.0)
        for n in range(len(sigma)):
            weight = 1 / (sigma[n] ** 2 + (residuals[t, n] / corner) ** 2)
            for i in range(4):
                row[i] = derivatives[t, n, i]
            row[4] = residuals[t, n]
            for i in range(4):
                for j in range(5):
                    normal[i, j] += weight * row[i] * row[j]
        depth = trials[t, 2]
        stiffness = 2 / (DEPTH_SPREAD_KM**2 + (depth - USUAL_DEPTH_KM) ** 2)
        normal[2, 2] += stiffness
        normal[2, 4] += stiffness * (USUAL_DEPTH_KM - depth)
        size = (normal[0, 0] + normal[1, 1] + normal[2, 2]) / 3 + WIDEST_KM**-2
        for i in range(4):
            normal[i, i] += WIDEST_KM**-2 + (damping[t] * size if i < 3 else 0.0)
        for is_held in (hold_depth, True):
            normal[2, 2] = 1e18 if is_held else normal[2, 2]
            for i in range(5):
                for j in range(5):
                    solved[i, j] = normal[i, j]
            _sweep(solved)
            # One that lies on a bound of depth and would cross it is solved again, held there.
            down = solved[2, 4]
            if not ((depth <= shallowest_km and down < 0) or (depth >= deepest_km and down > 0)):
                break
        length = math.sqrt(solved[0, 4] ** 2 + solved[1, 4] ** 2 + solved[2, 4] ** 2)
        gain = 0.0
        for i in range(4):
            ahead[t, i] = trials[t, i] + solved[i, 4] / max(length / _LONGEST_STEP_KM, 1.0)
            gain += solved[i, 4] * normal[i, 4]
        ahead[t, 2] = min(max(ahead[t, 2], shallowest_km), deepest_km)
        promise = max(promise, gain)
    return ahead, promise


@_kernel
def undo_worse(
    tried: tuple[Floats, Floats, Floats, Floats, Floats],
    before: tuple[Floats, Floats, Floats, Floats, Floats],
    damping: Floats,
) -> None:
    """Of the fields of two `Fit`s. A trial that is no better goes back, and is damped more."""
    trials, residuals, derivatives, travel_s, cost = tried
    for t in range(len(cost)):
        if cost[t] < before[4][t]:
            damping[t] /= 8
            continue
        damping[t], cost[t] = max(damping[t] * 10, 1e-3), before[4][t]
        for i in range(4):
            trials[t, i] = before[0][t, i]
        for n in range(residuals.shape[1]):
            residuals[t, n], travel_s[t, n] = before[1][t, n], before[3][t, n]
            for i in range(4):
                derivatives[t, n, i] = before[2][t, n, i]


@_kernel
def with_biases(
    kind: Rows,
    own_sigma: Floats,
    places: Floats,
    fit: tuple[Floats, Floats, Floats, Floats, Floats],
    shallow_s: Floats,
    pulse_s: float,
    scatter: Floats,
    stiffness: Floats,
) -> tuple[Floats, Floats, Floats]:
    """Steps, covariances and log evidence, but for the priors' volume, for each row of
    `stiffness` and of `scatter`. The fit has a trial for each row of `scatter`, or one."""
    trials, residuals, derivatives, travel_s, _ = fit
    cases, levels, _ = stiffness.shape
    steps, spreads = np.empty((cases, levels, 4)), np.empty((cases, levels, 4, 4))
    evidence, partner = np.empty((cases, levels)), np.full(len(kind), -1)
    for s in range(len(kind)):
        for p in range(len(kind) if kind[s] == S else 0):
            if kind[p] == P and places[0, p] == places[0, s] and places[1, p] == places[1, s]:
                partner[s] = p
    size = _UNKNOWNS + 1
    rows, sigma, row = np.empty((len(kind), size)), np.empty(len(kind)), np.empty(size)
    products, normal = np.empty((size, size)), np.empty((size, size))
    for level in range(levels):
        for n in range(len(kind) if level < len(trials) else 0):
            travel = travel_s[level, n] if kind[n] <= S else 0.0
            east, north = places[0, n] - trials[level, 0], places[1, n] - trials[level, 1]
            reach = math.sqrt(east**2 + north**2)
            slope = math.sqrt(derivatives[level, n, 0] ** 2 + derivatives[level, n, 1] ** 2)
            tilt = travel / max(math.sqrt(reach**2 + trials[level, 2] ** 2), 1e-6)
            for i in range(4):
                rows[n, i] = derivatives[level, n, i]
            # Each bias's shape, in the order that `errors` gives.
            rows[n, 4], rows[n, 5] = travel, travel / 2 if kind[n] == S else 0.0
            rows[n, 6] = shallow_s[n] * math.tanh(travel / shallow_s[n])
            rows[n, 7] = reach * slope - travel if kind[n] <= S else 0.0
            rows[n, 8], rows[n, 9] = tilt * east, tilt * north
            rows[n, 10], rows[n, 11] = pulse_s if kind[n] == S else 0.0, residuals[level, n]
        for n in range(len(kind)):
            sigma[n] = math.sqrt(own_sigma[n] ** 2 + scatter[level, n] ** 2)
        products.fill(0.0)
        volume = 0.0
        for n in range(len(kind)):
            # What an S pick's error shares with its station's P is taken out of it.
            p, shared = n, 0.0
            if partner[n] >= 0:
                p = partner[n]
                shared = _SAME_PATH * scatter[level, n] / sigma[n] * scatter[level, p] / sigma[p]
            left = math.sqrt(1 - shared**2)
            volume += math.log(sigma[n] * left)
            own, other = 1 / (sigma[n] * left), shared / (sigma[p] * left)
            for i in range(_UNKNOWNS + 1):
                row[i] = rows[n, i] * own - rows[p, i] * other
            for i in range(_UNKNOWNS + 1):
                factor = row[i]
                for j in range(_UNKNOWNS + 1):
                    products[i, j] += factor * row[j]
        for case in range(cases):
            for i in range(size):
                for j in range(size):
                    normal[i, j] = products[i, j]
            for i in range(_UNKNOWNS):
                normal[i, i] += stiffness[case, level, i]
            determinant = _sweep(normal)
            evidence[case, level] = -volume - (determinant + normal[-1, -1]) / 2
            for i in range(4):
                steps[case, level, i] = normal[i, -1]
                for j in range(4):
                    spreads[case, level, i, j] = normal[i, j]
    return steps, spreads, evidence
