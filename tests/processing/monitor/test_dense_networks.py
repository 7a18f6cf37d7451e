"""What spares the engine work among thousands of stations gives what the plain way gives."""

import numpy as np
import pytest

from benchmarks import simulated_network as network
from processing.detection.seismic import PEAK_HISTORY_S, SeismicDetector
from processing.earth.sphere import distance_km
from processing.monitor.engine import Engine
from processing.monitor.nearness import Nearness
from processing.monitor.network import Network
from processing.observations import Snapshot
from processing.settings import Settings

_START = 1.8e9


def _played(sites, ground, seconds):
    engine = Engine(sites, Settings())
    for second in range(seconds):
        for number in range(len(sites)):
            for packet, _ in ground.records(number, _START + second + network.phase_s(number)):
                engine.feed(packet)
    return engine.finish()


@pytest.mark.parametrize("count", [0, 5, 32, 33, 200])
def test_stations_are_ranked_as_a_sort_of_them_all_would(count):
    sites = network.stations(count)
    sites[count // 2 :] = sites[: count - count // 2]  # pairs that share a place
    places = np.array([(s.latitude, s.longitude) for s in sites]).reshape(-1, 2).T
    nearness, source = Nearness(sites), (17.0, -99.0)
    for point in [(16.5, -98.0), (18.0, -101.0), (16.5, -98.0)]:
        km = distance_km(*point, *places)
        rows = np.argsort(km, kind="stable")
        assert list(nearness.outward(point)) == list(zip(rows, km[rows], strict=True))
        nearer = distance_km(*source, *places) < 150
        assert list(nearness.towards(source, 150, point)) == [row for row in rows if nearer[row]]


def test_a_peak_is_the_largest_of_its_seconds_after_the_history_has_come_round():
    random, detector = np.random.default_rng(0), SeismicDetector(1.0, False, True, Settings())
    detector.restart(_START, 10.0)
    detector.process(random.normal(size=10 * (PEAK_HISTORY_S + 700)))
    for start, end in _START + random.uniform(-100, PEAK_HISTORY_S + 800, (300, 2)):
        assert detector.peak(start, end) == detector.peaks(start, end).max(initial=0.0)


def test_doors_that_slam_far_away_neither_move_an_earthquake_nor_split_it():
    place = 16.9, -99.6
    sites, quake = network.stations(400), network.Earthquake(_START + 12, *place, 20.0, 1.5, 5.0)
    found = _played(sites, network.Ground(sites, [quake], jolts=15), 18)
    snapshots = [finding for finding in found if isinstance(finding, Snapshot)]
    assert {snapshot.event for snapshot in snapshots} == {1}
    for origin in (snapshot.origin for snapshot in snapshots):
        assert distance_km(*place, origin.latitude, origin.longitude) < 30


@pytest.mark.parametrize(("place", "m_s2"), [((16.02, -97.45), 4.0), ((17.4, -101.0), 1.5)])
def test_a_p_wave_that_passes_thresholds_before_it_is_picked_is_one_earthquake(place, m_s2):
    sites, quake = network.stations(400), network.Earthquake(_START + 14.4, *place, 20, m_s2, 5)
    found = _played(sites, network.Ground(sites, [quake], jolts=15), 26)
    snapshots = [finding for finding in found if isinstance(finding, Snapshot)]
    assert {snapshot.event for snapshot in snapshots} == {1}
    for origin in (snapshot.origin for snapshot in snapshots):
        assert distance_km(*place, origin.latitude, origin.longitude) < 50
    assert distance_km(*place, origin.latitude, origin.longitude) < 10


def test_many_waiting_picks_are_spared_and_the_earthquake_is_declared_the_same(monkeypatch):
    sites, quake = network.stations(300), network.Earthquake(_START + 26, 16.9, -99.6, 20, 1.5, 5)
    asked, neighbours = [], Network.neighbours
    monkeypatch.setattr(Network, "neighbours", lambda *a: asked.append(1) or neighbours(*a))

    def play():
        asked.clear()
        return _played(sites, network.Ground(sites, [quake], jolts=25), 32), len(asked)

    found, looks = play()
    monkeypatch.setattr("processing.monitor.looks._MANY_WAITING", 10**6)
    plainly, all_looks = play()
    assert any(isinstance(f, Snapshot) and abs(f.origin.time - quake.time) < 3 for f in found)
    assert found == plainly
    assert looks < 0.7 * all_looks
