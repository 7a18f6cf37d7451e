"""The shaking of one earthquake everywhere: the laws, drawn to what the stations recorded."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from processing.arrays import Flags, Floats
from processing.earth.lattice import Lattice
from processing.earth.places import Town, towns_within
from processing.earth.sphere import KM_PER_DEGREE, distance_km, from_local_km
from processing.origins import Origin
from processing.peaks import MEASURES, PGA, PGV, Peaks, Reading, intensity_of
from processing.remarks import Remark, remark
from processing.settings import Settings
from processing.shaking.cities import City
from processing.shaking.field import Covariance, Field, coordinates, far_off
from processing.shaking.ground import Amplification, Ground, built_in_basins
from processing.shaking.places import Place
from processing.shaking.prediction import Points, Prediction, predict
from processing.shaking.source import Source
from processing.solutions import Patch

MOST_STATIONS = 4000
# How closely each measure's residual follows that of PGA, which stands in where it is not given.
_WITH_PGA = np.array([1.0, 0.7, 0.8, 0.5, 0.3])[:, None]
_OWN = np.sqrt(1 - _WITH_PGA**2) + (_WITH_PGA == 1)
# Ground alone seldom sets a station this many times off its neighbours.
_LEAST_OUTLIER = math.log(4.0)
_SUSPECT_EVENT_TERM = math.log(4.0)
_FELT, _LEAST_REACH_KM, _MOST_REACH_KM = 3.0, 40.0, 800.0
_PAST_BASIN = 1.05
_TILE = 48
_SAME_TOWN_KM = 10.0


@dataclass(frozen=True)
class Estimate:
    """The shaking at a place. `sigma_ln` is that of its PGA; `distance_km` is from the rupture."""

    place: Place
    peaks: Peaks
    intensity: float
    sigma_ln: float
    distance_km: float


@dataclass(frozen=True)
class Comparison:
    """A reading beside what the source and its ground `predicted`, and why it is `left_out`."""

    reading: Reading
    predicted: Peaks
    distance_km: float
    left_out: Remark | None = None


@dataclass(frozen=True, eq=False)
class Grid:
    """`peaks` and `sigma_ln` are `[measure, row, column]`, and the rest `[row, column]`."""

    lattice: Lattice
    peaks: Floats
    sigma_ln: Floats
    intensity: Floats
    vs30_m_s: Floats


class ShakingMap:
    """`terms` say, by station, how many times harder it usually shakes than is predicted.

    They hold for a place of the same name too. Any other place may share its neighbours' ground,
    so it is drawn to what they recorded, terms and all.
    """

    def __init__(
        self,
        source: Source,
        readings: Sequence[Reading],
        settings: Settings,
        ground: Ground | None = None,
        terms: Mapping[str, Amplification] | None = None,
    ) -> None:
        self.source, self.settings, self.ground = source, settings, ground or Ground()
        places = [Place(r.station, r.latitude, r.longitude, r.vs30_m_s) for r in readings]
        self._terms = {name: own for name, own in (terms or {}).items() if own != Amplification()}
        points = self._points(places)
        expected = predict(source, points, settings)
        ln = expected.ln
        recorded = np.array([r.peaks.array() for r in readings]).reshape(-1, len(MEASURES)).T
        stations, residuals = self._coordinates(points, expected), np.log(recorded) - ln
        bounds = np.array([reading.is_lower_bound for reading in readings], dtype=bool)
        self._field, reasons = _conditioned(
            stations, residuals, bounds, settings.shaking_outlier_sigmas
        )
        self._open_field = self._field
        if any(place.name in self._terms for place in places):
            kept = [n for n in range(len(places)) if n not in reasons]
            whole = residuals + points.ln_gain - Points.of(places, self.ground, settings).ln_gain
            self._open_field, _ = _conditioned(
                stations[:, kept],
                whole[:, kept],
                np.zeros(len(kept), bool),
                settings.shaking_outlier_sigmas,
                sound=True,
            )
        self.stations = tuple(
            Comparison(reading, Peaks.of(np.exp(ln[:, n])), km, reasons.get(n))
            for n, (reading, km) in enumerate(
                zip(readings, expected.distance_km.tolist(), strict=True)
            )
        )

    @property
    def stations_used(self) -> int:
        return sum(station.left_out is None for station in self.stations)

    @property
    def event_term(self) -> float:
        """How much harder than the laws the earthquake shook as a whole, in ln PGA."""
        return float(self._field.event_terms[PGA])

    @property
    def remarks(self) -> list[Remark]:
        if not self.stations_used:
            return [remark("No station's record is used, so the map is a prediction only.")]
        if abs(self.event_term) < _SUSPECT_EVENT_TERM:
            return []
        doubt = remark(
            "The stations recorded {ratio:.2g} times what the source predicts: check the "
            "magnitude, the origin and the unit of the peaks.",
            ratio=math.exp(self.event_term),
        )
        return [doubt]

    def at(self, places: Sequence[Place]) -> list[Estimate]:
        points, found = self._points(places), []
        for first in range(0, len(places), _TILE**2):
            block = slice(first, first + _TILE**2)
            known = self._estimate(points.part(block), self._open_field)
            if any(has_term := [place.name in self._terms for place in places[block]]):
                exact = self._estimate(points.part(block), self._field)
                known.ln[:, has_term], known.sigma[:, has_term] = (
                    values[:, has_term] for values in (exact.ln, exact.sigma)
                )
            peaks = np.exp(known.ln)
            numbers = intensity_of(peaks[PGA], peaks[PGV]), known.sigma[PGA], known.distance_km
            for place, own, rest in zip(places[block], peaks.T, np.transpose(numbers), strict=True):
                found.append(Estimate(place, Peaks.of(own), *rest.tolist()))
        return found

    def place_of(self, city: City) -> Place:
        """A station in the city has measured what a bare site factor only guesses."""
        used = [station.reading for station in self.stations if not station.left_out]
        where = [each.latitude for each in used], [each.longitude for each in used]
        is_heard = (distance_km(city.latitude, city.longitude, *where) < _SAME_TOWN_KM).any()
        if is_heard and not city.amplification:
            return Place(city.name, city.latitude, city.longitude, city.vs30_m_s)
        return Place.of_city(city, self.ground)

    def places_of(self, cities: Sequence[City]) -> list[Place]:
        """Of those that are on the map."""
        frame = self.lattice()
        return [self.place_of(c) for c in cities if frame.holds(c.latitude, c.longitude)]

    def towns(self, cities: Sequence[City] = ()) -> list[tuple[Town, Estimate]]:
        """Those on the map, the hardest shaken first. One of the `cities` has its own ground."""
        origin, frame = self.source.origin, self.lattice()
        nodes = frame.latitudes[[0, -1], None], frame.longitudes[[0, -1]]
        reach_km = float(distance_km(origin.latitude, origin.longitude, *nodes).max())
        near = towns_within(origin.latitude, origin.longitude, reach_km)
        towns = [town for town in near if frame.holds(town.latitude, town.longitude)]
        places = [Place(town.name, town.latitude, town.longitude) for town in towns]
        where = [town.latitude for town in towns], [town.longitude for town in towns]
        for city in cities if towns else ():
            apart_km = distance_km(city.latitude, city.longitude, *where)
            if apart_km.min() < _SAME_TOWN_KM:
                n = int(apart_km.argmin())
                places[n] = replace(self.place_of(city), name=towns[n].name)
        return sorted(zip(towns, self.at(places), strict=True), key=lambda t: -t[1].intensity)

    def lattice(self, points: int = 40_000) -> Lattice:
        """About so many nodes, over the rupture and as far as the earthquake is felt."""
        around: list[Origin | Patch] = [self.source.origin, *self.source.patches]
        where = [each.latitude for each in around], [each.longitude for each in around]
        rough = Lattice.around(*where, self._reach_km, self._reach_km / KM_PER_DEGREE / 50)
        return Lattice.around(
            *where, self._reach_km, rough.row_deg * math.sqrt(rough.size / points)
        )

    def grid(self, lattice: Lattice | None = None) -> Grid:
        lattice = lattice or self.lattice()
        latitudes, longitudes = lattice.nodes()
        ln, sigma = np.empty((2, len(MEASURES), *latitudes.shape))
        vs30 = np.empty(latitudes.shape)
        for row in range(0, lattice.rows, _TILE):
            for column in range(0, lattice.columns, _TILE):
                tile = np.s_[..., row : row + _TILE, column : column + _TILE]
                where, shape = (latitudes[tile].ravel(), longitudes[tile].ravel()), ln[tile].shape
                points = Points.at(*where, self.ground, self.settings)
                known = self._estimate(points, self._open_field, compact=True)
                ln[tile], sigma[tile] = known.ln.reshape(shape), known.sigma.reshape(shape)
                vs30[tile] = points.vs30_m_s.reshape(shape[1:])
        peaks = np.exp(ln)
        return Grid(lattice, peaks, sigma, intensity_of(peaks[PGA], peaks[PGV]), vs30)

    def curve(self) -> Prediction:
        """To draw the stations against: the laws, ever farther from the rupture."""
        farthest_km = max([300.0, *(station.distance_km for station in self.stations)])
        found = self._decay(np.geomspace(1.0, 1.5 * farthest_km, 60))
        # Leaving the epicentre may at first bring one nearer to the rupture.
        km = found.distance_km
        onward = np.append(km[:-1] < np.minimum.accumulate(km[::-1])[-2::-1], True)
        return Prediction(found.ln[:, onward], found.sigma[:, onward], km[onward])

    def _decay(self, distances_km: Floats) -> Prediction:
        """The laws alone on the usual ground, at those distances from the epicentre, averaged
        over every direction."""
        origin, turns = self.source.origin, np.radians(np.arange(0, 360, 30))[:, None]
        east, north = distances_km * np.sin(turns), distances_km * np.cos(turns)
        latitudes, longitudes = from_local_km(origin.latitude, origin.longitude, east, north)
        vs30, plain = np.full(east.size, self.settings.vs30_m_s), np.zeros((1, east.size))
        points = Points(latitudes.ravel(), longitudes.ravel(), vs30, plain, vs30 * np.inf)
        found = predict(self.source, points, self.settings)
        ln, sigma = (v.reshape(-1, *east.shape).mean(axis=1) for v in (found.ln, found.sigma))
        km = np.exp(np.log(np.maximum(found.distance_km, 0.1)).reshape(east.shape).mean(axis=0))
        return Prediction(ln, sigma, km)

    @cached_property
    def _reach_km(self) -> float:
        tried_km = np.geomspace(_LEAST_REACH_KM, _MOST_REACH_KM, 24)
        usual = self._decay(tried_km)
        # A basin may feel it far beyond where the usual ground does.
        origin, rims = self.source.origin, []
        for basin in (*self.ground.basins, *built_in_basins()):
            edge_km = distance_km(origin.latitude, origin.longitude, *np.array(basin.outline).T)
            rims.append(Place("", *basin.outline[edge_km.argmin()], None, basin.amplification))
            tried_km = np.append(tried_km, _PAST_BASIN * edge_km.max())
        soft = predict(self.source, Points.of(rims, self.ground, self.settings), self.settings)
        peaks = np.exp(np.hstack([usual.ln, soft.ln]) + self.event_term * _WITH_PGA)
        is_felt = intensity_of(peaks[PGA], peaks[PGV]) >= _FELT
        return float(tried_km[is_felt & (tried_km <= _MOST_REACH_KM)].max(initial=_LEAST_REACH_KM))

    def _points(self, places: Sequence[Place]) -> Points:
        points = Points.of(places, self.ground, self.settings)
        for n, place in enumerate(places):
            if term := self._terms.get(place.name):
                points.ln_gain[:, n] += np.log(term.array())
        return points

    def _coordinates(self, points: Points, expected: Prediction) -> Floats:
        local_km = self.source.local_km(points.latitudes, points.longitudes)
        return coordinates(local_km, expected.distance_km, self.source.inland_km(local_km))

    def _estimate(self, points: Points, field: Field, compact: bool = False) -> Prediction:
        expected = predict(self.source, points, self.settings, compact)
        if not field.residuals.size:
            return expected
        mean, variance = field.at(self._coordinates(points, expected))
        mean[1:] = (_WITH_PGA * mean[PGA] + _OWN * mean)[1:]
        variance[1:] = (_WITH_PGA**2 * variance[PGA] + _OWN**2 * variance)[1:]
        return Prediction(expected.ln + mean, np.sqrt(variance), expected.distance_km)


def _conditioned(
    stations: Floats, residuals: Floats, bounds: Flags, sigmas: float, sound: bool = False
) -> tuple[Field, dict[int, Remark]]:
    """The field of PGA and of what each other measure adds to it, and who is left out of it.

    Stations that are known to be `sound` are not judged.
    """
    # A station with no PGA is judged by the measure that it has.
    judged = np.array([next((r for r in own if not math.isnan(r)), 0.0) for own in residuals.T])
    kept, reasons = np.flatnonzero(~bounds), {}
    if bounds.any():
        others = Field(Covariance(), stations[:, kept], judged[None, kept])
        higher = judged[bounds] > others.at(stations[:, bounds])[0][0]
        kept = np.union1d(kept, np.flatnonzero(bounds)[higher])
        low = remark("Its record is clipped or incomplete, and the shaking there was likely more.")
        reasons = dict.fromkeys(np.flatnonzero(bounds)[~higher].tolist(), low)
    outliers = {} if sound else far_off(stations[:, kept], judged[kept], sigmas, _LEAST_OUTLIER)
    for n, miss in outliers.items():
        reasons[int(kept[n])] = remark(
            "It recorded {ratio:.3g} times what its neighbours and the source imply.",
            ratio=math.exp(miss),
        )
    kept = np.delete(kept, list(outliers))
    stations, residuals, judged = stations[:, kept], residuals[:, kept], judged[kept]
    covariance = Covariance.fitted(stations, judged) if len(kept) else Covariance()
    pga = residuals[PGA]
    if np.isnan(pga).any():
        guessed = Field(covariance, stations, pga[None]).at(stations)[0][0]
        pga = np.where(np.isnan(pga), guessed, pga)
    residuals[1:] = ((residuals - _WITH_PGA * pga) / _OWN)[1:]
    # One wild measure, such as the PGV of a tilted sensor, does not cost a station its PGA.
    for own in residuals[1:]:
        given = np.flatnonzero(np.isfinite(own))
        own[given[list(far_off(stations[:, given], own[given], sigmas, _LEAST_OUTLIER))]] = np.nan
    return Field(covariance, stations, residuals), reasons
