"""One file of the archive: a channel's UTC day, in 512-byte miniSEED 2 records.

The fixed length makes a torn record plain, and lets headers be searched as an array.
Another program's file, with records of any length, is read but never changed.
"""

import contextlib
import math
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from time import gmtime

import numpy as np
from django.conf import settings
from numpy.typing import NDArray

from processing.formats.miniseed import encode_records, joined_records, whole_records
from processing.packets import Packet
from webapp.acquisition import receipts
from webapp.acquisition.coverage import RENEW_EVERY_BYTES, Segment, segments_of
from webapp.acquisition.receipts import Receipt

DAY_S = 86400
RECORD_BYTES = 512
INDEX_FOLDER = ".spans"
# An earlier release indexed only the files that it wrote, and kept no other sign of them.
_SIGN_FOLDER = ".index"
# An SDS tree within the archive, for the days whose usual place another program's file has taken.
BESIDE_FOLDER = "vigia"
CHANNEL_NAME = re.compile(r"[\w-]{1,8}\.[\w-]{1,16}\.[\w-]{0,8}\.[\w-]{1,12}", re.ASCII)

# From the first sample to one step after the last.
Span = tuple[float, float]

# Of Steim-2.
_MOST_SAMPLES_A_BYTE = 105 / 64
_DAY_BYTE, _HOUR_BYTE = 22, 24
# Within blockette 1000.
_LENGTH_BYTE = 6
_BLOCKETTE_1000 = {(1000).to_bytes(2, "big"), (1000).to_bytes(2, "little")}
_LONGEST_HEAD_BYTES = 1 << 16
_TAIL_BYTES = 256 * RECORD_BYTES
# Some minutes of full records, and of short ones; and how long before now the last one may end.
_RECENT_RECORDS, _RECENT_LAG_S = (48, 384), 15.0
_JOINED_WITHIN_S = 0.001


class ForeignFile(Exception):
    """The file is not Vigía's to add to."""


def day_of(time: float) -> int:
    return math.floor((time + 1e-6) / DAY_S)


def by_day(packet: Packet) -> Iterator[tuple[int, Packet]]:
    """The packet, cut at each midnight."""
    while (day := day_of(packet.start)) != day_of(packet.end):
        before = max(math.ceil(((day + 1) * DAY_S - 1e-6 - packet.start) * packet.rate_hz), 1)
        if before >= len(packet.counts):
            break
        yield day, packet.part(0, before)
        packet = packet.part(before, len(packet.counts))
    yield day, packet


def joined(spans: Iterable[Span], within_s: float = _JOINED_WITHIN_S) -> list[Span]:
    union: list[Span] = []
    for start, end in sorted(spans):
        if union and start <= union[-1][1] + within_s:
            union[-1] = union[-1][0], max(union[-1][1], end)
        else:
            union.append((start, end))
    return union


def _span(packet: Packet) -> Span:
    return packet.start, packet.start + len(packet.counts) / packet.rate_hz


def _decode(content: bytes) -> list[Packet]:
    return joined_records(content) or [
        held for _, _, held in whole_records(content) if isinstance(held, Packet)
    ]


