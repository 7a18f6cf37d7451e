"""A catalogue as a table: ours, ComCat's, the SSN's, or anybody's with headings like them."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from processing.catalogue.entries import MARKED_KINDS, Entry
from processing.catalogue.event_types import is_understood
from processing.formats.contents import listed
from processing.formats.coordinates import signed_longitude
from processing.formats.tables.catalogue import (
    CATALOGUE,
    DATE,
    MAGNITUDE,
    TIME,
    TYPES,
    row_clock,
    row_type,
    stated_type,
)
from processing.formats.tables.columns import Column, Layout
from processing.formats.tables.reader import Row, Table
from processing.formats.tables.sites import LATITUDE, LONGITUDE
from processing.formats.tables.writer import write_table
from processing.formats.text import decode_text
from processing.times import format_time

_KILOMETRES = {"": 1.0, "km": 1.0, "kms": 1.0, "m": 0.001, "metres": 0.001, "meters": 0.001}
ENTRY_TABLE = Layout(
    "catalogue",
    (
        TIME,
        DATE,
        LATITUDE,
        LONGITUDE,
        Column(
            "depth_km", ("depth", "profundidad", "prof", "dep"), span=(-10, 800), units=_KILOMETRES
        ),
        replace(MAGNITUDE, aliases=(*MAGNITUDE.aliases, "md", "mb"), required=False, span=(-5, 10)),
        Column("magnitude_type", ("magnitudetype", "magtype", "tipodemagnitud", "tipomagnitud")),
        Column("magnitude_uncertainty", ("magnitudeuncertainty", "magerror"), span=(0, 100)),
        Column("id", ("eventid", "id", "evid", "publicid", "evento")),
        Column("place", ("place", "referenciadelocalizacion", "lugar", "region")),
        *TYPES,
    ),
    foreign=CATALOGUE.foreign,
)
_HEADER = (
    "event_id", "time", "latitude", "longitude", "depth_km", "magnitude", "magnitude_type",
    "magnitude_uncertainty", "place", "status", "kind",
)  # fmt: skip
_REVIEWED = ("reviewed", "revisado", "manual", "final")
_STATED_TOTAL = re.compile(r"^\W*Total: (\d{1,9}) eventos", re.MULTILINE)


def read_entries(table: Table) -> tuple[tuple[Entry, ...], tuple[str, ...]]:
    """The entries, and warnings that name the rows left out. Raises InputError."""
    time_of = row_clock(table, first_year=1000)

    def entry(row: Row) -> Entry:
        cell = row.values.get
        kind = cell("kind", "").casefold()
        return Entry(
            cell("id", ""),
            time_of(row),
            row.values["latitude"],
            signed_longitude(row.values["longitude"]),
            cell("depth_km"),
            cell("magnitude"),
            cell("magnitude_type", ""),
            cell("magnitude_uncertainty"),
            cell("place", ""),
            cell("status", "").casefold() in _REVIEWED,
            kind if kind in ("live", *MARKED_KINDS) else "",
            other_type=row_type(row),
        )

    entries, warnings = table.build(entry)
    return entries, warnings + unknown_types(map(stated_type, table.rows))


def unknown_types(types: Iterable[str]) -> tuple[str, ...]:
    """A warning of them. They are kept, since a column `type` may class earthquakes in any way."""
    others = Counter(name[:40] for name in types if not is_understood(name))
    names = listed([f"{name} ({count})" for name, count in others.most_common()], 5)
    return (f"types that are not known are taken for earthquakes: {names}.",) if others else ()


def stated_total(content: bytes) -> int | None:
    """How many events the SSN's title rows say there are."""
    match = _STATED_TOTAL.search(decode_text(content[:4096]) or "")
    return int(match[1]) if match else None


def write_entries(entries: Iterable[Entry]) -> bytes:
    def rounded(value: float | None, digits: int) -> float | None:
        return None if value is None else round(value, digits)

    rows = (
        (
            e.id, format_time(e.time), round(e.latitude, 6), round(e.longitude, 6),
            rounded(e.depth_km, 4), rounded(e.magnitude, 3), e.magnitude_type,
            rounded(e.magnitude_uncertainty, 3), e.place, "reviewed" if e.reviewed else "", e.kind,
        )
        for e in entries
    )  # fmt: skip
    return write_table(_HEADER, rows)
