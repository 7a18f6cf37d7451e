import asyncio
import struct

import msgpack
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from processing.packets import Packet
from webapp.pipeline import streams
from webapp.pipeline.codec import decode_packets, encode_packets

_PACKETS = st.builds(
    Packet,
    st.text(max_size=15),
    st.floats(-1e10, 1e10),
    st.floats(1e-3, 1e4),
    arrays(st.sampled_from(["<i2", "<i4", ">i4", "<f4", "<f8"]), st.integers(0, 9)),
)


def _exactly(packets):
    return [(p.channel, p.start, p.rate_hz, p.counts.dtype, p.counts.tobytes()) for p in packets]


def _fill(count, last=False):
    for number in range(streams.written(1) + 1, count + 1):
        packets = [Packet(name, number, 1.0, np.array([number])) for name in "AB"]
        assert streams.append(1, number, 1000.0 + number, packets, last and number == count)


@given(st.lists(_PACKETS, max_size=6))
def test_packets_come_back_bit_for_bit(packets):
    assert _exactly(decode_packets(encode_packets(packets))) == _exactly(packets)


def test_the_widest_steps_come_back_too():
    edges = [-(2**31), 2**31 - 1, 0, 127, -1, 128, -128, 2**15, -(2**23), 2**31 - 128]
    packets = [Packet("A", 0.0, 1.0, np.array([a, b], np.int32)) for a in edges for b in edges]
    assert _exactly(decode_packets(encode_packets(packets))) == _exactly(packets)


def test_an_earlier_releases_blocks_are_read():
    counts, header = np.array([7, -9], "<i4"), struct.pack("<ddIB", 5.0, 100.0, 2, 0)
    block = msgpack.packb([["A"], header, [("<i4", counts.tobytes())]])
    assert _exactly(decode_packets(block)) == _exactly([Packet("A", 5.0, 100.0, counts)])


def test_a_second_of_a_thousand_stations_takes_a_third_of_the_room_of_its_samples():
    counts = np.random.default_rng(0).normal(1e6, 40, 100).astype(np.int32)
    packets = [Packet(f"MX.S{i:04}..HN{c}", 0.0, 100.0, counts) for i in range(1000) for c in "ENZ"]
    assert len(encode_packets(packets)) < 0.35 * len(packets) * counts.nbytes


@pytest.mark.parametrize("number", [2, 3, 5])
def test_a_repeat_or_a_gap_is_refused(redis, number):
    _fill(3)
    assert not streams.append(1, number, 0.0, [])
    assert streams.written(1) == streams.length(1) == 3


def test_a_reader_can_ask_for_some_channels_of_the_last_seconds(redis):
    _fill(100)
    entries = streams.recent(1, back_s=70)
    assert [entry.clock for entry in entries] == list(range(1031, 1101))
    assert [(p.channel, p.counts[0]) for p in entries[-1].packets({"B"})] == [("B", 100)]


def test_a_follower_gets_the_past_then_the_new_and_stops_at_the_end(redis):
    _fill(10)

    async def follow():
        clocks = []
        async for entry in streams.follow(1, back_s=3):
            clocks.append(entry.clock)
            _fill(12, last=True)
        return clocks

    assert asyncio.run(asyncio.wait_for(follow(), 30)) == [1008, 1009, 1010, 1011, 1012]
