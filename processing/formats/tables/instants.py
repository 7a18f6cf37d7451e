"""Dates with a time of day, as catalogues and spreadsheets write them."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime

from processing.formats.tables.dates import read_days
from processing.formats.tables.reader import Row
from processing.times import DAY_S

_CLOCK = re.compile(
    r"(?P<day>.*?)(?:^|[t_]|,? )(?P<h>\d{1,2}):(?P<m>\d\d?)(?::(?P<s>\d\d?(?:[.,]\d+)?))?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)? ?(?:z|utc|gmt)?"
    r" ?(?:(?P<sign>[+-])(?P<zone_h>\d\d?):?(?P<zone_m>\d\d)?)?"
)
_COMPACT = re.compile(r"((?:19|20)\d\d[01]\d[0-3]\d)[t_ .-]?(\d\d)(\d\d)(\d\d(?:\.\d+)?)?z?")
_SPREADSHEET = re.compile(r"[34]\d{4}[.,]\d+|[34]\.\d+e\+04")
_SINCE_1970 = re.compile(r"\d{9,10}(?:\.\d+)?|(?P<milliseconds>\d{12,13})")
_EPOCH = date(1970, 1, 1)


def in_utc(*names: str) -> tuple[str, ...]:
    """A heading that says UTC is preferred: a catalogue may give the local time too."""
    forms = "{}utc", "utc{}", "{}gmt", "{}ut"
    return (*(form.format(name) for name in names for form in forms), *names)


def date_and_time(row: Row) -> str:
    """The text of a row's `time`, joined to its `date` if it has one."""
    day, time = row.values.get("date", ""), row.values.get("time", "")
    if not (day and time):
        return day or time
    # A workbook gives a date with its midnight. A time may have the date in it already.
    return f"{day.removesuffix(' 00:00:00')} {time}" if ":" in time[:3] else time


def read_instants(cells: Sequence[str]) -> list[float | None]:
    """A column's times, with `None` for a cell that lacks the date or the time of day.

    One with no zone is in UTC. Raises InputError if day and month cannot be told apart.
    """
    parts = list(map(day_and_seconds, cells))
    return instants_of([day for day, _ in parts], [seconds for _, seconds in parts], None)


def instants_of(
    written: Sequence[str],
    seconds: Sequence[float | None],
    first_year: int | None,
    day_first: bool = False,
) -> list[float | None]:
    """As `read_instants`, from each cell's `day_and_seconds`."""
    days = read_days(written, first_year, day_first)
    midnights = {day: (day - _EPOCH).total_seconds() for day in set(days) if day}
    return [
        midnights[day] + after if day and after is not None else None
        for day, after in zip(days, seconds, strict=True)
    ]


def day_and_seconds(cell: str) -> tuple[str, float | None]:
    """The day as written, and the seconds from that day's midnight in UTC."""
    cell = cell.casefold().replace("−", "-")
    if compact := _COMPACT.fullmatch(cell):
        cell = "{} {}:{}:{}".format(*compact.groups("00"))
    if count := _SINCE_1970.fullmatch(cell):
        seconds = float(cell) / (1000 if count["milliseconds"] else 1)
        return datetime.fromtimestamp(seconds, UTC).date().isoformat(), seconds % DAY_S
    if _SPREADSHEET.fullmatch(cell):
        day, fraction = divmod(float(cell.replace(",", ".")), 1)
        return f"{day:.0f}", round(fraction * DAY_S, 2)
    clock = _CLOCK.fullmatch(cell)
    if not clock:
        return "", None
    hours, minutes = int(clock["h"]), int(clock["m"])
    seconds = float((clock["s"] or "0").replace(",", "."))
    zone_s = 3600 * int(clock["zone_h"] or 0) + 60 * int(clock["zone_m"] or 0)
    if hours > (12 if clock["half"] else 23) or minutes > 59 or seconds >= 61 or zone_s > 50400:
        return "", None
    if clock["half"]:
        hours = hours % 12 + 12 * (clock["half"] == "p")
    seconds += 3600 * hours + 60 * minutes
    return clock["day"], seconds + (zone_s if clock["sign"] == "-" else -zone_s)
