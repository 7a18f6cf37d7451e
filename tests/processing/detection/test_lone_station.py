from dataclasses import replace

import numpy as np
import pytest

import processing
from benchmarks.lone_station import NEAREST, iceland, score, write_swarm
from processing.detection.picking.events import locate_waveforms
from processing.detection.picking.picker import pick_waveforms
from processing.inputs.reading import read_inputs
from processing.settings import Settings
from processing.times import parse_time
from tests.reference import reference
from tests.seismograms import HALF_SPACE, NETWORK, START, clock, traces_of, waves
from tests.swarms import as_miniseed


@pytest.mark.parametrize("station", NEAREST)
def test_the_iceland_swarm_is_located_and_sized_at_each_near_station_alone(station):
    found = iceland(reference("seismic/swarm_iceland_2014"), station)
    assert found.farthest_km < 20
    assert found.detected >= 25
    assert not found.unsized
    assert found.held >= 0.8 * len(found.misses_km)
    assert len(found.misses_km) >= (2 if station == "HRIM" else 15)


def test_a_far_swarm_whose_waves_interleave_is_located_and_sized(tmp_path):
    truths = write_swarm(tmp_path, km=90, count=16, every_s=20, seed=5)
    found = score(processing.locate(tmp_path)["events"], truths)
    assert found.located == found.held == len(found.misses_km) >= 13
    assert found.farthest_km < 15
    assert np.std(found.sizes) < 0.15


def test_a_family_with_no_direction_is_listed_with_its_sizes_and_the_reason(tmp_path):
    truths = write_swarm(tmp_path, km=20, count=8, every_s=40, seed=2)
    path = tmp_path / "swarm.mseed"
    turned = {"N": "1", "E": "2", "Z": "Z"}
    traces = read_inputs([path]).traces
    path.write_bytes(
        as_miniseed([replace(t, channel=t.channel[:-1] + turned[t.channel[-1]]) for t in traces])
    )
    result = processing.locate(tmp_path, out=tmp_path / "events.csv")
    assert len(result["events"]) == len(result.to_catalog()) == len(truths)
    for event in result["events"]:
        assert (event["origin"], event["magnitude"]["type"]) == (None, "ML")
        assert "no back-azimuth" in event["reason"]
        assert event["onset"] in (tmp_path / "events.csv").read_text()
    assert "not located" in result.report()


def test_a_swarm_is_stacked_once_the_other_station_has_stopped(tmp_path):
    truths = write_swarm(tmp_path, km=20, count=8, every_s=40, seed=2)
    other = traces_of(np.zeros((3, 1000)), name="XX.TWO")
    (tmp_path / "two.mseed").write_bytes(as_miniseed(other))
    (tmp_path / "two.csv").write_text("network,station,latitude,longitude\nXX,TWO,19.5,-102.3")
    events = processing.locate(tmp_path)["events"]
    assert all(event["family"] for event in events)
    assert score(events, truths).held == len(truths)


def _restless(*earthquakes):
    """The ground grows noisier with the first P wave, and so is never calm again."""
    times = clock(60)
    motion = sum(waves(times, p, p + 2.5, size=size) for p, size in earthquakes)
    return traces_of(
        motion + 20 * (times > 15) * np.random.default_rng(2).normal(size=motion.shape)
    )


def test_a_p_wave_is_not_paired_with_the_s_wave_of_a_larger_earthquake_in_its_coda():
    picks = pick_waveforms(_restless((15, 300), (27, 600)), None, Settings())
    assert [pick.phase for pick in picks] == ["P", "S", "P", "S"]
    assert [pick.time - START for pick in picks] == pytest.approx([15, 17.5, 27, 29.5], abs=0.2)


def test_a_record_that_ends_at_the_height_of_the_shaking_is_not_located():
    whole = traces_of(waves(clock(), 15, 20), name=NETWORK[0].id)
    assert locate_waveforms(whole, NETWORK[:1], HALF_SPACE, Settings()).hypocentres
    short = [trace.part(0, 2100) for trace in whole]
    survey = locate_waveforms(short, NETWORK[:1], HALF_SPACE, Settings())
    assert not survey.hypocentres
    assert "the record ends" in str(survey.remarks[0])


def test_a_large_earthquake_from_elsewhere_keeps_its_own_place_amid_a_swarm(tmp_path):
    truths = write_swarm(tmp_path, km=20, count=8, every_s=40, seed=2)
    path = tmp_path / "swarm.mseed"
    traces = sorted(read_inputs([path]).traces, key=lambda trace: trace.channel, reverse=True)
    p = truths[-1].time - START + 25
    motion = waves(np.arange(len(traces[0].counts)) / 100, p, p + 5, 310, size=3e5)
    added = [replace(t, counts=t.counts + row) for t, row in zip(traces, motion, strict=True)]
    path.write_bytes(as_miniseed(added))
    *swarm, large = processing.locate(tmp_path)["events"]
    assert score(swarm, truths).held == len(swarm) == len(truths)
    first, second = (parse_time(arrival["time"]) - START for arrival in large["arrivals"])
    assert (first, second) == pytest.approx((p, p + 5), abs=0.2)
    assert large["arrivals"][0]["azimuth_deg"] == pytest.approx(130, abs=5)
