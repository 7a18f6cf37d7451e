import io
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.tsunami_buoys import against_buoys, own_source, published_source
from processing.earth.lattice import Lattice
from processing.earth.sphere import from_local_km
from processing.errors import InputError
from processing.formats.bathymetry import read_bathymetry
from processing.settings import Settings
from processing.shaking.cities import MEXICAN_CITIES
from processing.tsunami.forecasting import forecast_stages
from processing.tsunami.movie import trace_at
from processing.tsunami.results import Band, Gauge, Wave
from processing.tsunami.seafloor import deform, displacements
from processing.tsunami.waves import ashore_m
from tests.oracle import cutde_displacements
from tests.reference import reference
from tests.seas import QUICK, fault, netcdf

BUOY, INLAND = Gauge("buoy", 14.8, -100.5), Gauge("Chilpancingo", 17.55, -99.5)


@pytest.fixture(scope="module")
def guerrero():
    gauges = BUOY, INLAND, Gauge("Hawaii", 20, -160)
    return list(forecast_stages(fault(), QUICK, MEXICAN_CITIES, gauges))


def town(forecast, name):
    return next(coast for coast in forecast.towns if coast.shore.name == name)


@pytest.mark.parametrize(
    ("case", "published", "count"),
    [("maule2010", None, 1), ("tohoku2011", None, 4), ("tohoku2011", "bletery2014", 4)],
)
def test_the_buoys_peaks_are_forecast_in_time_and_height(case, published, count):
    folder = reference(f"gnss/{case}")
    source = published_source(folder, published) if published else own_source(folder)
    # The usual cells, over no more sea and time than the buoys need.
    settings = Settings(forecast_hours=3.6 if case == "maule2010" else 1.8, forecast_region_km=800)
    found = against_buoys(source, reference(f"tsunami/gauges_{case}.csv"), settings)
    assert len(found) == count
    for name, wave, height_m, minutes in found:
        assert wave.peak_s / 60 == pytest.approx(minutes, abs=6), name
        assert 0.5 < wave.peak_m / height_m < 2, name
        assert wave.low_m < height_m < wave.high_m, name


def test_the_seafloor_moves_as_cutde_says_with_the_fault_under_its_water():
    source = fault(0.0, 0.0, 15.0, 2.0, rake=60)
    east, north = np.random.default_rng(0).uniform(-100, 100, (2, 50))
    ours = displacements(
        source.patches, np.full((1, 1), 2.0), *from_local_km(0, 0, east, north), np.full(50, 4000.0)
    )[0]
    theirs = cutde_displacements(east, north, (0, 0, 11, 290, 15, 120, 50)) @ [1, 3**0.5]
    assert pytest.approx(theirs, abs=1e-3) == ours.T


def test_a_slope_that_moves_seaward_lifts_the_water():
    slip = fault(0.0, 0.0, 7.0, strike=270).patches, np.full((2, 1), 4.0)
    lattice = Lattice.around(0, 0, 250.0, 0.04)
    flat = np.full((lattice.rows, lattice.columns), 4000.0)
    sloping = flat - 1500 * lattice.latitudes[:, None]
    gained = (
        deform(*slip, lattice, sloping).surfaces_m[0] - deform(*slip, lattice, flat).surfaces_m[0]
    )
    southward = -displacements(*slip, np.zeros(1), np.zeros(1), flat[0, :1])[0, 1, 0]
    row, column = (round(float(at)) for at in lattice.index(0, 0))
    assert gained[row, column] == pytest.approx(southward * 1500 / 111_195, rel=0.1)


def test_the_near_coast_comes_first_and_keeps_its_figures_in_the_region(guerrero):
    near, whole = (stage.forecast for stage in guerrero)
    assert (near.regional, whole.regional) == (False, True)
    assert set(near.coasts) < set(whole.coasts)
    acapulco, escondido = town(near, "Acapulco"), town(whole, "Puerto Escondido")
    assert acapulco.wave.band is Band.MAJOR
    assert acapulco.wave.arrival_s < 600 < escondido.wave.arrival_s
    assert all(c.wave.low_m <= c.wave.peak_m <= c.wave.high_m for c in whole.coasts)
    assert [c.shore.name for c in whole.towns if "Acapulco" in c.shore.name] == ["Acapulco"]
    assert "Veracruz" not in {coast.shore.name for coast in whole.above(0.1).coasts}


