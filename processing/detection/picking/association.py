"""Picks sorted into earthquakes, which may overlap in time.

Each clear pick proposes the source that explains most others. The best-supported proposal becomes
an event and takes its picks; the proposals that counted on them are made again without.
"""

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from processing.arrays import Flags, Floats, Rows
from processing.detection.picking.sources import FARTHEST_KM, best_source, shells, travel_table
from processing.earth.sphere import to_local_km
from processing.earth.velocity import VelocityModel
from processing.picks import Phase, Pick
from processing.settings import Settings
from processing.stations import Station

Spans: TypeAlias = Mapping[str, Sequence[tuple[float, float]]]

_PHASES: tuple[Phase, Phase] = ("P", "S")
_WINDOW_S = 200.0
APART_S = 3 * _WINDOW_S
# The log odds against a pick being of the other phase than its picker thought.
_MISLABELLED = 1.5
_BUSY_WITHIN_S, _FAINT_EVERY_S = 30.0, 10.0
# Four picks fit some source whatever their times, and earn about this much by doing so.
_LEAST_EVIDENCE = 15.0
_FEWEST_STATIONS = 3
_SHUFFLES, _SHIFT_S, _OVER_CHANCE = 12, 20.0, 3.5
_BUSY_PICKS = 4
_TRIED_PICKS = 40


@dataclass(frozen=True)
class Group:
    """One earthquake's picks, under the phases that fit, and the log odds against chance."""

    picks: tuple[Pick, ...]
    evidence: float


class _Proposal(NamedTuple):
    """Minus the evidence, so that the best sorts first; and each member with its phase."""

    against: float
    anchor: int
    members: list[tuple[int, int]]


