"""The one reader of tables: finds the header, then reads the rows that it can."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any, TypeVar

from processing.errors import InputError
from processing.formats.contents import listed
from processing.formats.tables.cells import Grid, Line, grids, is_workbook
from processing.formats.tables.columns import Heading, Layout, headings, words
from processing.formats.tables.numbers import decimal_mark, is_blank, readings
from processing.formats.text import is_unicode

_T = TypeVar("_T")
_NUMERIC = re.compile(r"-?\d+[.,][\de+-]+")
_MOST_TITLE_ROWS = 100
_MOST_NAMED_ROWS = 50


@dataclass(frozen=True)
class Row:
    """The values of one row by column name, in the columns' own units. Blanks are left out."""

    place: str
    values: dict[str, Any]


@dataclass(frozen=True)
class Table:
    """The readable rows, why the others are not, and what else was noticed."""

    layout: Layout
    rows: tuple[Row, ...]
    faults: tuple[str, ...]
    notes: tuple[str, ...]

    def build(self, make: Callable[[Row], _T]) -> tuple[tuple[_T, ...], tuple[str, ...]]:
        """An object from each row, and the warnings. `make` refuses a row with InputError."""
        made, faults = [], list(self.faults)
        for row in self.rows:
            try:
                made.append(make(row))
            except InputError as error:
                faults.append(f"{row.place}: {error}")
        if not made:
            causes = f": {listed(faults, 3, '; ')}" if faults else ""
            raise InputError(f"the {self.layout.name} has no usable row{causes}")
        skipped = [f"{fault}; the row is skipped." for fault in faults[:_MOST_NAMED_ROWS]]
        if len(faults) > len(skipped):
            skipped.append(f"{len(faults) - len(skipped)} more rows are skipped.")
        return tuple(made), (*self.notes, *skipped)


@dataclass(frozen=True)
class _Header:
    layout: Layout
    line: Line
    found: list[Heading]

    @property
    def missing(self) -> list[str]:
        present = {heading.column for heading in self.found}
        return [c.name for c in self.layout.columns if c.required and c not in present]

    @property
    def score(self) -> tuple[int, int]:
        """The layout that explains most required columns wins; then the one that lacks fewest."""
        return len({h.column for h in self.found if h.column.required}), -len(self.missing)


def read_tables(content: bytes, layouts: Sequence[Layout]) -> list[Table]:
    """The tables in a text file (one) or a workbook (one a sheet); none if it is no table."""
    tables = []
    nearest: _Header | None = None
    for grid in grids(content):
        header, rest = _find_header(grid, layouts)
        if header and not header.missing:
            table = _read(grid, header, rest)
            if not grid.sheet:
                return [replace(table, notes=(*_garbled(content, header, table), *table.notes))]
            tables.append(table)
        elif header and (grid.delimiter or grid.sheet) and _has_numbers(next(rest, None)):
            nearest = max(nearest or header, header, key=lambda h: h.score)
    if not tables and nearest and nearest.score[0] >= 2:
        problem = (
            f"the header of this {nearest.layout.name} (row {nearest.line.number}) has no column "
            f"for {' or '.join(nearest.missing)}"
        )
        doubts = () if is_workbook(content) else _garbled(content, nearest)
        raise InputError("; ".join([problem, *doubts]).removesuffix("."))
    return tables


def _garbled(content: bytes, header: _Header, table: Table | None = None) -> tuple[str, ...]:
    """A note, if a wrong code page may have hidden a heading or changed a value."""
    if is_unicode(content):
        return ()
    known = {heading.index for heading in header.found}
    texts = [cell for index, cell in enumerate(header.line.cells) if index not in known]
    texts += [v for row in (table.rows if table else ()) for v in row.values.values()]
    example = next((text for text in texts if isinstance(text, str) and not text.isascii()), None)
    note = f"it is read as Windows-1252; if {example!r} is garbled, save the file as UTF-8."
    return (note,) if example else ()


def _has_numbers(line: Line | None) -> bool:
    """Tells a table with a faulty header from prose that happens to mention its columns."""
    return line is not None and any(map(_NUMERIC.fullmatch, line.cells))


def _find_header(grid: Grid, layouts: Sequence[Layout]) -> tuple[_Header | None, Iterator[Line]]:
    top = list(islice(grid.lines, _MOST_TITLE_ROWS))
    best, start = None, 0
    for index, line in enumerate(top):
        if line.cells[0] == "#" and not grid.delimiter:
            line = Line(line.number, line.cells[1:])
        for layout in layouts:
            header = _Header(layout, line, headings(line.cells, layout))
            # Of equals the later wins: a title or comment may mention the columns too.
            if best is None or header.score > best.score or _replaces(header, best):
                best, start = header, index + 1
    if best and start < len(top) and (united := _with_units(best, top[start])):
        best, start = united, start + 1
    return best, chain(top[start:], grid.lines)


def _replaces(header: _Header, earlier: _Header) -> bool:
    commented = earlier.line.cells[0].startswith("#") and header.line.number > earlier.line.number
    return commented and header.score == earlier.score and header.line.cells != earlier.line.cells


