"""Records among a forecast's inputs, and channels of sea level among an earthquake's."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import processing
from processing.errors import InputError
from processing.formats.miniseed import encode_records
from processing.inputs.reading import read_inputs
from processing.packets import Packet
from processing.sealevel.measuring import measure
from processing.sealevel.records import Record, as_packets, records_of
from processing.sealevel.rescaling import rescale
from processing.stations import Channel, GaugeKind, Quantity, Station
from processing.tsunami.forecasting import forecast_stages
from processing.tsunami.results import Gauge
from tests.gauges import gap, jump, ndbc_text, sea, spike
from tests.reference import case_file
from tests.seas import QUICK, fault

NEAR, FAR = Gauge("near", 15.3, -100.4), Gauge("far", 14.2, -100.9)
PORT, SOURCE = Gauge("port", 16.84, -99.91, on_shore=True), fault()


@cache
def stage():
    return list(forecast_stages(SOURCE, QUICK, gauges=[NEAR, FAR, PORT]))[-1]


def record(gauge, times_as_high):
    trace, tide = stage().traces[gauge], sea(3500, since_s=-12 * 3600.0)
    means = np.convolve(trace.levels_m, [0.5, 0.5], "valid")
    wave = np.interp(tide.times, 30 * np.arange(len(means)), means, left=0)
    return replace(tide, levels_m=tide.levels_m / 5 + times_as_high * wave)


def rescaled(gauge, given, until_s=3600):
    measured = [measure(gauge, [given], SOURCE.centre, QUICK, until_s)]
    return rescale(stage().forecast, stage().ensemble, measured, SOURCE.centre, QUICK).forecast


def wave(forecast, gauge):
    return next(reading.wave for reading in forecast.readings if reading.gauge == gauge)


@pytest.mark.parametrize("times", [0.5, 2, 5])
def test_a_buoy_rescales_and_narrows_the_forecast_beyond_it(times):
    before, after = wave(stage().forecast, FAR), wave(rescaled(NEAR, record(NEAR, times)), FAR)
    assert after.peak_m / before.peak_m == pytest.approx(times, rel=0.25)
    assert after.high_m / after.low_m < 0.7 * before.high_m / before.low_m


def test_a_record_that_may_have_missed_the_crest_lowers_nothing():
    low, at_s = record(NEAR, 0.5), wave(stage().forecast, NEAR).peak_s
    assert rescaled(NEAR, low, at_s - 120) == stage().forecast
    assert rescaled(NEAR, gap(low, at_s - 200, 500)) == stage().forecast
    assert rescaled(NEAR, jump(low, at_s, 8)) == stage().forecast
    spiked, sound = (rescaled(NEAR, each).scale for each in (spike(low, 2400, 8), low))
    assert spiked == pytest.approx(sound, abs=0.01)


def test_a_dead_gauge_lowers_nothing():
    calm = record(PORT, 0)
    assert rescaled(PORT, replace(calm, levels_m=calm.levels_m * 5)).scale < 1
    jitter = np.random.default_rng(0).normal(3, 0.002, len(calm.times))
    assert rescaled(PORT, replace(calm, levels_m=jitter)) == stage().forecast


def test_a_shore_is_never_told_of_less_than_its_gauge_has_measured():
    given = sea(3500, crest_m=3 * wave(stage().forecast, PORT).peak_m)
    crest_m = measure(PORT, [given], SOURCE.centre, QUICK).observation.crest_m
    assert wave(rescaled(PORT, given), PORT).low_m >= crest_m > 1


def test_records_in_files_find_their_gauges(tmp_path):
    origin = 1442444100.0
    buoys = "name,latitude,longitude\n32402,-30.5,-74.6\nB2,-32.5,-74.6\n"
    (tmp_path / "buoys.csv").write_text(buoys)
    given = tmp_path / "in"
    given.mkdir()
    (given / "dart_32402.txt").write_bytes(ndbc_text(sea(2400, 0.4, 900, 900), origin))
    (given / "unknown.csv").write_text("seconds_after_origin,height_m\n60,1\n120,2\n")
    (given / "stations.csv").write_text(
        "station,latitude,longitude,sea_level,counts_per_m\nCOQ,-29.95,-71.34,Mareógrafo,1000\n"
    )
    tide = sea(2400, 2.0, 600, since_s=-7200)
    counts = Packet("C.COQ..UTZ", origin - 7200, 1 / 60, (1000 * tide.levels_m).astype(np.int32))
    (given / "coq.mseed").write_bytes(b"".join(encode_records(counts)))
    result = processing.forecast_tsunami(
        case_file(22, "slip.fsp"),
        given,
        gauges=tmp_path / "buoys.csv",
        origin="2015-09-16T22:55:00Z,-31.6,-71.7,22",
        traces=tmp_path / "traces.csv",
        hours=0.7,
        settings={"forecast_near_km": 200, "forecast_region_km": 500, "forecast_runs": 3},
    )
    crests = {each["name"]: (each["kind"], each["peak_m"]) for each in result["observed"]}
    assert crests == {
        "32402": ("buoy", pytest.approx(0.4, abs=0.05)),
        "C.COQ": ("tide gauge", pytest.approx(2, abs=0.1)),
    }
    assert result["scaled_by"] == sum(each["used"] for each in result["observed"]) > 0
    assert any("unknown.csv: it is not known whose" in text for text in result["warnings"])
    assert "observed_m" in (tmp_path / "traces.csv").read_text()[:60]
    with pytest.raises(InputError, match="--until must be a number"):
        processing.forecast_tsunami(case_file(22, "slip.fsp"), until="soon")


@pytest.mark.parametrize(("code", "kind"), [("BTZ", ""), ("UTZ", "buoy"), ("LXZ", "tide gauge")])
def test_sea_level_in_files_is_never_ground_motion(tmp_path, code, kind):
    table = f"station,latitude,longitude,counts_per_m,sea_level\nA,17,-100,1000,{kind}\n"
    (tmp_path / "stations.csv").write_text(table)
    packet = Packet(f"XX.A..{code}", 1e9, 1.0, np.arange(600, dtype=np.int32))
    (tmp_path / "a.mseed").write_bytes(b"".join(encode_records(packet)))
    inputs = read_inputs([tmp_path])
    assert (len(inputs.traces), inputs.calibrated) == (1, ())


def test_a_gauge_keeps_the_seismic_sensors_beside_it():
    metres = [Channel(code, Quantity.DISPLACEMENT, 1000.0) for code in ("BTZ", "*", "LYZ")]
    shaking = Channel("*", Quantity.ACCELERATION, 1e6)
    both = Station("A", 17, -100, channels=(*metres, shaking), sea_level=GaugeKind.BUOY)
    assert both.on_land().channels == (metres[2], shaking)
    assert [both.sea_gain("", code, 0, False) for code in ("BTZ", "LYZ", "HNZ")] == [
        1000,
        None,
        None,
    ]
    alone = Station("A", 17, -100, channels=(metres[0],))
    assert (alone.on_land(), alone.gauge_kind) == (None, GaugeKind.TIDE_GAUGE)
    assert alone.channel("", "BTZ", 0) is None


def test_a_buoys_changes_of_pace_survive_the_archives_records(tmp_path):
    times = 1.5e9 + np.array([*range(0, 3600, 900), *range(3600, 3720, 15), *range(3720, 4200, 60)])
    given = Record(np.delete(times, 15), 4000 + np.delete(np.sin(times), 15))
    records = (each for packet in as_packets(given, "XX.A") for each in encode_records(packet))
    (tmp_path / "a.mseed").write_bytes(b"".join(records))
    (found,) = records_of(Station("A", 0, 0), read_inputs([tmp_path]).traces)
    assert (found.times, found.levels_m) == (
        pytest.approx(given.times, abs=0.01),
        pytest.approx(given.levels_m, abs=1e-9),
    )
