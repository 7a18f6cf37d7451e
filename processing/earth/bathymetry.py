"""The depth of the sea: ETOPO5 (NOAA, public domain), under any finer grids that are given."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from processing.arrays import Floats
from processing.earth.lattice import Lattice, packed, unpacked

DEPTHS_FILE = Path(__file__).parent / "data" / "depths.npz"
# The file holds twice the root of each depth, in a byte: equal steps of wave speed, of 1.6 m/s.
CODES_PER_ROOT_METRE = 2

_WORLD = Lattice(-90.0, 0.0, 1 / 12, 1 / 12, 2161, 4321)


@dataclass(frozen=True, eq=False)
class DepthGrid:
    """Depths in whole metres: 0 on land, and negative where they are not known."""

    name: str
    lattice: Lattice
    depths_m: NDArray[np.int16]

    def to_bytes(self) -> bytes:
        return packed(self.lattice, "depths_m", self.depths_m)

    @classmethod
    def from_bytes(cls, name: str, content: bytes) -> "DepthGrid":
        return cls(name, *unpacked(content, "depths_m"))


def depths_on(lattice: Lattice, finer: Sequence[DepthGrid] = ()) -> Floats:
    """Metres of water at each node, and 0 on land. Where grids overlap, the finest counts."""
    depths = _resampled(_WORLD, _world(), lattice)
    for grid in sorted(finer, key=lambda grid: -grid.lattice.row_deg):
        covered = grid.lattice.holds(lattice.latitudes[:, None], lattice.longitudes)
        if covered.any():
            covered &= grid.lattice.resample(grid.depths_m < 0, lattice) == 0
            depths = np.where(covered, _resampled(grid.lattice, grid.depths_m, lattice), depths)
    return depths


def _resampled(source: Lattice, depths_m: NDArray[np.int16], target: Lattice) -> Floats:
    """A node is sea if most of what it stands for is, so that the coast stays where it is."""
    wet = source.resample(depths_m > 0, target) >= 0.5
    return np.where(wet, source.resample(depths_m, target), 0.0)


@cache
def _world() -> NDArray[np.int16]:
    """Rows are stored as differences along them, which compress better. Greenwich comes twice."""
    with np.load(DEPTHS_FILE) as file:
        codes = np.cumsum(file["steps"], axis=1, dtype=np.uint8)
    metres = np.ceil((np.arange(256) / CODES_PER_ROOT_METRE) ** 2).astype(np.int16)
    return metres[np.column_stack([codes, codes[:, 0]])]
