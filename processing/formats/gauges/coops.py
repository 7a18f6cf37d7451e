"""Water levels of NOAA's CO-OPS: the CSV of its data service, and that of its stations' pages."""

import re
from collections.abc import Iterator

from processing.errors import InputError
from processing.formats.gauges.readings import Readings, readings
from processing.formats.units import METRES
from processing.remarks import worded

_MEASURED = re.compile(r"(?:verified|preliminary) \((m|ft)\)")
_ZONE = re.compile(r"time \(([\w/]+)\)")


def is_coops(text: str) -> bool:
    names = [name.lower() for name in next(_rows(text[:500]), [])]
    is_page = "date" in names and any(map(_ZONE.match, names)) and any(map(_MEASURED.match, names))
    return is_page or {"date time", "water level"} <= set(names)


def read_coops(text: str) -> list[Readings]:
    """A verified level, or else the preliminary one."""
    heading, *rows = _rows(text)
    names = [name.lower() for name in heading]
    records = [dict(zip(names, row, strict=False)) for row in rows]
    if "water level" in names:
        assumed = worded(
            "it states neither unit nor time zone; it is read as metres and UTC, which CO-OPS "
            "gives for units=metric and time_zone=gmt."
        )
        pairs = ((row.get("date time", ""), row.get("water level", "")) for row in records)
        return [readings(pairs, 1.0, assumed)]
    clock = next((name for name in names if name in ("time (gmt)", "time (utc)")), None)
    if clock is None:
        raise InputError(worded("its times are local; download it with the time zone GMT"))
    units = {name: found[1] for name in names if (found := _MEASURED.match(name))}
    order = sorted(units, reverse=True)

    def sample(row: dict[str, str]) -> tuple[str, str]:
        level = next((row[name] for name in order if row.get(name, "").strip("-")), "")
        return f"{row.get('date')} {row.get(clock)}", level

    return [readings(map(sample, records), METRES[units[order[0]]] if order else 1.0)]


def _rows(text: str) -> Iterator[list[str]]:
    """Also as a spreadsheet saves it again, with another separator and decimal commas."""
    lines = [line for line in text.replace('"', "").split("\n") if line.strip()]
    separator = next((mark for mark in "\t;" if lines and mark in lines[0]), ",")
    return ([cell.strip().replace(",", ".") for cell in line.split(separator)] for line in lines)
