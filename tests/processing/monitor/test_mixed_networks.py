"""Networks whose stations differ in their sensors, and in how late their data come."""

from dataclasses import replace

import numpy as np
import pytest

from processing.magnitude.pgd import pgd_magnitude
from processing.monitor.engine import Engine
from processing.monitor.playback import slices
from processing.monitor.revision import revise
from processing.observations import Snapshot
from processing.recording import Recording
from processing.settings import Settings
from tests.records import START, altered, coast, noise, snapshots, times_of

AT = START + 100


def number(trace):
    return int(trace.channel.split(".")[1][1:])


def ramps(seconds_per_station, at=AT):
    def change(trace):
        after = times_of(trace) - at - seconds_per_station * number(trace)
        return trace.counts + 0.3 * np.clip(after / 6, 0, 1)

    return altered(noise(coast(6), "LY", 1.0, 0.003, at - START + 50), change)


def shaking(trace, at, size, seconds):
    after = times_of(trace) - at - 4 * number(trace)
    return size * np.sin(2 * np.pi * 5 * after) * ((after >= 0) & (after < seconds))


def declared_live(recording, late_s):
    """The events found when each station's packets come `late_s(number)` behind the clock."""
    engine, coming, found = Engine(recording.stations, Settings()), [], []
    for time, packets in slices(recording.traces):
        coming += [(time + late_s(number(packet)), packet) for packet in packets]
        for packet in (packet for due, packet in coming if due <= time):
            engine.feed(packet)
        coming = [(due, packet) for due, packet in coming if due > time]
        found += engine.advance(time)
    return {f.event for f in found if isinstance(f, Snapshot)}


@pytest.mark.parametrize("late_s", [lambda n: 8, lambda n: 4 * (n % 3)], ids=["all", "some"])
def test_late_gnss_data_declare_a_wave_and_not_a_common_ramp(late_s):
    assert declared_live(ramps(7.0), late_s) == {1}
    assert not declared_live(ramps(0.0), late_s)


def test_a_foreshock_does_not_swallow_a_main_shock_whose_data_come_late():
    def change(trace):
        main = shaking(trace, START + 50, 1.0, 10) * np.where(
            times_of(trace) - 4 * number(trace) < START + 52, 0.02, 0.25
        )
        return trace.counts + shaking(trace, START + 20, 0.004, 2) + main

    recording = altered(noise(coast(3), "HN", 50.0, 1e-4, 75), change)
    assert declared_live(recording, lambda n: 0) == declared_live(recording, lambda n: 8) == {1, 2}


def test_one_door_slam_does_not_make_a_common_gnss_ramp_an_event():
    def with_slam(gnss):
        quiet = noise(gnss.stations[:1], "HN", 50.0, 1e-4, 150)
        slam = altered(quiet, lambda t: t.counts + shaking(t, AT - 3, 1.0, 1))
        return replace(gnss, traces=gnss.traces + slam.traces)

    assert not snapshots(with_slam(ramps(0.0)))
    assert snapshots(with_slam(ramps(7.0)))[0].gnss_only


def test_a_weak_earthquake_far_away_does_not_swallow_a_great_one_on_gnss():
    north = tuple(replace(s, network="NN", latitude=s.latitude + 9) for s in coast(3))
    weak = altered(
        noise(north, "HN", 50.0, 1e-4, 50), lambda t: t.counts + shaking(t, START + 20, 0.004, 2)
    )
    great = ramps(7.0, START + 250)
    taken = snapshots(Recording(north + great.stations, weak.traces + great.traces))
    assert {s.event: s.gnss_only for s in taken} == {1: False, 2: True}


@pytest.mark.parametrize("faulty", [{"S5", "S8"}, None], ids=["two", "all"])
@pytest.mark.parametrize("after_s", [25, 60])
def test_wandering_receivers_do_not_make_a_great_earthquake_of_a_small_one(faulty, after_s):
    stations = coast(12)
    small = altered(
        noise(stations[:3], "HN", 50.0, 1e-4, 130), lambda t: t.counts + shaking(t, AT, 0.01, 6)
    )
    wandering = altered(
        noise(stations, "LY", 1.0, 0.003, 200),
        lambda t: t.counts + 0.15 * np.clip((times_of(t) - AT - after_s) / 10, 0, 1),
        faulty,
    )
    last = snapshots(Recording(stations, small.traces + wandering.traces))[-1]
    pgd = pgd_magnitude(last.motions, last.origin, Settings())
    # Once its size is known, an event takes no motion that this cannot explain.
    assert (last.event, bool(pgd and pgd.value > 7.1)) == (1, after_s == 25)
    assert revise(last, Settings()).magnitude.value < 6
