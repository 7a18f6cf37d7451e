from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import processing
from benchmarks.ellipsoids import Trial, run_trial
from benchmarks.origins import cases, run_case
from processing.detection.picking.events import locate_waveforms
from processing.detection.picking.records import cut
from processing.earth.sphere import distance_km
from processing.earth.velocity import GLOBAL_MODEL, Layer, VelocityModel
from processing.inputs.reading import read_inputs
from processing.location.adoption import better_hypocentre
from processing.location.locator import locate
from processing.location.outcomes import locate_events
from processing.origins import Origin
from processing.picks import Pick, PickedEvent
from processing.serial import from_plain
from processing.settings import Settings
from processing.times import parse_time
from tests import seismograms
from tests.quakes import HALF_SPACE, ORIGIN, km_apart, picks_of, ring
from tests.reference import reference

RING = ring()


def case(name):
    return next(each for each in cases(reference("seismic").parent) if each.name == name)


def automatic(picks):
    return [replace(pick, manual=False, score=20.0) for pick in picks]


@pytest.mark.parametrize(
    ("method", "kind"),
    [("given", "given"), ("onsets", "assumed"), ("template", "assumed"), ("picks", "solved")],
)
def test_a_stored_origin_says_where_its_depth_is_from(method, kind):
    stored = {"time": 0.0, "latitude": 1.0, "longitude": 2.0, "depth_km": 30.0, "method": method}
    origin = from_plain(Origin, stored)
    assert (origin.depth_type, origin.least_depth_km) == (kind, 30.0)


def test_the_ellipsoid_holds_the_truth_in_a_poor_model():
    poor = Trial("", speed_error=0.06, station_delay_s=0.2)
    assert np.mean([run_trial(poor, seed)[0] for seed in range(60)]) >= 0.85


def test_a_crust_that_is_faster_to_one_side_is_allowed_for():
    """The epicentre takes up such a tilt, and the picks still fit."""
    east = {s.id: np.sign(s.longitude - ORIGIN.longitude) for s in RING}
    picks = [
        replace(p, time=p.time - 0.04 * east[p.station] * (p.time - ORIGIN.time))
        for p in automatic(picks_of(ORIGIN, RING))
    ]
    found = locate(picks, RING, HALF_SPACE, Settings())
    off_km = km_apart(replace(found.origin, depth_km=ORIGIN.depth_km), ORIGIN)
    assert 0.5 < off_km < found.ellipsoid.epicentre.minor_km < 8


def test_a_global_model_is_trusted_less_than_a_local_one():
    picks = automatic(picks_of(ORIGIN, RING))
    layers = (Layer(0.0, 6.0, 3.5),)
    local, world = (
        locate(picks, RING, VelocityModel(layers, spherical), Settings()).ellipsoid
        for spherical in (False, True)
    )
    assert world.epicentre.minor_km > 1.2 * local.epicentre.minor_km


@pytest.mark.parametrize(("depth_km", "adopted"), [(30, True), (103, False), (190, True)])
def test_a_depth_rules_out_a_tsunami_only_if_all_of_its_interval_does(depth_km, adopted):
    truth = replace(ORIGIN, depth_km=depth_km)
    snapshot = SimpleNamespace(
        origin=replace(ORIGIN, depth_km=20.0, method="onsets", horizontal_error_km=20.0),
        picks=tuple(automatic(picks_of(truth, RING))),
        picked_stations=tuple(RING),
    )
    assert (better_hypocentre(snapshot, HALF_SPACE, Settings()) is not None) == adopted


def test_a_station_with_only_flat_channels_is_passed_over():
    traces = seismograms.recorded([seismograms.source(12.0, -9, 4, 7)])
    traces = [replace(t, counts=0 * t.counts) if ".S3." in t.channel else t for t in traces]
    (found,) = locate_waveforms(traces, seismograms.NETWORK, HALF_SPACE, Settings()).hypocentres
    assert found.stations == len(seismograms.NETWORK) - 1


def test_hawaii_is_one_large_earthquake_whose_depth_is_not_claimed():
    result = processing.locate(*case("hawaii_2019").files)
    first, *later = result["events"]
    assert first["origin"]["depth_type"] == "solved"
    assert not first["quality"]["depth_constrained"]
    assert abs(first["origin"]["depth_km"] - 13.3) < first["ellipsoid"]["depth_km"]
    # Its aftershocks stay, and its own later waves make none.
    assert len(later) >= 5
    assert all(event["magnitude"]["value"] < 4 for event in later if event["magnitude"])
    assert result.to_catalog()[0].origins[0].depth_type == "from location"
    assert "(90%), solved but unconstrained" in result.report()


@pytest.mark.parametrize("name", ["byron2019", "sm_kaikoura_2016", "mw_corinth_2010"])
def test_the_regions_that_analyze_states_hold_the_published_hypocentre(name):
    (found,), _ = run_case(case(name), processing.analyze)
    assert (found.holds_epicentre, found.holds_depth) == (True, True)
    assert found.major_km < 45


def test_a_depth_that_fits_badly_does_not_stretch_the_region():
    """Three stations within 40 km, by their S − P times, rule out a source 100 km down."""
    (found,), _ = run_case(case("sm_kaikoura_2016"), processing.locate)
    assert found.half_depth_km < 70


def test_a_few_bad_picks_with_no_weights_leave_the_ellipse_a_few_km():
    folder = reference("seismic/mw_corinth_2010")
    inputs = read_inputs([folder / "picks.csv", folder / "stations.csv", folder / "model.csv"])
    weighted = inputs.picked_events[0].picks
    plain = [replace(pick, weight=1.0) for pick in weighted]
    spoilt = [
        replace(p, time=p.time + {1: 5.0, 4: -2.0, 15: 60.0}.get(n, 0)) for n, p in enumerate(plain)
    ]
    found = [
        locate(picks, inputs.stations, inputs.models[0][1], Settings())
        for picks in (weighted, plain, spoilt)
    ]
    assert [each.phases for each in found[:2]] == [18, 24]
    for each in found:
        assert each.ellipsoid.epicentre.major_km < 8
        assert distance_km(each.origin.latitude, each.origin.longitude, 38.4035, 21.9708) < 3


def test_picks_of_a_plane_wave_are_not_located():
    folder = reference("seismic/mx_ssn_broadband")
    stations = [
        s
        for s in read_inputs([folder / "stations.csv"]).stations
        if distance_km(s.latitude, s.longitude, 17.5, -98.5) < 250
    ]
    picks = []
    for s in stations:
        km = distance_km(s.latitude, s.longitude, -31.6, -71.7)
        picks.append(Pick(s.id, "P", 1.6e9 + 0.065 * float(km)))
    (outcome,) = locate_events([PickedEvent("1", tuple(picks))], stations, GLOBAL_MODEL, Settings())
    assert outcome.hypocentre is None
    assert "distant earthquake" in str(outcome.reason)


def test_ridgecrests_depth_allows_for_s_picks_of_a_later_pulse():
    folder = reference("seismic/sm_ridgecrest_2019")
    inputs = read_inputs([*folder.glob("*.mseed"), *folder.glob("*.xml")])
    time = parse_time("2019-07-06T03:19:53Z")
    traces = cut(inputs.traces, time - 20, time + 30)
    survey = locate_waveforms(traces, inputs.stations, GLOBAL_MODEL, Settings())
    main = min(survey.hypocentres, key=lambda found: abs(found.origin.time - time))
    assert abs(main.origin.depth_km - 8) < 1.1 * main.ellipsoid.depth_km
    assert not main.depth_constrained
