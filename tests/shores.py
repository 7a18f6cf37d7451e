"""A made-up bay, laid where Acapulco's is."""

import numpy as np

from processing.earth.lattice import Lattice
from processing.flooding.terrain import Terrain
from processing.formats.geotiff import write_geotiff


def bay(cell_m=150.0, name="Bay"):
    """9 km each way: a shelf of 1 in 80, and a plain with a hill on it."""
    step, count = cell_m / 111_195, round(9000 / cell_m)
    north, east = np.meshgrid(*[np.linspace(-4500, 4500, count)] * 2, indexing="ij")
    inland = north - 1500 * np.exp(-((east / 2000) ** 2)) + 500
    hill = 60 * np.exp(-((east - 2800) ** 2 + (north - 1200) ** 2) / 600**2)
    heights = np.where(inland < 0, inland / 80, inland / 250 + (inland / 900) ** 2) + hill
    lattice = Lattice(16.79, -99.93, step, step / np.cos(np.radians(16.83)), count, count)
    return Terrain(name, lattice, heights.astype(np.float32))


def tiff(terrain, heights=None):
    return write_geotiff(terrain.lattice, terrain.heights_m if heights is None else heights, {})
