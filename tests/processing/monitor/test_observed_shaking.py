"""Warnings from the shaking itself: when there must be one, and when there must be none."""

import pickle
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from scipy import signal

from alerts.policy.decision import Kind, Level
from benchmarks.observed_shaking import bulletins, no_association
from benchmarks.sequences import quake_at
from processing.inputs.reading import read_inputs
from processing.monitor.engine import Engine
from processing.observations import Snapshot
from processing.scenario.simulation import simulate
from processing.scenario.sites import Post
from processing.settings import Settings
from processing.shaking.cities import City
from tests.records import START, altered, bursts, coast, noise, snapshots, times_of
from tests.reference import reference

AT = START + 40


def shaken(recording, **settings):
    with no_association():
        taken = snapshots(recording, settings=Settings(**settings))
    return {s.station[3:] for snapshot in taken for s in snapshot.shaken}


@cache
def _strong():
    return bursts(coast(4), [(30, 3.0)], 70)


def test_with_no_association_each_large_earthquake_of_a_sequence_warns_the_towns_by_it():
    posts = [Post(f"S{n}", 16.55 + 0.09 * n, -98.9 - 0.25 * n) for n in range(6)]
    sizes = {0: 5.0, 40: 7.0, 240: 7.2}
    quakes = [quake_at(START + s, (16.6, -99.6), size, s) for s, size in sizes.items()]
    near, far = City("San Marcos", 16.79, -99.39), City("Mexico City", 19.43, -99.13)
    with no_association():
        events = bulletins(simulate(quakes[0], posts, 1, later=quakes[1:]), [near, far])
    assert len(events) == 2
    for sent, began in zip(events, (40, 240), strict=True):
        told = [d for d in sent if Kind.SHAKING in d.alerts and near in d.shaking.shaken]
        assert 0 < told[0].time - START - began < 25
        assert len(told) <= 2
        assert not any(far in d.shaking.shaken for d in sent if d.shaking)
    assert told[-1].shaking.level is Level.PUBLIC


@pytest.mark.parametrize(("lasts_s", "is_renewed"), [(5, False), (130, True)])
def test_a_town_stays_warned_while_it_shakes_and_is_sounded_once(lasts_s, is_renewed):
    stations = coast(4)
    recording = bursts(stations, [(30 + s, 3.0) for s in range(0, lasts_s, 5)], 190)
    town = City("Near", stations[1].latitude, stations[1].longitude)
    with no_association():
        (sent,) = bulletins(recording, [town])
    zones = [d.shaking.shaken[town] for d in sent if d.shaking and town in d.shaking.shaken]
    until = max(zone.until for d in sent if d.shaking for zone in d.shaking.zones)
    assert (until > START + 30 + 130) == is_renewed
    assert all(b.since <= a.until for a, b in pairwise(zones))
    assert not any(Kind.SHAKING in d.alerts for d in sent if d.time > START + 60)


def test_a_declared_event_takes_the_shaking_and_no_other_is_made():
    taken = snapshots(_strong())
    assert {snapshot.event for snapshot in taken} == {1}
    assert len(taken[-1].shaken) == 4
    first = next(snapshot for snapshot in taken if snapshot.shaken)
    assert first.time == first.shaken[0].time


def test_a_source_that_is_confirmed_afterwards_is_the_same_event():
    stations = *coast(2), *(replace(s, code=f"F{s.code}") for s in coast(9)[7:])
    recording = bursts(stations, [(30, 3.0)], 100)
    taken = snapshots(recording, settings=Settings(confirmations=3, pair_beyond_km=300))
    assert {snapshot.event for snapshot in taken} == {1}
    assert (len(taken[0].activations), len(taken[0].shaken)) == (2, 2)
    assert len(taken[-1].activations) == 4


def test_an_event_whose_p_waves_were_missed_takes_no_magnitude_from_its_s_waves():
    with no_association():
        taken = snapshots(bursts(coast(6), [(30, 1.6)], 50))
    assert taken[-1].shaken
    assert not any(snapshot.first_waves for snapshot in taken)