def test_the_coast_sinks_behind_a_shallow_thrust_and_rises_over_a_deep_one(guerrero):
    deeper = next(forecast_stages(fault(16.95, -99.85, 25), QUICK, MEXICAN_CITIES)).forecast
    assert town(guerrero[0].forecast, "Acapulco").uplift_m < -0.2
    risen = town(deeper, "Acapulco")
    assert risen.uplift_m > 1
    assert risen.wave.peak_m < town(guerrero[0].forecast, "Acapulco").wave.peak_m


@pytest.mark.parametrize(
    ("levels_m", "shown_m"),
    [
        ([2, 2, 1, 0], [0, 0, -1, -2]),
        ([2, 3, 1], [0, 3, -1]),
        ([2, -1, 1], [0, -5, 1]),
        ([-1, 0, 1], [0, 1, 4]),
    ],
    ids=["lifted", "wave on top", "wave after draining", "sunk"],
)
def test_water_that_moved_with_the_shore_does_not_shoal(levels_m, shown_m):
    assert ashore_m(np.array(levels_m, float), np.array(3.0)).tolist() == shown_m


def test_a_gauge_on_land_or_out_of_reach_says_so_and_costs_no_other(guerrero):
    buoy, inland, far = guerrero[1].forecast.readings
    assert (buoy.problem, inland.wave, far.wave) == (None, None, None)
    assert "Chilpancingo is on land" in str(inland.problem)
    assert "Hawaii is outside the grid" in str(far.problem)


def test_a_stored_movie_gives_the_trace_that_the_solver_did(guerrero):
    stage = guerrero[1]
    file, direct = io.BytesIO(stage.movie.to_bytes()), stage.traces[BUOY].levels_m
    stored = trace_at(file, BUOY.latitude, BUOY.longitude).levels_m
    assert stored.max() == pytest.approx(direct.max(), rel=0.2)
    assert abs(stored.argmax() - direct.argmax()) <= 2
    assert trace_at(file, INLAND.latitude, INLAND.longitude) is None
    assert trace_at(file, -40, 60) is None


def test_the_180th_meridian_is_no_edge():
    gauges = Gauge("west", -32.0, 177.0), Gauge("east", -32.0, -177.0)
    source = fault(-32.0, 180.0, strike=0, dip=40)
    *_, stage = forecast_stages(source, QUICK, gauges=gauges)
    *_, turned = forecast_stages(
        replace(source, patches=(replace(source.patches[0], longitude=-180.0),)), QUICK, (), gauges
    )
    for one, other in zip(stage.forecast.readings, turned.forecast.readings, strict=True):
        assert one.wave.peak_m > 0.1
        assert one.wave.peak_m == pytest.approx(other.wave.peak_m, abs=0.002)
    *_, fiji = forecast_stages(fault(-17.6, 179.9), QUICK)
    longitudes = [coast.shore.longitude for coast in fiji.forecast.above(0.3).stretches]
    assert -180 < min(longitudes) < -179
    assert 179 < max(longitudes) < 180


@pytest.mark.parametrize("place", [(19.4, -99.1), (28.0, 85.0)])
def test_an_earthquake_inland_threatens_no_coast(place):
    *_, stage = forecast_stages(fault(*place), QUICK)
    assert stage.forecast.above(0.3).coasts == ()


def test_a_source_by_the_pole_is_outside_the_grid():
    with pytest.raises(InputError, match=r"latitude 85.0°, is outside the grid"):
        next(forecast_stages(fault(85.0, 0.0), QUICK))


def test_an_imported_grid_is_used_where_it_reaches_on_smaller_cells(guerrero):
    shallower = read_bathymetry(netcdf(factor=0.5), "GEBCO")
    settings = replace(QUICK, forecast_hours=0.6)
    stage = next(forecast_stages(fault(), settings, MEXICAN_CITIES, finer=[shallower]))
    assert stage.forecast.bathymetry == ("GEBCO", "ETOPO5")
    assert stage.movie.lattice.row_km < 2
    usual = town(guerrero[0].forecast, "Petatlán").wave.arrival_s
    assert town(stage.forecast, "Petatlán").wave.arrival_s > 1.15 * usual


def test_a_range_is_rounded_outward_and_its_top_gives_the_band():
    waves = [Wave(0, 0, low, low, high) for low, high in ((0.09, 0.21), (0.2, 0.3), (3.7, 8.2))]
    assert [(w.span, w.band.label) for w in waves] == [
        ("0–0.3 m", "< 0.3 m"),
        ("0.2–0.3 m", "0.3–1 m"),
        ("3–9 m", "> 3 m"),
    ]
