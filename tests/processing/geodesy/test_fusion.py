import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from processing.geodesy.fusion import Decimator
from processing.inputs.reading import read_inputs
from processing.monitor.engine import Engine
from processing.monitor.playback import slices
from processing.observations import Snapshot
from processing.packets import Packet
from processing.quality.collocation import compare_collocated
from processing.recording import Recording
from processing.settings import Settings
from tests.records import START, coast, snapshots
from tests.reference import reference

SECONDS = 110
OFFSET_M = np.array([0.3, -0.2, 0.1])
SETTINGS = Settings(revision_interval_s=20.0)


def ground(seconds, delay_s):
    """A ramp to the offset, under shaking at 1 Hz whose crests a 1 Hz receiver never sees."""
    after = seconds - 50 - delay_s
    ramp = 0.5 + 0.5 * np.tanh((after - 8) / 3)
    burst = 0.1 * np.exp(-(((after - 12) / 4) ** 2))
    slow = burst * np.sin(0.5 * np.pi * after)
    return np.outer(ramp, OFFSET_M) + np.outer(
        slow + 2 * burst * np.sin(2 * np.pi * seconds), [1, 0.6, 0.4]
    )


@cache
def network(count=3):
    """Accelerometers with gravity, noise and a tilt in the shaking, beside 1 Hz receivers."""
    random, stations, traces = np.random.default_rng(1), coast(count), []
    fine, coarse = np.arange(SECONDS * 50) / 50, np.arange(float(SECONDS))
    for n, station in enumerate(stations):
        moved = [ground(fine + shift, 6 * n) for shift in (-1e-3, 0, 1e-3)]
        pushed = (moved[0] - 2 * moved[1] + moved[2]) / 1e-6 + [0.02, -0.01, 9.8]
        pushed += random.normal(0, 1e-3, pushed.shape) + 0.004 * (fine > 62 + 6 * n)[:, None]
        placed = ground(coarse, 6 * n) + random.normal(0, 0.004, (SECONDS, 3))
        for band, rate_hz, values in (("HN", 50.0, pushed), ("LY", 1.0, placed)):
            for letter, column in zip("ENZ", values.T, strict=True):
                traces.append(Packet(f"{station.id}..{band}{letter}", START, rate_hz, column))
    return Recording(stations, tuple(traces))


def spoilt(recording, band, change):
    traces = (change(t) if f"..{band}" in t.channel else t for t in recording.traces)
    return replace(recording, traces=tuple(traces))


def only_pair(recording):
    (pair,), refused = compare_collocated(recording, SETTINGS)
    assert refused == ()
    other = replace(SETTINGS, fusion_noise_cm_s2=50.0)
    (own,), _ = compare_collocated(recording, other, {pair.gnss: SETTINGS})
    assert [c.fused_offset_m for c in own.components] == [c.fused_offset_m for c in pair.components]
    return pair


def said(pair):
    return " ".join(map(str, pair.remarks))


@cache
def played(step_s):
    return snapshots(network(), step_s, SETTINGS)


@pytest.mark.parametrize("rate_hz", [200.0, 31.25])
def test_a_decimated_record_sums_to_the_true_displacement_in_packets_of_any_size(rate_hz):
    seconds = np.arange(int(20 * rate_hz)) / rate_hz
    turn = 2 * np.pi * 0.9
    pushed = 1000 + turn**2 * np.cos(turn * seconds)
    whole, pieces = Decimator(0.2, 30), Decimator(0.2, 30)
    whole.extend(START, 0, rate_hz, pushed)
    for first in range(0, len(pushed), 7):
        pieces.extend(START, first, rate_hz, pushed[first : first + 7])
    times, values = whole.between(START + 1, START + 19)
    assert (pieces.between(START + 1, START + 19)[1] == values).all()
    moved = [-np.cos(turn * (times - START - 0.2 * back)) for back in range(3)]
    assert (values + turn**2) * 0.04 == pytest.approx(moved[0] - 2 * moved[1] + moved[2], abs=0.01)


def test_a_decimator_has_nothing_for_gaps_the_future_or_the_distant_past():
    decimator = Decimator(0.2, 30)
    for start in (0, 25):
        decimator.extend(START + start, 0, 50.0, np.ones(1000))
    times, values = decimator.between(START, START + 60)
    known = np.unique((times[np.isfinite(values)] - START).round())
    assert known.tolist() == [*range(15, 21), *range(25, 46)]


def test_the_fused_trace_has_the_shaking_between_epochs_and_no_drift():
    pair = only_pair(network(1))
    true = ground(pair.fused_times - START, 0)
    for component, column in zip(pair.components, true.T, strict=True):
        between = np.interp(pair.fused_times, pair.times, component.gnss_m)
        assert np.std(component.fused_m - column) < min(0.01, np.std(between - column) / 2)
        assert component.fused_offset_m == pytest.approx(column[-1], abs=0.01)
        assert component.correlation > 0.8
    assert pair.remarks == ()


