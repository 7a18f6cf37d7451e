"""Raw RTCM 3 streams through the variometric solver, an epoch at a time."""

import math
from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import cycle

import numpy as np

from processing.arrays import Floats
from processing.earth.ellipsoid import centred_m, local_axes, place_of
from processing.formats.gnss.rtcm.epochs import RawEpoch, Signal
from processing.formats.gnss.rtcm.stream import StreamReader
from processing.gnss import LIGHT_M_S, Corrections, Navigation
from processing.gps_time import to_gps, to_utc
from processing.positioning.broadcast import BroadcastOrbits, in_force, lineage, states_of
from processing.positioning.epochs import Epoch, State
from processing.positioning.ranges import (
    FEWEST_SATELLITES,
    RANGE_M,
    best_signals,
    delay_ratio,
    has_slipped,
)
from processing.positioning.sighting import sight
from processing.positioning.variometric import (
    LONGEST_STEP_S,
    WANDER_S,
    Changes,
    Steps,
    Variometer,
)
from processing.positioning.whereabouts import Whereabouts
from processing.settings import Settings

_UNKNOWN = math.nan, math.nan, math.nan
_MOST_REMEMBERED = 4096
_TURNS = 10
_GAP_MINUTES, _SURE_SIGMAS = 0.5, 3.0
_MISSED_CORRECTIONS_S = 3600.0
_USUAL_NOISE_M = 0.003
# No ground moves this far: the stream has become another antenna's.
_LARGEST_STEP_M = 30.0
# The horizontal drift in a minute at which a station is set aside, and at which it is taken back.
_WORST_DRIFT_M, _MENDED_DRIFT_M = 0.08, 0.06


class StreamSky:
    """The ephemerides and corrections of all streams, which all stations share."""

    def __init__(self) -> None:
        self._orbits = BroadcastOrbits([])
        self._remembered: dict[tuple[str, int], Floats | None] = {}
        # Stations take turns at their rarer work, or it would all delay the same epoch.
        self.turns_s = cycle(range(_TURNS))

    def add(self, held: Navigation | Corrections, near: float) -> None:
        if self._orbits.update(held, near):
            self._remembered.clear()

    def elements(self, satellite: str, time: float) -> Floats | None:
        """Its row of `BroadcastOrbits.elements`, unless it has no current and healthy orbit."""
        key = satellite, int(time)
        if key not in self._remembered:
            if len(self._remembered) > _MOST_REMEMBERED:
                self._remembered.clear()
            row, times = None, np.array([float(key[1])])
            if satellite in self._orbits:
                rows = self._orbits.elements(satellite, times)
                row = rows[0] if in_force(satellite, rows, times)[0] else None
            self._remembered[key] = row
        return self._remembered[key]


@dataclass(frozen=True, eq=False)
class _Seen:
    """An epoch, with the elements that its satellites had then: corrections come late."""

    raw: RawEpoch
    elements: dict[str, Floats] = field(default_factory=dict)


