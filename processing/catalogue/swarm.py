"""A swarm in space and time: the line that it lies along, and its events a day."""

import math
from dataclasses import dataclass

import numpy as np

from processing.arrays import Floats
from processing.catalogue.entries import Catalogue
from processing.catalogue.selection import LATITUDES, LONGITUDES, parse_numbers
from processing.earth import sphere
from processing.errors import InputError
from processing.times import DAY_S

_MOST_BARS = 1500
_SHORTEST_KM, _LONGEST_KM = 0.01, 19000.0


@dataclass(frozen=True)
class Line:
    """The great circle from A to B."""

    latitude_a: float
    longitude_a: float
    latitude_b: float
    longitude_b: float

    @property
    def length_km(self) -> float:
        return float(sphere.distance_km(*vars(self).values()))

    @property
    def azimuth_deg(self) -> float:
        return float(sphere.azimuth_deg(*vars(self).values()))

    def project(self, events: Catalogue) -> tuple[Floats, Floats]:
        """Kilometres along the line from A, and to its right."""
        ends = self.latitude_a, self.longitude_a, events.latitude, events.longitude
        arc = sphere.distance_km(*ends) / sphere.RADIUS_KM
        turn = np.radians(sphere.azimuth_deg(*ends) - self.azimuth_deg)
        along = np.arctan2(np.sin(arc) * np.cos(turn), np.cos(arc))
        return sphere.RADIUS_KM * along, sphere.RADIUS_KM * np.arcsin(np.sin(arc) * np.sin(turn))

    def track(self, right_km: float = 0.0, points: int = 25) -> tuple[Floats, Floats]:
        """Latitudes and longitudes along the line, or at a distance beside it."""
        reach, heading = np.linspace(0, self.length_km, points), math.radians(self.azimuth_deg)
        start = self.latitude_a, self.longitude_a
        on = sphere.from_local_km(*start, reach * math.sin(heading), reach * math.cos(heading))
        side = heading - np.radians(sphere.convergence_deg(*start, *on)) + math.pi / 2
        return sphere.from_local_km(*on, right_km * np.sin(side), right_km * np.cos(side))


def parse_line(text: str) -> Line:
    line = Line(*parse_numbers(text, "LAT,LON,LAT,LON", *(LATITUDES, LONGITUDES) * 2))
    if not _SHORTEST_KM <= line.length_km <= _LONGEST_KM:
        raise InputError("the line's ends must be apart, and not at opposite ends of the Earth")
    return line


def strike_line(events: Catalogue) -> Line:
    """From west to east along the longest axis of the epicentres, with room for nearly all.

    The farthest tenth do not count towards its direction: a few strays would turn it.
    """
    events = events.take(np.arange(0, len(events), len(events) // 5000 + 1))
    turn = np.radians(events.longitude)
    meridian = math.degrees(math.atan2(np.sin(turn).mean(), np.cos(turn).mean()))
    longitude = meridian + np.median(sphere.wrap_degrees(events.longitude - meridian))
    centre = float(np.median(events.latitude)), float(longitude)
    places = np.array(sphere.to_local_km(*centre, events.latitude, events.longitude))
    reach = np.hypot(*places)
    core = places[:, reach <= np.quantile(reach, 0.9, method="higher")]
    axis = np.linalg.eigh(np.cov(core, bias=True))[1][:, 1]
    axis = axis if axis[0] >= 0 else -axis
    low, high = np.quantile(axis @ places, [0.005, 0.995])
    margin = 0.05 * (high - low) + 0.5
    ends = np.clip([low - margin, high + margin], -_LONGEST_KM / 2.01, _LONGEST_KM / 2.01)
    latitudes, longitudes = np.round(sphere.from_local_km(*centre, *np.outer(axis, ends)), 4)
    return Line(*map(float, (latitudes[0], longitudes[0], latitudes[1], longitudes[1])))


@dataclass(frozen=True)
class Rate:
    """Events in each period of `days` UTC days, the first of which begins at `start`."""

    start: float
    days: int
    counts: tuple[int, ...]


def daily_counts(times: Floats, most: int = _MOST_BARS) -> Rate:
    """Day by day, or in longer periods if that would make more than `most` of them."""
    day = (times // DAY_S).astype(int)
    span = int(np.ptp(day)) + 1
    days = next((n for n in (1, 7, 30, 365) if span <= n * most), math.ceil(span / most))
    counts = np.bincount((day - day.min()) // days)
    return Rate(float(day.min() * DAY_S), days, tuple(counts.tolist()))
