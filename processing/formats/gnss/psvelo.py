"""Vectors for GMT's psvelo with no header: place, east, north, their sigmas, correlation, name."""

import re

from processing.errors import InputError
from processing.formats.contents import Contents
from processing.formats.tables.offsets import OFFSET_TABLE, read_offsets
from processing.formats.tables.reader import first_row, read_rows
from processing.formats.text import head_lines
from processing.remarks import worded

_SIGMA = r"\d+(?:\.\d*)?(?:[eE][-+]?\d+)?"
_ROW = re.compile(
    rf"-?\d{{1,3}}\.\d+ -?\d\d?\.\d+(?: -?{_SIGMA}){{2}}(?: {_SIGMA}){{2}} "
    r"-?0(?:\.\d*)? \w*[A-Za-z]"
)
_UNIT = re.compile(r"\b([cm]?m)\b(/\w)?")
_COLUMNS = "longitude latitude east_{0} north_{0} se_{0} sn_{0} - station"


def is_psvelo(content: bytes) -> bool:
    return first_row(content, _ROW) is not None


def read_psvelo(content: bytes) -> Contents:
    """The format has no unit, so a comment must give it."""
    comments = " ".join(line for line in head_lines(content) if line.lstrip().startswith("#"))
    units = set(_UNIT.findall(comments))
    if len(units) != 1 or any(per_time for _, per_time in units):
        raise InputError(
            worded(
                "it looks like GMT's psvelo, which has no unit; if these are offsets, add a first "
                "line such as: # lon lat ve(mm) vn(mm) se sn corr site"
            )
        )
    return read_offsets(read_rows(content, OFFSET_TABLE, _ROW, _COLUMNS.format(units.pop()[0])))
