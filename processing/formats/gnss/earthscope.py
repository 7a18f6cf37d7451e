"""EarthScope's (UNAVCO's, the PBO's) products: position series as .pos or CSV, and .evt offsets."""

import re

from processing.errors import InputError
from processing.formats.contents import Contents
from processing.formats.tables.displacements import DISPLACEMENT_TABLE, read_displacements
from processing.formats.tables.offsets import OFFSET_TABLE, read_offsets
from processing.formats.tables.reader import Row, Table, first_row, read_rows, read_tables
from processing.formats.text import decode_text, head_of
from processing.remarks import worded

_TITLE = re.compile(r"Station Position Time Series|\*YYYYMMDD\s+HHMMSS\s+JJJJJ")
_NAME = re.compile(r"\d-character ID *[:,;] *(\w{4})", re.IGNORECASE)
_PLACE = re.compile(r"Reference position, *(-?\d+\.\d+) North Latitude, *(-?\d+\.\d+) East")
_POSITION = re.compile(r"\d{8} \d{1,6} \d{5}[.,]\d+(?: \S+){15}")
_POS = "date hhmmss" + " -" * 10 + " latitude longitude - north_m east_m up_m -"
# GLOBK's names add an underscore and three letters to the station's.
_OFFSET = re.compile(r"(?:-?\d+\.\d+ ){9}\w{4}_\w{3}\*?$")
_EVT = "longitude latitude east_{0} north_{0} se_{0} sn_{0} - up_{0} su_{0} station"
_UNITS = re.compile(r"(?m)^\W*deg\W+deg\W+([cm]?m)\b")


def _head(content: bytes) -> str:
    return decode_text(head_of(content, 8192)) or ""


def is_series(content: bytes) -> bool:
    return bool(_TITLE.search(_head(content)))


def read_series(content: bytes) -> Contents:
    return read_displacements(series_table(content))


def series_table(content: bytes) -> Table:
    head, stated = _head(content), dict[str, object]()
    if first_row(content, _POSITION):
        table = read_rows(content, DISPLACEMENT_TABLE, _POSITION, _POS)
    elif tables := read_tables(content, [DISPLACEMENT_TABLE]):
        table = tables[0]
    else:
        raise InputError(worded("this EarthScope series has no positions"))
    if name := _NAME.search(head):
        stated["station"] = name[1]
    if place := _PLACE.search(head):
        stated |= {"latitude": float(place[1]), "longitude": float(place[2])}
    return table.with_rows(Row(row.place, stated | row.values) for row in table.rows)


def is_offsets(content: bytes) -> bool:
    return first_row(content, _OFFSET) is not None


def read_event_offsets(content: bytes) -> Contents:
    """They are in millimetres, unless a row of units says otherwise."""
    head = _head(content)
    if re.search(r"m/yr", head):
        raise InputError(worded("it holds velocities, not the offsets of an earthquake"))
    unit = _UNITS.search(head)
    table = read_rows(content, OFFSET_TABLE, _OFFSET, _EVT.format(unit[1] if unit else "mm"))
    rows = (Row(r.place, r.values | {"station": r.values["station"][:4]}) for r in table.rows)
    return read_offsets(table.with_rows(rows))
