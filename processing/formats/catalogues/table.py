"""A catalogue as a table: ours, ComCat's, the SSN's, or anybody's with headings like them."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np

from processing.arrays import Floats
from processing.catalogue.entries import MARKED_KINDS, Entries, Entry
from processing.catalogue.event_types import is_understood
from processing.earth.sphere import signed_longitude
from processing.errors import InputError
from processing.formats.catalogues.telling import origin_source, quality_of
from processing.formats.tables.catalogue import (
    CATALOGUE,
    DATE,
    ID,
    TIME,
    TYPES,
    row_clock,
    row_type,
    stated_type,
)
from processing.formats.tables.clock import time_parts, untimely
from processing.formats.tables.columns import Column, Layout
from processing.formats.tables.magnitudes import MAGNITUDES, is_scale, row_magnitudes
from processing.formats.tables.reader import Table, at, lost_cells
from processing.formats.tables.sites import LATITUDE, LONGITUDE
from processing.formats.tables.writer import Cell, write_table
from processing.formats.text import decode_text
from processing.remarks import listed, worded
from processing.times import format_time

_KILOMETRES = {"": 1.0, "km": 1.0, "kms": 1.0, "m": 0.001, "metres": 0.001, "meters": 0.001}
_SHALLOWEST_KM, _DEEPEST_KM = -10, 800
ENTRY_TABLE = Layout(
    worded("catalogue"),
    (
        TIME,
        DATE,
        LATITUDE,
        LONGITUDE,
        *time_parts("se"),
        Column(
            "depth_km",
            ("depth", "profundidad", "prof", "dep", "focaldepth", "evdp", "derinlik", "der"),
            # Wide enough for a column in metres that does not say so.
            span=(-1000 * _DEEPEST_KM, 1000 * _DEEPEST_KM),
            units=_KILOMETRES,
        ),
        *MAGNITUDES,
        Column(
            "magnitude_type",
            ("magnitudetype", "magtype", "tipodemagnitud", "tipomagnitud", "tipomag", "magt",
             "mtype"),
            repeats=True,
        ),
        Column(
            "magnitude_uncertainty",
            ("magnitudeuncertainty", "magerror", "magnitudeerror", "sigmamagnitude", "sigmw"),
            span=(0, 100),
        ),
        ID,
        Column(
            "place",
            ("place", "referenciadelocalizacion", "lugar", "region", "eventlocationname",
             "location", "localizacion", "yer"),
        ),
        *TYPES,
    ),
    foreign=CATALOGUE.foreign,
)  # fmt: skip
_HEADER = (
    "event_id", "time", "latitude", "longitude", "depth_km", "magnitude", "magnitude_type",
    "magnitude_uncertainty", "place", "status", "kind", "depth_type", "event_type",
    "origin_source", "time_error_s", "horizontal_error_km", "depth_error_km", "ellipse_major_km",
    "ellipse_minor_km", "ellipse_azimuth_deg", "rms_s", "gap_deg", "phases", "stations",
    "nearest_km",
)  # fmt: skip
_REVIEWED = ("reviewed", "revisado", "manual", "final")
_STATED_TOTAL = re.compile(r"^\W*Total: (\d{1,9}) eventos", re.MULTILINE)


def read_entries(table: Table) -> tuple[Entries, tuple[str, ...]]:
    """The entries, and warnings that name the rows left out. Raises InputError."""
    time_of = row_clock(table, first_year=1000, days_at_s=0.0)
    (magnitudes, scales, chosen), (depths, doubts) = row_magnitudes(table), _depths(table)
    reviewed, kinds, others, types, named_scales = _classes(table)
    stated = table.column("magnitude_type")
    if any(stated) or any(named_scales):
        is_general = (magnitudes == np.array(table.column("magnitude"), float)).tolist()
        scales = [
            (said or named or scale) if general else (scale or said or named)
            for said, named, scale, general in zip(
                stated, named_scales, scales, is_general, strict=True
            )
        ]
    longitudes = table.column("longitude")
    if max(longitudes, default=0) > 180:
        longitudes = list(map(signed_longitude, longitudes))
    entries = Entries(
        {
            "id": [text or "" for text in table.column("id")],
            "time": time_of.times,
            "latitude": table.column("latitude"),
            "longitude": longitudes,
            "depth_km": _listed(depths),
            "magnitude": _listed(magnitudes),
            "magnitude_type": scales,
            "magnitude_uncertainty": table.column("magnitude_uncertainty"),
            "place": [text or "" for text in table.column("place")],
            "reviewed": reviewed,
            "kind": kinds,
            "other_type": others,
        }
    )
    untimed = [table.row(n) for n, time in enumerate(time_of.times) if time is None]
    warnings = table.warnings([at(row.place, untimely(row)) for row in untimed])
    if untimed:
        entries = entries.take(n for n, time in enumerate(time_of.times) if time is not None)
    if np.isnan(magnitudes).all() and np.isnan(depths).all() and _is_one_place(entries):
        raise InputError(
            worded("its rows are all of one place, with no magnitude or depth, as a station's are")
        )
    notes = [*time_of.notes, *chosen, *doubts]
    if time_of.is_daily:
        notes.append(worded("it has no times of day, so every event is put at midnight."))
    return entries, (*notes, *warnings, *unknown_types(types))


def _classes(table: Table) -> list[list[Any]]:
    """Whether each row is reviewed, its kind, its other type, its stated type, and the scale that
    a column `type` names. Their few combinations are worked out once."""

    @cache
    def of(*cells: str | None) -> tuple[bool, str, str, str, str]:
        status, kind, event_type, plain = (cell or "" for cell in cells)
        kind = kind.casefold()
        return (
            status.casefold() in _REVIEWED,
            kind if kind in ("live", *MARKED_KINDS) else "",
            "" if kind == "drill" else row_type(*cells),
            stated_type(event_type, plain),
            plain * is_scale(plain),
        )

    rows = list(map(of, *(table.column(column.name) for column in TYPES)))
    return [[row[n] for row in rows] for n in range(5)]


def _listed(values: Floats) -> list[float | None]:
    held = values.astype(object)
    held[np.isnan(values)] = None
    return list(held.tolist())


def _is_one_place(entries: Entries) -> bool:
    places = zip(entries.column("latitude"), entries.column("longitude"), strict=True)
    return len({(round(north, 3), round(east, 3)) for north, east in places}) == 1 < len(entries)


def _depths(table: Table) -> tuple[Floats, tuple[str, ...]]:
    """Kilometres down, or NaN. The whole column shows if it is in metres, or up."""
    given = np.array(table.column("depth_km"), float)
    # Fillers repeat, and must not count for much.
    distinct, factor, notes = set(given[np.isfinite(given)].tolist()), 1.0, []
    if 2 * sum(abs(depth) > _DEEPEST_KM for depth in distinct) > len(distinct) and not (
        table.headings["depth_km"].unit == "m" or distinct <= {-999, 999, -9999, 9999}
    ):
        factor = 0.001
        notes.append(worded("its depths are too great for kilometres, and are read as metres."))
    if 0 < 0.9 * len(distinct) < sum(d < 0 for d in distinct) and any(
        -_DEEPEST_KM < depth * factor < _SHALLOWEST_KM for depth in distinct
    ):
        factor = -factor
        notes.append(worded("its depths are negative, and are read as heights."))
    depths = given * factor
    is_false = (depths < _SHALLOWEST_KM) | (depths > _DEEPEST_KM)
    lost = [
        at(table.places[n], worded("no earthquake is {depth:g} km deep", depth=depths[n]))
        for n in np.flatnonzero(is_false).tolist()
    ]
    return np.where(is_false, np.nan, depths.round(9)), (*notes, *lost_cells(lost))


def unknown_types(types: Iterable[str]) -> tuple[str, ...]:
    """A warning of them. They are kept, since a column `type` may class earthquakes in any way."""
    others = Counter[str]()
    for name, count in Counter(types).items():
        if not is_understood(name):
            others[name[:40]] += count
    names = listed([f"{name} ({count})" for name, count in others.most_common()], 5)
    return (
        (worded("types that are not known are taken for earthquakes: {names}.", names=names),)
        if others
        else ()
    )


def stated_total(content: bytes) -> int | None:
    """How many events the SSN's title rows say there are."""
    match = _STATED_TOTAL.search(decode_text(content[:4096]) or "")
    return int(match[1]) if match else None


