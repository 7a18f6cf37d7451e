"""Pick tables: a row for each arrival."""

import re
from bisect import bisect_right
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from typing import Any

from processing.errors import InputError
from processing.formats.contents import Contents
from processing.formats.picks.events import Gathering, polarity_of, weight_of
from processing.formats.tables.clock import read_clock, time_parts
from processing.formats.tables.columns import Column, Layout
from processing.formats.tables.instants import in_utc
from processing.formats.tables.numbers import is_blank
from processing.formats.tables.reader import Row, Table, at
from processing.formats.tables.sites import CATALOGUE_HEADINGS, DEGREES, NETWORK, STATION
from processing.remarks import worded

_SECONDS = {"": 1.0, "s": 1.0, "sec": 1.0, "seg": 1.0, "ms": 1e-3}
# In a table that does not name its events, a pause this long separates two.
_PAUSE_S = 60.0
# HYPO71's remark: the onset, the phase, its first motion and its weight code.
_REMARK = re.compile(r"([IE]? ?[PS][GNB]?) ?([UDC+-]?) ?([0-4]?)", re.IGNORECASE)
_NO_EVENT = "-1", "-1.0"
_SCORES = "score", "phasescore", "probability", "prob", "peakvalue", "confidence", "probabilidad"


def _angle(name: str, aliases: tuple[str, ...], most: float) -> tuple[Column, Column]:
    errors = tuple(alias + word for alias in aliases for word in ("error", "uncertainty"))
    return (
        Column(f"{name}_deg", aliases, span=(0, most), units=DEGREES),
        Column(f"{name}_error_deg", errors, span=(0, 180), units=DEGREES),
    )


_DETAILS = (
    Column(
        "uncertainty_s",
        ("uncertainty", "incertidumbre", "timeuncertainty", "timeerror", "sigma", "error", "err"),
        span=(0, 100),
        units=_SECONDS,
        vital=True,
    ),
    *_angle("back_azimuth", ("backazimuth", "baz", "retroazimut"), 360),
    *_angle("incidence", ("incidence", "incidencia"), 90),
    Column("score", _SCORES, span=(-1e9, 1e9)),
    Column("channel", ("channel", "canal")),
)
_SHARED = (
    replace(STATION, aliases=(*STATION.aliases, "traceid", "seedid", "waveformid")),
    Column("date", in_utc("date", "fecha")),
    Column(
        "event_id", ("eventid", "event", "evento", "idevento", "evid", "eventindex", "eventidx")
    ),
    NETWORK,
)
_PHASE = Column(
    "phase", ("phase", "fase", "phasehint", "phasetype", "onda", "phasename"), required=True
)
_ARRIVAL = (
    Column(
        "time",
        in_utc(
            "picktime", "arrivaltime", "phasetime", "peaktime", "onsettime", "tiempodellegada",
            "horadellegada", "time", "datetime", "timestamp", "fechayhora", "fechahora", "tiempo",
            "hora", "llegada", "arrival",
        ),
    ),
    *time_parts(),
    Column("polarity", ("polarity", "polaridad", "firstmotion", "phasepolarity")),
    Column("hypo71_weight", ("hypo71weight", "weightcode"), span=(0, 9)),
    Column(
        "weight",
        ("weight", "peso", "wt", "timeweight", "pickweight", "quality", "qual", "calidad"),
        span=(0, 9),
    ),
    *_DETAILS,
)  # fmt: skip
PICK_TABLE = Layout(
    worded("pick table"), (*_SHARED, _PHASE, *_ARRIVAL), one_of=("time", "year", "gps_time")
)
# GaMMA heads its phases `type`, as catalogues head something else.
TYPED_PICKS = replace(
    PICK_TABLE,
    columns=(*_SHARED, replace(_PHASE, aliases=("type",)), *_ARRIVAL),
    foreign=(*CATALOGUE_HEADINGS, "latitude", "latitud", "lat", "phase"),
)


def _of_phase(phase: str) -> tuple[Column, ...]:
    def column(name: str, endings: tuple[str, ...], **more: Any) -> Column:
        return Column(f"{phase}_{name}", tuple(phase + ending for ending in endings), **more)

    return (
        column(
            "time", ("arrivaltime", "time", "picktime", "arrival", "pick"), required=phase == "p"
        ),
        column("score", _SCORES, span=(-1e9, 1e9)),
        column("weight", ("weight",), span=(0, 9)),
        column("uncertainty_s", ("uncertainty", "error"), span=(0, 100), units=_SECONDS),
    )


