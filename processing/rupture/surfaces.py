"""The surfaces on which slip is sought: a curved subduction interface, or a plane."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from processing.arrays import Floats
from processing.earth import sphere
from processing.earth.subduction import Zone
from processing.rupture.mesh import Mesh
from processing.solutions import Plane


@dataclass(frozen=True)
class Span:
    """A range of distance in km."""

    start: float
    end: float

    @property
    def size(self) -> float:
        return self.end - self.start

    def around(self, middle: float, size: float) -> "Span":
        """A span of that size about `middle`, moved or cut to lie inside this one."""
        size = min(size, self.size)
        start = min(max(middle - size / 2, self.start), self.end - size)
        return Span(start, start + size)

    def cut(self, middle: float, size: float) -> "Span":
        """The part of a span of that size about `middle` that lies inside this one."""
        return Span(max(middle - size / 2, self.start), min(middle + size / 2, self.end))

    def edges(self, cells: int) -> Floats:
        return np.linspace(self.start, self.end, cells + 1)

    def middles(self, cells: int) -> Floats:
        return self.edges(cells)[1:] - self.size / cells / 2


class Surface(Protocol):
    """A place on it is named by distance along strike, and down dip from its top edge."""

    @property
    def name(self) -> str | None:
        """The subduction zone, if it is one."""

    @property
    def rake_deg(self) -> float:
        """The sense of slip expected on it."""

    @property
    def along(self) -> Span:
        """Where the first search looks along strike."""

    @property
    def down(self) -> Span:
        """Where it looks down dip."""

    def __hash__(self) -> int: ...

    def mesh(self, along_km: Floats, down_km: Floats) -> Mesh:
        """The cells between these distances."""


# Half the length of the longest rupture known, Sumatra's of 2004, with room to spare.
_SEARCH_KM = 800.0


@dataclass(frozen=True)
class Interface:
    """A subduction interface around `middle_km` along its trench.

    Distance down dip is true at `middle_km` and stretches elsewhere with the interface's width.
    """

    zone: Zone
    middle_km: float
    deepest_km: float
    rake_deg: float = 90.0

    @property
    def name(self) -> str:
        return self.zone.name

    @property
    def along(self) -> Span:
        length = float(self.zone.along_km[-1])
        return Span(max(self.middle_km - _SEARCH_KM, 0.0), min(self.middle_km + _SEARCH_KM, length))

    @cached_property
    def down(self) -> Span:
        return Span(0.0, float(_arc_km(*self.zone.section(self.middle_km, self.deepest_km))[-1]))

    def mesh(self, along_km: Floats, down_km: Floats) -> Mesh:
        inland, depths = np.empty((2, len(down_km), len(along_km)))
        for column, along in enumerate(along_km):
            section = self.zone.section(along, self.deepest_km)
            arc = _arc_km(*section)
            wanted = down_km / self.down.end * arc[-1]
            inland[:, column], depths[:, column] = (np.interp(wanted, arc, v) for v in section)
        return Mesh.between(*self.zone.position(along_km, inland), depths)


def _arc_km(inland_km: Floats, depths_km: Floats) -> Floats:
    return np.concatenate([[0.0], np.hypot(np.diff(inland_km), np.diff(depths_km)).cumsum()])


@dataclass(frozen=True)
class PlaneThrough:
    """A plane through a point. Along-strike distance counts from the point."""

    latitude: float
    longitude: float
    depth_km: float
    plane: Plane
    name: None = None

    @property
    def rake_deg(self) -> float:
        return self.plane.rake_deg

    @property
    def along(self) -> Span:
        return Span(-_SEARCH_KM / 2, _SEARCH_KM / 2)

    @property
    def point_down_km(self) -> float:
        """How far down dip the point lies. The top edge is the ground, if that is within reach."""
        return min(self.depth_km / self._sin_dip, 150.0)

    @property
    def down(self) -> Span:
        return Span(0.0, self.point_down_km + min(30.0 / self._sin_dip, 150.0))

    @property
    def _sin_dip(self) -> float:
        return max(math.sin(math.radians(self.plane.dip_deg)), 1e-6)

    def mesh(self, along_km: Floats, down_km: Floats) -> Mesh:
        along, down = np.meshgrid(along_km, down_km - self.point_down_km)
        strike, dip = np.radians([self.plane.strike_deg, self.plane.dip_deg])
        across = down * np.cos(dip)
        east = along * np.sin(strike) + across * np.cos(strike)
        north = along * np.cos(strike) - across * np.sin(strike)
        latitudes, longitudes = sphere.from_local_km(self.latitude, self.longitude, east, north)
        return Mesh.between(latitudes, longitudes, self.depth_km + down * np.sin(dip))

    def rectangle(self, length_km: float, width_km: float) -> Mesh:
        """One cell, centred on the point."""
        halves = np.array([-0.5, 0.5])
        return self.mesh(halves * length_km, self.point_down_km + halves * width_km)
