import numpy as np
import pytest

from processing.earth.bathymetry import DepthGrid, depths_on
from processing.earth.lattice import Lattice
from processing.errors import InputError
from processing.formats.bathymetry import read_bathymetry
from processing.formats.tables.sea_level import read_gauges, read_sea_levels
from processing.times import parse_time
from processing.tsunami.results import Gauge
from tests.reference import reference
from tests.seas import GUERRERO_SEA, netcdf
from tests.slabs import grid_file

ORIGIN = parse_time("2011-03-11T05:46:24Z")


@pytest.mark.parametrize("classic", [False, True])
@pytest.mark.parametrize("lattice", [GUERRERO_SEA, Lattice(-33.0, 179.0, 0.02, 0.02, 80, 100)])
def test_a_grid_is_read_whichever_way_its_axes_run_and_survives_storage(lattice, classic):
    grid = read_bathymetry(netcdf(lattice, 0.8, classic), "a")
    stored = DepthGrid.from_bytes("a", grid.to_bytes())
    inside = np.s_[1:-1, 1:-1]
    expected = 0.8 * depths_on(lattice)[inside]
    assert depths_on(lattice, [stored])[inside] == pytest.approx(expected, abs=1.1)


def test_a_very_fine_grid_is_averaged_and_its_holes_are_filled_from_the_built_in_one():
    lattice = Lattice(15.0, -100.0, 1 / 240, 1 / 240, 120, 120)
    heights = np.full((120, 120), -3000.0)
    heights[:60] = np.nan
    grid = read_bathymetry(netcdf(lattice, heights=heights), "a")
    assert (grid.lattice.rows, grid.lattice.row_deg) == (60, pytest.approx(1 / 120))
    merged = depths_on(lattice, [grid])
    assert (merged[20, 60], merged[100, 60]) == (depths_on(lattice)[20, 60], pytest.approx(3000))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: netcdf(factor=-1), "wrong sign"),
        (lambda: netcdf(factor=0.001), "must be in metres"),
        (lambda: netcdf()[:3000], "damaged or cut short"),
        (lambda: netcdf(classic=True)[:3000], "damaged or cut short"),
        (lambda: netcdf(Lattice(28.0, 85.0, 0.1, 0.1, 9, 9)), "no heights at sea"),
        (lambda: b"II*\0", "damaged"),
        (lambda: b"DSAA", "not NetCDF"),
        (lambda: grid_file(lat=[1.0], lon=[1.0]), "no variable named elevation"),
        (lambda: grid_file(x=[1e5] * 4, y=[1e6] * 4, z=np.ones((4, 4))), "not degrees"),
    ],
)
def test_a_grid_that_cannot_be_used_says_why(make, cause):
    with pytest.raises(InputError, match=cause):
        read_bathymetry(make(), "a")


def test_gauges_are_read_as_a_spreadsheet_saves_them():
    table = "Boya;Latitud;Longitud\r\n32412;-17,975;273,608\r\nmal;95;0\r\n".encode("utf-16")
    gauges, (warning,) = read_gauges(table)
    assert gauges == (Gauge("32412", -17.975, pytest.approx(-86.392)),)
    assert "row 3 (mal)" in warning


@pytest.mark.parametrize(
    "table",
    [
        "seconds_after_origin,height_m\n120,-0.1\n60,0.25\n180,0",
        "Tiempo (min);Altura (cm)\n1;25\n2;-10\n3;0",
        "minutes,sea_level_mm\n1,250\n2,-100\n3,0",
        "time_s,eta_m\n60,0.25\n120,-0.1\n180,0",
        "time,height_m\n2011-03-11T05:47:24Z,.25\n2011-03-11T05:48:24Z,-.1\n2011-03-11 05:49:24,0",
        "time_s,height_m\n60,5600.25\n90,9999\n120,5599.9\n180,5600",
    ],
)
def test_a_record_is_read_in_any_unit_of_time_or_by_the_clock(table):
    levels = read_sea_levels(table.encode(), ORIGIN)
    assert levels.seconds == (60, 120, 180)
    assert levels.heights_m == pytest.approx((0.25, -0.1, 0))


def test_a_buoys_record_keeps_its_heights():
    levels = read_sea_levels(reference("tsunami/dart_21418.csv").read_bytes(), None)
    assert (max(levels.heights_m), levels.warnings) == (pytest.approx(1.87, abs=0.005), ())


def test_a_record_whose_time_has_no_unit_is_refused():
    with pytest.raises(InputError, match="head seconds as time_s"):
        read_sea_levels(b"time,height_m\n60,0.1\n120,0.2", ORIGIN)
