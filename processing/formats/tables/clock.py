"""Each row's time, from whichever columns a table spreads it over."""

import calendar
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from itertools import repeat
from typing import Any

import numpy as np

from processing.arrays import Floats
from processing.errors import InputError
from processing.formats.tables.columns import Column, words
from processing.formats.tables.instants import date_and_time, day_and_seconds, instants_of
from processing.formats.tables.reader import Row, Table
from processing.gps_time import FIRST_WEEK, WEEK_S, to_utc
from processing.remarks import worded
from processing.times import DAY_S, to_datetime

_NUMBER = re.compile(r"\d{1,12}(?:[.,]\d*)?(?:e[+-]?0?\d\d?)?")
_SAYS_GPS = re.compile(r"\bGPST\b|\bGPS[ _-]?time\b|\btiempo GPS\b", re.IGNORECASE)
# A line with a 24-hour clock, as what is before it, its three numbers and its zone; or any other.
_STAMP = re.compile(
    r"(?:(|[^:\n]*[T ])([01]?[0-9]|2[0-3]):([0-5]?[0-9]):([0-5]?[0-9](?:[.,][0-9]+)?)"
    r"(|Z| UTC|[+-][0-9]{2}:?[0-9]{2})|.*)\n"
)
_WHOLE = {"": 0} | {form.format(n): n for n in range(60) for form in ("{}", "{:02}")}
_ROWS_AT_ONCE = 4096
_SPLIT = "hour", "minute", "second"
_Parts = tuple[str, float | None]


def _part(name: str, *aliases: str, again: str = "") -> Column:
    return Column(name, (name.replace("_", ""), *aliases), again=again, repeats=True)


def time_parts(*seconds: str) -> tuple[Column, ...]:
    """The columns of a time that is split. `seconds` are more headings for the last of them."""
    gps = ("time", "datetime", "timestamp", "epoch", "tiempo", "hora")
    return (
        _part("year", "ano", "anio", "yyyy", "yr", "yy", "decimalyear", "decyear", "decyr",
              "anodecimal", "yyyyyyyy"),
        _part("month", "mes", "mo", "mon", "mm", again="minute"),
        _part("day", "dia", "dd", "da", "dy"),
        _part("doy", "dayofyear", "diadelano", "julianday", "jday", "julday"),
        _part("hour", "hours", "hr", "hh", "ho"),
        _part("minute", "minutes", "minuto", "minutos", "min", "mi", "mn"),
        _part("second", "seconds", "segundo", "segundos", "sec", "seg", "ss", "sc", *seconds),
        _part("second_of_day", "secondsofday", "sod", "sday"),
        _part("gps_week", "week", "semanagps"),
        _part("second_of_week", "secondsofweek", "sow", "tow", "gpssow", "gpstow", "gpsseconds"),
        _part("gps_time", "gpst", *(name + system for name in gps for system in ("gps", "gpst"))),
    )  # fmt: skip


DATING = "time", "date", "year", "day", "gps_time", "gps_week"


@dataclass(frozen=True)
class Clock:
    """Call it with a row. `is_daily` if no row has a time of day."""

    times: Sequence[float | None]
    notes: tuple[str, ...]
    is_daily: bool

    def __call__(self, row: Row) -> float:
        if (time := self.times[row.index]) is None:
            raise InputError(untimely(row))
        return time


def untimely(row: Row) -> str:
    """Why a row has no time."""
    parts = (row.values.get(column.name) for column in time_parts())
    text = date_and_time(row) or " ".join(filter(None, parts))
    return worded(
        "{text!r} is not a date with a time of day, such as 2020-01-30T06:47:22Z", text=text
    )


