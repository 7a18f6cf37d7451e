"""A tide gauge of the IOC's sea level monitoring: its table, as text or as a page, or its JSON."""

import contextlib
import json
import re
from collections import defaultdict
from collections.abc import Mapping

from processing.errors import InputError
from processing.formats.gauges.readings import Readings, readings
from processing.remarks import worded

_HEADING = re.compile(r"(?i)Time \(UTC\)[\"\s,;]+\w{3} ?\(\w+\)")
_CELL_END, _ROW_END = re.compile(r"(?i)</t[dh]>"), re.compile(r"(?i)</tr>")
_TAG = re.compile(r"<[^<>]*>|&nbsp;|\"")
_SERVICE = re.compile(r'\s*\[\s*\{[^{}]*"slevel"')
# The service gives a battery, the air's pressure and two switches as if they were levels.
_NO_LEVELS = ("bat", "atm", "sw1", "sw2")
_MOST_SENSORS = 20


def is_ioc(text: str) -> bool:
    return bool(_SERVICE.match(text) or _HEADING.search(_plain(text[:8000])))


def read_ioc(text: str) -> list[Readings]:
    """Each sensor has a zero of its own, so they are not mixed."""
    sensors = _of_service(text) if _SERVICE.match(text) else _of_table(text)
    found = []
    for name, rows in list(sensors.items())[:_MOST_SENSORS]:
        with contextlib.suppress(InputError):  # a sensor that is out of order
            found.append(readings(rows, 1.0, sensor=name))
    if not found:
        raise InputError(worded("it has no row with a time and a height"))
    return found


def _of_service(text: str) -> Mapping[str, list[tuple[str, str]]]:
    try:
        samples = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(worded("its JSON is cut off or damaged")) from None
    sensors = defaultdict(list)
    for sample in samples:
        if isinstance(sample, dict) and (name := str(sample.get("sensor", ""))) not in _NO_LEVELS:
            sensors[name].append((str(sample.get("stime")), str(sample.get("slevel"))))
    return sensors


def _of_table(text: str) -> Mapping[str, list[tuple[str, str]]]:
    heading, *lines = re.split(r"(?i)Time \(UTC\)", _plain(text), maxsplit=1)[-1].split("\n")
    separator = next((mark for mark in "\t;," if mark in heading), None)
    names = ["", *(name.strip() for name in heading.strip().strip(";,").split(separator))]
    rows = [line.strip().split(separator) for line in lines if line.strip()[:1].isdigit()]
    if separator is None:
        rows = [[" ".join(row[:2]), *row[2:]] for row in rows if len(row) == len(names) + 1]
    return {
        name[:-3].strip(): [(row[0], row[n]) for row in rows if n < len(row) and row[n].strip()]
        for n, name in enumerate(names[:_MOST_SENSORS])
        if name.lower().endswith("(m)")
    }


def _plain(text: str) -> str:
    if _ROW_END.search(text):
        text = _ROW_END.sub("\n", _CELL_END.sub("\t", text.replace("\n", " ")))
    return _TAG.sub("", text)
