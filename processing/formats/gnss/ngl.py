"""The Nevada Geodetic Laboratory's series: daily tenv3 and tenv, and five-minute kenv."""

import re
from dataclasses import replace

from processing.errors import InputError
from processing.formats.contents import Contents
from processing.formats.tables.columns import Column
from processing.formats.tables.dates import modified_julian_day
from processing.formats.tables.displacements import DISPLACEMENT_TABLE, read_displacements
from processing.formats.tables.reader import Row, Table, at, first_row, read_rows
from processing.remarks import worded

_DAILY = re.compile(r"\S+ \d\d[A-Za-z]{3}\d\d \d{4}[.,]\d+ \d{5} \d+ \d(?: \S+){10}")
_KINEMATIC = re.compile(r"\S+ \d{8,10} \d{5} (?:19|20)\d\d \d\d? \d\d? \d+ \d+(?: \S+){9}")
_WHOLE = {"east_m": "easts", "north_m": "norths", "up_m": "ups"}
_TENV = "station stamp - julian - - east_m north_m up_m"
_TENV3 = "station stamp - julian - - meridian easts east_m norths north_m ups up_m" + " -" * 7
_KENV = "station - date - - - - sod east_m north_m up_m" + " -" * 6
_TENV3_COLUMNS = len(_TENV3.split())


def _number(name: str, span: tuple[float, float]) -> Column:
    return Column(name, (name,), span=span)


_LAYOUT = replace(
    DISPLACEMENT_TABLE,
    columns=(
        *(column for column in DISPLACEMENT_TABLE.columns if column.name != "longitude"),
        # Its longitudes run west as far as -360.
        _number("longitude", (-360, 360)),
        Column("stamp", ("stamp",), required=True),
        replace(_number("julian", (44_000, 80_000)), required=True),
        _number("meridian", (-360, 360)),
        *(_number(name, (-2e7, 2e7)) for name in _WHOLE.values()),
    ),
)


def is_daily(content: bytes) -> bool:
    return first_row(content, _DAILY) is not None


def read_daily(content: bytes) -> Contents:
    return read_displacements(daily_table(content))


def daily_table(content: bytes) -> Table:
    """In tenv3 each coordinate is a whole part and a remainder, which may exceed a metre."""
    found = first_row(content, _DAILY)
    width = len(found[1].cells) if found else 0
    names = _TENV + " -" * 7 if width < _TENV3_COLUMNS else _TENV3
    names += " latitude longitude" if width > _TENV3_COLUMNS + 1 else ""
    table = read_rows(content, _LAYOUT, _DAILY, names)
    rows, faults = [], list(table.faults)
    meridians: dict[str, float | None] = {}
    for row in table.rows:
        try:
            rows.append(_whole(row, meridians, width >= _TENV3_COLUMNS))
        except InputError as error:
            faults.append(at(row.place, error))
    return replace(table.with_rows(rows), faults=tuple(faults))


def _whole(row: Row, meridians: dict[str, float | None], is_split: bool) -> Row:
    values, day = dict(row.values), modified_julian_day(row.values["julian"])
    if values["stamp"][-2:] != f"{day.day:02}":
        raise InputError(worded("its date and its Modified Julian Day disagree"))
    meridian = values.get("meridian")
    if meridians.setdefault(values.get("station", ""), meridian) != meridian:
        raise InputError(
            worded("its easting is measured from another meridian than the first row's")
        )
    for name, whole in _WHOLE.items() if is_split else ():
        if name not in values or whole not in values:
            raise InputError(worded("{name} is missing", name=name))
        values[name] += values[whole]
    if values.get("longitude", 0) < -180:
        values["longitude"] += 360
    return Row(row.place, values | {"date": str(day)})


def is_kinematic(content: bytes) -> bool:
    return first_row(content, _KINEMATIC) is not None


def read_kinematic(content: bytes) -> Contents:
    """From the station's reference position, which is the same every day, in GPS time."""
    return read_displacements(read_rows(content, DISPLACEMENT_TABLE, _KINEMATIC, _KENV), gps=True)
