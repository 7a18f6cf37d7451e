"""Tables of position against time: a row for each epoch or day of a station."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from processing.arrays import Floats
from processing.earth.sphere import is_on_earth, signed_longitude
from processing.errors import InputError
from processing.formats.contents import Contents
from processing.formats.tables.clock import DATING, read_clock, time_parts
from processing.formats.tables.columns import Column, Layout
from processing.formats.tables.instants import in_utc
from processing.formats.tables.offsets import LARGEST_M, MOTIONS, SIGMAS
from processing.formats.tables.reader import Row, Table
from processing.formats.tables.sites import (
    CATALOGUE_HEADINGS,
    LATITUDE,
    LONGITUDE,
    NETWORK,
    STATION,
)
from processing.gnss import Series
from processing.remarks import worded
from processing.times import DAY_S

_TIMES = in_utc("time", "datetime", "timestamp", "fechayhora", "fechahora", "tiempo", "hora")
_DATES = *in_utc("date", "fecha"), "yyyymmdd", "dateyyyymmdd", "mjd", "yymmmdd", "epoch", "epoca"
_COORDINATES = {"east_m": ("easting",), "north_m": ("northing",), "up_m": ("height", "altura")}
DISPLACEMENT_TABLE = Layout(
    worded("position series"),
    (
        Column("time", (*_TIMES, "utc", "hhmmss")),
        Column("date", _DATES),
        replace(STATION, aliases=tuple(a for a in STATION.aliases if a != "id"), required=False),
        NETWORK,
        *(replace(column, required=False) for column in (LATITUDE, LONGITUDE)),
        *(replace(c, aliases=(*c.aliases, *_COORDINATES[c.name])) for c in MOTIONS),
        *SIGMAS,
        *time_parts(),
    ),
    CATALOGUE_HEADINGS,
    one_of=DATING,
)
# A day that begins at midnight in GPS time begins some seconds before it in UTC.
_EARLY_S = 60.0


def is_series(table: Table) -> bool:
    """Offsets may have a date too. A series is told by its sites, which come again and again."""
    if not table.headings.keys() >= {"latitude", "longitude"}:
        return True

    def site(row: Row) -> object:
        place = (round(row.values.get(name, 0), 3) for name in ("latitude", "longitude"))
        return row.values.get("station") or tuple(place)

    return len(table.rows) >= 1.5 * len(set(map(site, table.rows))) > 0


def day_number(time: float) -> int:
    """Of the day that a daily solution is for, from 1970."""
    return int((time + _EARLY_S) // DAY_S)


def read_displacements(table: Table, gps: bool = False) -> Contents:
    """A series for each station. Its times are in GPS time if `gps`."""
    time_of = read_clock(table, days_at_s=DAY_S / 2, gps=gps)
    table = table.without(*(column.name for column in SIGMAS))
    rows, warnings = table.build(lambda row: (time_of(row), row))
    stations = defaultdict(list)
    for time, row in rows:
        network, _, code = row.values.get("station", "").upper().strip(".").rpartition(".")
        network = row.values.get("network", network).upper().replace(".", "")
        stations[network, code].append((time, row))
    found = [_series(*name, its_rows) for name, its_rows in stations.items()]
    if repeated := len(rows) - sum(len(each.times) for each in found):
        if 3 * repeated > len(rows):
            raise InputError(
                worded("its times repeat: they have been rounded, or it needs a station column")
            )
        warnings += (
            worded(
                "rows that repeat an earlier time are skipped: {repeated:d}.", repeated=repeated
            ),
        )
    series = tuple(map(_without_fillers, found))
    if far := sum(len(a.times) - len(b.times) for a, b in zip(found, series, strict=True)):
        most = LARGEST_M
        warnings += (
            worded(
                "rows over {most:g} m from the others are skipped: {far:d}.", most=most, far=far
            ),
        )
    return Contents(gnss=series, warnings=(*time_of.notes, *warnings))


def _series(network: str, code: str, rows: list[tuple[float, Row]]) -> Series:
    times, first = np.unique([time for time, _ in rows], return_index=True)
    moved = np.array([[row.values.get(c.name, np.nan) for c in MOTIONS] for _, row in rows])[first]
    is_daily = len(times) == 1 or np.median(np.diff(times)) > 0.9 * DAY_S
    if is_daily:
        days, first = np.unique(list(map(day_number, times.tolist())), return_index=True)
        times, moved = (days + 0.5) * DAY_S, moved[first]
    given = ((row.values.get("latitude"), row.values.get("longitude")) for _, row in rows)
    places = (
        (latitude, signed_longitude(longitude), 0.0)
        for latitude, longitude in given
        if latitude is not None and longitude is not None and is_on_earth(latitude, longitude)
    )
    return Series(code, times, moved, next(places, None), network, is_daily=bool(is_daily))


def _middle(moved: Floats) -> Floats:
    finite = (column[np.isfinite(column)] for column in moved.T)
    return np.array([np.quantile(c, 0.5, method="lower") if len(c) else 0.0 for c in finite])


def _without_fillers(series: Series) -> Series:
    """Coordinates too, unless they are daily, are counted from their middle to the metre."""
    middle = _middle(series.moved_m)
    far = np.abs(series.moved_m - middle) > LARGEST_M
    kept = ~far[:, :2].any(axis=1)
    if not kept.any():
        raise InputError(worded("its positions lie too far apart to be one station's"))
    zero = 0.0 if series.is_daily else np.where(np.abs(middle) > LARGEST_M, middle.round(), 0.0)
    moved = np.where(far, np.nan, series.moved_m) - zero
    return replace(series, times=series.times[kept], moved_m=moved[kept])
