import io
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyrtcm import RTCMReader

from processing.formats.detection import format_of, read_content
from processing.formats.files import Limits
from processing.formats.folders import read_files
from processing.formats.gnss.rtcm.epochs import RawEpoch
from processing.formats.gnss.rtcm.frames import Framer, number_of
from processing.formats.gnss.rtcm.orbits import corrections_in, ephemeris_in, stated_time
from processing.formats.gnss.rtcm.recorded import unpacked
from processing.formats.gnss.rtcm.signals import cells_of, heading_of
from processing.formats.gnss.rtcm.stream import StreamReader
from processing.gnss import LIGHT_M_S
from processing.gps_time import FIRST_WEEK, WEEK_S
from processing.positioning.broadcast import BroadcastOrbits, lineage, states_of
from processing.positioning.ranges import ranges_of
from processing.positioning.streaming import StreamSky, StreamSolver
from processing.settings import Settings
from processing.times import parse_time
from tests import rtcm
from tests.reference import reference
from tests.rinex import held_in

DIALECTS = "javad leica mixed-msm-legacy sept topcon trimble uscl"
STREAMS = [
    *(f"rtcm_dialects/{name}.rtcm" for name in DIALECTS.split()),
    "rtcm_dialects/cpt_1004.rtcm3",
    "rtcm_dialects/piksi-5Hz.rtcm3",
    "gmsd_msm7/GMSD7_20121014.rtcm3",
]
NOW = parse_time("2024-06-05")
MS = LIGHT_M_S / 1000
SIGNALS = np.array([2.2e7, 2.2e7, 2.2e7, 2.2e7])


def content(name):
    return reference(f"live_gnss/{name}").read_bytes()


def both(data):
    """Each message, with pyrtcm's decoding."""
    theirs = list(RTCMReader(io.BytesIO(data), quitonerror=0))
    ours = Framer().feed(data, is_last=True)
    assert ours == [raw[3:-3] for raw, _ in theirs]
    return [(message, parsed) for message, (_, parsed) in zip(ours, theirs, strict=True)]


def column(parsed, field, count):
    return [getattr(parsed, f"{field}_{n:02}") for n in range(1, count + 1)]


def unless(value, missing):
    return math.nan if value == pytest.approx(missing, rel=1e-9) else value


