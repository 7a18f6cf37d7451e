"""Slow earthquakes, which shake little for their moment and raise outsize tsunamis."""

from collections.abc import Container

import numpy as np

from processing.earth import sphere
from processing.observations import Snapshot
from processing.settings import Settings
from processing.shaking.rock import ROCK_LAWS, WEAK_SHARE
from processing.solutions import Magnitude, Rupture, is_from_seismograms

_LEAST_MAGNITUDE = 7.0
_FEWEST_STATIONS = 3
_FARTHEST_KM = 200.0
# A station has had its strongest shaking, for the moment so far, by this long after the front.
_SHAKEN_S = 30.0
_LEAST_GAP = 0.7


def is_slow(
    snapshot: Snapshot,
    magnitude: Magnitude | None,
    early: Magnitude | None,
    rupture: Rupture | None,
    past_s: Container[str],
    settings: Settings,
) -> bool:
    """Whether GNSS finds it far larger than both the first waves and the shaking do.

    The first waves alone cannot tell, since they saturate in every great earthquake. Only the
    stations that recorded `past_s` count: one that failed sooner also seems to have shaken little.
    """
    if magnitude is None or early is None or is_from_seismograms(magnitude.type):
        return False
    if magnitude.value < max(_LEAST_MAGNITUDE, early.value + _LEAST_GAP):
        return False
    origin, law = snapshot.origin, ROCK_LAWS[settings.shaking_law]
    sources = [(origin.latitude, origin.longitude, origin.depth_km)]
    if rupture:
        least_m = settings.slip_edge_fraction * rupture.peak_slip_m
        slipped = (patch for patch in rupture.patches if patch.slip_m >= least_m)
        sources += [(p.latitude, p.longitude, p.depth_km) for p in slipped]
    latitudes, longitudes, depths_km = np.array(sources).T
    shares = []
    for site in snapshot.shaking:
        level_km = sphere.distance_km(site.latitude, site.longitude, latitudes, longitudes)
        apart_km = np.hypot(level_km, depths_km)
        front_s, km = apart_km[0] / settings.front_speed_km_s, float(apart_km.min())
        shaken = snapshot.time - origin.time > front_s + _SHAKEN_S
        if site.station in past_s and shaken and km <= _FARTHEST_KM:
            shares.append(100 * site.pga_m_s2 / law(magnitude.value, km))
    return len(shares) >= _FEWEST_STATIONS and bool(np.median(shares) < WEAK_SHARE)
