"""A receiver's place inside miniSEED 2, which has no field for one.

It is text in an opaque blockette, number 2000, which other programs pass over.
"""

import re
import struct

from processing.earth.sphere import is_on_earth, signed_longitude
from processing.formats.contents import TraceHeader
from processing.stations import Channel, Quantity, Station

# So many fit in the end of a record of 512 bytes, whatever their encoding.
MOST_SAMPLES = 14
_SAMPLES_AT = 384
_FIELDS = b"VIGIA~GNSS_METRES_AT~"
_PLACE = re.compile(_FIELDS + rb" (-?\d{1,7}\.\d+)" * 3)
# Type, next blockette, length, start of the data, record number, word order, flags, fields.
_OPAQUE = struct.Struct(">HHHHIBBB")
_COUNT_AT, _OFFSETS_AT = 39, 44


def with_place(record: bytes, place: tuple[float, float, float]) -> bytes:
    """A big-endian record of 512 bytes and few samples, saying where its metres were measured."""
    text = _FIELDS + " {:.7f} {:.7f} {:.1f}".format(*place).encode()
    samples_at, following = struct.unpack_from(">HH", record, _OFFSETS_AT)
    head, link = bytearray(record[:samples_at]), _OFFSETS_AT + 2
    while following:
        link = following + 2
        (following,) = struct.unpack_from(">H", head, link)
    struct.pack_into(">H", head, link, samples_at)
    struct.pack_into(">H", head, _OFFSETS_AT, _SAMPLES_AT)
    head[_COUNT_AT] += 1
    size = _OPAQUE.size
    head += _OPAQUE.pack(2000, 0, size + len(text), size + len(_FIELDS), 0, 1, 0, 2) + text
    return (bytes(head).ljust(_SAMPLES_AT, b"\0") + record[samples_at:])[: len(record)]


def placed_header(channel: str, record: bytes) -> TraceHeader | None:
    """What `with_place` wrote in one of the channel's records, if it did."""
    if not (found := _PLACE.search(record, 0, _SAMPLES_AT)):
        return None
    latitude, longitude, height = map(float, found.groups())
    if not is_on_earth(latitude, longitude):
        return None
    network, code, location, component = channel.split(".")
    station = Station(code, latitude, signed_longitude(longitude), network, height)
    metres = Channel(component, Quantity.DISPLACEMENT, 1.0, location)
    return TraceHeader(channel, station, None, None, metres)
