"""Earthquake catalogues: a row for each earthquake."""

import math
from dataclasses import replace

from processing.catalogue.event_types import WITHDRAWN, other_type
from processing.catalogue.matching import Earthquake
from processing.earth.sphere import is_on_earth, signed_longitude
from processing.errors import InputError
from processing.formats.tables.clock import DATING, Clock, read_clock, time_parts
from processing.formats.tables.columns import Column, Layout, words
from processing.formats.tables.instants import in_utc
from processing.formats.tables.magnitudes import MAGNITUDES, is_scale, row_magnitudes
from processing.formats.tables.reader import Row, Table
from processing.formats.tables.sites import LATITUDE, LONGITUDE
from processing.remarks import worded

MAGNITUDE = Column(
    "magnitude",
    ("magnitude", "magnitud", "cataloguemagnitude", "catalogmagnitude", "mag", "mw", "m", "ml"),
    required=True,
    span=(1, 10),
    units=dict.fromkeys(("", "m", "mw", "ml"), 1.0),
)
EPICENTRE = replace(LATITUDE, required=False), replace(LONGITUDE, required=False)
DATE = Column(
    "date", in_utc("date", "fecha", "origindate", "eventdate", "yyyymmdd", "olustarihi", "tarih")
)
TIME = Column(
    "time",
    in_utc(
        "origintime", "time", "datetime", "eventtime", "timestamp", "tiempodeorigen",
        "tiempoorigen", "horadeorigen", "fechayhora", "fechahora", "hora", "tiempo",
        "timestring", "otime", "ot", "origin", "hhmmss", "hhmm", "timehhmmss", "horahhmmss",
        "oluszamani", "saat",
    ),
)  # fmt: skip
TYPES = (
    Column("status", ("status", "estatus")),
    Column("kind", ("kind",)),
    Column("event_type", ("eventtype", "evtype", "etype", "et", "tipodeevento", "tipoevento")),
    Column("type", ("type", "tipo", "tip"), again="magnitude_type", repeats=True),
)
ID = Column("id", ("eventid", "id", "evid", "publicid", "evento", "depremkodu"))
CATALOGUE = Layout(
    worded("catalogue"),
    (TIME, DATE, *time_parts("se"), *MAGNITUDES, *EPICENTRE, *TYPES, ID),
    foreign=("station", "estacion", "sta"),
    one_of=tuple(column.name for column in MAGNITUDES),
)
_TIME_WORDS = {"time", "datetime", "hora", "tiempo"}
_OTHER_TIMES = {"update", "updated", "modification", "creation", "error", "zone", "rupture"}


def read_earthquakes(table: Table) -> tuple[tuple[Earthquake, ...], tuple[str, ...]]:
    """The earthquakes, and warnings that name the rows left out. Raises InputError."""
    time_of, (magnitudes, _, notes) = row_clock(table), row_magnitudes(table)
    assert MAGNITUDE.span is not None
    least, most = MAGNITUDE.span

    def earthquake(row: Row) -> Earthquake:
        if other := row_type(*(row.values.get(column.name) for column in TYPES)):
            raise InputError(worded("it is not an earthquake ({other})", other=other))
        if math.isnan(size := float(magnitudes[row.index])):
            raise InputError(worded("magnitude is missing"))
        if not least <= size <= most:
            raise InputError(
                worded(
                    "magnitude {size:g} is outside {least:g} to {most:g}",
                    size=size,
                    least=least,
                    most=most,
                )
            )
        return Earthquake(time_of(row), size, epicentre_of(row))

    earthquakes, warnings = table.build(earthquake)
    return earthquakes, (*time_of.notes, *notes, *warnings)


def stated_type(event_type: str | None, plain: str | None) -> str:
    """A column headed `type`, the `plain` one, may hold the magnitude's scale instead."""
    return event_type or (plain if plain and not is_scale(plain) else "")


def row_type(
    status: str | None, kind: str | None, event_type: str | None, plain: str | None
) -> str:
    """What it is, if not an earthquake, from its `TYPES`. ComCat withdraws by the status alone."""
    if other_type(status or "") == WITHDRAWN:
        return WITHDRAWN
    return other_type(stated_type(event_type, plain) or kind or "")


def row_clock(table: Table, first_year: int | None = None, days_at_s: float | None = None) -> Clock:
    is_dated = table.headings.keys() & DATING
    clock = read_clock(table, first_year, days_at_s) if is_dated else None
    if clock and not clock.is_daily:
        return clock
    # Its events must not be put at midnight for a heading such as Time (JST).
    known = {heading.text for heading in table.headings.values()}
    for text in (text for text in table.header if text not in known):
        said = set(words(text))
        if said & _TIME_WORDS and not said & _OTHER_TIMES:
            raise InputError(
                worded(
                    "column {text!r} is not known to be in UTC; head it as time, and end each "
                    "local time with its offset, as in 14:46:18+09:00",
                    text=text[:40],
                )
            )
    if clock is None:
        raise InputError(worded("this catalogue has no column for time"))
    return clock


def epicentre_of(row: Row) -> tuple[float, float] | None:
    latitude, longitude = row.values.get("latitude"), row.values.get("longitude")
    if latitude is None or longitude is None or not is_on_earth(latitude, longitude):
        return None
    return latitude, signed_longitude(longitude)