def _with_units(header: _Header, below: Line) -> _Header | None:
    """The header joined with the row below it, if that row holds its units."""
    under = dict(enumerate(below.cells))
    units = [(h, "".join(words(under.get(h.index, "")))) for h in header.found if h.column.span]
    if not any(unit for _, unit in units) or any(u and u not in h.column.units for h, u in units):
        return None
    cells = list(header.line.cells)
    for heading, unit in units:
        if unit and "".join(words(heading.text)) in heading.column.aliases:
            cells[heading.index] += f" {unit}"
    return _Header(
        header.layout, Line(header.line.number, tuple(cells)), headings(cells, header.layout)
    )


def _choose(header: _Header, notes: list[str]) -> list[Heading]:
    """One heading for each column that is there."""
    chosen = []
    for column in header.layout.columns:
        named = [h for h in header.found if h.column is column]
        clear = sorted((h for h in named if h.factor is not None), key=lambda h: h.rank)
        if len(clear) > 1 and clear[0].rank == clear[1].rank:
            raise InputError(
                f"row {header.line.number}: both {clear[0].text!r} and {clear[1].text!r} could be "
                f"{column.name}; remove one"
            )
        if clear:
            chosen.append(clear[0])
        elif named:
            fault = (
                f"row {header.line.number}: the unit of column {named[0].text!r} is missing or "
                f"unknown; head it like {column.name}"
            )
            if column.required or column.vital:
                raise InputError(fault)
            notes.append(f"{fault}. The column is ignored.")
    return chosen


def _read(grid: Grid, header: _Header, lines: Iterator[Line]) -> Table:
    notes: list[str] = []
    chosen = _choose(header, notes)
    rows: list[Row] = []
    faults: list[tuple[int, str]] = []
    numbers: list[int] = []
    for line in lines:
        if _is_remark(line, header, chosen):
            continue
        name = line.cells[chosen[0].index][:40] if chosen[0].index < len(line.cells) else ""
        place = f"row {line.number}" + (f" of sheet {grid.sheet!r}" if grid.sheet else "")
        place += f" ({name})" if name and name.isprintable() else ""
        try:
            rows.append(Row(place, _values(line, chosen, header, grid)))
        except InputError as error:
            faults.append((line.number, f"{place}: {error}"))
            continue
        numbers.append(line.number)
        if grid.delimiter and len(line.cells) <= max(h.index for h in chosen):
            notes.append(
                f"{place} is shorter than the header; its last columns are taken as blank."
            )
    settled = []
    marks = _decimal_marks(rows, chosen, "." if grid.delimiter == "," else None)
    for number, row in zip(numbers, rows, strict=True):
        try:
            settled.append(Row(row.place, {k: _settle(k, v, marks) for k, v in row.values.items()}))
        except InputError as error:
            faults.append((number, f"{row.place}: {error}"))
    ordered = tuple(fault for _, fault in sorted(faults))
    return Table(header.layout, tuple(settled), ordered, tuple(notes[:_MOST_NAMED_ROWS]))


def _is_remark(line: Line, header: _Header, chosen: list[Heading]) -> bool:
    """A comment, a rule, the header again, or one cell of prose such as a footer."""
    filled = [cell for cell in line.cells if cell]
    if filled[0].startswith("#") and not is_blank(filled[0]):
        return True
    if line.cells == header.line.cells or not any(c.isalnum() for c in "".join(filled)):
        return True
    parts = filled[0].split()
    prose = len(parts) > 1 and not any(delimiter in filled[0] for delimiter in ",;")
    return len(filled) == 1 and prose and sum(p[-1].isdigit() for p in parts) < len(chosen) - 1


def _values(line: Line, chosen: list[Heading], header: _Header, grid: Grid) -> dict[str, Any]:
    """Texts, and for each number its possible readings."""
    width = max(index for index, cell in enumerate(header.line.cells) if cell) + 1
    spaced = not (grid.delimiter or grid.sheet)
    if (not grid.sheet and any(line.cells[width:])) or (spaced and len(line.cells) < width):
        hint = " (are there decimal commas?)" if grid.delimiter == "," else ""
        raise InputError(f"it has {len(line.cells)} cells but the header has {width}{hint}")
    values: dict[str, Any] = {}
    for heading in chosen:
        column = heading.column
        cell = line.cells[heading.index] if heading.index < len(line.cells) else ""
        if not cell or (column.span and is_blank(cell)):
            if column.required:
                raise InputError(f"{column.name} is missing")
        elif not cell.isprintable() or len(cell) > 200:
            raise InputError(f"{column.name} is not readable text")
        else:
            assert heading.factor is not None
            values[column.name] = readings(cell, column, heading.factor) if column.span else cell
    return values


def _decimal_marks(
    rows: list[Row], chosen: list[Heading], usual: str | None
) -> dict[str, str | None]:
    """Each numeric column's decimal mark: by its own cells, or else by the whole table's."""
    cells = {
        h.column.name: [row.values[h.column.name] for row in rows if h.column.name in row.values]
        for h in chosen
        if h.column.span
    }
    overall = decimal_mark(chain.from_iterable(cells.values())) or usual
    return {name: decimal_mark(column) or overall for name, column in cells.items()}


def _settle(name: str, value: Any, marks: dict[str, str | None]) -> Any:
    if name not in marks:
        return value
    possible = sorted(set(value.values()))
    if len(possible) == 1:
        return possible[0]
    if marks[name] is None:
        raise InputError(
            f"{name} could be {possible[0]:g} or {possible[1]:g}; write it with no thousands "
            "separator, and use one decimal mark throughout"
        )
    return value[marks[name]]
