"""One station's post-processed daily positions, for its page."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from statistics import fmean

from processing.errors import InputError
from processing.formats.gnss import earthscope, ngl
from processing.formats.tables.clock import read_clock
from processing.formats.tables.displacements import DISPLACEMENT_TABLE, day_number
from processing.formats.tables.offsets import SIGMAS
from processing.formats.tables.reader import Row, Table, read_tables
from processing.remarks import listed, worded
from processing.times import DAY_S


@dataclass(frozen=True)
class DailyPosition:
    """Metres from any fixed point, on a day in UTC."""

    day: date
    east_m: float
    north_m: float
    up_m: float | None = None


@dataclass(frozen=True)
class PositionSeries:
    """One position a day, in order."""

    positions: tuple[DailyPosition, ...]
    warnings: tuple[str, ...]


def read_position_series(content: bytes, station_code: str) -> PositionSeries:
    """The series of that station. Rows of one day are averaged. Raises InputError."""
    tables = _tables(content)
    if not tables:
        raise InputError(
            worded(
                "it is neither a tenv3 file nor a table with the columns date, east_mm and north_mm"
            )
        )
    positions, warnings = _of_station(tables, station_code)
    days = defaultdict(list)
    for position in positions:
        days[position.day].append(position)
    if repeated := sorted(day for day, rows in days.items() if len(rows) > 1):
        warnings.append(
            worded(
                "the rows of one day are averaged: {names}.",
                names=listed([str(day) for day in repeated], 3),
            )
        )
    return PositionSeries(tuple(_mean(days[day]) for day in sorted(days)), tuple(warnings))


def _tables(content: bytes) -> list[Table]:
    if ngl.is_daily(content):
        return [ngl.daily_table(content)]
    if earthscope.is_series(content):
        return [earthscope.series_table(content)]
    return read_tables(content, [DISPLACEMENT_TABLE])


def _of_station(tables: Sequence[Table], code: str) -> tuple[list[DailyPosition], list[str]]:
    def name(row: Row) -> str:
        return str(row.values.get("station", "")).rpartition(".")[2].upper()

    names = sorted({name(row) for table in tables for row in table.rows} - {""})
    warnings = []
    if code.upper() in names:
        wanted = ("", code.upper())
        own = [t.with_rows(r for r in t.rows if name(r) in wanted) for t in tables]
        tables = [table for table in own if table.rows]
        if others := [other for other in names if other not in wanted]:
            warnings.append(
                worded("the rows of other stations are left out: {names}.", names=listed(others, 5))
            )
    elif len(names) > 1:
        raise InputError(
            worded("it holds the stations {names}, but not {code}", names=listed(names), code=code)
        )
    elif names:
        warnings.append(
            worded("it names the station {names}, not {code}.", names=names[0], code=code)
        )
    if len(tables) > 1:
        warnings.append(worded("only the first sheet with a series is read."))
    positions, notes = _positions(tables[0])
    return list(positions), [*warnings, *notes]


def _positions(table: Table) -> tuple[tuple[DailyPosition, ...], tuple[str, ...]]:
    time_of = read_clock(table, days_at_s=DAY_S / 2)

    def position(row: Row) -> DailyPosition:
        try:
            day = date(1970, 1, 1) + timedelta(day_number(time_of(row)))
        except InputError:
            raise InputError(worded("its date is not a day such as 2024-02-13")) from None
        values = row.values
        return DailyPosition(day, values["east_m"], values["north_m"], values.get("up_m"))

    return table.without(*(column.name for column in SIGMAS)).build(position)


def _mean(rows: Sequence[DailyPosition]) -> DailyPosition:
    ups = [row.up_m for row in rows if row.up_m is not None]
    east, north = fmean(row.east_m for row in rows), fmean(row.north_m for row in rows)
    return DailyPosition(rows[0].day, east, north, fmean(ups) if ups else None)
