"""Recordings for the engine's tests, and ways to run them."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
from scipy import signal

from processing.earth.sphere import distance_km
from processing.inputs.reading import read_inputs
from processing.monitor.engine import Engine
from processing.monitor.playback import slices
from processing.observations import Snapshot
from processing.packets import Packet
from processing.recording import Recording
from processing.settings import Settings
from processing.stations import ANY, Channel, Quantity, Station
from processing.times import parse_time
from tests.reference import reference, truth

START = 1.7e9


@cache
def real(case):
    """A reference case's recording, its true origin time and its truth."""
    known = truth(case)
    return read_inputs([reference(case)]).recording(), parse_time(known["origin_time"]), known


def findings(recording, step_s=10.0, settings=None, origin=None):
    engine, found = Engine(recording.stations, settings or Settings(), origin), []
    for time, packets in slices(recording.traces, step_s):
        for packet in packets:
            engine.feed(packet)
        found += engine.advance(time)
    return found + engine.finish()


def snapshots(recording, *args, **kwargs):
    return [found for found in findings(recording, *args, **kwargs) if isinstance(found, Snapshot)]


def times_of(trace):
    return trace.start + np.arange(len(trace.counts)) / trace.rate_hz


def altered(recording, change, stations=None):
    """The recording with `change(trace)` as the counts of those stations, or of all."""
    traces = tuple(
        replace(t, counts=change(t))
        if stations is None or t.channel.split(".")[1] in stations
        else t
        for t in recording.traces
    )
    return replace(recording, traces=traces)


def coast(count, spacing_km=25.0):
    """Stations S0, S1… from east to west, whose counts are SI units."""
    gains = tuple(Channel(ANY, quantity, 1.0) for quantity in Quantity)
    return tuple(
        Station(
            f"S{n}", 17.0 + 0.05 * (n % 2), -99.0 - n * spacing_km / 106.3, "XX", channels=gains
        )
        for n in range(count)
    )


def noise(stations, band, rate_hz, sigma, seconds, seed=0):
    random = np.random.default_rng(seed)
    traces = tuple(
        Packet(
            f"{s.id}..{band}{c}", START, rate_hz, random.normal(0, sigma, int(seconds * rate_hz))
        )
        for s in stations
        for c in "ENZ"
    )
    return Recording(stations, traces)


def bursts(stations, quakes, seconds, place=(16.9, -99.0), rate_hz=50.0):
    """Accelerograms with a P and an S wave. A quake is its second and its m/s² at 25 km."""
    random, times = np.random.default_rng(3), np.arange(0, seconds, 1 / rate_hz)
    band, traces = signal.butter(2, (0.7, 6), "bandpass", fs=rate_hz, output="sos"), []
    for site in stations:
        km = np.hypot(distance_km(*place, site.latitude, site.longitude), 20)
        envelope = np.full(len(times), 1e-4)
        for (second, size), (share, speed) in product(quakes, ((0.2, 6.2), (1.0, 3.6))):
            after = times - second - km / speed
            envelope += share * size * 25 / km * (after > 0) * np.exp(-abs(after) / 7)
        for code in "ENZ":
            waves = signal.sosfilt(band, random.normal(size=len(times)))
            counts = envelope * waves / waves.std() / 2.3
            traces.append(Packet(f"{site.id}..HN{code}", START, rate_hz, counts))
    return Recording(tuple(stations), tuple(traces))