def write_entries(entries: Iterable[Entry]) -> bytes:
    return write_table(_HEADER, map(_cells, entries))


def _cells(e: Entry) -> tuple[Cell, ...]:
    def rounded(value: float | None, digits: int) -> float | None:
        return None if value is None else round(value, digits)

    quality = quality_of(e)
    errors: tuple[float | None, ...] = (None,) * 3
    fitted: tuple[float | None, ...] = (None,) * 8
    if quality:
        origin = quality.origin
        errors = origin.time_error_s, origin.horizontal_error_km, quality.depth_error_km
    if quality and (fit := quality.fit):
        ellipse = fit.ellipsoid.epicentre
        fitted = (
            ellipse.major_km, ellipse.minor_km, round(ellipse.azimuth_deg, 1), fit.rms_s,
            round(fit.gap_deg, 1), fit.phases, fit.stations, fit.nearest_km,
        )  # fmt: skip
    return (
        e.id, format_time(e.time), round(e.latitude, 6), round(e.longitude, 6),
        rounded(e.depth_km, 4), rounded(e.magnitude, 3), e.magnitude_type,
        rounded(e.magnitude_uncertainty, 3), e.place,
        "cancelled" if e.cancelled else "reviewed" if e.reviewed else "", e.kind, e.depth_type,
        e.event_type, origin_source(quality), *(rounded(value, 3) for value in errors + fitted),
    )  # fmt: skip