def test_a_gap_in_gnss_is_bridged_by_the_accelerometer():
    whole = network(1)
    parts = (
        part
        for t in whole.traces
        for part in ([t.part(0, 58), t.part(63, SECONDS)] if "..LY" in t.channel else [t])
    )
    pair = only_pair(replace(whole, traces=tuple(parts)))
    assert (
        np.abs(pair.components[0].fused_m - ground(pair.fused_times - START, 0)[:, 0]).max() < 0.06
    )


def test_sensors_that_are_far_apart_or_not_simultaneous_are_not_compared():
    lone = network(1)
    assert compare_collocated(lone, Settings(collocated_m=0.0)) == ((), ())
    later = spoilt(lone, "LY", lambda t: replace(t, start=t.start + 900))
    (refusal,) = compare_collocated(later, SETTINGS)[1]
    assert "same time" in str(refusal.reason)


def test_the_engine_takes_peaks_from_the_fusion_and_offsets_from_gnss():
    alone = snapshots(network(), 10.0, replace(SETTINGS, collocated_m=0.0))[-1].motions
    fused = played(10.0)[-1].motions
    assert [m.fused for m in fused + alone] == [True] * 3 + [False] * 3
    for motion, plain in zip(fused, alone, strict=True):
        true = ground(np.arange(0, SECONDS, 0.01), 6 * int(motion.offset.station[-1]))
        peak = np.linalg.norm(true, axis=1).max()
        assert motion.pgd_m == pytest.approx(peak, rel=0.04)
        assert plain.pgd_m < 0.8 * peak
        assert motion.offset == plain.offset


def test_fusion_depends_on_neither_packet_size_nor_a_checkpoint_nor_later_samples():
    engine, found = Engine(network().stations, SETTINGS), []
    for trace in network().traces:
        engine.feed(trace)
    for time, _ in slices(network().traces, 0.7):
        found += engine.advance(time)
        if 70 < time - START < 70.8:
            engine = pickle.loads(pickle.dumps(engine))
    motions = [f.motions for f in found + engine.finish() if isinstance(f, Snapshot)]
    assert motions == [snapshot.motions for snapshot in played(10.0)]


@pytest.mark.parametrize(
    "fault",
    [
        lambda t: replace(t, counts=-t.counts),
        lambda t: replace(t, counts=10 * t.counts),
        lambda t: replace(t, start=t.start + 18),
    ],
    ids=["sign", "gain", "clock"],
)
def test_a_faulty_accelerometer_is_not_fused(fault):
    pair = only_pair(spoilt(network(1), "HN", fault))
    assert pair.components[0].fused_m is None
    assert "not fused" in said(pair)


def test_the_engine_falls_back_on_gnss_where_the_accelerometer_is_wrong():
    def flip(trace):
        return replace(trace, counts=-trace.counts) if ".S1." in trace.channel else trace

    motions = snapshots(spoilt(network(), "HN", flip), 10.0, SETTINGS)[-1].motions
    assert {m.offset.station: m.fused for m in motions} == {
        "XX.S0": True,
        "XX.S1": False,
        "XX.S2": True,
    }


def test_gps_time_taken_for_utc_is_pointed_out():
    pair = only_pair(spoilt(network(1), "LY", lambda t: replace(t, start=t.start + 18)))
    assert "changed by -18 s" in said(pair)


def test_a_turned_accelerometer_is_pointed_out_until_its_azimuths_say_so():
    lone, angle = network(1), np.radians(30)
    east, north, *rest = lone.traces
    turned = (
        replace(east, counts=east.counts * np.cos(angle) - north.counts * np.sin(angle)),
        replace(north, counts=east.counts * np.sin(angle) + north.counts * np.cos(angle)),
    )
    recording = replace(lone, traces=(*turned, *rest))
    assert only_pair(recording).remarks[0].values["angle"] == pytest.approx(30, abs=3)
    (site,) = lone.stations
    sensor = site.channel("", "HNE", START)
    axes = (replace(sensor, code=c, azimuth_deg=a) for c, a in (("HNE", 120.0), ("HNN", 30.0)))
    described = replace(site, channels=(*axes, *site.channels))
    assert only_pair(replace(recording, stations=(described,))).remarks == ()


def test_pedr_and_co03_agree_on_illapel():
    case = reference("gnss/illapel2015")
    inputs = read_inputs([case / "gnss.mseed", case / "stations.csv", case / "strong_motion"])
    pair = only_pair(inputs.recording())
    assert (pair.gnss, pair.accelerometer, pair.band_hz) == ("XX.PEDR", "C1.CO03", (0.1, 0.5))
    for component in pair.components:
        assert component.correlation >= 0.9
        assert component.fused_offset_m == pytest.approx(component.gnss_offset_m, abs=0.005)
    assert pair.components[0].fused_offset_m < -0.5