def test_packet_size_and_a_checkpoint_change_nothing():
    with no_association():
        found = [snapshots(_strong(), step_s) for step_s in (0.3, 600.0)]
        engine, resumed = Engine(_strong().stations, Settings()), []
        for trace in _strong().traces:
            engine.feed(trace)
        for second in (38, 43, 50):
            resumed += engine.advance(START + second)
            engine = pickle.loads(pickle.dumps(engine))
        found.append([each for each in resumed + engine.finish() if isinstance(each, Snapshot)])
    one, *others = ([(s.time, s.shaken) for s in taken] for taken in found)
    assert one
    assert others == [one, one]


def test_the_thresholds_are_its_own():
    assert shaken(_strong()) == {"S0", "S1", "S2", "S3"}
    assert not shaken(_strong(), observed_preventive_intensity=11, observed_public_intensity=11)
    assert not shaken(_strong(), observed_pair_km=20)


def test_one_station_never_warns_nor_do_two_sensors_at_one_site():
    first = coast(1)[0]
    twin = replace(first, code="T", latitude=first.latitude + 0.003)
    for stations in ([first], [first, twin]):
        assert not shaken(bursts(stations, [(30, 5.0)], 60))
    assert shaken(bursts([first, replace(twin, latitude=17.05)], [(30, 5.0)], 60)) == {"S0", "T"}


@pytest.mark.parametrize("wrong", [{"S0"}, {"S1", "S2"}])
def test_a_wrong_gain_makes_no_strong_shaking_of_a_small_earthquake(wrong):
    small = bursts(coast(5), [(30, 0.01)], 70)
    assert not shaken(altered(small, lambda trace: 1000 * trace.counts, wrong))


def _rough(trace, low_hz, high_hz):
    random = np.random.default_rng(list(trace.channel.encode()))
    band = signal.butter(4, (low_hz, high_hz), "bandpass", fs=trace.rate_hz, output="sos")
    waves = signal.sosfilt(band, random.normal(size=len(trace.counts)))
    return waves / waves.std()


def _during(after, seconds):
    return (after >= 0) & (after < seconds)


def _sine(trace, after):
    return 2.0 * np.sin(2 * np.pi * 2 * after) * _during(after, 15)


FAULTS = {
    "door slam": lambda t, after: 4 * _rough(t, 4, 40) * (after >= 0) * np.exp(-abs(after) / 0.25),
    "machine": lambda t, after: 0.7 * _rough(t, 25, 45) * _during(after, 20),
    "spike": lambda t, after: 20.0 * (np.abs(after) < 0.004),
    "step": lambda t, after: 2.0 * (after >= 0) + 0.08 * _rough(t, 1, 40),
    "pulse": lambda t, after: 2.0 * _during(after, 3) + 0.08 * _rough(t, 1, 40),
    "sine calibration": _sine,
    "sine on one component": lambda t, after: _sine(t, after) * t.channel.endswith("E"),
    "square calibration": lambda t, after: np.sign(_sine(t, after)),
    "noise at a wrong gain": lambda t, after: _rough(t, 0.5, 10),
}


def _faulty(fault):
    """At both stations of a network of two, seconds apart, as a wave would come."""

    def change(trace):
        return trace.counts + fault(trace, times_of(trace) - AT - 3 * ("S1" in trace.channel))

    return altered(noise(coast(2), "HN", 100.0, 1e-4, 90), change)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_at_two_neighbours_never_warns(fault):
    assert not shaken(_faulty(FAULTS[fault]))


def test_but_waves_in_its_place_do():
    assert shaken(_faulty(lambda t, after: _rough(t, 0.5, 10) * _during(after, 15))) == {"S0", "S1"}


@pytest.mark.parametrize("case", ["sm_ridgecrest_2019", "sm_kaikoura_2016"])
def test_real_strong_motion_warns_with_no_association(case):
    assert len(shaken(read_inputs([reference(f"seismic/{case}")]).recording())) >= 2


def test_a_long_rupture_that_swells_again_is_still_one_event():
    with no_association():
        taken = snapshots(read_inputs([reference("seismic/sm_kaikoura_2016")]).recording())
    assert {snapshot.event for snapshot in taken} == {1}
