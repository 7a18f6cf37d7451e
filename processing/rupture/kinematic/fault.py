"""Where an inversion starts from, and the mesh and bounds that follow from it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from processing.arrays import Complexes, Floats
from processing.earth import sphere
from processing.magnitude.moment import moment_magnitude, typical_size_km
from processing.origins import Origin
from processing.rupture.kinematic.crust import crust_down_to
from processing.rupture.kinematic.greens import Source
from processing.rupture.kinematic.limits import check_mesh
from processing.rupture.kinematic.pulses import pulse_spectrum
from processing.rupture.kinematic.results import Start
from processing.rupture.mesh import Mesh
from processing.rupture.surfaces import PlaneThrough, Span
from processing.settings import Settings
from processing.slip_models import strata
from processing.solutions import Patch, Plane

RISE_STEPS = 8
_USUAL_SUBFAULTS = 288
# Body waves of 2 s and longer resolve nothing finer.
_FINEST_KM = 3.0


@dataclass(frozen=True, eq=False)
class Fault:
    """A plane through the hypocentre, cut into subfaults. Spans count from the hypocentre.

    `moment_nm` is the size that is expected.
    """

    origin: Origin
    plane: Plane
    mesh: Mesh
    along: Span
    down: Span
    moment_nm: float
    speeds_km_s: tuple[float, float]
    expected_duration_s: float

    @cached_property
    def patches(self) -> tuple[Patch, ...]:
        """The subfaults. Their slip means nothing."""
        return self.mesh.patches(np.ones((len(self.mesh.faults), 2)))

    @property
    def speed_km_s(self) -> float:
        """The middle of the front's range."""
        return sum(self.speeds_km_s) / 2

    @cached_property
    def source(self) -> Source:
        crust = crust_down_to(self.deepest_km, strata(self.mesh.medium))
        return Source.of(self.patches, self.origin, crust, self.speed_km_s)

    @property
    def deepest_km(self) -> float:
        return self.origin.depth_km + self.down.end * math.sin(math.radians(self.plane.dip_deg))

    @property
    def reaches_surface(self) -> bool:
        rise_km = -self.down.start * math.sin(math.radians(self.plane.dip_deg))
        return self.origin.depth_km - rise_km < 1.0

    @property
    def mean_slip_m(self) -> float:
        """What the expected moment would be, spread over the whole mesh."""
        return self.moment_nm / float(self.mesh.moments_per_metre.sum())

    @property
    def rise_step_s(self) -> float:
        """Each part of a pulse lasts 1 to `RISE_STEPS` of these, which puts the usual rise time
        of Somerville et al. 1999 at a quarter of the range."""
        return max(2.03e-9 * (self.moment_nm * 1e7) ** (1 / 3) / 4, 0.5)

    def pulse_spectra(self, hz: Floats) -> Complexes:
        """Of each slip rate that a subfault may have, as `[rise, fall, frequency]`."""
        parts_s = self.rise_step_s * np.arange(1, RISE_STEPS + 1)
        return pulse_spectrum(hz, parts_s[:, None, None], parts_s[:, None])

    @property
    def start_bounds_s(self) -> Floats:
        """The earliest and latest rupture time of each subfault.

        The far corners are not left to break at the slowest speed: that would take much longer
        than any earthquake of this size, and late slip would only fit the coda.
        """
        slowest, fastest = self.speeds_km_s
        reach = self.source.reach_km
        latest = max(2 * reach.max() / (slowest + fastest), self.expected_duration_s)
        return np.column_stack([reach / fastest, np.minimum(reach / slowest, latest)])

    @property
    def lasting_s(self) -> float:
        """The longest that its waves can last at a station."""
        source_s = self.start_bounds_s.max() + 1.5 * RISE_STEPS * self.rise_step_s
        return float(source_s + self.source.path_spread_s)


def lay_fault(start: Start, plane: Plane, middle_km: float | None, settings: Settings) -> Fault:
    """A mesh with room to spare about `middle_km` along strike, where slip is thought to centre."""
    origin = start.origin
    length, width = typical_size_km(moment_magnitude(start.moment_nm), plane.rake_deg)
    half = 1.1 * length if middle_km is None else max(0.8 * length, abs(middle_km) + 0.15 * length)
    half = (settings.kinematic_length_km or 2 * half) / 2
    middle = float(np.clip((middle_km or 0) + settings.kinematic_shift_km, -0.9 * half, 0.9 * half))
    along = Span(middle - half, middle + half)
    to_surface = origin.depth_km / math.sin(math.radians(max(plane.dip_deg, 1.0)))
    if settings.kinematic_width_km:
        down = Span(-to_surface, math.inf).around(0.0, settings.kinematic_width_km)
    else:
        top = -min(to_surface, 0.9 * width)
        down = Span(top, max(0.9 * width, top + 1.5 * width))
    columns, rows = settings.kinematic_columns, settings.kinematic_rows
    side = max(math.sqrt(along.size * down.size / _USUAL_SUBFAULTS), _FINEST_KM)
    side = along.size / columns if columns else down.size / rows if rows else side
    columns = columns or max(round(along.size / side), 2)
    rows = rows or max(round(down.size / side), 2)
    check_mesh(columns, rows)
    surface = PlaneThrough(origin.latitude, origin.longitude, origin.depth_km, plane)
    mesh = surface.mesh(along.edges(columns), down.edges(rows) + surface.point_down_km)
    speeds = settings.kinematic_slowest_km_s, settings.kinematic_fastest_km_s
    expected_s = 2 * (start.centroid.time - origin.time) if start.centroid else 0.0
    return Fault(
        origin, plane, mesh.within(start.medium), along, down, start.moment_nm, speeds, expected_s
    )


def centroid_along_km(start: Start, plane: Plane) -> float | None:
    """How far along strike the centroid lies. One that is merely the hypocentre says nothing."""
    if start.centroid is None:
        return None
    places = start.origin.latitude, start.origin.longitude
    east, north = sphere.to_local_km(*places, start.centroid.latitude, start.centroid.longitude)
    length_km = typical_size_km(moment_magnitude(start.moment_nm), plane.rake_deg)[0]
    if not 1.0 < math.hypot(east, north) < length_km:
        return None
    strike = math.radians(plane.strike_deg)
    return float(east * math.sin(strike) + north * math.cos(strike))
