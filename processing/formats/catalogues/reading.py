"""Catalogues in any of the formats, told apart by their content."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import islice
from xml.etree.ElementTree import Element

import numpy as np

from processing.catalogue.entries import MARKED_KINDS, Entries, Entry
from processing.catalogue.event_types import WITHDRAWN, other_type
from processing.earth.sphere import signed_longitude
from processing.errors import InputError
from processing.formats.catalogues import isc, scedc, zmap
from processing.formats.catalogues.table import (
    ENTRY_TABLE,
    read_entries,
    stated_total,
    unknown_types,
)
from processing.formats.contents import Contents
from processing.formats.detection import read_bulletin
from processing.formats.files import File, each_usable
from processing.formats.lookalikes import lookalike
from processing.formats.picks.events import is_about_phases
from processing.formats.picks.quakeml import is_quakeml, preferred, text_at, time_of
from processing.formats.seiscomp import is_seiscomp, seiscomp_events
from processing.formats.stationxml import xml_root
from processing.formats.tables.magnitudes import filler_note, fillers
from processing.formats.tables.reader import at, lost_cells, read_tables
from processing.formats.text import number
from processing.magnitude.moment import moment_magnitude
from processing.remarks import listed, worded
from processing.times import parse_time

_YEARS = parse_time("1000-01-01"), parse_time("3000-01-01")
_LONGEST_TEXT = 200
_LISTINGS = isc.isc_table, scedc.scedc_table, scedc.scsn_table, zmap.zmap_table
_Found = tuple[tuple[Entry, ...], tuple[str, ...]]


@dataclass(frozen=True)
class Listing:
    held: Entries
    warnings: tuple[str, ...]

    @cached_property
    def entries(self) -> tuple[Entry, ...]:
        return tuple(self.held)

    def other_types(self) -> list[str]:
        """What each entry is, if no earthquake. A file of drills alone is there to be looked at."""
        kinds, types = self.held.column("kind"), self.held.column("other_type")
        if kinds.count("drill") in (0, len(kinds)):
            return list(types)
        return [k if k == "drill" else other for k, other in zip(kinds, types, strict=True)]


def read_catalogues(files: Iterable[File]) -> Listing:
    """All the files as one catalogue. Raises InputError if none can be used.

    Exports overlap, so an entry that an earlier file had counts once. It is no earthquake if any
    file says so.
    """
    parts: list[Entries] = []
    warnings: list[str] = []
    seen: set[tuple[float, ...]] = set()
    retyped: dict[tuple[float, ...], str] = {}
    for name, (found, notes) in each_usable(files, _read, warnings):
        new = found
        if parts:
            seen.update(_identities(parts[-1]))
            own = _identities(found)
            new = found.take(n for n, identity in enumerate(own) if identity not in seen)
            typed = zip(own, found.column("other_type"), strict=True)
            retyped |= {identity: other for identity, other in typed if other and identity in seen}
        if len(new) < len(found):
            notes += (
                worded(
                    "{count} events are in an earlier file, and count once.",
                    count=len(found) - len(new),
                ),
            )
        parts.append(new)
        warnings += [worded("{name}: {cause}", name=name, cause=cause) for cause in notes]
    entries = Entries.joined(parts)
    if retyped:
        types = list(map(retyped.get, _identities(entries), entries.column("other_type")))
        entries = Entries({**entries.lists, "other_type": types})
    if drills := entries.column("kind").count("drill"):
        warnings.append(
            worded("{drills} of the events are from drills, and did not happen.", drills=drills)
        )
    return Listing(entries, tuple(warnings))


def _identities(entries: Entries) -> list[tuple[float, ...]]:
    digits = {"time": 2, "latitude": 4, "longitude": 4}
    columns = (np.round(entries.column(name), n).tolist() for name, n in digits.items())
    return list(zip(*columns, strict=True))


def _read(file: File) -> tuple[Entries, tuple[str, ...]]:
    content = file.content
    if (not content or content.isspace()) and not file.decoded:
        raise InputError(worded("it is empty"))
    if is_quakeml(content):
        return _without_fillers(_of_events(xml_root(content, "QuakeML").iterfind(".//{*}event")))
    if is_seiscomp(content):
        return _without_fillers(_of_events(seiscomp_events(xml_root(content, "SeisComP XML"))))
    if bulletin := read_bulletin(content):
        return _without_fillers(_of_bulletin(bulletin))
    listings = (table for read in _LISTINGS if (table := read(content)))
    tables = list(islice(listings, 1)) or read_tables(content, [ENTRY_TABLE])
    if not tables:
        raise InputError(
            lookalike(content)
            or worded(
                "it is neither QuakeML nor a bulletin, nor a table of earthquakes with columns "
                "for time, latitude and longitude"
            )
        )
    sheets = [read_entries(table) for table in [t for t in tables if t.places] or tables]
    entries = Entries.joined([found for found, _ in sheets])
    warnings = tuple(note for _, notes in sheets for note in notes)
    if (total := stated_total(content)) not in (None, len(entries)):
        warnings += (
            worded(
                "its title says {total} events, but {count} were read.",
                total=total,
                count=len(entries),
            ),
        )
    return entries, warnings


def _without_fillers(found: _Found) -> tuple[Entries, tuple[str, ...]]:
    entries, warnings = found
    if not (false := fillers(entry.magnitude for entry in entries)):
        return Entries.of(entries), warnings
    note = filler_note(false, sum(entry.magnitude in false for entry in entries))
    known = (replace(e, magnitude=None) if e.magnitude in false else e for e in entries)
    return Entries.of(list(known)), (*warnings, note)


def _of_bulletin(bulletin: Contents) -> _Found:
    entries = bulletin.entries or tuple(
        Entry("", o.time, o.latitude, o.longitude, o.depth_km, round(size, 2), "Mw")
        for tensor in bulletin.moment_tensors
        for o, size in [(tensor.origin, moment_magnitude(tensor.moment_nm))]
    )
    warnings = tuple(note for note in bulletin.warnings if not is_about_phases(note))
    if not entries:
        problem = worded("none of its events has an origin; locate them first")
        raise InputError(listed([problem, *(note.rstrip(".") for note in warnings)], 4, "; "))
    if (unplaced := len(bulletin.picked_events) - len(entries)) > 0:
        warnings += (worded("events with no origin are skipped: {unplaced:d}.", unplaced=unplaced),)
    return entries, warnings


def _of_events(events: Iterable[Element]) -> _Found:
    entries, faults, types = [], [], []
    lost: list[str] = []
    for count, event in enumerate(events, 1):
        place, causes = worded("event {count:d}", count=count), list[str]()
        try:
            entries.append(_entry(event, causes))
        except InputError as error:
            faults.append(at(place, error))
            continue
        lost += [at(place, cause) for cause in causes]
        types.append(text_at(event, "type"))
    if not entries:
        raise InputError(listed([worded("it holds no usable event"), *faults], 4, "; "))
    causes_text = listed(faults, 10, "; ")
    skipped = (
        (worded("these are skipped: {causes_text}.", causes_text=causes_text),) if faults else ()
    )
    return tuple(entries), skipped + lost_cells(lost) + unknown_types(types)


def _entry(event: Element, lost: list[str]) -> Entry:
    optional = partial(_optional, lost)
    origin, magnitude = preferred(event, "origin"), preferred(event, "magnitude")
    marks = {c.get("id", "").rpartition("/kind/")[2] for c in event.iterfind("{*}comment")}
    kind = next((kind for kind in MARKED_KINDS if kind in marks), "")
    other = "" if kind == "drill" else other_type(text_at(event, "type"))
    if not len(origin):
        if other == WITHDRAWN:
            raise InputError(worded("its agency has withdrawn it"))
        raise InputError(worded("it has no origin"))
    if not _YEARS[0] <= (time := time_of(origin)) < _YEARS[1]:
        raise InputError(worded("its year is out of range"))
    depth_m = optional(origin, "depth/value", worded("depth in metres"), -1e4, 8e5)
    status = text_at(origin, "evaluationStatus") or text_at(origin, "evaluationMode")
    return Entry(
        _short(event.get("publicID", "")),
        time,
        number(text_at(origin, "latitude/value"), worded("latitude"), -90, 90),
        signed_longitude(
            number(text_at(origin, "longitude/value"), worded("longitude"), -180, 360)
        ),
        None if depth_m is None else depth_m / 1000,
        optional(magnitude, "mag/value", worded("magnitude"), -5, 10),
        _short(text_at(magnitude, "type")),
        optional(magnitude, "mag/uncertainty", worded("magnitude uncertainty"), 0, 100),
        _short(text_at(event, "description/text")),
        status in ("reviewed", "final", "manual"),
        kind,
        other_type=WITHDRAWN if status == "rejected" else other,
    )


def _optional(
    lost: list[str], element: Element, path: str, name: str, low: float, high: float
) -> float | None:
    text = text_at(element, path)
    try:
        return number(text, name, low, high) if text and text != "NaN" else None
    except InputError as error:
        lost.append(str(error))
        return None


def _short(text: str) -> str:
    return " ".join(text.split())[:_LONGEST_TEXT]
