"""The search for the centroid's time and place, which sheds the traces that do not fit."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from processing.arrays import Flags, Floats
from processing.magnitude.moment import moment_magnitude, usual_duration_s
from processing.mechanism.wphase.fitting import Centroid, Equations, Problem
from processing.settings import Settings

HALF_DURATIONS_S = 2, 6, 12, 20, 30, 42, 56, 72, 90, 110, 135, 165, 200, 250
# Shallower still, long waves hardly feel two of the elements, and the moment is anyone's guess.
_DEPTHS_KM = np.array([12, 16, 20, 26, 32, *range(40, 100, 10), *range(100, 721, 20)], float)
_DEPTH_REACH_KM = 60.0
# A window is a few periods long, so its errors amount to about so many independent numbers.
_DATA_IN_A_TRACE = 2
# A rupture that runs one way takes its centroid no farther than this in each second.
_RUPTURE_KM_S, _LEAST_REACH_KM, _FINEST_KM = 3.0, 100.0, 10.0
# So many other stations can tell that one records less than this share of its waves.
_LEAST_WITNESSES, _FAINT = 3, 0.25


@dataclass(frozen=True, eq=False)
class Solution:
    """A trace that does not fit has no weight. It is `at_limit` if the search ran into its bounds.

    `rivals` are those of the centroids around it, each with its likelihood.
    """

    problem: Problem
    centroid: Centroid
    equations: Equations
    weights: Floats
    at_limit: bool = False
    rivals: Sequence[tuple[Equations, float]] = ()

    @property
    def kept(self) -> Flags:
        return self.weights > 0

    @property
    def magnitude(self) -> float:
        return moment_magnitude(max(self.equations.tensor(self.weights).moment_nm, 1.0))


def trial_depths_km(hypocentre_km: float) -> list[float]:
    near = np.abs(_DEPTHS_KM - np.clip(hypocentre_km, *_DEPTHS_KM[[0, -1]])) <= _DEPTH_REACH_KM
    return [float(depth) for depth in _DEPTHS_KM[near]]


def at_hypocentre(problem: Problem, settings: Settings) -> Solution:
    """Only the time is sought. Until the place is found too, a trace may fit half as well."""
    depth_km = min(trial_depths_km(deep := problem.origin.depth_km), key=lambda d: abs(d - deep))
    trials = [Centroid(0, 0, depth_km, half_s) for half_s in HALF_DURATIONS_S]
    systems = [problem.equations(trial) for trial in trials]
    everything = np.ones(len(problem.traces), bool)
    energies = systems[0].energies

    def cost(system: Equations) -> float:
        residuals = system.residuals(system.solve(system.robust_weights(everything)))
        return float(np.log(residuals + 0.05 * np.median(energies) + 1e-300).sum())

    best = int(np.argmin([cost(system) for system in systems]))
    weights = _screened(problem, systems[best], 1.5 * settings.wphase_worst_misfit)
    return Solution(problem, trials[best], systems[best], weights)


def at_centroid(start: Solution, settings: Settings, progress: Callable[[float], None]) -> Solution:
    """A coarse grid of places, and then steps downhill in place, depth and time. Every trace is
    tried again at the end of each round, since the hypocentre may have wronged it."""
    problem, best, weights = start.problem, start.centroid, start.weights
    equations = cache(problem.equations)
    depths = trial_depths_km(problem.origin.depth_km)
    lasting_s = max(best.half_duration_s, usual_duration_s(start.magnitude) / 2)
    reach_km = max(_RUPTURE_KM_S * lasting_s, _LEAST_REACH_KM)

    spread_km = reach_km / 3

    def fit(at: Centroid) -> float:
        """A log likelihood. Few traces cannot pull the centroid far from the epicentre."""
        is_near = max(abs(at.east_km), abs(at.north_km)) <= reach_km
        if not (is_near and 1 <= at.half_duration_s <= HALF_DURATIONS_S[-1]):
            return -math.inf
        left = max(1 - equations(at).variance_reduction(weights), 1e-9)
        astray = math.hypot(at.east_km, at.north_km) / spread_km
        return -(_DATA_IN_A_TRACE * int(np.count_nonzero(weights)) * math.log(left) + astray**2) / 2

    def around(centre: Centroid, step_km: float) -> Iterator[Centroid]:
        for east, north in product(step_km * np.arange(-2, 3), repeat=2):
            yield replace(centre, east_km=centre.east_km + east, north_km=centre.north_km + north)

    best = max(around(best, spread_km), key=fit)
    for done, step_km in enumerate((reach_km / 6, 2 * _FINEST_KM, _FINEST_KM), 1):
        best = max((replace(best, depth_km=depth) for depth in depths), key=fit)
        steps = {"half_duration_s": round(step_km / 8), "east_km": step_km, "north_km": step_km}
        best = _downhill(best, steps, fit)
        weights = _screened(problem, equations(best), settings.wphase_worst_misfit)
        progress(done / 4)
    best = max((replace(best, depth_km=depth) for depth in depths), key=fit)
    is_far = max(abs(best.east_km), abs(best.north_km)) > reach_km - _FINEST_KM
    is_long = best.half_duration_s > HALF_DURATIONS_S[-1] - _FINEST_KM
    is_off = best.depth_km in {depths[0], depths[-1]} - {_DEPTHS_KM[0]}
    timed = (_downhill(at, {"half_duration_s": 3}, fit) for at in around(best, spread_km / 3))
    near = [replace(at, half_duration_s=at.half_duration_s + s) for at in timed for s in (-3, 0, 3)]
    rivals = [(equations(at), math.exp(fit(at) - fit(best))) for at in near if fit(at) > -math.inf]
    return Solution(problem, best, equations(best), weights, is_far or is_long or is_off, rivals)


def _downhill(at: Centroid, steps: dict[str, float], fit: Callable[[Centroid], float]) -> Centroid:
    """Half a period of the band is hundreds of kilometres, so the fit is smooth at these steps."""
    while True:
        start = at
        for (name, step), sign in product(steps.items(), (1, -1)):
            while fit(moved := replace(at, **{name: getattr(at, name) + sign * step})) > fit(at):
                at = moved
        if at == start:
            return at


def _screened(problem: Problem, equations: Equations, worst: float) -> Floats:
    """Weights for those that fit, three at least. Of a station's sensors only the best counts."""
    weights: Floats = equations.robust_weights(np.ones(len(problem.traces), bool))
    misfits = equations.misfits(weights)
    best: dict[str, int] = {}
    for row in np.argsort(misfits).tolist():
        if misfits[row] <= worst or len(best) < 3:
            best.setdefault(problem.traces[row].name, row)
    kept = np.isin(np.arange(len(misfits)), list(best.values()))
    return _without_the_faint(np.array([t.station.id for t in problem.traces]), equations, kept)


def _without_the_faint(stations: NDArray[np.str_], equations: Equations, kept: Flags) -> Floats:
    """A station of too low a gain passes for a node, and turns the tensor until it is one. So each
    is held against the waves that the others foretell there."""
    while True:
        weights, ratios = equations.robust_weights(kept), {}
        for name in np.unique(stations[kept]):
            own = stations == name
            foretold = equations.modelled(equations.solve(weights * ~own)) + 1e-300
            # Its loudest wave shows the fault best, but one noisy trace would hide it.
            ratios[name] = min(
                equations.energies[rows].sum() / foretold[rows].sum() for rows in (own, own & kept)
            )
        faintest = min(ratios, key=ratios.__getitem__)
        if len(ratios) <= _LEAST_WITNESSES or ratios[faintest] > _FAINT**2:
            return weights
        kept = kept & (stations != faintest)
