"""Distances, azimuths and a local flat frame on a spherical Earth. The 180° meridian is no edge.

The sphere is within 0.5% of the ellipsoid, far inside the error of a half-space fault model.
"""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from processing.arrays import Floats

RADIUS_KM = 6371.0
# In m/s², as waves on the sea are reckoned with.
GRAVITY = 9.81
_FLATTENING = 1 / 298.257
KM_PER_DEGREE = math.radians(RADIUS_KM)


def wrap_degrees(angle: ArrayLike) -> Floats:
    """The same longitude or angle in [-180, 180)."""
    return (np.asarray(angle, dtype=float) + 180.0) % 360.0 - 180.0


def distance_km(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> Floats:
    """Great-circle distance. The arguments broadcast."""
    phi1, phi2 = np.radians(lat1), np.radians(lat2)
    half_lon = np.radians(np.subtract(lon2, lon1)) / 2
    chord = np.sin((phi2 - phi1) / 2) ** 2 + np.cos(phi1) * np.cos(phi2) * np.sin(half_lon) ** 2
    return np.asarray(2 * RADIUS_KM * np.arcsin(np.sqrt(np.minimum(chord, 1.0))))


def azimuth_deg(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> Floats:
    """Direction from the first point to the second, clockwise from north, in [0, 360)."""
    phi1, phi2 = np.radians(lat1), np.radians(lat2)
    lon = np.radians(np.subtract(lon2, lon1))
    north = np.cos(phi1) * np.sin(phi2) - np.sin(phi1) * np.cos(phi2) * np.cos(lon)
    return np.asarray(np.degrees(np.arctan2(np.sin(lon) * np.cos(phi2), north)) % 360.0)


def unit_vectors(latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    """From the Earth's centre, along the last axis: for searches that know no meridian."""
    phi, lam = np.radians(latitude), np.radians(longitude)
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)


def to_local_km(
    centre_lat: float, centre_lon: float, latitude: ArrayLike, longitude: ArrayLike
) -> tuple[Floats, Floats]:
    """East and north in the azimuthal equidistant projection about a centre."""
    reach = distance_km(centre_lat, centre_lon, latitude, longitude)
    heading = np.radians(azimuth_deg(centre_lat, centre_lon, latitude, longitude))
    return reach * np.sin(heading), reach * np.cos(heading)


def from_local_km(
    centre_lat: ArrayLike, centre_lon: ArrayLike, east_km: ArrayLike, north_km: ArrayLike
) -> tuple[Floats, Floats]:
    """Latitude and longitude: the reverse of `to_local_km`."""
    arc, heading = np.hypot(east_km, north_km) / RADIUS_KM, np.arctan2(east_km, north_km)
    phi = np.radians(centre_lat)
    sin_lat = np.sin(phi) * np.cos(arc) + np.cos(phi) * np.sin(arc) * np.cos(heading)
    lon = np.arctan2(
        np.sin(heading) * np.sin(arc) * np.cos(phi), np.cos(arc) - np.sin(phi) * sin_lat
    )
    latitude = np.degrees(np.arcsin(np.clip(sin_lat, -1.0, 1.0)))
    return latitude, wrap_degrees(np.add(centre_lon, np.degrees(lon)))


def convergence_deg(
    centre_lat: float, centre_lon: float, latitude: ArrayLike, longitude: ArrayLike
) -> Floats:
    """What to add to a true azimuth at a point to get the same direction in the local frame."""
    outward = azimuth_deg(centre_lat, centre_lon, latitude, longitude)
    onward = azimuth_deg(latitude, longitude, centre_lat, centre_lon) + 180.0
    apart = distance_km(centre_lat, centre_lon, latitude, longitude) > 1e-3
    return np.where(apart, wrap_degrees(outward - onward), 0.0)


def azimuthal_gap_deg(azimuths_deg: Iterable[float]) -> float:
    """The widest sector that holds none of them."""
    ordered = sorted(azimuths_deg)
    return float(np.diff([*ordered, ordered[0] + 360]).max()) if ordered else 360.0


def bearings(
    latitude: ArrayLike, longitude: ArrayLike, to_latitude: ArrayLike, to_longitude: ArrayLike
) -> tuple[Floats, Floats]:
    """Distance and azimuth in degrees, between geocentric latitudes as travel times assume."""
    here, there = _geocentric(latitude), _geocentric(to_latitude)
    arc = distance_km(here, longitude, there, to_longitude) / RADIUS_KM
    return np.degrees(arc), azimuth_deg(here, longitude, there, to_longitude)


def _geocentric(latitude: ArrayLike) -> Floats:
    return np.asarray(np.degrees(np.arctan((1 - _FLATTENING) ** 2 * np.tan(np.radians(latitude)))))


def is_on_earth(latitude: float, longitude: float) -> bool:
    """Both are in range, and they are not the 0, 0 that stands for an unknown place."""
    return abs(latitude) <= 90 and -180 <= longitude <= 360 and (latitude, longitude) != (0, 0)


def signed_longitude(longitude: float) -> float:
    """A longitude given from 0 to 360, as one from -180 to 180."""
    return round(longitude - 360.0, 10) if longitude > 180 else longitude