class StreamSolver:
    """One mountpoint's bytes in, and its station's displacement out.

    `place` stands in for the position message of a stream that has none. The displacement begins
    at `start_m`.
    """

    def __init__(
        self,
        sky: StreamSky,
        settings: Settings,
        place: tuple[float, float, float] | None = None,
        start_m: tuple[float, float, float] = (0.0, 0.0, 0.0),
    ) -> None:
        self.settings = settings
        self._sky, self._reader = sky, StreamReader()
        self._given_m = centred_m(*place) if place else None
        self._turn_s = next(sky.turns_s)
        self._whereabouts, self._variometer = Whereabouts(self._turn_s), Variometer()
        self._axes = np.eye(3)
        self._moved_m = np.array(start_m, dtype=float)
        # The last epoch that a step led to, and then any later one: a bad epoch is stepped over.
        self._starts: list[_Seen] = []
        self._minute: list[Changes] = []
        self._last_minute: list[Changes] = []
        self._corrected_at = -math.inf
        self._summed_until: float | None = None
        self._is_drifting = False

    @property
    def place(self) -> tuple[float, float, float] | None:
        point = self._whereabouts.rest_m
        return None if point is None else place_of(point)

    @property
    def messages(self) -> Counter[int]:
        return self._reader.messages

    def feed(self, data: bytes, near_time: float) -> list[Epoch]:
        """The epochs that these bytes complete. `near_time` is in UTC, within days of theirs."""
        near, epochs = float(to_gps(near_time, "UTC")), []
        for message in self._reader.framer.feed(data):
            for held in self._reader.read(message, near):
                if not isinstance(held, RawEpoch):
                    self._sky.add(held, near)
                    continue
                epoch = self._epoch(held)
                # A leap second has no data time of its own.
                if to_gps(epoch.time, "UTC") - held.time < 0.5:
                    epochs.append(epoch)
        return epochs

    def reconnected(self) -> None:
        """No more is to come of the frame in hand."""
        self._reader.framer.feed(b"", is_last=True)

    def _epoch(self, raw: RawEpoch) -> Epoch:
        time, seen = round(float(to_utc(raw.time)), 3), _Seen(raw)
        starts = [s for s in self._starts if 0 < raw.time - s.raw.time <= LONGEST_STEP_S]
        state = self._look(seen) or (State.LOST_LOCK if self._starts else State.STARTING)
        if state in (State.LOST_LOCK, State.STARTING):
            for start in starts:
                outcome = self._step(start, seen)
                if not isinstance(outcome, State):
                    self._starts = [seen]
                    return self._advance(time, seen, *outcome)
                state = outcome
            self._starts = [*starts[:1], seen]
            self._whereabouts.doubt()
        return Epoch(time, _UNKNOWN, _UNKNOWN, state)

    def _look(self, seen: _Seen) -> State | None:
        """Find the epoch's orbits and the antenna's place, or say what is lacking."""
        raw, ranges = seen.raw, {}
        for name, signals in raw.satellites.items():
            if pair := _pair(name[0], tuple(signals)):
                ranges[name] = _combined(signals, pair)[0]
        ranges = {name: each for name, each in ranges.items() if RANGE_M[0] < each < RANGE_M[1]}
        if len(ranges) < FEWEST_SATELLITES:
            return State.FEW_SATELLITES
        for name in ranges:
            if (row := self._sky.elements(name, raw.time)) is not None:
                seen.elements[name] = row
        if len(seen.elements) < FEWEST_SATELLITES:
            return State.NO_EPHEMERIDES
        if self._whereabouts.wants_fix(raw.time):
            code_m = np.array([ranges[name] for name in seen.elements])
            rows = np.array(list(seen.elements.values()))
            states = states_of(rows, np.full(len(rows), raw.time), code_m / LIGHT_M_S)
            stated = self._reader.position_m
            stated_m = np.array(stated) if stated else self._given_m
            self._whereabouts.fix(raw.time, list(seen.elements), states, code_m, stated_m)
            if self._whereabouts.rest_m is not None:
                self._axes = local_axes(self._whereabouts.rest_m)
        return State.INCONSISTENT if self._whereabouts.is_lost else None

    def _step(self, start: _Seen, end: _Seen) -> tuple[Changes, Steps] | State:
        names, rows = [], []
        for name in end.elements:
            if row := self._change(name, start.raw, end.raw):
                names.append(name)
                rows.append(row)
        if len(names) < FEWEST_SATELLITES:
            return State.LOST_LOCK
        changes = self._changes(names, np.array(rows), start, end)
        if np.count_nonzero(changes.weights) < FEWEST_SATELLITES:
            if len(names) < len(end.elements):
                return State.LOST_LOCK
            lacks_orbits = any(
                self._sky.elements(s, end.raw.time) is None for s in end.raw.satellites
            )
            return State.NO_EPHEMERIDES if lacks_orbits else State.FEW_SATELLITES
        steps = self._variometer.solve(changes)
        is_sound = np.linalg.norm(steps.moves_m) < _LARGEST_STEP_M
        return (changes, steps) if is_sound else State.INCONSISTENT

    def _change(self, name: str, start: RawEpoch, end: RawEpoch) -> tuple[float, ...] | None:
        """The range at each end and the change of phase, by the best signals that kept lock."""
        old, new = start.satellites.get(name, {}), end.satellites[name]
        kept = tuple(code for code in new if code in old and old[code].arc == new[code].arc)
        if not (pair := _pair(name[0], kept)):
            return None
        before, after = _combined(old, pair), _combined(new, pair)
        if has_slipped(after[2] - before[2], self.settings.cycle_slip_cm / 100):
            return None
        return before[0], after[0], after[1] - before[1]

    def _changes(self, names: list[str], rows: Floats, start: _Seen, end: _Seen) -> Changes:
        now = np.array([end.elements[name] for name in names])
        then = np.array([start.elements.get(name, end.elements[name]) for name in names])
        times = np.repeat([start.raw.time, end.raw.time, start.raw.time], len(names))
        flight_s = rows[:, [0, 1, 0]].T.ravel() / LIGHT_M_S
        point = self._whereabouts.point_m
        assert point is not None
        seen = sight(states_of(np.concatenate([now, now, then]), times, flight_s), point)
        before, after, as_it_was = seen.split(3)
        changes = Changes.blank(np.array([start.raw.time]), names)
        changes.enter((0, slice(None)), rows[:, 2], before, after, self.settings.elevation_mask_deg)
        changes.revision_m[0] = np.where(
            lineage(then) == lineage(now), before.range_m - as_it_was.range_m, np.nan
        )
        return changes

    def _advance(self, time: float, seen: _Seen, changes: Changes, steps: Steps) -> Epoch:
        (move,), (used,) = steps.moves_m, steps.used
        dilution = np.sqrt(np.abs(((self._axes @ steps.spread[0]) * self._axes).sum(axis=1)))
        self._whereabouts.follow(move)
        self._learn(changes, seen.raw.time)
        drift_m = self._variometer.wander_m * math.hypot(*dilution[:2])
        self._is_drifting = drift_m > (_MENDED_DRIFT_M if self._is_drifting else _WORST_DRIFT_M)
        count = int(used.sum())
        if self._is_drifting:
            return Epoch(time, _UNKNOWN, _UNKNOWN, State.DRIFTING, count)
        minutes = (seen.raw.time - changes.times[0]) / WANDER_S
        across_m = self._variometer.wander_m * max(minutes, math.sqrt(minutes))
        sigma_m = max(self._variometer.noise_m or _USUAL_NOISE_M, across_m) * dilution
        step_m = self._axes @ move
        # A whole outage's drift would come as one step, and at every station at once.
        is_summed = minutes <= _GAP_MINUTES or (np.abs(step_m) > _SURE_SIGMAS * sigma_m).any()
        if is_summed:
            self._moved_m += step_m
        is_resumed = not is_summed or self._summed_until not in (None, changes.times[0])
        self._summed_until = seen.raw.time
        lineages = lineage(np.array([seen.elements[name] for name in changes.satellites]))
        if is_corrected := bool(np.isfinite(lineages[used]).sum() >= FEWEST_SATELLITES):
            self._corrected_at = time
        is_missed = 0 < time - self._corrected_at < _MISSED_CORRECTIONS_S
        state = State.CORRECTIONS_LOST if is_missed else State.SOLVED
        moved_m = _three(self._moved_m)
        return Epoch(time, moved_m, _three(sigma_m), state, count, is_corrected, is_resumed)

    def _learn(self, changes: Changes, end: float) -> None:
        """A step across a gap says nothing of the usual noise."""
        if end - changes.times[0] > _GAP_MINUTES * WANDER_S:
            return
        minute, second = divmod(changes.times[0], WANDER_S)
        if self._minute and minute != self._minute[0].times[0] // WANDER_S:
            self._last_minute, self._minute = self._minute, []
        self._minute.append(changes)
        if self._last_minute and second >= self._turn_s:
            steps, self._last_minute = self._last_minute, []
            if steps[-1].times[0] - steps[0].times[0] >= WANDER_S / 4:
                self._variometer.learn(Changes.joined(steps))


@lru_cache(maxsize=1024)
def _pair(system: str, codes: tuple[str, ...]) -> tuple[str, str, float] | None:
    """The two signals to use, and their `delay_ratio`."""
    best = best_signals({kind + code: 1 for code in codes for kind in "CL"}, system)
    return (best[2][1:], best[3][1:], delay_ratio(best[3][1])) if best else None


def _combined(
    signals: dict[str, Signal], pair: tuple[str, str, float]
) -> tuple[float, float, float]:
    """Range and phase free of the ionosphere, and its delay of the phase, as in a `Track`."""
    first, second = signals[pair[0]], signals[pair[1]]
    delay = (second.phase_m - first.phase_m) / pair[2]
    return first.range_m - (second.range_m - first.range_m) / pair[2], first.phase_m - delay, delay


def _three(values: Floats) -> tuple[float, float, float]:
    east, north, up = values.tolist()
    return east, north, up
