"""RTKLIB's solution files (.pos): geodetic, Earth-centred or baseline positions."""

import math
import re

import numpy as np
from numpy.typing import ArrayLike

from processing.arrays import Floats
from processing.earth.ellipsoid import centred_m, is_on_the_ground, local_axes, place_of
from processing.errors import InputError
from processing.formats.contents import Contents
from processing.formats.tables.columns import MOST_ROWS
from processing.formats.text import decode_text, number_or_nan, require_lines
from processing.gnss import Series
from processing.gps_time import FIRST_WEEK, WEEK_S, calendar_time, to_utc
from processing.remarks import worded

COLUMNS = re.compile(
    r"^%\s*(GPST|UTC|JST)[\s,;]+(latitude\(deg\)|latitude\(d'\"\)|x-ecef\(m\)|e-baseline\(m\))",
    re.MULTILINE,
)
_BASE = re.compile(r"^% ref pos *:(.*)", re.MULTILINE)
_SEPARATORS = str.maketrans("/:,;", "    ")
_HEADER_BYTES = 1 << 14
JAPAN_S = 9 * 3600
# Fixed, float and PPP solutions rest on carrier phase; the others err by metres.
_PHASE_QUALITIES = (1, 2, 6)


def is_pos(content: bytes) -> bool:
    return bool(COLUMNS.search(decode_text(content[:_HEADER_BYTES]) or ""))


def read_pos(content: bytes) -> Contents:
    require_lines(content, MOST_ROWS, "RTKLIB .pos")
    text = decode_text(content) or ""
    times, points, warnings = solutions(text)
    middle = np.median(points, axis=0)
    place: tuple[float, float, float] | None
    if "e-baseline(m)" not in text[:_HEADER_BYTES]:
        place, moved = place_of(middle), (points - middle) @ local_axes(middle).T
    else:
        place = _rover(text, middle)
        moved = points - middle if place else points
        warnings += (
            worded("it holds a baseline, so any motion of the base station is in it too."),
        )
    series = Series("", times, moved, place, is_absolute=True)
    return Contents(gnss=(series,), warnings=warnings)


def solutions(text: str) -> tuple[Floats, Floats, tuple[str, ...]]:
    """Times in UTC, in order; Earth-centred points or else baselines; and warnings."""
    columns = COLUMNS.search(text)
    if columns is None:
        raise InputError(worded("it has no line that names its columns"))
    system, kind = columns.groups()
    rows, damaged = [], 0
    for line in text[columns.end() :].split("\n")[1:]:
        if line.strip() and not line.startswith("%"):
            try:
                rows.append(row(line, kind)[:5])
            except (ValueError, IndexError):
                damaged += 1
    warnings = [worded("damaged or cut-off lines are skipped: {count}.", count=damaged)] * bool(
        damaged
    )
    table = np.array(rows).reshape(-1, 5)
    good = table[np.isin(table[:, 4], _PHASE_QUALITIES)]
    if not len(good):
        raise InputError(
            worded("it has no fixed, float or PPP solution; others are too rough to use")
        )
    if len(good) < len(table):
        warnings.append(
            worded(
                "solutions without carrier phase are skipped: {count}.",
                count=len(table) - len(good),
            )
        )
    times, first = np.unique(in_utc(good[:, 0], system), return_index=True)
    points = good[first, 1:4]
    return times, centred_m(*points.T) if kind.startswith("lat") else points, tuple(warnings)


def in_utc(times: ArrayLike, system: str) -> Floats:
    """From GPST, UTC or JST."""
    return to_utc(times) if system == "GPST" else np.asarray(times) - JAPAN_S * (system == "JST")


def stamped(line: str) -> tuple[float, list[str]]:
    """A line's time, in its own system, and its other cells."""
    cells = line.translate(_SEPARATORS).split()
    if "/" in line:
        return calendar_time(cells[:6]), cells[6:]
    week, second = float(cells[0]), float(cells[1])
    if not (0 <= week < 9999 and 0 <= second <= WEEK_S):
        raise ValueError
    return FIRST_WEEK + week * WEEK_S + second, cells[2:]


def row(line: str, kind: str) -> list[float]:
    """Time, three coordinates, quality, and what follows. Raises ValueError or IndexError."""
    time, cells = stamped(line)
    numbers = _coordinates(cells, sexagesimal="'" in kind)
    a, b, c, _ = numbers[:4]
    if kind.startswith("lat"):
        sound = abs(a) <= 90 and abs(b) <= 360 and abs(c) < 2e4
    else:
        sound = is_on_the_ground((a, b, c)) if kind.startswith("x") else math.hypot(a, b, c) < 1e7
    if not sound:
        raise ValueError
    return [time, *numbers]


def _coordinates(cells: list[str], sexagesimal: bool) -> list[float]:
    numbers = [*map(float, cells[:8]), *map(number_or_nan, cells[8:16])]
    if not sexagesimal:
        return numbers
    angles = (
        math.copysign(abs(d) + m / 60 + s / 3600, d) for d, m, s in (numbers[:3], numbers[3:6])
    )
    return [*angles, *numbers[6:]]


def _rover(text: str, baseline_m: Floats) -> tuple[float, float, float] | None:
    stated = _BASE.search(text)
    cells = stated[1].translate(_SEPARATORS).split() if stated else []
    try:
        a, b, c = _coordinates(cells, sexagesimal=len(cells) == 7)
    except ValueError:
        return None
    base = centred_m(a, b, c) if abs(a) <= 90 and abs(b) <= 360 else np.array([a, b, c])
    if (a, b) == (0, 0) or not is_on_the_ground(base):
        return None
    return place_of(base + baseline_m @ local_axes(base))
