"""Which activations belong to which earthquake, and when a new one is declared."""

from dataclasses import dataclass, field

import numpy as np

from processing.detection.coincidence import (
    SLOWEST_WAVE_KM_S,
    confirming,
    confirming_pair,
    could_be_one_wave,
    is_common_motion,
)
from processing.detection.gnss import GnssDetector
from processing.earth import sphere
from processing.earth.waves import p_time_s, s_time_s
from processing.location.onsets import MOST_ONSETS, locate
from processing.monitor.network import Network
from processing.observations import Activation, FirstWaves, Origin
from processing.picks import Pick
from processing.remarks import Remark
from processing.settings import Settings
from processing.spectra import Spectrum
from processing.stations import Sensor

# How long an activation waits for its neighbours, and an event is remembered for its late waves.
_WAIT_S = 240.0
_MEMORY_S = 1800.0
# How long the waves of an earthquake go on after the slowest has arrived.
_PICK_CODA_S = 30.0
_STRONG_CODA_S = 150.0
# A pick amid an event's waves starts a new one only if it dwarfs them within a few seconds, and
# comes too late to be the same rupture getting under way.
_DWARFS, _DWARFS_S = 8.0, 40.0
_DWARFS_WITHIN_S = 5.0
_SAME_RUPTURE_S = 5.0
_PLACING_ONSETS = 3
_PICK_REACH_KM = 600.0
_THRESHOLD_REACH_KM = 2500.0


@dataclass(eq=False)
class Event:
    """An earthquake as it is being followed. `activations` holds a station's first of each kind."""

    number: int
    declared: float
    origin: Origin
    activations: dict[tuple[str, Sensor, bool], Activation] = field(default_factory=dict)
    first_waves: dict[str, FirstWaves] = field(default_factory=dict)
    picks: dict[str, tuple[Pick, ...]] = field(default_factory=dict)
    spectra: dict[tuple[str, str], Spectrum | Remark] = field(default_factory=dict)
    closed: bool = False

    @property
    def is_strong(self) -> bool:
        """Whether any station has passed its threshold."""
        return any(not picked for _, _, picked in self.activations)

    def add(self, activation: Activation) -> bool:
        """Keep the activation if it is the station's first of its kind."""
        key = activation.station, activation.sensor, activation.picked
        return self.activations.setdefault(key, activation) is activation

    def first_at(self, station: str) -> Activation | None:
        keys = ((station, sensor, picked) for sensor in Sensor for picked in (True, False))
        found = [self.activations[key] for key in keys if key in self.activations]
        return min(found, key=lambda a: a.onset, default=None)

    def distance_km(self, latitude: float, longitude: float) -> float:
        origin = self.origin
        return float(sphere.distance_km(origin.latitude, origin.longitude, latitude, longitude))


@dataclass(frozen=True)
class _Suspect:
    """A pick amid an event's waves, and how far it must outdo what the station felt `since`.

    It must also pass `least_m_s2`, the most that the event itself could bring there.
    """

    pick: Activation
    since: float
    factor: float
    least_m_s2: float


