"""The columns of an ASA file, as Fortran wrote them."""

import math
import re

import numpy as np

from processing.arrays import Floats
from processing.formats.text import number_or_nan

# Fortran drops the E from an exponent of three digits.
_BARE_EXPONENT = re.compile(r"(?<=\d)([-+]\d{3})$")
_TOUCHING = re.compile(r"[-+]?\d*\.\d+(?:[ED][-+]?\d+)?", re.IGNORECASE)
_WIDTH = re.compile(r"[FEGD](\d{1,2})\.\d")


def read_columns(lines: list[str], count: int, form: str) -> Floats:
    """A row a line, with NaN for what is no number. `form` is a format such as `3F10.4`."""
    rows = [line.split() for line in lines]
    if all(len(row) == count for row in rows):
        try:
            return np.array(rows, dtype=float).reshape(-1, count)
        except ValueError:
            pass
    width = int(match[1]) if (match := _WIDTH.search(form)) else 10
    return np.array([_row(line, count, width) for line in lines]).reshape(-1, count)


def _row(line: str, count: int, width: int) -> list[float]:
    """Wide values touch each other, and a channel that has ended leaves its column blank."""
    fields = line.split()
    if len(fields) != count:
        fields = _TOUCHING.findall(line)
        if "\t" not in line and width and len(line.rstrip()) % width == 0:
            fields = [line[n * width : (n + 1) * width] for n in range(count)]
    return [_number(field) for field in fields] if len(fields) == count else [math.nan] * count


def _number(field: str) -> float:
    text = field.strip().upper().replace("D", "E").replace(",", ".")
    return number_or_nan(_BARE_EXPONENT.sub(r"E\1", text))
