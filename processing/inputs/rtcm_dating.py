"""Which week a recorded stream is of, since its observations give only the time of the week."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from statistics import median_low

import numpy as np

from processing.formats.gnss.rtcm.frames import Bits, number_of
from processing.formats.gnss.rtcm.orbits import EPHEMERIDES, ERA_WEEKS, ephemeris_in, stated_time
from processing.formats.gnss.rtcm.recorded import unpacked
from processing.formats.gnss.rtcm.signals import HEADING_BYTES, heading_of
from processing.gnss import GnssFile, Navigation, Observations, Orbits, Stream
from processing.gps_time import WEEK_S, to_utc
from processing.positioning.receivers import code_in_name
from processing.remarks import Remark, remark
from processing.times import DAY_S, format_time

_MODIFIED_JULIAN_1970 = 40587
_SYSTEM_PARAMETERS = 1013
_EPHEMERIS_BYTES = {1019: 61, 1045: 62, 1046: 63}
_MOST_CLUES = 60


def opened(
    files: Sequence[tuple[str, GnssFile]], day: float | None, known: Sequence[str]
) -> tuple[list[tuple[str, GnssFile]], list[tuple[str, Remark]]]:
    """The files with each stream unpacked, and the streams that give nothing, with the reason.

    `day` is the start of a day that the streams were recorded on. Without it, a stream is dated
    by what it says itself, or else by the other files. A stream names no station, so its file's
    name does, perhaps by a `known` code; streams that state one position are of one station.
    """
    streams = [(name, held, _own_time(held)) for name, held in files if isinstance(held, Stream)]
    found = [pair for pair in files if not isinstance(pair[1], Stream)]
    others = (time for _, _, time in streams if time)
    dates = (list(others) or list(_orbit_times(found))) if streams else []
    refused: list[tuple[str, Remark]] = []
    markers: dict[object, str] = {}
    for name, stream, own in streams:
        about = day + DAY_S / 2 if day else own or (median_low(dates) if dates else None)
        if about is None:
            if _has_observations(stream):
                refused.append((name, _undated(stream)))
            else:
                found.append((name, stream))
            continue
        parts = unpacked(stream, _by_ephemerides(stream, _in_era(own or about, about)))
        if problem := _fault(stream, parts, day):
            refused.append((name, problem))
            continue
        for part in parts:
            if isinstance(part, Observations):
                marker = markers.setdefault(part.position_m or name, code_in_name(name, known))
                found.append((name, replace(part, marker=marker)))
            else:
                found.append((name, part))
    return found, refused


def _own_time(stream: Stream) -> float | None:
    """By the date that some receivers send, or by Galileo's weeks, which last until 2078."""
    for message in stream.messages:
        if number_of(message) == _SYSTEM_PARAMETERS and len(message) > 7:
            bits = Bits(message)
            _, days, seconds = bits.take(12), bits.take(16) - _MODIFIED_JULIAN_1970, bits.take(17)
            if days > 0:
                return days * DAY_S + seconds
    times = [stated_time(message) for message in _ephemerides(stream, "E")]
    return median_low(times) if times else None


def _by_ephemerides(stream: Stream, about: float) -> float:
    """The week that most ephemerides fit, if it has any. Those about a week's end fit two."""
    if not (messages := _ephemerides(stream, "GE")):
        return about
    stated = median_low(_in_era(stated_time(message), about) for message in messages)
    weeks = sorted((stated + n * WEEK_S for n in (-1, 0, 1)), key=lambda time: abs(time - about))
    return max(weeks, key=lambda time: sum(bool(ephemeris_in(each, time)) for each in messages))


def _in_era(time: float, about: float) -> float:
    """GPS counts its weeks anew every twenty years, and old receivers' dates wrap with them."""
    era_s = ERA_WEEKS * WEEK_S
    return time + round((about - time) / era_s) * era_s


def _ephemerides(stream: Stream, systems: str) -> list[bytes]:
    whole = (m for m in stream.messages if len(m) >= _EPHEMERIS_BYTES.get(number_of(m), math.inf))
    return list(islice((m for m in whole if EPHEMERIDES[number_of(m)] in systems), _MOST_CLUES))


def _orbit_times(files: Sequence[tuple[str, GnssFile]]) -> Iterator[float]:
    for _, held in files:
        if isinstance(held, Navigation | Orbits):
            rows = held.ephemerides if isinstance(held, Navigation) else held.positions
            yield float(np.median(np.concatenate([each[:, 0] for each in rows.values()])))


def _undated(stream: Stream) -> Remark:
    if _ephemerides(stream, "G"):
        return remark(
            "The stream does not say its date. Give it to the command position as --date"
            " YYYY-MM-DD, or add that day's navigation file."
        )
    return remark(
        "The stream has no ephemerides and does not say its date. Add that day's navigation file,"
        " or a stream with ephemerides and --date YYYY-MM-DD."
    )


def _has_observations(stream: Stream) -> bool:
    return any(len(message) >= HEADING_BYTES and heading_of(message) for message in stream.messages)


def _fault(stream: Stream, parts: list[GnssFile], day: float | None) -> Remark | None:
    if not parts or not isinstance(parts[0], Observations):
        lack = remark(
            "The stream has no GPS or Galileo observations in MSM 4 to 7 or message 1004."
        )
        return lack if not parts or _has_observations(stream) else None
    start, end = to_utc(parts[0].times[[0, -1]]).tolist()
    # The day may be a local one.
    if day and not start - 1.6 * DAY_S < day < end + 0.6 * DAY_S:
        return remark(
            "The date {given} does not fit the stream, whose times give {start} to {end}.",
            given=format_time(day)[:10],
            start=format_time(start),
            end=format_time(end),
        )
    return None
