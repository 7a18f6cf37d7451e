"""Strong shaking that two stations agree on, found with no source (PLUM; Kodera et al. 2018)."""

import math
from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from itertools import islice

from processing.detection.coincidence import FASTEST_WAVE_KM_S, SLOWEST_WAVE_KM_S
from processing.earth.sphere import distance_km
from processing.monitor.event import Event
from processing.monitor.network import Network, Site
from processing.monitor.strong_motion import NOW_S, is_the_ground, lasting_shaking, sensors_of
from processing.observations import Activation, Shaken
from processing.settings import Settings
from processing.stations import Sensor

# A station still vouches for its neighbour this long after its own shaking has left "now".
_VOUCHES_S, _LOOK_AGAIN_S = 15.0, 4.0
# Stations about as near as the witness, with under this share of the acceleration, deny it.
_JURY, _JURY_REACH, _LEAST_JURY_KM, _STILL_SHARE = 6, 2.0, 30.0, 0.05
# An event's strong waves may come this much before or after their time, and then fade.
_EARLY_S, _LATE_S, _FADING_S = 5.0, 30.0, 20.0
# Shaking that goes on is told again when this share of its warning's time has run.
_RENEWED_AT = 0.75


@dataclass
class _Watched:
    """`held` has, for each threshold that it has reached, when it last did and with what intensity.

    `told` is the highest that another station bore out, at `told_at`. It has held one without a
    break `since`.
    """

    activation: Activation
    held: dict[float, tuple[float, float]] = field(default_factory=dict)
    pga_cm_s2: float = 0.0
    told: float = 0.0
    told_at: float = -math.inf
    since: float = math.inf


@dataclass(frozen=True)
class Agreement:
    """With the newest activations of the station and of the one that bears it out, and `since`
    when each has shaken so without a break. It `is_renewed` if that has been told before."""

    shaken: Shaken
    activations: tuple[Activation, Activation]
    since: tuple[float, float]
    is_renewed: bool