class Associator:
    """Holds the picks that no event has taken yet. Picks name their stations by id.

    `spans` gives the times at which each station recorded; without it, all of them always did.
    """

    def __init__(
        self,
        picks: Sequence[Pick],
        stations: Sequence[Station],
        model: VelocityModel,
        settings: Settings,
        spans: Spans | None = None,
    ) -> None:
        self._stations = [s for s in stations if spans is None or s.id in spans]
        self._number = {station.id: n for n, station in enumerate(self._stations)}
        self._picks = sorted((p for p in picks if p.station in self._number), key=lambda p: p.time)
        self._model, self._settings = model, settings
        self._spans = [
            np.array(spans[s.id] if spans else [(-np.inf, np.inf)]) for s in self._stations
        ]
        self._times = np.array([pick.time for pick in self._picks])
        self._site = np.array([self._number[pick.station] for pick in self._picks], np.intp)
        self._scores = np.array([p.score or 2 * settings.picker_least_score for p in self._picks])
        self._free = np.ones(len(self._picks), bool)
        self._rarity = self._rarities()
        self._frames: dict[int, Floats] = {}

    def episodes(self) -> list[Rows]:
        """The clear picks, in sets so far apart in time that no event of one touches another's."""
        clear = np.flatnonzero(self._scores >= self._settings.picker_least_score)
        return np.split(clear, np.flatnonzero(np.diff(self._times[clear]) > APART_S) + 1)

    def taken(self, episode: Rows) -> Rows:
        """The picks about it that are no longer free."""
        times = self._times[episode]
        near = self._between(times[0] - APART_S, times[-1] + APART_S) if len(times) else episode
        return near[~self._free[near]]

    def take(self, picks: Rows) -> None:
        self._free[picks] = False

    def groups(self, anchors: Rows) -> Iterator[Group]:
        """One episode's events, best supported first. `withdraw` may be called between them."""
        queue = [proposal for anchor in anchors if (proposal := self._propose(int(anchor)))]
        heapq.heapify(queue)
        while queue:
            against, anchor, members = best = heapq.heappop(queue)
            if not self._free[anchor]:
                continue
            if all(self._free[pick] for pick, _ in members):
                if not self._beats_chance(best):
                    continue
                self._free[[anchor, *(pick for pick, _ in members)]] = False
                picks = (replace(self._picks[n], phase=_PHASES[phase]) for n, phase in members)
                yield Group(tuple(picks), -against)
            elif proposal := self._propose(anchor):
                heapq.heappush(queue, proposal)

    def support(self) -> Floats:
        """The evidence for each clearest P pick's best source: how well the model explains them."""
        is_p = np.array([pick.phase == "P" for pick in self._picks], bool)
        clear = np.flatnonzero(is_p & (self._scores >= self._settings.picker_least_score))
        anchors = clear[np.argsort(-self._scores[clear], kind="stable")[:_TRIED_PICKS]].tolist()
        near = map(self._near, anchors)
        return np.array(
            [self._search(a, n, self._times[n])[0] for a, n in zip(anchors, near, strict=True)]
        )

    def withdraw(self, station: str, start: float, end: float, below: float = math.inf) -> None:
        """Take out a station's picks between two times that score `below` this."""
        near = self._between(start, end)
        is_there = self._site[near] == self._number[station]
        self._free[near[is_there & (self._scores[near] < below)]] = False

    def unused(self, start: float = -math.inf, end: float = math.inf) -> list[Pick]:
        """The picks between two times that no event has taken, in order."""
        near = self._between(start, end)
        return [self._picks[n] for n in near[self._free[near]]]

    def working(self, time: float) -> Flags:
        """Which stations were recording."""
        return np.array([((s[:, 0] <= time) & (time <= s[:, 1])).any() for s in self._spans])

    def _between(self, start: float, end: float) -> Rows:
        return np.arange(*np.searchsorted(self._times, (start, end)))

    def _rarities(self) -> Floats:
        """A pick is rarer the stronger it is, and the fewer like it its station has round it."""
        boost = np.minimum(self._scores / self._settings.picker_faint_score, 5.0) ** 2
        apart_s = _FAINT_EVERY_S * boost
        for n, time in enumerate(self._times):
            near = self._between(time - _BUSY_WITHIN_S, time + _BUSY_WITHIN_S)
            alike = (self._site[near] == self._site[n]) & (
                self._scores[near] > 0.7 * self._scores[n]
            )
            # The pick itself, and its earthquake's other wave, say nothing of chance.
            if (others := int(alike.sum()) - 2) > 0:
                apart_s[n] = min(apart_s[n], 2 * _BUSY_WITHIN_S / others)
        is_other = np.array([[p.phase != phase for phase in _PHASES] for p in self._picks])
        return np.asarray(np.log(apart_s)[:, None] - _MISLABELLED * is_other.reshape(-1, 2))

    def _frame(self, centre: int) -> Floats:
        """Every site's place about this one, and the delays that its height adds."""
        if centre not in self._frames:
            places = np.array([(s.latitude, s.longitude, s.elevation_m) for s in self._stations])
            east, north = to_local_km(
                places[centre, 0], places[centre, 1], places[:, 0], places[:, 1]
            )
            heights_km = places[:, 2] / 1000
            ground = (self._model.layer_at(-height / 2) for height in heights_km)
            speeds = np.array([(layer.vp_km_s, layer.vs_km_s) for layer in ground])
            self._frames[centre] = np.column_stack(
                [east, north, 0.7 * heights_km[:, None] / speeds]
            )
        return self._frames[centre]

    def _propose(self, anchor: int) -> _Proposal | None:
        _, working = self._network(anchor)
        near = self._near(anchor)
        stations = min(_FEWEST_STATIONS, max(int(working.sum()), 2))
        fewest = self._settings.association_picks if stations > 2 else 3
        if len(near) < fewest:
            return None
        evidence, members = self._search(anchor, near, self._times[near])
        heard = len({self._site[pick] for pick, _ in members})
        least = _LEAST_EVIDENCE * (stations / _FEWEST_STATIONS) ** 2
        is_enough = evidence >= least and len(members) >= fewest and heard >= stations
        return _Proposal(-evidence, anchor, members) if is_enough else None

    def _beats_chance(self, proposal: _Proposal) -> bool:
        """Whether it stands out from what the other picks round it give, shifted out of step.

        In a swarm every station has a pick every few seconds, and some source always fits many.
        """
        anchor = proposal.anchor
        near = self._near(anchor)
        is_other = self._site[near] != self._site[anchor]
        is_member = np.isin(near, [pick for pick, _ in proposal.members])
        is_close = np.abs(self._times[near] - self._times[anchor]) < _SHIFT_S
        rivals = np.bincount(self._site[near[is_close & ~is_member]], minlength=len(self._stations))
        # At a busy station the members are a fair sample of chance; at a quiet one they are not.
        keep = ~is_other | ~is_member | (rivals[self._site[near]] >= _BUSY_PICKS)
        near, is_other = near[keep], is_other[keep]
        shifts = np.random.default_rng(0).uniform(-1, 1, (_SHUFFLES, len(self._stations)))
        chance = [
            self._search(anchor, near, self._times[near] + is_other * shift[self._site[near]])[0]
            for shift in shifts * _SHIFT_S
        ]
        return bool(-proposal.against > np.mean(chance) + _OVER_CHANCE * np.std(chance, ddof=1))

    def _network(self, anchor: int) -> tuple[Floats, Flags]:
        sites = self._frame(int(self._site[anchor]))
        in_reach = np.hypot(sites[:, 0], sites[:, 1]) < FARTHEST_KM
        return sites, self.working(self._times[anchor]) & in_reach

    def _near(self, anchor: int) -> Rows:
        """The free picks that could share its source, by station and then by time."""
        near = self._between(self._times[anchor] - _WINDOW_S / 2, self._times[anchor] + _WINDOW_S)
        places = self._frame(int(self._site[anchor]))[self._site[near]]
        near = near[self._free[near] & (np.hypot(places[:, 0], places[:, 1]) < FARTHEST_KM)]
        return near[np.argsort(self._site[near], kind="stable")]

    def _search(
        self, anchor: int, near: Rows, times: Floats
    ) -> tuple[float, list[tuple[int, int]]]:
        sites, working = self._network(anchor)
        deepest = self._settings.deepest_source_km
        evidence, chosen = best_source(
            travel_table(self._model, deepest),
            shells(deepest),
            sites,
            working,
            np.searchsorted(self._site[near], np.arange(len(sites) + 1)),
            times - self._times[anchor],
            self._rarity[near],
            int(self._site[anchor]),
            _PHASES.index(self._picks[anchor].phase),
        )
        return evidence, [(int(near[chosen[n, k]]), int(k)) for n, k in np.argwhere(chosen >= 0)]


def associate(
    picks: Sequence[Pick], stations: Sequence[Station], model: VelocityModel, settings: Settings
) -> list[Group]:
    """The earthquakes among these picks, in order of time."""
    associator = Associator(picks, stations, model, settings)
    groups = (group for episode in associator.episodes() for group in associator.groups(episode))
    return sorted(groups, key=lambda group: min(pick.time for pick in group.picks))