def read_clock(
    table: Table, first_year: int | None = None, days_at_s: float | None = None, gps: bool = False
) -> Clock:
    """Times in UTC. A table of bare dates is at `days_at_s` after midnight, if that is given.

    It is in GPS time if `gps`, or if its heading or its title says so. Raises InputError.
    """
    said = " ".join(table.headings[name].text for name in DATING if name in table.headings)
    notes = []
    if "time" not in table.headings and table.headings.keys() & {"gps_time", "gps_week"}:
        gps = True
    elif _SAYS_GPS.search(table.title) and not re.search("UTC|GMT", table.title + said.upper()):
        gps = True
        notes.append(worded("its title says GPS time, which is turned into UTC."))
    days, seconds = _days_and_seconds(table, gps)
    is_daily = all(each is None for each in seconds)
    if is_daily:
        seconds, gps = [days_at_s] * len(days), False
    elif table.headings.keys().isdisjoint(("time", "gps_time", *_SPLIT, "second_of_day")):
        # Among other times of day, a date's midnight is one too.
        dates = zip(table.column("date"), seconds, strict=True)
        seconds = [0.0 if s is None and (d or "").endswith(" 00:00:00") else s for d, s in dates]
    try:
        times = instants_of(days, seconds, first_year)
    except InputError:
        if not _is_spanish_catalogue(table):
            raise
        times = instants_of(days, seconds, first_year, day_first=True)
        notes.append(
            worded("its dates are read with the day first, as its Spanish headings suggest.")
        )
    if gps:
        in_utc = to_utc([time or 0.0 for time in times]).tolist()
        times = [time and utc for time, utc in zip(times, in_utc, strict=True)]
    return Clock(times, tuple(notes), is_daily)


def _days_and_seconds(table: Table, gps: bool) -> tuple[list[str], list[float | None]]:
    """Each row's `_parts`. Rows that differ only in a plain clock share one reading of the rest."""
    count = len(table.places)
    texts = [text for text in table.column("time") if text]
    numbers = [n for text in texts if ":" not in text and (n := _number(text)) is not None]
    if _is_elapsed(table, numbers):
        return [""] * count, [None] * count
    packing = _packing(table, texts, numbers)
    names = [n for n in ("time", "date", *(c.name for c in time_parts())) if n in table.columns]
    clocked = _clock_columns(names)
    others = [name for name in names if name not in clocked]

    @lru_cache(_ROWS_AT_ONCE)
    def read(*cells: str | None) -> _Parts:
        named = zip([*clocked, *others], cells, strict=True)
        return _parts({name: cell for name, cell in named if cell}, packing, gps)

    @lru_cache(_ROWS_AT_ONCE)
    def at_one_oclock(before: str, zone: str, *cells: str | None) -> _Parts:
        return read(*f"{before}01:00:00{zone}".split(":", len(clocked) - 1), *cells)

    days: list[str] = []
    seconds: list[float | None] = []
    for start in range(0, count, _ROWS_AT_ONCE):
        block = [table.column(name)[start : start + _ROWS_AT_ONCE] for name in (*clocked, *others)]
        before, clocks_s, zones = _stamps(block[: len(clocked)], min(_ROWS_AT_ONCE, count - start))
        parts: list[_Parts] = [("", None)] * len(clocks_s)
        if clocks_s.max() >= 0:
            parts = list(map(at_one_oclock, before, zones, *block[len(clocked) :]))
        days += [day for day, _ in parts]
        after_s = zip(parts, clocks_s.tolist(), strict=True)
        seconds += [None if one is None else s + (one - 3600) for (_, one), s in after_s]
        for n in np.flatnonzero(clocks_s < 0).tolist():
            days[start + n], seconds[start + n] = read(*[column[n] for column in block])
    return days, seconds


def _clock_columns(names: list[str]) -> Sequence[str]:
    """Those that alone give the time of day, where they hold a clock."""
    if "time" in names:
        return ["time"]
    if names == ["date"]:
        return names
    return _SPLIT if set(_SPLIT) <= set(names) <= {*_SPLIT, "year", "month", "day", "doy"} else ()


def _stamps(columns: list[list[Any]], size: int) -> tuple[Sequence[str], Floats, Sequence[str]]:
    """What is before each row's clock, its seconds (negative if there is none), and its zone."""
    cells = [column if all(column) else [cell or "" for cell in column] for column in columns]
    lines = cells[0] if len(cells) == 1 else map(":".join, zip(*cells, strict=True))
    text = "\n".join(lines if cells else repeat("", size)) + "\n"
    before, hours, minutes, seconds, zones = zip(*_STAMP.findall(text), strict=True)
    if "," in text or not all(seconds):
        seconds = tuple(each.replace(",", ".") or "-1" for each in seconds)
    whole = (np.array(list(map(_WHOLE.__getitem__, part))) for part in (hours, minutes))
    clocks_s = np.array(list(map(float, seconds))) + (3600 * next(whole) + 60 * next(whole))
    return before, clocks_s, zones


def _is_elapsed(table: Table, numbers: list[float]) -> bool:
    """Seconds from some start, of which the later ones would pass for years and days."""
    is_dated = table.headings.keys() & {"date", "year", "day"}
    return not is_dated and sum(number < 1000 for number in numbers) > 1


