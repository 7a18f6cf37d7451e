"""Residuals between the stations, as a Gaussian process (after Worden et al. 2018).

In ln, a residual is the earthquake's own term, its own rate of decay with distance, the direction
that it favoured, the side of the volcanic arc, fields that are alike over tens of km and over a
few, and what is peculiar to the very spot.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from scipy import linalg

from processing.arrays import Floats, Rows
from processing.scatter import MADS_IN_SIGMA

_EVENT, _DECAY, _DIRECTION = 0.45, 0.3, 0.25
# Paths and ground behind a volcanic arc differ from those before it, in either sense.
_BACK_ARC, _ARC_KM, _ARC_WIDTH_KM = 0.3, 250.0, 100.0
_DECAY_ABOUT_KM, _NEAR_KM = 100.0, 20.0
_WIDE_KM, _SPOT_KM = 128.0, 0.15
# The local field's range is the wide one's halved this often, which spares an exponential.
_HALVINGS = 4
_INSTRUMENT = 0.1
# The usual sigmas of the wide field, the local one and the spot. A network's own may differ by
# about this much in ln, and its stations tell by how much.
_USUAL, _DOUBT = (0.4, 0.25, 0.3), 0.35
_TRIED = (0.6, 1.0, 1.6)
_PRIOR_STATIONS = 8
_MOST_TO_FIT = 160
# What a place's variance is worked out from: so many of the nearest stations, and all this close.
_NEIGHBOURS, _CLOSE_KM = 48, 5.0


@dataclass(frozen=True)
class Covariance:
    """The sigmas of the three fields."""

    wide: float = _USUAL[0]
    local: float = _USUAL[1]
    spot: float = _USUAL[2]

    def between(self, one: Floats, other: Floats) -> Floats:
        """Of two sets of places, each as the rows of `coordinates`."""
        km = _apart_km(one, other)
        shared = one[2:].T @ other[2:]
        return np.asarray(shared + self.spatial(km) + self.spot**2 * np.exp(-km / _SPOT_KM))

    def spatial(self, km: Floats) -> Floats:
        wide = np.exp(km * (-1 / _WIDE_KM))
        # Kept from underflowing, which is slow.
        local = np.maximum(wide, 0.05)
        for _ in range(_HALVINGS):
            local *= local
        local *= self.local**2
        wide *= self.wide**2
        wide += local
        return np.asarray(wide)

    def among(self, stations: Floats) -> Floats:
        return self.between(stations, stations) + _INSTRUMENT**2 * np.eye(stations.shape[1])

    def variance(self, places: Floats) -> Floats:
        fields = self.wide**2 + self.local**2 + self.spot**2 + _INSTRUMENT**2
        return np.asarray((places[2:] ** 2).sum(axis=0) + fields)

    @classmethod
    def fitted(cls, stations: Floats, residuals: Floats) -> "Covariance":
        """The mean of those that are tried, each weighed by how likely it makes the residuals."""
        some = slice(None, None, math.ceil(len(residuals) / _MOST_TO_FIT) or 1)
        stations, residuals = stations[:, some], residuals[some]
        tried, scores = np.array(list(product(_TRIED, repeat=3))), []
        for ratios in tried:
            root = np.linalg.cholesky(cls(*(ratios * _USUAL)).among(stations))
            white = linalg.solve_triangular(root, residuals, lower=True)
            unusual = np.sum(np.log(ratios) ** 2) / _DOUBT**2
            scores.append(-np.log(np.diag(root)).sum() - (white @ white + unusual) / 2)
        weights = np.exp(np.subtract(scores, max(scores)))
        return cls(*(np.exp(weights @ np.log(tried) / weights.sum()) * _USUAL).tolist())


def coordinates(local_km: Floats, distance_km: Floats, inland_km: Floats | None) -> Floats:
    """East and north, and then a row for each of the earthquake's own terms, times its sigma."""
    decay = _DECAY * np.log((distance_km + _NEAR_KM) / _DECAY_ABOUT_KM)
    direction = _DIRECTION * local_km / (np.hypot(*local_km) + _NEAR_KM)
    terms = [np.full_like(decay, _EVENT), decay, direction]
    if inland_km is not None:
        terms.append(_BACK_ARC * np.tanh((inland_km - _ARC_KM) / _ARC_WIDTH_KM))
    return np.vstack([local_km, *terms])


