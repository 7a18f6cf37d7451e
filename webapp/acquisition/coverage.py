"""Which times a miniSEED file holds, from its records' headers and an index of those already read.

The index is a cache: it may lag or go, and whoever reads the file may renew it.
"""

import contextlib
import json
import os
import secrets
import time
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import BinaryIO, NamedTuple

from pymseed import MS3TraceList, PymseedError

from processing.formats.miniseed import whole_records
from processing.packets import Packet

RENEW_EVERY_BYTES = 1 << 16

# A file that has lain unchanged for so long is not about to outdate its index.
_SETTLED_S = 600.0
# A multiple of every usual length of record.
_BLOCK_BYTES = 4096
_MOST_UNSAVED = 20_000


class Segment(NamedTuple):
    """From the first sample to one step after the last, and when its file was last changed."""

    start: float
    end: float
    rate_hz: float
    changed: float = 0.0

    @property
    def nominal_hz(self) -> float:
        """Without the last digits, in which a recorder's stated rate wanders."""
        return float(f"{self.rate_hz:.5g}")


class _Index(NamedTuple):
    size: int
    changed: float
    fingerprint: int
    segments: list[Segment]


# For an archive that this process may only read.
_unsaved: dict[str, _Index] = {}


def segments_of(
    path: str, index: str, will_read: Callable[[int], None] | None = None
) -> list[Segment]:
    """`will_read` hears how many bytes must be gone through, and may refuse by raising.

    The names are strings, since making a `Path` takes longer than reading an index.
    """
    try:
        status, known = os.stat(path), _unsaved.get(index) or _load(index)  # noqa: PTH116
        size, changed = status.st_size, status.st_mtime
        if known and (known.size, known.changed) == (size, changed):
            return known.segments
        with open(path, "rb") as file:  # noqa: PTH123
            first = _resume_at(file, known) if known and known.size < size else 0
            if will_read:
                will_read(size - first)
            read = _scan(_bytes(file, first, size))
            fingerprint = _fingerprint(file, size)
    except FileNotFoundError:
        return []
    found = united([*(known.segments if known and first else ()), *read])
    found = [segment._replace(changed=changed) for segment in found]
    if size - first >= RENEW_EVERY_BYTES or time.time() - changed > _SETTLED_S:
        _save(index, _Index(size, changed, fingerprint, found))
    return found


def united(segments: Iterable[Segment]) -> list[Segment]:
    """In order of time, with those of one rate that touch or overlap made one."""
    union: list[Segment] = []
    newest: dict[float, int] = {}
    for segment in sorted(segments):
        at = newest.get(rate_hz := segment.nominal_hz)
        if at is not None and segment.start <= (last := union[at]).end + 0.5 / rate_hz:
            end, changed = max(last.end, segment.end), max(last.changed, segment.changed)
            union[at] = Segment(last.start, end, last.rate_hz, changed)
        else:
            newest[rate_hz] = len(union)
            union.append(segment)
    return union


def _scan(content: bytes) -> list[Segment]:
    try:
        with MS3TraceList.from_buffer(content) as traces:
            return [
                Segment(
                    part.starttime / 1e9,
                    (part.endtime + round(1e9 / part.samprate)) / 1e9,
                    part.samprate,
                )
                for trace in traces
                for part in trace
                if part.samplecnt and 0 < part.samprate < 1e9
            ]
    except (PymseedError, ValueError):
        sound = (held for _, _, held in whole_records(content) if isinstance(held, Packet))
        return [Segment(p.start, p.start + len(p.counts) / p.rate_hz, p.rate_hz) for p in sound]


def _resume_at(file: BinaryIO, known: _Index) -> int:
    """The start of a record near the end of what is known, if the file has only been added to."""
    if _fingerprint(file, known.size) != known.fingerprint:
        return 0
    first = (known.size - 1) // _BLOCK_BYTES * _BLOCK_BYTES if known.size else 0
    record = next(whole_records(_bytes(file, first, first + _BLOCK_BYTES)), None)
    return first if record and record[0] == 0 else 0


def _fingerprint(file: BinaryIO, size: int) -> int:
    head = _bytes(file, 0, min(size, _BLOCK_BYTES))
    return zlib.crc32(head + _bytes(file, max(size - _BLOCK_BYTES, 0), size))


def _bytes(file: BinaryIO, first: int, stop: int) -> bytes:
    return os.pread(file.fileno(), stop - first, first)


def _load(index: str) -> _Index | None:
    try:
        with open(index, "rb", buffering=0) as file:  # noqa: PTH123
            size, changed, fingerprint, rows = json.loads(file.read())
        segments = [Segment(start, end, rate_hz, changed) for start, end, rate_hz in rows]
    except (OSError, ValueError, TypeError):
        return None
    return _Index(size, changed, fingerprint, segments)


def _save(index: str, known: _Index) -> None:
    draft = Path(index).with_name(f".{secrets.token_hex(8)}")
    try:
        draft.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(json.dumps([*known[:3], [segment[:3] for segment in known.segments]]))
        draft.replace(index)
    except OSError:
        with contextlib.suppress(OSError):
            draft.unlink()
        if len(_unsaved) >= _MOST_UNSAVED:
            _unsaved.clear()
        _unsaved[index] = known
    else:
        _unsaved.pop(index, None)
