from dataclasses import replace

import numpy as np
import pytest
from matplotlib.path import Path

from benchmarks.shaking import EARTHQUAKES, SUBDUCTION, load, rms
from processing.earth.sphere import from_local_km
from processing.origins import Origin
from processing.peaks import PGA, Peaks, Reading
from processing.regions.shaking import forecast
from processing.serial import from_plain, to_plain
from processing.settings import Settings
from processing.shaking.cities import MEXICAN_CITIES, City
from processing.shaking.contours import intensity_contours
from processing.shaking.ground import Amplification
from processing.shaking.laws import Regime
from processing.shaking.maps import ShakingMap
from processing.shaking.places import Place
from processing.shaking.source import Source
from processing.solutions import Patch, Plane
from tests.reference import reference

SETTINGS = Settings()
GUERRERO = Source.of(Origin(0.0, 16.8, -99.8, 20.0), 7.5)


def network(source=GUERRERO, count=40, times=1.0):
    offsets = np.random.default_rng(3).uniform(-120, 120, (2, count))
    where = from_local_km(source.origin.latitude, source.origin.longitude, *offsets)
    places = [Place(f"S{n}", *place) for n, place in enumerate(zip(*where, strict=True))]
    return [
        Reading(p.name, p.latitude, p.longitude, Peaks(times * found.peaks.pga_cm_s2))
        for p, found in zip(places, ShakingMap(source, [], SETTINGS).at(places), strict=True)
    ]


def one(place, readings=(), source=GUERRERO, **more):
    return ShakingMap(source, readings, SETTINGS, **more).at([place])[0]


@pytest.fixture(scope="module")
def cases():
    return {name: load(name, reference("shaking")) for name in EARTHQUAKES}


def test_the_source_alone_is_within_a_factor_two_on_eight_of_nine(cases):
    misses = [case.from_source(SETTINGS)[:, PGA].mean() for case in cases.values()]
    assert (np.abs(misses) < np.log(2)).sum() >= 8
    regimes = [case.source.regime for case in cases.values()]
    assert regimes == ["interface"] * 3 + ["intraslab"] * 2 + ["interface"] * 2 + ["crustal"] * 2


def test_half_the_stations_predict_the_others_within_the_stated_sigma(cases):
    misses = {name: case.from_every_other(SETTINGS) for name, case in cases.items()}
    assert sum(rms(each[:, PGA]) < 0.75 for each in misses.values()) >= 7
    assert np.mean([rms(misses[name][:, PGA]) for name in SUBDUCTION]) < 0.66
    for each in misses.values():
        assert 0.58 <= np.mean(np.abs(each[:, PGA]) <= each[:, -1]) <= 0.78


@pytest.mark.parametrize(
    ("place", "plane", "regime"),
    [
        ((16.8, -99.8, 20), None, "interface"),
        ((16.8, -99.8, 20), Plane(110, 72, 90), "interface"),
        ((18.55, -98.49, 50), None, "intraslab"),
        ((15.02, -93.9, 47), Plane(318, 78, -93), "intraslab"),
        ((-20.0, -69.2, 110), None, "intraslab"),
        ((19.9, -99.9, 8), None, "crustal"),
        ((37.2, 37.0, 10), None, "crustal"),
        ((38.3, 142.4, 29), None, "interface"),
    ],
)
def test_the_regime_follows_from_the_slab_the_depth_and_the_fault(place, plane, regime):
    source = Source.of(Origin(0.0, *place), 7.2, plane=plane)
    assert source.regime == regime
    assert sum(source.weights.values()) == pytest.approx(1)
    assert from_plain(Source, to_plain(source)) == source


def test_an_unsure_regime_is_weighed_and_widens_the_sigma():
    origin, place = Origin(0.0, 18.5, -98.5, 35.0), Place("A", 20.5, -97.5)
    sure = [Source.of(origin, 7, regime=r) for r in (Regime.CRUSTAL, Regime.INTRASLAB)]
    crust, slab, unsure = (one(place, source=s) for s in (*sure, Source.of(origin, 7)))
    assert crust.peaks.pga_cm_s2 < unsure.peaks.pga_cm_s2 < slab.peaks.pga_cm_s2
    assert unsure.sigma_ln > (crust.sigma_ln + slab.sigma_ln) / 2


