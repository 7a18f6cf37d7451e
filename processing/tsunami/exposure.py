"""Which shores lie open to a distant source, by the map alone."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import KDTree

from processing.arrays import Flags, Floats
from processing.earth.coast import CELLS_PER_DEGREE, sea_in
from processing.earth.sphere import distance_km, wrap_degrees
from processing.tsunami.ocean import ICE_DEG, Place
from processing.tsunami.shores import in_space

# Waves that must go round by this much more than the straight way are another ocean's.
_DETOUR = 1.25
# Places are gathered into squares of this side, and none is then further than this from its own.
_GATHERED_DEG, _GATHERED_KM = 5.0, 400.0
_SOURCE_CELLS = 30


@lru_cache(8)
def exposed_shore(source: Place, home: tuple[Place, ...], reach_km: float) -> tuple[Floats, Floats]:
    """Latitudes and longitudes along the shore within that reach of `home`, on the source's ocean.

    Where the map finds no way by sea, it is all of that shore.
    """
    half = round(min(max(ICE_DEG, *(abs(north) + 5 for north, _ in (source, *home))), 90))
    # The map is cut at the meridian opposite the middle of the way.
    west = round(source[1] + float(wrap_degrees(home[0][1] - source[1])) / 2) - 180
    sea = sea_in(*(CELLS_PER_DEGREE * each for each in (-half, west, 2 * half, 360)))
    degrees = (
        np.arange(0.5 - half, half, dtype=float)[:, None],
        np.arange(west + 0.5, west + 360, dtype=float),
    )
    on_the_way = _on_the_way(source, home, reach_km, *degrees)
    waters, _ = ndimage.label(
        sea & on_the_way.repeat(CELLS_PER_DEGREE, 0).repeat(CELLS_PER_DEGREE, 1)
    )

    rows, columns = np.nonzero((waters > 0) & ndimage.binary_dilation(~sea))
    latitudes = (rows + 0.5) / CELLS_PER_DEGREE - half
    longitudes = wrap_degrees((columns + 0.5) / CELLS_PER_DEGREE + west)
    tree = KDTree(in_space(*np.transpose(home)))
    ours = tree.query(in_space(latitudes, longitudes), distance_upper_bound=reach_km)[0] <= reach_km
    at = (round(CELLS_PER_DEGREE * each) for each in (source[0] + half, (source[1] - west) % 360))
    exposed = ours & (waters[rows, columns] == _water_about(waters, *at))
    kept = exposed if exposed.any() else ours
    return latitudes[kept], longitudes[kept]


def _on_the_way(
    source: Place, home: tuple[Place, ...], reach_km: float, latitudes: Floats, longitudes: Floats
) -> Flags:
    out_km = distance_km(*source, latitudes, longitudes)
    found, room_km = np.zeros(out_km.shape, bool), 2 * (reach_km + _GATHERED_KM)
    for place in _GATHERED_DEG * np.unique(np.round(np.divide(home, _GATHERED_DEG)), axis=0):
        most_km = _DETOUR * distance_km(*source, *place) + room_km
        found |= out_km + distance_km(place[0], place[1], latitudes, longitudes) <= most_km
    return found


def _water_about(waters: NDArray[np.int32], row: int, column: int) -> int:
    """The label of most of the sea near a cell, the nearest counting for most. With none, 0."""
    steps = np.arange(-_SOURCE_CELLS, _SOURCE_CELLS + 1)
    about = waters.take(row + steps, 0, mode="clip").take(column + steps, 1, mode="wrap")
    weights = (about > 0) / (1 + steps[:, None] ** 2 + steps**2)
    return int(np.bincount(about.ravel(), weights.ravel()).argmax())
