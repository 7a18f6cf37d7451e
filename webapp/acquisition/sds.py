"""One file of the archive: a channel's UTC day, in 512-byte miniSEED 2 records.

The fixed length makes a torn record plain, and lets headers be searched as an array.
Another program's file, with records of any length, is read but never changed.
"""

import contextlib
import re
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from time import gmtime

import numpy as np
from django.conf import settings
from numpy.typing import NDArray

from processing.formats.miniseed import joined_records, whole_records
from processing.packets import Packet
from webapp.acquisition import receipts
from webapp.acquisition.coverage import Segment, segments_of
from webapp.acquisition.receipts import Receipt
from webapp.acquisition.spans import DAY_S

RECORD_BYTES = 512
INDEX_FOLDER = ".spans"
# An earlier release indexed only the files that it wrote, and kept no other sign of them.
_SIGN_FOLDER = ".index"
# An SDS tree within the archive, for the days whose usual place another program's file has taken.
BESIDE_FOLDER = "vigia"
CHANNEL_NAME = re.compile(r"[\w-]{1,8}\.[\w-]{1,16}\.[\w-]{0,8}\.[\w-]{1,12}", re.ASCII)

# Of Steim-2.
_MOST_SAMPLES_A_BYTE = 105 / 64
_DAY_BYTE, HOUR_BYTE = 22, 24
# Within blockette 1000.
_LENGTH_BYTE = 6
BLOCKETTE_1000 = {(1000).to_bytes(2, "big"), (1000).to_bytes(2, "little")}
_LONGEST_HEAD_BYTES = 1 << 16
# Some minutes of full records, and of short ones; and how long before now the last one may end.
_RECENT_RECORDS, _RECENT_LAG_S = (48, 384), 15.0


def decode(content: bytes) -> list[Packet]:
    return joined_records(content) or [
        held for _, _, held in whole_records(content) if isinstance(held, Packet)
    ]


class DayFile:
    def __init__(self, root: Path, channel: str, day: int) -> None:
        network, station, _, code = channel.split(".")
        date = gmtime(day * DAY_S)
        year, self._number = date.tm_year, date.tm_yday
        self._name = f"{year}/{network}/{station}/{code}.D/{channel}.D.{year}.{self._number:03}"
        self.channel, self.day, self._root = channel, day, root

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
            whole = decode(self.path.read_bytes())
            return [replace(p, channel=self.channel) for p in whole if p.end >= start - 1]
        if not len(records):
            return []
        # Copied at once, since each look at a column touches every page of the file.
        stamps = np.array(records[:, _DAY_BYTE : HOUR_BYTE + 3])
        begins = self.day * DAY_S + stamps[:, 2:] @ [3600, 60, 1]
        rates = [packet.rate_hz for packet in decode(records[[0, -1]].tobytes())]
        longest_s = _MOST_SAMPLES_A_BYTE * records.shape[1] / min(rates, default=1e-3) + 2
        is_wanted = (begins >= start - longest_s) & (begins <= end + 1)
        # Another program may begin a day with the record that reaches into it.
        days = (stamps[:, :2].copy().view(order)[:, 0] for order in (">u2", "<u2"))
        is_wanted |= np.logical_and(*(day != self._number for day in days))
        wanted = records[is_wanted].tobytes()
        return [replace(p, channel=self.channel) for p in decode(wanted)] if wanted else []

    def _as_rows(self) -> NDArray[np.uint8] | None:
        """A record a row, unless they are not all miniSEED 2 of one length."""
        length = self._record_bytes()
        if not (count := self._size_on_disk() // length):
            return np.empty((0, length), np.uint8)
        rows = np.memmap(self.path, np.uint8, "r", shape=(count, length))
        if length == RECORD_BYTES:
            return rows
        for at in (48, 56):
            if rows[0, at : at + 2].tobytes() in BLOCKETTE_1000:
                stated = rows[:, [at, at + 1, at + _LENGTH_BYTE]]
                return rows if (stated == stated[0]).all() else None
        return None

    def read_recent(self, start: float, end: float) -> list[Packet]:
        """From its last records alone, if they run unbroken from `start`: a day's are many."""
        if not (size := self.whole_size()):
            return []
        for records in _RECENT_RECORDS:
            tail = decode(self._bytes(max(size - records * RECORD_BYTES, 0), size))
            if len(tail) == 1 and tail[0].start <= start and tail[0].end >= end - _RECENT_LAG_S:
                return [replace(tail[0], channel=self.channel)]
        return self.read(start, end)

    def segments(self, will_read: Callable[[int], None] | None = None) -> list[Segment]:
        """The times that it covers, at each rate."""
        return segments_of(f"{self._root}/{self._name}", self._index, will_read)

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

    def _is_unreceipted_own(self) -> bool:
        """An earlier release kept no receipts. Its files are added to, but never cut or deleted."""
        is_at_home = self.path.resolve().is_relative_to(settings.VIGIA_HOME.resolve() / "archive")
        has_sign = self._sign.exists() and not self._receipt_path.exists()
        return (is_at_home or has_sign) and self._record_bytes() == RECORD_BYTES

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

    def whole_size(self) -> int:
        return self._size_on_disk() // RECORD_BYTES * RECORD_BYTES

    def _bytes(self, first: int, stop: int) -> bytes:
        with self.path.open("rb") as file:
            file.seek(first)
            return file.read(stop - first)
