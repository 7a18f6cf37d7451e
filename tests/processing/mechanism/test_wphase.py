import io
from dataclasses import replace

import numpy as np
import obspy
import pytest
from obspy.io.quakeml.core import _validate
from scipy import signal

import processing
from processing.earth.sphere import bearings, distance_km, from_local_km
from processing.mechanism.results import Grade, Mechanism, UnsupportedError
from processing.mechanism.tensor import Tensor, kagan_angle_deg
from processing.mechanism.wphase.inversion import invert_wphase
from processing.modes.seismograms import LongPeriods
from processing.origins import Origin
from processing.packets import Packet
from processing.recording import Recording
from processing.response import response_shape
from processing.serial import from_plain, to_plain
from processing.settings import Settings
from processing.solutions import Plane
from processing.stations import Channel, Quantity, Station
from tests.processing.point_sources import long_waves
from tests.reference import reference

HYPOCENTRE = Origin(1.6e9, 15.0, 179.8, 70.0)
CENTROID = 15.4, -179.8
FAULT = Plane(310, 70, -100)
POLES = (-0.037, 0.037), (-0.037, -0.037)
SENSOR = Channel("", Quantity.VELOCITY, 1e9, poles=POLES, zeros=((0, 0), (0, 0)))


@pytest.fixture(scope="module")
def network():
    """Twelve stations' counts of an Mw 7.3 that lasts 24 s, 60 km from its hypocentre."""
    turns, reach = np.radians(np.arange(12) * 30), 1200 + 1700 * (np.arange(12) % 5)
    places = from_local_km(15.0, 179.8, reach * np.sin(turns), reach * np.cos(turns))
    tensor = Tensor.of_plane(FAULT, 10 ** (1.5 * 7.3 + 9.1))
    earth = LongPeriods(np.arange(-900, 2200, 2.0), seismometer=True)
    ground = long_waves(earth, 60, *bearings(*CENTROID, *places), tensor.elements)
    ground = signal.lfilter(signal.windows.triang(11) / 6, 1, ground)[..., :-1]
    ground = np.concatenate([ground[..., :1], ground], axis=-1)
    response = signal.ZerosPolesGain([0], [complex(*pole) for pole in POLES], 1e9)
    scale = abs(response_shape(SENSOR, np.array([100.0]))[0])
    stations, counts = [], {}
    for n, (latitude, longitude, (up, away, right)) in enumerate(zip(*places, ground, strict=True)):
        turn = np.radians(bearings(latitude, longitude, *CENTROID)[1] + 180 - 25 * n)
        one, two = (away * np.cos(t) - right * np.sin(t) for t in (turn, turn - np.pi / 2))
        channels = [replace(SENSOR, code="LHZ")]
        channels += [
            replace(SENSOR, code=f"LH{k + 1}", azimuth_deg=25 * n + 90 * k) for k in (0, 1)
        ]
        stations.append(Station(f"S{n}", latitude, longitude, "XX", channels=tuple(channels)))
        for code, wave in zip("Z12", (up, one, two), strict=True):
            push = np.diff(wave, 2, prepend=0, append=2 * wave[-1] - wave[-2]) / 4
            counts[f"XX.S{n}..LH{code}"] = (
                scale * signal.lsim(response, push, 2 * np.arange(1550))[1]
            )
    return tuple(stations), counts


def solved(stations, counts, origin=HYPOCENTRE, **options):
    random = np.random.default_rng(0)
    traces = (
        Packet(name, HYPOCENTRE.time - 900, 0.5, wave + 500 + random.normal(0, 5, len(wave)))
        for name, wave in counts.items()
    )
    return invert_wphase(Recording(stations, tuple(traces)), origin, Settings(), **options)


def test_the_centroid_is_found_and_every_bad_station_is_named(network):
    stations, counts = network[0], dict(network[1])
    for code in "Z12":
        counts[f"XX.S1..LH{code}"] = -counts[f"XX.S1..LH{code}"]
        counts[f"XX.S2..LH{code}"] = 10 * counts[f"XX.S2..LH{code}"]
    limit = 0.1 * np.abs(counts["XX.S3..LHZ"][:1100]).max()
    counts["XX.S4..LHZ"] = counts["XX.S4..LHZ"][:1000]
    # Waves after the window may clip.
    counts["XX.S5..LHZ"] = np.where(np.arange(1550) > 620, 8e6, counts["XX.S5..LHZ"])
    counts["XX.S3..LHZ"] = np.clip(1e3 * counts["XX.S3..LHZ"], -1e3 * limit, 1e3 * limit)
    flat = tuple(replace(channel, poles=(), zeros=()) for channel in stations[6].channels)
    stations = (*stations[:6], replace(stations[6], channels=flat), *stations[7:])
    found = solved(stations, counts, without=["s7"])
    reasons = {refusal.station: str(refusal.reason) for refusal in found.refusals}
    causes = {"1": "fit", "2": "fit", "3 Z": "clipped", "4 Z": "gap", "6": "poles", "7": "analyst"}
    assert reasons.keys() == {f"XX.S{name}" for name in causes}
    assert all(cause in reasons[f"XX.S{name}"] for name, cause in causes.items())
    assert kagan_angle_deg(found.tensor, FAULT) < 3
    assert found.magnitude.value == pytest.approx(7.3, abs=0.02)
    assert found.band_hz == (0.002, 0.0083)
    assert found.grade.is_good
    at = found.centroid
    assert distance_km(at.latitude, at.longitude, *CENTROID) < 15
    assert (at.depth_km, at.time - HYPOCENTRE.time) == pytest.approx((60, 12), abs=2)
    assert from_plain(Mechanism, to_plain(found)) == found


