"""Where the sea is, on a 0.1° grid made from the map's own coasts (Natural Earth)."""

import math
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from processing.arrays import Floats
from processing.earth.sphere import RADIUS_KM, distance_km, wrap_degrees

SEA_FILE = Path(__file__).parent / "data" / "sea.npz"
CELLS_PER_DEGREE = 10


@dataclass(frozen=True, eq=False)
class _Window:
    """The grid about a point. `sea` is false beyond the reach that was asked for."""

    latitudes: Floats
    longitudes: Floats
    apart_km: Floats
    land: NDArray[np.bool_]
    sea: NDArray[np.bool_]


def sea_within(latitude: float, longitude: float, reach_km: float) -> bool:
    """Whether there is sea that near. It is right to about 8 km."""
    return bool(_window(latitude, longitude, reach_km).sea.any())


def shore_within(latitude: float, longitude: float, reach_km: float) -> tuple[Floats, Floats]:
    """Latitudes and longitudes along the shore of the nearest sea, as far as `reach_km`.

    A sea on the other side of the land is left out, unless the two meet within that reach.
    """
    window = _window(latitude, longitude, reach_km)
    if not window.sea.any():
        return np.empty(0), np.empty(0)
    waters, _ = ndimage.label(window.sea)
    nearest = waters.flat[np.where(window.sea, window.apart_km, np.inf).argmin()]
    rows, columns = np.nonzero((waters == nearest) & ndimage.binary_dilation(window.land))
    return window.latitudes[rows], wrap_degrees(window.longitudes[columns])


def shorelines(south: float, north: float, west: float, east: float) -> list[Floats]:
    """The coasts in a box, each as rows of latitude and longitude. `east` may pass 180°."""
    import contourpy

    grid = _sea()
    rows = _cells((south + north) / 2 + 90, (north - south) / 2)
    columns = _cells((west + east) / 2 + 180, (east - west) / 2)
    contours = contourpy.contour_generator(
        (columns + 0.5) / CELLS_PER_DEGREE - 180,
        (rows + 0.5) / CELLS_PER_DEGREE - 90,
        grid[np.ix_(rows, columns % grid.shape[1])],
        line_type="Separate",
    )
    return [np.asarray(line)[:, ::-1] for line in contours.lines(0.5)]


def sea_in(south: int, west: int, side: int, width: int | None = None) -> NDArray[np.bool_]:
    """A square of the grid, or a box of that `width`, from its south-west cell.

    Cells are counted from 0° N, 0° E.
    """
    grid = _sea()
    rows = np.clip(np.arange(south, south + side) + len(grid) // 2, 0, len(grid) - 1)
    columns = np.arange(west, west + (width or side)) + grid.shape[1] // 2
    return grid[np.ix_(rows, columns % grid.shape[1])]


def _window(latitude: float, longitude: float, reach_km: float) -> _Window:
    grid = _sea()
    span = math.degrees(reach_km / RADIUS_KM) + 1 / CELLS_PER_DEGREE
    poleward = math.radians(min(abs(latitude) + span, 89.0))
    rows = _cells(latitude + 90, span)
    rows = rows[(rows >= 0) & (rows < len(grid))]
    columns = _cells(longitude + 180, min(span / math.cos(poleward), 180.0))
    latitudes = (rows + 0.5) / CELLS_PER_DEGREE - 90
    longitudes = (columns + 0.5) / CELLS_PER_DEGREE - 180
    apart = distance_km(latitude, longitude, latitudes[:, None], longitudes)
    sea = grid[np.ix_(rows, columns % grid.shape[1])]
    return _Window(latitudes, longitudes, apart, ~sea, sea & (apart <= max(reach_km, apart.min())))


def _cells(middle: float, span: float) -> NDArray[np.int_]:
    first, last = (math.floor((middle + side) * CELLS_PER_DEGREE) for side in (-span, span))
    return np.arange(first, last + 1)


@cache
def _sea() -> NDArray[np.bool_]:
    """Rows from the south pole, columns from 180° W."""
    with np.load(SEA_FILE) as file:
        return np.unpackbits(file["sea"], axis=1).view(np.bool_)
