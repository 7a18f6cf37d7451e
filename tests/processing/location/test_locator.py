import csv
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.ellipsoids import Trial, run_trial
from processing.earth.velocity import Layer, VelocityModel
from processing.hypocentres import Ellipsoid, Hypocentre
from processing.inputs.reading import read_inputs
from processing.location.locator import NotLocatedError, locate
from processing.location.readings import StationIndex
from processing.location.wadati import wadati
from processing.observations import Origin
from processing.picks import Pick
from processing.serial import from_plain, to_plain
from processing.settings import Settings
from processing.stations import Station
from tests.quakes import HALF_SPACE, ORIGIN, km_apart, picks_of, ring, station_at
from tests.reference import reference

RING = ring()
PICKS = picks_of(ORIGIN, RING)


def located(picks, stations=RING):
    return locate(picks, stations, HALF_SPACE, Settings())


def shifted(picks, index, seconds):
    return [replace(p, time=p.time + seconds * (n == index)) for n, p in enumerate(picks)]


def said(found):
    return " ".join(
        [*map(str, found.remarks), *(f"{r.station} {r.reason}" for r in found.refusals)]
    )


@pytest.mark.parametrize("place", [(19.4, -102.3), (-17.0, 179.95), (78.0, 15.0)])
def test_exact_picks_give_the_source_anywhere_on_earth(place):
    origin = replace(ORIGIN, latitude=place[0], longitude=place[1])
    stations = ring(centre=origin)
    found = located(picks_of(origin, stations), stations)
    assert km_apart(found.origin, origin) < 0.005
    assert found.origin.time == pytest.approx(origin.time, abs=0.001)
    assert (found.depth_constrained, found.remarks, found.phases) == (True, (), 16)
    assert found.gap_deg == pytest.approx(52.5, abs=1)


@pytest.mark.parametrize("depth_km", [-0.2, 150.0])
def test_a_source_may_be_above_sea_level_or_deep(depth_km):
    origin = replace(ORIGIN, depth_km=depth_km)
    assert km_apart(located(picks_of(origin, RING)).origin, origin) < 0.1


def test_a_source_far_outside_the_network_is_found_and_its_depth_doubted():
    origin = replace(ORIGIN, latitude=17.9, longitude=-103.0)
    found = located(picks_of(origin, RING))
    assert km_apart(found.origin, origin) < 1
    assert not found.depth_constrained
    assert "Depth is unconstrained" in said(found)
    assert "to one side" in said(found)


@pytest.mark.parametrize("seconds", [5, -5, 1.5, 86400])
@pytest.mark.parametrize("index", [0, 7, 14])
def test_a_wrong_pick_is_named_and_left_out(index, seconds):
    found = located(shifted(PICKS, index, seconds))
    assert km_apart(found.origin, ORIGIN) < 0.02
    assert [n for n, arrival in enumerate(found.arrivals) if not arrival.used] == [index]
    assert found.arrivals[index].residual_s == pytest.approx(seconds, abs=0.01)
    assert PICKS[index].station in said(found)


@pytest.mark.parametrize("count", [1, 2])
def test_directions_let_one_or_two_stations_locate(count):
    stations = RING[1 : 1 + count]
    found = located(picks_of(ORIGIN, stations, angles=True), stations)
    assert km_apart(found.origin, ORIGIN) < 0.03
    assert found.origin.method == ("single-station" if count == 1 else "picks")


def test_one_stations_ray_is_traced_back_through_the_layers():
    model = VelocityModel((Layer(0, 3.0, 1.7), Layer(2, 6.0, 3.4)))
    angles = np.arcsin(np.sin(np.radians(20)) * np.array([1, 2]))
    legs = np.array([2, 8]) / np.cos(angles)
    picks = [
        Pick("A", "P", legs @ [1 / 3, 1 / 6], 0.01, None, 0, 90.0, 1.0, 20.0, 1.0),
        Pick("A", "S", legs @ [1 / 1.7, 1 / 3.4], 0.01),
    ]
    found = locate(picks, [station_at("A", 0, 0)], model, Settings())
    assert found.origin.depth_km == pytest.approx(10, abs=0.02)
    assert found.arrivals[0].distance_km == pytest.approx(legs @ np.sin(angles), abs=0.02)
    assert found.arrivals[0].azimuth_deg == pytest.approx(270, abs=0.1)


def test_one_station_with_no_incidence_cannot_give_a_depth():
    picks = [replace(p, incidence_deg=None) for p in picks_of(ORIGIN, RING[2:3], angles=True)]
    assert not located(picks).depth_constrained


