"""The tensor that fits the traces best from one centroid, and the traces that fit none."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from processing.arrays import Flags, Floats
from processing.earth.sphere import bearings, from_local_km
from processing.mechanism.tensor import DEVIATORIC, Tensor
from processing.mechanism.wphase.band import STEP_S, Band
from processing.mechanism.wphase.records import Trace
from processing.modes.seismograms import LongPeriods
from processing.origins import Origin

# No trace is expected to fit better than this share of the usual one, however near to a node.
_NODAL = 0.4
_ROBUST_PASSES = 8
_NEAREST_DEG = 1.0


@dataclass(frozen=True)
class Centroid:
    """East and north of the epicentre. Its time is `half_duration_s` after the origin's."""

    east_km: float
    north_km: float
    depth_km: float
    half_duration_s: float

    def origin(self, hypocentre: Origin) -> Origin:
        place = from_local_km(
            hypocentre.latitude, hypocentre.longitude, self.east_km, self.north_km
        )
        time = hypocentre.time + self.half_duration_s
        latitude, longitude = map(float, place)
        return Origin(time, latitude, longitude, self.depth_km, "wphase", depth_from="solved")


@dataclass(frozen=True, eq=False)
class Equations:
    """Each trace's normal equations for the five sizes of `DEVIATORIC`, and its energy.

    They are means over its window, scaled so that near and far traces count alike.
    """

    matrices: Floats
    sides: Floats
    energies: Floats

    def solve(self, weights: Floats) -> Floats:
        matrix = np.tensordot(weights, self.matrices, 1)
        return np.asarray(np.linalg.lstsq(matrix, weights @ self.sides, rcond=1e-12)[0], float)

    def modelled(self, sizes: Floats) -> Floats:
        return np.asarray(self.matrices @ sizes @ sizes)

    def residuals(self, sizes: Floats) -> Floats:
        return np.asarray(
            np.maximum(self.energies - 2 * self.sides @ sizes + self.modelled(sizes), 0)
        )

    def variance_reduction(self, weights: Floats) -> float:
        return float(1 - weights @ self.residuals(self.solve(weights)) / (weights @ self.energies))

    def tensor(self, weights: Floats) -> Tensor:
        return Tensor.of(self.solve(weights) @ DEVIATORIC)

    def one_sigma(self, weights: Floats) -> list[Tensor]:
        """The tensors at the ends of the error ellipsoid's axes. What the real Earth does to a
        path spoils a whole trace alike, so each counts as one number."""
        sizes = self.solve(weights)
        variance = weights @ self.residuals(sizes) / np.count_nonzero(weights)
        values, axes = np.linalg.eigh(np.tensordot(weights, self.matrices, 1))
        steps = (axes * np.sqrt(variance / np.maximum(values, 1e-12 * values.max()))).T
        return [Tensor.of(each @ DEVIATORIC) for each in (*sizes + steps, *sizes - steps)]

    def robust_weights(self, among: Flags) -> Floats:
        """Of a fit in which no trace counts for more than its share, however wild it is."""
        weights = among / np.maximum(self.energies, np.median(self.energies[among]))
        for _ in range(_ROBUST_PASSES):
            residuals = self.residuals(self.solve(weights))
            weights = among / (residuals + np.median(residuals[among]) + 1e-300)
        return np.asarray(weights / weights.max())

    def misfits(self, weights: Floats) -> Floats:
        """Each residual over the geometric mean of the two waves: 0.7 for a trace that is twice
        or half its model, as a long rupture's may be, and 2 for a reversed one."""
        modelled = self.modelled(sizes := self.solve(weights))
        floor = _NODAL**2 * np.median(modelled[weights > 0]) + 1e-300
        made, seen = np.sqrt(np.maximum([modelled, self.energies], floor))
        return np.asarray(np.sqrt(self.residuals(sizes) / made / seen))


class Problem:
    """The traces in one band. `observed_m` has a row for each, which is 0 outside its window."""

    def __init__(self, traces: Sequence[Trace], origin: Origin, band: Band, earth: LongPeriods):
        self.traces, self.origin, self.band, self._earth = traces, origin, band, earth
        self.observed_m = np.zeros((len(traces), sample_count(traces)))
        self._shares = np.zeros_like(self.observed_m)
        places = [(trace.station.latitude, trace.station.longitude) for trace in traces]
        self._places, self._site = np.unique(places, axis=0, return_inverse=True)
        paths = bearings(origin.latitude, origin.longitude, *self._places.T)
        self.distances_deg, self.azimuths_deg = (each[self._site] for each in paths)
        for row, trace in enumerate(traces):
            self.observed_m[row, trace.samples] = trace.filtered_m(band)
            # The W phase falls off about as the distance does.
            self._shares[row, trace.samples] = self.distances_deg[row] ** 2 / len(trace.samples)
        self._steps = lru_cache(32)(self._step_responses)
        self._pulse = lru_cache(16)(lambda half_s: band.pulse(sample_count(traces), half_s))

    def responses(self, at: Centroid) -> Floats:
        """By trace, by row of `DEVIATORIC`, and by time."""
        steps = self._steps(at.east_km, at.north_km, at.depth_km)
        filtered = steps.reshape(-1, steps.shape[-1]) @ self._pulse(at.half_duration_s)
        return np.asarray(filtered.reshape(steps.shape))

    def equations(self, at: Centroid) -> Equations:
        responses = self.responses(at)
        weighted = responses * self._shares[:, None]
        return Equations(
            weighted @ responses.swapaxes(1, 2),
            np.einsum("net,nt->ne", weighted, self.observed_m),
            (self._shares * self.observed_m**2).sum(axis=1),
        )

    def _step_responses(self, east_km: float, north_km: float, depth_km: float) -> Floats:
        source = Centroid(east_km, north_km, depth_km, 0).origin(self.origin)
        here, there = (source.latitude, source.longitude), self._places.T
        degrees, azimuths = bearings(*here, *there)
        waves = self._earth.elements(depth_km, np.maximum(degrees, _NEAREST_DEG), azimuths)
        onward = bearings(there[0], there[1], *here)[1][self._site] + 180
        aim = np.array([t.heading_deg + 90 * (t.component == "T") for t in self.traces])
        is_up = np.array([trace.component == "Z" for trace in self.traces])
        turn = np.radians(aim - onward)
        shares = np.array([is_up, ~is_up * np.cos(turn), ~is_up * np.sin(turn)]).T
        return np.asarray(DEVIATORIC @ np.einsum("nc,ncet->net", shares, waves[self._site]))


def sample_count(traces: Sequence[Trace]) -> int:
    return max(trace.samples.stop for trace in traces)


def earth_for(traces: Sequence[Trace]) -> LongPeriods:
    return LongPeriods(
        np.arange(0, STEP_S * sample_count(traces), STEP_S, dtype=float), seismometer=True
    )
