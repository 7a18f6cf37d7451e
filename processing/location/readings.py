"""Picks joined to their stations, with those that cannot be right set aside."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from processing.earth.sphere import distance_km
from processing.picks import Phase, Pick
from processing.remarks import Refusal, Remark, remark
from processing.settings import Settings
from processing.stations import Station

_SAME_SITE_KM = 0.2


class StationIndex:
    """Finds the station that a pick file means: by label, id or code, in any letter case."""

    def __init__(self, stations: Iterable[Station]) -> None:
        self._named: list[dict[str, list[Station]]] = [defaultdict(list) for _ in range(4)]
        for station in stations:
            names = (station.label, station.id, station.code, station.network + station.code)
            for table, name in zip(self._named, names, strict=True):
                table[name.upper()].append(station)
        self._found: dict[str, Station | Remark] = {}

    def find(self, name: str) -> Station | Remark:
        """The station, or why there is none."""
        if name not in self._found:
            self._found[name] = self._find(name.upper())
        return self._found[name]

    def _find(self, name: str) -> Station | Remark:
        found = next((table[name] for table in self._named if name and name in table), [])
        if not found and len(parts := name.replace("_", ".").split(".")) > 1:
            found = [
                s for s in self._named[2].get(parts[1], []) if s.network.upper() in (parts[0], "")
            ]
        if not found:
            return remark("its coordinates are not known")
        first = found[0]
        for other in found[1:]:
            apart = distance_km(first.latitude, first.longitude, other.latitude, other.longitude)
            if apart > _SAME_SITE_KM:
                return remark("stations at different places have this name")
        return first


class Reading(NamedTuple):
    """A pick at a known station. One that is not `usable` gets a residual and no weight.

    A `doubtful` pick is one of a P and an S in the wrong order: at most one of them is right.
    """

    pick: Pick
    station: Station
    uncertainty_s: float
    usable: bool
    doubtful: bool
    delay_s: float = 0.0

    @property
    def key(self) -> tuple[str, Phase]:
        return self.station.id, self.pick.phase

    @property
    def automatic(self) -> bool:
        """Whether a picker made it. A file's picks seldom say, but only a picker gives a score."""
        return not self.pick.manual and self.pick.score is not None

    @property
    def time(self) -> float:
        """The pick's time less its station's delay."""
        return self.pick.time - self.delay_s


def join_picks(
    picks: Sequence[Pick], stations: StationIndex, settings: Settings
) -> tuple[list[Reading], list[Refusal]]:
    """The readings in the picks' order, and what is wrong with the rest."""
    placed: list[tuple[Pick, Station]] = []
    refusals = []
    for pick in picks:
        station = stations.find(pick.station)
        if isinstance(station, Remark):
            refusals.append(Refusal(pick.station, station))
        elif not math.isfinite(pick.time):
            refusals.append(Refusal(station.id, remark("its pick has no time")))
        else:
            placed.append((pick, station))
    sigmas = [_uncertainty_s(pick, settings) for pick, _ in placed]
    best: dict[tuple[str, str], int] = {}
    ranks = [(not p.manual, -(p.score or 0), sigmas[n], p.time) for n, (p, _) in enumerate(placed)]
    for index in sorted(range(len(placed)), key=ranks.__getitem__):
        pick, station = placed[index]
        if pick.weight > 0 and best.setdefault((station.id, pick.phase), index) != index:
            twice = remark(
                "it has more than one {phase} pick; the surest is used", phase=pick.phase
            )
            refusals.append(Refusal(station.id, twice))
    backwards = [
        name
        for (name, phase), index in best.items()
        if phase == "S"
        and (name, "P") in best
        and placed[index][0].time <= placed[best[name, "P"]][0].time
    ]
    refusals += [Refusal(name, remark("its S pick is not after its P pick")) for name in backwards]
    usable = set(best.values())
    readings = [
        Reading(pick, station, sigmas[index], index in usable, station.id in backwards)
        for index, (pick, station) in enumerate(placed)
    ]
    return readings, list({(r.station, str(r.reason)): r for r in refusals}.values())


def _uncertainty_s(pick: Pick, settings: Settings) -> float:
    usual = settings.p_uncertainty_s if pick.phase == "P" else settings.s_uncertainty_s
    stated = pick.uncertainty_s
    sigma = stated if stated is not None and 0 < stated < math.inf else usual
    return sigma / min(pick.weight, 1.0) if pick.weight > 0 else sigma
