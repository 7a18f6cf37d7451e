"""The rows below a header, as columns of values.

They are read a block at a time, column by column. Only a row that may be a remark, or that has a
cell with more than a bare number or text, is looked at by itself.
"""

import re
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import chain, islice, zip_longest
from typing import Any, TypeVar

from processing.errors import InputError
from processing.formats.tables.cells import Grid, Line, Record, cleaned
from processing.formats.tables.columns import Heading
from processing.formats.tables.header import COMMENT_MARKS, Header
from processing.formats.tables.numbers import (
    bare_numbers,
    is_blank,
    is_number,
    readings,
    split_error,
)
from processing.formats.tables.places import Places, at, place_of
from processing.formats.text import too_long
from processing.remarks import worded

_T = TypeVar("_T")
_CLOCK = re.compile(r"\d\d?:\d\d")
_WITH_SCALE = re.compile(r"(.*\d) ?([Mm][A-Za-z_]{1,5})")
# What a spreadsheet's formula leaves when it fails, such as #DIV/0!, #¡VALOR! or #NAME?
_ERROR = re.compile(r"#[¡¿]?[A-Z][A-Z/0]+[!?]")
_BLOCK_ROWS = 1024
_LONGEST_CELL = 200
_DECIMAL_MARKS = ".,"
# So many of a column's cells tell whether it holds numbers.
_SAMPLE = 5


class _Block(dict[int, list[str]]):
    """Some rows' cells by column, each column cleaned when it is first asked for."""

    def __init__(self, records: Sequence[Record], width: int) -> None:
        self.numbers, self.rows = zip(*records, strict=True)
        self._raw = list(islice(zip_longest(*self.rows, fillvalue=""), width))

    def __missing__(self, index: int) -> list[str]:
        raw = self._raw[index] if index < len(self._raw) else ("",) * len(self.rows)
        return self.setdefault(index, cleaned(raw))


