"""Tables of the peaks that stations recorded, of the places to predict, and of Vs30."""

import re
from dataclasses import replace
from itertools import islice
from statistics import median

import numpy as np

from processing.earth.sphere import signed_longitude
from processing.errors import InputError
from processing.formats.contents import Contents, Site
from processing.formats.tables.cells import grids, is_workbook
from processing.formats.tables.columns import Column, Layout, headings, words
from processing.formats.tables.reader import Row, Table, read_tables
from processing.formats.tables.sites import LATITUDE, LONGITUDE, NETWORK, STATION, VS30
from processing.formats.text import head_of
from processing.peaks import G_CM_S2, MEASURES, Peaks, Reading
from processing.remarks import worded
from processing.shaking.ground import Amplification
from processing.shaking.places import Place
from processing.stations import Station

_LENGTHS = {"m": 100.0, "cm": 1.0, "mm": 0.1}
_VELOCITIES = {
    length + time: size for length, size in _LENGTHS.items() for time in ("s", "sec", "seg", "s1")
}
_ACCELERATIONS = {
    **{
        length + time: size
        for length, size in _LENGTHS.items()
        for time in ("s2", "ss", "sec2", "seg2")
    },
    **dict.fromkeys(("gal", "gals", "gales"), 1.0),
    **dict.fromkeys(("pctg", "percentg", "pcg", "gpercent", "gpct"), G_CM_S2 / 100),
    "g": G_CM_S2,
    "mg": G_CM_S2 / 1000,
}
# The largest on record are about 4 g and 5 m/s. Oscillators reach three times the ground.
_MOST = dict(zip(MEASURES, (5000.0, 600.0, 15_000.0, 15_000.0, 15_000.0), strict=True))
_ANY = (-1e12, 1e12)
_TOP_ROWS, _HEAD_BYTES = 100, 1 << 15
_NO = ("no", "n", "false", "falso", "0", "00")
_VERTICAL = re.compile(r"(\w\w)?z|v|u|ud|up|vert\w*")
# The reader sees no point in a heading, and so would take 10 s for 1.0 s.
_LONG_PERIOD = re.compile(r"(?i)sa(?:[\s(\[]+[13]0(?!\d)|_[13]0_?s(?![a-z]))")


def _spectral(name: str, *periods: str) -> Column:
    aliases = tuple(
        kind + period + unit for kind in ("sa", "psa") for period in periods for unit in ("s", "")
    )
    return Column(name, aliases, span=_ANY, units=_ACCELERATIONS, vital=True)


_PGA = Column(
    "pga_cm_s2",
    ("pga", "amax", "peakgroundacceleration", "peakacceleration", "aceleracionmaxima"),
    required=True,
    span=_ANY,
    units=_ACCELERATIONS,
)
_PEAKS = Layout(
    worded("table of peaks"),
    (
        STATION,
        LATITUDE,
        LONGITUDE,
        NETWORK,
        _PGA,
        Column(
            "pgv_cm_s",
            ("pgv", "vmax", "peakgroundvelocity", "peakvelocity", "velocidadmaxima"),
            span=_ANY,
            units=_VELOCITIES,
            vital=True,
        ),
        _spectral("sa03_cm_s2", "03"),
        _spectral("sa10_cm_s2", "1", "10"),
        _spectral("sa30_cm_s2", "3", "30"),
        VS30,
        Column("clipped", ("clipped", "saturado", "saturada")),
        Column("channel", ("channel", "canal", "chan", "component", "componente", "comp")),
    ),
    # A table of stations with gains may carry a column of peaks too.
    foreign=("countsperunit", "countsperm", "countsperms", "countsperms2"),
    most_rows=20_000,
)
_FACTORS = tuple(name.partition("_")[0] for name in MEASURES)
_NAMES = ("name", "nombre", "town", "city", "ciudad", "localidad", "place", "lugar")
_SITES = Layout(
    worded("table of sites"),
    (
        replace(STATION, name="name", aliases=tuple(dict.fromkeys((*_NAMES, *STATION.aliases)))),
        LATITUDE,
        LONGITUDE,
        VS30,
        *(Column(f"factor_{n}", (f"factor{n}", f"{n}factor"), span=(0.1, 50)) for n in _FACTORS),
    ),
    most_rows=300_000,
)
_VS30_POINTS = Layout(worded("table of Vs30"), (LATITUDE, LONGITUDE, replace(VS30, required=True)))