def test_distance_is_to_the_ruptures_face_and_a_great_earthquake_is_no_point():
    origin = Origin(0.0, 0.0, 20.0, 30.0)
    fault = Patch(0.0, 20.0, 30.0, 0.0, 45.0, 200.0, 60.0, 1.0, 90.0, 3e10, ())
    known = Source.of(origin, 8.0, [fault])
    assert one(Place("", 0.5, 20.0), source=known).distance_km == pytest.approx(21.2, abs=0.1)
    along, inland = Place("", 17.5, -101.55), Place("", 18.5, -99.1)
    great = Source.of(GUERRERO.origin, 8.8)
    assert one(along, source=great).distance_km < 70 < one(inland, source=great).distance_km


def test_shaking_grows_with_magnitude_from_the_smallest_earthquakes():
    for origin in GUERRERO.origin, Origin(0.0, 18.5, -98.5, 70.0), Origin(0.0, 30.0, 20.0, 10.0):
        place = Place("", origin.latitude + 0.6, origin.longitude)
        sources = (Source.of(origin, size) for size in np.arange(1.0, 9.1, 0.5))
        pga = [one(place, source=source).peaks.pga_cm_s2 for source in sources]
        assert np.diff(pga[:-2]).min() > 0
        assert pga[2] < 0.1
        assert pga[-1] < 2000


def test_the_lake_bed_amplifies_long_periods_and_a_stored_site_factor_is_honoured():
    lake = one(Place("", 19.42, -99.12)).peaks.array()
    rock = one(Place("", 19.42, -99.12, amplification=Amplification())).peaks.array()
    assert 2 < lake[0] / rock[0] < 5.5
    assert lake[-1] / rock[-1] > 10
    assert one(Place("", 19.42, -99.12, 800.0)).peaks.sa30_cm_s2 < lake[-1] / 3

    def intensity(city):
        return forecast(city, GUERRERO.origin, 7.5, (), SETTINGS).intensity

    capital = MEXICAN_CITIES[0]
    assert intensity(capital) == pytest.approx(one(Place("", 19.433, -99.133)).intensity)
    assert intensity(replace(capital, site_factor=4.0)) < intensity(capital) - 0.5
    tripled = one(Place("", 17.5, -99.5, amplification=Amplification(3, 3, 3, 3, 3)))
    assert intensity(City("A", 17.5, -99.5, 3.0)) == pytest.approx(tripled.intensity)


def test_the_map_honours_a_station_and_carries_its_excess_to_the_other_measures():
    readings = network(times=2.0)
    here = Place("", readings[0].latitude, readings[0].longitude)
    alone, drawn = one(here), one(here, readings)
    assert drawn.peaks.pga_cm_s2 == pytest.approx(readings[0].peaks.pga_cm_s2, rel=0.02)
    assert 1.4 < drawn.peaks.pgv_cm_s / alone.peaks.pgv_cm_s < 2
    assert drawn.sigma_ln < 0.2 < one(Place("", 19.0, -97.0), readings).sigma_ln


@pytest.mark.parametrize("times", [0.01, 30.0])
def test_a_station_far_off_its_neighbours_is_named_and_changes_nothing(times):
    first, *rest = network()
    wrong = replace(first, peaks=Peaks(times * first.peaks.pga_cm_s2))
    shaking = ShakingMap(GUERRERO, [wrong, *rest], SETTINGS)
    assert [s.reading.station for s in shaking.stations if s.left_out] == ["S0"]
    here = Place("", first.latitude, first.longitude)
    assert shaking.at([here])[0].intensity == pytest.approx(one(here, rest).intensity)
    term = {"S0": Amplification(pga=times)}
    assert ShakingMap(GUERRERO, [wrong, *rest], SETTINGS, terms=term).stations_used == 40


def test_a_clipped_station_may_raise_the_map_but_never_lowers_it():
    first, *rest = network()
    for times, used in (0.5, 39), (2.0, 40):
        clipped = replace(first, peaks=Peaks(times * first.peaks.pga_cm_s2), clipped=True)
        assert ShakingMap(GUERRERO, [clipped, *rest], SETTINGS).stations_used == used
    alone = ShakingMap(GUERRERO, [replace(first, peaks=Peaks(1.0), clipped=True)], SETTINGS)
    assert "prediction only" in str(alone.remarks[0])
    assert alone.at([Place("", 17.0, -99.0)]) == [one(Place("", 17.0, -99.0))]


