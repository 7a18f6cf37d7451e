"""One grid of ground and water, and what lies beyond its open edges."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from processing.arrays import Flags, Floats, Rows, Singles
from processing.earth.lattice import Lattice
from processing.earth.sphere import GRAVITY

WEST, EAST, SOUTH, NORTH = SIDES = range(4)
# Eastward and northward, into the grid from each side.
INWARD = np.array([(1.0, 0.0), (-1.0, 0.0), (0.0, 1.0), (0.0, -1.0)])


@dataclass(frozen=True, eq=False)
class Edge:
    """The cells that are open to the outside, and on which side. One at a corner comes twice."""

    rows: Rows
    columns: Rows
    sides: Rows

    @classmethod
    def of(cls, wet: Flags, sides: tuple[int, ...] = tuple(SIDES)) -> "Edge":
        rims = np.zeros((len(SIDES), *wet.shape), bool)
        rims[WEST, :, 0] = rims[EAST, :, -1] = rims[SOUTH, 0] = rims[NORTH, -1] = True
        rims[[side for side in SIDES if side not in sides]] = False
        side, rows, columns = np.nonzero(rims & wet)
        return cls(rows, columns, side)


@dataclass(frozen=True, eq=False)
class Inflow:
    """The sea outside each cell of `edge`, as `[time, cell]`. Where its level is NaN, a wall.

    A `firmness` of 1 lets waves out. A great one holds the level as given, and throws them back.
    """

    edge: Edge
    times_s: Floats
    levels_m: Singles
    inward_m_s: Singles
    firmness: float = 1.0

    @classmethod
    def calm(cls, edge: Edge) -> "Inflow":
        still = np.zeros((2, len(edge.rows)), np.float32)
        return cls(edge, np.array([0.0, 1.0]), still, still)

    @classmethod
    def of_wave(
        cls, edge: Edge, depths_m: Floats, side: int, times_s: Floats, levels_m: Floats
    ) -> "Inflow":
        """A plane wave that comes in by one `side`. Any other open side only lets waves out."""
        levels = np.outer(levels_m, edge.sides == side)
        depths = depths_m[edge.rows, edge.columns]
        inward = 2 * (np.sqrt(GRAVITY * np.maximum(depths + levels, 0)) - np.sqrt(GRAVITY * depths))
        return cls(edge, times_s, levels.astype(np.float32), inward.astype(np.float32))

    def at(self, time_s: float) -> Floats:
        """Levels and inward velocities. Beyond the record's ends they are those of the ends."""
        after = min(max(int(self.times_s.searchsorted(time_s)), 1), len(self.times_s) - 1)
        early, late = self.times_s[after - 1 : after + 1]
        share = min(max((time_s - early) / (late - early), 0.0), 1.0)
        both = self.levels_m, self.inward_m_s
        return np.array([(1 - share) * part[after - 1] + share * part[after] for part in both])


@dataclass(frozen=True, eq=False)
class Tank:
    """Heights above the still sea as `[row, column]`, northward and eastward.

    `widths_m` are the cells' on each row, and `height_m` is that of all. The water starts at
    `level_m`, or is absent where that is not above the ground, and moves at `eastward_m_s`.
    """

    ground_m: Floats
    level_m: Floats
    widths_m: Floats
    height_m: float
    eastward_m_s: Floats | float = 0.0

    @classmethod
    def on(cls, lattice: Lattice, ground_m: Floats, level_m: Floats) -> "Tank":
        return cls(ground_m, level_m, 1e3 * lattice.column_km, 1e3 * lattice.row_km)

    @cached_property
    def wet(self) -> Flags:
        return self.level_m > self.ground_m

    @property
    def areas_m2(self) -> Floats:
        return self.widths_m[:, None] * self.height_m
