"""The tables that a calibration is fitted on: records, and catalogues."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from processing.catalogue.matching import Earthquake
from processing.errors import InputError
from processing.formats.tables.catalogue import CATALOGUE, read_earthquakes
from processing.formats.tables.columns import Layout
from processing.formats.tables.reader import read_tables
from processing.formats.tables.records import RECORDS, Record, read_records
from processing.magnitude.calibration import Score, score
from processing.magnitude.fitting import Evidence
from processing.remarks import Remark


@dataclass(frozen=True)
class Tables:
    """What one file holds. The warnings name it."""

    name: str
    records: tuple[Record, ...]
    earthquakes: tuple[Earthquake, ...]
    warnings: tuple[Remark, ...]


def verbatim(text: str) -> Remark:
    """A file's name, or a reader's warning, which has no translation."""
    return Remark("{text}", {"text": text})


def tables_in(name: str, content: bytes, layouts: Sequence[Layout]) -> Tables | None:
    """`None` if the file holds no such table. An InputError does not name the file."""
    records: list[Record] = []
    earthquakes: list[Earthquake] = []
    notes: list[str] = []
    for table in read_tables(content, layouts):
        if table.layout is RECORDS:
            rows, warnings = read_records(table)
            records += rows
        else:
            listed, warnings = read_earthquakes(table)
            earthquakes += listed
        notes += warnings
    if not (records or earthquakes):
        return None
    named = tuple(verbatim(f"{name}: {note}") for note in notes)
    return Tables(name, tuple(records), tuple(earthquakes), named)


def records_in(name: str, content: bytes) -> Tables:
    if found := tables_in(name, content, [RECORDS]):
        return found
    raise InputError("it is not a table with the columns station, magnitude and hypocentral_km")


def catalogue_in(name: str, content: bytes) -> Tables:
    if found := tables_in(name, content, [CATALOGUE]):
        return found
    raise InputError("it is not a catalogue: a table with the columns time and magnitude")


def from_tables(tables: Sequence[Tables], source: Remark | None = None) -> Evidence:
    """A record that is in two of the tables counts once."""
    records = {record.example: record for table in tables for record in table.records}
    return Evidence(
        source or verbatim(", ".join(table.name for table in tables)),
        tuple(records),
        tuple(warning for table in tables for warning in table.warnings),
        _published(records.values()),
    )


def _published(records: Iterable[Record]) -> Score | None:
    pairs = [(r.example.magnitude, r.published_estimate) for r in records if r.published_estimate]
    return score(*zip(*pairs, strict=True)) if pairs else None
