"""A grid as text, with a line of x, y and height for each node, in any order."""

import re
import warnings

import numpy as np
from numpy.typing import NDArray

from processing.arrays import Floats
from processing.errors import InputError
from processing.formats.text import decode_text, head_of
from processing.remarks import worded

_NUMBER = r"[-+]?\d+(?:[.,]\d*)?(?:[eE][-+]?\d+)?"
_NODE = rf"[ \t]*{_NUMBER}[ \t,;]+{_NUMBER}[ \t,;]+(?:{_NUMBER}|nan)[ \t]*(?:\r\n?|\n)"
_NODES = re.compile(rf"(?:\A|(?<=[\r\n]))(?:{_NODE}){{4}}", re.IGNORECASE)
_NORTH_FIRST = re.compile(r"(?im)^\W*(?:lat|y\b|nort)[^\r\n]*\s*\Z")
_HEAD = 4096
# Scattered soundings would make a table that is nearly empty.
_LEAST_FILLED = 0.25


def is_xyz_grid(content: bytes) -> bool:
    return bool(_NODES.search(decode_text(head_of(content, _HEAD)) or ""))


def read_xyz_grid(content: bytes) -> tuple[Floats, Floats, NDArray[np.float32]]:
    """The y and x of its rows and columns, and their heights, NaN where missing."""
    text = decode_text(content) or ""
    if not (first := _NODES.search(text[:_HEAD])):
        raise InputError(worded("some of its heights are not numbers"))
    commas_part = first[0].splitlines()[0].count(",") == 2 and not re.search("[;\t]", first[0])
    commas_part &= len(first[0].split()) != 12 or ", " in first[0]
    body = text[first.start() :].replace(";", " ").replace(",", " " if commas_part else ".")
    try:
        with warnings.catch_warnings(action="error"):
            x, y, heights = np.fromstring(body, sep=" ").reshape(-1, 3).T
    except (ValueError, Warning):
        raise InputError(worded("some of its lines are not three numbers: x, y, height")) from None
    if _NORTH_FIRST.search(text[: first.start()]) or abs(x).max() <= 90 < abs(y).max() <= 360:
        x, y = y, x
    if np.ptp(x) > 180 and abs(x).max() <= 180 and abs(x).min() > 90:
        x = x % 360
    (xs, columns), (ys, rows) = (np.unique(axis, return_inverse=True) for axis in (x, y))
    if len(heights) < _LEAST_FILLED * len(xs) * len(ys):
        raise InputError(worded("its points are scattered; make a regular grid of them first"))
    grid = np.full((len(ys), len(xs)), np.nan, np.float32)
    grid[rows, columns] = heights
    return ys, xs, grid
