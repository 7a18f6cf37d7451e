"""An earthquake as the engine follows it, and what it can bring to any site."""

import math
from bisect import insort
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from processing.arrays import Floats
from processing.detection.coincidence import SLOWEST_WAVE_KM_S
from processing.earth import sphere
from processing.earth.waves import p_time_s, s_time_s
from processing.location.onsets import S_MINUS_P_FACTOR, Placing
from processing.magnitude.moment import typical_size_km, usual_duration_s
from processing.magnitude.pgd import peak_displacement_m
from processing.observations import Activation, FirstWaves, Origin, Shaken
from processing.peaks import Reading
from processing.picks import Pick
from processing.remarks import Remark
from processing.settings import Settings
from processing.spectra import Spectrum
from processing.stations import Sensor, Station

# Longer than most paths have, so that it errs towards explaining a far station's motion.
_ABSORPTION_KM = 400.0
_NEAREST_KM = 10.0
_FASTER_THAN_ANY_KM_S = 14.0
# An event with no magnitude yet is taken for this one.
UNSIZED = 6.5
# A rupture that is under way may end this much larger than it seems.
GROWTH = 0.7
# A slow ramp begins some seconds before it can be told from noise.
_BEFORE_ONSET_S = 5.0
Window = tuple[float, float]


@dataclass(frozen=True)
class Path:
    """From a source to a site: the distances on the surface and straight, and when P and S come."""

    level_km: float
    km: float
    p: float
    s: float

    def leeway_s(self, origin: Origin) -> float:
        """How far off its times may be though the origin is right."""
        return 2.0 + 0.1 * (self.p - origin.time)

    @property
    def spreading(self) -> float:
        """Acceleration falls off with distance at least as fast as this."""
        return math.exp(-self.km / _ABSORPTION_KM) / self.km


