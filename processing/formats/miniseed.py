"""Records of miniSEED 2 and 3, through libmseed."""

import re
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from pymseed import DataEncoding, MS3Record, MS3TraceList, PymseedError, sourceid2nslc

from processing.errors import InputError
from processing.packets import Packet
from processing.remarks import worded

# Version 2: sequence number, quality, codes, and a time of day. Version 3: its signature.
_STEIM2_STEP = 1 << 29
_HEADER = re.compile(
    rb"[0-9 \x00]{6}[DRQM][ \x00][ -~\x00]{12}.{4}[\x00-\x17][\x00-\x3b][\x00-\x3c]|MS\x03",
    re.DOTALL,
)
# Some recorders leave a byte or two of those codes unset. A year then vouches for the record.
_STRAY_HEADER = re.compile(
    rb".{6}[DRQM].{13}(?:\x07[\xb2-\xff]|[\xb2-\xff]\x07)..[\x00-\x17][\x00-\x3b][\x00-\x3c]",
    re.DOTALL,
)
_STRAY = re.compile(rb"[^ -~\x00]")
_NOT_A_COUNT = re.compile(rb"[^0-9 \x00]")
_MOST_STRAY, _CODES_END, _LONGEST_MENDED_BYTES = 2, 20, (1 << 14) + 64
_SEARCHED_BYTES = 1 << 16
LONGEST_RECORD_BYTES = 1 << 20


def is_miniseed(content: bytes) -> bool:
    """There is a record near the start: the first ones may be blank or damaged."""
    if _mended_header(content, 0):
        return True
    starts = (match.start() for match in _HEADER.finditer(content, 0, _SEARCHED_BYTES))
    return any(start % 64 == 0 or content[start : start + 3] == b"MS\x03" for start in starts)


def decode_record(record: bytes) -> Packet | None:
    """One record from a live link; `None` if it holds no waveform, InputError if it is damaged."""
    try:
        return _packet(_record_at(record, 0))
    except (PymseedError, ValueError) as error:
        raise InputError(worded("The miniSEED record is damaged: {cause}", cause=error)) from None


def joined_records(content: bytes) -> list[Packet]:
    """Many records at once, joined where they abut. Nothing if any is unsound, holds no waveform,
    or strays from the time that those before it give: `whole_records` then tells which."""
    packets = []
    try:
        with MS3TraceList.from_buffer(content, unpack_data=True) as traces:
            for name, part in ((trace.sourceid, part) for trace in traces for part in trace):
                steps = (part.endtime - part.starttime) / 1e9 * part.samprate
                is_steady = abs(steps + 1 - part.numsamples) < 0.5 and 0 < part.samprate < 1e9
                if not is_steady or part.sampletype == "t":
                    return []
                start, counts = part.starttime / 1e9, part.np_datasamples.copy()
                packets.append(Packet(_channel(name), start, part.samprate, counts))
    except (PymseedError, ValueError):
        return []
    return packets


def is_header(content: bytes, position: int) -> bool:
    return _HEADER.match(content, position) is not None


def is_mended(content: bytes, position: int) -> bool:
    """Whether the record there is read with blanks for stray bytes."""
    return _mended_header(content, position) is not None


def _mended_header(content: bytes, position: int) -> bytes | None:
    """The start of a record with blanks for its stray bytes, if it has such and is sound else."""
    if _HEADER.match(content, position) or not _STRAY_HEADER.match(content, position):
        return None
    head = content[position : position + _CODES_END]
    codes, strays = _STRAY.subn(b" ", head[8:])
    return (
        _NOT_A_COUNT.sub(b"0", head[:6]) + head[6:7] + b" " + codes
        if strays <= _MOST_STRAY
        else None
    )


def _record_at(content: bytes, position: int) -> MS3Record:
    if head := _mended_header(content, position):
        content = head + content[position + _CODES_END : position + _LONGEST_MENDED_BYTES]
        position = 0
    view = memoryview(content)[position : position + LONGEST_RECORD_BYTES]
    try:
        return MS3Record.parse(view, unpack_data=True)
    except PymseedError as error:
        # Without blockette 1000 only the next header tells a record's length, and the last record
        # has none after it. Its own header, repeated, serves.
        size = len(view)
        wants_more = getattr(error, "status_code", 0) > 0
        if not wants_more or size & (size - 1) or content[position : position + 1] in b"M":
            raise
        record = MS3Record.parse(bytes(view) + bytes(view[:64]), unpack_data=True)
        if record.reclen != size:
            raise
        return record


@lru_cache(maxsize=1 << 16)
def _channel(source_id: str) -> str:
    name = ".".join(sourceid2nslc(source_id))
    if name.count(".") != 3 or not name.isprintable():
        raise ValueError(f"{source_id!r} is not a channel's name")
    return name


def _packet(record: MS3Record) -> Packet | None:
    rate_hz = record.samprate
    if not 0 < rate_hz < 1e9 or record.numsamples <= 0 or record.sampletype == "t":
        return None
    counts = record.np_datasamples.copy()
    return Packet(_channel(record.sourceid), record.starttime / 1e9, rate_hz, counts)


def encode_records(packet: Packet, version: int = 2, length: int = 512) -> list[bytes]:
    """The samples as records, with nothing lost. Version 2 cuts codes to the widths that it has."""
    network, station, location, code = packet.channel.split(".")
    if version == 2:
        network, station, location = network[:2], station[:5], location[:2]
        code = code.replace("_", "")[:3].ljust(3, "X")
    counts = packet.counts
    if counts.dtype.kind in "iu":
        low, high = int(counts.min(initial=0)), int(counts.max(initial=0))
        kind = "i" if max(-low, high) < 1 << 31 else "d"
        # No step is wider than the range, which is far quicker to find.
        if (step := high - low) >= _STEIM2_STEP:
            step = np.abs(np.diff(counts.astype(np.int64))).max(initial=0)
        encoding = DataEncoding.STEIM2 if step < _STEIM2_STEP else DataEncoding.INT32
    else:
        kind, encoding = "f" if counts.dtype.itemsize <= 4 else "d", DataEncoding.FLOAT32
    record = MS3Record(length, DataEncoding.FLOAT64 if kind == "d" else encoding)
    record.formatversion = version
    subcodes = code if "_" in code else "_".join(code)
    record.sourceid = f"FDSN:{network}_{station}_{location}_{subcodes}"
    record.starttime = round(packet.start * 1e6) * 1000
    record.samprate = packet.rate_hz
    try:
        return list(record.generate(np.ascontiguousarray(counts, kind), kind))
    except (PymseedError, ValueError) as error:
        raise InputError(
            worded(
                "{channel} cannot be written as miniSEED: {cause}",
                channel=packet.channel,
                cause=error,
            )
        ) from None


def whole_records(content: bytes, position: int = 0) -> Iterator[tuple[int, int, Packet | str]]:
    """Each sound record's first byte, its end, and its waveform or else its channel's name."""
    stop = 0
    while position < len(content):
        try:
            record = _record_at(content, position)
            found = position, position + record.reclen, _packet(record) or _channel(record.sourceid)
        except (PymseedError, ValueError):
            if stop <= position:
                following = _HEADER.search(content, position + 1)
                stop = following.start() if following else len(content)
            aligned = range(position - position % 128 + 128, stop, 128)
            position = next((at for at in aligned if _mended_header(content, at)), stop)
        else:
            yield found
            position = found[1]
