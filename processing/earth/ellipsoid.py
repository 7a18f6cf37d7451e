"""Earth-centred coordinates on WGS84, and east, north and up at a point."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from processing.arrays import Floats


@cache
def _cartesian() -> Any:
    from pyproj import Transformer  # slow to load, and every reader of files imports this module

    return Transformer.from_pipeline("+proj=cart +ellps=WGS84")


def centred_m(latitude: ArrayLike, longitude: ArrayLike, height_m: ArrayLike) -> Floats:
    """x, y and z, along the last axis."""
    return np.stack(_cartesian().transform(longitude, latitude, height_m), axis=-1)


def place_of(point_m: ArrayLike) -> tuple[float, float, float]:
    """Latitude, longitude and height above the ellipsoid."""
    x, y, z = np.asarray(point_m).tolist()
    longitude, latitude, height = _cartesian().transform(x, y, z, direction="INVERSE")
    return latitude, longitude, height


def local_axes(point_m: ArrayLike) -> Floats:
    """The unit vectors east, north and up, as rows."""
    latitude, longitude = np.radians(place_of(point_m)[:2])
    east = np.array([-np.sin(longitude), np.cos(longitude), 0.0])
    up = np.array([np.cos(latitude) * east[1], -np.cos(latitude) * east[0], np.sin(latitude)])
    return np.array([east, np.cross(up, east), up])


def is_on_the_ground(point_m: ArrayLike) -> bool:
    return bool(6.34e6 < np.linalg.norm(np.clip(point_m, -1e9, 1e9)) < 6.40e6)
