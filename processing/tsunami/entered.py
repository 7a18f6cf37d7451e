"""The slip of an earthquake that is known only by an operator's figures."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from processing.earth.sphere import azimuth_deg
from processing.earth.subduction import built_in_zones
from processing.magnitude.moment import seismic_moment_nm, typical_size_km
from processing.rupture.surfaces import Interface, PlaneThrough, Surface
from processing.solutions import Plane
from processing.tsunami.ocean import Place, apart_km
from processing.tsunami.results import Entered
from processing.tsunami.source import Source

# A first magnitude is less sure than a slip model's.
_UNCERTAINTY = 0.2
_DEEPEST_KM, _NEAR_INTERFACE_KM = 50.0, 100.0
_COLUMNS, _ROWS = 8, 4
_UNKNOWN_DIP_DEG = 45.0


def usual_rupture(entered: Entered, facing: Sequence[Place] = ()) -> Source:
    """Even slip of the usual size about the hypocentre, on its plane or else on the interface.

    With neither, it is the thrust that would send most towards the nearest of `facing`.
    """
    surface, along_km, down_km = _fault(entered, facing)
    length, width = typical_size_km(entered.magnitude, surface.rake_deg)
    along, down = surface.along.around(along_km, length), surface.down.around(down_km, width)
    mesh = surface.mesh(along.edges(_COLUMNS), down.edges(_ROWS))
    slip_m = seismic_moment_nm(entered.magnitude) / mesh.moments_per_metre.sum()
    rake = np.radians(surface.rake_deg)
    slips = np.tile(slip_m * np.array([np.cos(rake), np.sin(rake)]), (_COLUMNS * _ROWS, 1))
    return Source(mesh.patches(slips), entered.magnitude, _UNCERTAINTY, entered=entered)


def corrected(source: Source, figures: Entered, facing: Sequence[Place]) -> Source:
    """For new figures. A plane is kept, and a slip model is scaled, unless it is now elsewhere."""
    before = source.entered or figures
    if not (before.model and lies_at(source, figures)):
        return usual_rupture(replace(figures, plane=before.plane), facing)
    change = figures.magnitude - before.magnitude
    patches = tuple(replace(p, slip_m=p.slip_m * 10 ** (1.5 * change)) for p in source.patches)
    size, entered = source.magnitude + change, replace(figures, model=True)
    return replace(source, patches=patches, magnitude=size, fits=(), entered=entered)


def lies_at(source: Source, figures: Entered) -> bool:
    """Whether a slip model can be of an earthquake with that epicentre."""
    places = [(patch.latitude, patch.longitude) for patch in source.patches]
    sizes = [patch.length_km / 2 for patch in source.patches]
    beyond_km = apart_km((figures.latitude, figures.longitude), places) - sizes
    return bool(beyond_km.min() <= 2 * _NEAR_INTERFACE_KM)


def _fault(entered: Entered, facing: Sequence[Place]) -> tuple[Surface, float, float]:
    place, plane = (entered.latitude, entered.longitude), entered.plane
    zone = min(built_in_zones(), key=lambda zone: zone.nearest(*place, _DEEPEST_KM)[1])
    nearest_km, off_km = zone.nearest(*place, _DEEPEST_KM)
    if plane is None and off_km <= _NEAR_INTERFACE_KM:
        along, inland, _ = (float(km[0]) for km in zone.project(*np.transpose([place])))
        return Interface(zone, nearest_km, _DEEPEST_KM), along, inland
    if plane is None:
        towards = facing[int(apart_km(place, facing).argmin())] if facing else place
        plane = Plane((float(azimuth_deg(*place, *towards)) + 90) % 360, _UNKNOWN_DIP_DEG, 90.0)
    surface = PlaneThrough(*place, max(entered.depth_km, 1.0), plane)
    return surface, 0.0, surface.point_down_km
