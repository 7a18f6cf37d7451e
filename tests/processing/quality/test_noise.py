"""Noise spectra, against ObsPy's PPSD on real records, and the faults that they show."""

import gzip
from dataclasses import replace
from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy.signal import PPSD

from benchmarks.faulty_network import SEISMOMETER, START
from processing.inputs.reading import read_inputs
from processing.packets import Packet
from processing.quality.checks import Grade
from processing.quality.days import noise_until
from processing.quality.noise import PERIODS_S, DayNoise, day_noise, hourly_db, peterson_db
from processing.quality.sensors import setup
from processing.quality.trend import judge_noise
from processing.settings import Settings
from processing.stations import Channel, Quantity, Station

OBSPY = Path(obspy.__file__).parent / "signal" / "tests" / "data"
ACCELEROMETER = Channel("*", Quantity.ACCELERATION, 4e5)


def _anmo():
    stream, inventory = obspy.read(OBSPY / "IUANMO.seed"), OBSPY / "IUANMO.xml"
    (station,) = read_inputs([inventory]).stations
    channel = station.channel("00", "LHZ", stream[0].stats.starttime.timestamp)
    return stream[0], obspy.read_inventory(inventory), channel


def _kw1():
    text = gzip.decompress((OBSPY / "BW.KW1._.EHZ.D.2011.090_downsampled.asc.gz").read_bytes())
    trace = obspy.Trace(np.array(text.split(), float), {"sampling_rate": 100.0})
    poles = [-0.037004 + 0.037016j, -0.037004 - 0.037016j, -251.33, -131.04 - 467.29j]
    poles.append(poles[-1].conjugate())
    paz = {"gain": 60077000.0, "poles": poles, "sensitivity": 2516778400.0, "zeros": [0j, 0j]}
    pairs = tuple((pole.real, pole.imag) for pole in map(complex, poles))
    return trace, paz, replace(SEISMOMETER, counts_per_unit=paz["sensitivity"], poles=pairs)


@pytest.mark.parametrize("record", [_anmo, _kw1])
def test_each_hour_of_a_real_record_is_as_obspys_ppsd_has_it(record):
    trace, metadata, channel = record()
    # A shade off the grid, so that rounding does not decide which frequency an edge holds.
    limits = PERIODS_S[0] * (1 + 1e-9), PERIODS_S[-1]
    theirs = PPSD(trace.stats, metadata, period_step_octaves=0.5, period_limits=limits)
    theirs.add(trace)
    ours = np.array(list(hourly_db(Packet("", 0, trace.stats.sampling_rate, trace.data), channel)))
    held = np.isfinite(ours[0])
    columns = [np.abs(np.log(theirs.period_bin_centers / s)).argmin() for s in PERIODS_S[held]]
    assert held.sum() >= 11
    apart = ours[:, held] - np.array(theirs.psd_values)[:, columns]
    assert np.abs(apart).max() < 0.5


def _white(sigma, hours=4, rate=20.0):
    counts = np.random.default_rng(0).normal(5e6, sigma, round(hours * 3600 * rate))
    return Packet("XX.ONE..HHZ", START, rate, counts.round().astype(np.int32))


def test_white_noise_has_its_level_through_storage():
    noise = day_noise([_white(40)], ACCELEROMETER)
    stored = DayNoise.unpacked(noise.packed(), noise.windows, None)
    assert (noise.windows, len(noise.packed())) == (7, 81)
    assert np.array_equal(stored.db, noise.db.round(), equal_nan=True)
    expected = 10 * np.log10(2 * (40 / 4e5) ** 2 / 20)
    assert stored.db[1, (PERIODS_S > 0.2) & (PERIODS_S < 10)] == pytest.approx(expected, abs=1.2)
    assert np.isnan(stored.db[:, PERIODS_S < 0.17]).all()


@pytest.mark.parametrize(
    ("trace", "channel", "why"),
    [
        (_white(40), None, "no response"),
        (_white(40), replace(SEISMOMETER, poles=(), zeros=()), "no poles"),
        (_white(40, hours=0.9), SEISMOMETER, "no whole hour"),
        (_white(0), SEISMOMETER, "never changes"),
    ],
)
def test_no_spectrum_says_why(trace, channel, why):
    noise = day_noise([trace], channel)
    assert why in str(noise.reason)
    assert np.isnan(noise.db).all()


def test_a_day_with_a_new_epoch_has_the_spectrum_of_the_new_one():
    change = START + 7200
    epochs = replace(SEISMOMETER, counts_per_unit=1, end=change), replace(SEISMOMETER, start=change)
    station, trace = Station("ONE", 0, 0, "XX", channels=epochs), _white(40)
    noise = noise_until(START + 86399, station, [trace])
    assert noise.windows == 3
    assert noise.db[1, 10] == pytest.approx(day_noise([trace], SEISMOMETER).db[1, 10], abs=0.3)


def test_stored_results_outlast_an_upgrade_but_no_correction():
    station = Station("ONE", 17.0, -99.0, "XX", channels=(SEISMOMETER,))
    assert setup(station, ".HH", START) == "a1b56f216c09"
    corrected = replace(station, channels=(replace(SEISMOMETER, dip_deg=90.0),))
    assert setup(corrected, ".HH", START) != setup(station, ".HH", START)


def _day(db_over_middle):
    return DayNoise(np.tile(peterson_db().mean(axis=0) + db_over_middle, (3, 1)), 47)


@pytest.mark.parametrize(
    ("levels", "channel", "cause"),
    [
        ([0] * 10, SEISMOMETER, ""),
        ([-60], SEISMOMETER, "quieter than any place"),
        ([60], SEISMOMETER, "far noisier"),
        ([60], ACCELEROMETER, ""),
        ([0] * 10 + [20], SEISMOMETER, "has changed"),
        ([0] * 30 + [-20] * 8, SEISMOMETER, "has changed"),
        ([0] * 10 + [20] * 20 + [0], SEISMOMETER, ""),
        ([0] * 10 + [25 * ((PERIODS_S >= 2) & (PERIODS_S <= 10))], SEISMOMETER, ""),
    ],
)
def test_noise_names_a_fault_but_no_storm_and_no_repair(levels, channel, cause):
    check = judge_noise("HHZ", list(map(_day, levels)), channel, Settings())
    assert check.grade is (Grade.FAULTY if cause else Grade.SOUND)
    assert cause in str(check.finding)


def test_a_real_quiet_vault_is_sound():
    trace, _, channel = _anmo()
    noise = day_noise([Packet("", 0, 1.0, trace.data)], channel)
    assert judge_noise("LHZ", [noise], channel, Settings()).grade is Grade.SOUND
