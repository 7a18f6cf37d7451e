"""hypoDD's files: phases, events, stations, and differential times (dt.ct and dt.cc)."""

import re
from dataclasses import replace
from itertools import pairwise

from processing.earth.sphere import signed_longitude
from processing.errors import InputError
from processing.formats.contents import Contents, Site
from processing.formats.picks.events import Gathering, instant, line_at, numbered_lines, phase_of
from processing.formats.tables.stations import in_metres
from processing.formats.text import head_lines, number
from processing.picks import DifferentialTime
from processing.remarks import worded
from processing.stations import Station

_NUMBER = r"\s+[-+]?[\d.]+(?:[eE][-+]?\d+)?"
_EVENT_HEADER = re.compile(rf"\s*#\s*\d{{2,4}}(?:\s+\d\d?){{4}}(?:{_NUMBER}){{4}}(?:\s+\S+){{5}}")
_PAIR_HEADER = re.compile(rf"\s*#\s*\S+\s+\S+(?:{_NUMBER})?\s*")
_DIFFERENCE = re.compile(rf"\s*\S+(?:{_NUMBER}){{2,3}}\s+[PS]\s*")
_EVENT_LINE = re.compile(rf"\s*(?:19|20)\d{{6}}\s+\d{{1,8}}(?:{_NUMBER}){{7}}\s+\d+(?:\s+\d)?\s*")
_RELOCATED_LINE = re.compile(
    rf"\s*\d+(?:{_NUMBER}){{3}}(?:\s+\S+){{6}}\s+(?:19|20)\d\d(?:\s+\d\d?){{4}}(?:\s+\S+){{3,9}}\s*"
)
_STATION_LINE = re.compile(rf"\s*\w*[A-Za-z][\w.-]*(?:\s+[-+]?\d+\.\d+){{2}}(?:{_NUMBER})?\s*")
_UNKNOWN_CORRECTION = -999


def is_phases(content: bytes) -> bool:
    return any(_EVENT_HEADER.match(line) for line in head_lines(content)[:60])


def read_phases(content: bytes) -> Contents:
    """A negative weight marks a pick that must be kept, and counts as its size."""
    found, epoch = Gathering(), None
    for count, line in numbered_lines(content):
        fields = line.replace("#", " ").split()
        with found.reading(line_at(count)):
            if line.lstrip().startswith("#"):
                if not "".join(fields[:1]).isdigit():
                    continue
                epoch = None
                found.begin(fields[13] if len(fields) > 13 else "")
                if len(fields) < 14:
                    raise InputError(worded("an event's header needs 14 fields"))
                epoch = instant(*fields[:6])
                found.locate(epoch, *fields[6:9])
                found.size(fields[9])
            elif fields:
                if epoch is None:
                    raise InputError(worded("its event has no time"))
                if len(fields) < 4:
                    raise InputError(
                        worded("a pick needs a station, a travel time, a weight and a phase")
                    )
                time = epoch + number(fields[1], worded("travel time"), -3600, 3600)
                weight = min(abs(number(fields[2], worded("weight"))), 1)
                found.add(fields[0], fields[3], time, weight=weight)
    return found.contents()


def is_events(content: bytes) -> bool:
    return any(_EVENT_LINE.fullmatch(line) for line in head_lines(content)[:3])


def read_events(content: bytes) -> Contents:
    """event.dat: origins without picks, for use with differential times."""
    found = Gathering()
    for count, line in numbered_lines(content):
        if fields := line.split():
            with found.reading(line_at(count)):
                if len(fields) < 10:
                    raise InputError(worded("an event needs 10 fields"))
                day, clock = fields[0], fields[1].zfill(8)
                second = f"{clock[4:6]}.{clock[6:]}"
                time = instant(day[:4], day[4:6], day[6:], clock[:2], clock[2:4], second)
                found.begin(fields[9])
                found.locate(time, *fields[2:5])
                found.size(fields[5])
    return found.contents()


def is_relocated(content: bytes) -> bool:
    return any(_RELOCATED_LINE.fullmatch(line) for line in head_lines(content)[:3])


def read_relocated(content: bytes) -> Contents:
    """hypoDD.reloc and hypoDD.loc."""
    found = Gathering()
    for count, line in numbered_lines(content):
        if fields := line.split():
            with found.reading(line_at(count)):
                if len(fields) < 17:
                    raise InputError(worded("an event needs 17 fields"))
                time = instant(*fields[10:16])
                found.begin(fields[0])
                found.locate(time, *fields[1:4])
                found.size(fields[16])
    return found.contents()


def is_differences(content: bytes) -> bool:
    lines = head_lines(content)[:60]
    return any(
        _PAIR_HEADER.fullmatch(header) and _DIFFERENCE.fullmatch(line)
        for header, line in pairwise(lines)
    )


def read_differences(content: bytes) -> Contents:
    """A line of dt.ct has both travel times. One of dt.cc has their difference, from which its
    pair's origin-time correction is subtracted."""
    found, times = Gathering(), []
    pair: tuple[str, str, float] | None = None
    for count, line in numbered_lines(content):
        fields = line.replace("#", " ").split()
        with found.reading(line_at(count)):
            if line.lstrip().startswith("#"):
                pair = None
                pair = _pair(fields)
            elif fields and pair:
                times.append(_difference(*pair, fields))
    return found.contents(differential_times=tuple(times))


def _pair(fields: list[str]) -> tuple[str, str, float]:
    if len(fields) not in (2, 3):
        raise InputError(worded("a pair's header must name two events"))
    correction = number(fields[2], worded("origin-time correction")) if fields[2:] else 0.0
    if correction == _UNKNOWN_CORRECTION:
        raise InputError(worded("this pair's origin-time correction is unknown"))
    return fields[0], fields[1], correction


def _difference(first: str, second: str, correction: float, fields: list[str]) -> DifferentialTime:
    phase = phase_of(fields[-1])
    if len(fields) not in (4, 5) or phase is None:
        raise InputError(worded("it needs a station, one or two times, a weight, and P or S"))
    seconds = number(fields[1], worded("time"), -3600, 3600) - correction
    if not (correlated := len(fields) == 4):
        seconds -= number(fields[2], worded("time"), -3600, 3600)
    weight = min(abs(number(fields[-2], worded("weight"))), 1)
    return DifferentialTime(first, second, fields[0], phase, seconds, weight, correlated)


def is_stations(content: bytes) -> bool:
    lines = head_lines(content)
    fits = [bool(_STATION_LINE.fullmatch(line)) for line in lines]
    return len(lines) > 1 and fits[0] and sum(fits) > 0.7 * len(lines)


def read_stations(content: bytes) -> Contents:
    """station.dat has no header, so the warnings say how it was understood."""
    found, sites = Gathering(), []
    for count, line in numbered_lines(content):
        if fields := line.split():
            with found.reading(line_at(count)):
                latitude = number("".join(fields[1:2]), worded("latitude"), -90, 90)
                longitude = signed_longitude(
                    number("".join(fields[2:3]), worded("longitude"), -180, 360)
                )
                given = "".join(fields[3:4])
                height = (
                    found.optional(line_at(count), given, worded("elevation"), -12_000, 9_000)
                    or 0.0
                )
                sites.append(Site(Station(fields[0], latitude, longitude, elevation_m=height)))
    placed, doubts = in_metres(sites, is_stated=False)
    contents = found.contents(sites=placed)
    note = worded("it is read as hypoDD's stations: name, latitude, longitude, elevation.")
    return replace(contents, warnings=(note, *doubts, *contents.warnings))