@dataclass(frozen=True, eq=False)
class Field:
    """`residuals` are `[measure, station]`, with NaN for what a station does not give."""

    covariance: Covariance
    stations: Floats
    residuals: Floats

    @cached_property
    def _among(self) -> Floats:
        return self.covariance.among(self.stations)

    @cached_property
    def _groups(self) -> list[tuple[Rows, Rows]]:
        """Measures that the same stations give, with those stations."""
        given, groups = np.isfinite(self.residuals), dict[bytes, list[int]]()
        for measure, row in enumerate(given):
            groups.setdefault(row.tobytes(), []).append(measure)
        return [(np.array(rows), np.flatnonzero(given[rows[0]])) for rows in groups.values()]

    @cached_property
    def _weights(self) -> Floats:
        weights = np.zeros(self.residuals.shape)
        for rows, used in self._groups:
            among, values = self._among[np.ix_(used, used)], self.residuals[np.ix_(rows, used)]
            weights[np.ix_(rows, used)] = np.linalg.solve(among, values.T).T
        return weights

    @property
    def event_terms(self) -> Floats:
        """By measure: how much harder than the laws the earthquake shook as a whole, in ln."""
        return np.asarray(_EVENT**2 * self._weights.sum(axis=1))

    def trend(self, places: Floats) -> Floats:
        """The earthquake's own terms alone, as `[measure, place]`."""
        return np.asarray(self._weights @ self.stations[2:].T @ places[2:])

    def at(self, places: Floats) -> tuple[Floats, Floats]:
        """The mean and the variance as `[measure, place]`. It is quickest for places together."""
        model, stations, weights = self.covariance, self.stations, self._weights
        mean = self.trend(places)
        variance = np.tile(model.variance(places), (len(weights), 1))
        if not (stations.size and places.size):
            return mean, variance
        middle = places[:2].mean(axis=1, keepdims=True)
        here, there = ((each[:2] - middle).astype(np.float32) for each in (places, stations))
        km = _apart_km(there, here)
        nearest = km.min(axis=1)
        spatial = model.spatial(km)
        on_spot = nearest < 10 * _SPOT_KM
        spatial[on_spot] += model.spot**2 * np.exp(-np.minimum(km[on_spot] / _SPOT_KM, 30))
        mean += weights.astype(np.float32) @ spatial
        for rows, used in self._groups:
            count = max(_NEIGHBOURS, int((nearest[used] < _CLOSE_KM).sum()))
            near = used[np.argsort(nearest[used])[:count]]
            shared = stations[2:, near].T @ places[2:]
            whiten = np.linalg.inv(np.linalg.cholesky(self._among[np.ix_(near, near)]))
            white = whiten.astype(np.float32) @ (spatial[near] + shared.astype(np.float32))
            variance[rows] -= np.einsum("ij,ij->j", white, white)
        return mean, np.maximum(variance, _INSTRUMENT**2)


def far_off(stations: Floats, residuals: Floats, sigmas: float, least: float) -> dict[int, float]:
    """The stations that the others cannot explain, each with its miss in ln.

    A miss must pass both `sigmas` and `least`. The worst goes first, so that it does not take its
    neighbours with it.
    """
    precision = np.linalg.inv(Covariance().among(stations))
    kept, found = np.arange(len(residuals)), {}
    while len(kept):
        certainty = np.diag(precision)
        misses = precision @ residuals[kept] / certainty
        scores = np.abs(misses) * np.sqrt(certainty)
        # A network that scatters more than is usual is given more room.
        spread = MADS_IN_SIGMA * float(np.median(scores)) * len(kept) + _PRIOR_STATIONS
        room = max(spread / (len(kept) + _PRIOR_STATIONS), 1.0) if len(kept) > 2 else 1.0
        worst = int(np.argmax(scores * (np.abs(misses) > least)))
        if scores[worst] < sigmas * room or abs(misses[worst]) <= least:
            break
        found[int(kept[worst])] = float(misses[worst])
        precision = precision - np.outer(precision[worst], precision[worst]) / certainty[worst]
        precision = np.delete(np.delete(precision, worst, 0), worst, 1)
        kept = np.delete(kept, worst)
    return found


def _apart_km(one: Floats, other: Floats) -> Floats:
    east, north = one[0][:, None] - other[0], one[1][:, None] - other[1]
    east *= east
    north *= north
    east += north
    return np.asarray(np.sqrt(east, out=east))
