"""Compiling or loading every kernel at start, so that the first earthquake does not wait."""

import numpy as np

from processing.detection.picking.picker import pick_near
from processing.detection.s_wave import Expected
from processing.earth.velocity import BUILT_IN_MODELS
from processing.geodesy.cleaning import Track
from processing.geodesy.fusion import Drive, fuse
from processing.location.locator import locate
from processing.magnitude.first_waves import Component, measure_first_waves
from processing.monitor.engine import Engine
from processing.observations import Activation, Offset
from processing.packets import Packet
from processing.picks import Pick
from processing.rupture.inversion import invert
from processing.settings import Settings
from processing.shaking.meter import ShakingMeter
from processing.solutions import Method
from processing.stations import ANY, Channel, Quantity, Sensor, Station


def warm_engine() -> None:
    """What a process that runs an Engine needs."""
    gains = Channel(ANY, Quantity.ACCELERATION, 1.0), Channel(ANY, Quantity.DISPLACEMENT, 1.0)
    engine = Engine([Station("A", 0.0, 0.0, channels=gains)], Settings())
    for code, rate_hz in (("HNZ", 100.0), ("LYE", 1.0), ("LYN", 1.0)):
        engine.feed(Packet(f".A..{code}", 0.0, rate_hz, np.zeros(10)))
    engine.finish()
    _warm_first_waves()
    meter = ShakingMeter(gains[0])
    meter.process(Packet(".A..HNE", 0.0, 100.0, np.zeros(10)))
    meter.peaks(0.0, 1.0)
    meter.measure(0.0, 0.0, 1.0)
    still = Track(np.arange(2.0), np.zeros((2, 3)))
    fuse(Drive(np.arange(5) / 5, 0.2, np.zeros((5, 3))), still, np.zeros(3), Settings())


def _warm_first_waves() -> None:
    samples = np.random.default_rng(0).normal(size=(3, 2000))
    samples[:, 1000:] *= 100
    traces = [Packet(f".A..HN{c}", 0.0, 100.0, row) for c, row in zip("ZNE", samples, strict=True)]
    pick_near(traces, None, 10.0, Settings())
    up, *across = (Component(0.0, 100.0, row, False) for row in samples)
    onset = Activation("A", 0.0, 0.0, Sensor.ACCELEROMETER, 10.0, 10.5, True)
    measure_first_waves(onset, up, across, Expected(1.0, 2.0, 3.0), Settings())


def warm_solvers() -> None:
    """What a process that calls `revise` needs."""
    sites = [Station(str(n), 17 + n / 9, -100 + n % 2 / 4) for n in range(5)]
    offsets = [
        Offset(s.id, s.latitude, s.longitude, -0.2, -1 / (n + 1)) for n, s in enumerate(sites)
    ]
    invert(offsets, Method.RECTANGLE, medium=BUILT_IN_MODELS["ak135"])
    picks = [Pick(site.id, "P", 1.5 * n) for n, site in enumerate(sites)]
    locate(picks, sites, BUILT_IN_MODELS["ak135"], Settings())
