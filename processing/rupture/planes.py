"""The usual faults off the interface, placed under an epicentre."""

import numpy as np

from processing.earth.subduction import Zone
from processing.observations import Origin
from processing.rupture.surfaces import PlaneThrough
from processing.solutions import Plane

_DIPS_DEG = (45.0, 60.0, 78.0)
# The brittle part of a plate is about twice this thick.
_BELOW_ITS_TOP_KM = 20.0
_OUTER_RISE_KM = 150.0
_DEEPEST_PROFILE_KM = 50.0
_CRUSTAL_KM, _UPRIGHT_DEG = 10.0, 88.0


def slab_planes(zone: Zone, origin: Origin) -> list[PlaneThrough]:
    """Normal faults along the trench that dip either way; none if it is far out at sea.

    Their depth is the plate's unless one is given, as a coastal network seldom resolves it.
    """
    place = np.array([origin.latitude]), np.array([origin.longitude])
    along, inland, strike = (float(values[0]) for values in zone.project(*place))
    if inland < -_OUTER_RISE_KM:
        return []
    top_km = float(np.interp(inland, *zone.section(along, _DEEPEST_PROFILE_KM)))
    depth_km = origin.depth_km if origin.method == "given" else top_km + _BELOW_ITS_TOP_KM
    return [
        PlaneThrough(origin.latitude, origin.longitude, depth_km, Plane(side % 360, dip, -90.0))
        for side in (strike, strike + 180)
        for dip in _DIPS_DEG
    ]


def crustal_planes(rough: Plane, origin: Origin) -> list[PlaneThrough]:
    """The upright fault that a `rough` strike-slip plane suggests, and its conjugate."""
    if 45 < abs(rough.rake_deg) < 135:
        return []
    depth_km = origin.depth_km if origin.method == "given" else _CRUSTAL_KM
    rake = 0.0 if abs(rough.rake_deg) < 90 else 180.0
    planes = (
        Plane(rough.strike_deg, _UPRIGHT_DEG, rake),
        Plane((rough.strike_deg + 90) % 360, _UPRIGHT_DEG, 180 - rake),
    )
    return [PlaneThrough(origin.latitude, origin.longitude, depth_km, plane) for plane in planes]
