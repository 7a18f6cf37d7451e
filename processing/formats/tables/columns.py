"""What a table's columns are, and how a header row names them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from processing.remarks import without_accents

MOST_ROWS = 2_000_000
MOST_COLUMNS = 200
SIGMA_WORDS = (
    "sigma", "sig", "s", "sd", "std", "error", "err", "uncertainty", "incertidumbre", "unc",
    "stddev", "stddeviation",
)  # fmt: skip
_SIGMA_SIGN = re.compile(r"σ|±|\+/?-")


@dataclass(frozen=True, eq=False)
class Column:
    """A column of text, or of numbers if it has a `span`.

    `aliases` are its headings, best first, in lower case without accents, spaces or unit. `units`
    gives the factor for each unit that may follow; the key "" allows a heading with none.
    `hemispheres` holds the letters for a positive and a negative angle. An optional column that
    is `vital` is never ignored for having an unknown unit.

    Four fields name other columns: `error` takes what follows a ±, `suffix` the scale of `8.4 Mw`,
    `unit_from` lends its unit to a heading with none, and `again` is what the same heading means
    when it comes again. Of a column that `repeats`, the first is taken.
    """

    name: str
    aliases: tuple[str, ...]
    required: bool = False
    span: tuple[float, float] | None = None
    units: Mapping[str, float] = field(default_factory=lambda: {"": 1.0})
    hemispheres: tuple[str, str] = ("", "")
    vital: bool = False
    error: str = ""
    unit_from: str = ""
    again: str = ""
    repeats: bool = False
    suffix: str = ""


@dataclass(frozen=True, eq=False)
class Layout:
    """A kind of table. The first column is what a message calls a row by.

    A header with one of the `foreign` headings belongs to some other kind of table. Of the
    columns named in `one_of`, at least one must be there.
    """

    name: str
    columns: tuple[Column, ...]
    foreign: tuple[str, ...] = ()
    one_of: tuple[str, ...] = ()
    most_rows: int = MOST_ROWS

    def column(self, name: str) -> Column | None:
        return next((column for column in self.columns if column.name == name), None)


@dataclass(frozen=True)
class Heading:
    """A column found at `index`. `factor` is `None` when its unit is missing or unknown."""

    column: Column
    index: int
    text: str
    factor: float | None
    rank: int
    unit: str = ""


def words(text: str) -> list[str]:
    """Lower-case words without accents: `Elevación (m)` gives `elevacion`, `m`."""
    return re.findall(r"[^\W_]+", without_accents(_SIGMA_SIGN.sub(" sigma ", text)).casefold())


def headings(cells: Sequence[str], layout: Layout) -> list[Heading]:
    """The cells that name one of the layout's columns."""
    short = [(n, cell) for n, cell in enumerate(cells[:MOST_COLUMNS]) if 0 < len(cell) < 60]
    if any("".join(_words(cell)) in layout.foreign for _, cell in short):
        return []
    found: list[Heading] = []
    for index, cell in short:
        before = found[-1] if found and found[-1].index == index - 1 else None
        heading = _heading(cell, layout) or (before and _error_of(before, cell, layout))
        if not heading:
            continue
        is_repeat = any(h.column is heading.column and h.rank == heading.rank for h in found)
        other = layout.column(heading.column.again) if is_repeat else None
        found.append(replace(heading, index=index, column=other or heading.column))
    return found


_words = lru_cache(maxsize=4096)(words)


def _error_of(before: Heading, text: str, layout: Layout) -> Heading | None:
    """A heading that is only `±` or `sigma` belongs to the column on its left."""
    first, *rest = _words(text) or [""]
    column, unit = layout.column(before.column.error), "".join(rest)
    if column and first in SIGMA_WORDS and (not unit or unit in column.units):
        return Heading(column, 0, text, column.units.get(unit), len(column.aliases), unit)
    return None


def _heading(text: str, layout: Layout) -> Heading | None:
    parts = _words(text)
    if not parts or parts[0].isdigit():
        return None
    if sum(part.isdigit() for part in parts) > 3:
        return None  # a title's range, such as "lat. 19.11 a 19.72"
    joined = "".join(parts)
    starts = {"".join(parts[:count]) for count in range(1, len(parts) + 1)}
    doubtful: list[tuple[int, Heading]] = []
    for column in (c for c in layout.columns if joined.startswith(c.aliases)):
        for rank, alias in enumerate(column.aliases):
            if not joined.startswith(alias):
                continue
            unit = joined.removeprefix(alias)
            if unit in column.units and (alias in starts or len(alias) > 1):
                return Heading(column, 0, text, column.units[unit], rank, unit)
            if column.span and alias in starts and len(alias) > 1:
                doubtful.append((len(alias), Heading(column, 0, text, None, rank, unit)))
    return max(doubtful, key=lambda pair: pair[0])[1] if doubtful else None
