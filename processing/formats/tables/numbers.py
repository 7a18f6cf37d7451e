"""Numbers as people write them: decimal commas, thousands, units, hemispheres."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from processing.errors import InputError
from processing.formats.tables.columns import Column
from processing.remarks import worded

_SIGNS = str.maketrans("−–—‐’′”", "----''\"")
_BLANKS = {"", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none", "nd", "n/d", "#n/d", "s/d"}
# What the SSN writes for a magnitude or a depth that it does not have.
_BLANKS |= {"no calculable", "en revision", "en revisión"}
# Kandilli's.
_BLANKS |= {"-.-"}
_NUMBER = re.compile(r"([+-]?) ?([\d.,' ]*\d[.,]?)(e[+-]?\d{1,3})? ?([^\W\d]*)")
_ACCOUNTANTS_NEGATIVE = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")
_NOT_BARE = re.compile(r"\n(?!-?[0-9]{1,30}+(?:[.,][0-9]++)?+(?:e[+-][0-9]{2})?+\n)(.*)(?=\n)")
# With three decimals the mark may separate thousands.
_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2}[.,][0-9]{3}")
_WITH_ERROR = re.compile(r"(.*\d.*?) ?\(?(?:±|\+/?-) ?([\d.,]+(?:e[+-]?\d+)?)\)? ?([^\W\d]*)")
_PART = r"(\d{1,2}(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([+-]?)(\d{{1,3}})(?: ?[°:] ?| ){_PART} ?[':]? ?(?:{_PART} ?(?:\"|'')?)?"
)
_PATTERNS = {
    ".": re.compile(r"(?:\d*|[1-9]\d{0,2}([,' ])\d{3}(?:\1\d{3})*)(?:\.\d*)?"),
    ",": re.compile(r"(?:\d*|[1-9]\d{0,2}([.' ])\d{3}(?:\1\d{3})*)(?:,\d*)?"),
}


def is_blank(cell: str) -> bool:
    """The cell says that there is no value."""
    return cell.translate(_SIGNS).casefold() in _BLANKS


def is_number(cell: str) -> bool:
    match = _NUMBER.fullmatch(split_error(cell[:80])[0].translate(_SIGNS).casefold())
    return match is not None and len(match[4]) < 3


def split_error(cell: str) -> tuple[str, str]:
    """The value and the error of `12.5 ± 0.4 cm`, each with the unit."""
    has_sign = len(cell) < 80 and ("±" in cell or "+" in cell[1:])
    match = _WITH_ERROR.fullmatch(cell) if has_sign else None
    if not match:
        return cell, ""
    value, error, unit = match.groups()
    return value if value[-1].isalpha() else value + unit, error + unit


def bare_numbers(
    cells: Sequence[str], column: Column, factor: float
) -> tuple[list[Any], list[int]]:
    """A column's values where its cells are nothing but a number, and which must have `readings`.

    A blank is None. One with two readings is a pair: under a decimal point, and under a comma.
    """
    assert column.span is not None
    low, high = column.span
    text = "\n".join(["", *cells, ""])
    others = set(_NOT_BARE.findall(text))
    digits = [cell.replace(",", ".") for cell in cells] if "," in text else cells
    if others:
        digits = ["nan" if c in others else bare for c, bare in zip(cells, digits, strict=True)]
    is_west = factor < 0 and column.hemispheres[0]
    numbers = np.array(list(map(float, digits)))
    numbers = -abs(numbers) if is_west else numbers * factor
    values: list[Any] = numbers.tolist()
    blanks = set() if column.required else set(filter(is_blank, others))
    hard = []
    for n in np.flatnonzero(~((low <= numbers) & (numbers <= high))).tolist():
        values[n] = None
        if cells[n] not in blanks:
            hard.append(n)
    may_be_thousands = (low - 1 <= 1000 * numbers) & (1000 * numbers <= high + 1)
    for n in np.flatnonzero(may_be_thousands).tolist():
        if digits[n][-4:-3] == "." and values[n] is not None and _THOUSANDS.fullmatch(cells[n]):
            whole = float(digits[n].replace(".", ""))
            if low <= (whole := -abs(whole) if is_west else whole * factor) <= high:
                values[n] = (values[n], whole) if "." in cells[n] else (whole, values[n])
    return values, hard


@lru_cache(maxsize=1 << 15)
def readings(cell: str, column: Column, factor: float) -> dict[str, float]:
    """The cell's value for each decimal mark under which it is a number within the span."""
    assert column.span is not None
    low, high = column.span
    text = cell.translate(_SIGNS).casefold()
    if accounting := _ACCOUNTANTS_NEGATIVE.fullmatch(text):
        text = f"-{accounting[1] or accounting[2]}"
    values = (
        _angles(text, column, factor) if column.hemispheres[0] else _plain(text, column, factor)
    )
    if not values:
        raise InputError(worded("{name} {cell!r} is not a number", name=column.name, cell=cell))
    if possible := {mark: value for mark, value in values.items() if low <= value <= high}:
        return possible
    raise InputError(
        worded(
            "{name} {cell!r} is outside {low:g} to {high:g}",
            name=column.name,
            cell=cell,
            low=low,
            high=high,
        )
    )


def _plain(text: str, column: Column, factor: float) -> dict[str, float]:
    match = _NUMBER.fullmatch(text)
    if not match:
        return {}
    sign, digits, exponent, unit = match.groups("")
    if unit:
        if unit not in column.units:
            raise InputError(
                worded("{name} {text!r} has an unknown unit", name=column.name, text=text)
            )
        factor = column.units[unit]
    values = {}
    for mark, pattern in _PATTERNS.items():
        shape = pattern.fullmatch(digits)
        if shape and not (exponent and shape[1]):
            bare = digits.replace(shape[1], "") if shape[1] else digits
            values[mark] = float(sign + bare.replace(",", ".") + exponent) * factor
    return values


def _angles(text: str, column: Column, factor: float) -> dict[str, float]:
    """A hemisphere, in the cell or else in the heading (a `factor` of -1), sets the sign."""
    positive, negative = column.hemispheres
    letter = next((end for end in (text[-1:], text[:1]) if end and end in positive + negative), "")
    text = text.replace(letter, "", 1).strip() if letter else text
    if match := _SEXAGESIMAL.fullmatch(text):
        minutes, seconds = (float(part.replace(",", ".")) for part in match.groups("0")[2:])
        if max(minutes, seconds) >= 60:
            return {}
        size = int(match[2]) + minutes / 60 + seconds / 3600
        values = dict.fromkeys(_PATTERNS, -size if match[1] == "-" else size)
    elif re.search(r"[a-df-z]", text):
        return {}
    else:
        values = _plain(text.rstrip("° "), column, 1.0)
    if letter and letter in positive:
        if any(value < 0 for value in values.values()):
            raise InputError(
                worded(
                    "{name} is negative but marked {letter}",
                    name=column.name,
                    letter=letter.upper(),
                )
            )
        return values
    return {m: -abs(v) for m, v in values.items()} if letter or factor < 0 else values
