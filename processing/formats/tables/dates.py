"""Days as people and GNSS programs write them."""

import calendar
import re
from collections import Counter
from collections.abc import Sequence
from datetime import date, datetime, timedelta

from processing.errors import InputError
from processing.formats.tables.columns import words
from processing.remarks import worded

_MONTHS = {
    spelling: number
    for number, names in enumerate(
        (
            "january enero", "february febrero", "march marzo", "april abril", "may mayo",
            "june junio", "july julio", "august agosto", "september septiembre sept setiembre",
            "october octubre", "november noviembre", "december diciembre",
        ),
        1,
    )
    for name in names.split()
    for spelling in (name, name[:3])
}  # fmt: skip
_FILLERS = {"de", "del", "of", "st", "nd", "rd", "th"} | {
    spelling
    for name in (
        "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday",
        "lunes", "martes", "miercoles", "jueves", "viernes", "sabado", "domingo",
    )
    for spelling in (name, name[:3])
    if spelling not in _MONTHS
}  # fmt: skip
_TIME_OF_DAY = re.compile(r"(?:[T ]|, ?)\d{1,2}:\d\d.*", re.IGNORECASE)
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?(?:e\+?\d\d?)?")
# YYYYMMDD, which a spreadsheet has taken for millions.
_GROUPED = re.compile(r"(?:19|20)([.,' ])\d{3}\1\d{3}")
_FIRST_YEAR, _LAST_YEAR = 1980, 2079
_JULIAN_ZERO, _SPREADSHEET_ZERO = date(1858, 11, 17), date(1899, 12, 30)
# As a Modified Julian Day this is in 1993, before the IGS; in a spreadsheet it is in 2034.
_FIRST_JULIAN = 49_000
_ORDERS = ("ymd", "dmy", "mdy")


def modified_julian_day(number: float) -> date:
    return _JULIAN_ZERO + timedelta(int(number))


def read_days(
    cells: Sequence[str], first_year: int | None = None, day_first: bool = False
) -> list[date | None]:
    """A column's days, with `None` for a cell that is none.

    The whole column settles whether the day or the month comes first; InputError if it cannot,
    unless `day_first`. `first_year` lets in days from before there was GNSS.
    """
    counts = Counter(cells)
    readings = {cell: _readings(cell, first_year or _FIRST_YEAR) for cell in counts}
    fits = {
        order: sum(count for cell, count in counts.items() if order in readings[cell])
        for order in _ORDERS
    }
    best = [order for order in _ORDERS if fits[order] == max(fits.values())]
    best = ["dmy"] if day_first and "dmy" in best else best
    days = {}
    for cell, reading in readings.items():
        possible = sorted({reading[order] for order in best if order in reading})
        if len(possible) > 1:
            raise InputError(
                worded(
                    "the date {cell!r} could be {possible} or {possible2}; write dates in that "
                    "form, with the year first",
                    cell=cell,
                    possible=possible[0],
                    possible2=possible[1],
                )
            )
        days[cell] = possible[0] if possible else None
    return [days[cell] for cell in cells]


def day_of(year: float, month: float, day: float, first: int = _FIRST_YEAR) -> date | None:
    try:
        return date(int(year), int(month), int(day)) if first <= year <= _LAST_YEAR else None
    except (ValueError, OverflowError):
        return None


def _readings(cell: str, first: int) -> dict[str, date]:
    """The day under each order of year, month and day in which the cell is one."""
    if grouped := _GROUPED.fullmatch(cell):
        cell = cell.replace(grouped[1], "")
    if _NUMBER.fullmatch(cell):
        day = _numbered(float(cell.replace(",", ".")), first)
        return dict.fromkeys(_ORDERS, day) if day else {}
    if day := _in_utc(cell, first):
        return dict.fromkeys(_ORDERS, day)
    text = " ".join(words(_TIME_OF_DAY.sub("", cell)))
    parts = [part for part in re.findall(r"[0-9]+|[a-z]+", text) if part not in _FILLERS]
    if len(parts) != 3:
        return {}
    found = {order: _spelt(first, **dict(zip(order, parts, strict=True))) for order in _ORDERS}
    days = {order: day for order, day in found.items() if day}
    if len(set(days.values())) == 1 and len(parts[0]) == 4:
        return dict.fromkeys(_ORDERS, days["ymd"])
    return days


def _in_utc(cell: str, first: int) -> date | None:
    try:
        instant = datetime.fromisoformat(cell)
        instant -= instant.utcoffset() or timedelta()
    except (ValueError, OverflowError):
        return None
    return day_of(instant.year, instant.month, instant.day, first)


def _spelt(first: int, y: str, m: str, d: str) -> date | None:
    if not (y.isdigit() and len(y) in (2, 4) and d.isdigit() and len(d) <= 2):
        return None
    year = int(y) if len(y) == 4 else _FIRST_YEAR + (int(y) - _FIRST_YEAR) % 100
    return day_of(year, int(m) if m.isdigit() else _MONTHS.get(m, 0), int(d), first)


def _numbered(number: float, first: int) -> date | None:
    """A decimal year, a spreadsheet's day, a Modified Julian Day, or YYYYMMDD."""
    if first <= number < _LAST_YEAR:
        # Programs date a daily solution at noon, so a whole number is a year and no more.
        year, fraction = divmod(number, 1)
        days = int(fraction * (365 + calendar.isleap(int(year))))
        return date(int(year), 1, 1) + timedelta(days) if fraction else None
    if 30_000 <= number < _FIRST_JULIAN:
        return _SPREADSHEET_ZERO + timedelta(int(number))
    if _FIRST_JULIAN <= number < 80_000:
        return modified_julian_day(number)
    return day_of(number // 10_000, number // 100 % 100, number % 100, first)
