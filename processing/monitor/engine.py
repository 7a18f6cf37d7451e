"""The streaming engine. It knows only data time, and at time t has used no later sample."""

import heapq
import math
import pickle
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from processing.fixes import Cause, Spell, tells_quality
from processing.monitor.association import WAIT_S, Associator
from processing.monitor.event import Event
from processing.monitor.measuring import Measurer
from processing.monitor.network import Network
from processing.monitor.observed import ShakingWatch, bringer_of, is_a_new_earthquake
from processing.monitor.playback import TIME_TOLERANCE_S, samples_due
from processing.monitor.strong_motion import Level, levels_now
from processing.observations import Activation, Origin, Shaken, Snapshot
from processing.packets import Packet
from processing.settings import Settings
from processing.stations import Station

_OLD_EVENT_SLOWDOWN = 5
# While the early magnitude decides the alert, it is revised every second.
_URGENT_S = 12.0
# An event that no station felt strongly, and that moved no GNSS station, is over sooner.
_WEAK_EVENT_S = 90.0
# A quiet stretch is taken at once. The longest is less than a receiver's components may be apart.
_SHORTEST_LEAP_S, _LONGEST_LEAP_S = 8, 512


@dataclass(eq=False)
class _Schedule:
    event: Event
    due: float
    # When it would have been declared, had its data come promptly.
    began: float
    taken: int = 0