class Associator:
    """Takes activations in order of time. Picks and thresholds feed the same events."""

    def __init__(
        self, network: Network, settings: Settings, known: Origin | None, first_event: int
    ) -> None:
        self.events: list[Event] = []
        self._network, self._settings, self._known = network, settings, known
        self._declared = first_event - 1
        self._waiting: list[Activation] = []
        self._suspects: list[_Suspect] = []
        self._doubted = False
        self._news: list[Activation] = []

    @property
    def is_busy(self) -> bool:
        """Whether a tick could change anything."""
        return bool(self._waiting or self._suspects or self.events)

    def retune(self, settings: Settings) -> None:
        self._settings = settings

    def take_news(self) -> list[Activation]:
        """The activations that events have taken up since the last call."""
        news, self._news = self._news, []
        return news

    def take(self, activation: Activation, time: float) -> None:
        """Give an activation to the newest event that explains it, or else seek its neighbours."""
        if not any(self._claim(event, activation, time) for event in reversed(self.events)):
            self._waiting.append(activation)
            self._declare(time)

    def tick(self, time: float) -> None:
        """Once a second: forget what is old, and look again at what was in doubt."""
        self.events = [event for event in self.events if time - event.declared < _MEMORY_S]
        self._waiting = [a for a in self._waiting if time - a.time < _WAIT_S]
        suspects, self._suspects = self._suspects, []
        for suspect in suspects:
            pick, site = suspect.pick, self._network.sites[suspect.pick.station]
            earlier = site.peak(suspect.since - 1, pick.onset - 0.2, vertical_only=True)
            needed = max(suspect.factor * earlier, suspect.least_m_s2)
            if site.peak(pick.onset, time, vertical_only=True) > needed:
                self._promote(pick, suspect.since, time)
            elif site.heard_until(time) - pick.onset < _DWARFS_WITHIN_S:
                self._suspects.append(suspect)
        if self._doubted:
            self._declare(time)

    def _promote(self, pick: Activation, since: float, time: float) -> None:
        for event in self.events:
            if event.activations.get(key := (pick.station, pick.sensor, True)) is pick:
                del event.activations[key]
                event.first_waves.pop(pick.station, None)
                event.picks.pop(pick.station, None)
        newest = self.events[-1]
        is_later = newest.origin.time > since and newest.first_at(pick.station) is None
        if is_later and self._claim(newest, pick, time):
            return
        self._waiting.append(pick)
        self._declare(time)

    def _claim(self, event: Event, activation: Activation, time: float) -> bool:
        settings, origin = self._settings, event.origin
        apart = event.distance_km(activation.latitude, activation.longitude)
        # An earthquake that passed no threshold nearby passes none far away.
        carries_far = event.is_strong and not activation.picked
        if apart > (_THRESHOLD_REACH_KM if carries_far else _PICK_REACH_KM):
            return False
        p, s = (float(f(apart, origin.depth_km, settings)) for f in (p_time_s, s_time_s))
        slack = 2.0 + 0.1 * p + 2 * (origin.time_error_s or 0.0)
        delay = activation.onset - origin.time
        coda = (
            _STRONG_CODA_S
            if event.is_strong or not (activation.picked or event.closed)
            else _PICK_CODA_S
        )
        is_too_early = delay < p - slack and not self._came_late(event, activation)
        if is_too_early or delay > apart / SLOWEST_WAVE_KM_S + coda:
            return False
        earlier = event.first_at(activation.station)
        if activation.picked:
            since = earlier.onset if earlier else origin.time + p
            if activation.onset - since > _SAME_RUPTURE_S:
                could_be_s = abs(delay - s) < slack
                factor, least = (
                    _DWARFS_S if could_be_s else _DWARFS,
                    self._most_at(event, activation),
                )
                self._suspects.append(_Suspect(activation, since, factor, least))
        is_first_wave = delay <= 1.1 * s + 2.0 and not (earlier and earlier.picked)
        if (is_first_wave or not activation.picked) and not event.closed and event.add(activation):
            self._news.append(activation)
            self._relocate(event, activation, time)
        return True

    def _came_late(self, event: Event, activation: Activation) -> bool:
        """Whether a station that delivers late saw the same wave as those that placed the event.

        If it is nearer the source than they are, their origin cannot explain its onset.
        """
        if not self._network.sites[activation.station].lag_s or event.closed:
            return False
        firsts = sorted(event.activations.values(), key=lambda a: a.onset)[:_PLACING_ONSETS]
        return all(could_be_one_wave(a, activation, self._settings) for a in firsts)

    def _most_at(self, event: Event, pick: Activation) -> float:
        """The first station's peak, spread as 1/R, from before the pick's source could reach it.

        Far away, a crustal wave dwarfs the faint mantle wave before it, yet stays under this.
        """
        first = min(event.activations.values(), key=lambda a: a.onset, default=pick)
        between = float(
            sphere.distance_km(first.latitude, first.longitude, pick.latitude, pick.longitude)
        )
        end = max(
            pick.onset - between / self._settings.p_speed_km_s - 1, first.onset + _SAME_RUPTURE_S
        )
        near, far = (
            np.hypot(event.distance_km(a.latitude, a.longitude), event.origin.depth_km or 1.0)
            for a in (first, pick)
        )
        peak = self._network.sites[first.station].peak(
            first.onset, min(end, pick.onset), vertical_only=True
        )
        return float(peak * min(near / far, 1.0))

    def _declare(self, time: float) -> None:
        self._doubted = False
        if len({a.station for a in self._waiting}) < 2:
            return
        slow = [a for a in self._waiting if self._network.sites[a.station].lag_s]
        for first in sorted(self._waiting, key=lambda a: (a.onset, a.station)):
            moved = {a.station for a in slow if could_be_one_wave(first, a, self._settings)}
            for of_any_kind in (False, True):
                neighbours = self._network.neighbours(first, time, of_any_kind, moved)
                agreed = confirming(first, neighbours, self._waiting, self._settings)
                agreed = agreed or confirming_pair(
                    first, neighbours, self._waiting, time, self._settings
                )
                if agreed and not self._is_gnss_fault(agreed, time):
                    self._open(agreed, time)
                    return

    def _is_gnss_fault(self, agreed: list[Activation], time: float) -> bool:
        """Whether GNSS stations moved in a way that no wave explains.

        Two seismic witnesses settle it. One may be a door slam.
        """
        moved = [a for a in agreed if a.sensor is Sensor.GNSS]
        if len(agreed) - len(moved) > 1:
            return False
        onsets = {
            receiver.detector: a.onset
            for a in moved
            if (receiver := self._network.sites[a.station].receiver)
        }
        detectors = list(onsets)
        if not detectors or (
            np.ptp(list(onsets.values())) < 0.5 and all(d.jumped_at(t) for d, t in onsets.items())
        ):
            return True
        # Live positions trail the clock, so they are compared at an epoch that all of these have.
        newest = [detector.newest(time) for detector in detectors]
        lag_s = max(self._network.sites[a.station].lag_s for a in moved)
        last = min(t for t in newest if t >= max(newest) - self._settings.silence_s - lag_s)
        # Epochs that came in one lot are each judged, as they would have been one by one.
        count = int(np.clip(last - max(a.time for a in moved), 0, lag_s)) if last > -np.inf else 0
        epochs = (last - back for back in range(count, -1, -1))
        return all(self._is_no_wave(agreed[0], detectors, epoch, time) for epoch in epochs)

    def _is_no_wave(
        self, first: Activation, detectors: list[GnssDetector], epoch: float, time: float
    ) -> bool:
        own = [shift for detector in detectors if (shift := detector.shift(epoch))]
        if all(np.hypot(s.east_m, s.north_m) < s.threshold_m for s in own):
            return True  # What was in doubt has died away without showing itself a wave.
        shifts, distances, awaited_km = [], [], 0.0
        for site, apart in self._network.outward(first.latitude, first.longitude, np.inf):
            if site.receiver and (shift := site.receiver.detector.shift(epoch)):
                shifts.append(shift)
                distances.append(apart)
            elif site.is_awaited(time, epoch, gnss=True):
                awaited_km = apart
        # A distant earthquake also moves a small network as one at first, but not for long.
        # Receivers that have yet to deliver may prove to have moved with these.
        common = is_common_motion(own, shifts, [max(km, awaited_km) for km in distances])
        self._doubted |= common
        return common

    def _open(self, agreed: list[Activation], time: float) -> None:
        self._declared += 1
        event = Event(self._declared, time, self._origin(agreed, time))
        for activation in agreed:
            event.add(activation)
        self._news += agreed
        others = [a for a in self._waiting if a not in agreed]
        self._waiting = [a for a in others if not self._claim(event, a, time)]
        self.events.append(event)

    def _relocate(self, event: Event, newest: Activation, time: float) -> None:
        activations = list(event.activations.values())
        if self._network.sites[newest.station].lag_s:  # it may be one of the first, all the same
            counted = {a.station for a in activations if a.onset <= newest.onset}
        else:
            counted = {a.station for a in activations}
        if len(counted) <= MOST_ONSETS:
            event.origin = self._origin(activations, time)

    def _origin(self, activations: list[Activation], time: float) -> Origin:
        first = min(activations, key=lambda a: a.onset)
        if self._known is not None and self._could_follow(self._known, first):
            return self._known
        moved = {a.station for a in activations}
        neighbours = self._network.neighbours(first, time, False, moved)
        silent = [
            (site.station.latitude, site.station.longitude)
            for site in map(self._network.sites.__getitem__, neighbours)
            if site.station.id not in moved
        ]
        return locate(activations, silent, self._settings)

    def _could_follow(self, origin: Origin, first: Activation) -> bool:
        apart = sphere.distance_km(
            origin.latitude, origin.longitude, first.latitude, first.longitude
        )
        return bool(-2.0 <= first.onset - origin.time <= apart / SLOWEST_WAVE_KM_S + 40.0)
