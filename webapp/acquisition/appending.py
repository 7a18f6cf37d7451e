"""Adding to a file of the archive: no sample twice, and never to another program's file."""

import math
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from processing.formats.miniseed import encode_records, whole_records
from processing.packets import Packet
from webapp.acquisition.coverage import RENEW_EVERY_BYTES
from webapp.acquisition.receipts import Receipt
from webapp.acquisition.sds import BLOCKETTE_1000, HOUR_BYTE, RECORD_BYTES, DayFile, decode
from webapp.acquisition.spans import DAY_S, Span, joined

_TAIL_BYTES = 256 * RECORD_BYTES


class ForeignFile(Exception):
    """The file is not Vigía's to add to."""


class GrowingFile(DayFile):
    """Any number may read it, while one appends."""

    def __init__(self, root: Path, channel: str, day: int) -> None:
        super().__init__(root, channel, day)
        self._receipt: Receipt | None = None
        self._size = -1
        self._indexed = 0
        self._spans: list[Span] = []

    def append(self, arrivals: Sequence[tuple[Packet, bytes | None]]) -> None:
        """Add the samples that it does not have, each as its own record if that will do.

        Other values for a time that it has are added too: either clock may be the wrong one.
        Raises ForeignFile.
        """
        if self._size <= 0 or self._size_on_disk() != self._size:
            self._take_up()
        descriptor = os.open(self.path, os.O_WRONLY | os.O_APPEND)
        try:
            stored = self._overlapping([packet for packet, _ in arrivals])
            records = []
            for packet, record in arrivals:
                overlaps = self._overlaps(packet)
                for part in _news(packet, stored) if overlaps else [packet]:
                    as_is = part is packet and record and _is_fit(record, packet)
                    records += [record] if record and as_is else encode_records(part)
                    stored.append(part)
                    self._cover([part])
            self._write(descriptor, b"".join(records))
        except BaseException:
            self._size = -1  # `_spans` may claim what was not written
            raise
        finally:
            os.close(descriptor)
        if self._size - self._indexed >= RENEW_EVERY_BYTES:
            self.segments()
            self._indexed = self._size

    def _take_up(self) -> None:
        """Make the file, or see what is in it and whether Vigía may go on with it."""
        was_writing, self._size = self._size > 0, -1
        receipt, size = Receipt.load(self._receipt_path), self._size_on_disk()
        if not os.path.lexists(self.path):
            receipt = self._create()
        elif receipt and receipt.fits_start_of(self.path) and not self.path.is_symlink():
            if size != receipt.size:
                if was_writing:
                    raise ForeignFile
                os.truncate(self.path, self._sound_size(size))
        elif self._is_unreceipted_own() and self._sound_size(size) == size:
            receipt = None
        else:
            raise ForeignFile
        self._receipt, self._size = receipt, self._size_on_disk()
        self._spans = joined((segment.start, segment.end) for segment in self.segments())
        self._indexed = self._size

    def _create(self) -> Receipt:
        for path in (self._receipt_path, self.path):
            path.parent.mkdir(parents=True, exist_ok=True)
        Path(self._index).unlink(missing_ok=True)
        Receipt().save(self._receipt_path)
        try:
            self.path.touch(0o644, exist_ok=False)
        except FileExistsError:
            self._receipt_path.unlink()
            raise ForeignFile from None
        return Receipt()

    def _sound_size(self, size: int) -> int:
        """Without a torn record, or the zeros that a power cut leaves. Other ends are not ours."""
        sound = size // RECORD_BYTES * RECORD_BYTES
        while sound and not any(whole_records(last := self._bytes(sound - RECORD_BYTES, sound))):
            if any(last):
                raise ForeignFile
            sound -= RECORD_BYTES
        return sound

    def _write(self, descriptor: int, content: bytes) -> None:
        try:
            left = memoryview(content)
            while left:
                left = left[os.write(descriptor, left) :]
        except OSError:
            os.ftruncate(descriptor, self._size)
            raise
        self._size += len(content)
        if self._receipt and content:
            self._receipt = self._receipt.plus(content)
            self._receipt.save(self._receipt_path)

    def _cover(self, packets: Iterable[Packet]) -> None:
        for packet in packets:
            (start, end), spans = _span(packet), self._spans
            if spans and abs(start - spans[-1][1]) <= 0.5 / packet.rate_hz:
                spans[-1] = spans[-1][0], end
            elif not spans or start > spans[-1][1]:
                spans.append((start, end))
            else:
                self._spans = joined([*spans, (start, end)], 0.5 / packet.rate_hz)

    def _overlaps(self, packet: Packet) -> bool:
        (start, end), slack = _span(packet), 0.5 / packet.rate_hz
        if not self._spans or start >= self._spans[-1][1] - slack:
            return False
        return any(first < end - slack and start + slack < stop for first, stop in self._spans)

    def _overlapping(self, packets: Sequence[Packet]) -> list[Packet]:
        """The stored samples to compare them with. A resumed link repeats only the last few."""
        if not (again := [packet for packet in packets if self._overlaps(packet)]):
            return []
        tail = decode(self._bytes(max(self._size - _TAIL_BYTES, 0), self._size))
        if self._size <= _TAIL_BYTES or not any(_news(packet, tail) for packet in again):
            return tail
        return self.read(min(p.start for p in again), max(p.end for p in again))


def _span(packet: Packet) -> Span:
    return packet.start, packet.start + len(packet.counts) / packet.rate_hz


def _is_fit(record: bytes, packet: Packet) -> bool:
    """Whether a record can be stored as it came, with its flags and timing quality."""
    if len(record) != RECORD_BYTES or record[:2] == b"MS":
        return False
    if not {record[48:50], record[56:58]} & BLOCKETTE_1000:
        return False
    hour, minute, second = record[HOUR_BYTE : HOUR_BYTE + 3]
    return abs(3600 * hour + 60 * minute + second + 0.5 - packet.start % DAY_S) < 1


def _news(packet: Packet, stored: Iterable[Packet]) -> list[Packet]:
    """The parts of a packet that no stored one repeats."""
    counts = packet.counts
    is_new = np.ones(len(counts), bool)
    for other in stored:
        shift = round((packet.start - other.start) * packet.rate_hz)
        first, stop = max(-shift, 0), min(len(other.counts) - shift, len(counts))
        if first < stop and math.isclose(other.rate_hz, packet.rate_hz, rel_tol=1e-4):
            theirs = other.counts[first + shift : stop + shift]
            if np.array_equal(counts[first:stop], theirs, equal_nan=True):
                is_new[first:stop] = False
    if is_new.all():
        return [packet]
    edges = np.flatnonzero(np.diff(is_new, prepend=False, append=False))
    return [packet.part(first, stop) for first, stop in edges.reshape(-1, 2).tolist()]
