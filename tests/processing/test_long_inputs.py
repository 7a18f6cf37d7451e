"""Hours of records are taken in blocks and on every core, to the same result."""

import tracemalloc

import numpy as np
import pytest
from scipy import optimize, signal

import processing
from benchmarks.real_sizes import network_records
from processing import cores
from processing.detection.picking import screen
from processing.detection.picking.bands import Bands, band_passed
from processing.detection.picking.records import Record
from processing.formats import shelf
from processing.packets import Packet
from processing.rupture.smoothing import SmoothedProblem, laplacian
from tests.reference import reference


@pytest.fixture(scope="module")
def hours():
    reference("seismic/swarm_iceland_2014")
    return network_records(2)


@pytest.mark.parametrize("name", ["pick", "locate", "analyze"])
def test_blocks_and_cores_change_no_result(name, hours, monkeypatch):
    three = [path for path in hours.iterdir() if path.suffix == ".csv"]
    three += sorted(hours.glob("*.mseed"))[:12]
    monkeypatch.setattr(cores, "core_count", lambda: 1)
    monkeypatch.setattr(shelf, "_DECODED_BYTES", 1 << 40)
    plain = getattr(processing, name)(*three)
    monkeypatch.setattr(cores, "core_count", lambda: 2)
    monkeypatch.setattr(shelf, "_DECODED_BYTES", 0)
    shares = []
    assert getattr(processing, name)(*three, progress=shares.append) == plain
    assert len(plain.get("picks") or plain["events"]) >= 4
    assert shares == sorted(shares)
    assert len(set(shares)) > 4
    assert 0.9 <= shares[-1] <= 1 + 1e-9


def test_a_long_trace_is_never_decoded_whole(hours, monkeypatch):
    monkeypatch.setattr(shelf, "_DECODED_BYTES", 0)
    monkeypatch.setattr("processing.samples._LONGEST_DECODED", 200_000)
    monkeypatch.setattr(cores, "core_count", lambda: 1)
    station = sorted(hours.glob("*.mseed"))[:3]
    processing.pick(*station)
    tracemalloc.start()
    processing.pick(*station)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # A piece takes 19 MB. The record as floats would take 17 MB more, and twice while it is turned.
    assert peak < 30e6


@pytest.mark.parametrize(("rows", "rate_hz"), [(3, 100.0), (2, 40.0), (1, 200.0)])
def test_the_bands_power_is_that_of_scipys_filters(rows, rate_hz):
    samples = 5000 + np.random.default_rng(1).normal(size=(rows, 3001))
    bands = Bands(Record("A", (), 0.0, rate_hz, samples))
    for band, edges in enumerate(zip(bands.lows_hz, bands.highs_hz, strict=True)):
        kind = (edges, "bandpass") if edges[1] < 0.45 * rate_hz else (edges[0], "highpass")
        passed = signal.sosfilt(
            signal.butter(3, *kind, fs=rate_hz, output="sos"), samples - samples[:, :1]
        )
        assert np.allclose(band_passed(samples, *edges, rate_hz, 3), passed)
        power = (passed[:, 100 * bands.hop : 300 * bands.hop] ** 2).mean(axis=1)
        expected = [power[0], power[1:].mean()] if rows > 1 else power
        assert np.allclose(bands.power(100, 300)[:, band, 0], expected)
    steps = np.arange(3, bands.length)
    plain = bands.power(steps, steps + 15) / bands.power(np.maximum(steps - 99, 20), steps)
    assert np.allclose(bands.ratios(range(3, bands.length), 15, 99, 20), plain)


def test_the_screen_does_not_depend_on_its_blocks(monkeypatch):
    counts = np.random.default_rng(2).normal(size=60_000)
    for first in range(1500, 60_000, 2345):
        counts[first : first + 200] *= 8
    trace = Packet("XX.A..HHZ", 0.0, 100.0, counts)
    monkeypatch.setattr(screen, "_FRAMES", 10_000)
    whole = screen.stirrings(trace)
    monkeypatch.setattr(screen, "_FRAMES", 7)
    assert screen.stirrings(trace) == whole
    assert len(whole) >= 25


@pytest.mark.parametrize("seed", range(5))
def test_bounded_slip_is_that_of_scipys_nnls(seed):
    random, roughness = np.random.default_rng(seed), laplacian(6, 8, 1.0, True)
    design, data = random.normal(size=(30, 96)).cumsum(axis=1), 20 * random.normal(size=30)
    problem = SmoothedProblem(design, data, roughness)
    stacked = np.vstack([design, np.sqrt(problem.weight) * np.kron(np.eye(2), roughness)])
    theirs, _ = optimize.nnls(stacked, np.append(data, np.zeros(96)), maxiter=5000)
    assert np.allclose(problem.solve(np.ones(96))[0], theirs, atol=1e-6 * theirs.max())
