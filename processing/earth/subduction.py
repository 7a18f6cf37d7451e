"""The shape of subduction interfaces, as profiles across the trench.

The built-in profiles were measured from Slab2 (Hayes et al. 2018, public domain).
"""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files
from itertools import groupby

import numpy as np
import scipy  # which loads a subpackage when it is first used
from numpy.typing import ArrayLike

from processing.arrays import Floats
from processing.earth import sphere

PROFILE_DEPTHS_KM = (15.0, 20.0, 25.0, 30.0, 40.0, 50.0)
# Profiles farther apart than this have no known interface between them.
_LONGEST_GAP_KM = 150.0
_STEEPEST_DIP_DEG = 60.0
_STRIKE_SMOOTHING_KM = 80.0


@dataclass(frozen=True)
class Profile:
    """A point of the trench, and the horizontal distance from it to each of PROFILE_DEPTHS_KM."""

    latitude: float
    longitude: float
    strike_deg: float
    trench_depth_km: float
    inland_km: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Zone:
    """An unbroken stretch of interface. Arrays run along strike; the slab dips to their right.

    A place on it is named by `along_km` from the first profile and `inland_km` from the trench.
    """

    name: str
    latitudes: Floats
    longitudes: Floats
    strikes_deg: Floats
    along_km: Floats
    depths_km: Floats
    inland_km: Floats

    def section(self, along_km: float, deepest_km: float) -> tuple[Floats, Floats]:
        """Distance inland and depth of the interface, from the trench down to `deepest_km`."""
        place = float(np.interp(along_km, self.along_km, np.arange(len(self.along_km))))
        row = min(int(place), len(self.along_km) - 2)
        inland, depth = (
            table[row] + (place - row) * (table[row + 1] - table[row])
            for table in (self.inland_km, self.depths_km)
        )
        kept = np.append(depth[depth < deepest_km], deepest_km)
        return np.interp(kept, depth, inland), kept

    def position(self, along_km: ArrayLike, inland_km: ArrayLike) -> tuple[Floats, Floats]:
        """Latitude and longitude. The arguments broadcast."""
        latitude, longitude, strike = (
            np.interp(np.asarray(along_km, dtype=float), self.along_km, values)
            for values in (self.latitudes, self.longitudes, np.radians(self.strikes_deg))
        )
        east, north = (
            np.multiply(inland_km, np.cos(strike)),
            np.multiply(inland_km, -np.sin(strike)),
        )
        return sphere.from_local_km(latitude, longitude, east, north)

    def project(self, latitudes: Floats, longitudes: Floats) -> tuple[Floats, Floats, Floats]:
        """Each point's `along_km` and `inland_km`, and the trench's strike as seen from there."""
        along = np.arange(0.0, self.along_km[-1], 20.0)
        trench = self.position(along, 0.0)
        points = latitudes[:, None], longitudes[:, None]
        apart = sphere.distance_km(*trench, *points)
        strikes = np.interp(along, self.along_km, self.strikes_deg)
        bearing = np.radians(sphere.azimuth_deg(*trench, *points) - strikes)
        ahead, inland = apart * np.cos(bearing), apart * np.sin(bearing)
        # The profile that passes closest; of several, on the inside of a bend, the shortest.
        best = (np.abs(ahead) + 0.1 * apart).argmin(axis=1)
        own = np.arange(len(best)), best
        return along[best] + ahead[own], inland[own], strikes[best] % 360

    def nearest(self, latitude: float, longitude: float, deepest_km: float) -> tuple[float, float]:
        """`along_km` of the part of the interface nearest a point, and how far off it is in km."""
        along, places, directions = _points(self, deepest_km)
        best = (directions @ sphere.unit_vectors(latitude, longitude)).argmax()
        return float(along[best]), float(sphere.distance_km(latitude, longitude, *places[best]))


@lru_cache(256)
def _points(zone: Zone, deepest_km: float) -> tuple[Floats, Floats, Floats]:
    """All over the interface: `along_km`, latitude and longitude, and the unit vector to there."""
    along = np.arange(0.0, zone.along_km[-1], 10.0)[:, None]
    reach = zone.inland_km[:, 1 + np.searchsorted(PROFILE_DEPTHS_KM, deepest_km)]
    inland = np.interp(along, zone.along_km, reach) * np.linspace(0, 1, 12)
    places = np.stack(zone.position(along, inland), axis=-1).reshape(-1, 2)
    return along.repeat(inland.shape[1]), places, sphere.unit_vectors(*places.T)


def zones_from_profiles(name: str, profiles: Sequence[Profile]) -> tuple[Zone, ...]:
    """Join profiles, given in order along the trench either way, into one zone per unbroken run."""
    table = np.array(
        [(p.latitude, p.longitude, p.strike_deg, p.trench_depth_km, *p.inland_km) for p in profiles]
    )
    heading = sphere.azimuth_deg(*table[:-1, :2].T, *table[1:, :2].T)
    if np.cos(np.radians(heading - table[:-1, 2])).sum() < 0:
        table = table[::-1]
    steps = sphere.distance_km(*table[:-1, :2].T, *table[1:, :2].T)
    runs = np.split(table, np.flatnonzero(steps > _LONGEST_GAP_KM) + 1)
    return tuple(_zone(name, run) for run in runs if len(run) >= 3)


def _zone(name: str, table: Floats) -> Zone:
    steps = sphere.distance_km(*table[:-1, :2].T, *table[1:, :2].T)
    # Neighbouring profiles would cross inland if each followed its own stretch of trench.
    strikes = scipy.ndimage.gaussian_filter1d(
        np.unwrap(table[:, 2], period=360), _STRIKE_SMOOTHING_KM / steps.mean(), mode="nearest"
    )
    depths = np.column_stack([table[:, 3], np.tile(PROFILE_DEPTHS_KM, (len(table), 1))])
    # A few profiles graze the edge of their Slab2 grid and come out as cliffs.
    inland = scipy.ndimage.median_filter(table[:, 4:], size=(3, 1), mode="nearest")
    least = np.diff(depths) / np.tan(np.radians(_STEEPEST_DIP_DEG))
    inland = np.maximum(np.diff(inland, prepend=0.0), least).cumsum(axis=1)
    return Zone(
        name=name,
        latitudes=table[:, 0],
        longitudes=np.unwrap(table[:, 1], period=360),
        strikes_deg=strikes,
        along_km=np.concatenate([[0.0], steps.cumsum()]),
        depths_km=depths,
        inland_km=np.column_stack([np.zeros(len(table)), inland]),
    )


@cache
def built_in_zones() -> tuple[Zone, ...]:
    """The world's main subduction zones. One with a gap comes as several of the same name."""
    text = (files("processing.earth") / "data" / "subduction_profiles.csv").read_text("utf-8")
    zones: list[Zone] = []
    for name, rows in groupby(list(csv.reader(text.splitlines()))[1:], key=lambda row: row[0]):
        numbers = [[float(cell) for cell in row[1:]] for row in rows]
        profiles = [Profile(n[0], n[1], n[2], n[3], tuple(n[4:])) for n in numbers]
        zones += zones_from_profiles(name, profiles)
    return tuple(zones)
