"""Tables of gauges at sea, and of what one of them recorded."""

import statistics
from collections import defaultdict
from dataclasses import dataclass, replace

from processing.earth.sphere import signed_longitude
from processing.errors import InputError
from processing.formats.gauges import coops, dart, ioc
from processing.formats.gauges.readings import HEIGHTS_M
from processing.formats.tables.columns import Column, Layout
from processing.formats.tables.instants import date_and_time, in_utc, read_instants
from processing.formats.tables.reader import Row, Table, read_tables
from processing.formats.tables.sites import LATITUDE, LONGITUDE, STATION
from processing.formats.text import decode_text, head_of, require_lines
from processing.formats.units import METRES
from processing.remarks import worded
from processing.sealevel.records import Record
from processing.tsunami.results import Gauge

_NAMES = ("gauge", "buoy", "dart", "boya", "mareografo", *STATION.aliases)
_GAUGES = Layout(
    worded("table of gauges"),
    (replace(STATION, name="name", aliases=_NAMES), LATITUDE, LONGITUDE),
    most_rows=20_000,
)
_UNITS = {
    1.0: ("seconds", "segundos", "sec", "seg", "s"),
    60.0: ("minutes", "minutos", "min"),
    3600.0: ("hours", "horas", "h"),
}
# Any later than this is a count from some other instant than the origin.
_ELAPSED_S = (-1e6, 1e6)
_HEIGHT = Column(
    "height_m",
    ("height", "sealevel", "waterlevel", "level", "eta", "altura", "niveldelmar", "nivel"),
    required=True,
    span=HEIGHTS_M,
    units=METRES,
)
_NAME = Column("name", _NAMES)
_BY_CLOCK = Layout(
    worded("sea-level record"),
    (
        Column("time", in_utc("time", "datetime", "fechahora", "hora", "tiempo"), required=True),
        Column("date", in_utc("date", "fecha")),
        _HEIGHT,
        _NAME,
    ),
)


def _by_elapsed(seconds: float, units: tuple[str, ...]) -> Layout:
    """The heading is a unit of time, alone or after a word for time."""
    names = tuple(word + unit for word in ("", "time", "elapsed", "tiempo", "t") for unit in units)
    endings = dict.fromkeys(("", "afterorigin", "desdeelorigen"), seconds)
    elapsed = Column("seconds_after_origin", names, required=True, span=_ELAPSED_S, units=endings)
    return Layout(worded("sea-level record"), (elapsed, _HEIGHT, _NAME))


_RECORDS = [*(_by_elapsed(*unit) for unit in _UNITS.items()), _BY_CLOCK]
_Records = tuple[tuple[Record, ...], tuple[str, ...]]
_AGENCIES = (
    (dart.is_dart, dart.read_dart),
    (ioc.is_ioc, ioc.read_ioc),
    (coops.is_coops, coops.read_coops),
)


@dataclass(frozen=True)
class SeaLevels:
    """In order of time after the origin."""

    seconds: tuple[float, ...]
    heights_m: tuple[float, ...]
    warnings: tuple[str, ...]


def read_gauges(content: bytes) -> tuple[tuple[Gauge, ...], tuple[str, ...]]:
    """The gauges, and warnings that name the rows left out. Raises InputError."""

    def gauge(row: Row) -> Gauge:
        name, latitude, longitude = (row.values[k] for k in ("name", "latitude", "longitude"))
        return Gauge(name, latitude, signed_longitude(longitude))

    return _only(content, [_GAUGES], worded("name, latitude and longitude")).build(gauge)


def read_sea_levels(content: bytes, origin_time: float | None) -> SeaLevels:
    """The longest record, to be drawn as it is. Raises InputError.

    One that lies far from zero is counted from its median.
    """
    records, warnings = read_records(content)
    record = max(records, key=lambda each: len(each.times))
    if len(records) > 1:
        name = record.sensor or record.gauge
        warnings += (worded("of its sensors, {name} is used.", name=name),)
    heights = record.levels_m.tolist()
    middle = statistics.median(heights)
    if abs(middle) > (max(heights) - min(heights)) / 4:
        heights = [height - middle for height in heights]
        warnings += (
            worded(
                "its median of {middle:.2f} m is taken as zero; the tide is not removed.",
                middle=middle,
            ),
        )
    return SeaLevels(tuple(record.after(origin_time).times.tolist()), tuple(heights), warnings)


def read_records(content: bytes) -> _Records:
    """A record for each gauge or sensor in the file, and warnings. Raises InputError."""
    columns = worded("seconds_after_origin (or time) and height_m")
    return _published(content) or _tabled(_only(content, _RECORDS, columns))


def read_dated_records(content: bytes) -> tuple[Record, ...]:
    """Those of one gauge, by the clock, for its source. Raises InputError, which quotes nothing."""
    try:
        records, _ = read_records(content)
    except InputError:
        records = ()
    if not records or records[0].elapsed or len({record.gauge for record in records}) > 1:
        raise InputError(
            worded(
                "it is not one gauge's record in the layout of the IOC, the NDBC or CO-OPS, nor a"
                " table of time and height_m"
            )
        )
    return records


def records_in(content: bytes) -> _Records | None:
    """As `read_records`, for a file that may as well be anything else."""
    if published := _published(content):
        return published
    try:
        tables = read_tables(content, _RECORDS)
    except InputError:
        return None
    return _tabled(tables[0]) if len(tables) == 1 else None


def _published(content: bytes) -> _Records | None:
    head = decode_text(head_of(content, 16384)) or ""
    if not (read := next((read for is_its, read in _AGENCIES if is_its(head)), None)):
        return None
    require_lines(content, _BY_CLOCK.most_rows, _BY_CLOCK.name)
    sensors = read(decode_text(content) or "")
    records = tuple(Record.of(each.heights_m.items(), each.sensor) for each in sensors)
    return records, tuple(dict.fromkeys(note for each in sensors for note in each.warnings))


def _tabled(table: Table) -> _Records:
    elapsed = table.layout is not _BY_CLOCK
    if elapsed:
        found = [row.values["seconds_after_origin"] for row in table.rows]
    else:
        found = list(read_instants([date_and_time(row) for row in table.rows]))
    times = {row.place: time for row, time in zip(table.rows, found, strict=True)}

    def sample(row: Row) -> tuple[str, float, float]:
        if (time := times[row.place]) is None:
            raise InputError(
                worded("its time is not a date with a time of day; head seconds as time_s")
            )
        return row.values.get("name", ""), time, row.values["height_m"]

    samples, warnings = table.build(sample)
    gauges = defaultdict(list)
    for name, time, height in samples:
        gauges[name].append((time, height))
    return tuple(Record.of(own, "", name, elapsed) for name, own in gauges.items()), warnings


def _only(content: bytes, layouts: list[Layout], columns: str) -> Table:
    tables = read_tables(content, layouts)
    if not tables:
        raise InputError(worded("it is not a table with the columns {what}", what=columns))
    if len(tables) > 1:
        raise InputError(worded("it has such a table on more than one sheet; keep one"))
    return tables[0]
