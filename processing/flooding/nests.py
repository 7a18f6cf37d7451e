"""Grids within grids, from the earthquake's sea down to the fine grid. Each drives the next."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from processing.arrays import Floats, Rows, Singles
from processing.earth.bathymetry import DepthGrid, depths_on
from processing.earth.lattice import Lattice
from processing.earth.sphere import KM_PER_DEGREE
from processing.flooding.tank import INWARD, Edge, Inflow, Tank
from processing.flooding.terrain import Terrain, open_sea

_MOST_RATIO = 4.0
_MARGIN_CELLS = 50
# Open edges reflect a little of what meets them aslant.
_OUTER_MARGIN_KM = 200.0
# The coarse grids know no land, and their shallows are as the forecast has them.
_LAND_M, _SHALLOWEST_M = 30.0, 10.0
# Their coast may be a cell astray, and must not shut the fine grid in.
_BUILT_IN_CELL_KM = 9.0


@dataclass(frozen=True, eq=False)
class Upheaval:
    """How far one earthquake raises the ground, and the sea, by `time_s` after its origin.

    `crest_s` is when the forecast expects its highest wave at the fine grid.
    """

    lattice: Lattice
    ground_m: Floats
    sea_m: Floats
    time_s: float
    crest_s: float = 0.0

    def times(self, scale: float) -> "Upheaval":
        return replace(self, ground_m=scale * self.ground_m, sea_m=scale * self.sea_m)

    def on(self, lattice: Lattice) -> tuple[Floats, Floats]:
        inside = self.lattice.holds(lattice.latitudes[:, None], lattice.longitudes)
        ground, sea = (self.lattice.resample(part, lattice) for part in (self.ground_m, self.sea_m))
        return inside * ground, inside * sea


@dataclass(frozen=True, eq=False)
class Nest:
    lattice: Lattice
    tank: Tank

    @classmethod
    def of(cls, lattice: Lattice, heights_m: Floats, upheaval: Upheaval | None = None) -> "Nest":
        """`heights_m` are above the still sea, before the earthquake."""
        rise, sea = upheaval.on(lattice) if upheaval else (0.0, 0.0)
        ground = heights_m + rise
        level = np.where(open_sea(heights_m), np.maximum(sea, ground), ground)
        return cls(lattice, Tank.on(lattice, ground, level))

    @property
    def edge(self) -> Edge:
        return Edge.of(self.tank.wet)


@dataclass(frozen=True, eq=False)
class Seam:
    """`weights[edge cell, watched cell]` carry the outer nest's sea to the inner's edge."""

    edge: Edge
    watched: Rows
    weights: sparse.csr_array

    @classmethod
    def between(cls, outer: Lattice, inner: Nest) -> "Seam":
        edge, lattice = inner.edge, inner.lattice
        places = lattice.latitudes[edge.rows], lattice.longitudes[edge.columns]
        (north, rows), (east, columns) = (np.modf(at) for at in outer.index(*places))
        corners = [(up, across) for up in (0, 1) for across in (0, 1)]
        cells = [(rows + up) * outer.columns + columns + across for up, across in corners]
        shares = [abs(1 - up - north) * abs(1 - across - east) + 1e-6 for up, across in corners]
        watched, which = np.unique(np.ravel(cells).astype(int), return_inverse=True)
        owners = np.tile(np.arange(len(rows)), len(corners))
        weights = sparse.csr_array(
            (np.ravel(shares), (owners, which)), (len(rows), len(watched)), np.float32
        )
        return cls(edge, watched, weights)

    def inflow(self, times_s: Floats, watched: Singles) -> Inflow:
        """From `watched[time, level/east/north, cell]`, at the wet ones of the nearest four."""
        records = watched.transpose(1, 2, 0)
        with np.errstate(invalid="ignore"):
            wet = self.weights @ np.isfinite(records[0]).astype(np.float32)
            level, east, north = (self.weights @ np.nan_to_num(part) / wet for part in records)
        eastward, northward = INWARD[self.edge.sides].T.astype(np.float32)
        inward = east.T * eastward + north.T * northward
        return Inflow(self.edge, times_s, level.T.copy(), inward.copy())


def lattices_about(fine: Lattice, step_deg: float, source: Lattice | None = None) -> list[Lattice]:
    """Outermost first, and `fine` last. The first has cells of `step_deg`, and holds `source`."""
    count = max(math.ceil(math.log(step_deg / fine.row_deg, _MOST_RATIO)), 1)
    lattices = [fine]
    for step in np.geomspace(fine.row_deg, step_deg, count + 1)[1:-1].tolist():
        margin_km = _MARGIN_CELLS * step * KM_PER_DEGREE
        latitudes, longitudes = _corners(lattices[-1])
        lattices.append(Lattice.around(latitudes, longitudes, margin_km, step))
    corners = np.concatenate([_corners(lattices[-1]), _corners(source or fine)], axis=1)
    margins_km = np.repeat([_OUTER_MARGIN_KM, 0.0], 4)
    return [Lattice.around(corners[0], corners[1], margins_km, step_deg), *lattices[::-1]]


def heights_on(
    lattice: Lattice, terrains: Sequence[Terrain], finer: Sequence[DepthGrid], tide_m: float
) -> Floats:
    """Above the still sea. Later `terrains` lie over earlier ones; the last has its edges drawn
    out into what surrounds it."""
    depths = depths_on(lattice, finer)
    heights = np.where(depths > 0, -np.maximum(depths, _SHALLOWEST_M), _LAND_M)
    last = terrains[-1]
    cells_km = [grid.lattice.row_km for grid in finer if grid.lattice.holds(*last.centre)]
    near = np.maximum(1 - _away_km(last.lattice, lattice) / min([_BUILT_IN_CELL_KM, *cells_km]), 0)
    drawn = _resampled(replace(last, heights_m=np.minimum(last.heights_m, _LAND_M)), lattice)
    heights += near * (drawn - tide_m - heights)
    for terrain in terrains:
        if (inside := _away_km(terrain.lattice, lattice) == 0).any():
            heights = np.where(inside, _resampled(terrain, lattice) - tide_m, heights)
    return heights


def _resampled(terrain: Terrain, lattice: Lattice) -> Floats:
    """Cliffs are cut down first, or their mean with the sea beside them would be land."""
    return terrain.lattice.resample(np.minimum(terrain.heights_m, 2 * _LAND_M), lattice)


def _away_km(grid: Lattice, lattice: Lattice) -> Floats:
    rows, columns = grid.index(lattice.latitudes, lattice.longitudes)
    north = abs(rows - np.clip(rows, 0, grid.rows - 1)) * grid.row_km
    east = abs(columns - np.clip(columns, 0, grid.columns - 1)) * grid.column_km.mean()
    return np.asarray(np.hypot(north[:, None], east))


def _corners(lattice: Lattice) -> Floats:
    return np.array([lattice.latitudes[[0, 0, -1, -1]], lattice.longitudes[[0, -1, 0, -1]]])
