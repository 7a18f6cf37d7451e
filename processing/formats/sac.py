"""SAC: binary in either byte order, and alphanumeric."""

import math
import re
import struct
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from processing.earth.sphere import is_on_earth, signed_longitude
from processing.errors import InputError
from processing.formats.contents import Contents, GroundUnits, StatedEvent, TraceHeader, cut_short
from processing.formats.picks.events import phase_of
from processing.formats.text import decode_text
from processing.packets import Packet
from processing.picks import Phase, Pick
from processing.remarks import worded
from processing.stations import BY_DERIVATIVE, Station

_HEADER_BYTES = 632
_UNSET = -12345
# Positions among the header's 70 floats and 40 integers, and its strings' byte offsets.
_DELTA, _BEGIN, _LATITUDE, _LONGITUDE, _ELEVATION, _AZIMUTH, _INCIDENCE = 0, 5, 31, 32, 33, 57, 58
_VERSION, _SAMPLES, _FILE_TYPE, _EVEN = 6, 9, 15, 35
_STATION, _LOCATION, _COMPONENT, _NETWORK = 440, 464, 600, 608
_ORIGIN, _EVENT_LATITUDE, _EVENT_LONGITUDE, _EVENT_DEPTH = 7, 35, 36, 38
# The markers a and t0 to t9, each with its label's offset, and its phase if it has no label.
_MARKERS = (8, 480, "P"), (10, 488, "S"), *((10 + n, 488 + 8 * n, "") for n in range(1, 10))
_TIME_SERIES = 1
_DEPENDENT, _QUANTITIES = 16, dict(enumerate(BY_DERIVATIVE, 6))
_DEEPEST_KM = 800.0
# The alphanumeric header: lines of five floats, of five integers, and of three strings.
_FLOAT_LINES, _INTEGER_LINES, _HEADER_LINES, _TEXT_LINE = 14, 22, 30, 24
_TOUCHING = re.compile(r"(?<=\d)(?=-)")


def _byte_order(content: bytes) -> str | None:
    if len(content) >= _HEADER_BYTES:
        for order in "<>":
            integers = struct.unpack_from(f"{order}40i", content, 280)
            if integers[_VERSION] in (6, 7) and integers[_EVEN] in (0, 1, _UNSET):
                return order
    return None


def is_sac(content: bytes) -> bool:
    return _byte_order(content) is not None


