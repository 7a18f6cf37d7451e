"""Where and when a network stirred: the only stretches that are worth the picker's time.

Each is a few dozen stations at most, so the work grows with the earthquakes and not the network.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from processing.arrays import Floats, Rows
from processing.detection.picking.sources import FARTHEST_KM
from processing.earth.sphere import distance_km
from processing.origins import Origin
from processing.stations import Station

_NEIGHBOURS, MOST_STATIONS = 10, 40
_FEWEST_STATIONS = 3
# Two stations feel one earthquake within the time of this slow wave between them, and a little.
_SLOW_KM_S, _SLACK_S = 3.0, 2.0
_FAST_KM_S = 8.5
_PAUSE_S = 60.0


@dataclass(frozen=True)
class Stir:
    """Stations, nearest first to the one that stirred at `start`. The last stirring is at `end`."""

    stations: tuple[Station, ...]
    start: float
    end: float


def within(
    times: Mapping[str, Sequence[float]], start: float, end: float
) -> dict[str, Sequence[float]]:
    """Each station's stirrings between two times."""
    return {n: own[bisect_left(own, start) : bisect_left(own, end)] for n, own in times.items()}


class Stirs:
    """`times` has each working station's stirrings in order, by its id."""

    def __init__(self, stations: Sequence[Station], times: Mapping[str, Sequence[float]]) -> None:
        self._stations = [station for station in stations if station.id in times]
        self._times = [times[station.id] for station in self._stations]
        self._places = np.array([(s.latitude, s.longitude) for s in self._stations]).reshape(-1, 2)
        self._nearest: dict[int, tuple[Rows, Floats]] = {}
        self._left = {
            site: shared
            for site, own in enumerate(self._times)
            if (shared := [time for time in own if self._is_shared(site, time)])
        }

    def __iter__(self) -> Iterator[Stir]:
        """In order of time. `explain` may be called between them."""
        while waiting := [(times[0], site) for site, times in self._left.items() if times]:
            start, seed = min(waiting)
            sites = self._around(seed)[0].tolist()
            # An earthquake at the edge of these stations is better seen from others.
            is_all = len(sites) < MOST_STATIONS or len(sites) == len(self._stations)
            inner = [n for n in (sites if is_all else sites[: len(sites) // 2]) if n in self._left]
            end = start
            for time in sorted(time for site in inner for time in self._left[site]):
                end = time if time - end < _PAUSE_S else end
            for site in {seed, *inner}:
                self._left[site] = [time for time in self._left[site] if time > end]
            yield Stir(tuple(self._stations[site] for site in sites), start, end)

    def episodes(self, apart_s: float) -> list[tuple[float, float]]:
        """Spans that hold every stir, cut in the middle of each lull of so many seconds."""
        times = np.sort([time for own in self._left.values() for time in own])
        lulls = np.flatnonzero(np.diff(times) > apart_s)
        cuts = ((times[lulls] + times[lulls + 1]) / 2).tolist()
        return list(pairwise([-np.inf, *cuts, np.inf]))

    def explain(self, origin: Origin, lasts_s: float) -> None:
        """Pass over an earthquake's waves, as far as they stirred one station after another."""
        km = distance_km(origin.latitude, origin.longitude, *self._places.T)
        path_km = np.hypot(km, origin.depth_km)
        first = origin.time + path_km / _FAST_KM_S - _SLACK_S
        last = origin.time + path_km / _SLOW_KM_S + _SLACK_S + lasts_s
        queue = np.argsort(km)[:_NEIGHBOURS].tolist()
        seen = set(queue)
        for site in queue:
            if self._stirred(site, first[site], last[site]):
                own = self._left.get(site, ())
                self._left[site] = [t for t in own if not first[site] <= t <= last[site]]
                beyond = set(self._around(site)[0][: _NEIGHBOURS + 1].tolist()) - seen
                seen |= beyond
                queue += beyond

    def _stirred(self, site: int, start: float, end: float) -> bool:
        return bisect_left(self._times[site], start) < bisect_right(self._times[site], end)

    def _is_shared(self, site: int, time: float) -> bool:
        sites, km = (each[: _NEIGHBOURS + 1] for each in self._around(site))
        within = zip(sites.tolist(), (km / _SLOW_KM_S + _SLACK_S).tolist(), strict=True)
        return sum(self._stirred(n, time - s, time + s) for n, s in within) >= _FEWEST_STATIONS

    def _around(self, site: int) -> tuple[Rows, Floats]:
        if site not in self._nearest:
            km = distance_km(*self._places[site], *self._places.T)
            order = np.argsort(km, kind="stable")[:MOST_STATIONS]
            order = order[km[order] < FARTHEST_KM]
            self._nearest[site] = order, km[order]
        return self._nearest[site]
