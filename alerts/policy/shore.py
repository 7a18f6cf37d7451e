"""A threatened shore, as the cells of 0.1° that lie within about 20 km of it."""

import math
from collections.abc import Iterable
from itertools import groupby

import numpy as np
from scipy import ndimage

from processing.arrays import Floats
from processing.earth.coast import CELLS_PER_DEGREE, sea_in, shore_within
from processing.tsunami.results import TILES_PER_DEGREE

# A row and a column, counted from 0° N, 0° E.
Cell = tuple[int, int]
# A row, its first column and the one after its last.
Run = tuple[int, int, int]

_TILE = CELLS_PER_DEGREE // TILES_PER_DEGREE
_COLUMNS = 360 * CELLS_PER_DEGREE
_WIDTH = 2
_DISC = np.hypot(*np.ogrid[-_WIDTH : _WIDTH + 1, -_WIDTH : _WIDTH + 1]) <= _WIDTH


def cell_of(latitude: float, longitude: float) -> Cell:
    column = math.floor(longitude * CELLS_PER_DEGREE)
    return math.floor(latitude * CELLS_PER_DEGREE), (
        column + _COLUMNS // 2
    ) % _COLUMNS - _COLUMNS // 2


def tile_of(cell: Cell) -> tuple[int, int]:
    """The forecast's tile that holds it."""
    return cell[0] // _TILE, cell[1] // _TILE


def cells_within(latitude: float, longitude: float, reach_km: float) -> set[Cell]:
    """Along the shore of the nearest sea, as far as `reach_km`."""
    return cells_along(*shore_within(latitude, longitude, reach_km))


def cells_along(latitudes: Floats, longitudes: Floats) -> set[Cell]:
    shore = np.column_stack([latitudes, longitudes])
    cells = np.floor(shore * CELLS_PER_DEGREE).astype(int)[:, None] + np.argwhere(_DISC) - _WIDTH
    rows, columns = cells.reshape(-1, 2).T
    columns = (columns + _COLUMNS // 2) % _COLUMNS - _COLUMNS // 2
    return set(zip(rows.tolist(), columns.tolist(), strict=True))


def cells_in(tile: tuple[int, int]) -> set[Cell]:
    """Along a tile's shores; or all of it, where the grid knows of none, as at an islet."""
    margin, (south, west) = _WIDTH + 1, (_TILE * index for index in tile)
    sea = sea_in(south - margin, west - margin, _TILE + 2 * margin)
    coastal = ndimage.binary_dilation(sea & ndimage.binary_dilation(~sea), _DISC)
    inside = coastal[margin:-margin, margin:-margin]
    found = np.argwhere(inside if inside.any() else ~inside).tolist()
    return {(south + row, west + column) for row, column in found}


def as_runs(cells: Iterable[Cell]) -> tuple[Run, ...]:
    """From the south, and in each row from the west. None crosses the 180° meridian."""
    runs = []
    ordered = enumerate(sorted(cells))
    for (row, _), run in groupby(ordered, lambda item: (item[1][0], item[1][1] - item[0])):
        columns = [column for _, (_, column) in run]
        runs.append((row, columns[0], columns[-1] + 1))
    return tuple(runs)


def as_cells(runs: Iterable[Run]) -> set[Cell]:
    return {(row, column) for row, first, end in runs for column in range(first, end)}