def _is_spanish_catalogue(table: Table) -> bool:
    """Spain's IGN and its like write the day first, and a day's events cannot show it."""
    dated = (words(table.headings[name].text) for name in DATING if name in table.headings)
    return table.layout.column("magnitude") is not None and any("fecha" in w for w in dated)


def _number(text: str) -> float | None:
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text.casefold()) else None


def _packing(table: Table, texts: list[str], numbers: list[float]) -> str:
    """How a time of day is written as one number. A spreadsheet drops its leading zeros, so
    only the whole column can tell."""
    if not numbers:
        return ""
    heading = "".join(words(table.headings["time"].text))
    if heading == "hhmm" or all(len(text) == 4 and text.isdigit() for text in texts):
        return "hhmm"
    if 0 < max(numbers) < 1 and heading != "hhmmss":
        return "fraction"
    sound = sum(n < 240000 and n // 100 % 100 < 60 and n % 100 < 61 for n in numbers)
    is_long = heading == "hhmmss" or any(re.match(r"\d{5}|\d\.\d+e\+0[45]", t) for t in texts)
    return "hhmmss" if is_long and sound >= 0.8 * len(numbers) else ""


def _parts(values: dict[str, Any], packing: str, gps: bool) -> _Parts:
    """The day as written, and the seconds from its midnight."""
    day = values.get("date", "").removesuffix(" 00:00:00") or _split_day(values)
    time = values.get("time") or values.get("gps_time", "")
    number = _number(time)
    if not time and "gps_week" in values and "second_of_week" in values:
        week, second = _number(values["gps_week"]), _number(values["second_of_week"])
        if week is None or second is None or week > 9999 or second > WEEK_S:
            return "", None
        return _of_instant(FIRST_WEEK + week * WEEK_S + second)
    if gps and number and 1e8 < number < 4e9:
        return _of_instant(FIRST_WEEK + number)
    if time and (number is None or not day or number > 240000):
        return _written(f"{day} {time}".strip() if ":" in time[:3] else time)
    if ":" in day:
        return _written(day)
    if "minute" in values or "hour" in values:
        # In Spanish the heading of the hour is also that of the time.
        clock = values.get("hour", time), values.get("minute"), values.get("second")
        hours, minutes, seconds = (_number(part or "0") for part in clock)
        return day, _seconds(hours, minutes, seconds)
    if "second_of_day" in values:
        return day, _seconds(0, 0, _number(values["second_of_day"]), DAY_S)
    if number is None:
        return _written(day)
    if packing == "fraction":
        return day, round(number * DAY_S, 2)
    number *= 100 if packing == "hhmm" else 1
    seconds = _seconds(number // 10000, number // 100 % 100, round(number % 100, 6))
    return (day, seconds) if packing else ("", None)


def _seconds(
    hours: float | None, minutes: float | None, seconds: float | None, most_s: float = 61
) -> float | None:
    if hours is None or minutes is None or seconds is None:
        return None
    is_sound = hours <= 24 and minutes <= 60 and seconds <= most_s
    return 3600 * hours + 60 * minutes + seconds if is_sound else None


def _written(text: str) -> _Parts:
    """A decimal year and a count of days hold the time of day in their fraction."""
    number = _number(text) or 0.0
    if number % 1 and 1000 < number < 2080:
        return text, round(number % 1 * (365 + calendar.isleap(int(number))) % 1 * DAY_S, 2)
    if 30_000 < number < 80_000:
        return text, round(number % 1 * DAY_S, 2)
    day, seconds = day_and_seconds(text)
    return (text if seconds is None and ":" not in text else day), seconds


def _of_instant(time: float) -> _Parts:
    return to_datetime(time).date().isoformat(), time % DAY_S


def _split_day(values: dict[str, Any]) -> str:
    year = _number(values.get("year", ""))
    if year is None:
        return str(values.get("year") or values.get("day", ""))
    whole = int(year) + (0 if year > 99 else 1900 if year >= 60 else 2000)
    if "month" in values and (day := _number(values.get("day", ""))):
        month = _number(values["month"])
        return f"{whole} {values['month'] if month is None else int(month)} {int(day)}"
    if (ordinal := _number(values.get("doy", ""))) and ordinal < 367 and 1000 <= whole < 3000:
        return str(date(whole, 1, 1) + timedelta(int(ordinal) - 1))
    return str(values["year"])
