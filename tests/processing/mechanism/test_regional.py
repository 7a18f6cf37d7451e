import json
from dataclasses import replace
from functools import cache

import numpy as np
import obspy
import pytest

import processing
from benchmarks import regional_tensors
from benchmarks.regional_tensors import FAULTS, Case
from processing.earth.geodesics import geodesic, moved
from processing.earth.velocity import BUILT_IN_MODELS, Layer, VelocityModel
from processing.errors import InputError
from processing.greens.dynamic import Sampling, dynamic_greens
from processing.greens.terms import radiation
from processing.magnitude.moment import usual_duration_s
from processing.mechanism.regional.bands import Band
from processing.mechanism.regional.grading import graded
from processing.mechanism.results import Grade, Mechanism, UnsupportedError
from processing.mechanism.tensor import Tensor, kagan_angle_deg
from processing.origins import Origin
from processing.packets import Packet
from processing.recording import Recording
from processing.serial import from_plain, to_plain
from processing.solutions import Plane
from processing.stations import Channel, Quantity, Station
from tests.reference import reference

MODEL = BUILT_IN_MODELS["michoacan"]
TIME, GAIN, POLE = 1.6e9, 6e8, complex(-0.037, 0.037)


@pytest.fixture(autouse=True)
def _own_cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp() / "cache"))


@cache
def made(magnitude=5.4, depth_km=24.0, count=7, noise_m_s=3e-8, gain=GAIN):
    """An oblique thrust at broadband sensors, in an Earth that is 4% slower than the model."""
    plane, random = Plane(290, 35, 60), np.random.default_rng(3)
    earth = VelocityModel(
        tuple(Layer(n.top_km, 0.96 * n.vp_km_s, 0.96 * n.vs_km_s) for n in MODEL.layers)
    )
    turns, reach = np.radians(10 + 151 * np.arange(count)), np.linspace(70, 220, count)
    places = moved(17, -100, reach * np.sin(turns), reach * np.cos(turns))
    distances, azimuths, backs = geodesic(17, -100, *places)
    tensor = Tensor.of_plane(plane, 10 ** (1.5 * magnitude + 9.1)).elements
    sampling = Sampling(1.0, 512)
    s, rise = sampling.s, sampling.s * usual_duration_s(magnitude) / 2
    shaping = (np.expm1(-rise) / rise) ** 2 * np.exp(-100 * s - (s / 1.5) ** 4)
    shaping *= s * s / ((s - POLE) * (s - POLE.conjugate()))
    (spectra,) = dynamic_greens(earth, depth_km, distances, sampling) * shaping
    sensor = {"poles": ((POLE.real, POLE.imag), (POLE.real, -POLE.imag)), "zeros": ((0, 0),) * 2}
    channels = tuple(Channel(f"LH{c}", Quantity.VELOCITY, gain, **sensor) for c in "ENZ")
    stations, traces = [], []
    for n, back in enumerate(np.radians(backs)):
        up, out, across = sampling.records(tensor @ radiation(azimuths[n]) @ spectra[n])[:, :450]
        level = -(out + 1j * across) * np.exp(1j * back)
        stations.append(Station(f"S{n}", places[0][n], places[1][n], "XX", channels=channels))
        for code, motion in zip("ENZ", (level.imag, level.real, up), strict=True):
            counts = gain * (motion + random.normal(0, noise_m_s, len(motion)))
            traces.append(Packet(f"XX.S{n}..LH{code}", TIME - 100, 1.0, counts))
    recording = Recording(tuple(stations), tuple(traces))
    return Case(recording, Origin(TIME, 17, -100, 15), MODEL, plane, magnitude, depth_km)


def assert_right(case, found, degrees=12, size=0.1, km=6):
    assert (np.abs(case.errors(found)) <= [degrees, size, km]).all(), case.errors(found)
    assert found.grade.is_good, found.remarks


def left_out(found):
    return {refusal.station: str(refusal.reason) for refusal in found.refusals}


def test_byron_from_its_folder_to_a_catalogue_and_figures(tmp_path):
    folder = reference("mechanisms/byron2019")
    result = processing.solve_mechanism(folder, method="regional", out=tmp_path)
    (event,) = json.loads(json.dumps(result))["events"]
    found, peer = event["mechanism"], json.loads((folder / "truth.json").read_text())["peer"]
    plane = Plane(found["strike_deg"], found["dip_deg"], found["rake_deg"])
    for ours in (plane, Tensor(**found["tensor_nm"])):
        assert kagan_angle_deg(ours, Tensor(**peer["tensor_nm"])) < 20
    assert event["magnitude"]["type"] == "Mw_tensor"
    assert event["magnitude"]["value"] == pytest.approx(peer["mw"], abs=0.1)
    assert found["depth_km"] == pytest.approx(peer["depth_km"], abs=5)
    for catalogue in (result.to_catalog(), obspy.read_events(tmp_path / "mechanism.xml")):
        tensor = catalogue[0].preferred_focal_mechanism().moment_tensor.tensor
        assert tensor.m_pp == pytest.approx(found["tensor_nm"]["mpp"], rel=1e-3)
    assert {path.stem for path in tmp_path.glob("*.png")} == {"mechanism", "waveforms", "depth"}


