"""Which part of a station's record is one event's, where several have reached it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from processing.detection.coincidence import SLOWEST_WAVE_KM_S
from processing.monitor.event import UNSIZED, Event, displacement_m, settled
from processing.monitor.explaining import PLACING_STATIONS
from processing.monitor.network import Network, Site
from processing.settings import Settings
from processing.stations import Sensor

# Another event's shaking, and its displacement, matter from these shares of the event's own.
_SHAKING_SHARE, _MOTION_SHARE = 0.3, 0.1
# Below the first, no displacement shows; above the second, any spoils the level before an event.
_UNSEEN_M, _PLAIN_M = 0.01, 0.05
_SHORTEST_REST_S = 8.0
# An event that has just begun may be this much larger than it seems.
_GROWTH, _GROWING_S = 0.5, 30.0
_OUTGROWS = 3.0
# Ground at rest ranges over at most this share of the step that follows within this time.
_UNREST, _STEP_S = 0.15, 90.0


@dataclass(frozen=True)
class Share:
    """A record is the event's from `start` to `end`, and at rest before it from `since`.

    It is `mixed` where a larger earthquake was still moving the ground.
    """

    start: float
    end: float
    since: float = -math.inf
    mixed: bool = False


class Sharing:
    """For one snapshot of an event."""

    def __init__(
        self,
        event: Event,
        others: Sequence[Event],
        network: Network,
        settings: Settings,
        now: float,
    ) -> None:
        self._event, self._network, self._settings, self._now = event, network, settings, now
        self._others = sorted(others, key=lambda other: -other.origin.time)
        self._sizes = {o: (self._size(event, o), self._size(o, event)) for o in others}
        self._has_receivers = bool(others) and any(s.receiver for s in network.sites.values())
        self._outgrown = {o for o in others if o.number < event.number and self._outgrows(o)}

    def prepare(self, sites: Sequence[Site]) -> None:
        """Many sites are about to be asked for."""
        for event in (self._event, *self._others):
            event.find_paths([site.station for site in sites], self._settings)

    def shaking(self, site: Site) -> Share:
        """Until another event's first waves, or an earlier one's S wave, if they are not faint."""
        event, station, settings = self._event, site.station, self._settings
        start, end = event.quiet_until(station, settings), self._now
        own = event.strength * event.path(station, settings).spreading
        for other in self._others:
            path = other.path(station, settings)
            if path.s > start + 1 and other.strength * path.spreading > _SHAKING_SHARE * own:
                theirs = other.quiet_until(station, settings)
                end = min(end, theirs if theirs > start else path.s - 1)
        return Share(start, end)

    def motion(self, site: Site) -> Share:
        """A record is a sum of steps. Where two overlap, the larger earthquake takes both."""
        event, station, settings = self._event, site.station, self._settings
        own_path = event.path(station, settings)
        share = Share(event.quiet_until(station, settings), self._now)
        for other in self._others:
            (size, other_size), path = self._sizes[other], other.path(station, settings)
            own = displacement_m(size, own_path, settings)
            theirs = displacement_m(other_size, path, settings)
            if theirs < _UNSEEN_M:
                continue
            begins = other.quiet_until(station, settings)
            if begins > share.start:
                is_done = settled(event, size, own_path) < begins
                is_done = is_done or self._has_rested(event, site, begins)
                if theirs > own * (_MOTION_SHARE if is_done else 1.0):
                    share = replace(share, end=min(share.end, begins))
            elif theirs < min(_MOTION_SHARE * own, _PLAIN_M):
                continue
            elif (rest := settled(other, other_size, path)) + _SHORTEST_REST_S < share.start:
                share = replace(share, since=max(share.since, rest))
            elif self._has_rested(other, site, share.start):
                share = replace(share, since=max(share.since, share.start - _SHORTEST_REST_S))
            elif own > theirs or other in self._outgrown:
                share = replace(share, start=begins)
            else:
                return replace(share, mixed=True)
        return share

    def is_busy(self, site: Site) -> bool:
        """Whether an earlier event has moved the receiver too lately for it to activate again."""
        station, settings = site.station, self._settings
        armed = self._event.path(station, settings).s - settings.rearm_s
        return any(
            (station.id, Sensor.GNSS, False) in other.activations
            and settled(other, self._sizes[other][1], other.path(station, settings)) > armed
            for other in self._others
            if other.number < self._event.number
        )

    def could_move(self, site: Site) -> bool:
        """Whether the event alone would have activated the receiver."""
        path, size = self._event.path(site.station, self._settings), self._event.size()
        least_m = site.settings.gnss_threshold_cm / 100
        return displacement_m(size or UNSIZED, path, self._settings) > least_m

    def is_overtaken(self) -> bool:
        """Whether a larger earthquake has left nothing more to learn at its first stations."""
        event = self._event
        later = (self._sizes[other] for other in self._others if other.number > event.number)
        if all(own >= theirs for own, theirs in later):
            return False
        sites = [self._network.sites[first.station] for first in event.firsts(PLACING_STATIONS)]
        ends = [self.shaking(site).end for site in sites if site.seismic]
        ends += [self.motion(site).end for site in sites if site.receiver]
        return max(ends, default=self._now) < self._now - _GROWING_S

    def _has_rested(self, earlier: Event, site: Site, until: float) -> bool:
        """Whether its slowest waves had passed, and the antenna stood still beside what followed.

        A great earthquake is mostly over well before the time that its size allows.
        """
        km = earlier.path(site.station, self._settings).km
        passed = earlier.origin.time + km / SLOWEST_WAVE_KM_S + earlier.duration_s
        if earlier.rupturing or until - _SHORTEST_REST_S < passed:
            return False
        after_m = site.range_m(until, min(self._now, until + _STEP_S))
        return site.range_m(until - _SHORTEST_REST_S, until) < max(_UNREST * after_m, _UNSEEN_M)

    def _size(self, event: Event, beside: Event) -> float:
        """An earlier event's is what it was before the later one's waves could have swollen it."""
        if event.number > beside.number:
            is_young = self._now - event.declared < _GROWING_S
            return (event.size() or UNSIZED) + _GROWTH * is_young
        first = event.firsts(1)[0]
        return event.size(beside.path(first, self._settings).p) or UNSIZED

    def _outgrows(self, earlier: Event) -> bool:
        """Whether the event's first receivers have moved far more than the earlier one explains."""
        event, origin, votes = self._event, self._event.origin, []
        if not self._has_receivers:
            return False
        if settled(earlier, 9.5, earlier.path(event.firsts(1)[0], self._settings)) < origin.time:
            return False
        for site, _ in self._network.outward(origin.latitude, origin.longitude, math.inf):
            if site.has_gnss(self._now):
                moved = site.range_m(event.quiet_until(site.station, self._settings), self._now)
                path = earlier.path(site.station, self._settings)
                theirs = displacement_m(self._sizes[earlier][1], path, self._settings)
                votes.append(moved > _OUTGROWS * max(theirs, _PLAIN_M))
                if len(votes) == PLACING_STATIONS:
                    break
        return 2 * sum(votes) > len(votes)
