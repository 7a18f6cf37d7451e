"""A fine grid of land and sea floor, and whether it is fit to be flooded."""

import numpy as np
from scipy import ndimage

from processing.arrays import Singles
from processing.earth.bathymetry import depths_on
from processing.earth.lattice import POLAR_LIMIT_DEG, Lattice
from processing.earth.sphere import KM_PER_DEGREE, wrap_degrees
from processing.errors import InputError
from processing.flooding.terrain import Terrain, open_sea
from processing.formats.bathymetry import check_against_world, read_grid
from processing.remarks import worded

MOST_CELLS = 4_000_000
COARSEST_M = 500.0

_FEWEST_A_SIDE = 10
# A grid that has been reprojected has a blank collar, of up to this share of each side.
_MOST_TRIMMED = 0.1
_LEAST_SHARE = 0.005
# The built-in grid can judge depths only over several of its own cells.
_JUDGED_KM = 40.0
# A grid's heights rise landward. Below this correlation with the built-in coast, they fall.
_CONTRARY = -0.3
# No coast is this steep over a tenth of its cells; one in centimetres is.
_STEEPEST = 1.5
_HIGHEST_M = 7000.0
_AROUND_KM, _AROUND_DEG = 60.0, 1 / 24


def read_terrain(content: bytes, name: str, cell_m: float, crs: str = "") -> Terrain:
    """Cells much finer than `cell_m` are averaged up towards it. Raises InputError."""
    lattice, heights = _trimmed(*read_grid(content, crs, cell_m / 1e3 / KM_PER_DEGREE, MOST_CELLS))
    terrain = Terrain(name, lattice, heights)
    if terrain.cell_m > COARSEST_M:
        raise InputError(
            worded(
                "its cells are of {size:.0f} m, and flooding needs {most:.0f} m or less",
                size=terrain.cell_m,
                most=COARSEST_M,
            )
        )
    if min(heights.shape) < _FEWEST_A_SIDE:
        raise InputError(worded("it covers too small an area"))
    _check_holes(lattice, heights)
    _check_shore(terrain)
    return terrain


def _trimmed(lattice: Lattice, heights: Singles) -> tuple[Lattice, Singles]:
    """Without its blank collar: the side with most of it goes first."""
    blank, cut = np.isnan(heights), np.zeros(4, int)
    most = _MOST_TRIMMED * np.repeat(heights.shape, 2)
    while (cut <= most).all():
        rows, columns = slice(cut[0], len(blank) - cut[1]), slice(cut[2], blank.shape[1] - cut[3])
        kept = blank[rows, columns]
        if not kept.size:
            break
        shares = [side.mean() for side in (kept[0], kept[-1], kept[:, 0], kept[:, -1])]
        if not any(shares):
            corner = float(lattice.latitudes[cut[0]]), float(lattice.longitudes[cut[2]])
            steps = lattice.row_deg, lattice.column_deg
            return Lattice(*corner, *steps, *kept.shape), heights[rows, columns]
        cut[np.argmax(shares)] += 1
    return lattice, heights


def _check_holes(lattice: Lattice, heights: Singles) -> None:
    if len(holes := np.argwhere(np.isnan(heights))):
        row, column = holes[len(holes) // 2]
        raise InputError(
            worded(
                "it has holes: {count} cells have no height in metres, as at latitude "
                "{latitude:.4f} and longitude {longitude:.4f}; fill them first",
                count=len(holes),
                latitude=lattice.latitudes[row],
                longitude=wrap_degrees(lattice.longitudes[column]),
            )
        )


def _check_shore(terrain: Terrain) -> None:
    lattice, heights, (latitude, longitude) = terrain.lattice, terrain.heights_m, terrain.centre
    if (heights > 0).mean() < _LEAST_SHARE:
        raise InputError(worded("it has no land to flood: nothing in it is above zero"))
    if open_sea(heights).mean() < _LEAST_SHARE:
        raise InputError(
            worded("it has no sea at its edge; the sea floor must be in it, and negative")
        )
    reach_km = _AROUND_KM + max(heights.shape) * lattice.row_km
    polar = abs(latitude) > POLAR_LIMIT_DEG - 2
    around = Lattice.around(0.0 if polar else latitude, longitude, reach_km, _AROUND_DEG)
    depths = depths_on(around)
    if polar or not depths.any():
        raise InputError(
            worded(
                "it lies at latitude {latitude:.2f} and longitude {longitude:.2f}, far from any "
                "sea that is forecast; check its coordinates",
                latitude=latitude,
                longitude=longitude,
            )
        )
    stride = max(min(heights.shape) // 100, 1)
    inland = around.resample(ndimage.gaussian_filter(-np.sqrt(depths), 2), lattice.every(stride))
    above = np.sign(heights[::stride, ::stride])
    if np.ptp(inland) and np.corrcoef(inland.ravel(), above.ravel())[0, 1] < _CONTRARY:
        raise InputError(
            worded(
                "it has the wrong sign, or is of another place: the sea must be negative, and "
                "land positive, as in GEBCO and ETOPO"
            )
        )
    slope = np.quantile(np.hypot(*np.gradient(heights, terrain.cell_m)), 0.9)
    if slope > _STEEPEST or heights.max() > _HIGHEST_M:
        raise InputError(worded("it is steeper or higher than any coast; it must be in metres"))
    if min(heights.shape) * lattice.row_km >= _JUDGED_KM:
        check_against_world(lattice, heights)