class DayFile:
    """Any number may read it, while one appends."""

    def __init__(self, root: Path, channel: str, day: int) -> None:
        network, station, _, code = channel.split(".")
        date = gmtime(day * DAY_S)
        year, self._number = date.tm_year, date.tm_yday
        self._name = f"{year}/{network}/{station}/{code}.D/{channel}.D.{year}.{self._number:03}"
        self.channel, self.day, self._root = channel, day, root
        self._receipt: Receipt | None = None
        self._size = -1
        self._indexed = 0
        self._spans: list[Span] = []

    @cached_property
    def path(self) -> Path:
        return self._root / self._name

    @property
    def _index(self) -> str:
        return f"{self._root}/{INDEX_FOLDER}/{self._name}"

    @property
    def _sign(self) -> Path:
        return Path(self._root, _SIGN_FOLDER, self._name)

    @cached_property
    def _receipt_path(self) -> Path:
        return Path(self._root, receipts.FOLDER, self._name)

    def read(self, start: float, end: float) -> list[Packet]:
        """The records that reach into that time, and perhaps a few around them."""
        if (records := self._as_rows()) is None:
            whole = _decode(self.path.read_bytes())
            return [replace(p, channel=self.channel) for p in whole if p.end >= start - 1]
        if not len(records):
            return []
        # Copied at once, since each look at a column touches every page of the file.
        stamps = np.array(records[:, _DAY_BYTE : _HOUR_BYTE + 3])
        begins = self.day * DAY_S + stamps[:, 2:] @ [3600, 60, 1]
        rates = [packet.rate_hz for packet in _decode(records[[0, -1]].tobytes())]
        longest_s = _MOST_SAMPLES_A_BYTE * records.shape[1] / min(rates, default=1e-3) + 2
        is_wanted = (begins >= start - longest_s) & (begins <= end + 1)
        # Another program may begin a day with the record that reaches into it.
        days = (stamps[:, :2].copy().view(order)[:, 0] for order in (">u2", "<u2"))
        is_wanted |= np.logical_and(*(day != self._number for day in days))
        wanted = records[is_wanted].tobytes()
        return [replace(p, channel=self.channel) for p in _decode(wanted)] if wanted else []

    def _as_rows(self) -> NDArray[np.uint8] | None:
        """A record a row, unless they are not all miniSEED 2 of one length."""
        length = self._record_bytes()
        if not (count := self._size_on_disk() // length):
            return np.empty((0, length), np.uint8)
        rows = np.memmap(self.path, np.uint8, "r", shape=(count, length))
        if length == RECORD_BYTES:
            return rows
        for at in (48, 56):
            if rows[0, at : at + 2].tobytes() in _BLOCKETTE_1000:
                stated = rows[:, [at, at + 1, at + _LENGTH_BYTE]]
                return rows if (stated == stated[0]).all() else None
        return None

    def read_recent(self, start: float, end: float) -> list[Packet]:
        """From its last records alone, if they run unbroken from `start`: a day's are many."""
        if not (size := self.whole_size()):
            return []
        for records in _RECENT_RECORDS:
            tail = _decode(self._bytes(max(size - records * RECORD_BYTES, 0), size))
            if len(tail) == 1 and tail[0].start <= start and tail[0].end >= end - _RECENT_LAG_S:
                return [replace(tail[0], channel=self.channel)]
        return self.read(start, end)

    def segments(self, will_read: Callable[[int], None] | None = None) -> list[Segment]:
        """The times that it covers, at each rate."""
        return segments_of(f"{self._root}/{self._name}", self._index, will_read)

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

    def first_time(self) -> float:
        """When its first record begins, or else its day."""
        with contextlib.suppress(FileNotFoundError):
            for _, _, held in whole_records(self._bytes(0, _LONGEST_HEAD_BYTES)):
                if isinstance(held, Packet):
                    return held.start
        return self.day * DAY_S

    def seems_own(self) -> bool:
        """Whether it is as long as what Vigía wrote to it. This reads none of it."""
        receipt = Receipt.load(self._receipt_path)
        return bool(receipt and receipt.size == self._size_on_disk() and not self.path.is_symlink())

    def was_made_by_another(self) -> bool:
        return not (self._receipt_path.exists() or self._is_unreceipted_own())

    def delete_if_own(self) -> None:
        """Only if Vigía made it and wrote every byte. Folders that this leaves empty go too."""
        receipt = Receipt.load(self._receipt_path)
        if receipt and receipt.fits_all_of(self.path):
            self._remove(self.path, Path(self._index), self._sign)
        self._remove(self._receipt_path)

    def _remove(self, *paths: Path) -> None:
        for path in paths:
            path.unlink(missing_ok=True)
            with contextlib.suppress(OSError):
                for folder in path.parents[:4]:
                    folder.rmdir()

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

    def _is_unreceipted_own(self) -> bool:
        """An earlier release kept no receipts. Its files are added to, but never cut or deleted."""
        is_at_home = self.path.resolve().is_relative_to(settings.VIGIA_HOME.resolve() / "archive")
        has_sign = self._sign.exists() and not self._receipt_path.exists()
        return (is_at_home or has_sign) and self._record_bytes() == RECORD_BYTES

    def _sound_size(self, size: int) -> int:
        """Without a torn record, or the zeros that a power cut leaves. Other ends are not ours."""
        sound = size // RECORD_BYTES * RECORD_BYTES
        while sound and not any(whole_records(last := self._bytes(sound - RECORD_BYTES, sound))):
            if any(last):
                raise ForeignFile
            sound -= RECORD_BYTES
        return sound

    def _record_bytes(self) -> int:
        """The length of its first sound record."""
        try:
            first = next(whole_records(self._bytes(0, _LONGEST_HEAD_BYTES)), None)
        except FileNotFoundError:
            return RECORD_BYTES
        return first[1] - first[0] if first else RECORD_BYTES

    def _size_on_disk(self) -> int:
        try:
            return self.path.stat().st_size
        except FileNotFoundError:
            return 0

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
        tail = _decode(self._bytes(max(self._size - _TAIL_BYTES, 0), self._size))
        if self._size <= _TAIL_BYTES or not any(_news(packet, tail) for packet in again):
            return tail
        return self.read(min(p.start for p in again), max(p.end for p in again))

    def whole_size(self) -> int:
        return self._size_on_disk() // RECORD_BYTES * RECORD_BYTES

    def _bytes(self, first: int, stop: int) -> bytes:
        with self.path.open("rb") as file:
            file.seek(first)
            return file.read(stop - first)


def _is_fit(record: bytes, packet: Packet) -> bool:
    """Whether a record can be stored as it came, with its flags and timing quality."""
    if len(record) != RECORD_BYTES or record[:2] == b"MS":
        return False
    if not {record[48:50], record[56:58]} & _BLOCKETTE_1000:
        return False
    hour, minute, second = record[_HOUR_BYTE : _HOUR_BYTE + 3]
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
