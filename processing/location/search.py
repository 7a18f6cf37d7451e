"""The global search for a hypocentre, which needs no starting point and forgives wrong picks."""

from functools import lru_cache

import numpy as np

from processing.arrays import Floats
from processing.location.equations import Fit, Medium, Observations
from processing.location.errors import total_sigma

_RINGS_KM = np.geomspace(0.7, 900, 13)
_SPOKES = np.radians(np.arange(0, 360, 30))
_DEPTHS_KM = (1.0, 8.0, 25.0, 90.0)
_GRID_PICKS, _DESCENT_PICKS = 16, 60
_STARTS_PER_DEPTH = 3
_FINALISTS = 7
_SAME_PLACE_KM = 1.0


def search(medium: Medium, seen: Observations, model_error: float) -> Fit:
    """The best fits reached from the best nodes of a polar grid about the centre.

    Rings widen with distance, as resolution does. Nodes are judged by the sum of absolute
    residuals of the earliest picks, and more picks take part in the descent from them.
    """
    first, seen = _earliest(seen, _GRID_PICKS), _earliest(seen, _DESCENT_PICKS)
    nodes = _grid(medium.shallowest_km, medium.deepest_km).copy()
    coarse = medium.evaluate(first, nodes)
    nodes[:, 3] = first.median_s(coarse.residuals)
    residuals = coarse.residuals - nodes[:, 3:] * first.timed
    sigma = np.where(first.timed, np.hypot(first.sigma, 0.3), np.hypot(first.sigma, 10))
    misfit = np.abs(residuals / sigma).sum(axis=1).reshape(len(_DEPTHS_KM), -1, len(_SPOKES))
    starts = nodes.reshape(*misfit.shape, 4)
    chosen = []
    for level, scores in enumerate(misfit):
        # Each start lies on a spoke of its own, away from the others, to find mirror solutions.
        along, rings = scores.min(axis=0), scores.argmin(axis=0)
        for _ in range(_STARTS_PER_DEPTH):
            spoke = int(along.argmin())
            chosen.append(starts[level, rings[spoke], spoke])
            along[spoke - 1] = along[spoke] = along[(spoke + 1) % len(_SPOKES)] = np.inf
    rough = medium.descend(first.with_sigma(sigma), np.array(chosen), corner=1.0, steps=6)
    travel_s = medium.evaluate(seen, rough.best().trials).travel_s[0]
    sharp = seen.with_sigma(total_sigma(seen, travel_s, model_error))
    ranked = rough.trials[np.argsort(rough.cost)]
    distinct: dict[tuple[float, ...], int] = {}
    for rank, place in enumerate(np.round(ranked[:, :3] / _SAME_PLACE_KM).tolist()):
        distinct.setdefault(tuple(place), rank)
    return medium.descend(sharp, ranked[list(distinct.values())[:_FINALISTS]], corner=1.5, steps=8)


def _earliest(seen: Observations, count: int) -> Observations:
    early = np.argsort(np.where(seen.timed, seen.value, np.inf))[:count]
    chosen = np.zeros(len(seen.kind), bool)
    chosen[early] = chosen[np.flatnonzero(~seen.timed)[:count]] = True
    return seen.only(chosen)


@lru_cache(maxsize=16)
def _grid(shallowest_km: float, deepest_km: float) -> Floats:
    depths = np.clip(_DEPTHS_KM, shallowest_km, deepest_km)
    depth, ring, spoke = (a.ravel() for a in np.meshgrid(depths, _RINGS_KM, _SPOKES, indexing="ij"))
    return np.column_stack([ring * np.sin(spoke), ring * np.cos(spoke), depth, 0 * depth])
