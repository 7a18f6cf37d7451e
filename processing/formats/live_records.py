"""A link's miniSEED records, one after another, at a third of the cost of each by itself."""

from typing import Any

import numpy as np
from pymseed import clibmseed, ffi

from processing.formats.miniseed import decode_record, is_header
from processing.packets import Packet

_FLAGS = clibmseed.MSF_UNPACKDATA | clibmseed.MSF_VALIDATECRC
_TYPES: dict[bytes, np.dtype[Any]] = {kind.encode(): np.dtype(kind) for kind in "ifd"}
_MOST_NAMES = 1 << 16


class RecordDecoder:
    """It gives what `decode_record` gives, and leaves to it all but the sound waveforms of channels
    that it has met. One thread at a time may use it: libmseed fills the same structure each time.
    """

    def __init__(self) -> None:
        self._parsed = ffi.gc(ffi.new("MS3Record **"), clibmseed.msr3_free)
        self._names: dict[bytes, str] = {}

    def decode(self, record: bytes) -> Packet | None:
        size = len(record)
        if not is_header(record, 0) or clibmseed.msr3_parse(record, size, self._parsed, _FLAGS, 0):
            return decode_record(record)
        parsed = self._parsed[0]
        source_id, rate_hz, count = ffi.string(parsed.sid), parsed.samprate, parsed.numsamples
        name, kind = self._names.get(source_id), _TYPES.get(parsed.sampletype)
        if name and kind is not None and count > 0 and 0 < rate_hz < 1e9:
            counts = np.frombuffer(ffi.buffer(parsed.datasamples, count * kind.itemsize), kind)
            return Packet(name, parsed.starttime / 1e9, rate_hz, counts.copy())
        if (packet := decode_record(record)) and len(self._names) < _MOST_NAMES:
            self._names[source_id] = packet.channel
        return packet