@dataclass(eq=False)
class Event:
    """`activations` holds a station's first of each kind.

    `strength` is its vertical acceleration over the spreading, at the first stations, and `peak`
    the largest at any. It radiated for `duration_s`, or still does if it is `rupturing`. `sizes`
    has the time of each snapshot and the rough magnitude that it gave.
    """

    number: int
    declared: float
    placing: Placing
    activations: dict[tuple[str, Sensor, bool], Activation] = field(default_factory=dict)
    first_waves: dict[str, FirstWaves] = field(default_factory=dict)
    picks: dict[str, tuple[Pick, ...]] = field(default_factory=dict)
    spectra: dict[tuple[str, str], Spectrum | Remark] = field(default_factory=dict)
    readings: dict[str, Reading] = field(default_factory=dict)
    shaken: dict[str, Shaken] = field(default_factory=dict)
    closed: bool = False
    is_strong: bool = False
    strength: float = 0.0
    peak: float = 0.0
    duration_s: float = 0.0
    rupturing: bool = True
    radiated: float = 0.0
    sizes: list[tuple[float, float]] = field(default_factory=list)
    _paths: dict[tuple[float, float], Path] = field(default_factory=dict)
    _paths_from: Placing | None = None
    # What follows from the above, and is asked for thousands of times a second in a dense network.
    _in_order: list[Activation] = field(default_factory=list)
    _first_at: dict[str, Activation | None] = field(default_factory=dict)
    _windows: dict[tuple[float, float], tuple[Window, Window]] = field(default_factory=dict)
    _windows_of: tuple[Placing, Settings, object] | None = None

    @property
    def origin(self) -> Origin:
        return self.placing.origin

    def add(self, activation: Activation) -> bool:
        """Keep the activation if it is the station's first of its kind."""
        key = activation.station, activation.sensor, activation.picked
        self.is_strong |= not activation.picked
        if key not in self.activations:
            self.activations[key] = activation
            insort(self._in_order, activation, key=lambda a: (a.onset, a.station))
            self._note_first(activation.station)
        return self.activations[key] is activation

    def drop(self, activation: Activation) -> bool:
        """Give up an activation that has proved to be another's, if it has it."""
        key = activation.station, activation.sensor, activation.picked
        if self.closed or self.activations.get(key) is not activation or len(self.activations) < 2:
            return False
        del self.activations[key]
        self._in_order = [a for a in self._in_order if a is not activation]
        self._note_first(activation.station)
        if activation.picked:
            self.first_waves.pop(activation.station, None)
            self.picks.pop(activation.station, None)
        return True

    def first_at(self, station: str) -> Activation | None:
        return self._first_at.get(station)

    def _note_first(self, station: str) -> None:
        keys = ((station, sensor, picked) for sensor in Sensor for picked in (True, False))
        found = [self.activations[key] for key in keys if key in self.activations]
        self._first_at[station] = min(found, key=lambda a: a.onset, default=None)

    def firsts(self, count: int) -> list[Activation]:
        """The earliest activation of each of the stations that moved first."""
        found: dict[str, Activation] = {}
        for activation in self._in_order:
            if len(found) == count:
                break
            found.setdefault(activation.station, activation)
        return list(found.values())

    def distance_km(self, latitude: float, longitude: float) -> float:
        origin = self.origin
        return float(sphere.distance_km(origin.latitude, origin.longitude, latitude, longitude))

    def path(self, to: Station | Activation, settings: Settings) -> Path:
        place = to.latitude, to.longitude
        if self._paths_from is not self.placing or place not in self._paths:
            self.find_paths([to], settings)
        return self._paths[place]

    def find_paths(self, sites: Iterable[Station | Activation], settings: Settings) -> None:
        """Many at once take little longer than one."""
        origin, before = self.origin, self._paths_from
        if before is None or before.origin != origin:
            self._paths = {}
        self._paths_from = self.placing
        places = [at for to in sites if (at := (to.latitude, to.longitude)) not in self._paths]
        if not places:
            return
        levels = sphere.distance_km(origin.latitude, origin.longitude, *np.array(places).T)
        p_s, s_s = (f(levels, origin.depth_km, settings).tolist() for f in (p_time_s, s_time_s))
        for place, level, p, s in zip(places, levels.tolist(), p_s, s_s, strict=True):
            km = max(math.hypot(level, origin.depth_km), _NEAREST_KM)
            self._paths[place] = Path(level, km, origin.time + p, origin.time + s)

    def is_far_off(self, seen: Activation, path: Path) -> bool:
        """Whether it is plain, without working out the `windows`, that they open later."""
        span_km, earliest = self.placing.extent
        soonest = earliest + (path.level_km - span_km) / _FASTER_THAN_ANY_KM_S
        return seen.onset < soonest - path.leeway_s(self.origin)

    def windows(self, to: Activation, settings: Settings) -> tuple[Window, Window]:
        """When its P and its S wave may come, from any origin that its onsets and S − P allow."""
        timed = (waves for waves in self.first_waves.values() if waves.s_minus_p_s)
        first = min(timed, key=lambda waves: waves.onset, default=None)
        timing, was = first and (first.station, first.s_minus_p_s), self._windows_of
        if not (was and was[0] is self.placing and was[1] is settings and was[2] == timing):
            self._windows, self._windows_of = {}, (self.placing, settings, timing)
        if (place := (to.latitude, to.longitude)) not in self._windows:
            self._windows[place] = self._allowed(to, first, settings)
        return self._windows[place]

    def _allowed(
        self, to: Activation, first: FirstWaves | None, settings: Settings
    ) -> tuple[Window, Window]:
        path, (latitudes, longitudes, times) = self.path(to, settings), self.placing.others.T

        def arrivals(site: Activation | FirstWaves) -> Floats:
            level = sphere.distance_km(latitudes, longitudes, site.latitude, site.longitude)
            depth_km = self.origin.depth_km
            return times + np.array([f(level, depth_km, settings) for f in (p_time_s, s_time_s)])

        p, s = arrivals(to)
        if first:
            ratio = np.diff(arrivals(first), axis=0)[0] / first.s_minus_p_s
            if (fits := np.abs(np.log(ratio)) < math.log(S_MINUS_P_FACTOR)).any():
                p, s = p[fits], s[fits]
        leeway = path.leeway_s(self.origin)
        return (
            (p.min(initial=path.p) - leeway, p.max(initial=path.p) + leeway),
            (s.min(initial=path.s) - leeway, s.max(initial=path.s) + leeway),
        )

    def is_timed_by(self, pick: Activation, settings: Settings) -> bool:
        """Whether the pick is the event's P wave, to within what a located one's would be."""
        p_wave = self.path(pick, settings).p
        is_own = self.activations.get((pick.station, pick.sensor, True)) is pick
        return is_own and abs(pick.onset - p_wave) < 1.5 + 0.08 * (p_wave - self.origin.time)

    @property
    def longest_s(self) -> float:
        """How long its rupture could last. A size that may have saturated sets no limit."""
        size = self.size() or UNSIZED
        return math.inf if size >= UNSIZED else 2 * usual_duration_s(size + GROWTH)

    def quiet_until(self, station: Station, settings: Settings) -> float:
        """The last time before any of its waves could have reached the station."""
        p_wave, own = self.path(station, settings).p, self.first_at(station.id)
        if own is not None and own.picked:
            return min(own.onset, p_wave) - 1.0
        expected = p_wave - 1.0 - (self.origin.time_error_s or 0.0)
        return expected if own is None else min(expected, own.onset - _BEFORE_ONSET_S)

    def size(self, time: float = math.inf) -> float | None:
        """Its rough magnitude as last known by `time`, or else as first known."""
        known = [size for at, size in self.sizes if at <= time] or [s for _, s in self.sizes[:1]]
        return known[-1] if known else None


def displacement_m(magnitude: float, path: Path, settings: Settings) -> float:
    """The peak by the magnitude's law, for a rupture that may have run towards the site."""
    km = max(path.km - typical_size_km(magnitude, 90.0)[0] / 4, path.km / 2, _NEAREST_KM)
    return peak_displacement_m(magnitude, km, settings)


def settled(event: Event, magnitude: float, path: Path) -> float:
    """When the ground at the end of a path is at rest again."""
    km = path.km + typical_size_km(magnitude, 90.0)[0]  # a rupture runs about as slowly
    return event.origin.time + km / SLOWEST_WAVE_KM_S + 10.0
