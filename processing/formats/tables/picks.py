"""Pick tables: a row for each arrival."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from typing import Any

from processing.errors import InputError
from processing.formats.contents import Contents
from processing.formats.picks.events import Gathering, polarity_of
from processing.formats.tables.columns import Column, Layout
from processing.formats.tables.instants import date_and_time, in_utc, read_instants
from processing.formats.tables.reader import Row, Table
from processing.formats.tables.sites import DEGREES, NETWORK, STATION
from processing.times import parse_time

_SECONDS = {"": 1.0, "s": 1.0, "sec": 1.0, "seg": 1.0, "ms": 1e-3}
# In a table that does not name its events, a pause this long separates two.
_PAUSE_S = 60.0


def _angle(name: str, aliases: tuple[str, ...], most: float) -> tuple[Column, Column]:
    errors = tuple(alias + word for alias in aliases for word in ("error", "uncertainty"))
    return (
        Column(f"{name}_deg", aliases, span=(0, most), units=DEGREES),
        Column(f"{name}_error_deg", errors, span=(0, 180), units=DEGREES),
    )


_DETAILS = (
    Column(
        "uncertainty_s",
        ("uncertainty", "incertidumbre", "timeuncertainty", "timeerror", "sigma", "error"),
        span=(0, 100),
        units=_SECONDS,
        vital=True,
    ),
    *_angle("back_azimuth", ("backazimuth", "baz", "retroazimut"), 360),
    *_angle("incidence", ("incidence", "incidencia"), 90),
    Column("score", ("score",), span=(-1e9, 1e9)),
    Column("channel", ("channel", "canal")),
)
PICK_TABLE = Layout(
    "pick table",
    (
        STATION,
        Column("phase", ("phase", "fase", "phasehint", "phasetype", "onda"), required=True),
        Column(
            "time",
            in_utc(
                "picktime", "arrivaltime", "phasetime", "tiempodellegada", "horadellegada", "time",
                "datetime", "timestamp", "fechayhora", "fechahora", "tiempo", "hora", "llegada",
            ),
            required=True,
        ),
        Column("date", in_utc("date", "fecha")),
        Column("event_id", ("eventid", "event", "evento", "idevento", "evid", "eventindex")),
        NETWORK,
        Column("polarity", ("polarity", "polaridad", "firstmotion")),
        Column("hypo71_weight", ("hypo71weight",), span=(0, 9)),
        *_DETAILS,
    ),
)  # fmt: skip


def read_picks(table: Table) -> Contents:
    """Events come in the order of their first rows."""
    texts = [date_and_time(row) for row in table.rows]
    times = dict(zip(texts, read_instants(texts), strict=True))
    named = any("event_id" in row.values for row in table.rows)

    def timed(row: Row) -> dict[str, Any]:
        if named and "event_id" not in row.values:
            raise InputError("event_id is missing")
        text = date_and_time(row)
        return {**row.values, "time": times[text] or _early_time(text)}

    rows, warnings = table.build(timed)
    if len(rows) > 2 and all(row["time"] % 60 == 0 for row in rows):
        raise InputError("its times have no seconds; a spreadsheet may have dropped them")
    if len(rows) > 3 and all(row["time"] % 1 == 0 for row in rows):
        warnings += ("every time is a whole second; a spreadsheet may have rounded them.",)
    events = defaultdict(list)
    for row, name in zip(
        rows, [r["event_id"] for r in rows] if named else _runs(rows), strict=True
    ):
        events[name].append(row)
    if not named and len(events) > 1:
        warnings += (f"it has no event_id, so it is split by time into {len(events)} events.",)
    found = Gathering()
    for name, its_rows in events.items():
        found.begin(str(name) if named else "")
        for row in its_rows:
            details = {column.name: row[column.name] for column in _DETAILS if column.name in row}
            # HYPO71 counts down, from 0 for a full weight to 4 for none.
            details["weight"] = max(1 - row.get("hypo71_weight", 0) / 4, 0.0)
            station = row["station"]
            if "network" in row and "." not in station:
                station = f"{row['network']}.{station}"
            polarity = polarity_of(row.get("polarity", ""))
            found.add(station, row["phase"], row["time"], polarity=polarity, **details)
    contents = found.contents()
    return replace(contents, warnings=warnings + contents.warnings)


def _early_time(text: str) -> float:
    """A time from before the years that the reader of dates guesses among."""
    try:
        if ":" in text and "1800" < text < "2":
            return parse_time(text)
    except InputError:
        pass
    raise InputError(f"{text!r} is not a date with a time, such as 2020-01-30T06:47:22.35Z")


def _runs(rows: tuple[dict[str, Any], ...]) -> list[int]:
    """Each row's event. There is only one unless stations repeat their phases."""
    if len({(row["station"], row["phase"]) for row in rows}) == len(rows):
        return [0] * len(rows)
    ordered = sorted(row["time"] for row in rows)
    starts = [later for earlier, later in pairwise(ordered) if later - earlier > _PAUSE_S]
    return [bisect_right(starts, row["time"]) for row in rows]