# A row for each station, as EQTransformer writes.
PAIRED_PICKS = Layout(PICK_TABLE.name, (*_SHARED, *_of_phase("p"), *_of_phase("s")))


def read_paired_picks(table: Table) -> Contents:
    rows = []
    for row in table.rows:
        for phase in "PS":
            prefix = f"{phase.lower()}_"
            values = {name.removeprefix(prefix): value for name, value in row.values.items()}
            if not is_blank(values.get("time", "")):
                rows.append(Row(at(row.place, phase), values | {"phase": phase}))
    headings = {**table.headings, "time": table.headings["p_time"]}
    return read_picks(replace(table.with_rows(rows), headings=headings))


def _are_codes(weights: list[float]) -> bool:
    """Whether they count down as HYPO71's do. Of only 0 and 1, the commoner is full."""
    if not all(weight.is_integer() for weight in weights):
        return False
    return any(weight > 1 for weight in weights) or 2 * weights.count(0) > len(weights)


def _with_remark(values: dict[str, Any]) -> dict[str, Any]:
    """A column of their own comes before the weight and first motion of a phase such as IPU0."""
    if not (found := _REMARK.fullmatch(values["phase"])):
        return values
    coded = {"hypo71_weight": int(found[3])} if found[3] and "weight" not in values else {}
    return {"polarity": found[2], **coded, **values, "phase": found[1].replace(" ", "")}


def read_picks(table: Table) -> Contents:
    """Events come in the order of their first rows."""
    time_of = read_clock(table, first_year=1800)
    named = any("event_id" in row.values for row in table.rows)

    def timed(row: Row) -> dict[str, Any]:
        if named and "event_id" not in row.values:
            raise InputError(worded("event_id is missing"))
        return _with_remark(row.values) | {"time": time_of(row)}

    rows, warnings = table.build(timed)
    warnings += time_of.notes
    if named and (loose := sum(row["event_id"] in _NO_EVENT for row in rows)):
        rows = tuple(row for row in rows if row["event_id"] not in _NO_EVENT)
        warnings += (
            worded("picks of event -1 belong to none, and are left out: {loose:d}.", loose=loose),
        )
    weights = [row["weight"] for row in rows if "weight" in row]
    if are_codes := _are_codes(weights):
        warnings += (worded("its weights are read as HYPO71's codes: 0 is full, and 4 is none."),)
    elif set(weights) == {0, 1}:
        warnings += (worded("its picks of weight 0 are not used; head codes as hypo71_weight."),)
    heaviest = max([1.0, *weights])
    if len(rows) > 2 and all(row["time"] % 60 == 0 for row in rows):
        raise InputError(worded("its times have no seconds; a spreadsheet may have dropped them"))
    if len(rows) > 3 and all(row["time"] % 1 == 0 for row in rows):
        warnings += (worded("every time is a whole second; a spreadsheet may have rounded them."),)
    events = defaultdict(list)
    for row, name in zip(
        rows, [r["event_id"] for r in rows] if named else _runs(rows), strict=True
    ):
        events[name].append(row)
    if not named and len(events) > 1:
        warnings += (
            worded(
                "it has no event_id, so it is split by time into {count} events.", count=len(events)
            ),
        )
    found = Gathering()
    for name, its_rows in events.items():
        found.begin(str(name) if named else "")
        for row in its_rows:
            details = {column.name: row[column.name] for column in _DETAILS if column.name in row}
            if "weight" in row and not are_codes:
                details["weight"] = row["weight"] / heaviest
            else:
                details["weight"] = weight_of(row.get("hypo71_weight", row.get("weight", 0)))
            station = row["station"].rstrip(".")
            if "network" in row and "." not in station:
                station = f"{row['network']}.{station}"
            polarity = polarity_of(row.get("polarity", ""))
            found.add(station, row["phase"], row["time"], polarity=polarity, **details)
    contents = found.contents()
    return replace(contents, warnings=warnings + contents.warnings)


def _runs(rows: tuple[dict[str, Any], ...]) -> list[int]:
    """Each row's event. There is only one unless stations repeat their phases."""
    if len({(row["station"], row["phase"]) for row in rows}) == len(rows):
        return [0] * len(rows)
    ordered = sorted(row["time"] for row in rows)
    starts = [later for earlier, later in pairwise(ordered) if later - earlier > _PAUSE_S]
    return [bisect_right(starts, row["time"]) for row in rows]
