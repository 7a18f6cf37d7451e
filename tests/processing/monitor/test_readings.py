"""Each station's peaks in the engine's snapshots."""

import pickle
from dataclasses import replace
from functools import cache

import pytest

from processing.inputs.reading import read_inputs
from processing.monitor.engine import Engine
from processing.monitor.strong_motion import Level
from processing.observations import Snapshot
from processing.serial import from_plain, to_plain
from processing.settings import Settings
from processing.shaking.recorded import measure_recording
from tests.records import START, bursts, coast, snapshots
from tests.reference import reference


@cache
def _one():
    return bursts(coast(4), [(40, 0.2)], 110)


def test_the_last_readings_are_those_of_the_whole_records():
    taken = snapshots(_one())
    whole, _ = measure_recording(_one(), taken[-1].origin, 6.0)
    assert [r.station for r in taken[-1].readings] == [r.station for r in whole]
    for live, filed in zip(taken[-1].readings, whole, strict=True):
        assert live.peaks.array() == pytest.approx(filed.peaks.array(), rel=0.01)
        assert not live.is_lower_bound
    assert taken[1].readings
    assert all(reading.partial for reading in taken[1].readings[1:])


def test_packet_size_changes_no_reading():
    found = [[s.readings for s in snapshots(_one(), step_s)] for step_s in (0.3, 10.0, 600.0)]
    assert found[0] == found[1] == found[2]


def test_readings_are_stored_and_a_snapshot_from_before_them_opens():
    last = snapshots(_one())[-1]
    plain = to_plain(last)
    assert from_plain(Snapshot, plain).readings == last.readings != ()
    del plain["readings"]
    assert from_plain(Snapshot, plain).readings == ()


@pytest.mark.parametrize("sizes", [(2.0, 0.2), (0.2, 2.0)])
def test_each_of_two_earthquakes_has_its_own_peaks(sizes):
    both = bursts(coast(4), [(40, sizes[0]), (105, sizes[1])], 170)
    last = {snapshot.event: snapshot for snapshot in snapshots(both)}
    assert len(last) == 2
    for snapshot, size in zip(last.values(), sizes, strict=True):
        assert len(snapshot.readings) == 4
        assert 0.6 < snapshot.readings[0].peaks.pga_cm_s2 / (100 * size) < 1.6


def test_real_clipped_seismometers_are_marked_and_their_aftershocks_are_not():
    taken = snapshots(read_inputs([reference("seismic/hawaii_2019")]).recording())
    main, *aftershocks = {snapshot.event: snapshot for snapshot in taken}.values()
    assert [reading.clipped for reading in main.readings] == [True] * 6
    later = [reading for snapshot in aftershocks for reading in snapshot.readings]
    assert len(later) >= 6
    assert all(not r.clipped and r.peaks.pga_cm_s2 < 5 for r in later)


def test_the_meters_go_back_to_sleep():
    quiet, sizes = bursts(coast(4), [(40, 0.02)], 500), []
    engine = Engine(quiet.stations, Settings())
    for trace in quiet.traces:
        engine.feed(trace)
    for second in (30, 100, 499):
        engine.advance(START + second)
        sizes.append(pickle.dumps(engine).count(b"ShakingMeter"))
    assert sizes == [0, 1, 0]


def test_shaking_now_rises_and_fades_and_a_silent_station_is_never_quiet():
    recording = bursts(coast(3), [(30, 3.0)], 130)
    engine, found = Engine(recording.stations, Settings()), []
    for trace in recording.traces:
        is_lost, is_clipped = ".S1." in trace.channel, ".S2." in trace.channel
        trace = replace(trace, counts=trace.counts.clip(-0.4, 0.4)) if is_clipped else trace
        engine.feed(trace.part(0, 50 * 50) if is_lost else trace)
    for second in (25, 49, 125):
        engine.advance(START + second)
        found.append([*engine.shaking_at(START + second).values()])
    before, during, after = found
    assert before == [Level(1)] * 3
    assert during[0].intensity in (6, 7)
    assert [level.clipped for level in during] == [False, False, True]
    assert after == [Level(1), Level(0), Level(1)]
