"""A fine grid of land and sea floor."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from processing.arrays import Flags, Floats, Singles
from processing.earth.lattice import Lattice, packed, unpacked
from processing.earth.sphere import wrap_degrees


@dataclass(frozen=True, eq=False)
class Terrain:
    """Metres above the grid's datum, negative at sea, and known everywhere."""

    name: str
    lattice: Lattice
    heights_m: Singles

    @property
    def cell_m(self) -> float:
        return 1e3 * self.lattice.row_km

    @property
    def centre(self) -> tuple[float, float]:
        lattice = self.lattice
        return float(lattice.latitudes.mean()), float(wrap_degrees(lattice.longitudes.mean()))

    def to_bytes(self) -> bytes:
        return packed(self.lattice, "heights_m", self.heights_m)

    @classmethod
    def from_bytes(cls, name: str, content: bytes) -> "Terrain":
        return cls(name, *unpacked(content, "heights_m"))


def open_sea(heights_m: Floats | Singles) -> Flags:
    """What lies below zero and reaches the grid's edge. A hollow behind a dyke is dry."""
    waters, _ = ndimage.label(heights_m < 0)
    outer = np.concatenate([waters[0], waters[-1], waters[:, 0], waters[:, -1]])
    return np.isin(waters, outer[outer > 0])
