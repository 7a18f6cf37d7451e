"""Our client against our server, and other people's clients against our server."""

import re
import socket
import subprocess
import time
from dataclasses import replace

import numpy as np
import pytest
from obspy import UTCDateTime
from obspy.clients.seedlink.basic_client import Client
from seedlink_client import Protocol, SeedLink

from processing.formats.miniseed import encode_records
from processing.inputs.reading import read_inputs
from processing.stations import Station
from tests.fixtures.system import MANAGE, wait_for
from tests.live import NOON, samples, second
from tests.samples import miniseed, trace
from webapp.acquisition.seedlink.source import SeedLinkSource, wanted_streams
from webapp.network.models import Source
from webapp.runtime.ports import free_port

both = pytest.mark.parametrize("protocol", ["3", "4"])


@pytest.fixture
def connect():
    links = []

    def start(port, protocol="auto", streams=None, marks=(), timeout_s=30, **columns):
        source = Source(1, "test", host="127.0.0.1", port=port, protocol=protocol, **columns)
        packets = []
        streams = {"XX_A": (), "XX_B": ()} if streams is None else streams
        link = SeedLinkSource(source, marks, lambda a: packets.append(a.packet), streams, timeout_s)
        links.append(link)
        link.start()
        return link, packets

    yield start
    for link in links:
        link.stop()


def _streaming(serving):
    wait_for(serving.server.wanted.is_set, "a request")
    serving.server.wanted.clear()


def _wait(packets, count):
    wait_for(lambda: len(packets) >= count, f"{count} packets")


@both
def test_a_link_that_drops_resumes_each_station_with_no_loss_or_repeat(serve, connect, protocol):
    serving = serve("XX_A", "XX_B")
    link, packets = connect(serving.port, protocol)
    _streaming(serving)
    sent = [second(0), second(1), second(0, "XX.B..HNZ"), second(2), second(1, "XX.B..HNZ")]
    serving.add(*sent[:3])
    _wait(packets, 3)
    serving.hang_up()
    serving.add(*sent[3:])
    _wait(packets, 5)
    assert samples(packets) == samples(sent)
    assert link.marks == {"XX_A": 3, "XX_B": 2}
    assert link.health().problem is None


@both
def test_a_link_that_stalls_without_closing_is_opened_again(serve, connect, protocol):
    serving = serve("XX_A")
    link, packets = connect(serving.port, protocol, timeout_s=0.5, marks={"XX_A": 0})
    serving.add(second(0, length=5))
    _wait(packets, 1)
    serving.stall()
    serving.add(second(1))
    _wait(packets, 2)
    assert [packet.start - NOON for packet in packets] == [0, 1]
    assert link.health().connections > 1


def test_a_compressed_record_that_takes_longer_than_the_last_is_no_stall(serve, connect):
    serving = serve("XX_A")
    serving.add(replace(second(0, length=6), rate_hz=10.0))
    link, packets = connect(serving.port, timeout_s=0.5, marks={"XX_A": 0})
    _wait(packets, 1)
    opened = link.health().connections
    time.sleep(2)  # twice the timeout and that record's length
    assert (link.health().connections, link.health().problem) == (opened, None)


def test_the_wait_for_the_first_record_of_slow_channels_is_no_stall(serve, connect):
    slow, fast = (
        connect(serve("XX_A").port, streams={"XX_A": (pattern,)}, timeout_s=0.5)[0]
        for pattern in ("*.LY?", "*.HN?")
    )
    wait_for(lambda: fast.health().connections > 2, "two stalls")
    assert (slow.health().connections, slow.health().problem) == (1, None)


def test_one_frozen_channel_has_the_link_opened_again(serve, connect):
    serving = serve("XX_A")
    link, packets = connect(serving.port, timeout_s=1, marks={"XX_A": 0})
    serving.add(second(0, "XX.A..HNE", length=5))
    sent = 1
    while link.health().connections < 2:
        serving.add(second(sent))
        time.sleep(0.1)  # the pace of the channel that works
        sent += 1
        _wait(packets, sent)
        assert sent < 1000
    assert link.health().problem is None
    assert len({(packet.channel, packet.start) for packet in packets}) == sent


def test_a_server_that_is_absent_or_never_answers_is_named(connect):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        for port in (free_port(), mute.getsockname()[1]):
            link, _ = connect(port, timeout_s=0.3)
            assert str(port) in str(wait_for(lambda: link.health().problem, "a problem"))  # noqa: B023


@both
def test_bad_packets_are_dropped_and_counted_and_the_link_goes_on(serve, connect, protocol):
    serving = serve("XX_A")
    link, packets = connect(serving.port, protocol, marks={"XX_A": 0})
    (sound,) = encode_records(second(0))
    no_samples = sound[:30] + bytes(2) + sound[32:]
    climbs_out = sound[:8] + b"/a/b " + sound[13:]
    for record in (bytes(512), b"\xff" * 512, sound[:64] + b"\xff" * 448, no_samples, climbs_out):
        serving.add_record(second(0), record)
    serving.add(second(1))
    _wait(packets, 1)
    serving.write(b"line noise")
    serving.add(second(2))
    _wait(packets, 2)
    assert samples(packets) == samples([second(1), second(2)])
    assert (link.health().bad_packets, link.health().connections) == (5, 1)


