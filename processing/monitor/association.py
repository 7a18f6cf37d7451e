"""Which activations belong to which earthquake, and when a new one is declared."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice, product

import numpy as np

from processing.detection.coincidence import (
    FOLLOWS_S,
    SLOWEST_WAVE_KM_S,
    confirming,
    confirming_pair,
    could_be_one_wave,
    without_mistimed,
    without_shared_glitches,
)
from processing.detection.fronts import FEWEST_PICKS, STATIONS, front_through
from processing.earth import sphere
from processing.location.onsets import MOST_ONSETS, Placing, place
from processing.monitor.event import Event
from processing.monitor.explaining import DOUBT_S, GNSS_DOUBT_S, Scales, Weight
from processing.monitor.held import Held
from processing.monitor.looks import Looks
from processing.monitor.network import Network
from processing.monitor.vetting import Vetting
from processing.monitor.withdrawing import withdraw
from processing.observations import Activation, Origin
from processing.settings import Settings
from processing.stations import Sensor

# How long an activation waits for its neighbours, and an event is remembered for its late waves.
WAIT_S = 240.0
_MEMORY_S = 1800.0
# A pick that is no event's P wave may prove for this long to lie on a new one's.
_STRAY_S = 60.0
# In a shorter record, a swell in the P wave's coda may pass for the S wave.
_TIMED_S = 25.0


class Associator:
    """Takes activations in order of time. Picks and thresholds feed the same events.

    Each goes to the event that weighs most. One that none explains, by its time or by the motion
    that follows it, waits for its neighbours to make a new event.
    """

    def __init__(
        self, network: Network, settings: Settings, known: Origin | None, first_event: int
    ) -> None:
        self.events: list[Event] = []
        self._network, self._settings, self._known = network, settings, known
        self._declared = first_event - 1
        self._waiting, self._suspects = Held(), Held()
        self._strays: list[Activation] = []
        self._lapsed: list[Activation] = []
        self._doubted = False
        self._looks = Looks()
        self._news: list[Activation] = []
        self._explained: list[Activation] = []

    @property
    def is_busy(self) -> bool:
        """Whether a tick could change anything."""
        return bool(self._waiting or self._suspects or self.events)

    @property
    def is_at_rest(self) -> bool:
        """Whether a tick would do nothing but forget."""
        is_judging = self._suspects or self._explained or self._doubted
        return not is_judging and not any(event.rupturing for event in self.events)

    @property
    def _scales(self) -> Scales:
        return Scales(self._network, self._settings, self._waiting, self._suspects)

    def retune(self, settings: Settings) -> None:
        self._settings = settings

    def withdraw(self, stations: set[str], time: float) -> None:
        """What those stations saw declares nothing more, and places no open event."""
        for held in (self._waiting, self._suspects):
            held.drop(lambda a: a.station in stations)
        for kept in (self._lapsed, self._strays, self._news):
            kept[:] = [a for a in kept if a.station not in stations]
        for event in self.events:
            if withdraw(event, stations):
                event.placing = self._place(list(event.activations.values()), time, event)

    def take_news(self) -> list[Activation]:
        """The activations that events have taken up since the last call."""
        news, self._news = self._news, []
        return news

    def take(self, activation: Activation, time: float) -> None:
        site = self._network.sites[activation.station]
        self._recall(activation)
        if activation.picked and self._is_crowded(activation, time):
            activation = replace(activation, sideways=site.is_sideways(activation))
        if not self._assign(activation, time):
            self._waiting.add(activation)
            self._declare(time)
        is_upright = activation.picked and not activation.sideways
        if is_upright and self.events:
            self._strays.append(activation)
            self._seek_front(activation, time)
            self._declare(time, activation.station)

    def tick(self, time: float) -> None:
        """Once a second: forget what is old, and look again at what was in doubt."""
        self.events = [event for event in self.events if time - event.declared < _MEMORY_S]
        if self._network.is_live:
            kept_s = WAIT_S + 2 * self._settings.max_latency_s
            known = (*self._lapsed, *self._waiting)
            self._lapsed = [a for a in known if WAIT_S <= time - a.time < kept_s]
        self._waiting.drop(lambda a: time - a.time >= WAIT_S)
        self._strays = [a for a in self._strays if time - a.time < _STRAY_S]
        for later, event in enumerate(self.events, 1):
            if event.rupturing:
                self._scales.follow(event, self.events[later:], time)
        for suspect in sorted(self._suspects, key=lambda a: (a.onset, a.station)):
            if suspect in self._suspects:
                self._judge(suspect, time)
        for pick in self._explained:
            self._network.sites[pick.station].excuse(pick.sensor)
        self._explained = []
        if self._doubted:
            self._looks.forget()
            self._declare(time)

    def declare_shaken(self, newest: Sequence[Activation], time: float) -> Event:
        """Make an event of two stations that shake hard, from onsets that could be one wave's."""
        choices = []
        for last in newest:
            free = (a for a in (*self._waiting, *self._suspects) if a.station == last.station)
            recent = [a for a in free if 0 <= last.onset - a.onset < FOLLOWS_S]
            # A pick whose beginnings are lost may be the S wave, and would overstate the size.
            amid = replace(last, picked=False)
            choices.append([*sorted(recent, key=lambda a: (not a.picked, a.onset)), amid])
        pairs = sorted(product(*choices), key=lambda pair: sum(not a.picked for a in pair))
        alike = ([a, b] for a, b in pairs if could_be_one_wave(a, b, self._settings))
        self._open(next(alike, [own[-1] for own in choices]), time)
        return self.events[-1]

    def _recall(self, late: Activation) -> None:
        """What had given up waiting for its neighbours waits again when one of them comes late."""
        recalled = [a for a in self._lapsed if abs(late.time - a.time) < WAIT_S]
        if recalled and self._network.sites[late.station].lag_s:
            self._lapsed = [a for a in self._lapsed if a not in recalled]
            self._waiting.add(*recalled)

    def _weights(self, seen: Activation, time: float) -> list[tuple[Weight, Event]]:
        """The heaviest first, and of equals the newest."""
        scales = self._scales
        found = [(w, e) for e in self.events if (w := scales.weigh(e, seen, time))]
        return sorted(found, key=lambda p: (p[0].likely, p[1].number), reverse=True)

    def _assign(self, seen: Activation, time: float) -> bool:
        if not (weights := self._weights(seen, time)):
            return False
        (weight, event), site = weights[0], self._network.sites[seen.station]
        is_following = any(
            a.picked
            and a.onset > event.path(a, self._settings).p
            and 0 < seen.onset - a.onset < FOLLOWS_S
            for a in self._waiting.at(seen.station)
        )
        if is_following and not weight.is_p and site.seismic:
            return False
        self._suspects.add(seen)
        self._give(event, seen, time)
        return True

    def _give(self, event: Event, seen: Activation, time: float) -> None:
        earlier, path = event.first_at(seen.station), event.path(seen, self._settings)
        by_s = event.origin.time + 1.1 * (path.s - event.origin.time) + 2.0
        is_first_wave = seen.onset <= by_s and not (earlier and earlier.picked)
        if event.closed or (seen.picked and not is_first_wave):
            return
        # Its first onsets allow almost any origin. One that is held back is offered again.
        firsts = event.firsts(MOST_ONSETS)
        would_place = len(firsts) < MOST_ONSETS or seen.onset < firsts[-1].onset
        if not (would_place and self._is_lone(seen, event, time)) and event.add(seen):
            self._news.append(seen)
            self._relocate(event, seen, time)

    def _judge(self, suspect: Activation, time: float) -> None:
        """A later pick at the station speaks for what follows it."""
        site = self._network.sites[suspect.station]
        if suspect.sensor is Sensor.GNSS:
            last, heard = suspect.onset + GNSS_DOUBT_S, time - site.lag_s
        else:
            later = (
                onset
                for held in (self._suspects, self._waiting)
                for onset in held.picks_after(suspect.station, suspect.onset + 1)
            )
            last, heard = min([suspect.onset + DOUBT_S, *later]), site.heard_until(time)
        weights = self._weights(suspect, time)
        most = max((weight.most for weight, _ in weights), default=0.0)
        if self._scales.observed(suspect, min(time, last)) > most:
            self._suspects.remove(suspect)
            self._take_back(suspect, time)
            self._waiting.add(suspect)
            self._declare(time)
            return
        # A young event's strength takes some seconds to show.
        if weights and weights[0][0].is_p and not weights[0][1].first_at(suspect.station):
            self._take_back(suspect, time)
            self._give(weights[0][1], suspect, time)
        if heard >= last:
            self._suspects.remove(suspect)
            self._explained += [suspect] * suspect.picked

    def _take_back(self, seen: Activation, time: float) -> None:
        for event in self.events:
            if event.drop(seen):
                self._relocate(event, seen, time)

    def _declare(self, time: float, picked_at: str | None = None) -> None:
        waiting = without_shared_glitches([*self._waiting])
        firsts = self._looks.due(waiting, self._network, time, picked_at)
        self._doubted &= len(firsts) < len(waiting)
        if not firsts or len({a.station for a in waiting}) < 2:
            return
        slow = [a for a in waiting if self._network.sites[a.station].lag_s]
        for first in sorted(firsts, key=lambda a: (a.onset, a.station)):
            moved = {a.station for a in slow if could_be_one_wave(first, a, self._settings)}
            around = self._looks.take(first, time)
            for of_any_kind in (False, True):
                neighbours = self._network.neighbours(first, time, of_any_kind, moved)
                around.update(neighbours)
                near = [a for a in waiting if a.station in around]
                agreed = confirming(first, neighbours, near, self._settings)
                if self.events:
                    agreed = without_mistimed(agreed, near, self._settings)
                agreed = agreed or confirming_pair(first, neighbours, near, time, self._settings)
                agreed = agreed or self._seconded(first, neighbours, near)
                if agreed and self._is_borne_out(agreed, time):
                    self._open(agreed, time)
                    return

    def _is_borne_out(self, agreed: list[Activation], time: float) -> bool:
        vetting = Vetting(self._network, self._settings)
        noise = vetting.louder_noise(
            agreed, {a.station for a in self._waiting if not a.picked}, time
        )
        self._waiting.drop(lambda a: a in noise and time >= a.onset + DOUBT_S)
        is_fault = bool(noise) or vetting.is_gnss_fault(agreed, time)
        self._doubted |= vetting.doubted
        return not is_fault

    def _seconded(
        self, first: Activation, neighbours: Mapping[str, float], waiting: list[Activation]
    ) -> list[Activation]:
        """Where all but one witness shake more than the open events explain, the last need not."""
        sure = [a for a in waiting if a.picked and not a.sideways]
        if first not in sure or not 2 <= self._settings.confirmations <= len(sure):
            return []
        for stray in (a for a in self._strays if a.station in neighbours and a not in waiting):
            if any(event.is_timed_by(stray, self._settings) for event in self.events):
                continue
            agreed = confirming(first, neighbours, [*sure, stray], self._settings)
            # A new earthquake comes first where it is strongest.
            if agreed and stray.onset == max(a.onset for a in agreed):
                return agreed
        return []

    def _is_crowded(self, seen: Activation, time: float, own: Event | None = None) -> bool:
        """Whether the waves of an event that it is no first wave of may be passing."""
        weights = self._weights(seen, time)
        return any(event is not own and not weight.is_p for weight, event in weights)

    def _is_astray(self, pick: Activation) -> bool:
        """Whether no event expects it then, or none explains its size."""
        scales = self._scales
        return pick in self._waiting or not any(
            event.is_timed_by(pick, self._settings) or scales.expects(event, pick)
            for event in self.events
        )

    def _seek_front(self, newest: Activation, time: float) -> None:
        """Declare what comes from a new place, though no station shakes more than it might."""
        if not self._is_astray(newest):
            return
        reach_km = 2 * self._settings.seismic_neighbour_km
        near = self._network.outward(newest.latitude, newest.longitude, reach_km)
        working = (site.station for site, _ in near if site.has_seismic(time))
        places = {s.id: (s.latitude, s.longitude) for s in islice(working, STATIONS)}
        picks = [a for a in self._strays if a.station in places and self._is_astray(a)]
        picks = without_shared_glitches(picks)
        if newest not in picks:
            return
        front = front_through(newest, picks, np.array([*places.values()]), self._settings)
        if front is None or any(self._scales.could_send(e, front) for e in self.events):
            return
        # A fourth pick may fit by chance, unless one of them is too strong for the open events.
        if len(front.picks) + any(a in self._waiting for a in front.picks) > FEWEST_PICKS:
            self._open(list(front.picks), time)

    def _open(self, agreed: list[Activation], time: float) -> None:
        for activation in agreed:
            self._take_back(activation, time)
        self._suspects.drop(agreed.__contains__)
        self._declared += 1
        self._looks.forget()
        event = Event(self._declared, time, self._place(agreed, time))
        for activation in agreed:
            event.add(activation)
        self._news += agreed
        self._explained += [a for a in agreed if a.picked]
        for earlier in (e for e in self.events if e.rupturing):
            self._scales.follow(earlier, [event], time)
        self.events.append(event)
        self._scales.follow(event, (), time)
        self._waiting.drop(agreed.__contains__)
        self._strays = [a for a in self._strays if a not in agreed]
        self._gather(event, time)

    def _gather(self, event: Event, time: float) -> None:
        """Give a new event what was waiting or in doubt, and is likelier its own.

        Three onsets allow almost any origin. In a sequence, some far station always has a pick
        that fits one of those, and would draw the origin towards it.
        """
        first = event.firsts(1)[0]
        near = self._network.neighbours(first, time, True, ())
        for seen in sorted([*self._waiting, *self._suspects], key=lambda a: (a.onset, a.station)):
            path = event.path(seen, self._settings)
            is_early = seen.onset < path.p - path.leeway_s(event.origin)
            is_apart = is_early and seen.station not in near
            if is_apart and (len(self.events) > 1 or self._is_lone(seen, event, time)):
                continue
            weights = self._weights(seen, time)
            is_free = seen in self._waiting
            if any(e is event for _, e in (weights if is_free else weights[:1])):
                if is_free:
                    self._waiting.remove(seen)
                    self._suspects.add(seen)
                self._take_back(seen, time)
                self._give(event, seen, time)

    def _is_lone(self, seen: Activation, event: Event, time: float) -> bool:
        vetting = Vetting(self._network, self._settings)
        return vetting.is_lone(seen, event, (self._waiting, self._suspects), time)

    def _relocate(self, event: Event, newest: Activation, time: float) -> None:
        counted = event.firsts(MOST_ONSETS + 1)
        if self._network.sites[newest.station].lag_s:  # it may be one of the first, all the same
            counted = [a for a in counted if a.onset <= newest.onset]
        if len(counted) <= MOST_ONSETS:
            event.placing = self._place(list(event.activations.values()), time, event)

    def _place(
        self, activations: list[Activation], time: float, own: Event | None = None
    ) -> Placing:
        first = min(activations, key=lambda a: a.onset)
        is_taken = any(e is not own and e.origin == self._known for e in self.events)
        if self._known is not None and not is_taken and self._could_follow(self._known, first):
            return Placing(self._known)
        moved = {a.station for a in activations}
        neighbours = self._network.neighbours(first, time, False, moved)
        silent = [
            (site.station.latitude, site.station.longitude)
            for site in map(self._network.sites.__getitem__, neighbours)
            if site.station.id not in moved
        ]
        waves = own.first_waves.values() if own else ()
        timed = {w.station: w.s_minus_p_s for w in waves if w.s_minus_p_s and w.seconds > _TIMED_S}
        return place(activations, silent, self._settings, self._is_crowded(first, time, own), timed)

    def _could_follow(self, origin: Origin, first: Activation) -> bool:
        apart = sphere.distance_km(
            origin.latitude, origin.longitude, first.latitude, first.longitude
        )
        return bool(-2.0 <= first.onset - origin.time <= apart / SLOWEST_WAVE_KM_S + 40.0)
