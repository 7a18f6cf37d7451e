"""Rebuilds the grid of sea from the map's sheets: `python -m webapp.site.cartography.sea`."""

import numpy as np
from matplotlib.path import Path
from scipy import ndimage

from processing.earth.coast import CELLS_PER_DEGREE, SEA_FILE
from processing.report.drawing import Frame
from webapp.site.cartography.land import land_in
from webapp.site.cartography.sheets import DETAIL, latitude_at

# A lagoon or a sound that the grid cuts off would otherwise pass for the nearest sea.
_SMALLEST_SEA_CELLS = 1000


def _write_sea() -> None:
    latitudes = (np.arange(180 * CELLS_PER_DEGREE) + 0.5) / CELLS_PER_DEGREE - 90
    longitudes = (np.arange(360 * CELLS_PER_DEGREE) + 0.5) / CELLS_PER_DEGREE - 180
    x, y = np.meshgrid(longitudes, latitudes)
    land = y < latitude_at(np.array(1.0))
    for sheet in DETAIL:
        west, east = 360 * sheet.left - 180, 360 * (sheet.left + sheet.size) - 180
        north, south = latitude_at(np.array([sheet.top, sheet.top + sheet.size]))
        cells = np.nonzero((west <= x) & (x < east) & (south <= y) & (y < north))
        points = np.column_stack([x[cells], y[cells]])
        inside = np.zeros(len(points), dtype=bool)
        for ring in land_in(Frame(west + 1, east - 1, south + 1, north - 1)).areas:
            near = ((ring.min(axis=0) <= points) & (points <= ring.max(axis=0))).all(axis=1)
            inside[near] ^= Path(ring).contains_points(points[near])
        land[cells] = inside
    waters, _ = ndimage.label(~land)
    sea = ~land & (np.bincount(waters.ravel())[waters] >= _SMALLEST_SEA_CELLS)
    np.savez_compressed(SEA_FILE, sea=np.packbits(sea, axis=1))


if __name__ == "__main__":
    _write_sea()
