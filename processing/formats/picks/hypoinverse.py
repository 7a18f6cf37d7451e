"""Hypoinverse's archives and summaries in the Y2000 layout, and its files of stations."""

import re
from collections import defaultdict
from contextlib import suppress

from processing.errors import InputError
from processing.formats.contents import Contents, Site
from processing.formats.picks.events import (
    Gathering,
    fixed,
    instant,
    line_at,
    numbered_lines,
    polarity_of,
    scale_of,
    weight_of,
)
from processing.formats.picks.hypo71 import degrees
from processing.formats.text import head_lines
from processing.remarks import worded
from processing.stations import Station

_MINUTE = r"(?:19|20)\d\d[ 01]\d[ 0-3]\d[ 0-2]\d[ 0-6]\d"
_SUMMARY = re.compile(
    rf"{_MINUTE}(?:[ \d]{{4}}(?:[ \d]{{2}}[NS ][ \d]{{7}}[EW ][ \d]{{4}}|\s*$)|\s*$)"
)
_PHASE = re.compile(rf"\w[\w ]{{4}}[\w -]{{2}} .[\w -]{{3}} .{{3}}[\d ]{_MINUTE}")
_STATION = re.compile(
    r"(\w[\w ]{4}) ([\w -]{2}) .([\w ]{3}) .([ \d]\d) ([ \d]{2}\.[\d ]{4})([NS ])"
    r"([ 01][ \d]\d) ([ \d]{2}\.[\d ]{4})([EW ]?)(.{0,4})"
)
# The preferred magnitude, and then those from amplitudes and from codas: place, and label's place.
_MAGNITUDES = (147, 146), (36, 121), (70, 117)


def is_archive(content: bytes) -> bool:
    lines = head_lines(content)[:5]
    located = (line for line in lines if len(line.rstrip()) > 35)
    return any(map(_PHASE.match, lines)) or any(map(_SUMMARY.match, located))


def read_archive(content: bytes) -> Contents:
    """A summary line begins an event, and a line with no station ends it.

    A pick's network is often a filler here, so it is kept only to tell namesakes apart.
    """
    lines = [(n, line) for n, line in numbered_lines(content) if not line.startswith("$")]
    networks = defaultdict(set)
    for _, line in lines:
        networks[line[:5]].add(line[5:7])
    found, is_open = Gathering(), False
    for count, short in lines:
        line = short.ljust(160)
        with found.reading(line_at(count)):
            if not line[:5].strip():
                if is_open and line[62:72].strip():
                    found.amend(id=line[62:72].strip())
                is_open = False
            elif _PHASE.match(line):
                if not is_open:
                    found.begin()
                is_open = True
                _phases(found, line, len(networks[line[:5]]) > 1)
            elif line[:4].isdigit():
                found.begin(line[136:146].strip())
                is_open = True
                _summary(found, line)
            else:
                raise InputError(worded("it is not a card of a station or a phase"))
    return found.contents()


def _minute(text: str) -> float:
    return instant(text[:4], text[4:6], text[6:8], text[8:10], text[10:12], "0")


def _summary(found: Gathering, line: str) -> None:
    time = _minute(line) + fixed(line[12:16], worded("second"), 2)
    latitude = degrees(line[16:18], line[19:23], 2, 90) * (-1 if line[18] == "S" else 1)
    longitude = degrees(line[23:26], line[27:31], 2, 180) * (1 if line[26] == "E" else -1)
    found.locate(
        time, latitude, longitude, line[31:36].strip() and fixed(line[31:36], worded("depth"), 2)
    )
    for start, label in _MAGNITUDES:
        with suppress(InputError):
            if size := fixed(line[start : start + 3], worded("magnitude"), 2):
                found.size(size, scale_of(line[label]))
                return


def _phases(found: Gathering, line: str, has_namesake: bool) -> None:
    station, minute = line[:5].strip(), _minute(line[17:])
    if has_namesake:
        station = f"{line[5:7].strip()}.{station}".lstrip(".")
    for phase, remark, second, motion, code in (
        ("P", line[13:15], line[29:34], line[15], line[16]),
        ("S", line[46:48], line[41:46], "", line[49]),
    ):
        seconds = fixed(second, worded("second"), 2)
        if remark.strip() or (phase == "S" and seconds):
            found.add(
                station,
                phase,
                minute + seconds,
                polarity=polarity_of(motion),
                channel=line[9:12].strip(),
                weight=weight_of(int(code)) if code.isdecimal() else 1.0,
            )


def is_stations(content: bytes) -> bool:
    return any(map(_STATION.match, head_lines(content)[:3]))


def read_stations(content: bytes) -> Contents:
    """A line for each channel. A blank hemisphere is north or west."""
    found, sites = Gathering(), []
    for count, line in numbered_lines(content):
        if not line.strip():
            continue
        with found.reading(line_at(count)):
            if not (card := _STATION.match(line)):
                raise InputError(worded("it is not a card of a station or a phase"))
            latitude = degrees(card[4], card[5], 4, 90) * (-1 if card[6] == "S" else 1)
            longitude = degrees(card[7], card[8], 4, 180) * (1 if card[9] == "E" else -1)
            height = (
                found.optional(line_at(count), card[10], worded("elevation"), -999, 9000) or 0.0
            )
            code, network = card[1].strip(), card[2].strip(" -")
            sites.append(Site(Station(code, latitude, longitude, network, height)))
    return found.contents(sites=tuple(dict.fromkeys(sites)))
