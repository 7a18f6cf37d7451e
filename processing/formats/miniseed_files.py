"""Whole miniSEED files, decoded a block of one channel's records at a time."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np

from processing.arrays import Rows
from processing.cores import core_count
from processing.errors import InputError
from processing.formats.contents import Contents, TraceHeader
from processing.formats.miniseed import is_mended, joined_records, whole_records
from processing.formats.miniseed_places import find_places
from processing.formats.placed_records import placed_header
from processing.packets import Packet
from processing.remarks import listed, worded
from processing.samples import Block, Counts, may_be_stored, stored

_BLOCK_BYTES = 128 << 10
# Decoded blocks that are kept, of at most 0.9 MB each: the engine goes through every channel's.
_KEPT_BLOCKS = 96


@dataclass(frozen=True, eq=False)
class Source:
    """Bytes that stay where they are. `read` gives those between each pair of places."""

    name: str
    size: int
    read: Callable[[Rows], bytes]


@dataclass
class _Decoded:
    packets: list[Packet] = field(default_factory=list)
    lost: list[tuple[int, int]] = field(default_factory=list)
    set_aside: set[str] = field(default_factory=set)
    mended: set[str] = field(default_factory=set)
    header: TraceHeader | None = None


@dataclass(frozen=True, eq=False, slots=True)
class _Records:
    """One channel's, as spans of bytes; with the samples that they claim."""

    source: Source
    spans: Rows
    samples: int

    def decode(self) -> _Decoded:
        content = self.source.read(self.spans)
        packets = [] if is_mended(content, 0) else joined_records(content)
        found = _Decoded(packets)
        if not packets or sum(len(packet.counts) for packet in packets) != self.samples:
            found = self._one_by_one(content)
        if found.packets:
            found.header = placed_header(found.packets[0].channel, content)
        return found

    def _one_by_one(self, content: bytes) -> _Decoded:
        found, position = _Decoded(), 0
        ends = np.cumsum(self.spans[:, 1] - self.spans[:, 0])
        for first, stop, held in [*whole_records(content), (len(content), len(content), None)]:
            if first > position:
                span = np.searchsorted(ends, position, side="right")
                shift = int(self.spans[span, 1] - ends[span])
                found.lost.append((position + shift, first + shift))
            if isinstance(held, Packet):
                found.packets.append(held)
                found.mended.update([held.channel] * is_mended(content, first))
            elif held:
                found.set_aside.add(held)
            position = stop
        return found


def read_miniseed(content: bytes) -> Contents:
    """Every whole record, with a warning for whatever else is there. Packets are not all joined."""

    def read(spans: Rows) -> bytes:
        return b"".join([content[first:stop] for first, stop in spans.tolist()])

    blocks, lost = _blocks(Source("", len(content), read))
    return _contents([block.decode() for block in blocks], lost)


def read_stored_miniseed(source: Source) -> Contents:
    """The same, but its samples are only checked now, and decoded again when they are wanted."""
    blocks, lost = _blocks(source)
    with ThreadPoolExecutor(cores := core_count()) as pool:
        edges = np.linspace(0, len(blocks), cores + 1).astype(int)
        shares = pool.map(lambda ends: [*map(_checked, blocks[slice(*ends)])], pairwise(edges))
        return _contents([each for share in shares for each in share], lost)


def _blocks(source: Source) -> tuple[list[_Records], list[tuple[int, int]]]:
    places = find_places(lambda first, stop: source.read(np.array([[first, stop]])), source.size)
    rows = (np.concatenate(own) for own in places.records.values())
    return [block for own in rows for block in _cut(source, own)], places.lost


def _cut(source: Source, rows: Rows) -> Iterator[_Records]:
    numbers = (np.cumsum(rows[:, 1] - rows[:, 0]) - 1) // _BLOCK_BYTES
    for own in np.split(rows, np.flatnonzero(np.diff(numbers)) + 1):
        is_apart = own[1:, 0] != own[:-1, 1]
        firsts, stops = own[np.append(True, is_apart), 0], own[np.append(is_apart, True), 1]
        yield _Records(source, np.column_stack([firsts, stops]), int(own[:, 2].sum()))


def _checked(records: _Records) -> _Decoded:
    found = records.decode()
    for n, packet in enumerate(found.packets):
        if may_be_stored(packet.counts):
            again = partial(_samples, records, n, len(packet.counts))
            block = Block.of(packet.counts, packet.rate_hz, again)
            found.packets[n] = replace(packet, counts=stored(block))
    return found


def _samples(records: _Records, number: int, length: int) -> Counts:
    packets = _packets(records)
    if number >= len(packets) or len(packets[number].counts) != length:
        raise InputError(f"{records.source.name} was changed while it was being read.")
    return packets[number].counts


@lru_cache(_KEPT_BLOCKS)
def _packets(records: _Records) -> list[Packet]:
    return records.decode().packets


def _contents(blocks: list[_Decoded], lost: list[tuple[int, int]]) -> Contents:
    packets = tuple(packet for block in blocks for packet in block.packets)
    set_aside = sorted({name for block in blocks for name in block.set_aside})
    if not packets and not set_aside:
        raise InputError(worded("it looks like miniSEED but holds no whole record"))
    warnings = []
    if lost := lost + [span for block in blocks for span in block.lost]:
        warnings.append(
            worded(
                "{lost} bytes of blank, damaged or cut-off records are skipped (the first at "
                "byte {first_loss}); the whole records are kept.",
                lost=sum(stop - first for first, stop in lost),
                first_loss=min(lost)[0],
            )
        )
    if mended := sorted({name for block in blocks for name in block.mended}):
        warnings.append(
            worded(
                "stray bytes in the headers of {names} are read as blanks.", names=listed(mended)
            )
        )
    if set_aside:
        warnings.append(
            worded(
                "records with text, no samples or no rate are set aside: {names}.",
                names=listed(set_aside),
            )
        )
    headers = {block.header.channel: block.header for block in blocks if block.header}
    return Contents(packets, headers=tuple(headers.values()), warnings=tuple(warnings))