def test_anchorage_from_records_that_are_corrected_and_turned_already():
    reference("mechanisms")
    case = regional_tensors.case("anchorage2009")
    assert_right(case, case.solve(), 20, 0.1, 8)


def test_samos_without_its_clipped_stations():
    reference("mechanisms")
    found = (case := regional_tensors.case("samos2020")).solve()
    assert_right(case, found, 30, 0.15, 8)
    assert all("clipped" in left_out(found)[f"HL.{code}"] for code in ("APE", "PRK", "VLI"))


def test_a_slow_earth_shows_as_delays_and_blames_no_station():
    found = made().solve()
    assert_right(made(), found)
    assert not found.refusals
    assert 1 < np.median([fit.shift_s for fit in found.fits]) < 4
    assert from_plain(Mechanism, json.loads(json.dumps(to_plain(found)))) == found


@pytest.mark.parametrize(
    ("case", "highest_hz", "km"),
    [((3.5, 8.0, 7, 3e-9), 0.1, 4), ((6.3, 110.0, 7, 3e-8, 1e7), 0.03, 15)],
)
def test_the_band_follows_the_size_and_the_search_leaves_a_wrong_depth(case, highest_hz, km):
    found = made(*case).solve()
    assert_right(made(*case), found, 20, 0.1, km)
    assert found.band_hz[1] == highest_hz


_CAUSES = {
    "reversed": "polarity",
    "vertical reversed": "vertical seems",
    "one horizontal reversed": "One horizontal",
    "horizontals swapped": "swapped",
    "turned": "turned by",
    "gain times 0.1": "too small",
    "gain times": "too large",
    "dead": "dead",
    "hissing": "dead",
}


@pytest.mark.parametrize("fault", [fault for fault in FAULTS if fault != "clipped"])
def test_a_bad_station_is_named_with_its_fault_and_does_no_harm(fault):
    found = made().spoiled("XX.S2", fault).solve()
    assert_right(made(), found)
    ((name, reason),) = left_out(found).items()
    assert name.startswith("XX.S2")
    cause = next(words for kind, words in _CAUSES.items() if fault.startswith(kind))
    assert cause in reason or (fault, "clipped" in reason) == ("gain times 1000", True)


def test_verticals_alone_are_not_fit_to_publish():
    upright = tuple(trace for trace in made().recording.traces if trace.channel.endswith("Z"))
    found = replace(made(), recording=replace(made().recording, traces=upright)).solve()
    assert found.grade is Grade.C
    assert any("Love waves" in str(each) for each in found.remarks)


def test_records_that_were_cut_at_the_origin_time_serve():
    cut = tuple(trace.part(100, 450) for trace in made().recording.traces)
    found = replace(made(), recording=replace(made().recording, traces=cut)).solve()
    assert_right(made(), found)
    assert not found.refusals


def test_two_bad_stations_of_seven():
    found = made().spoiled("XX.S0", "gain times 4").spoiled("XX.S3", "reversed").solve()
    assert_right(made(), found)
    assert set(left_out(found)) == {"XX.S0", "XX.S3"}


def test_noise_gives_no_tensor():
    with pytest.raises(UnsupportedError):
        made(2.0, noise_m_s=1e-6).solve()


def test_few_stations_give_a_poor_grade_and_fewer_none():
    found = made(count=3).solve()
    assert found.grade is Grade.C
    assert "It rests on 3 stations." in map(str, found.remarks)
    with pytest.raises(UnsupportedError, match="needs sound"):
        made(count=3).spoiled("XX.S1", "dead").solve()


@pytest.mark.parametrize("late_s", [-20, 18])
def test_a_wrong_origin_time_gives_no_confident_opposite(late_s):
    case = replace(made(), origin=replace(made().origin, time=TIME + late_s))
    with pytest.raises(UnsupportedError, match="origin time"):
        case.solve()