def read_peaks(content: bytes) -> list[Contents]:
    """Nothing, unless a header has a place and a PGA. Raises InputError."""
    percents: dict[str, set[int]] = {}
    for grid in grids(content if is_workbook(content) else head_of(content, _HEAD_BYTES)):
        top = list(islice(grid.peek(), _TOP_ROWS))
        for n, line in enumerate(top):
            found = headings(line.cells, _PEAKS)
            if {_PGA, LATITUDE} <= {heading.column for heading in found}:
                # The reader sees only a heading's letters, and so takes %g for g.
                below = (enumerate(each.cells) for each in top[n : n + 2])
                marked = ((i, cell) for cells in below for i, cell in cells if "%" in cell)
                percents[grid.sheet] = {i for i, cell in marked if "g" in cell.lower()}
                if grid.is_spaced:
                    units = (cell for each in top[n + 1 : n + 2] for cell in each.cells)
                    is_percent = any("%g" in cell for cell in units)
                    percents[grid.sheet] = {h.index for h in found if is_percent}
    tables = read_tables(content, [_PEAKS]) if percents else []
    return [_contents(table, percents.get(table.sheet, set())) for table in tables]


def _contents(table: Table, percents: set[int]) -> Contents:
    scales = {
        name: 0.01 if h.unit == "g" and ("%" in h.text or h.index in percents) else 1.0
        for name, h in table.headings.items()
        if name in MEASURES
    }
    long = [name for name in scales if _LONG_PERIOD.search(table.headings[name].text)]
    table = replace(table, unused=(*table.unused, *(table.headings[name].text for name in long)))
    scales |= dict.fromkeys(long, 0.0)
    for name, scale in scales.items():
        given = [scale * row.values[name] for row in table.rows if row.values.get(name, 0) > 0]
        if given and (usual := median(given)) > _MOST[name] / 2:
            raise InputError(
                worded(
                    "its usual {name} would be {usual:.0f}, which no earthquake gives; check the "
                    "unit of column {text!r}",
                    name=name,
                    usual=usual,
                    text=table.headings[name].text,
                )
            )
    made, warnings = table.build(lambda row: None if _is_vertical(row) else _reading(row, scales))
    if not (readings := tuple(filter(None, made))):
        raise InputError(worded("its peaks are all vertical, and a map needs horizontal ones"))
    if "channel" in table.headings:
        readings = _larger_horizontals(readings)
    stations = (
        Station(r.values["station"], *_place(r), r.values.get("network", "")) for r in table.rows
    )
    return Contents(readings=readings, sites=tuple(map(Site, stations)), warnings=warnings)


def _is_vertical(row: Row) -> bool:
    return bool(_VERTICAL.fullmatch("".join(words(row.values.get("channel", "")))))


def _larger_horizontals(readings: tuple[Reading, ...]) -> tuple[Reading, ...]:
    """Of a table that has a row for each channel."""
    joined: dict[tuple[str, float, float], Reading] = {}
    for reading in readings:
        key = reading.station, reading.latitude, reading.longitude
        first = joined.get(key, reading)
        peaks = Peaks.of(np.fmax(first.peaks.array(), reading.peaks.array()))
        joined[key] = replace(first, peaks=peaks, clipped=first.clipped or reading.clipped)
    return tuple(joined.values())


def _place(row: Row) -> tuple[float, float]:
    return row.values["latitude"], signed_longitude(row.values["longitude"])


def _reading(row: Row, scales: dict[str, float]) -> Reading:
    values = row.values
    sizes = {name: values.get(name, 0.0) * scales.get(name, 1.0) for name in MEASURES}
    if not 0 < (pga := sizes["pga_cm_s2"]) <= _MOST["pga_cm_s2"]:
        raise InputError(worded("its PGA, {pga:g} cm/s², is not one that ground can have", pga=pga))
    return Reading(
        ".".join(values[key] for key in ("network", "station") if key in values),
        *_place(row),
        Peaks.of(size * (size <= _MOST[name]) for name, size in sizes.items()),
        values.get("vs30_m_s"),
        clipped="".join(words(values.get("clipped", ""))) not in ("", *_NO),
    )


def read_sites(content: bytes) -> tuple[tuple[Place, ...], tuple[str, ...]]:
    """The places, and warnings. Raises InputError."""
    return _only(content, _SITES, "name, latitude, longitude").build(_site)


def _site(row: Row) -> Place:
    factors = {n: row.values[f"factor_{n}"] for n in _FACTORS if f"factor_{n}" in row.values}
    own = Amplification(**factors) if factors else None
    return Place(row.values["name"], *_place(row), row.values.get("vs30_m_s"), own)


def read_vs30_points(content: bytes) -> tuple[tuple[Place, ...], tuple[str, ...]]:
    table = replace(_only(content, _VS30_POINTS, "latitude, longitude, vs30_m_s"), unused=())
    return table.build(lambda row: Place("", *_place(row), row.values["vs30_m_s"]))


def _only(content: bytes, layout: Layout, columns: str) -> Table:
    for table in read_tables(content, [layout]):
        return table
    raise InputError(worded("it is not a table with the columns {names}", names=columns))
