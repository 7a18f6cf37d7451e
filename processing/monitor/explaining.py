"""What an open event can account for at a station, in time and in amplitude."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_high

from processing.detection.coincidence import FASTEST_WAVE_KM_S, SLOWEST_WAVE_KM_S, could_be_one_wave
from processing.detection.fronts import Front
from processing.monitor.event import GROWTH, UNSIZED, Event, Path, Window, displacement_m, settled
from processing.monitor.held import Held
from processing.monitor.network import Network, Site
from processing.observations import Activation
from processing.settings import Settings
from processing.stations import Sensor

PLACING_STATIONS = 3
# For this long after its onset, a motion may yet outgrow all that the open events explain.
DOUBT_S, GNSS_DOUBT_S = 8.0, 20.0
# How long the waves of an earthquake go on after the slowest has arrived.
_WEAK_CODA_S, _STRONG_CODA_S = 30.0, 150.0
_FADING_S, _SCATTER_S_KM = 20.0, 0.05
_ON_TIME = 10.0
# A P wave that begins gently is picked this late.
_ONSET_S = 2.0
# Nearer than this, a P wave on time is the event's, however faint it should have been.
_REGIONAL_KM = 600.0
# A site's own level may rise this much: as S arrives, while the rupture's waves do, and after.
_RISE_AT_S, _RISE_DIRECT, _RISE_IN_CODA = 40.0, 10.0, 2.5
_RECENT_S, _LEVELS = 5.0, 4
_SAME_RUPTURE_S = 5.0
# A site may shake this much more than the first stations imply, or than those just upstream do.
_OVER_SOURCE, _OVER_UPSTREAM = 10.0, 2.0
_WITNESSES = 3
# However soft its ground, a site has no more than this many times the most shaken of those.
_OVER_WITNESSES = 8.0
# Until then an event's origin is too rough to say which stations are upstream.
_PLACED_S = 20.0
# Before the S wave a site has at most this share of what it will have.
_P_SHARE = 0.5
# That of a magnitude 6.5, for an event that no seismic station has felt yet.
_UNMEASURED_STRENGTH = 15.0
# GNSS may move this much more than the event's size implies, once that has had time to grow.
_OVER_LAW, _OVER_LAW_AT_REST = 8.0, 0.5
_GROWING_S = 45.0
# A rupture is over when no station has had this share of its peak for so long.
_RADIATING_SHARE, _LULL_S = 1 / 3, 6.0
_WATCHED_STATIONS = 20
_RUPTURE_KM_S, _SAME_SOURCE_KM = 3.0, 40.0


@dataclass(frozen=True)
class Weight:
    """The most `likely` event owns an activation; `most` is all the motion that one explains.

    `likely` is the size of its waves there and then, and more if the activation `is_p`, on time.
    """

    likely: float
    is_p: bool
    most: float


@dataclass(frozen=True)
class Scales:
    """Weighs activations. Those `unexplained`, or still `doubted`, may be a new event's."""

    network: Network
    settings: Settings
    unexplained: Held
    doubted: Held

    def weigh(self, event: Event, seen: Activation, time: float) -> Weight | None:
        """Nothing, if none of the event's waves can be there then, or none that would show."""
        path = event.path(seen, self.settings)
        origin, is_gnss = event.origin, seen.sensor is Sensor.GNSS
        leeway = path.leeway_s(origin)
        is_lasting = event.is_strong or not (seen.picked or event.closed)
        last = origin.time + path.level_km / SLOWEST_WAVE_KM_S + event.duration_s
        if seen.onset > last + (_STRONG_CODA_S if is_lasting else _WEAK_CODA_S):
            return None
        if event.is_far_off(seen, path) and not self._came_late(event, seen):
            return None
        windows = event.windows(seen, self.settings)
        if seen.onset < windows[0][0] and not self._came_late(event, seen):
            return None
        # A rough origin allows much, but must not win by that what another event explains.
        first = event.firsts(1)[0].onset - (_SAME_RUPTURE_S if is_gnss else 1.0)
        is_early = seen.onset < max(path.p - leeway, first)
        found: Weight | None
        if is_gnss:
            found = self._of_displacement(event, seen, path, windows[1][0])
        else:
            found = self._of_shaking(event, seen, path, windows, time)
        if found is None:
            return None
        is_p = found.is_p and not is_early and seen.onset < path.p + leeway + _ONSET_S
        return Weight(found.likely * _ON_TIME ** (is_p - 3 * is_early), is_p, found.most)

    def _of_shaking(
        self,
        event: Event,
        seen: Activation,
        path: Path,
        windows: tuple[Window, Window],
        time: float,
    ) -> Weight | None:
        site, ((_, last_p), (first_s, last_s)) = self.network.sites[seen.station], windows
        before = site.peak(seen.onset - _RECENT_S, seen.onset - 0.2, vertical_only=True)
        earlier = event.first_at(seen.station)
        earlier = None if earlier is seen else earlier
        is_first = seen.picked and seen.onset < last_p and not (earlier and earlier.picked)
        expected = (event.strength or _UNMEASURED_STRENGTH) * path.spreading
        ceiling = _OVER_SOURCE * expected if event.strength else math.inf
        if ceiling < before and not (is_first and path.level_km < _REGIONAL_KM):
            return None
        if seen.onset + DOUBT_S < first_s and not event.rupturing:
            ceiling *= _P_SHARE
        is_p = bool(is_first and ceiling > before)
        over = last_s + _SCATTER_S_KM * path.km + 1.5 * event.duration_s
        likely = expected * math.exp(min(over - seen.onset, 0.0) / _FADING_S)
        upstream = self._upstream(event, seen, path, time)
        felt = [peak for peak, was_reached in upstream if peak and was_reached]
        if len(felt) > 1 and seen.onset - event.declared > _PLACED_S:
            nearing = path.km / _nearest_km(event, path, seen.onset + DOUBT_S)
            ceiling = min(ceiling, _OVER_WITNESSES * nearing * max(felt))
        # A strong P wave passes the threshold before it is picked.
        is_beginning = seen.onset < (earlier.onset + _SAME_RUPTURE_S if earlier else last_p)
        # A record that begins or resumes amid the shaking has no level to rise from.
        if is_first or is_beginning or not before:
            return Weight(likely, is_p, max(ceiling, 2 * before))
        # S waves, direct or scattered, move the ground sideways.
        if seen.picked and not seen.sideways and not all(c.vertical for c in site.seismic):
            over = path.s + path.leeway_s(event.origin) + event.duration_s
            if (waves := event.first_waves.get(seen.station)) and waves.s_minus_p_s:
                last_s = min(last_s, waves.onset + waves.s_minus_p_s + _RECENT_S)
            if not event.rupturing:
                before = _lowest_level(site, path.s + event.duration_s, seen.onset) or before
        if first_s < seen.onset < last_s and len(upstream) < _WITNESSES:
            rise = _RISE_AT_S
        else:
            rise = _RISE_DIRECT if seen.onset < over or event.rupturing else _RISE_IN_CODA
        # One witness of three may be amid a new earthquake already, or on soft ground.
        witnessed = median_high(peak for peak, _ in upstream) if upstream else 0.0
        most = max(rise * before, _OVER_UPSTREAM * witnessed)
        return Weight(likely, False, min(most, max(ceiling, 2 * before)))

    def expects(self, event: Event, pick: Activation) -> bool:
        """Whether a pick comes as the event's S wave does, or while a long rupture's waves grow."""
        path = event.path(pick, self.settings)
        if event.longest_s == math.inf:
            return path.p < pick.onset < path.s + event.duration_s + _LULL_S
        return abs(pick.onset - path.s) < path.leeway_s(event.origin) / 2

    def could_send(self, event: Event, front: Front) -> bool:
        """Whether a front may be the event's: a later wave, or the P of a part of its rupture."""
        source, first = front.origin, front.picks[0]
        delay_s, km = (
            source.time - event.origin.time,
            event.distance_km(source.latitude, source.longitude),
        )
        lasted_s = math.inf if event.rupturing else event.duration_s
        lasted_s = min(lasted_s, event.longest_s)
        broken_km = _RUPTURE_KM_S * min(max(delay_s, 0.0), lasted_s) + _SAME_SOURCE_KM
        if -_SAME_RUPTURE_S < delay_s < lasted_s + _SAME_RUPTURE_S and km < broken_km:
            return True
        last = event.origin.time + event.path(first, self.settings).km / SLOWEST_WAVE_KM_S
        return first.onset < last + lasted_s + _SAME_RUPTURE_S and front.could_come_from(
            event.origin
        )

    def observed(self, seen: Activation, time: float) -> float:
        """The motion since an onset, in the measure of `Weight.most`."""
        site = self.network.sites[seen.station]
        if seen.sensor is Sensor.GNSS:
            return site.range_m(seen.onset - 2, time)
        return site.peak(seen.onset, time, vertical_only=True)

    def follow(self, event: Event, later: Sequence[Event], time: float) -> None:
        """Once a second, while it breaks: how strong the event is, and how long it has lasted."""
        levels, strengths = list[tuple[float, Path]](), list[float]()
        for first in event.firsts(_WATCHED_STATIONS):
            site, path = self.network.sites[first.station], event.path(first, self.settings)
            heard = site.heard_until(time)
            paths = (other.path(first, self.settings) for other in later)
            theirs = [p.p - 1 for p in paths if p.km < 2 * path.km and p.p > first.onset]
            end = min([heard, *theirs, *self.unexplained.picks_after(first.station, first.onset)])
            if site.seismic and end > first.onset:
                levels.append((site.peak(end - 1, end, vertical_only=True) * (end == heard), path))
                if len(strengths) < PLACING_STATIONS:
                    peak = site.peak(first.onset, end, vertical_only=True)
                    strengths.append(peak / path.spreading)
                    threshold = site.settings.acceleration_threshold_cm_s2 / 100
                    event.is_strong |= site.peak(first.onset, end) > 2 * threshold
        event.strength = max(strengths, default=0.0)
        event.peak = max([event.peak, *(level for level, _ in levels)])
        for level, path in levels:
            since_s = time - path.s
            if level > _RADIATING_SHARE * event.peak and since_s < event.longest_s:
                # A farther station that shakes as the nearer ones did has no news of the source.
                is_nearing = level / path.spreading > _OVER_UPSTREAM * event.strength
                if since_s > event.duration_s or is_nearing:
                    event.radiated, event.duration_s = time, max(event.duration_s, since_s)
        s_waves = (event.path(first, self.settings).s for first in event.firsts(1))
        event.rupturing = time < max(event.radiated, event.declared, *s_waves) + _LULL_S

    def _of_displacement(
        self, event: Event, seen: Activation, path: Path, first_s: float
    ) -> Weight:
        size = event.size() or UNSIZED
        expected, at_rest = displacement_m(size, path, self.settings), settled(event, size, path)
        likely = expected * math.exp(min(at_rest - seen.onset, 0.0) / _FADING_S)
        if event.sizes and seen.onset + GNSS_DOUBT_S < first_s:
            grown = displacement_m(size + GROWTH * event.rupturing, path, self.settings)
            return Weight(likely, False, _P_SHARE * grown)
        if event.rupturing or not event.sizes or seen.onset - event.origin.time < _GROWING_S:
            return Weight(likely, False, math.inf)
        is_over = seen.onset > at_rest + _FADING_S
        return Weight(likely, False, (_OVER_LAW_AT_REST if is_over else _OVER_LAW) * expected)

    def _came_late(self, event: Event, seen: Activation) -> bool:
        """Whether a station that delivers late saw the same wave as those that placed the event.

        If it is nearer the source than they are, their origin cannot explain its onset.
        """
        if not self.network.sites[seen.station].lag_s or event.closed:
            return False
        firsts = event.firsts(PLACING_STATIONS)
        return all(could_be_one_wave(first, seen, self.settings) for first in firsts)

    def _upstream(
        self, event: Event, seen: Activation, path: Path, time: float
    ) -> list[tuple[float, bool]]:
        """What the nearest stations towards the source felt as these waves passed them, brought on.

        That follows a rupture along a coast, and a crustal wave after a faint mantle one. Each
        says too whether the event had shown there by then, as it must have if its origin is right.
        """
        felt = list[tuple[float, bool]]()
        for site in self.network.towards(event.origin, path.level_km, seen):
            name = site.station.id
            if name == seen.station or not site.has_seismic(seen.onset):
                continue
            there = event.path(site.station, self.settings)
            ahead_km = path.km - there.km
            start = seen.onset - ahead_km / SLOWEST_WAVE_KM_S - _RECENT_S
            # What came there no sooner than here is not on its way out from this event.
            too_late = seen.onset - ahead_km / FASTEST_WAVE_KM_S + 1.0
            end = min(
                time - ahead_km / FASTEST_WAVE_KM_S,
                site.heard_until(time),
                *self.unexplained.picks_after(name, start - 3 * _RECENT_S),
                *self.doubted.picks_after(name, too_late),
            )
            peak = site.peak(start, end, vertical_only=True)
            first = event.first_at(name)
            was_reached = first is not None and first.onset + _ONSET_S < end
            felt.append((peak * path.spreading / there.spreading, was_reached))
            if len(felt) == _WITNESSES:
                break
        return felt


def _nearest_km(event: Event, path: Path, time: float) -> float:
    """How near the site the rupture may have come, among the parts whose waves are there by now."""
    p_pace = (path.p - event.origin.time) / path.km
    run_km = max(time - path.p, 0.0) / max(1 / _RUPTURE_KM_S - p_pace, 0.1)
    lasted_s = event.longest_s if event.rupturing else event.duration_s
    return min(max(path.km - min(run_km, _RUPTURE_KM_S * lasted_s), _SAME_SOURCE_KM), path.km)


def _lowest_level(site: Site, coda: float, onset: float) -> float:
    """A coda only fades, so what has lately raised it is no measure of what it may bring.

    A gentle P wave is picked late, and is followed by its S. Nothing, if the coda has just begun.
    """
    ends = (onset - 0.2 - back * _RECENT_S for back in range(_LEVELS))
    spans = ((end - _RECENT_S, end) for end in ends if end - _RECENT_S > coda)
    return min(filter(None, (site.peak(*span, vertical_only=True) for span in spans)), default=0.0)
