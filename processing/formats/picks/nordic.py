"""SEISAN's Nordic format, old and new: S-files, and collections of them."""

import re
from itertools import groupby

from processing.catalogue.event_types import noted_type
from processing.formats.contents import Contents
from processing.formats.picks.events import (
    Gathering,
    instant,
    line_at,
    magnitude_of,
    numbered_lines,
    polarity_of,
    scale_of,
    weight_of,
)
from processing.formats.text import head_lines
from processing.remarks import worded
from processing.times import DAY_S

_HEADER = re.compile(r" (?:[12]\d|  )\d\d [ \d]{4}[ F][ \d]{4} [ \d.]{4}.[LRD]")
_NEW_CLOCK = re.compile(r"[ \d]{4} [ \d]{2}\.\d")
# Readings of amplitude and duration, which are no arrivals.
_NO_ARRIVAL = re.compile(r"I?[AV].*|END|SPEC.*|")
_OTHER_TYPES = {"E": "explosion", "P": "explosion", "L": "landslide", "X": "landslide"}
_OTHER_TYPES |= {"O": "other event", "C": "ice quake", "S": "sonic boom"}


def is_nordic(content: bytes) -> bool:
    return any(_HEADER.match(line) and line[79:80] in "1 " for line in head_lines(content)[:3])


def read_nordic(content: bytes) -> Contents:
    """The first header gives an event's day and origin, and a blank line ends the event."""
    found = Gathering()
    lines: list[tuple[int, str]] = []
    for count, line in [*numbered_lines(content), (0, "")]:
        if line.strip():
            lines.append((count, line.ljust(80)))
        elif lines:
            for own in _apart(lines):
                found.begin()
                with found.reading(line_at(own[0][0])):
                    _event(found, own)
            lines = []
    return found.contents()


def _apart(lines: list[tuple[int, str]]) -> list[list[tuple[int, str]]]:
    """A compact file has only headers, with no blank line. One event's share their time."""
    if not all(_HEADER.match(line) and line[79] in " 1" for _, line in lines):
        return [lines]
    return [list(own) for _, own in groupby(lines, lambda pair: pair[1][:20])]


def _event(found: Gathering, lines: list[tuple[int, str]]) -> None:
    header = lines[0][1]
    day = header[1:5], header[6:8], header[8:10]
    epoch = _time(day, header[11:13], header[13:15], header[16:20])
    found.locate(epoch, header[23:30], header[30:38], header[38:43])
    notes = (line[:79] for _, line in lines if line[79] == "3")
    found.describe(other_type=noted_type(notes) or _OTHER_TYPES.get(header[22], ""))
    for start in [n for n in (55, 63, 71) if magnitude_of(header[n : n + 4]) is not None][:1]:
        found.size(header[start : start + 4], scale_of(header[start + 4]))
    phases = [(count, line) for count, line in lines[1:] if line[79] in " 4"]
    bearings = {line[1:6]: line[37:44] for _, line in phases if line[16:21] == "BAZ-P"}
    for count, line in lines[1:]:
        with found.reading(line_at(count)):
            if line[79] == "I" and line[57:60] == "ID:":
                found.amend(id=line[60:74].strip())
            elif line[79] == "H" and line[:15] == header[:15]:
                time = _time(day, line[11:13], line[13:15], line[16:22])
                found.locate(time, line[23:32], line[33:43], line[44:52])
            elif line[79] in " 4" and not _HEADER.match(line):
                _phase(found, count, line, day, epoch, bearings)


def _time(day: tuple[str, str, str], *clock: str) -> float:
    return instant(*day, *(part.strip() or "0" for part in clock))


def _phase(
    found: Gathering,
    count: int,
    line: str,
    day: tuple[str, str, str],
    epoch: float,
    bearings: dict[str, str],
) -> None:
    station = line[1:6].strip()
    if _NEW_CLOCK.match(line[26:]):
        name, weight, mode, motion = line[16:24], line[24], line[25], line[43]
        clock, channel = (line[26:28], line[28:30], line[31:37]), line[6:9]
        bearing = bearings.get(line[1:6], "") if name.startswith("P") else ""
    else:
        name, weight, mode, motion = line[10:14], line[14], line[15], line[16]
        if weight not in " 012349":
            name, weight, mode, motion = line[10:18], line[8], "", ""
        clock, channel, bearing = (line[18:20], line[20:22], line[22:29]), line[6:8], line[46:51]
    if _NO_ARRIVAL.fullmatch(name.strip()) or name.startswith("BAZ") or not clock[2].strip():
        return
    time = _time(day, *clock)
    found.add(
        station,
        name,
        time + DAY_S * (time < epoch - DAY_S / 2),
        polarity=polarity_of(motion),
        back_azimuth_deg=found.optional(line_at(count), bearing, worded("back-azimuth"), 0, 360),
        channel=channel.strip(),
        weight=weight_of(int(weight)) if weight.isdecimal() else 1.0,
        manual=mode != "A",
    )
