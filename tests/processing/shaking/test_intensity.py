import pytest

from processing.earth.coast import sea_within
from processing.observations import Origin
from processing.peaks import intensity_of, numeral
from processing.regions.shaking import forecast
from processing.settings import Settings
from processing.shaking.cities import City
from processing.shaking.rock import rock_pga_cm_s2
from processing.solutions import Patch


def test_a_magnitude_7_at_50_km_gives_the_published_acceleration():
    assert rock_pga_cm_s2(7.0, 50.0) == pytest.approx(77.5, abs=0.1)


def test_intensity_follows_the_usgs_scale_and_stays_within_it():
    # ShakeMap's legend, in % of g.
    for percent_g, expected in ((0.3, "III"), (2.76, "IV"), (11.5, "VI"), (40.1, "VIII")):
        assert numeral(intensity_of(9.81 * percent_g)) == expected
    assert intensity_of(rock_pga_cm_s2(2.0, 19000.0)) == 1
    assert intensity_of(1e5) == 10


def test_soft_ground_and_a_nearby_rupture_raise_intensity_but_do_not_hasten_the_wave():
    origin, rock = Origin(0.0, 16.0, -99.0, 20.0), City("A", 16.0, -101.0)
    patch = Patch(16.0, -100.8, 20, 290, 15, 20, 20, 4, 90, 4e10, ())
    plain = forecast(rock, origin, 8.0, (), Settings())
    soft = forecast(City("B", 16.0, -101.0, 5.0), origin, 8.0, (), Settings())
    near = forecast(rock, origin, 8.0, (patch,), Settings())
    assert plain.intensity + 1 < min(soft.intensity, near.intensity)
    assert plain.arrival == near.arrival == pytest.approx(214.7 / 3.55, abs=0.1)


@pytest.mark.parametrize(
    ("latitude", "longitude", "nearer_km", "farther_km"),
    [(19.43, -99.13, 200, 300), (27.7, 85.3, 500, 700), (-1.0, 33.0, 600, 900)],
    ids=["Mexico City", "Kathmandu", "Lake Victoria"],
)
def test_the_sea_is_as_far_as_an_atlas_has_it(latitude, longitude, nearer_km, farther_km):
    assert not sea_within(latitude, longitude, nearer_km)
    assert sea_within(latitude, longitude, farther_km)