@both
def test_records_of_mixed_lengths_or_with_no_blockette_1000_are_read(serve, connect, protocol):
    serving, sent = serve("XX_A"), [trace(channel="XX.A..LYE", after_s=100 * i) for i in range(3)]
    bare = bytearray(miniseed(sent[0], reclen=512, encoding="STEIM1"))
    bare[39], bare[46:48] = 0, bytes(2)
    for record in (bytes(bare), miniseed(sent[1], reclen=4096), miniseed(sent[2], reclen=256)):
        serving.add_record(second(0), record)
    _, packets = connect(serving.port, protocol, marks={"XX_A": 0})
    _wait(packets, 3)
    assert samples(packets) == list(range(100)) * 3


def test_miniseed_3_and_floats_come_over_version_4(serve, connect):
    serving, sent = serve("XX_A"), replace(second(0), counts=np.linspace(0, 1, 20))
    serving.add(sent, version=3)
    _, packets = connect(serving.port, marks={"XX_A": 0})
    _wait(packets, 1)
    assert samples(packets) == samples([sent])


@both
def test_selectors_choose_channels_and_can_change_while_it_runs(serve, connect, protocol):
    serving = serve()
    names = ["XX.A..LYE", "XX.A.10.HNZ", "XX.B..HNZ", "XX.A..HNZ"]
    serving.add(*(second(0, name) for name in names))
    streams = wanted_streams(["XX.A..HN*"], [])
    link, packets = connect(serving.port, protocol, streams, {"XX_A": 0, "XX_B": 0})
    _wait(packets, 1)
    link.streams = wanted_streams(["XX.B.*.H?Z"], [])
    _wait(packets, 2)
    assert [packet.channel for packet in packets] == [names[3], names[2]]


def test_wildcards_stand_for_our_own_stations():
    ours = [Station("A", 0, 0, "XX"), Station("B", 0, 0, "IG"), Station("C", 0, 0)]
    assert wanted_streams([], ours) == {"XX_A": (), "IG_B": (), "*_C": ()}
    wanted = wanted_streams(["IG.*.*.HN?", "G.UNM"], ours)
    assert wanted == {"IG_B": ("*.HN?",), "IG_C": ("*.HN?",), "G_UNM": ()}


def test_an_exercise_is_refused_unless_the_source_is_marked_as_one(serve, connect):
    serving = serve(exercise=True)
    serving.add(second(0))
    unmarked, refused = connect(serving.port, marks={"XX_A": 0})
    _, taken = connect(serving.port, marks={"XX_A": 0}, exercise=True)
    _wait(taken, 1)
    assert "exercise" in str(wait_for(lambda: unmarked.health().problem, "the refusal"))
    assert refused == []


def test_obspy_reads_a_time_window_and_the_list_of_stations(serve):
    serving = serve()
    serving.add(*(second(i, name) for i in range(9) for name in ("XX.A..HNZ", "XX.A..HNE")))
    client = Client("127.0.0.1", serving.port, timeout=30)
    (found,) = client.get_waveforms(
        "XX", "A", "", "HNZ", UTCDateTime(NOON + 2), UTCDateTime(NOON + 5)
    )
    assert found.data[:300].tolist() == samples(map(second, (2, 3, 4)))
    assert client.get_info(level="station") == [("XX", "A")]


@pytest.mark.parametrize("protocol", list(Protocol))
def test_the_librarys_own_loop_fetches_from_the_server(serve, protocol):
    serving = serve()
    serving.add(*map(second, range(3)))
    with SeedLink("127.0.0.1", serving.port, 30, protocol=protocol, dialup=True) as client:
        assert "Vigia" in client.info("ID")
        client.add_stream("XX_A", "HN?", seqnum=1)
        assert [packet.seqnum for packet in client.collect(reconnect=False)] == [2, 3]


def test_the_server_answers_nonsense_with_an_error_and_goes_on(serve):
    with socket.create_connection(("127.0.0.1", serve().port), 30) as client:
        client.sendall(b"STATION\r\nDATA xyz\rTIME 1,2\r\n\xff\xfe\r\nHELLO\r\n")
        lines = client.makefile("rb")
        assert [lines.readline()[:5] for _ in range(5)] == [b"ERROR"] * 4 + [b"SeedL"]


@pytest.mark.parametrize("recorded", [False, True])
def test_the_command_plays_the_drill_or_a_recording_shifted_to_now(connect, tmp_path, recorded):
    (tmp_path / "record").write_bytes(miniseed())
    table, port = tmp_path / "stations.csv", free_port()
    options = [tmp_path / "record", "--now", "--skip=5"] if recorded else ["--stations", table]
    command = [*MANAGE, "seedlink", f"--port={port}", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert re.match(r"Serving \d+ channels", server.stdout.readline())
            _, packets = connect(port, streams={"XX_ACAP": ("*.LYE",)}, exercise=True)
            _wait(packets, 5)
        finally:
            server.terminate()
    assert 0 < time.time() - packets[0].start < 180
    if recorded:
        assert samples(packets[:5]) == [0, 1, 2, 3, 4]
    else:
        assert len(read_inputs([table]).stations) == 20
