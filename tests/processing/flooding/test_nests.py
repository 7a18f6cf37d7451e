from dataclasses import replace

import numpy as np
import pytest

from processing.earth.bathymetry import DepthGrid
from processing.earth.lattice import Lattice
from processing.errors import InputError
from processing.flooding.inundation import Area, flood_by_slip, flood_by_swell, flood_by_upheaval
from processing.flooding.nests import Nest, Upheaval
from processing.flooding.solver import flow
from processing.flooding.swell import Swell
from processing.flooding.tank import Inflow
from processing.flooding.terrain import Terrain
from processing.settings import Settings
from processing.tsunami.basin import SAMPLE_S, Basin
from processing.tsunami.results import Gauge
from tests.seas import COARSE, QUICK, fault
from tests.shores import bay

SEA = Lattice.around(16.5, -99.9, 80.0, 1 / 30)
BRIEF = Settings(forecast_hours=0.3)


def even(ground_m, sea_m, lattice=SEA):
    ones = np.ones((lattice.rows, lattice.columns))
    return Upheaval(lattice, ground_m * ones, sea_m * ones, 0.0)


def test_with_no_earthquake_nothing_moves_in_any_nest_at_any_tide():
    flood = flood_by_upheaval(Area(bay()), even(0, 0), replace(BRIEF, flood_tide_m=1.2))
    assert len(flood.summary.cells_m) == 4
    assert (flood.summary.area_km2, flood.summary.arrival_s) == (0, None)
    assert np.nanmax(flood.height_m) == np.nanmax(flood.speed_m_s) == 0
    assert np.array_equal(flood.sea, bay().heights_m < 1.2)


def test_land_that_sinks_is_flooded_to_the_seas_level_and_land_that_rises_is_not():
    sunk = flood_by_upheaval(Area(bay()), even(-2, 0), replace(BRIEF, forecast_hours=0.5))
    low = (bay().heights_m > 0) & (bay().heights_m < 1.5)
    assert np.isfinite(sunk.depth_m[low]).all()
    assert (sunk.summary.uplift_m, sunk.summary.run_up_m < 1) == (-2, True)
    assert flood_by_upheaval(Area(bay()), even(2, 0), BRIEF).summary.area_km2 == 0


@pytest.mark.parametrize("west", [-140.0, 179.6])
def test_nests_give_the_wave_of_one_fine_grid(west):
    """A round island in a flat sea, far from any real land or across the 180° meridian."""
    step = 450 / 111_195
    whole = Lattice(-0.6, west, step, step, 300, 300)
    north, east = 0.45 * (np.indices((300, 300)) - 100)
    heights = np.clip(12 * (8 - np.hypot(north, east)), -200, 50).astype(np.float32)
    corner = whole.latitudes[70], whole.longitudes[70]
    island = Terrain("Isle", Lattice(*corner, step, step, 60, 60), heights[70:130, 70:130])
    hump = 3 * np.exp(-((north - 35) ** 2 + (east - 35) ** 2) / 18**2)
    upheaval = Upheaval(whole.every(6), 0 * hump[::6, ::6], hump[::6, ::6], 0.0)
    flat = DepthGrid("Flat", Lattice(-5, west - 5, 1, 1, 12, 12), np.full((12, 12), 200, np.int16))
    gauge = Gauge("Front", whole.latitudes[114], whole.longitudes[114])
    area = Area(island, [Terrain("Shelf", whole, heights)], [flat], [gauge])
    nested = flood_by_upheaval(area, upheaval, Settings(forecast_hours=0.5))

    one = Nest.of(whole, heights.astype(float), upheaval)
    direct = flow(one.tank, Inflow.calm(one.edge), 1800, 0.025, 0.05, np.array([114 * 301]), 10)
    levels = np.interp(nested.times_s, direct.times_s, direct.records[:, 0, 0])
    assert nested.levels_m.max() == pytest.approx(levels.max(), rel=0.05)
    assert np.abs(nested.levels_m[:, 0] - levels).max() < 0.15 * levels.max()


@pytest.mark.parametrize(("west", "way"), [(-140.0, (0, -1)), (179.9, (0.8, 0.6))])
def test_a_swell_enters_the_nests_as_high_and_as_soon_as_it_crossed_the_ocean(west, way):
    """A flat sea, from two sides and across the 180° meridian, with a rock too small to matter."""
    whole = Lattice(-9, west - 9, 0.1, 0.1, 181, 181)
    flat = DepthGrid(
        "Flat", Lattice(-12, west - 12, 1, 1, 25, 25), np.full((25, 25), 3000, np.int16)
    )
    heights = np.full((20, 20), -3000, np.float32)
    heights[3, 3] = 20
    rock = Terrain("Rock", Lattice(-0.1, west - 0.1, 0.01, 0.01, 20, 20), heights)
    north, east = np.indices((181, 181)) - 90 - 55 * np.reshape(way, (2, 1, 1))
    ocean = Basin.of(whole, np.full((181, 181), 3000.0))
    swell = Swell(ocean, 2 * np.exp(-(north**2 + east**2) / 9**2), 60.0, 2700.0, 3400.0)
    area = Area(rock, [], [flat], [Gauge("Middle", 0.0, west)])
    nested = flood_by_swell(area, swell, Settings(forecast_hours=0.7, forecast_near_cell_km=4))

    direct = ocean.run((swell.sea_m,), np.array([90 * 182]), 1.5, 60.0).levels_m[0, :, 0]
    levels = np.interp(nested.times_s, SAMPLE_S * np.arange(len(direct)), direct)
    assert np.abs(nested.levels_m[:, 0] - levels).max() < 0.1 * levels.max()


def test_waves_that_never_reach_the_grid_give_no_map():
    ocean = replace(COARSE, forecast_ocean_cell_km=60)
    with pytest.raises(InputError, match="do not reach the grid"):
        flood_by_slip(Area(bay(300)), fault(19.5, -66), "best", ocean)


def test_a_run_that_ends_before_the_wave_has_come_says_so():
    far = fault(15.6, -97.3, slip_m=8)
    early = flood_by_slip(Area(bay(300)), far, "best", replace(QUICK, forecast_hours=0.2))
    assert early.summary.area_km2 == 0
    assert "follow it for longer" in str(early.summary.remarks[0])


def test_what_cannot_be_flooded_is_refused_before_the_work():
    deep = bay(10)
    deep.heights_m[:5] = -3000
    with pytest.raises(InputError, match="times the most work"):
        flood_by_slip(Area(deep), fault(), "best", replace(QUICK, forecast_hours=24))
    inland = replace(bay(), lattice=replace(bay().lattice, south=17.5))
    with pytest.raises(InputError, match="land between the fine grid and the open sea"):
        flood_by_upheaval(Area(inland), even(0, 0), BRIEF)
