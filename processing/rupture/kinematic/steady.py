"""A first guess: the slip behind a front of steady speed, which is a linear problem.

The annealing moves one subfault at a time, so it cannot bring a whole front forward by a cycle of
the waveforms. So it starts from a slow, a middling and a fast front, each the best of its kind.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from processing.arrays import Floats
from processing.rupture.kinematic.fault import Fault
from processing.rupture.kinematic.layout import ROUGHNESS, STATIC, Terms

# The index of both parts of a pulse of about the usual rise time.
USUAL_PART = 2
GUESSES, _SPEEDS_A_GUESS = 3, 4
# The cost adds norms, and this adds their squares: each is divided by the size it usually ends at.
_WAVE_NORM, _STATIC_NORM, _ROUGHNESS_NORM = 0.4, 0.15, 0.5


# Given the rupture times, the synthetics `[trace, subfault, sample]` of a metre's slip at the
# plane's rake, and the records `[trace, sample]`. Both are weighted.
Equations = Callable[[Floats], tuple[Floats, Floats]]


@dataclass(frozen=True, eq=False)
class Guess:
    slips_m: Floats
    starts_s: Floats


def steady_ruptures(fault: Fault, terms: Terms, waves: Sequence[Equations]) -> list[Guess]:
    """From slow to fast; or just one, with no waveforms."""
    count, rake = len(terms.moments), math.radians(fault.plane.rake_deg)
    sense = np.array([math.cos(rake), math.sin(rake)])
    weight = terms.weights[STATIC] / _STATIC_NORM
    normal = weight * np.einsum(
        "a,aibj,b->ij", sense, terms.static.reshape(2, count, 2, count), sense, optimize=True
    )
    normal += terms.weights[ROUGHNESS] / _ROUGHNESS_NORM * terms.roughness
    pull = weight * sense @ terms.static_pull.reshape(2, count) - terms.weights[-1] * terms.moments
    if not waves:
        return [Guess(_solve(normal, pull)[1], terms.bounds[:, 0])]
    tried = []
    for speed in np.geomspace(*fault.speeds_km_s, GUESSES * _SPEEDS_A_GUESS):
        starts_s = np.clip(fault.source.reach_km / speed, *terms.bounds.T)
        matrix, vector = normal.copy(), pull.copy()
        for equations in waves:
            synthetics, records = equations(starts_s)
            design = synthetics.transpose(1, 0, 2).reshape(count, -1)
            matrix += design @ design.T / _WAVE_NORM
            vector += design @ records.ravel() / _WAVE_NORM
        cost, slips_m = _solve(matrix, vector)
        tried.append((cost, Guess(slips_m, starts_s)))
    kinds = (tried[n : n + _SPEEDS_A_GUESS] for n in range(0, len(tried), _SPEEDS_A_GUESS))
    return [min(kind, key=lambda each: each[0])[1] for kind in kinds]


def _solve(normal: Floats, pull: Floats) -> tuple[float, Floats]:
    """The least value of x'Ax − 2b'x with no x negative, and that x."""
    upper = linalg.cholesky(normal + 1e-6 * normal.diagonal().mean() * np.eye(len(pull)))
    target = linalg.solve_triangular(upper, pull, trans="T")
    slips_m, _ = optimize.nnls(upper, target, maxiter=50 * len(pull))
    return float(slips_m @ (normal @ slips_m - 2 * pull)), slips_m
