"""Waves that cross an ocean, on cells so coarse that they take a second."""

from dataclasses import replace

import numpy as np
import pytest

from processing.earth.sphere import distance_km
from processing.magnitude.moment import moment_magnitude
from processing.settings import Settings
from processing.shaking.cities import MEXICAN_CITIES
from processing.solutions import Plane
from processing.tsunami.entered import corrected, usual_rupture
from processing.tsunami.forecasting import forecast_stages
from processing.tsunami.ocean import home_of, hours_to_pass, is_distant
from processing.tsunami.results import Entered, Gauge
from tests.seas import COARSE

TOHOKU = Entered(38.3, 142.37, 30.0, 9.1)
MEXICO = [(city.latitude, city.longitude) for city in MEXICAN_CITIES]


def size_of(source):
    moments = (p.slip_m * p.length_km * p.width_km * 1e6 * p.rigidity_pa for p in source.patches)
    return moment_magnitude(sum(moments))


def test_gauges_and_cities_across_the_meridian_get_their_waves_when_noaa_saw_them():
    minutes = {
        Gauge("Midway", 28.21, -177.36, on_shore=True): 4 * 60 + 40,
        Gauge("Crescent City", 41.745, -124.18, on_shore=True): 9 * 60 + 47,
        Gauge("Valparaíso", -33.03, -71.63, on_shore=True): 22 * 60 + 13,
    }
    near, inland = Gauge("buoy", 38.0, 145.0), Gauge("Denver", 39.7, -105.0, on_shore=True)
    settings = replace(COARSE, forecast_hours=24, forecast_ocean_cell_km=60)
    gauges = [*minutes, near, inland]
    first, _, last = forecast_stages(usual_rupture(TOHOKU), settings, MEXICAN_CITIES, gauges)
    *far, own, aground = last.forecast.readings
    arrivals = [reading.wave.arrival_s / 60 for reading in far]
    assert arrivals == pytest.approx([*minutes.values()], rel=0.1)
    assert own == first.forecast.readings[-2]
    assert "is on land" in str(aground.problem)
    acapulco = next(c.wave for c in last.forecast.towns if c.shore.name == "Acapulco")
    assert 13.5 < acapulco.arrival_s / 3600 < 15.5
    assert acapulco.high_m / acapulco.low_m > settings.forecast_ocean_scatter**2.56


@pytest.mark.parametrize("plane", [None, Plane(200, 12, 88), Plane(20, 60, -90), Plane(0, 90, 0)])
@pytest.mark.parametrize("place", [(38.3, 142.37, 30), (-20.0, -173.9, 0), (0.0, 179.99, 10)])
def test_assumed_slip_has_the_magnitude_and_lies_underground_at_the_epicentre(place, plane):
    source = usual_rupture(Entered(*place, 8.4, plane), MEXICO)
    assert size_of(source) == pytest.approx(8.4, abs=0.01)
    assert distance_km(*source.centre, *place[:2]) < 90
    tops = [p.depth_km - p.width_km / 2 * np.sin(np.radians(p.dip_deg)) for p in source.patches]
    assert min(tops) > -0.5


def test_a_correction_keeps_the_plane_and_scales_a_model_unless_it_is_now_elsewhere():
    given = usual_rupture(replace(TOHOKU, plane=Plane(20, 60, -90)))
    smaller = replace(TOHOKU, magnitude=8.9)
    assert corrected(given, smaller, MEXICO).entered.plane == given.entered.plane
    model = replace(given, entered=replace(TOHOKU, model=True))
    scaled = corrected(model, smaller, MEXICO)
    assert (size_of(scaled), scaled.centre) == (pytest.approx(8.9), pytest.approx(model.centre))
    assert not corrected(model, Entered(-36.1, -72.9, 23, 9.1), MEXICO).entered.model


def test_a_network_is_home_and_a_lone_station_abroad_is_not():
    settings, chile = Settings(), [(-36.0, -72.0), (-35.0, -71.5), (-33.0, -71.0)]
    home = home_of(MEXICO, [*chile, (36.5, 138.2)], settings)
    assert is_distant((38.3, 142.4), home, settings)
    assert not is_distant((-36.1, -72.9), home, settings)
    assert not is_distant((38.3, 142.4), home_of([], [], settings), settings)
    assert hours_to_pass((38.3, 142.4), MEXICO, settings) == 24
    assert hours_to_pass((38.3, 142.4), home, settings) > 23 + 5


@pytest.mark.parametrize("place", [(6.0, 127.0), (3.3, 95.9)], ids=["Mindanao", "Sumatra"])
def test_waves_that_need_more_than_a_day_to_pass_are_forecast(place):
    source = replace(usual_rupture(Entered(*place, 25, 9.0), MEXICO), home=MEXICO)
    (stage,) = forecast_stages(source, replace(COARSE, forecast_ocean_cell_km=60), MEXICAN_CITIES)
    acapulco = next(c.wave for c in stage.forecast.towns if c.shore.name == "Acapulco")
    assert stage.forecast.hours > 24
    assert acapulco.peak_s > 17 * 3600