def test_stations_in_a_line_leave_a_mirror_image_that_the_ellipsoid_reaches():
    line = [station_at(f"L{n}", 15.0 * n - 30, 20.0, 0) for n in range(5)]
    found = located(picks_of(ORIGIN, line), line)
    assert found.ellipsoid.epicentre.major_km > 15


@pytest.mark.parametrize(
    ("picks", "reason"),
    [
        ([], "No pick"),
        (PICKS[:2], "one station needs"),
        (PICKS[:4], "need a back-azimuth"),
        (PICKS[:6:2], "3 at 3 stations"),
    ],
)
def test_too_few_picks_give_a_reason(picks, reason):
    with pytest.raises(NotLocatedError, match=reason):
        located(picks)


def test_unknown_stations_repeats_and_unweighted_picks_are_passed_over():
    extra = [
        Pick("NOWHERE", "P", ORIGIN.time),
        replace(PICKS[0], time=PICKS[0].time + 0.05, uncertainty_s=0.5),
        replace(PICKS[2], time=PICKS[2].time + 0.01, weight=0),
    ]
    found = located(PICKS + extra)
    assert km_apart(found.origin, ORIGIN) < 0.005
    assert (found.phases, len(found.arrivals)) == (16, 18)
    assert "NOWHERE its coordinates are not known" in said(found)
    assert "XX.S0 it has more than one P pick" in said(found)


def test_among_few_picks_an_s_before_its_p_is_the_one_dropped():
    found = located(shifted(PICKS[:6], 1, -3))
    assert [arrival.used for arrival in found.arrivals] == [True, False, True, True, True, True]
    assert "XX.S0 its S pick is not after its P pick" in said(found)


def test_a_station_is_found_by_any_of_its_names_unless_two_share_it():
    here, there = Station("ABC", 1, 1, "AA", label="first"), Station("ABC", 2, 2, "BB")
    index = StationIndex([here, there])
    names = ("first", "aa.abc", "AAABC", "AA_ABC_--", "AA.ABC.00.HHZ")
    assert {index.find(name) for name in names} == {here}
    assert "different places" in str(index.find("ABC"))


def test_a_hypocentre_is_stored_and_read_back():
    found = located(shifted(picks_of(ORIGIN, RING, angles=True), 3, 5))
    assert from_plain(Hypocentre, to_plain(found)) == found


def test_an_ellipsoids_axes_point_where_its_covariance_does():
    along = np.array([3**0.5 / 2, 0, 0.5])
    longest = Ellipsoid.of(np.eye(3) + 15 * np.outer(along, along)).axes[0]
    assert (longest.length_km, longest.azimuth_deg, longest.plunge_deg) == pytest.approx(
        (10, 90, 30), abs=0.01
    )


def test_the_ellipsoid_holds_the_truth_nine_times_in_ten():
    assert 0.85 <= np.mean([run_trial(Trial(""), seed)[0] for seed in range(500)]) <= 0.95


def test_wadati_gives_the_origin_time_and_ratio_in_spite_of_a_wrong_pick():
    line = wadati(shifted(PICKS, 5, 2))
    assert line.origin_time == pytest.approx(ORIGIN.time, abs=1e-3)
    assert line.vp_vs == pytest.approx(6 / 3.5, abs=1e-4)
    assert [point.station for point in line.points if not point.used] == ["XX.S2"]
    assert wadati(PICKS[:4]) is None


@pytest.mark.parametrize("block", [1, 4])
def test_alaskan_earthquakes_lie_where_nonlinloc_puts_them(block):
    folder = reference("seismic/loc_alaska_2018")
    inputs = read_inputs(folder / name for name in ("picks.obs", "stations.csv", "model.csv"))
    row = list(csv.DictReader((folder / "reference.csv").read_text().splitlines()))[block - 1]
    picks, network = inputs.picked_events[block - 1].picks, (inputs.stations, inputs.models[0][1])
    origin = locate(picks, *network, Settings()).origin
    theirs = Origin(0, float(row["latitude"]), float(row["longitude"]), origin.depth_km)
    assert km_apart(origin, theirs) < 2
    assert origin.depth_km == pytest.approx(float(row["depth_km"]), abs=4)
    for index in range(1, len(picks), 6):
        moved = locate(shifted(picks, index, 5), *network, Settings()).origin
        assert km_apart(replace(moved, depth_km=origin.depth_km), origin) < 1
