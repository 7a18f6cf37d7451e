"""A grid as text, with a line of x, y and height for each node, in any order."""

import io
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from processing.arrays import Floats
from processing.errors import InputError
from processing.formats.text import decode_text, head_of
from processing.remarks import worded

_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d*)?(?:[eE][-+]?\d+)?")
_HEADINGS = r"x\b|lon|east|este", r"y\b|lat|nort", r"z\b|elev|height|alt|cota|depth|prof"
_SEPARATORS = ";", "\t", ",", None
_HEAD = 4096
# Scattered soundings would make a table that is nearly empty.
_LEAST_FILLED = 0.25


@dataclass(frozen=True)
class _Layout:
    """The first line of nodes, what parts its cells, and which of them are x, y and z."""

    first: int
    separator: str | None
    columns: tuple[int, ...]


def is_xyz_grid(content: bytes) -> bool:
    return _layout(decode_text(head_of(content, _HEAD)) or "") is not None


def read_xyz_grid(content: bytes) -> tuple[Floats, Floats, NDArray[np.float32]]:
    """The y and x of its rows and columns, and their heights, NaN where missing."""
    text = decode_text(content) or ""
    unreadable = InputError(worded("some of its lines are not three numbers: x, y, height"))
    if (layout := _layout(text[:_HEAD])) is None:
        raise unreadable
    text = text if layout.separator == "," else text.replace(",", ".")
    lines = (line for line in io.StringIO(text, newline=None) if line.strip(' \t\n,;"'))
    try:
        x, y, heights = np.loadtxt(
            lines,
            delimiter=layout.separator,
            skiprows=layout.first,
            usecols=layout.columns,
            quotechar='"',
            comments=None,
            ndmin=2,
        ).T
    except ValueError:
        raise unreadable from None
    if not np.isfinite(x + y).all():
        raise unreadable
    if abs(x).max() <= 90 < abs(y).max() <= 360:
        x, y = y, x
    if np.ptp(x) > 180 and abs(x).max() <= 180 and abs(x).min() > 90:
        x = x % 360
    (xs, columns), (ys, rows) = (np.unique(axis, return_inverse=True) for axis in (x, y))
    if len(heights) < _LEAST_FILLED * len(xs) * len(ys):
        raise InputError(worded("its points are scattered; make a regular grid of them first"))
    grid = np.full((len(ys), len(xs)), np.nan, np.float32)
    grid[rows, columns] = heights
    return ys, xs, grid


def _layout(head: str) -> _Layout | None:
    """By a line of headings, or else by the first line of just three numbers."""
    lines = [line for line in re.split(r"\r\n?|\n", head) if line.strip(' \t,;"')]
    for number, line in enumerate(lines[:-1]):
        for separator in _SEPARATORS:
            cells = [cell.strip(' "').lower() for cell in line.lstrip("#").split(separator)]
            if len(named := _named(cells)) == len(_HEADINGS):
                return _Layout(number + 1, separator, named)
            numbers = [cell for cell in cells[:3] if _NUMBER.fullmatch(cell) or cell == "nan"]
            if len(numbers) == 3 and not any(cells[3:]):
                return _Layout(number, separator, (0, 1, 2))
    return None


def _named(cells: list[str]) -> tuple[int, ...]:
    found = ([n for n, cell in enumerate(cells) if re.match(name, cell)] for name in _HEADINGS)
    return tuple(columns[0] for columns in found if columns)
