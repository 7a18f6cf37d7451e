"""Regular grids of latitude and longitude. The 180° meridian is no edge."""

import io
import math
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from processing.arrays import Flags, Floats
from processing.earth.sphere import KM_PER_DEGREE, wrap_degrees

# Nearer the poles the cells grow too narrow to be of use.
POLAR_LIMIT_DEG = 80.0


@dataclass(frozen=True)
class Lattice:
    """Nodes from (`south`, `west`), northward by rows. Longitudes run on past 180°."""

    south: float
    west: float
    row_deg: float
    column_deg: float
    rows: int
    columns: int

    @classmethod
    def around(
        cls, latitudes: ArrayLike, longitudes: ArrayLike, margins_km: ArrayLike, step_deg: float
    ) -> "Lattice":
        """The lattice that holds each point with its margin. Its middle cells are square."""
        north_of, east_of = np.atleast_1d(latitudes), np.atleast_1d(longitudes)
        east_of = east_of[0] + wrap_degrees(east_of - east_of[0])
        margins = np.divide(margins_km, KM_PER_DEGREE)
        widths = margins / np.cos(np.radians(np.minimum(np.abs(north_of), POLAR_LIMIT_DEG)))
        south = max(float(np.min(north_of - margins)), -POLAR_LIMIT_DEG)
        north = min(float(np.max(north_of + margins)), POLAR_LIMIT_DEG)
        west, east = float(np.min(east_of - widths)), float(np.max(east_of + widths))
        excess = max(east - west - 358.0, 0.0) / 2
        column_deg = step_deg / math.cos(math.radians((south + north) / 2))
        rows = math.ceil((north - south) / step_deg) + 1
        columns = math.ceil((east - west - 2 * excess) / column_deg) + 1
        return cls(south, west + excess, step_deg, column_deg, rows, columns)

    @property
    def size(self) -> int:
        return self.rows * self.columns

    @property
    def latitudes(self) -> Floats:
        return self.south + self.row_deg * np.arange(self.rows, dtype=float)

    @property
    def longitudes(self) -> Floats:
        return self.west + self.column_deg * np.arange(self.columns, dtype=float)

    @property
    def row_km(self) -> float:
        return self.row_deg * KM_PER_DEGREE

    @property
    def column_km(self) -> Floats:
        """The distance between columns, on each row."""
        return np.asarray(self.column_deg * KM_PER_DEGREE * np.cos(np.radians(self.latitudes)))

    def nodes(self) -> tuple[Floats, Floats]:
        """Latitude and longitude as `[row, column]`."""
        longitudes, latitudes = np.meshgrid(self.longitudes, self.latitudes)
        return latitudes, longitudes

    def every(self, stride: int) -> "Lattice":
        """The lattice of `values[::stride, ::stride]`."""
        steps = {"row_deg": self.row_deg * stride, "column_deg": self.column_deg * stride}
        rows, columns = -(-self.rows // stride), -(-self.columns // stride)
        return replace(self, rows=rows, columns=columns, **steps)

    def index(self, latitudes: ArrayLike, longitudes: ArrayLike) -> tuple[Floats, Floats]:
        """Fractional row and column."""
        half = self.column_deg * (self.columns - 1) / 2
        east = half + wrap_degrees(np.subtract(longitudes, self.west + half))
        return np.subtract(latitudes, self.south) / self.row_deg, east / self.column_deg

    def holds(self, latitudes: ArrayLike, longitudes: ArrayLike, margin_km: float = 0.0) -> Flags:
        """Whether each point lies at least that far inside."""
        rows, columns = self.index(latitudes, longitudes)
        column_km = self.column_deg * KM_PER_DEGREE * np.cos(np.radians(latitudes))
        return np.asarray(
            (np.minimum(rows, self.rows - 1 - rows) * self.row_km >= margin_km)
            & (np.minimum(columns, self.columns - 1 - columns) * column_km >= margin_km)
        )

    def resample(self, values: NDArray[np.generic], target: "Lattice") -> Floats:
        """Values on another lattice: bilinear where it is finer, and averaged where coarser.

        Beyond this lattice's edge they are those of the edge.
        """
        rows, columns = self.index(target.latitudes, target.longitudes)
        by_row = _along(values, rows, target.row_deg / self.row_deg)
        return _along(by_row.T, columns, target.column_deg / self.column_deg).T.copy()


def _along(values: NDArray[np.generic], places: Floats, width: float) -> Floats:
    """The mean of the rows within `width` about each fractional row."""
    count, last = max(round(width), 1), len(values) - 1
    total = np.zeros((len(places), values.shape[1]))
    for shift in (np.arange(count) - (count - 1) / 2) * width / count:
        at = np.clip(places + shift, 0, last)
        below = at.astype(int)
        share = (at - below)[:, None]
        total += (1 - share) * values[below] + share * values[np.minimum(below + 1, last)]
    return total / count


def packed(lattice: Lattice, key: str, values: NDArray[Any]) -> bytes:
    """A value for each node. These files are stored: keep reading this layout."""
    file = io.BytesIO()
    arrays: dict[str, Any] = {"corner": astuple(lattice)[:4], key: values}
    np.savez_compressed(file, **arrays)
    return file.getvalue()


def unpacked(content: bytes, key: str) -> tuple[Lattice, NDArray[Any]]:
    with np.load(io.BytesIO(content)) as file:
        (south, west, *steps), values = file["corner"].tolist(), file[key]
    return Lattice(south, west, steps[0], steps[1], *values.shape), values
