"""Tables of static offsets."""

import math
from dataclasses import replace
from statistics import median

from processing.earth.sphere import signed_longitude
from processing.errors import InputError
from processing.formats.contents import Contents
from processing.formats.tables.columns import SIGMA_WORDS, Column, Layout, words
from processing.formats.tables.reader import Row, Table, at, lost_cells
from processing.formats.tables.sites import (
    CATALOGUE_HEADINGS,
    LATITUDE,
    LONGITUDE,
    NETWORK,
    STATION,
)
from processing.formats.units import METRES
from processing.observations import Offset
from processing.remarks import listed, worded

# The largest offset ever measured is about 30 m: beyond this it is a wrong unit or a filler.
LARGEST_M = 90.0
_LARGEST_ON_LAND_M = 15.0
_LARGEST_SIGMA_M = 1.0
MOST_OFFSETS = 20_000
_DIRECTIONS = {
    "east": ("east", "este", "e", "ew", "eo", "we", "eastwest", "esteoeste", "eastward"),
    "north": ("north", "norte", "n", "ns", "northsouth", "nortesur", "northward"),
    "up": ("up", "vertical", "arriba", "u", "z", "v", "ud", "updown", "vert", "upward", "uplift"),
}
# Alone or after a d, x and y are as often Earth-centred, and h is the station's height.
_QUALIFIED = {"east": ("ux",), "north": ("uy",), "up": ("dh", "vh", "deltah", "dheight")}
_QUALIFIED_SIGMAS = {"east": ("ux", "x"), "north": ("uy", "y"), "up": ("uz", "h", "dh")}
# GMT's psvelo calls its vectors velocities; their unit tells whether they are.
_OFFSET_WORDS = (
    "d", "u", "offset", "disp", "displacement", "desplazamiento", "desp", "delta", "coseismic", "v",
)  # fmt: skip


def _joined(names: tuple[str, ...], qualifiers: tuple[str, ...]) -> tuple[str, ...]:
    before = [qualifier + name for qualifier in qualifiers for name in names]
    after = [name + qualifier for qualifier in qualifiers if len(qualifier) > 2 for name in names]
    return (*before, *after)


MOTIONS = tuple(
    Column(
        f"{direction}_m",
        (*names, *_joined(names, _OFFSET_WORDS), *_QUALIFIED[direction]),
        required=direction != "up",
        # Any coordinate fits: it takes the whole column to tell a wrong unit from a filler.
        span=(-2e7, 2e7),
        units=METRES,
        error=f"sigma_{direction}_m",
        unit_from="east_m" if direction == "up" else "",
    )
    for direction, names in _DIRECTIONS.items()
)
SIGMAS = tuple(
    Column(
        f"sigma_{direction}_m",
        _joined((*names, f"d{direction[0]}", *_QUALIFIED_SIGMAS[direction]), SIGMA_WORDS),
        span=(0.0, LARGEST_M),
        units=METRES,
        unit_from=f"{direction}_m",
    )
    for direction, names in _DIRECTIONS.items()
)
# Nobody gives a station's height in centimetres, so there H is the motion.
_OTHER_VERTICALS = (
    Column("h_m", ("h",), span=(-2e7, 2e7), units={u: m for u, m in METRES.items() if m < 0.1}),
    Column(
        "down_m",
        ("down", "subsidence", "subsidencia", "hundimiento"),
        span=(-2e7, 2e7),
        units={unit: -metres for unit, metres in METRES.items()},
    ),
)
OFFSET_TABLE = Layout(
    worded("offset table"),
    (STATION, LATITUDE, LONGITUDE, NETWORK, *MOTIONS, *_OTHER_VERTICALS, *SIGMAS),
    foreign=CATALOGUE_HEADINGS,
    most_rows=MOST_OFFSETS,
)
UNNAMED_OFFSETS = replace(OFFSET_TABLE, columns=OFFSET_TABLE.columns[1:])


def read_offsets(table: Table) -> Contents:
    """One Offset a row. A sigma of zero means that it is not known."""
    _refuse_series(table)
    sizes = [math.hypot(row.values["east_m"], row.values["north_m"]) for row in table.rows]
    if sizes and max(sizes) > LARGEST_M and median(sizes) > _LARGEST_ON_LAND_M / 2:
        raise InputError(
            worded(
                "its offsets reach {sizes:g} m, which no earthquake gives; check the unit of "
                "column {text!r}",
                sizes=max(sizes),
                text=table.headings["east_m"].text,
            )
        )
    found = table.headings
    given = [n for n in ("up_m", "h_m", "down_m") if n in found and found[n].factor is not None]
    vertical, *spare = given or ["up_m"]
    lost: list[str] = []
    offsets, warnings = table.without(*spare).build(lambda row: _offset(row, vertical, lost))
    return Contents(
        offsets=offsets, warnings=(*warnings, *lost_cells(lost), *_doubts(table, offsets))
    )


def _refuse_series(table: Table) -> None:
    """The first epoch of a series is no offset."""
    sites = {row.values.get("station") or _place(row) for row in table.rows}
    moves = {(r.values.get("station"), r.values["east_m"], r.values["north_m"]) for r in table.rows}
    if len(moves) >= 2 * len(sites) > 0 and len(moves) > 2:
        raise InputError(
            worded(
                "its stations repeat with different values, as in a series of positions; head "
                "the column of its times as date or time, or keep one offset a station"
            )
        )


def _place(row: Row) -> tuple[float, float]:
    return round(row.values["latitude"], 5), round(row.values["longitude"], 5)


def _doubts(table: Table, offsets: tuple[Offset, ...]) -> list[str]:
    notes = []
    if words(table.headings["east_m"].text)[0] == "ux":
        notes.append(worded("x is taken as east, y as north and z as up."))
    large = (
        o for o in offsets if math.hypot(o.east_m, o.north_m, o.up_m or 0) > _LARGEST_ON_LAND_M
    )
    if names := listed([offset.station for offset in large]):
        most = _LARGEST_ON_LAND_M
        notes.append(
            worded(
                "the offsets of {names} exceed {most:g} m, as only those of the sea floor do; "
                "check their unit.",
                names=names,
                most=most,
            )
        )
    sigmas = [offset.sigma_east_m for offset in offsets if offset.sigma_east_m]
    if sigmas and (usual := median(sigmas)) >= _LARGEST_SIGMA_M:
        notes.append(worded("its sigmas are about {usual:g} m; check their unit.", usual=usual))
    return notes


def too_large(name: str, metres: float) -> str:
    most = LARGEST_M
    return worded(
        "{name} is {metres:g}, which is outside -{most:g} to {most:g}",
        name=name,
        metres=metres,
        most=most,
    )


def _offset(row: Row, vertical: str, lost: list[str]) -> Offset:
    values = row.values
    for name in ("east_m", "north_m"):
        if abs(values[name]) > LARGEST_M:
            raise InputError(too_large(name, values[name]))
    up_m = values.get(vertical)
    if up_m and abs(up_m) > LARGEST_M:
        lost.append(at(row.place, too_large("up_m", up_m)))
        up_m = None
    code = values.get("station") or "{:g}/{:g}".format(*_place(row))
    return Offset(
        station=f"{values['network']}.{code}" if "network" in values else code,
        latitude=values["latitude"],
        longitude=signed_longitude(values["longitude"]),
        east_m=values["east_m"],
        north_m=values["north_m"],
        up_m=up_m,
        sigma_east_m=values.get("sigma_east_m") or None,
        sigma_north_m=values.get("sigma_north_m") or None,
        sigma_up_m=values.get("sigma_up_m") or None,
    )