@pytest.mark.parametrize("fault", ["noise", "late origin", "two stations"])
def test_data_that_cannot_support_a_tensor_give_none(network, fault):
    (stations, counts), origin = network, HYPOCENTRE
    if fault == "noise":
        counts = {name: 0 * wave for name, wave in counts.items()}
    elif fault == "late origin":
        origin = replace(origin, time=origin.time + 120)
    else:
        counts = dict(list(counts.items())[:6])
    try:
        grade = solved(stations, counts, origin).grade
    except UnsupportedError:
        grade = Grade.D
    assert grade is Grade.D


def test_sumatra_from_its_hypocentre(tmp_path):
    folder = reference("mechanisms/sumatra2004_wphase")
    sources, origin = (
        [folder / "waveforms.mseed", folder / "pz"],
        "2004-12-26T00:58:50Z,3.3,95.78,10",
    )
    result = processing.solve_mechanism(sources, method="wphase", origin=origin)
    (event,) = result["events"]
    ours = Tensor(**event["mechanism"]["tensor_nm"])
    assert kagan_angle_deg(ours, Tensor(1.04, -0.427, -0.61, 2.98, -2.4, 0.426)) < 15
    assert 9.0 < event["magnitude"]["value"] < 9.35
    assert event["mechanism"]["grade"] in "AB"
    # Its response is a thousand times too small.
    assert "PS.PATS" in [each["station"] for each in event["refused"]]
    assert _validate(io.BytesIO(result.quakeml()))
    (quake,) = result.to_catalog()
    tensor = quake.preferred_focal_mechanism().moment_tensor
    assert tensor.tensor.m_rp == pytest.approx(ours.mrp, rel=1e-3)
    assert tensor.moment_magnitude_id == quake.preferred_magnitude_id
    (centroid,) = (each for each in quake.origins if each.resource_id == tensor.derived_origin_id)
    assert 110 < centroid.time - quake.preferred_origin().time < 170


def test_illapel_takes_only_the_hypocentre_of_its_cmtsolution(tmp_path):
    folder = reference("gnss/illapel2015")
    sources = folder / "teleseismic", folder / "CMTSOLUTION"
    (event,) = processing.solve_mechanism(sources, method="wphase", out=tmp_path)["events"]
    ours = Tensor(**event["mechanism"]["tensor_nm"])
    angle = kagan_angle_deg(ours, Tensor(1.95, -0.0436, -1.91, 0.742, -2.48, 0.0942))
    assert angle < min(25, 1.5 * event["mechanism"]["uncertainty_deg"])
    assert event["mechanism"]["grade"] == "B"
    assert event["magnitude"]["value"] == pytest.approx(8.27, abs=0.1)
    assert {"mechanism.xml", "waveforms.png", "depth.png"} < {f.name for f in tmp_path.iterdir()}


@pytest.mark.parametrize(("time", "late_s"), [("22:52:53", 100), ("22:55:23", -50)])
def test_an_origin_time_that_the_p_waves_belie_gives_no_magnitude(time, late_s):
    records, origin = (
        reference("gnss/illapel2015/teleseismic"),
        f"2015-09-16T{time}Z,-31.57,-71.67,22",
    )
    result = processing.solve_mechanism(records, method="wphase", origin=origin)
    (event,) = result["events"]
    assert (event["mechanism"]["grade"], event["magnitude"]) == ("D", None)
    (said,) = (warning for warning in result["warnings"] if "P waves come" in warning)
    assert float(said.split()[4]) == pytest.approx(late_s, abs=5)


def test_samos_from_a_few_regional_stations():
    folder = reference("mechanisms/samos2020")
    sources = folder / "waveforms.mseed", folder / "stations.xml.gz"
    origin = "2020-10-30T11:51:27Z,37.9,26.8,12"
    (event,) = processing.solve_mechanism(sources, method="wphase", origin=origin)["events"]
    angle = kagan_angle_deg(Tensor(**event["mechanism"]["tensor_nm"]), Plane(276, 34, -90))
    assert angle < 20
    assert event["magnitude"]["value"] == pytest.approx(7.0, abs=0.1)


def test_a_station_of_low_gain_among_few_does_not_pass_for_a_node():
    folder = reference("mechanisms/sumatra2004_wphase")
    few = {"DGAR", "COCO", "KMI", "WRAB", "TATO"}
    traces = [t for t in obspy.read(folder / "waveforms.mseed") if t.stats.station in few]
    for trace in (stream := obspy.Stream(traces)).select(station="WRAB"):
        trace.data //= 20
    files = (folder / name for name in ("CMTSOLUTION", "channels.csv", "pz"))
    (event,) = processing.solve_mechanism(stream, *files, method="wphase")["events"]
    assert "II.WRAB" in [each["station"] for each in event["refused"]]
    assert not Grade(event["mechanism"]["grade"]).is_good
