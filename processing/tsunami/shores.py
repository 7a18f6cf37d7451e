"""The towns and stretches of coast that a forecast speaks of."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from processing.arrays import Floats
from processing.earth.coast import shorelines
from processing.earth.lattice import Lattice
from processing.earth.places import nearest_place, towns_within
from processing.earth.sphere import KM_PER_DEGREE, RADIUS_KM, unit_vectors, wrap_degrees
from processing.shaking.cities import City
from processing.tsunami.results import TILES_PER_DEGREE, Line, Shore

Tile = tuple[int, int]

# The shoreline is right to about 8 km, and a town is placed by its centre.
_COASTAL_TOWN_KM = 10.0
_COASTAL_CITY_KM = 20.0
_SAME_TOWN_KM = 8.0


def in_space(latitudes: ArrayLike, longitudes: ArrayLike) -> Floats:
    """Points as km from the Earth's centre, for searches that know no meridian."""
    return RADIUS_KM * unit_vectors(latitudes, longitudes)


def shores_on(lattice: Lattice, cities: Sequence[City] = ()) -> tuple[Shore, ...]:
    """A target city takes the place of the gazetteer's town. Tiles do not depend on the lattice."""
    south, north = lattice.latitudes[[0, -1]]
    west, east = lattice.longitudes[[0, -1]]
    lines = shorelines(south, north, west, east)
    if not lines:
        return ()
    coast = KDTree(in_space(*np.concatenate(lines).T))
    reach_km = KM_PER_DEGREE * (north - south + east - west) / 2
    towns = [
        Shore(t.name, t.latitude, t.longitude, t.name_es, t.people)
        for t in towns_within((south + north) / 2, (west + east) / 2, reach_km)
    ]
    targets = [Shore(c.name, c.latitude, c.longitude, c.name_es, target=True) for c in cities]
    targets = _within(targets, coast, _COASTAL_CITY_KM)
    coastal = _within(towns, coast, _COASTAL_TOWN_KM)
    if targets:
        doubles = set(_within(coastal, _tree(targets), _SAME_TOWN_KM))
        coastal = [town for town in coastal if town not in doubles]
    named = targets + coastal
    return (*named, *_stretches(lines, named))


def shores_about(
    places: Sequence[tuple[float, float]], reach_km: float, cities: Sequence[City]
) -> tuple[Shore, ...]:
    """Those within that reach of any of the places."""
    if not places:
        return ()
    latitudes, longitudes = np.transpose(places)
    # A degree more, so that no tile within reach is cut.
    lattice = Lattice.around(latitudes, longitudes, reach_km + KM_PER_DEGREE, 0.1)
    tree = KDTree(in_space(latitudes, longitudes))
    return tuple(_within(shores_on(lattice, cities), tree, reach_km))


def _tree(shores: Sequence[Shore]) -> KDTree:
    return KDTree(in_space([s.latitude for s in shores], [s.longitude for s in shores]))


def _within(shores: Sequence[Shore], tree: KDTree, reach_km: float) -> list[Shore]:
    places = in_space([s.latitude for s in shores], [s.longitude for s in shores])
    apart, _ = tree.query(places, distance_upper_bound=reach_km)
    return [shore for shore, km in zip(shores, apart, strict=True) if km <= reach_km]


def lines_in(tiles: Collection[Tile]) -> dict[Tile, list[Line]]:
    """The shore of those tiles, as a forecast has it."""
    if not tiles:
        return {}
    latitudes, longitudes = np.add([*tiles], 0.5).T / TILES_PER_DEGREE
    box = Lattice.around(latitudes, longitudes, KM_PER_DEGREE, 0.1)
    (south, north), (west, east) = box.latitudes[[0, -1]], box.longitudes[[0, -1]]
    found = _by_tile(shorelines(south, north, west, east))
    return {tile: lines for tile, lines in found.items() if tile in tiles}


def _by_tile(lines: Sequence[Floats]) -> dict[Tile, list[Line]]:
    tiles: dict[Tile, list[Line]] = defaultdict(list)
    for steps_of_grid in lines:
        line = steps_of_grid.copy()
        line[1:-1] = (line[:-2] + 2 * line[1:-1] + line[2:]) / 4
        points = np.column_stack([line[:, 0], wrap_degrees(line[:, 1])]).round(2).tolist()
        middles = (line[:-1] + line[1:]) / 2
        middles[:, 1] = wrap_degrees(middles[:, 1])
        homes = np.floor(middles * TILES_PER_DEGREE + 1e-6).astype(int).tolist()
        for (row, column), run in groupby(
            zip(homes, pairwise(points), strict=True), lambda s: s[0]
        ):
            steps = [step for _, step in run]
            tiles[row, column].append(
                tuple((y, x) for y, x in (steps[0][0], *(b for _, b in steps)))
            )
    return tiles


def _stretches(lines: Sequence[Floats], towns: Sequence[Shore]) -> list[Shore]:
    tree, stretches = _tree(towns) if towns else None, []
    for (row, column), parts in _by_tile(lines).items():
        longest = max(parts, key=len)
        latitude, longitude = _inside(longest[len(longest) // 2], row, column)
        town = (
            towns[tree.query(in_space(latitude, longitude))[1]]
            if tree
            else nearest_place(latitude, longitude).town
        )
        stretches.append(Shore(town.name, latitude, longitude, town.name_es, lines=tuple(parts)))
    return stretches


def _inside(point: tuple[float, float], row: int, column: int) -> tuple[float, float]:
    """A point of the shore, moved off its tile's edge if it lies there."""
    size = 1 / TILES_PER_DEGREE
    north, east = point[0] - row * size, float(wrap_degrees(point[1] - column * size))
    return (
        round(row * size + min(max(north, 0.01), size - 0.01), 2),
        round(column * size + min(max(east, 0.01), size - 0.01), 2),
    )