def read_sac(content: bytes) -> Contents:
    """The trace, and its station if the header places it.

    The header's `scale` is not used: files disagree too often on what it means.
    """
    order = _byte_order(content)
    floats = [_number(value) for value in np.frombuffer(content, f"{order}f4", 70)]
    integers = struct.unpack_from(f"{order}40i", content, 280)
    if integers[_FILE_TYPE] not in (_TIME_SERIES, _UNSET) or integers[_EVEN] == 0:
        raise InputError(worded("this SAC file is not an evenly sampled time series"))
    interval_s = floats[_DELTA]
    if interval_s is None or not 1e-6 <= interval_s <= 1e6:
        raise InputError(worded("its SAC header has no sampling interval"))
    count = min(integers[_SAMPLES], (len(content) - _HEADER_BYTES) // 4)
    if count <= 0:
        raise InputError(worded("this SAC file has no samples"))
    network, code, location, component = (
        _text(content, offset) for offset in (_NETWORK, _STATION, _LOCATION, _COMPONENT)
    )
    if not code:
        raise InputError(worded("its SAC header names no station (kstnm)"))
    packet = Packet(
        f"{network}.{code}.{location}.{component}",
        _start(integers[:6], floats[_BEGIN] or 0.0),
        float(f"{1 / interval_s:.7g}"),
        np.frombuffer(content, f"{order}f4", count, _HEADER_BYTES).astype(np.float32),
    )
    quantity = _QUANTITIES.get(integers[_DEPENDENT])
    header = replace(_header(packet, floats), units=GroundUnits(quantity) if quantity else None)
    reference = packet.start - (floats[_BEGIN] or 0.0)
    picks = _picks(content, floats, f"{network}.{code}".lstrip("."), reference)
    cut = cut_short(count, integers[_SAMPLES])
    return Contents(
        packets=(packet,),
        headers=(replace(header, event=_event(floats, reference), picks=picks),),
        warnings=(cut,) if count < integers[_SAMPLES] else (),
    )


def is_alphanumeric_sac(content: bytes) -> bool:
    return _binary_header((decode_text(content[:4096]) or "").split("\n")) is not None


def read_alphanumeric_sac(content: bytes) -> Contents:
    """The same header and samples as text, five numbers to a line."""
    lines = (decode_text(content) or "").split("\n")
    if (header := _binary_header(lines)) is None:
        raise InputError(worded("its SAC header is damaged"))
    try:
        with np.errstate(over="ignore"):
            samples = np.array(_words(lines[_HEADER_LINES:]), dtype=float).astype("<f4")
    except ValueError:
        raise InputError(
            worded("some samples of this alphanumeric SAC file are not numbers")
        ) from None
    return read_sac(header + samples.tobytes())


def _words(lines: list[str]) -> list[str]:
    return _TOUCHING.sub(" ", " ".join(lines)).split()


def _binary_header(lines: list[str]) -> bytes | None:
    if len(lines) < _HEADER_LINES:
        return None
    try:
        floats = map(float, _words(lines[:_FLOAT_LINES]))
        integers = map(int, _words(lines[_FLOAT_LINES:_INTEGER_LINES]))
        numbers = struct.pack("<70f40i", *floats, *integers)
    except (ValueError, OverflowError, struct.error):
        return None
    strings = (line.ljust(_TEXT_LINE)[:_TEXT_LINE] for line in lines[_INTEGER_LINES:_HEADER_LINES])
    header = numbers + "".join(strings).encode("ascii", "replace")
    return header if _byte_order(header) == "<" else None


def _event(floats: list[float | None], reference: float) -> StatedEvent | None:
    latitude, longitude = floats[_EVENT_LATITUDE], floats[_EVENT_LONGITUDE]
    if latitude is None or longitude is None or not is_on_earth(latitude, longitude):
        return None
    depth, origin_s = floats[_EVENT_DEPTH], floats[_ORIGIN]
    # Older files give the depth in metres.
    depth_km = depth / 1000 if depth and depth > _DEEPEST_KM else depth
    return StatedEvent(
        latitude,
        signed_longitude(longitude),
        depth_km if depth_km is not None and -9 <= depth_km <= _DEEPEST_KM else None,
        reference + origin_s if origin_s is not None and abs(origin_s) < 1e7 else None,
    )


def _picks(
    content: bytes, floats: list[float | None], station: str, reference: float
) -> tuple[Pick, ...]:
    """A label such as `IPU0` or `Sg` names a marker's phase."""
    picks: dict[Phase, Pick] = {}
    for place, offset, usual in _MARKERS:
        label = re.sub(r"^([IE]?[PS])[UD+_ -]?\d?$", r"\1", _text(content, offset).upper())
        if (seconds := floats[place]) is not None and (phase := phase_of(label or usual)):
            picks.setdefault(phase, Pick(station, phase, reference + seconds))
    return tuple(picks.values())


def _number(value: np.float32) -> float | None:
    """The decimal that was meant: 0.01, not the nearest single-precision number to it."""
    return float(str(value)) if value != _UNSET and math.isfinite(value) else None


def _text(content: bytes, offset: int) -> str:
    text = content[offset : offset + 8].split(b"\0")[0].decode("ascii", "replace").strip()
    if text in (str(_UNSET), "--"):
        return ""
    return "".join(letter if letter.isprintable() and letter != "." else "_" for letter in text)


def _start(reference: tuple[int, ...], begin_s: float) -> float:
    year, day, hour, minute, second, millisecond = reference
    try:
        if _UNSET in reference:
            raise ValueError
        within = timedelta(day - 1, second + begin_s, 0, millisecond, minute, hour)
        return (datetime(year, 1, 1, tzinfo=UTC) + within).timestamp()
    except (ValueError, OverflowError):
        raise InputError(
            worded("its SAC header has no valid reference time (nzyear, nzjday)")
        ) from None


def _header(packet: Packet, floats: list[float | None]) -> TraceHeader:
    network, code = packet.channel.split(".")[:2]
    latitude, longitude, incidence = floats[_LATITUDE], floats[_LONGITUDE], floats[_INCIDENCE]
    station = None
    if latitude is not None and longitude is not None and is_on_earth(latitude, longitude):
        elevation = floats[_ELEVATION] or 0.0
        station = Station(code, latitude, signed_longitude(longitude), network, elevation)
    dip = None if incidence is None else incidence - 90.0
    return TraceHeader(packet.channel, station, floats[_AZIMUTH], dip)
