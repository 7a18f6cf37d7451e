"""Where each channel's records lie in a miniSEED file, found without an object for each."""

import struct
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from processing.arrays import Rows
from processing.formats.miniseed import LONGEST_RECORD_BYTES, is_header, is_mended, whole_records
from processing.packets import Packet

_WINDOW_BYTES = 8 << 20
_FEWEST_ALIKE, _MOST_ALIKE = 8, 4096
_CODES = slice(8, 20)
_IS_QUALITY = np.isin(np.arange(256), list(b"DRQM"))
# Signature, count of samples, and the lengths of the name, the extra headers and the samples.
_VERSION_3 = struct.Struct("<3s21xI5xBHI")
_SIGNATURE = b"MS\x03"


@dataclass
class Places:
    """By the codes in their headers, rows of first byte, end, and the samples that they claim.

    `lost` are the spans of bytes that hold no record.
    """

    records: dict[bytes, list[Rows]] = field(default_factory=lambda: defaultdict(list))
    lost: list[tuple[int, int]] = field(default_factory=list)


def find_places(read: Callable[[int, int], bytes], size: int) -> Places:
    """`read` gives the bytes between two places. A record that follows a sound one and looks like
    it is taken on trust, until it is decoded."""
    places, base = Places(), 0
    while base < size:
        window = read(base, base + _WINDOW_BYTES + LONGEST_RECORD_BYTES)
        limit, at = _WINDOW_BYTES if base + len(window) < size else len(window), 0
        while at < limit:
            first, stop, held = next(whole_records(window, at), (limit, limit, None))
            if first > at:
                places.lost.append((base + at, base + first))
            at = stop
            if held is None:
                break
            is_new = window.startswith(_SIGNATURE, first)
            codes = _name(window, first) if is_new else window[first : first + 20][_CODES]
            samples = len(held.counts) if isinstance(held, Packet) else -1
            key = b"?" * is_mended(window, first) + codes
            places.records[key].append(np.array([[base + first, base + stop, samples]]))
            alike = _version_3(window, stop) if is_new else _version_2(window, first, stop, samples)
            for key, rows in alike:
                at = max(at, int(rows[-1, 1]))
                places.records[key].append(rows + np.array([base, base, 0]))
        base += at or size
    return places


def _version_2(window: bytes, first: int, stop: int, samples: int) -> Iterator[tuple[bytes, Rows]]:
    """The records after that one which are as long: the next begins where each should end."""
    length = stop - first
    if not all(is_header(window, stop + n * length) for n in range(_FEWEST_ALIKE)):
        return
    count = min((len(window) - stop) // length, _MOST_ALIKE)
    heads = np.frombuffer(window, np.uint8, count * length, stop).reshape(-1, length)[:, :32].copy()
    codes = heads[:, _CODES]
    is_sound = (
        _IS_QUALITY[heads[:, 6]]
        & (heads[:, 7] & ~np.uint8(32) == 0)
        & (heads[:, 24] < 24)
        & (((codes >= 32) & (codes < 127)) | (codes == 0)).all(axis=1)
    )
    count = (count if is_sound.all() else int(is_sound.argmin())) - 1
    is_big = int.from_bytes(window[first + 30 : first + 32]) == samples or window[first + 20] == 7
    starts = stop + length * np.arange(count)
    claimed = heads[:count, 30:].view(">u2" if is_big else "<u2")[:, 0]
    rows, names = (
        np.column_stack([starts, starts + length, claimed]),
        codes[:count].view("V12")[:, 0],
    )
    if (codes[:count] == codes[0]).all():
        yield bytes(names[0]), rows
        return
    order = np.argsort(names, kind="stable")
    for own in np.split(order, np.flatnonzero(names[order[1:]] != names[order[:-1]]) + 1):
        yield bytes(names[own[0]]), rows[own]


def _version_3(window: bytes, at: int) -> Iterator[tuple[bytes, Rows]]:
    """The records from there on, each of which states where the next begins."""
    found = defaultdict(list)
    while at + _VERSION_3.size < len(window):
        _, samples, name, extra, data = _VERSION_3.unpack_from(window, at)
        stop = at + _VERSION_3.size + name + extra + data
        if not (window.startswith(_SIGNATURE, at) and window.startswith(_SIGNATURE, stop)):
            break
        found[_name(window, at)].append((at, stop, samples))
        at = stop
    return ((key, np.array(rows)) for key, rows in found.items())


def _name(window: bytes, at: int) -> bytes:
    return window[at + _VERSION_3.size : at + _VERSION_3.size + window[at + 33]]
