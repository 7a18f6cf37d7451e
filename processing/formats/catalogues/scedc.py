"""The Southern California Earthquake Data Center's text catalogues: SCEDC's and the older SCSN."""

import re
from dataclasses import replace

from processing.formats.catalogues.table import ENTRY_TABLE
from processing.formats.picks.events import scale_of
from processing.formats.tables.reader import Table, first_row, read_rows

_WHEN = r"\d{4}/\d\d/\d\d \d\d:\d\d:\d\d\.\d+"
_SCEDC = re.compile(rf"{_WHEN} [a-z]{{2}}( [a-z])? -?\d\.\d+ [a-z]{{1,2}} -?\d+\.\d+ -?\d+\.\d+ ")
_SCSN = re.compile(
    r"(?:19|20)\d\d(?: \d\d?){4} \d\d?\.\d\d \d\d \d\d?\.\d\d ?-1\d\d \d\d?\.\d\d [A-DZ] "
)
_SCSN_JOINED = re.compile(r"(?:\S+ ){6}\d\d:")


def scedc_table(content: bytes) -> Table | None:
    """Newer files have a column for local, regional or teleseismic."""
    if not (found := first_row(content, _SCEDC)):
        return None
    reach = "-" if found[1].cells[3].isalpha() else ""
    names = f"date time eventtype {reach} magnitude magtype latitude longitude depth - id"
    table = read_rows(content, ENTRY_TABLE, _SCEDC, names)
    letters = table.column("magnitude_type")
    # `n` is no magnitude at all.
    scales = {letter: None if letter == "n" else scale_of(letter or "") for letter in set(letters)}
    sizes = zip(table.column("magnitude"), letters, strict=True)
    own = {
        "magnitude": [None if letter == "n" else size for size, letter in sizes],
        "magnitude_type": [scales[letter] for letter in letters],
    }
    return replace(table, columns={**table.columns, **own})


def scsn_table(content: bytes) -> Table | None:
    """Its angles are degrees and minutes, and the longitude's sign touches the field before it."""
    if not first_row(content, _SCSN):
        return None
    joined = re.sub(
        rb" (\d\d) +(\d\d?\.\d\d) *(-1\d\d) +(\d\d?\.\d\d) ", rb" \1:\2 \3:\4 ", content
    )
    names = "year month day hour minute second latitude longitude - magnitude depth - - id"
    return read_rows(joined, ENTRY_TABLE, _SCSN_JOINED, names)
