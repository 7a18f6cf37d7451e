"""HASH's files: first motions with or without their rays, stations, reversals and models."""

import math
import re
from dataclasses import replace
from itertools import pairwise

from processing.earth.velocity import POISSON_SOLID, Layer, VelocityModel
from processing.errors import InputError
from processing.formats.contents import Contents, Site
from processing.formats.picks.events import (
    Gathering,
    fixed,
    instant,
    line_at,
    numbered_lines,
    origin_at,
    polarity_of,
)
from processing.formats.picks.hypo71 import degrees
from processing.formats.text import head_lines, number
from processing.picks import EMERGENT, FirstMotion, Reversal
from processing.remarks import worded
from processing.stations import Station
from processing.times import DAY_S

# The layout that HASH shares with FPFIT, and its own. The latter's fields have decimal points.
_EVENTS = (
    re.compile(
        r"(..)(..)(..)(..)(..)([ \d]{4})([ \d]\d)([NS ])([ \d]{4})([ \d]{2}\d)([EW ])([ \d]{4})"
        r"([ \d-]{5})(?P<size>..).{44}(?P<across>.{4})(?P<down>.{4}).{34}(?P<id>.{16})"
    ),
    re.compile(
        r"(\d{4})(..)(..)(..)(..)(..\...)([ \d]\d)([NS ])(..\...)([ \d]{2}\d)([EW ])(..\...)"
        r"(.{5}).{49}(?P<across>.{5}).(?P<down>.{5}).{40}(?P<size>.{4}).{6}(?P<id>.{16})"
    ),
)
_WITH_RAY = re.compile(
    r"(\w[\w ]{3}).P(.)([\d ]).{50}([ \d]{4})([ \d]{2}\d).{10}([ \d]{2}\d)(.{8})"
)
_PLAIN = re.compile(r"(\w[\w ]{3,4}) ([\w -]{2})  [\w ]{3} ([IiEe ]) (.) *$")
_STATION = re.compile(
    r"(\w[\w ]{3,4}) [\w ]{3} .{30,33}? +(-?\d+\.\d+) +(-?\d+\.\d+) +(-?\d+)"
    r" +\d{4}/\d\d/\d\d +\d{4}/\d\d/\d\d *(\w{0,2})"
)
_REVERSAL = re.compile(r" *([A-Za-z][\w.]{1,7}) +(0|[12]\d{7}) +(0|[123]\d{7})\s*$")
_SPEED = re.compile(r"\s*(\d+\.?\d*)\s+([1-8]\.\d*)\s*$")
_WIDTH = 170


def is_phases(content: bytes) -> bool:
    lines = [line.rstrip().ljust(_WIDTH) for line in head_lines(content)[:4]]
    is_read = any(_WITH_RAY.match(line) or _PLAIN.match(line) for line in lines[1:])
    return is_read and any(form.match(lines[0]) for form in _EVENTS)


def read_phases(content: bytes) -> Contents:
    """An event's line, a line for each reading, and one with no station. There are no times."""
    found = Gathering()
    motions: list[FirstMotion] | None = None
    for count, short in numbered_lines(content):
        line = short.rstrip().ljust(_WIDTH)
        with found.reading(line_at(count)):
            if not line[:4].strip():
                motions = None if line.strip() else motions
            elif head := next(filter(None, (form.match(line) for form in _EVENTS)), None):
                motions = None
                _begin(found, head)
                motions = []
            elif motions is None:
                raise InputError(worded("it belongs to no event"))
            elif (motion := _motion(line)).polarity and motion.weight:
                motions.append(motion)
                found.amend(motions=tuple(motions))
    return found.contents()