class Body:
    """A number with two readings waits, as a pair, for the table to show its decimal mark.

    `samples` are the first cells of each column that is not `taken`.
    """

    def __init__(
        self, grid: Grid, header: Header, chosen: dict[str, Heading], taken: Container[int]
    ) -> None:
        self._grid, self._header, self.chosen = grid, header, chosen
        self.width = max(index for index, cell in enumerate(header.line.cells) if cell) + 1
        self._first = next((heading.index for heading in chosen.values()), 0)
        self._last = max((heading.index for heading in chosen.values()), default=0)
        self._marks: dict[str, set[str]] = {n: set() for n, h in chosen.items() if h.column.span}
        self.columns: dict[str, list[Any]] = {name: [] for name in chosen}
        self.places = Places(grid.sheet)
        self.samples: dict[int, list[str]] = {n: [] for n in range(self.width) if n not in taken}
        self.faults: list[tuple[int, str]] = []
        self.lost: list[str] = []
        self.short: list[str] = []

    def read(self, records: Iterator[Record]) -> None:
        layout = self._header.layout
        while batch := list(islice(records, _BLOCK_ROWS)):
            self._add(_Block(batch, self.width))
            if len(self.places) > layout.most_rows:
                raise too_long(layout.most_rows, layout.name)
        self._settle()

    def _add(self, block: _Block) -> None:
        names = block[self._first].copy()
        wanting = [index for index, cells in self.samples.items() if len(cells) < _SAMPLE]
        used = [*wanting, *(heading.index for heading in self.chosen.values())]
        dropped, fitted = self._fit(block, names, used)
        values: dict[str, list[Any]] = {}
        hard = {n for n, cells in fitted.items() if len(cells) <= self._last}
        for name, heading in self.chosen.items():
            values[name], odd = _bare(block[heading.index], heading)
            hard.update(odd)
        self._note_marks(block, values, hard | dropped)
        for n in sorted(hard - dropped):
            cells = fitted.get(n) or tuple(cleaned(block.rows[n]))
            if (own := self._row(block.numbers[n], names[n], cells)) is None:
                dropped.add(n)
                continue
            values |= {name: [None] * len(names) for name in own if name not in values}
            for name, column in values.items():
                column[n] = own.get(name)
        for index in wanting:
            filled = (c for c in _without(block[index], dropped) if c and not is_blank(c))
            self.samples[index] += islice(filled, _SAMPLE - len(self.samples[index]))
        self.columns |= {n: [None] * len(self.places) for n in values if n not in self.columns}
        for name, column in self.columns.items():
            column += _without(values.get(name) or [None] * len(names), dropped)
        self.places.numbers += _without(block.numbers, dropped)
        self.places.names += _without(names, dropped)

    def _fit(
        self, block: _Block, names: list[str], used: list[int]
    ) -> tuple[set[int], dict[int, tuple[str, ...]]]:
        """The rows to drop, and the cells of others that were in doubt, now in their columns."""
        dropped, fitted = set(), {}
        for n in self._doubtful(block):
            line = Line(block.numbers[n], tuple(cleaned(block.rows[n])))
            try:
                if not any(line.cells) or self._is_remark(line):
                    dropped.add(n)
                    continue
                fitted[n] = cells = self._fitted(line.cells)
            except InputError as error:
                place = place_of(line.number, names[n], self._grid.sheet)
                self.faults.append((line.number, at(place, error)))
                dropped.add(n)
                continue
            for index in used if cells is not line.cells else ():
                block[index][n] = cells[index] if index < len(cells) else ""
        return dropped, fitted

    def _doubtful(self, block: _Block) -> Iterable[int]:
        """All but the rows that are as wide as the header and begin with two cells of data."""
        filled = list(islice((n for n in range(self.width) if any(block[n])), 2))
        if len(filled) < 2:
            return range(len(block.rows))
        heading, width, is_spaced = (
            self._header.line.cells[filled[0]],
            self.width,
            self._grid.is_spaced,
        )
        rows = zip(block.rows, block[filled[0]], block[filled[1]], strict=True)
        return [
            n
            for n, (row, first, second) in enumerate(rows)
            if not (second and first[-1:].isalnum())
            or first[0] in COMMENT_MARKS
            or first == heading
            or (len(row) != width and (is_spaced or len(row) < width or any(row[width:])))
        ]

    def _note_marks(self, block: _Block, values: dict[str, list[Any]], but: set[int]) -> None:
        for name, heading in ((n, h) for n, h in self.chosen.items() if h.column.span):
            cells = block[heading.index]
            text = "".join(cells)
            for mark in (m for m in _DECIMAL_MARKS if m in text and m not in self._marks[name]):
                sure = (n for n, value in enumerate(values[name]) if isinstance(value, float))
                if any(mark in cells[n] and n not in but for n in sure):
                    self._marks[name].add(mark)

    def _row(self, number: int, label: str, cells: tuple[str, ...]) -> dict[str, Any] | None:
        place, lost = place_of(number, label, self._grid.sheet), list[str]()
        try:
            values = self._values(cells, lost)
        except InputError as error:
            self.faults.append((number, at(place, error)))
            return None
        for name, value in values.items():
            if isinstance(value, dict) and len(set(value.values())) == 1:
                self._marks[name].update(value if len(value) == 1 else ())
                values[name] = next(iter(value.values()))
            elif isinstance(value, dict):
                values[name] = tuple(value[mark] for mark in _DECIMAL_MARKS)
        self.lost += [at(place, cause) for cause in lost]
        if self._grid.delimiter and self._header.line.number and len(cells) <= self._last:
            self.short.append(
                worded(
                    "{what} is shorter than the header; its last columns are taken as blank.",
                    what=place,
                )
            )
        return values

    def _is_remark(self, line: Line) -> bool:
        """A comment, a rule, the header again, or one cell of prose such as a footer."""
        filled = [cell for cell in line.cells if cell]
        marks = COMMENT_MARKS if self._grid.is_spaced else "#"
        if filled[0].startswith(marks) and not (is_blank(filled[0]) or _ERROR.fullmatch(filled[0])):
            return True
        if line.cells == self._header.line.cells or not any(map(str.isalnum, "".join(filled))):
            return True
        if len(filled) > 1:
            return False
        parts = filled[0].split()
        prose = len(parts) > 1 and not any(delimiter in filled[0] for delimiter in ",;")
        return prose and sum(part[-1].isdigit() for part in parts) < len(self.chosen) - 1

    def _fitted(self, cells: tuple[str, ...]) -> tuple[str, ...]:
        """Spaces also split a date from its time, and the words of a name in the last column."""
        count, width, grid = len(cells), self.width, self._grid
        if grid.is_spaced and count > width:
            clock = next((n for n, cell in enumerate(cells) if _CLOCK.match(cell)), 0)
            if clock and not {"date", "time"} <= self.chosen.keys():
                cells = (
                    *cells[: clock - 1],
                    f"{cells[clock - 1]} {cells[clock]}",
                    *cells[clock + 1 :],
                )
            if len(cells) > width and not is_number(cells[width - 1]):
                cells = (*cells[: width - 1], " ".join(cells[width - 1 :]))
        if (not grid.sheet and any(cells[width:])) or (grid.is_spaced and count < width):
            problem = worded(
                "it has {count:d} cells but the header has {width:d}", count=count, width=width
            )
            if grid.delimiter == ",":
                raise InputError(worded("{cause} (are there decimal commas?)", cause=problem))
            raise InputError(problem)
        return cells

    def _values(self, cells: tuple[str, ...], lost: list[str]) -> dict[str, Any]:
        """Texts, and for each number its possible readings."""
        values: dict[str, Any] = {}
        for name, heading in self.chosen.items():
            column = heading.column
            cell = cells[heading.index] if heading.index < len(cells) else ""
            try:
                if not cell or (column.span and not cell[-1].isdigit() and is_blank(cell)):
                    if column.required:
                        raise InputError(worded("{name} is missing", name=name))
                elif not cell.isprintable() or len(cell) > _LONGEST_CELL:
                    raise InputError(worded("{name} is not readable text", name=name))
                elif column.span:
                    assert heading.factor is not None
                    if column.suffix and (scaled := _WITH_SCALE.fullmatch(cell)):
                        cell, values[column.suffix] = scaled.groups()
                    cell, spread = split_error(cell)
                    values[name] = readings(cell, column, heading.factor)
                    if spread and (other := self._header.layout.column(column.error)):
                        self._spread(values, other.name, spread, heading.factor, lost)
                else:
                    values[name] = cell
            except InputError as error:
                if column.required:
                    raise
                lost.append(str(error))
        return values

    def _spread(
        self, values: dict[str, Any], name: str, text: str, factor: float, lost: list[str]
    ) -> None:
        column = self._header.layout.column(name)
        assert column is not None
        self._marks.setdefault(name, set())
        try:
            values[name] = readings(text, column, factor)
        except InputError as error:
            lost.append(str(error))

    def _settle(self) -> None:
        """Each column's decimal mark is that of its own cells, or else of the whole table's."""
        overall = _only(chain.from_iterable(self._marks.values()))
        overall = overall or ("." if self._grid.delimiter == "," else None)
        undecided = []
        for name, column in self.columns.items():
            if name not in self._marks or tuple not in set(map(type, column)):
                continue
            pairs = [n for n, value in enumerate(column) if isinstance(value, tuple)]
            if mark := _only(self._marks[name]) or overall:
                for n in pairs:
                    column[n] = column[n][_DECIMAL_MARKS.index(mark)]
            else:
                undecided += [(n, name) for n in pairs]
        required = {column.name for column in self._header.layout.columns if column.required}
        dropped: set[int] = set()
        for n, name in sorted(undecided, key=lambda cell: cell[0]):
            if n in dropped:
                continue
            low, high = sorted(self.columns[name][n])
            self.columns[name][n] = None
            cause = worded(
                "{name} could be {low:g} or {high:g}; write it with no thousands "
                "separator, and use one decimal mark throughout",
                name=name,
                low=low,
                high=high,
            )
            if name in required:
                self.faults.append((self.places.numbers[n], at(self.places[n], cause)))
                dropped.add(n)
            else:
                self.lost.append(at(self.places[n], cause))
        lists: list[list[Any]] = [*self.columns.values(), self.places.numbers, self.places.names]
        for column in lists if dropped else ():
            column[:] = _without(column, dropped)


def _bare(cells: list[str], heading: Heading) -> tuple[list[Any], list[int]]:
    """A column's values, and the rows whose cell is not so easily read."""
    column = heading.column
    if column.span:
        assert heading.factor is not None
        return bare_numbers(cells, column, heading.factor)
    values: list[Any] = cells.copy() if all(cells) else [cell or None for cell in cells]
    if "".join(cells).isprintable() and max(map(len, cells)) <= _LONGEST_CELL:
        return values, [n for n, cell in enumerate(cells) if not cell] if column.required else []
    return values, list(range(len(cells)))


def _without(items: Sequence[_T], dropped: set[int]) -> Sequence[_T]:
    return [item for n, item in enumerate(items) if n not in dropped] if dropped else items


def _only(marks: Iterable[str]) -> str | None:
    distinct = set(marks)
    return distinct.pop() if len(distinct) == 1 else None
