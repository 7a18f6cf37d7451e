"""A grid in a map projection, such as UTM, laid again on latitudes and longitudes."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from processing.arrays import Floats
from processing.earth.lattice import Lattice
from processing.earth.sphere import KM_PER_DEGREE
from processing.errors import InputError
from processing.remarks import worded

_WGS84 = 4326


def projection(name: str) -> Any:
    """The pyproj CRS of an EPSG code or WKT, or None if it is in degrees. Raises InputError."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    code = name.strip().upper().removeprefix("EPSG:")
    try:
        system = CRS.from_epsg(code) if code.isdecimal() else CRS.from_wkt(name)
    except CRSError:
        raise InputError(
            worded("its coordinate system is not known; give an EPSG code, such as EPSG:32614")
        ) from None
    return system if system.is_projected else None


def metres_a_unit(system: Any) -> float:
    return float(system.axis_info[0].unit_conversion_factor)


def in_degrees(
    y: Floats, x: Floats, values: NDArray[np.float32], system: Any
) -> tuple[Lattice, NDArray[np.float32]]:
    """Cells of the same size, in the largest box of parallels and meridians within the grid."""
    from pyproj import Transformer

    change = Transformer.from_crs(system, _WGS84, always_xy=True)
    sides = (x, 0 * x + y[0]), (x, 0 * x + y[-1]), (0 * y + x[0], y), (0 * y + x[-1], y)
    (_, souths), (_, norths), (wests, _), (easts, _) = (change.transform(*side) for side in sides)
    south, north, west = souths.max(), norths.min(), np.unwrap(wests, period=360).max()
    wide = ((easts - west) % 360).min()
    if not (north > south and 0 < wide < 90):
        raise InputError(worded("it does not lie where its coordinate system is used"))
    step = float(y[1] - y[0]) * metres_a_unit(system) / (1e3 * KM_PER_DEGREE)
    across = step / math.cos(math.radians((south + north) / 2))
    counts = int((north - south) / step) + 1, int(wide / across) + 1
    lattice = Lattice(float(south), float(west), step, across, *counts)
    east_of, north_of = change.transform(*lattice.nodes()[::-1], direction="INVERSE")
    places = (north_of - y[0]) / (y[1] - y[0]), (east_of - x[0]) / (x[1] - x[0])
    return lattice, ndimage.map_coordinates(values, places, order=1, mode="nearest")