def _begin(found: Gathering, head: re.Match[str]) -> None:
    year, month, day, hour, minute = (part.strip() or "0" for part in head.groups()[:5])
    time = instant(year, month, day, hour, minute, "0") + fixed(head[6], worded("second"), 2)
    latitude = degrees(head[7], head[9], 2, 90) * (-1 if head[8] == "S" else 1)
    longitude = degrees(head[10], head[12], 2, 180) * (1 if head[11] == "E" else -1)
    depth_km = fixed(head[13], worded("depth"), 2)
    across, down = (max(fixed(head[n], worded("depth"), 2), 0) or None for n in ("across", "down"))
    found.begin(head["id"].strip())
    found.locate(time, latitude, longitude, depth_km)
    if origin := origin_at(time, latitude, longitude, depth_km):
        found.amend(origin=replace(origin, horizontal_error_km=across, depth_error_km=down))
    if head["size"].strip():
        found.size(fixed(head["size"], worded("magnitude"), 1))


def _motion(line: str) -> FirstMotion:
    if card := _PLAIN.match(line):
        name = f"{card[2].strip(' -')}.{card[1].strip()}".lstrip(".")
        return FirstMotion(name, polarity_of(card[4]), 1.0 if card[3] in "Ii" else EMERGENT)
    if not (card := _WITH_RAY.match(line)):
        raise InputError(worded("it is not a card of a station or a phase"))
    angle = worded("angle")
    return FirstMotion(
        card[1].strip(),
        polarity_of(card[2]),
        {" ": 1.0, "0": 1.0, "1": EMERGENT}.get(card[3], 0.0),
        distance_km=fixed(card[4], worded("distance"), 1),
        azimuth_deg=number(card[6], angle, 0, 360),
        takeoff_deg=number(card[5], angle, 0, 180),
        takeoff_error_deg=fixed(card[7][:4], angle, 0),
        azimuth_error_deg=fixed(card[7][4:], angle, 0),
    )


def is_stations(content: bytes) -> bool:
    return any(map(_STATION.match, head_lines(content)[:3]))


def read_stations(content: bytes) -> Contents:
    """A line for each channel, of which the first places the station."""
    found = Gathering()
    sites: dict[str, Site] = {}
    for count, line in numbered_lines(content):
        with found.reading(line_at(count)):
            if card := _STATION.match(line):
                latitude = number(card[2], worded("latitude"), -90, 90)
                longitude = number(card[3], worded("longitude"), -180, 180)
                station = Station(card[1].strip(), latitude, longitude, card[5], float(card[4]))
                sites.setdefault(station.id, Site(station))
            elif line.strip():
                raise InputError(worded("it is not a card of a station or a phase"))
    return found.contents(sites=tuple(sites.values()))


def is_reversals(content: bytes) -> bool:
    lines = head_lines(content)[:5]
    return 2 * sum(bool(_REVERSAL.match(line)) for line in lines) > len(lines)


def read_reversals(content: bytes) -> Contents:
    """A station, and the first and last day that it was reversed. A 0 leaves that end open."""
    found, reversals = Gathering(), []
    for count, line in numbered_lines(content):
        with found.reading(line_at(count)):
            if card := _REVERSAL.match(line):
                start = -math.inf if card[2] == "0" else _midnight(card[2])
                end = math.inf if card[3][0] in "03" else _midnight(card[3]) + DAY_S
                reversals.append(Reversal(card[1].rpartition(".")[2], start, end))
            elif line.strip():
                raise InputError(worded("it is not a station and two dates"))
    return found.contents(reversals=tuple(reversals))


def _midnight(day: str) -> float:
    return instant(day[:4], day[4:6], day[6:], "0", "0", "0")


def is_model(content: bytes) -> bool:
    """Nothing heads its two columns, so they must be depths from 0 and speeds that never fall."""
    rows = [_SPEED.match(line) for line in head_lines(content)]
    points = [(float(row[1]), float(row[2])) for row in rows if row]
    if len(content) > 16384 or not 3 <= len(points) == len(rows):
        return False
    is_ordered = all(a[0] < b[0] and a[1] <= b[1] for a, b in pairwise(points))
    return is_ordered and points[0][0] == 0 and points[-1][1] > max(points[0][1], 5)


def read_model(content: bytes) -> Contents:
    points = (map(float, line.split()) for line in head_lines(content))
    layers = tuple(Layer(depth, vp, vp / POISSON_SOLID) for depth, vp in points)
    return Contents(models=(VelocityModel(layers).as_gradient(),))