def test_an_analyst_chooses_the_band_and_the_stations():
    folder = reference("mechanisms/byron2019")
    band = {"regional_lowest_hz": 0.025, "regional_highest_hz": 0.06}
    result = processing.solve_mechanism(folder, method="regional", without="cmb,", settings=band)
    found = result["events"][0]["mechanism"]
    assert not any("to leave out" in warning for warning in result["warnings"])
    assert found["band_hz"] == [0.025, 0.06]
    assert "BK.CMB" not in {fit["station"] for fit in found["fits"]}
    with pytest.raises(InputError, match="regional_highest_hz must"):
        made().solve(regional_lowest_hz=0.05, regional_highest_hz=0.04)


@pytest.mark.parametrize("first", ["0,5,3", "0,3,5"])
def test_a_bad_model_is_refused_by_its_file_and_row(tmp_path, first):
    (tmp_path / "crust.csv").write_text(f"top_km,vp_km_s,vs_km_s\n{first}\n9,3.6,6.2\n")
    (tmp_path / "stations.csv").write_text("station,latitude,longitude\nA,17,-100\n")
    with pytest.raises(InputError, match=r"crust\.csv.*row 3"):
        processing.solve_mechanism(tmp_path, method="regional")


def test_a_band_too_short_for_the_rupture_gives_only_a_lower_bound():
    assert not Band(0.007, 0.02).is_too_short_for(7.5)
    assert Band(0.02, 0.05).is_too_short_for(7.5)
    found = made().solve()
    bound = replace(found, magnitude=replace(found.magnitude, lower_bound=True))
    grade, remarks = graded(bound, 1.0, False, False)
    assert grade is Grade.C
    assert "too short" in str(remarks[0])


def test_a_model_that_stops_in_the_crust_gets_a_mantle():
    reference("mechanisms")
    crust = VelocityModel((Layer(0, 4.5, 2.6), Layer(2, 5.5, 3.2), Layer(6, 6.1, 3.5)))
    found = (case := replace(regional_tensors.case("byron2019"), model=crust)).solve()
    assert_right(case, found, 20)
    assert "stops in the crust" in str(found.remarks[-1])


def test_a_guessed_unit_needs_an_analyst_and_one_station_in_counts_does_no_harm():
    folder = reference("mechanisms/anchorage2009")
    stream = obspy.read(folder / "velocity_rtz.mseed")
    for trace in stream.select(station="BMR"):
        trace.data *= 6e8
    origin = "2009-04-07T20:12:55.351,61.4542,-149.7428,33"
    tables = folder / "model.csv", folder / "stations.csv"
    result = processing.solve_mechanism(stream, *tables, method="regional", origin=origin)
    (event,) = result["events"]
    assert event["magnitude"]["value"] == pytest.approx(4.5, abs=0.1)
    assert event["mechanism"]["grade"] == "C"
    assert "unit is a guess" in result["warnings"][0]
    assert "AK.BMR" not in {fit["station"] for fit in event["mechanism"]["fits"]}
    assert any("AK.BMR" in warning for warning in result["warnings"])


def test_metadata_with_zero_for_every_angle_go_by_the_channels_letters():
    folder = reference("mechanisms/byron2019")
    inventory = obspy.read_inventory(folder / "stations.xml")
    for channel in (c for network in inventory for station in network for c in station):
        channel.azimuth = channel.dip = 0
    files = (folder / name for name in ("event.xml", "model.csv", "waveforms.mseed"))
    (event,) = processing.solve_mechanism(inventory, *files, method="regional")["events"]
    assert event["mechanism"]["grade"] == "A"


def test_what_lies_in_a_subfolder_is_pointed_to(tmp_path):
    (tmp_path / "stations.csv").write_text("station,latitude,longitude\nA,17,-100\n")
    (tmp_path / "pz").mkdir()
    with pytest.raises(InputError, match=r"no waveforms.*\n.*Subfolders are not read.*pz"):
        processing.solve_mechanism(tmp_path, method="regional")
    trace = obspy.Trace(np.arange(500, dtype=np.int32), {"station": "A", "channel": "LHZ"})
    with pytest.raises(InputError, match=r"can be used.*\n.*Subfolders are not read.*pz"):
        processing.solve_mechanism(tmp_path, trace, method="wphase")
    with pytest.raises(InputError, match="can be used") as caught:
        processing.solve_mechanism(tmp_path, tmp_path / "pz", trace, method="wphase")
    assert "Subfolders" not in str(caught.value)


def test_a_source_far_below_the_model_needs_an_analyst():
    case = made(6.3, 500.0, 7, 3e-8, 1e7)
    found = replace(case, origin=replace(case.origin, depth_km=500)).solve()
    assert found.grade is Grade.C
    assert "too slow at this depth" in str(found.remarks[-1])