class Engine:
    """Feed it packets, then advance its clock; it answers with what it has found.

    `origin` is a known hypocentre, used for the event that follows it. `station_settings` replaces
    the settings at some stations, by id. Events are numbered from `first_event`. An engine can be
    pickled and carried on.
    """

    def __init__(
        self,
        stations: Sequence[Station],
        settings: Settings,
        origin: Origin | None = None,
        station_settings: Mapping[str, Settings] | None = None,
        first_event: int = 1,
    ) -> None:
        self._settings = settings
        self._network = Network(stations, settings, station_settings or {})
        self._associator = Associator(self._network, settings, origin, first_event)
        self._measurer = Measurer(self._network, settings)
        self._watch = ShakingWatch(self._network)
        self._clock = -math.inf
        self._packets: list[Packet] = []
        self._activations: list[tuple[float, str, bool, float, str, Activation]] = []
        self._open: list[_Schedule] = []
        self._scheduled = 0
        self._leap_s = _SHORTEST_LEAP_S
        self._shown: dict[tuple[str, str], float] = {}

    @property
    def warnings(self) -> tuple[str, ...]:
        """The channels that were set aside, and why."""
        return tuple(self._network.warnings)

    @property
    def stations_heard(self) -> tuple[str, ...]:
        """The stations that have sent anything usable."""
        return tuple(name for name, s in self._network.sites.items() if s.seismic or s.receiver)

    @property
    def set_aside(self) -> dict[str, Spell]:
        """The stations whose GNSS solution is not used just now."""
        receivers = ((name, site.receiver) for name, site in self._network.sites.items())
        return {name: spell for name, r in receivers if r and (spell := r.present_spell)}

    @property
    def ever_set_aside(self) -> dict[str, tuple[Cause, ...]]:
        receivers = ((name, site.receiver) for name, site in self._network.sites.items())
        return {name: tuple(r.causes) for name, r in receivers if r and r.causes}

    @property
    def open_events(self) -> tuple[int, ...]:
        return tuple(entry.event.number for entry in self._open)

    def shaking_at(self, time: float) -> dict[str, Level]:
        """How hard each station shakes, by what it has sent of the last seconds before `time`."""
        return levels_now(self._network.sites, time)

    def reconfigure(
        self,
        stations: Sequence[Station],
        settings: Settings,
        station_settings: Mapping[str, Settings],
    ) -> None:
        """Go on with these. Only a station whose place or channels changed starts afresh.

        That one leaves the open events, as does one that is gone.
        """
        self._settings, before = settings, self._network.sites
        self._network.reconfigure(stations, settings, station_settings)
        left = {name for name, site in before.items() if self._network.sites[name] is not site}
        self._activations = sorted(entry for entry in self._activations if entry[1] not in left)
        self._associator.withdraw(left, self._clock)
        self._watch.withdraw(left)
        self._associator.retune(settings)
        self._measurer = Measurer(self._network, settings)

    def expect(self, lags_s: Mapping[str, float]) -> None:
        """These live channels usually fall this far behind the clock, and are not silent for it."""
        self._network.expect(lags_s)

    def feed(self, packet: Packet) -> None:
        """Hand over samples. None is looked at before the clock reaches it."""
        if len(packet.counts) and packet.rate_hz > 0:
            self._packets.append(packet)

    def advance(self, time: float) -> list[Activation | Snapshot]:
        """Move the clock on to `time`. Samples that came late count from now."""
        findings: list[Activation | Snapshot] = []
        time = max(time, self._clock)
        while True:
            is_calm = not (self._open or self._activations or self._watch.is_busy)
            if is_calm and not self._associator.is_busy:
                # Nothing can happen before the next sample, however far off that is.
                first = min((packet.start for packet in self._packets), default=time)
                self._clock = max(self._clock, math.floor(min(first, time)) - 1)
            if is_calm and self._associator.is_at_rest:
                while self._leap(time):
                    pass
            second = math.floor(self._clock) + 1
            self._step(min(second, time), findings)
            if second <= time:
                self._associator.tick(second)
                self._heed_shaking(second)
                self._revise(second, findings)
            if second >= time:
                return findings

    def finish(self) -> list[Activation | Snapshot]:
        """The record has ended: use what is left of it, and close every open event."""
        findings = self.advance(max(p.end for p in self._packets)) if self._packets else []
        findings += [self._snapshot(entry, self._clock, final=True) for entry in self._open]
        self._open = []
        return findings

    def _leap(self, time: float) -> bool:
        """Take many seconds at once. If a station activates in them, go back and stop short of it.

        The answer is whether the way is still clear.
        """
        network, packets, clock = self._network, self._packets, self._clock
        end = math.floor(min(time - 1, clock + self._leap_s, network.next_epoch(clock) - 1))
        if not packets or end - math.floor(clock) < _SHORTEST_LEAP_S:
            return False
        packets.sort(key=lambda packet: packet.start)
        before = pickle.dumps(vars(network))
        self._listen(end)
        self._leap_s = min(2 * self._leap_s, _LONGEST_LEAP_S)
        if not (is_clear := not self._activations):
            end = math.ceil(self._activations[0][0] - 0.01) - 1
            vars(network).update(pickle.loads(before), lags_s=network.lags_s)
            self._packets, self._activations = packets, []
            self._leap_s = max(self._leap_s // 8, _SHORTEST_LEAP_S)
            if end <= clock:
                return False
            self._listen(end)
        self._clock = end
        self._associator.tick(end)
        return is_clear

    def _listen(self, time: float) -> None:
        packets, self._packets = self._packets, []
        # What a solution says of an epoch must be known before its position is.
        for packet in sorted(packets, key=lambda packet: not tells_quality(packet.channel)):
            due = samples_due(packet, time)
            if due < len(packet.counts):
                self._packets.append(packet.part(due, len(packet.counts)) if due else packet)
                if not due:
                    continue
                packet = packet.part(0, due)
            for found in self._network.take(packet):
                order = found.time, found.station, not found.picked, found.onset, found.sensor.value
                if not any(order == entry[:5] for entry in self._activations):
                    heapq.heappush(self._activations, (*order, found))

    def _step(self, time: float, findings: list[Activation | Snapshot]) -> None:
        self._listen(time)
        while self._activations and self._activations[0][0] <= time + TIME_TOLERANCE_S:
            activation = heapq.heappop(self._activations)[-1]
            self._clock = max(self._clock, activation.time)
            site = self._network.sites[activation.station]
            site.wake_meters(activation.time, activation.time + WAIT_S)
            if not activation.picked:
                self._show(activation, findings)
            self._watch.take(activation)
            self._associator.take(activation, self._clock)
            self._announce(findings)
        self._clock = max(self._clock, time)

    def _heed_shaking(self, time: float) -> None:
        """Strong shaking goes to the event that brings it, or makes one."""
        for found in self._watch.tick(time, self._settings):
            events, site = self._associator.events, self._network.sites[found.shaken.station]
            if event := bringer_of(found, events, site, self._settings):
                self._tell(event, found.shaken)
            elif is_a_new_earthquake(found, events, self._settings):
                self._tell(self._associator.declare_shaken(found.activations, time), found.shaken)

    def _tell(self, event: Event, shaken: Shaken) -> None:
        """At once; but amid a run of such news, a young event's next revision is soon enough."""
        time, interval_s = shaken.time, self._settings.revision_interval_s
        is_run = any(0 < time - other.time < 2 * interval_s for other in event.shaken.values())
        event.shaken[shaken.station], event.is_strong = shaken, True
        for entry in (entry for entry in self._open if entry.event is event):
            entry.due = min(entry.due, time + is_run * (interval_s - 1))

    def _show(self, activation: Activation, findings: list[Activation | Snapshot]) -> None:
        """Report a station's sensor once, not again for each component and phase."""
        key = activation.station, activation.sensor.value
        if activation.time - self._shown.get(key, -math.inf) > self._settings.rearm_s:
            self._shown[key] = activation.time
            findings.append(activation)

    def _announce(self, findings: list[Activation | Snapshot]) -> None:
        """Report picks that an event has taken up, and take each new event's first snapshot."""
        for activation in self._associator.take_news():
            if activation.picked:
                self._show(activation, findings)
        for event in self._associator.events:
            if event.number > self._scheduled:
                self._scheduled = event.number
                due, seen = math.floor(event.declared) + 1, event.activations.values()
                is_late = any(self._network.sites[a.station].lag_s for a in seen)
                began = max(a.time for a in seen) if is_late else event.declared
                self._open.append(_Schedule(event, due, began))
                findings.append(self._snapshot(self._open[-1], event.declared, final=False))

    def _revise(self, time: float, findings: list[Activation | Snapshot]) -> None:
        self._announce(findings)
        settings = self._settings
        for entry in [entry for entry in self._open if entry.due <= time]:
            age = time - entry.event.declared
            duration = settings.event_duration_s
            if not entry.event.is_strong:
                duration = min(duration, _WEAK_EVENT_S)
            end = entry.began + duration
            final = time >= end and not self._awaits(entry.event, end, time)
            snapshot = self._snapshot(entry, time, final)
            findings.append(snapshot)
            interval = settings.revision_interval_s
            if age >= settings.young_event_s:
                interval *= _OLD_EVENT_SLOWDOWN
            elif age < _URGENT_S and snapshot.first_waves:
                interval = 1.0
            entry.due = min(time + interval, end if time < end else math.inf)
            if snapshot.final:
                self._open.remove(entry)
                entry.event.closed = True

    def _awaits(self, event: Event, end: float, time: float) -> bool:
        """Whether records of the event, up to `end`, may still come in time to be used."""
        network, origin, settings = self._network, event.origin, self._settings
        if not network.is_live or time >= end + settings.max_latency_s:
            return False
        until = end - settings.silence_s
        sites = [
            s for s, _ in network.outward(origin.latitude, origin.longitude, settings.reach_km)
        ]
        if any(site.delivered_until(time) < until for site in sites):
            return True
        # An earthquake cuts links, and what they have missed comes when they are mended. If all
        # are cut, the clock itself waits for that. One may also have been down since just before.
        lately = origin.time - settings.max_latency_s
        heard = (s for s in sites if s.receiver and s.receiver.detector.newest(until) > lately)
        return (
            event.is_strong
            and time < origin.time + settings.max_latency_s
            and any(not site.has_gnss(until) for site in heard)
            and any(
                site.has_gnss(time) or site.has_seismic(time) for site in network.sites.values()
            )
        )

    def _snapshot(self, entry: _Schedule, time: float, final: bool) -> Snapshot:
        entry.taken += 1
        others = [event for event in self._associator.events if event is not entry.event]
        return self._measurer.snapshot(entry.event, others, entry.taken, float(time), final)
