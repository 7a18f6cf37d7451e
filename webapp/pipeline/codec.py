"""Many packets as one block of bytes, with every sample and time kept bit for bit.

The block is columnar, so that thousands of channels cost a few array operations, not thousands.
Redis holds minutes of them in memory, so counts take a third to a half of their room, and names
and times a fifth.
"""

import zlib
from collections import defaultdict
from collections.abc import Container, Iterable
from typing import Any

import msgpack
import numpy as np
from numpy.typing import NDArray

from processing.packets import Packet

_HEADER = np.dtype([("start", "<f8"), ("rate_hz", "<f8"), ("length", "<u4"), ("type", "u1")])
_COUNTS = np.dtype("<i4")


def encode_packets(packets: Iterable[Packet]) -> bytes:
    channels, headers = [], []
    types: dict[np.dtype[Any], int] = {}
    samples = defaultdict(list)
    for packet in packets:
        sample_type = packet.counts.dtype
        kind = types.setdefault(sample_type, len(types))
        channels.append(packet.channel)
        headers.append((packet.start, packet.rate_hz, len(packet.counts), kind))
        samples[sample_type].append(packet.counts.tobytes())
    columns = [(each.str, _packed(each, b"".join(samples[each]))) for each in types]
    labels = msgpack.packb([channels, np.array(headers, _HEADER).tobytes()])
    block: bytes = msgpack.packb([zlib.compress(labels, 1), columns])
    return block


def decode_packets(block: bytes, channels: Container[str] | None = None) -> list[Packet]:
    """The packets in their order; only those of `channels`, if it is given."""
    *labels, columns = msgpack.unpackb(block)
    # After an upgrade the stream still holds an earlier release's blocks, which are not packed.
    names, headers = labels if len(labels) == 2 else msgpack.unpackb(zlib.decompress(labels[0]))
    samples = [_unpacked(sample_type, data) for sample_type, data in columns]
    taken = [0] * len(samples)
    packets = []
    rows = np.frombuffer(headers, _HEADER).tolist()
    for name, (start, rate_hz, length, kind) in zip(names, rows, strict=True):
        first = taken[kind]
        taken[kind] += length
        if channels is None or name in channels:
            packets.append(Packet(name, start, rate_hz, samples[kind][first : first + length]))
    return packets


def _packed(sample_type: np.dtype[Any], data: bytes) -> bytes | list[tuple[bytes, bytes]]:
    """Counts become their steps, a byte at a time: each byte comes with a bit that says whether
    its step has another. All sums wrap round, and so are undone exactly."""
    if sample_type != _COUNTS:
        return data
    counts, planes = np.frombuffer(data, _COUNTS), []
    rest = counts.copy()
    rest[1:] -= counts[:-1]
    while len(rest):
        low = rest.astype(np.int8)
        rest = (rest - low) >> 8
        has_more = rest != 0
        planes.append((low.tobytes(), np.packbits(has_more).tobytes()))
        rest = rest.compress(has_more)
    return planes


def _unpacked(sample_type: str, data: bytes | list[tuple[bytes, bytes]]) -> NDArray[Any]:
    if isinstance(data, bytes):
        return np.frombuffer(data, sample_type).copy()
    steps = np.empty(0, _COUNTS)
    for low, has_more in reversed(data):
        rest, steps = steps, np.frombuffer(low, np.int8).astype(_COUNTS)
        steps[np.unpackbits(np.frombuffer(has_more, np.uint8)).view(bool).nonzero()] += rest << 8
    return steps.cumsum(dtype=_COUNTS)
