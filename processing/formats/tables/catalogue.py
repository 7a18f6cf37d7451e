"""Earthquake catalogues: a row for each earthquake."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from processing.catalogue.event_types import WITHDRAWN, other_type
from processing.errors import InputError
from processing.formats.coordinates import is_on_earth, signed_longitude
from processing.formats.tables.columns import Column, Layout
from processing.formats.tables.instants import date_and_time, in_utc, read_instants
from processing.formats.tables.reader import Row, Table
from processing.formats.tables.sites import LATITUDE, LONGITUDE


@dataclass(frozen=True)
class Earthquake:
    """As a catalogue lists it. `epicentre` is latitude and longitude."""

    time: float
    magnitude: float
    epicentre: tuple[float, float] | None = None


MAGNITUDE = Column(
    "magnitude",
    ("magnitude", "magnitud", "cataloguemagnitude", "catalogmagnitude", "mag", "mw", "m", "ml"),
    required=True,
    span=(1, 10),
    units=dict.fromkeys(("", "m", "mw", "ml"), 1.0),
)
EPICENTRE = replace(LATITUDE, required=False), replace(LONGITUDE, required=False)
DATE = Column("date", in_utc("date", "fecha", "origindate", "eventdate"))
TIME = Column(
    "time",
    in_utc(
        "origintime", "time", "datetime", "eventtime", "timestamp", "tiempodeorigen",
        "tiempoorigen", "horadeorigen", "fechayhora", "fechahora", "hora", "tiempo",
    ),
)  # fmt: skip
TYPES = (
    Column("status", ("status", "estatus")),
    Column("kind", ("kind",)),
    Column("event_type", ("eventtype", "evtype", "etype", "et", "tipodeevento", "tipoevento")),
    Column("type", ("type", "tipo")),
)
CATALOGUE = Layout(
    "catalogue", (TIME, DATE, MAGNITUDE, *EPICENTRE, *TYPES), foreign=("station", "estacion", "sta")
)


def read_earthquakes(table: Table) -> tuple[tuple[Earthquake, ...], tuple[str, ...]]:
    """The earthquakes, and warnings that name the rows left out. Raises InputError."""
    time_of = row_clock(table)

    def earthquake(row: Row) -> Earthquake:
        if other := row_type(row):
            raise InputError(f"it is not an earthquake ({other})")
        return Earthquake(time_of(row), row.values["magnitude"], epicentre_of(row))

    return table.build(earthquake)


def stated_type(row: Row) -> str:
    return row.values.get("event_type") or row.values.get("type", "")


def row_type(row: Row) -> str:
    """What it is, if not an earthquake. ComCat withdraws an event by its status alone."""
    if other_type(row.values.get("status", "")) == WITHDRAWN:
        return WITHDRAWN
    return other_type(stated_type(row) or row.values.get("kind", ""))


def row_clock(table: Table, first_year: int | None = None) -> Callable[[Row], float]:
    """A function that gives a row's time. Both it and this raise InputError."""
    texts = [date_and_time(row) for row in table.rows]
    if texts and not any(texts):
        raise InputError("this catalogue has no column for time")
    times = dict(zip(texts, read_instants(texts, first_year), strict=True))

    def time_of(row: Row) -> float:
        time = times[date_and_time(row)]
        if time is None:
            raise InputError(
                f"{date_and_time(row)!r} is not a date with a time of day, such as "
                "2020-01-30T06:47:22Z"
            )
        return time

    return time_of


def epicentre_of(row: Row) -> tuple[float, float] | None:
    latitude, longitude = row.values.get("latitude"), row.values.get("longitude")
    if latitude is None or longitude is None or not is_on_earth(latitude, longitude):
        return None
    return latitude, signed_longitude(longitude)
