"""Catalogues in any of the formats, told apart by their content."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

from processing.catalogue.entries import MARKED_KINDS, Entry
from processing.catalogue.event_types import WITHDRAWN, other_type
from processing.errors import InputError
from processing.formats.catalogues.table import (
    ENTRY_TABLE,
    read_entries,
    stated_total,
    unknown_types,
)
from processing.formats.contents import listed
from processing.formats.coordinates import signed_longitude
from processing.formats.files import File
from processing.formats.inputs import each_usable
from processing.formats.picks.events import number
from processing.formats.picks.quakeml import is_quakeml, preferred, text_at, time_of
from processing.formats.stationxml import xml_root
from processing.formats.tables.reader import read_tables
from processing.times import parse_time

_YEARS = parse_time("1000-01-01"), parse_time("3000-01-01")
_LONGEST_TEXT = 200
_Found = tuple[tuple[Entry, ...], tuple[str, ...]]


@dataclass(frozen=True)
class Listing:
    entries: tuple[Entry, ...]
    warnings: tuple[str, ...]

    def other_types(self) -> list[str]:
        """What each entry is, if no earthquake. A file of drills alone is there to be looked at."""
        is_mixed = any(entry.kind != "drill" for entry in self.entries)
        return ["drill" if is_mixed and e.kind == "drill" else e.other_type for e in self.entries]


def read_catalogues(files: Iterable[File]) -> Listing:
    """All the files as one catalogue. Raises InputError if none can be used.

    Exports overlap, so an entry that an earlier file had counts once. It is no earthquake if any
    file says so.
    """
    entries: list[Entry] = []
    warnings: list[str] = []
    seen: set[tuple[float, ...]] = set()
    retyped: dict[tuple[float, ...], str] = {}
    for name, (found, notes) in each_usable(files, _read, warnings):
        new = [entry for entry in found if _identity(entry) not in seen]
        if len(new) < len(found):
            notes += (f"{len(found) - len(new)} events are in an earlier file, and count once.",)
        retyped |= {
            _identity(e): e.other_type for e in found if e.other_type and _identity(e) in seen
        }
        seen.update(map(_identity, new))
        entries += new
        warnings += [f"{name}: {note}" for note in notes]
    if retyped:
        entries = [replace(e, other_type=retyped.get(_identity(e), e.other_type)) for e in entries]
    if drills := sum(entry.kind == "drill" for entry in entries):
        warnings.append(f"{drills} of the events are from drills, and did not happen.")
    return Listing(tuple(entries), tuple(warnings))


def _identity(entry: Entry) -> tuple[float, ...]:
    return round(entry.time, 2), round(entry.latitude, 4), round(entry.longitude, 4)


def _read(file: File) -> _Found:
    if not file.content.strip() and not file.decoded:
        raise InputError("it is empty")
    if is_quakeml(file.content):
        return _read_quakeml(file.content)
    tables = read_tables(file.content, [ENTRY_TABLE])
    if not tables:
        raise InputError(
            "it is neither QuakeML nor a table of earthquakes, with columns for time, latitude "
            "and longitude"
        )
    sheets = [read_entries(table) for table in [t for t in tables if t.rows] or tables]
    entries = tuple(entry for found, _ in sheets for entry in found)
    warnings = tuple(note for _, notes in sheets for note in notes)
    if (total := stated_total(file.content)) not in (None, len(entries)):
        warnings += (f"its title says {total} events, but {len(entries)} were read.",)
    return entries, warnings


def _read_quakeml(content: bytes) -> _Found:
    entries, faults, types = [], [], []
    for count, event in enumerate(xml_root(content, "QuakeML").iterfind(".//{*}event"), 1):
        try:
            entries.append(_entry(event))
        except InputError as error:
            faults.append(f"event {count}: {error}")
            continue
        types.append(text_at(event, "type"))
    if not entries:
        raise InputError(listed(["it holds no usable event", *faults], 4, "; "))
    skipped = (f"these are skipped: {listed(faults, 10, '; ')}.",) if faults else ()
    return tuple(entries), skipped + unknown_types(types)


def _entry(event: Element) -> Entry:
    origin, magnitude = preferred(event, "origin"), preferred(event, "magnitude")
    marks = {c.get("id", "").rpartition("/kind/")[2] for c in event.iterfind("{*}comment")}
    kind = next((kind for kind in MARKED_KINDS if kind in marks), "")
    other = "" if kind == "drill" else other_type(text_at(event, "type"))
    if not len(origin):
        raise InputError(
            "its agency has withdrawn it" if other == WITHDRAWN else "it has no origin"
        )
    if not _YEARS[0] <= (time := time_of(origin)) < _YEARS[1]:
        raise InputError("its year is out of range")
    depth_m = _optional(origin, "depth/value", "depth in metres", -1e4, 8e5)
    status = text_at(origin, "evaluationStatus") or text_at(origin, "evaluationMode")
    return Entry(
        _short(event.get("publicID", "")),
        time,
        number(text_at(origin, "latitude/value"), "latitude", -90, 90),
        signed_longitude(number(text_at(origin, "longitude/value"), "longitude", -180, 360)),
        None if depth_m is None else depth_m / 1000,
        _optional(magnitude, "mag/value", "magnitude", -5, 10),
        _short(text_at(magnitude, "type")),
        _optional(magnitude, "mag/uncertainty", "magnitude uncertainty", 0, 100),
        _short(text_at(event, "description/text")),
        status in ("reviewed", "final", "manual"),
        kind,
        other_type=WITHDRAWN if status == "rejected" else other,
    )


def _optional(element: Element, path: str, name: str, low: float, high: float) -> float | None:
    text = text_at(element, path)
    return number(text, name, low, high) if text and text != "NaN" else None


def _short(text: str) -> str:
    return " ".join(text.split())[:_LONGEST_TEXT]
