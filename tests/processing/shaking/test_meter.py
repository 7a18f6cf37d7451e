import json
import pickle

import numpy as np
import pytest
from scipy import signal

from processing.inputs.reading import read_inputs
from processing.origins import Origin
from processing.packets import Packet
from processing.recording import Recording
from processing.response import response_shape
from processing.shaking.meter import CLIPPED, ShakingMeter
from processing.shaking.recorded import measure_recording
from processing.stations import Channel, Quantity, Station
from processing.times import parse_time
from tests.reference import reference

ACCELEROMETER = Channel("HNE", Quantity.ACCELERATION, 4e5)
BROADBAND = Channel("HHE", Quantity.VELOCITY, 4e6)
GEOPHONE = Channel(
    "EHE", Quantity.VELOCITY, 4e6, poles=((-4.44, 4.44), (-4.44, -4.44)), zeros=((0, 0), (0, 0))
)
ORIGIN = Origin(30.0, 17.0, -99.0, 20.0)


def velocity(rate=100.0, seed=1):
    """In m/s: 120 s, with an earthquake from the 40th."""
    time = np.arange(0, 120, 1 / rate)
    band = signal.butter(4, (0.3, 6), "bandpass", fs=rate, output="sos")
    noise = signal.sosfilt(band, np.random.default_rng(seed).normal(size=len(time)))
    return 0.1 * noise * (np.exp(-(((time - 50) / 5) ** 2)) + 1e-5)


def counts(channel, motion, rate=100.0):
    hz = np.fft.rfftfreq(len(motion), 1 / rate)
    shape = 2j * np.pi * hz if channel is ACCELEROMETER else response_shape(channel, hz)
    return np.rint(np.fft.irfft(np.fft.rfft(motion) * shape) * channel.counts_per_unit + 5000)


def truth(motion, rate=100.0):
    spectrum, w = np.fft.rfft(100 * motion), 2 * np.pi * np.fft.rfftfreq(len(motion), 1 / rate)
    own = 2 * np.pi / np.array([[0.3], [1.0], [3.0]])
    shapes = [1j * w, 1, *(1j * w * own**2 / (own**2 - w**2 + 0.1j * w * own))]
    return [np.abs(np.fft.irfft(spectrum * shape)).max() for shape in shapes]


def measured(channel, samples, size=10**6, rate=100.0):
    meter, whole = ShakingMeter(channel, 200), Packet("X.A..HNE", 0.0, rate, samples)
    for first in range(0, len(samples), size):
        meter.process(whole.part(first, first + size))
    return meter


@pytest.mark.parametrize("rate", [40.0, 100.0, 200.0])
@pytest.mark.parametrize("channel", [ACCELEROMETER, BROADBAND, GEOPHONE], ids=lambda c: c.code)
def test_every_sensor_gives_the_peaks_of_the_ground(channel, rate):
    motion = velocity(rate)
    *peaks, clipped = measured(channel, counts(channel, motion, rate), rate=rate).peaks(0, 120)
    assert peaks == pytest.approx(truth(motion, rate), rel=0.12 if channel is GEOPHONE else 0.09)
    assert not clipped


def test_packet_size_repeats_and_a_checkpoint_change_nothing():
    samples = counts(ACCELEROMETER, velocity()).clip(-3e5, 3e5)
    whole = measured(ACCELEROMETER, samples).seconds(0, 120)
    for size in (1, 37, 512):
        assert (measured(ACCELEROMETER, samples, size).seconds(0, 120) == whole).all()
    meter = measured(ACCELEROMETER, samples[:5000])
    assert (meter.seconds(0, 50) == whole[:50]).all()
    meter = pickle.loads(pickle.dumps(meter))
    meter.process(Packet("X.A..HNE", 48.0, 100.0, samples[4800:]))
    assert (meter.seconds(0, 120) == whole).all()