def msm_cells(parsed):
    is_fine = int(parsed.identity) % 10 >= 6
    own = (column(parsed, field, parsed.NSat) for field in ("PRN", "DF397", "DF398"))
    rough = {prn: unless(whole, 255) + part for prn, whole, part in zip(*own, strict=True)}
    fields = ("DF405", "DF406", "DF407") if is_fine else ("DF400", "DF401", "DF402")
    own = (
        column(parsed, field, parsed.NCell) for field in ("CELLPRN", "CELLSIG", *fields, "DF420")
    )
    for prn, code, fine, phase, lock, half in zip(*own, strict=True):
        doublings = max(lock // 32 - 1, 0)
        lock_ms = (lock - 32 * doublings) << doublings if is_fine else lock and 16 << lock
        metres = MS * (rough[prn] + np.array([unless(fine, -(2**-10)), unless(phase, -(2**-8))]))
        # pyrtcm has no name for some signals and satellites.
        if code not in "N/A":
            yield code, [math.nan if prn == "N/A" else int(prn), *metres, lock_ms / 1000, half]


def legacy_cells(parsed):
    is_gps = parsed.identity == "1004"
    fields = (
        (9, 10, 11, 12, 13, 14, 16, 17, 18, 19)
        if is_gps
        else (38, 39, *range(41, 45), *range(46, 50))
    )
    own = (column(parsed, f"DF{n:03}", parsed.DF006 if is_gps else parsed.DF035) for n in fields)
    for prn, mode, part, phase, lock, whole, mode2, apart, phase2, lock2 in zip(*own, strict=True):
        base = part + whole * MS * (1 if is_gps else 2)
        yield "1", [prn, base, base + unless(phase, -262.144), legacy_lock(lock), mode]
        second = base + unless(apart, -163.84), base + unless(phase2, -262.144)
        yield "2", [prn, *second, legacy_lock(lock2), mode2]


def legacy_lock(indicator):
    run = indicator // 24
    return 937 if indicator == 127 else (indicator << run) - (0, 24, 120, 408, 1176, 3096)[run]


@pytest.mark.parametrize("name", STREAMS)
def test_observations_and_positions_decode_as_pyrtcm_does(name):
    reader, compared = StreamReader(), 0
    for message, parsed in both(content(name)):
        reader.read(message, NOW)
        if parsed.identity in ("1005", "1006"):
            stated = parsed.DF025, parsed.DF026, parsed.DF027
            assert reader.position_m == pytest.approx(stated, abs=1e-6)
        if parsed.identity == "1008":
            assert reader.antenna == "".join(column(parsed, "DF030", parsed.DF029)).strip()
        if not ((heading := heading_of(message)) and heading.has_whole_ranges):
            continue
        is_legacy = parsed.identity in ("1004", "1012")
        field = {"R": "DF034", "E": "DF248", "J": "DF428", "C": "DF427", "I": "DF546"}
        assert heading.second == getattr(parsed, field.get(heading.system, "DF004")) / 1000
        assert heading.more == (parsed.DF005 if is_legacy else parsed.DF393)
        theirs, cells = list((legacy_cells if is_legacy else msm_cells)(parsed)), cells_of(message)
        assert [cell.code for cell in cells] == [code for code, _ in theirs]
        sbas = 39 if is_legacy else 119
        first = {"S": sbas, "J": 192}
        ours = [[int(c.satellite[1:]) + first.get(c.satellite[0], 0), *c[2:]] for c in cells]
        for row, (_, values) in zip(ours, theirs, strict=True):
            row[0] = math.nan if math.isnan(values[0]) else row[0]
        np.testing.assert_allclose(ours, [values for _, values in theirs], rtol=0, atol=1e-6)
        compared += len(cells)
    assert compared > 100


def test_ephemerides_decode_as_pyrtcm_does():
    fields = {
        "G": (81, 84, 83, 82, 71, *range(86, 101), 79),
        "E": (293, 296, 295, 294, 290, *range(297, 312), 292),
    }
    semicircles = np.where(np.isin(range(21), [6, 7, 14, 16, 18, 19, 20]), math.pi, 1)
    seen = set()
    for message, parsed in both(content("rtcm_dialects/uscl.rtcm") + content(STREAMS[3])):
        if parsed.identity in ("1019", "1045", "1046"):
            ((name, (row,)),) = ephemeris_in(message, stated_time(message)).ephemerides.items()
            theirs = [getattr(parsed, f"DF{n:03}") for n in fields[name[0]]] * semicircles
            assert int(name[1:]) == (parsed.DF009 if name[0] == "G" else parsed.DF252)
            np.testing.assert_allclose([(row[0] - FIRST_WEEK) % WEEK_S, *row[1:21]], theirs, 1e-12)
            seen.add(parsed.identity)
    assert len(seen) == 3


@pytest.mark.parametrize("name", ["clk.rtcm", "idd2023229c.rtc", "igs_ssr_4076.rtcm"])
def test_corrections_decode_as_pyrtcm_does(name):
    compared = 0
    for message, parsed in both(content(f"ssr/{name}")[:30000]):
        held = corrections_in(message, NOW)
        assert bool(held) == (parsed.identity in ("1060", "1243", "4076_023", "4076_063"))
        if not held:
            continue
        if number_of(message) == 4076:
            count, second = parsed.IDF010, parsed.IDF003
            fields = [f"IDF{n:03}" for n in range(11, 22)]
        else:
            is_gps, count = parsed.identity == "1060", parsed.DF387
            second = parsed.DF385 if is_gps else parsed.DF458
            numbers = *((68, 71) if is_gps else (252, 459)), *range(365, 371), 376, 377, 378
            fields = [f"DF{n:03}" for n in numbers]
        theirs = np.transpose([column(parsed, field, count) for field in fields])
        for (satellite, (orbit,)), row in zip(held.orbits.items(), theirs, strict=True):
            (clock,) = held.clocks[satellite]
            ours = int(satellite[1:]), orbit[9], *(1000 * orbit[3:9]), *(1000 * clock[3:])
            np.testing.assert_allclose(ours, row, 1e-9)
            assert (orbit[0] - FIRST_WEEK) % WEEK_S == second
            compared += 1
    assert compared > 20


def test_real_corrections_close_the_jumps_between_ephemerides():
    navigation, corrections = unpacked(
        held_in(content("ssr/idd2023229c.rtc")), parse_time("2023-08-17")
    )
    plain, sky = BroadcastOrbits([navigation]), BroadcastOrbits([navigation, corrections])
    times, jumps = parse_time("2023-08-17T02:01") + np.arange(0, 3400, 10.0), []
    for name in navigation.ephemerides:
        lineages = lineage(sky.elements(name, times))
        for n in np.flatnonzero(np.abs(np.diff(lineages)) > 0):
            at, anchors = np.full(2, times[n + 1]), times[n : n + 2]
            position, clock_s = sky.states(name, at, np.zeros(2), anchors)
            elements = sky.elements(name, anchors)
            elements[:, plain.elements(name, anchors).any(axis=0).nonzero()[0].max() + 1 :] = 0
            bare, bare_s = states_of(elements, at, np.zeros(2))
            jumps.append(
                [
                    math.dist(*position),
                    math.dist(*bare),
                    *LIGHT_M_S * np.diff([clock_s, bare_s])[:, 0],
                ]
            )
    orbit, bare_orbit, clock, bare_clock = np.median(np.abs(jumps), axis=0)
    assert len(jumps) > 50
    assert orbit < 0.002 < 0.03 < bare_orbit
    assert clock < min(0.01, bare_clock / 3)


def test_a_recording_holds_what_rtklib_finds_in_it():
    files = read_files([reference("live_gnss/str2_msm4/rtklib.obs.gz")], Limits())
    theirs = ranges_of([held_in(file.content) for file in files], 0.05)
    stream = held_in(content("str2_msm4/week-rollover-STR24.rtcm3"))
    ours = ranges_of(unpacked(stream, parse_time("2018-07-14"))[:1], 0.05)
    assert (ours.times == theirs.times).all()
    assert list(ours.tracks) == list(theirs.tracks)
    for name, track in ours.tracks.items():
        assert np.abs(track.phase_m - theirs.tracks[name].phase_m).max() < 0.001


@pytest.mark.parametrize(
    ("name", "count", "interval_s"),
    [(STREAMS[2], 34, 1), (STREAMS[7], 600, 1), (STREAMS[8], 38, 0.2), (STREAMS[9], 257, 1)],
)
def test_each_epoch_comes_once_and_in_step_with_unbroken_phases(name, count, interval_s):
    observed = unpacked(held_in(content(name)), NOW + 3 * 86400 * (name == STREAMS[9]))[0]
    assert len(observed.times) == count
    assert np.median(np.diff(observed.times)) == pytest.approx(interval_s, abs=1e-6)
    assert 0 < np.diff(observed.times).min() <= np.diff(observed.times).max() < 3
    tracks = ranges_of([observed], 0.05).tracks.values()
    assert sum(len(track.epochs) > 0.9 * count and not track.arcs.any() for track in tracks) >= 5


@pytest.mark.parametrize("more", [True, False], ids=["never the last", "always the last"])
def test_epochs_are_whole_and_prompt_when_the_flag_of_more_messages_misleads(more):
    reader, given = StreamReader(), []
    for second in range(5):
        for system in "GE":
            message = rtcm.msm(system, NOW + second, {f"{system}01": SIGNALS}, more)
            given += [(second, e.time - NOW, len(e.satellites)) for e in reader.read(message, NOW)]
    assert given[1:] == [(second, second, 2) for second in range(1, 5)]


def test_a_lock_shorter_than_a_gap_breaks_the_arc():
    reader = StreamReader()
    messages = [
        rtcm.msm("G", NOW + s, {"G01": SIGNALS}, lock=n) for s, n in ((0, 8), (1, 8), (99, 9))
    ]
    epochs = [epoch for message in messages for epoch in reader.read(message, NOW)]
    assert all(isinstance(epoch, RawEpoch) for epoch in epochs)
    assert [epoch.satellites["G01"]["1C"].arc for epoch in epochs] == [0, 0, 1]


def test_a_recording_is_known_by_its_content_and_damage_is_counted():
    frames = [rtcm.observations(NOW + n, {"G01": SIGNALS}) for n in range(3)]
    data = b"ICY 200 OK\r\n" + frames[0] + b"\xd3\x03\xff" + bytes(3000) + b"".join(frames[1:])
    (read,) = read_content(data)
    assert (format_of(data), len(read.gnss[0].messages)) == ("RTCM 3", 6)
    assert read.warnings == ("bytes that are damaged or not RTCM 3 are skipped: 3015.",)


@settings(max_examples=60, deadline=None)
@given(
    st.lists(
        st.tuples(st.integers(0, 9999), st.integers(0, 9999), st.integers(0, 255)), max_size=40
    )
)
def test_no_message_with_a_sound_frame_stops_the_solver(damage):
    point, times = np.array([-1e6, -6.0e6, 1.9e6]), NOW + np.arange(4.0)
    values = {name: np.zeros(7) for name in rtcm.SATELLITES}
    messages = [rtcm.corrections(system, NOW, values) for system in "GE"]
    messages += Framer().feed(b"".join(rtcm.simulated_stream(point, times, np.zeros((4, 3)))))
    for which, at, value in damage:
        message = bytearray(messages[n := -(which % (8 if value % 2 else len(messages))) - 1])
        message[at % len(message)] = value
        messages[n] = bytes(message[: 2 + at % 80] if value < 30 else message)
    epochs = StreamSolver(StreamSky(), Settings()).feed(b"".join(map(rtcm.frame, messages)), NOW)
    assert all(np.abs(epoch.moved_m).max() < 0.5 for epoch in epochs if epoch.state.is_usable)
