"""The source that explains most picks together with a given one: a compiled coarse-to-fine search.

Trial sources lie on shells round the given pick's station, closer together near it, so one search
serves a network of any size. The given pick fixes each trial's origin time.
"""

import math
from functools import lru_cache

import numpy as np
from numba import njit

from processing.arrays import Flags, Floats, Rows
from processing.compiled import frugal
from processing.earth.rays import trace_rays
from processing.earth.velocity import VelocityModel

FARTHEST_KM = 1000.0
_WIDEST_SHELL_KM = 550.0
_SHELL_STEP = 0.3
_BEAM, _HALVINGS = 24, 5
# The table is even in the square roots of depth and distance.
_PER_ROOT_KM = 5.0
# How far a pick may lie from its predicted time: seconds for P, a share of the travel time, and
# how many times more for S.
_LEAST_S, _SHARE, _FOR_S = 0.25, 0.04, 1.3
# What a working station that saw nothing costs at the epicentre. It falls to nothing at the
# distance of the farthest station that did see something.
_SILENCE = 2.0


@lru_cache(maxsize=4)
def travel_table(model: VelocityModel, deepest_km: float) -> Floats:
    """Travel times to sea level by phase, depth and distance."""
    depth, distance = (
        (np.arange(math.ceil(_PER_ROOT_KM * math.sqrt(km)) + 2) / _PER_ROOT_KM) ** 2
        for km in (deepest_km, FARTHEST_KM + _WIDEST_SHELL_KM)
    )
    shear = np.array([False, True])[:, None, None]
    return trace_rays(model, shear, distance, depth[:, None]).time_s


@lru_cache(maxsize=4)
def shells(deepest_km: float) -> Floats:
    """Rows of east, north, depth and half the distance to the next trial, in km."""
    trials = []
    for radius in np.exp(np.arange(0.0, math.log(_WIDEST_SHELL_KM), _SHELL_STEP)):
        for dip in (0.03, 0.3, 0.6, 0.9, 1.2, 1.5):
            count = math.ceil(2 * math.pi * math.cos(dip) / _SHELL_STEP)
            turns = 2 * math.pi * np.arange(count) / count
            level, depth = radius * math.cos(dip), min(radius * math.sin(dip), deepest_km)
            half = _SHELL_STEP * radius / 2
            trials += [(level * math.sin(t), level * math.cos(t), depth, half) for t in turns]
    return np.array(trials)


@frugal
def tolerance_s(phase: int, travel_s: float) -> float:
    """How far a P (0) or S (1) pick may be from its prediction and still belong."""
    return (_FOR_S if phase else 1.0) * _LEAST_S + _SHARE * travel_s


@njit(cache=True)
def best_source(
    table: Floats,
    trials: Floats,
    sites: Floats,
    working: Flags,
    bounds: Rows,
    times: Floats,
    rarity: Floats,
    anchor: int,
    phase: int,
) -> tuple[float, Rows]:
    """The best trial's evidence, and for each site the index of its P and its S pick, or -1.

    `sites` has rows of east, north, P delay and S delay, with site `anchor` at the centre. Site
    n's picks are `times[bounds[n] : bounds[n + 1]]`, in order, counted from the given pick.
    `rarity[pick, phase]` is the log of the seconds between such picks by chance, and a pick's
    evidence is the log of the odds against one falling within the tolerance.
    """
    chosen = np.full((len(sites), 2), -1, np.intp)
    deepest = ((table.shape[1] - 2) / _PER_ROOT_KM) ** 2
    for halving in range(_HALVINGS + 1):
        evidence = np.empty(len(trials))
        for n in range(len(trials)):
            evidence[n] = _evidence(
                table, trials[n], sites, working, bounds, times, rarity, anchor, phase, chosen
            )
        kept = trials[np.argsort(-evidence)[:_BEAM]]
        if halving == _HALVINGS:
            break
        trials = np.empty((8 * len(kept), 4))
        for n in range(len(trials)):
            parent = kept[n // 8]
            for axis in range(3):
                trials[n, axis] = parent[axis] + parent[3] * ((n >> axis & 1) - 0.5) * 1.2
            trials[n, 2], trials[n, 3] = min(abs(trials[n, 2]), deepest), parent[3] / 2
    best = _evidence(table, kept[0], sites, working, bounds, times, rarity, anchor, phase, chosen)
    return best, chosen


@frugal
def _travel_s(table: Floats, phase: int, down: float, along: float) -> float:
    """At a row and column of the table that need not be whole."""
    row, column = min(int(down), table.shape[1] - 2), min(int(along), table.shape[2] - 2)
    down, along = down - row, along - column
    upper = table[phase, row, column] * (1 - along) + table[phase, row, column + 1] * along
    lower = table[phase, row + 1, column] * (1 - along) + table[phase, row + 1, column + 1] * along
    return float(upper * (1 - down) + lower * down)


@frugal
def _evidence(
    table: Floats,
    trial: Floats,
    sites: Floats,
    working: Flags,
    bounds: Rows,
    times: Floats,
    rarity: Floats,
    anchor: int,
    anchor_phase: int,
    chosen: Rows,
) -> float:
    east, north, depth, half = trial[0], trial[1], trial[2], trial[3]
    level = math.sqrt(east**2 + north**2)
    reach = math.sqrt(level**2 + depth**2) + 0.1
    down = _PER_ROOT_KM * math.sqrt(depth)
    lead_s = _travel_s(table, anchor_phase, down, _PER_ROOT_KM * math.sqrt(level))
    lead_s += sites[anchor, 2 + anchor_phase]
    total, farthest = 0.0, 0.1
    for site in range(len(sites)):
        chosen[site, 0] = chosen[site, 1] = -1
        if bounds[site] == bounds[site + 1]:
            continue
        distance = math.sqrt((sites[site, 0] - east) ** 2 + (sites[site, 1] - north) ** 2)
        along = _PER_ROOT_KM * math.sqrt(distance)
        per_km = 1 / (math.sqrt(distance**2 + depth**2) + 0.1)
        apart = min(math.sqrt(sites[site, 0] ** 2 + sites[site, 1] ** 2) / reach, 1.0)
        for phase in range(2):
            travel_s = _travel_s(table, phase, down, along)
            expected = travel_s + sites[site, 2 + phase] - lead_s
            # The source may be anywhere in the trial's cell.
            slowness = travel_s * per_km
            blur = half * (slowness * apart + abs(slowness - lead_s / reach))
            within = tolerance_s(phase, travel_s) + blur
            gain, cost = 0.0, math.nan
            for pick in range(bounds[site], bounds[site + 1]):
                late_s = times[pick] - expected
                if late_s > within:
                    break
                if late_s > -within and (phase == 0 or pick > chosen[site, 0]):
                    cost = math.log(2 * within - blur) if math.isnan(cost) else cost
                    odds = (rarity[pick, phase] - cost) * (1 - (late_s / within) ** 2)
                    if odds > gain:
                        gain, chosen[site, phase] = odds, pick
            total += gain
        if chosen[site, 0] >= 0 or chosen[site, 1] >= 0:
            farthest = max(farthest, distance)
    for site in range(len(sites)):
        if working[site] and chosen[site, 0] < 0 and chosen[site, 1] < 0:
            square = (sites[site, 0] - east) ** 2 + (sites[site, 1] - north) ** 2
            total -= _SILENCE * max(1 - square / farthest**2, 0.0)
    return total
