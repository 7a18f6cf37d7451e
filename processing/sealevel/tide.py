"""The tide, fitted to whatever a gauge has sent so far: days of it, or half an hour."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from processing.arrays import Floats
from processing.sealevel.cleaning import Cleaned

HISTORY_S = 3 * 86400.0
# Periods in hours, with the amplitude in metres that each may well have. These bounds are what
# keeps the tide of a short record from bending to the tsunami.
_TIDES = (
    (12.4206, 0.6), (12.0, 0.25), (12.6583, 0.12),  # M2, S2, N2
    (23.9345, 0.3), (25.8193, 0.2), (26.8684, 0.04),  # K1, O1, Q1
    (8.2804, 0.01), (6.2103, 0.02), (6.1033, 0.01), (4.1402, 0.004),  # M3, M4, MS4, M6
    (240.0, 0.2), (96.0, 0.08), (56.0, 0.04), (36.0, 0.02), (17.0, 0.01),  # the weather
)  # fmt: skip
_LEAST_SCATTER_M = 0.003
# Waves are no independent errors: a crest lasts about so many samples.
_ALIKE = 15
_ABOUT, _LATELY = 11, 61
_MOST_BREAKS = 200
_ROUNDS = 4


def without_tide(record: Cleaned) -> Floats:
    """Where the sea is disturbed, its samples count for little; the calm ones hold the tide."""
    times, levels = record.seconds, record.levels_m
    if not len(times):
        return levels
    hours, sizes_m = np.array(_TIDES).T
    phases = 2 * np.pi * times[:, None] / (3600 * hours)
    breaks = sorted(record.breaks, key=lambda each: (-each[1], -each[0]))[:_MOST_BREAKS]
    steps = [doubt_m * (np.arange(len(times)) >= first) for first, doubt_m in breaks]
    shapes = np.column_stack([sizes_m * np.cos(phases), sizes_m * np.sin(phases), *steps])
    left = levels = levels - np.median(levels)
    # At first, what the minutes' changes show of waves; then what the last fit left over.
    variance = 25 * _disturbance(_changes(record))
    for _ in range(_ROUNDS):
        weighted = shapes.T / (_ALIKE * np.maximum(variance, _LEAST_SCATTER_M**2))
        amounts = np.linalg.solve(weighted @ shapes + np.eye(shapes.shape[1]), weighted @ levels)
        left = levels - shapes @ amounts
        variance = _disturbance(left)
    return left


def _disturbance(levels_m: Floats) -> Floats:
    """A variance that rises just ahead of a wave and lasts long after it, through its nodes."""
    about = uniform_filter1d(levels_m**2, _ABOUT, mode="nearest")
    lately = uniform_filter1d(levels_m**2, _LATELY, mode="nearest", origin=_LATELY // 2)
    return np.asarray(np.maximum(about, lately))


def _changes(record: Cleaned) -> Floats:
    changes = np.diff(record.levels_m, prepend=record.levels_m[0])
    changes[[first for first, _ in record.breaks]] = 0.0
    return changes
