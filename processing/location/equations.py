"""What a trial hypocentre predicts for each observation, and Geiger's iteration towards the best.

A trial is east, north, depth and origin time: km and seconds about a centre. Every function here
takes many trials at once, a row each.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from processing.arrays import Flags, Floats, Rows
from processing.earth.geodesics import geodesic
from processing.earth.rays import Rays, tracer
from processing.earth.velocity import VelocityModel
from processing.location import kernels
from processing.location.readings import Reading
from processing.settings import Settings

_INCIDENCE_STEP_KM = 0.05
_NO_INCIDENCE = np.empty((3, 0))


class Kind(IntEnum):
    P = kernels.P
    S = kernels.S
    BACK_AZIMUTH = kernels.BACK_AZIMUTH
    INCIDENCE = kernels.INCIDENCE


@dataclass(frozen=True)
class Observations:
    """Times, then angles in degrees, with the reading and the station that each comes from.

    `places` has rows for the stations' km east, north and up.
    """

    kind: Rows
    reading: Rows
    value: Floats
    sigma: Floats
    places: Floats

    @property
    def east_km(self) -> Floats:
        return np.asarray(self.places[0])

    @property
    def north_km(self) -> Floats:
        return np.asarray(self.places[1])

    @cached_property
    def timed(self) -> Flags:
        return self.kind <= kernels.S

    @cached_property
    def shear(self) -> Flags:
        return np.asarray(self.kind == kernels.S)

    @cached_property
    def has_incidence(self) -> bool:
        return kernels.INCIDENCE in self.kind.tolist()

    def only(self, rows: Flags | Rows) -> "Observations":
        own = self.kind[rows], self.reading[rows], self.value[rows], self.sigma[rows]
        return Observations(*own, np.ascontiguousarray(self.places[:, rows]))

    def with_sigma(self, sigma: Floats) -> "Observations":
        return Observations(self.kind, self.reading, self.value, sigma, self.places)

    def median_s(self, residuals: Floats) -> Floats:
        """Of each trial's residuals in time."""
        ordered = np.sort(residuals[:, self.timed])
        return (
            np.asarray(ordered[:, ordered.shape[1] // 2] + ordered[:, -1 - ordered.shape[1] // 2])
            / 2
        )


def observe(
    readings: Sequence[Reading], centre: tuple[float, float], epoch: float, settings: Settings
) -> Observations:
    """The readings about a centre and an epoch. The first rows are their times, in order.

    Incidence depends much on the ground just under a station, so it counts only where fewer than
    three stations leave nothing else to give the depth.
    """
    sites = [reading.station for reading in readings]
    reach, azimuth, back = geodesic(
        *centre, [site.latitude for site in sites], [site.longitude for site in sites]
    )
    turn = np.where(reach > 1e-3, azimuth + 180 - back, 0.0)
    few = len({reading.station.id for reading in readings if reading.usable}) < 3
    rows = [
        (kernels.S if r.pick.phase == "S" else kernels.P, n, r.time - epoch, r.uncertainty_s)
        for n, r in enumerate(readings)
    ]
    for index, pick in enumerate(reading.pick for reading in readings):
        if pick.back_azimuth_deg is not None and np.isfinite(pick.back_azimuth_deg):
            error = pick.back_azimuth_error_deg or settings.angle_uncertainty_deg
            rows.append((kernels.BACK_AZIMUTH, index, pick.back_azimuth_deg + turn[index], error))
        angle = pick.incidence_deg
        if few and pick.phase == "P" and angle is not None and np.isfinite(angle):
            error = pick.incidence_error_deg or settings.angle_uncertainty_deg
            rows.append((kernels.INCIDENCE, index, angle, error))
    kind, reading, value, sigma = zip(*rows, strict=True)
    heading = np.radians(azimuth)
    elevation = np.array([site.elevation_m / 1000 for site in sites])
    places = np.array([reach * np.sin(heading), reach * np.cos(heading), elevation])
    measured = np.array(value, float), np.array(sigma, float)
    return Observations(np.array(kind), np.array(reading), *measured, places.take(reading, axis=1))


class Fit(NamedTuple):
    """Trials, with their residuals, derivatives, travel times and negative log probabilities."""

    trials: Floats
    residuals: Floats
    derivatives: Floats
    travel_s: Floats
    cost: Floats

    def best(self) -> "Fit":
        """The best trial alone."""
        row = int(self.cost.argmin())
        return Fit(*(field[row : row + 1] for field in self))


def depth_cost(depth_km: Floats) -> Floats:
    """The negative log probability of a depth before any pick is seen."""
    return np.log1p(((depth_km - kernels.USUAL_DEPTH_KM) / kernels.DEPTH_SPREAD_KM) ** 2)


def robust_weights(scaled: Floats, corner: float) -> Floats:
    """Cauchy's weights, which fall to a half at a residual of `corner` sigmas."""
    return 1 / (1 + (scaled / corner) ** 2)


@dataclass(frozen=True)
class Medium:
    """A velocity model and the depths between which a source may lie."""

    model: VelocityModel
    shallowest_km: float
    deepest_km: float

    @cached_property
    def _trace(self) -> Callable[[Flags, Floats, int], Floats]:
        return tracer(self.model)

    def evaluate(self, seen: Observations, trials: Floats, corner: float = 1.0) -> Fit:
        trials, count = np.ascontiguousarray(trials), len(seen.kind)
        shear, ends = kernels.ray_ends(seen.kind, seen.places, trials)
        rays, incidence = self._trace(shear, ends, count), _NO_INCIDENCE
        if seen.has_incidence:
            steps = _INCIDENCE_STEP_KM * np.eye(3)[:2, :, None]
            angle = Rays(*rays).incidence_deg
            nearby = (Rays(*self._trace(shear, ends + step, count)).incidence_deg for step in steps)
            incidence = np.array([angle, *((each - angle) / _INCIDENCE_STEP_KM for each in nearby)])
        residuals, derivatives, cost = kernels.misfits(
            seen.kind, seen.value, seen.sigma, seen.places, trials, ends, rays, incidence, corner
        )
        return Fit(trials, residuals, derivatives, rays[0].reshape(-1, count), cost)

    def descend(
        self,
        seen: Observations,
        trials: Floats,
        corner: float,
        steps: int,
        hold_depth: bool = False,
        settled: float = 0.05,
    ) -> Fit:
        """Geiger's iteration, reweighted at each step and damped after Levenberg and Marquardt.

        It ends when no trial's step promises to lower its cost by as much as `settled`.
        """
        fit = self.evaluate(seen, trials, corner)
        damping = np.full(len(trials), 1e-4)
        bounds = hold_depth, float(self.shallowest_km), float(self.deepest_km)
        for _ in range(steps):
            ahead, promise = kernels.step_ahead(*fit[:3], seen.sigma, corner, damping, *bounds)
            before, fit = fit, self.evaluate(seen, ahead, corner)
            kernels.undo_worse(fit[:], before[:], damping)
            if promise < settled:
                break
        return fit
