"""Which of a network's places are nearest to a point, which is asked again and again."""

from collections.abc import Iterator, Sequence

import numpy as np

from processing.arrays import Floats, Rows
from processing.earth import sphere
from processing.stations import Station

_Point = tuple[float, float]

# Most questions are answered by the first few, and only those are remembered.
_FEW, _MOST_POINTS, _MOST_SOURCES = 32, 20_000, 64


class Nearness:
    """A row is a station's place in `stations`. Of two at one distance the earlier comes first."""

    def __init__(self, stations: Sequence[Station]) -> None:
        self._places = np.array([[s.latitude for s in stations], [s.longitude for s in stations]])
        self._nearest: dict[_Point, tuple[Rows, Floats]] = {}
        self._sources: dict[_Point, Floats] = {}

    def outward(self, point: _Point) -> Iterator[tuple[int, float]]:
        """Each row with its distance in km, nearest first."""
        for rows, km in self._ranked(point):
            yield from zip(rows.tolist(), km.tolist(), strict=True)

    def towards(self, source: _Point, within_km: float, point: _Point) -> Iterator[int]:
        """The rows that are less than so far from `source`, those nearest to `point` first."""
        if source not in self._sources:
            if len(self._sources) >= _MOST_SOURCES:
                self._sources.clear()
            self._sources[source] = sphere.distance_km(*source, *self._places)
        km = self._sources[source]
        for rows, _ in self._ranked(point):
            yield from rows[km[rows] < within_km].tolist()

    def _ranked(self, point: _Point) -> Iterator[tuple[Rows, Floats]]:
        """The first few, and then the rest."""
        if point not in self._nearest:
            if len(self._nearest) >= _MOST_POINTS:
                self._nearest.clear()
            km = sphere.distance_km(*point, *self._places)
            last_km = np.partition(km, _FEW)[_FEW] if len(km) > _FEW else np.inf
            rows = np.flatnonzero(km <= last_km)
            rows = rows[np.argsort(km[rows], kind="stable")]
            self._nearest[point] = rows, km[rows]
        yield (first := self._nearest[point])
        if (count := len(first[0])) < self._places.shape[1]:
            km = sphere.distance_km(*point, *self._places)
            rows = np.argsort(km, kind="stable")[count:]
            yield rows, km[rows]
