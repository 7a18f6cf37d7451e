"""What these formats write alike: Fortran's columns, dates, places and directions."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

import numpy as np

from processing.arrays import Floats
from processing.earth.sphere import is_on_earth, signed_longitude
from processing.formats.text import number_or_nan

# Azimuth and dip, as a Channel has them.
Direction = tuple[float | None, float | None]
UP, DOWN = (0.0, -90.0), (0.0, 90.0)

_BEARING = re.compile(r"([NS])(\d+(?:\.\d+)?)([EWO])")
_POINTS = {"N": 0.0, "NS": 0.0, "E": 90.0, "EW": 90.0, "EO": 90.0, "S": 180.0, "W": 270.0}
_UPRIGHT = re.compile(r"[-+]?(?:V[A-Z]*|Z|UP?|UD)[-+]?")
_DEGREES = re.compile(r"(\d{1,3}(?:\.\d+)?)(?:DEG[A-Z]*)?")
_CLOCK = re.compile(
    r"(\d{1,4})/ ?(\d\d?)/ ?(\d{1,4}),? +(\d\d?): ?(\d\d?): ?(\d\d?(?:\.\d*)?) *\(?([A-Z]{3})?"
)
_BEHIND_UTC_H = {"PST": 8, "PDT": 7}
# No accelerogram is older than 1933.
_FIRST_YEAR = 33


def fixed_numbers(lines: Sequence[str], width: int) -> Floats:
    """Numbers in columns of one width, which may touch. What is no number is NaN."""
    rows = (line.rstrip() for line in lines)
    text = "".join(row + " " * (-len(row) % width) for row in rows).replace("D", "E")
    cells = np.frombuffer(text.encode("ascii", "replace"), f"S{width}")
    for words in (cells, " ".join(lines).split()):
        try:
            return np.array(words, dtype=float)
        except ValueError:
            continue
    return np.array([number_or_nan(cell) for cell in cells.tolist()])


def instant(year: float, month: float, day: float, *clock: float) -> float | None:
    """Of hours, minutes and seconds, which may run over, as may the day."""
    try:
        year += 0 if year > 99 else 1900 if year >= _FIRST_YEAR else 2000
        hours, minutes, seconds = clock
        within = timedelta(days=day - 1, hours=hours, minutes=minutes, seconds=seconds)
        moment = datetime(int(year), int(month), 1, tzinfo=UTC) + within
    except (ValueError, OverflowError):
        return None
    return moment.timestamp() if 1900 < moment.year < 2200 and day >= 1 else None


def american_time(text: str) -> float | None:
    """The first such as `06/16/2005, 20:53:26.1 UTC`. A year of four digits may come first."""
    if not (found := _CLOCK.search(text.upper())):
        return None
    first, second, third, *clock = map(float, found.groups()[:6])
    date = (first, second, third) if len(found[1]) == 4 else (third, first, second)
    time = instant(*date, *clock)
    return time and time + 3600 * _BEHIND_UTC_H.get(found[7], 0)


def place(latitude: float, longitude: float) -> tuple[float, float] | None:
    """Nothing where both are zero, as they are when nobody filled them in."""
    if not (latitude or longitude) or not is_on_earth(latitude, longitude):
        return None
    return float(latitude), signed_longitude(float(longitude))


def direction(mark: str) -> Direction:
    """Of a mark such as `N76W`, `90 DEG` or `+V`. Of `L` and `T` only the dip is known."""
    mark = re.sub(r"\s", "", mark.upper())
    if mark in ("DOWN", "DWN"):
        return DOWN
    if _UPRIGHT.fullmatch(mark):
        return DOWN if "-" in (mark[0], mark[-1]) else UP
    turn = 180.0 if mark.startswith("-") else 0.0
    mark = mark.replace("-", "").lstrip("+")
    if bearing := _BEARING.fullmatch(mark):
        pole, angle, side = bearing.groups()
        sense = 1 if (pole == "N") == (side == "E") else -1
        return (_POINTS[pole] + sense * float(angle) + turn) % 360, 0.0
    if (degrees := _DEGREES.fullmatch(mark)) and "DEG" in mark:
        return (float(degrees[1]) + turn) % 360, 0.0
    return ((_POINTS[mark] + turn) % 360 if mark in _POINTS else None), 0.0
