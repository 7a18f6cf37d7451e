"""Simulated annealing for one rectangle of uniform slip.

A model is the east, north and depth of the top edge's middle (km), strike and dip (radians) and
the logarithms of length and width. Slip and rake are no part of it: the offsets are linear in
them, so they are solved at every step. Cost is −2 log probability.
"""

import math

import numpy as np
from numba import njit

from processing.arrays import Floats
from processing.geodesy.okada import fill_unit_displacements

_PARAMETERS = 7
_DEEPEST_TOP_KM = 150.0
_LEAST_DIP = math.radians(5.0)
# A rectangle misses a good station by a few sigmas; the loss flattens beyond that.
_LOSS_SCALE = 3.0
# Sparse networks cannot tell a small fault with great slip from a large one with little. These
# priors say that slip is near 3e-5 of the size, and length about twice the width.
_LOG_STRAIN, _LOG_STRAIN_SIGMA = math.log(3e-5), 0.6
_LOG_ASPECT, _LOG_ASPECT_SIGMA = math.log(2.0), 0.5
_DEPTH_SIGMA_KM = 30.0
_LOG_WIDEST = math.log(220.0)
# Large earthquakes are rare: a Gutenberg-Richter law with b = 1, per e-fold of slip times area.
_RARITY = 2 / 1.5
_LOG_POTENCY_OF_M6 = math.log(4e7)


@njit(cache=True)
def fill_fault(model: Floats, fault: Floats) -> None:
    """Write the model as a row of `unit_displacements`."""
    east, north, top, strike, dip, log_length, log_width = model
    half = math.exp(log_width) / 2
    fault[0] = east + half * math.cos(dip) * math.cos(strike)
    fault[1] = north - half * math.cos(dip) * math.sin(strike)
    fault[2] = top + half * math.sin(dip)
    fault[3], fault[4] = math.degrees(strike), math.degrees(dip)
    fault[5], fault[6] = math.exp(log_length), 2 * half


@njit(cache=True, error_model="numpy")
def _fit(unit: Floats, observed: Floats, weights: Floats, sums: Floats, slip: Floats) -> float:
    """Solve for `slip` by reweighted least squares, and return the stations' Cauchy loss."""
    sums[:] = 0.0
    for i in range(len(observed)):
        for k in range(3):
            a, b = unit[i, k, 0] * weights[i, k], unit[i, k, 1] * weights[i, k]
            d = observed[i, k] * weights[i, k]
            for column, value in enumerate((a * a, a * b, b * b, a * d, b * d, d * d)):
                sums[i, column] += value
    loss = u = v = 0.0
    for sweep in range(4):
        aa = ab = bb = ad = bd = loss = 0.0
        for i in range(len(observed)):
            s = sums[i]
            misfit = s[5] + u * (u * s[0] + 2 * (v * s[1] - s[3])) + v * (v * s[2] - 2 * s[4])
            trust = 1.0 if sweep == 0 else 1 / (1 + misfit / _LOSS_SCALE**2)
            aa, ab, bb = aa + trust * s[0], ab + trust * s[1], bb + trust * s[2]
            ad, bd = ad + trust * s[3], bd + trust * s[4]
            if sweep == 3:
                loss -= (_LOSS_SCALE**2 + 3) * math.log(trust)
        slip[0], slip[1] = u, v
        determinant = aa * bb - ab * ab + 1e-300
        u, v = (bb * ad - ab * bd) / determinant, (aa * bd - ab * ad) / determinant
    return loss


@njit(cache=True, error_model="numpy")
def _prior_of_slip(fault: Floats, slip: Floats) -> float:
    area = fault[5] * fault[6]
    strain = math.hypot(slip[0], slip[1]) / (1e3 * math.sqrt(area))
    cost = ((math.log(strain + 1e-300) - _LOG_STRAIN) / _LOG_STRAIN_SIGMA) ** 2
    potency = strain * 1e9 * area**1.5
    return cost + _RARITY * max(math.log(potency + 1e-300) - _LOG_POTENCY_OF_M6, 0.0)


@njit(cache=True, error_model="numpy")
def _prior_of_place(fault: Floats, anchor: Floats) -> float:
    """`anchor` is a point that the fault should pass near, and its horizontal and depth sigmas."""
    east, north, depth, strike, dip, length, width = fault
    cost = ((math.log(length / width) - _LOG_ASPECT) / _LOG_ASPECT_SIGMA) ** 2
    strike, dip = math.radians(strike), math.radians(dip)
    de, dn = anchor[0] - east, anchor[1] - north
    along = abs(de * math.sin(strike) + dn * math.cos(strike)) - length / 2
    across = abs(de * math.cos(strike) - dn * math.sin(strike)) - width / 2 * math.cos(dip)
    below = abs(anchor[2] - depth) - width / 2 * math.sin(dip)
    cost += (max(along, 0.0) ** 2 + max(across, 0.0) ** 2) / anchor[3] ** 2
    return cost + (max(below, 0.0) / anchor[4]) ** 2 + (depth / _DEPTH_SIGMA_KM) ** 2


@njit(cache=True)
def _propose(model: Floats, trial: Floats, generator: np.random.Generator) -> None:
    """Move one or two parameters, by a step whose size spans three decades."""
    for n in range(_PARAMETERS):
        trial[n] = model[n]
    size = math.exp(model[6])
    scales = (size, size, size / 2, 1.0, 0.5, 0.7, 0.7)
    reach = 10 ** (0.5 - 2.5 * generator.random())
    for _ in range(2):
        which = int(generator.random() * _PARAMETERS)
        trial[which] += scales[which] * reach * generator.normal()
    trial[2] = abs(trial[2])
    if trial[4] > math.pi / 2:  # Past the vertical it is the same plane, striking the other way.
        trial[3], trial[4] = trial[3] + math.pi, math.pi - trial[4]


@njit(cache=True, error_model="numpy")
def walk(
    start: Floats,
    temperatures: Floats,
    east_km: Floats,
    north_km: Floats,
    observed_m: Floats,
    weights: Floats,
    anchor: Floats,
    generator: np.random.Generator,
) -> Floats:
    """A Metropolis walk with one step per temperature.

    Each row of the result is the model after that step, its two slips, and its cost.
    """
    path = np.empty((len(temperatures), _PARAMETERS + 3))
    unit, sums = np.empty((len(east_km), 3, 2)), np.empty((len(east_km), 6))
    fault, slip, trial = np.empty(_PARAMETERS), np.zeros(2), start.copy()
    state = np.concatenate((start, np.array([0.0, 0.0, np.inf])))
    for step, temperature in enumerate(temperatures):
        if trial[2] < _DEEPEST_TOP_KM and trial[4] > _LEAST_DIP and 0 < trial[6] < _LOG_WIDEST:
            fill_fault(trial, fault)
            allowed = state[-1] + 2 * temperature * generator.exponential()
            placing = _prior_of_place(fault, anchor)
            if placing < allowed:
                fill_unit_displacements(east_km, north_km, fault, unit)
                loss = _fit(unit, observed_m, weights, sums, slip)
                cost = loss + placing + _prior_of_slip(fault, slip)
                if cost < allowed:
                    state[:_PARAMETERS], state[_PARAMETERS:-1], state[-1] = trial, slip, cost
        path[step] = state
        _propose(state, trial, generator)
    return path
