"""How much of the ocean a distant earthquake's waves cross, and to which coasts."""

import math
from collections.abc import Sequence

import numpy as np

from processing.arrays import Floats
from processing.earth.lattice import POLAR_LIMIT_DEG, Lattice
from processing.earth.sphere import KM_PER_DEGREE, distance_km, wrap_degrees
from processing.settings import Settings

Place = tuple[float, float]

# √(gh) in the deepest ocean basins, and along the slower paths across an ocean.
FASTEST_KM_H, USUAL_KM_H = 900.0, 700.0
MOST_CELLS = 2_000_000

# Beyond is ice, and cells so narrow that they would shorten every step.
ICE_DEG = 66.0
# Waves are bent and reflected towards a place from this far beside their path.
_BESIDE_DEG, _POLEWARD_DEG = 25.0, 5.0
# The highest wave may come this long after the first.
_LINGERING_H, _LONGEST_H = 6.0, 48.0
_FEWEST_STATIONS = 3


def home_of(
    cities: Sequence[Place], stations: Sequence[Place], settings: Settings
) -> tuple[Place, ...]:
    """Where the observatory warns, to half a degree. A lone station abroad is no part of it."""
    at = np.reshape(stations, (-1, 2))
    cells, counts = np.unique(np.round(2 * at) / 2, axis=0, return_counts=True)
    near = distance_km(*cells.T[:, :, None], *cells.T) <= settings.forecast_distant_km
    watched = cells[near @ counts >= _FEWEST_STATIONS].tolist()
    return (*cities, *((north, east) for north, east in watched))


def is_distant(place: Place, home: Sequence[Place], settings: Settings) -> bool:
    return bool(home and apart_km(place, home).min() > settings.forecast_distant_km)


def apart_km(place: Place, others: Sequence[Place]) -> Floats:
    return distance_km(*place, *np.reshape(others, (-1, 2)).T)


def hours_to_pass(place: Place, home: Sequence[Place], settings: Settings) -> float:
    """How long a distant earthquake's waves are followed."""
    needed = math.ceil(apart_km(place, home).max() / USUAL_KM_H + _LINGERING_H)
    return min(max(settings.forecast_distant_hours, needed), _LONGEST_H)


def ocean_lattice(centre: Place, places: Sequence[Place], settings: Settings) -> Lattice:
    """From ice to ice, over the fewest meridians that hold the source and the places.

    Its nodes are the same whatever the places, unless it must be coarser to be afforded.
    """
    latitudes, longitudes = np.array([centre, *places]).T
    reach = FASTEST_KM_H * settings.forecast_hours / KM_PER_DEGREE + _POLEWARD_DEG
    south = min(max(centre[0] - reach, -ICE_DEG), latitudes.min() - _POLEWARD_DEG)
    north = max(min(centre[0] + reach, ICE_DEG), latitudes.max() + _POLEWARD_DEG)
    south, north = max(south, -POLAR_LIMIT_DEG), min(north, POLAR_LIMIT_DEG)
    # A wave goes the shorter way round to each.
    east_of = centre[1] + wrap_degrees(longitudes - centre[1])
    beside = min(_BESIDE_DEG, (358 - np.ptp(east_of)) / 2)
    west, east = east_of.min() - beside, east_of.max() + beside
    step = settings.forecast_ocean_cell_km / KM_PER_DEGREE
    step = max(step, math.sqrt((north - south) * (east - west) / MOST_CELLS))
    first_row, first_column = math.ceil(south / step), math.ceil(west % 360 / step)
    rows, columns = (int(span / step) for span in (north - south, east - west))
    return Lattice(first_row * step, first_column * step, step, step, rows, columns)
