"""A made-up earthquake: its fault, and how that breaks."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from processing.arrays import Floats
from processing.earth.sphere import to_local_km
from processing.earth.subduction import built_in_zones
from processing.earth.velocity import VelocityModel
from processing.magnitude.moment import seismic_moment_nm
from processing.origins import Origin
from processing.rupture.mesh import Mesh
from processing.rupture.surfaces import Interface, PlaneThrough, Surface
from processing.scenario.pulses import PEAK_SHARE, sum_pulses
from processing.scenario.slip import Roughness, random_slip
from processing.slip_models import Pulse, Segment, SlipModel, strata
from processing.solutions import Patch, Plane

DEEPEST_KM = 50.0
_CELLS = 600
_LEAST_ROWS = 6


@dataclass(frozen=True)
class Source:
    """All that decides an earthquake but its seed. Sources are stored: add fields with defaults.

    The fault lies on `plane` through the hypocentre or, with none, on the subduction interface
    there. `along_km` and `down_km` place the hypocentre from the start of the fault's top edge.
    `rise_time_s` is the mean over the fault. It lies in the layers of `medium`, or with none in a
    half-space.
    """

    origin: Origin
    magnitude: float
    length_km: float
    width_km: float
    along_km: float
    down_km: float
    rupture_speed_km_s: float
    rise_time_s: float
    roughness: Roughness
    plane: Plane | None = None
    medium: VelocityModel | None = None

    @property
    def lasting_s(self) -> float:
        """At most, until the last of the fault has slipped."""
        return self.length_km / self.rupture_speed_km_s + self.rise_time_s

    @property
    def moment_nm(self) -> float:
        return seismic_moment_nm(self.magnitude)

    def at(self, time: float) -> "Source":
        return replace(self, origin=replace(self.origin, time=time))


@dataclass(frozen=True)
class Spot:
    """A point of a surface, by distance along strike and down dip."""

    surface: Surface
    along_km: float
    down_km: float


def interface_near(latitude: float, longitude: float) -> tuple[Interface, float]:
    """The nearest subduction interface, about the point, and how far off it is in km."""
    zone = min(built_in_zones(), key=lambda z: z.nearest(latitude, longitude, DEEPEST_KM)[1])
    along = zone.project(np.array([latitude]), np.array([longitude]))[0][0]
    middle = float(np.clip(along, 0.0, zone.along_km[-1]))
    return Interface(zone, middle, DEEPEST_KM), zone.nearest(latitude, longitude, DEEPEST_KM)[1]


def spot_on(interface: Interface, latitude: float, longitude: float) -> Spot:
    """The point of the interface below a place, or the nearest on its edge."""
    zone = interface.zone
    (along,), (inland,), _ = zone.project(np.array([latitude]), np.array([longitude]))
    along = float(np.clip(along, 0.0, zone.along_km[-1]))
    inlands, depths = zone.section(along, interface.deepest_km)
    arc = np.append(0.0, np.hypot(np.diff(inlands), np.diff(depths)).cumsum())
    share = float(np.interp(inland, inlands, arc) / arc[-1])
    return Spot(interface, along, share * interface.down.end)


def hypocentre_spot(source: Source) -> Spot:
    origin = source.origin
    if source.plane is None:
        interface, _ = interface_near(origin.latitude, origin.longitude)
        return spot_on(interface, origin.latitude, origin.longitude)
    plane = PlaneThrough(origin.latitude, origin.longitude, origin.depth_km, source.plane)
    return Spot(plane, 0.0, plane.point_down_km)


def fault_mesh(source: Source) -> Mesh:
    """About 600 subfaults, as near square as the fault allows."""
    side_km = math.sqrt(source.length_km * source.width_km / _CELLS)
    rows = min(max(round(source.width_km / side_km), _LEAST_ROWS), _CELLS // _LEAST_ROWS)
    spot = hypocentre_spot(source)
    along = np.linspace(0, source.length_km, _CELLS // rows + 1) + spot.along_km - source.along_km
    down = np.linspace(0, source.width_km, rows + 1) + spot.down_km - source.down_km
    return spot.surface.mesh(along, down).within(source.medium)


@dataclass(frozen=True, eq=False)
class Earthquake:
    """One way for a source to break. Arrays have a value for each cell of the mesh."""

    source: Source
    mesh: Mesh
    slip_m: Floats
    delay_s: Floats
    rise_s: Floats

    @property
    def slip_vectors_m(self) -> Floats:
        """As `[cell, strike/dip slip]`."""
        rake = math.radians(self.source.plane.rake_deg if self.source.plane else 90.0)
        return np.outer(self.slip_m, [math.cos(rake), math.sin(rake)])

    @property
    def moments_nm(self) -> Floats:
        return self.mesh.moments_per_metre * self.slip_m

    @property
    def end_s(self) -> float:
        """When the last subfault stops."""
        return float((self.delay_s + self.rise_s).max())

    @cached_property
    def patches(self) -> tuple[Patch, ...]:
        return self.mesh.patches(self.slip_vectors_m)

    def model(self, name: str = "") -> SlipModel:
        """The true slip. A pulse keeps its start, peak and end, but not Yoffe's shape."""
        pulses = tuple(
            Pulse(start, PEAK_SHARE * rise, (1 - PEAK_SHARE) * rise)
            for start, rise in zip(self.delay_s.tolist(), self.rise_s.tolist(), strict=True)
        )
        grid = Segment(*self.mesh.shape)
        origin, medium = self.source.origin, self.source.medium
        return SlipModel(self.patches, (grid,), pulses, origin, strata(medium), name, medium=medium)

    def moment_rate(self, step_s: float) -> Floats:
        """In N·m/s, the mean over each step from the origin to the end."""
        # The front takes time to cross a subfault. Left out, that would ripple the curve.
        crossing_s = float(self.mesh.lengths_km.mean()) / self.source.rupture_speed_km_s
        count = math.ceil((self.end_s + crossing_s / 2) / step_s) + 1
        starts = np.abs(self.delay_s + crossing_s * (np.arange(6)[:, None] - 2.5) / 6)
        gains = [sum_pulses(self.moments_nm[None], s, self.rise_s, step_s, count) for s in starts]
        return np.asarray(np.mean(gains, axis=0)[0] / step_s)

    def distances_km(self, latitude: float, longitude: float) -> Floats:
        """From each subfault's centre to a place at the surface."""
        return _distances_km(self.mesh, latitude, longitude, 0.0)

    def offsets_by_cell_m(self, latitude: float, longitude: float) -> Floats:
        """Each subfault's part of a place's static offset, as `[east/north/up, cell]`."""
        greens = self.mesh.greens(np.array([latitude]), np.array([longitude]))[0]
        return np.asarray((greens * self.slip_vectors_m).sum(axis=2))


def earthquake(source: Source, seed: int) -> Earthquake:
    """Von Kármán slip behind a front of even speed.

    Rise time goes as the square root of slip (Graves and Pitarka 2010).
    """
    mesh, origin = fault_mesh(source), source.origin
    cell_km = float(mesh.widths_km.mean()), float(mesh.lengths_km.mean())
    slip = random_slip(mesh.shape, cell_km, source.roughness, np.random.default_rng(seed)).ravel()
    reach_km = _distances_km(mesh, origin.latitude, origin.longitude, origin.depth_km)
    reach_km[reach_km.argmin()] = 0.0
    return Earthquake(
        source=source,
        mesh=mesh,
        slip_m=slip * source.moment_nm / (mesh.moments_per_metre @ slip),
        delay_s=reach_km / source.rupture_speed_km_s,
        rise_s=source.rise_time_s * np.sqrt(slip) / np.sqrt(slip).mean(),
    )


def _distances_km(mesh: Mesh, latitude: float, longitude: float, depth_km: float) -> Floats:
    place = np.array([*to_local_km(*mesh.centre, latitude, longitude), depth_km])
    return np.asarray(np.linalg.norm(mesh.faults[:, :3] - place, axis=1))