def test_a_gap_leaves_empty_seconds_and_makes_no_peak():
    meter = ShakingMeter(ACCELEROMETER, 20)
    for start in (0.0, 15.0):
        meter.process(Packet("X.A..HNE", start, 100.0, 4e6 + np.arange(1000) % 2))
    assert not meter.seconds(0, 5).any()
    assert not meter.seconds(10, 15).any()
    assert 0 < meter.peaks(15, 25)[0] < 0.001


@pytest.mark.parametrize("seed", range(8))
def test_clipping_is_marked_from_when_it_happens(seed):
    samples = counts(ACCELEROMETER, velocity(seed=seed))
    assert not measured(ACCELEROMETER, samples).peaks(0, 120)[CLIPPED]
    limit = 0.5 * np.abs(samples).max()
    meter = measured(ACCELEROMETER, samples.clip(-limit, limit))
    assert (meter.peaks(0, 40)[CLIPPED], meter.peaks(40, 60)[CLIPPED]) == (0, 1)


def test_a_seismometer_that_overflows_gives_a_lower_bound():
    motion = velocity()
    wrapped = (counts(BROADBAND, 40 * motion) + 2**23) % 2**24 - 2**23
    assert (wrapped != counts(BROADBAND, 40 * motion)).any()
    *peaks, clipped = measured(BROADBAND, wrapped).peaks(0, 120)
    assert clipped
    assert np.less(peaks, 1.05 * np.array(truth(40 * motion))).all()


def read(origin=ORIGIN, **by_code):
    known = {c.code: c for c in (ACCELEROMETER, BROADBAND)}
    channels = [
        Channel(c, known[c[:2] + "E"].quantity, 4e5 if c[1] == "N" else 4e6) for c in by_code
    ]
    station = Station("A", 17.3, -99.0, "X", channels=tuple(channels))
    traces = tuple(Packet(f"X.A..{code}", 0.0, 100.0, each) for code, each in by_code.items())
    readings, refusals = measure_recording(Recording((station,), traces), origin, 6.0)
    return readings[0] if readings else str(refusals[0].reason)


def test_a_station_reads_its_larger_horizontal_and_not_its_clipped_sensor():
    motion = velocity()
    strong, weak = counts(ACCELEROMETER, motion), counts(BROADBAND, motion).clip(-1e5, 1e5)
    reading = read(HHE=weak, HNE=strong / 2, HNN=strong, HNZ=3 * strong)
    assert reading.peaks.array() == pytest.approx(truth(motion), rel=0.06)
    assert not reading.is_lower_bound
    assert read(HHE=weak).clipped


def test_real_accelerograms_give_their_known_peaks():
    folder = reference("seismic/sm_ridgecrest_2019")
    known = json.loads((folder / "truth.json").read_text())
    origin = Origin(parse_time(known["time"]), known["latitude"], known["longitude"], 8.0)
    readings, _ = measure_recording(read_inputs([folder]).recording(), origin, 7.1)
    assert {r.station[3:]: r.peaks.pga_cm_s2 / 100 for r in readings} == pytest.approx(
        {code: each["pga_m_s2"] for code, each in known["computed_here"].items()}, rel=0.02
    )
    assert not any(reading.is_lower_bound for reading in readings)


def test_real_clipped_seismometers_are_marked():
    origin = Origin(parse_time("2019-04-14T03:09:02Z"), 19.742, -155.791, 13.3)
    recording = read_inputs([reference("seismic/hawaii_2019")]).recording()
    assert [r.clipped for r in measure_recording(recording, origin, 5.3)[0]] == [True] * 6


def test_a_record_that_misses_the_earthquake_is_no_reading():
    strong = counts(ACCELEROMETER, velocity())
    assert read(HNE=strong[:4900]).partial
    assert "no horizontal" in read(HNZ=strong)
    assert "above the noise" in read(HNE=np.random.default_rng(0).normal(0, 900, 12000))
    assert "above the noise" in read(Origin(9000.0, 17.0, -99.0, 20.0), HNE=strong)