def test_a_citys_site_factor_is_not_added_to_what_its_own_station_recorded():
    city, reading = City("A", 17.5, -99.5, 3.0), Reading("S", 17.5, -99.5, Peaks(300.0))
    shaking = ShakingMap(GUERRERO, [reading], SETTINGS)
    (found,) = shaking.at([shaking.place_of(city)])
    assert found.peaks.pga_cm_s2 == pytest.approx(300, rel=0.05)


def test_peaks_that_are_all_in_the_wrong_unit_are_doubted():
    assert "check the" in str(ShakingMap(GUERRERO, network(times=0.01), SETTINGS).remarks[0])


def test_the_grid_and_its_contours_agree_with_single_places_across_the_date_line():
    origin = Origin(0.0, -20.0, 179.9, 10.0)
    patches = [Patch(-20 + n / 10, 179.9, 10, 0, 80, 11, 15, 2, 0, 3e10, ()) for n in range(9)]
    source = Source.of(origin, 7.2, patches)
    shaking = ShakingMap(source, network(source, 200, 1.5), SETTINGS)
    grid = shaking.grid(shaking.lattice(10_000))
    latitudes, longitudes = (values.ravel()[150:-150:97] for values in grid.lattice.nodes())
    longitudes = (longitudes + 180) % 360 - 180
    found = shaking.at([Place("", *place) for place in zip(latitudes, longitudes, strict=True)])
    sigmas, levels = (v.ravel()[150:-150:97] for v in (grid.sigma_ln[PGA], grid.intensity))
    assert levels == pytest.approx([each.intensity for each in found], abs=0.02)
    assert sigmas == pytest.approx([each.sigma_ln for each in found], abs=0.04)
    bands = {
        f["properties"]["intensity"]: f["geometry"] for f in intensity_contours(grid)["features"]
    }
    inside = [
        any(Path(rings[0]).contains_point(point) for rings in bands[round(level)]["coordinates"])
        for level, point in zip(levels, zip(longitudes, latitudes, strict=True), strict=True)
        if level > 1.5
    ]
    assert np.mean(inside) > 0.95


def test_terms_do_not_take_a_towns_soft_ground_off_the_map():
    town = [Place(f"S{n}", 17.5 + 0.01 * n, -99.5) for n in range(4)]
    far = [Place(f"F{n}", 17.0 + 0.3 * n, -100.2) for n in range(6)]
    readings = [
        Reading(e.place.name, e.place.latitude, e.place.longitude, Peaks.of(k * e.peaks.array()))
        for k, places in ((3, town), (1, far))
        for e in ShakingMap(GUERRERO, [], SETTINGS).at(places)
    ]
    terms = {place.name: Amplification(3, 3, 3, 3, 3) for place in town}
    asked = [Place("Between", 17.515, -99.505), town[0]]
    plain, termed = (
        ShakingMap(GUERRERO, readings[1:], SETTINGS, terms=own).at(asked) for own in ({}, terms)
    )
    assert termed[0].peaks.pga_cm_s2 == pytest.approx(plain[0].peaks.pga_cm_s2)
    assert termed[1].peaks.pga_cm_s2 == pytest.approx(readings[0].peaks.pga_cm_s2, rel=0.02)


@pytest.mark.parametrize(("magnitude", "is_felt"), [(7.0, True), (5.0, False)])
def test_the_map_reaches_a_far_basin_that_feels_the_earthquake(magnitude, is_felt):
    shaking = ShakingMap(Source.of(Origin(0.0, 18.3, -103.2, 20.0), magnitude), [], SETTINGS)
    towns = {town.name: found.intensity for town, found in shaking.towns(MEXICAN_CITIES)}
    assert (towns.get("Mexico City", 0) > 3.5) == is_felt
    assert shaking.lattice().holds(19.43, -99.13) == is_felt


def test_the_curve_by_distance_does_not_turn_back_over_a_rupture():
    sides = [Patch(16.8, east, 3.0, 0, 15, 200, 10, 4, 90, 3e10, ()) for east in (-100.0, -99.6)]
    shaking = ShakingMap(Source.of(Origin(0.0, 16.8, -99.8, 30.0), 8.0, sides), [], SETTINGS)
    km = shaking.curve().distance_km
    assert (np.diff(km) > 0).all()
    assert km[0] < shaking.at([Place("Epicentre", 16.8, -99.8)])[0].distance_km - 2
    assert km[-1] > 250
