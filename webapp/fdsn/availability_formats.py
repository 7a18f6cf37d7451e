"""The availability service's four formats."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from processing.times import to_datetime
from webapp.fdsn.answers import TEXT
from webapp.fdsn.availability import QUALITY, Holding
from webapp.fdsn.parameters import Values

_BLANK = "--"


@dataclass(frozen=True)
class _Column:
    heading: str
    value: Callable[[Holding], str | float | None]
    kind: str = "string"
    unit: str = "unitless"

    @property
    def key(self) -> str:
        return "timespanCount" if self.heading == "TimeSpans" else self.heading.lower()


def _time(time: float, precision: str = "microseconds") -> str:
    return to_datetime(time).isoformat(timespec=precision).replace("+00:00", "Z")


_CODES = (
    _Column("Network", lambda row: row.channel.split(".")[0]),
    _Column("Station", lambda row: row.channel.split(".")[1]),
    _Column("Location", lambda row: row.channel.split(".")[2]),
    _Column("Channel", lambda row: row.channel.split(".")[3]),
)
_MERGEABLE = (
    _Column("Quality", lambda _: QUALITY),
    _Column("SampleRate", lambda row: row.rate_hz, "float", "hertz"),
)
_TIMES = (
    _Column("Earliest", lambda row: _time(row.earliest), "datetime", "ISO_8601"),
    _Column("Latest", lambda row: _time(row.latest), "datetime", "ISO_8601"),
)
_UPDATED = _Column("Updated", lambda row: _time(row.updated, "seconds"), "datetime", "ISO_8601")
_OF_EXTENTS = (
    _UPDATED,
    _Column("TimeSpans", lambda row: row.spans, "integer"),
    # It is the restriction on the caller, who is told of nothing that they may not have.
    _Column("Restriction", lambda _: "OPEN"),
)


def write_holdings(
    rows: Sequence[Holding], values: Values, as_extents: bool, now: float
) -> tuple[str, str]:
    """The text, and its media type."""
    source = [*_CODES, *(c for c in _MERGEABLE if c.key not in (values["merge"] or ()))]
    more = _OF_EXTENTS if as_extents else (_UPDATED,) if values["show"] else ()
    columns = [*source, *_TIMES, *more]
    if values["format"] == "json":
        found = [_plain(r, columns) for r in rows] if as_extents else _sources(rows, source, more)
        message = {"created": _time(now, "seconds"), "version": 1.0, "datasources": found}
        return json.dumps(message, separators=(",", ":")), "application/json"
    if values["format"] == "geocsv":
        return _geocsv(rows, columns), "text/csv; charset=utf-8"
    if values["format"] == "request":
        return "".join(" ".join(_cells(row, (*_CODES, *_TIMES))) + "\n" for row in rows), TEXT
    return _text(rows, columns), TEXT


def _cells(row: Holding, columns: Sequence[_Column], blank: str = _BLANK) -> list[str]:
    return [str(column.value(row)) or blank for column in columns]


def _plain(row: Holding, columns: Sequence[_Column]) -> dict[str, Any]:
    return {column.key: column.value(row) for column in columns}


def _text(rows: Sequence[Holding], columns: Sequence[_Column]) -> str:
    headings = [f"#{columns[0].heading}", *(column.heading for column in columns[1:])]
    table = [headings, *(_cells(row, columns) for row in rows)]
    widths = [max(map(len, cells)) for cells in zip(*table, strict=True)]
    return "".join(" ".join(map(str.ljust, cells, widths)).rstrip() + "\n" for cells in table)


def _geocsv(rows: Sequence[Holding], columns: Sequence[_Column]) -> str:
    lines = (
        "#dataset: GeoCSV 2.0",
        "#delimiter: |",
        "#field_unit: " + "|".join(column.unit for column in columns),
        "#field_type: " + "|".join(column.kind for column in columns),
        "|".join(column.heading for column in columns),
        *("|".join(_cells(row, columns, blank="")) for row in rows),
    )
    return "\n".join(lines) + "\n"


def _sources(
    rows: Sequence[Holding], source: Sequence[_Column], more: Sequence[_Column]
) -> list[dict[str, Any]]:
    """The spans of each channel and rate together, and apart by their updates if those show."""
    found: dict[tuple[object, ...], dict[str, Any]] = {}
    for row in rows:
        about = _plain(row, (*source, *more))
        spans = found.setdefault(tuple(about.values()), about | {"timespans": []})["timespans"]
        spans.append([column.value(row) for column in _TIMES])
    return list(found.values())