class ShakingWatch:
    """Follows the stations that pass their threshold, whatever the associator makes of them."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._watched: dict[str, _Watched] = {}

    @property
    def is_busy(self) -> bool:
        return bool(self._watched)

    def take(self, activation: Activation) -> None:
        if activation.sensor is not Sensor.GNSS:
            watched = self._watched.setdefault(activation.station, _Watched(activation))
            watched.activation = activation

    def withdraw(self, stations: Container[str]) -> None:
        self._watched = {name: w for name, w in self._watched.items() if name not in stations}

    def tick(self, time: float, settings: Settings) -> list[Agreement]:
        """Once a second: the stations that rise to a threshold or stay there, and are borne out."""
        for name, watched in list(self._watched.items()):
            if not self._follow(self._network.sites[name], watched, time, settings):
                del self._watched[name]
        found = []
        for name, watched in sorted(self._watched.items()):
            watched.told = min(watched.told, max(watched.held, default=0.0))
            is_old = time - watched.told_at > _RENEWED_AT * settings.observed_lasts_s
            for threshold, (reached, intensity) in sorted(watched.held.items(), reverse=True):
                is_renewed = threshold <= watched.told
                if is_renewed and not (is_old and reached == time):
                    continue
                if witness := self._witness(watched, threshold, time, settings):
                    watched.told, watched.told_at = max(threshold, watched.told), time
                    seen, least = watched.activation, min(intensity, witness.held[threshold][1])
                    shaken = Shaken(name, seen.latitude, seen.longitude, time, least)
                    since = watched.since, witness.since
                    found.append(Agreement(shaken, (seen, witness.activation), since, is_renewed))
                    break
        return found

    def _follow(self, site: Site, watched: _Watched, time: float, settings: Settings) -> bool:
        """Whether it is worth watching still."""
        held = watched.held = {t: h for t, h in watched.held.items() if time - h[0] < _VOUCHES_S}
        # At the highest threshold there is nothing to rise to, and no haste.
        top = held.get(settings.observed_public_intensity)
        if top and time - top[0] < _LOOK_AGAIN_S:
            return True
        least_m_s2 = site.settings.acceleration_threshold_cm_s2 / 100
        is_stale = time - watched.activation.time > settings.event_duration_s
        if is_stale or site.peak(time - site.settings.rearm_s - 1, time) < least_m_s2:
            return bool(held)
        site.wake_meters(time, time + NOW_S)
        thresholds = settings.observed_preventive_intensity, settings.observed_public_intensity
        for sensor in sensors_of(site):
            intensity, pga = lasting_shaking(sensor, time)
            reached = [threshold for threshold in thresholds if intensity >= threshold]
            is_known = all(t in held and held[t][0] >= time - _LOOK_AGAIN_S for t in reached)
            if reached and (is_known or is_the_ground(sensor, time, pga)):
                watched.since = watched.since if held else time
                held.update(dict.fromkeys(reached, (time, intensity)))
                watched.pga_cm_s2 = pga
        return True

    def _witness(
        self, watched: _Watched, threshold: float, time: float, settings: Settings
    ) -> _Watched | None:
        """The nearest station elsewhere that shakes as hard, unless most about it are still."""
        seen = watched.activation
        place = seen.latitude, seen.longitude
        for site, km in self._network.outward(*place, settings.observed_pair_km):
            other = self._watched.get(site.station.id)
            if km >= settings.observed_apart_km and other and threshold in other.held:
                near = self._network.outward(*place, max(_JURY_REACH * km, _LEAST_JURY_KM))
                working = (s for s, _ in near if _can_judge(s, time))
                least_m_s2 = _STILL_SHARE * min(watched.pga_cm_s2, other.pga_cm_s2) / 100
                since = time - NOW_S - _VOUCHES_S
                moved = [s.peak(since, time) > least_m_s2 for s in islice(working, _JURY)]
                return other if 2 * sum(moved) > len(moved) else None
        return None


def _can_judge(site: Site, time: float) -> bool:
    """One that is often far behind, as after a backlog or in long records, can while it is not."""
    is_behind = site.lag_s >= NOW_S and site.is_awaited(time, time, gnss=False)
    return site.has_seismic(time) and not is_behind


def bringer_of(
    found: Agreement, events: Sequence[Event], site: Site, settings: Settings
) -> Event | None:
    """The open event whose waves should be the strongest there and then, if any's are passing.

    Shaking that has not let up is still its first event's, however long the rupture proves to be.
    """
    shaken, weighed = found.shaken, []
    for event in (event for event in events if not event.closed):
        origin, path = event.origin, event.path(site.station, settings)
        age_s = shaken.time - origin.time
        first_s = path.km / FASTEST_WAVE_KM_S - 2 * (origin.time_error_s or 0.0) - _EARLY_S
        over_s = age_s - path.km / SLOWEST_WAVE_KM_S - event.duration_s
        goes_on = any(
            seen.station in event.shaken and event.shaken[seen.station].time >= since
            for seen, since in zip(found.activations, found.since, strict=True)
        )
        if age_s > first_s and (event.rupturing or over_s < _LATE_S or goes_on):
            size = event.strength * path.spreading * math.exp(-max(over_s, 0.0) / _FADING_S)
            weighed.append((size, event.number, event))
    return max(weighed)[-1] if weighed else None


def is_a_new_earthquake(found: Agreement, events: Sequence[Event], settings: Settings) -> bool:
    """Of shaking that no open event brings. An event may close before its shaking has spread."""
    shaken = found.shaken
    return not found.is_renewed and not any(
        shaken.time - other.time < _LATE_S
        and distance_km(shaken.latitude, shaken.longitude, other.latitude, other.longitude)
        < settings.observed_pair_km
        for event in events
        if event.closed
        for other in event.shaken.values()
    )
