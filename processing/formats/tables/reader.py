"""The one reader of tables: finds the header, then reads the rows that it can."""

import re
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, dropwhile, islice
from typing import Any, TypeVar

from processing.errors import InputError
from processing.formats.tables.body import Body
from processing.formats.tables.cells import Grid, Line, cleaned, grids, is_workbook
from processing.formats.tables.columns import Heading, Layout, headings
from processing.formats.tables.header import Header, choose, find_header
from processing.formats.tables.numbers import is_number
from processing.formats.tables.places import at
from processing.formats.text import head_of, is_unicode, require_lines
from processing.remarks import listed, worded

_T = TypeVar("_T")
_NUMERIC = re.compile(r"-?\d+[.,][\de+-]+")
_DIGITS = re.compile(r" *-?[0-9]+(?:\.[0-9]+)? *")
_MOST_TITLE_ROWS = 100
_MOST_NAMED_ROWS = 50
_HEAD_BYTES = 1 << 17


@dataclass(frozen=True, slots=True)
class Row:
    """The values of one row by column name, in the columns' own units. Blanks are left out.

    `index` is where it stands in its table's columns.
    """

    place: str
    values: dict[str, Any]
    index: int = 0


@dataclass(frozen=True)
class Table:
    """The readable rows, why the others are not, and what else was noticed.

    `columns` hold each row's value, which is None for a blank; `places` name the rows.
    `title` is the text above the header. `unused` are the headings of other columns of numbers.
    `lost` says why each optional cell that is taken as blank could not be used.
    """

    layout: Layout
    columns: Mapping[str, list[Any]]
    places: Sequence[str]
    faults: tuple[str, ...]
    notes: tuple[str, ...]
    headings: Mapping[str, Heading] = field(default_factory=dict)
    header: tuple[str, ...] = ()
    unused: tuple[str, ...] = ()
    title: str = ""
    sheet: str = ""
    lost: tuple[str, ...] = ()

    def column(self, name: str) -> list[Any]:
        return self.columns.get(name) or [None] * len(self.places)

    def row(self, index: int) -> Row:
        values = {n: c[index] for n, c in self.columns.items() if c[index] is not None}
        return Row(self.places[index], values, index)

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        return tuple(map(self.row, range(len(self.places))))

    def with_rows(self, rows: Iterable[Row]) -> "Table":
        rows = list(rows)
        names = dict.fromkeys(chain.from_iterable(row.values for row in rows))
        columns = {name: [row.values.get(name) for row in rows] for name in names}
        return replace(self, columns=columns, places=[row.place for row in rows])

    def without(self, *names: str) -> "Table":
        """With those columns counted among the unused."""
        idle = (self.headings[name].text for name in names if name in self.headings)
        return replace(self, unused=(*self.unused, *idle))

    def build(self, make: Callable[[Row], _T]) -> tuple[tuple[_T, ...], tuple[str, ...]]:
        """An object from each row, and the warnings. `make` refuses a row with InputError."""
        made, faults = [], []
        for row in self.rows:
            try:
                made.append(make(row))
            except InputError as error:
                faults.append(at(row.place, error))
        return tuple(made), self.warnings(faults)

    def warnings(self, refused: Sequence[str]) -> tuple[str, ...]:
        """With a cause for each row that is `refused`. Raises InputError if they all are."""
        faults = [*self.faults, *refused]
        if len(refused) == len(self.places):
            what, causes = self.layout.name, listed(faults, 3, "; ")
            if faults:
                raise InputError(
                    worded("the {what} has no usable row: {causes}", what=what, causes=causes)
                )
            raise InputError(worded("the {what} has no usable row", what=what))
        skipped = [
            worded("{cause}; the row is skipped.", cause=fault)
            for fault in faults[:_MOST_NAMED_ROWS]
        ]
        if more := len(faults) - len(skipped):
            skipped.append(worded("{more:d} more rows are skipped.", more=more))
        names = listed(self.unused, 30)
        idle = (
            [worded("these columns of numbers are not used: {names}.", names=names)]
            if names
            else []
        )
        return (*self.notes, *idle, *skipped)


def lost_cells(faults: Sequence[str]) -> tuple[str, ...]:
    """The warnings for optional cells that could not be used."""
    named = [
        worded("{cause}; the cell is taken as blank.", cause=fault)
        for fault in faults[:_MOST_NAMED_ROWS]
    ]
    more = len(faults) - len(named)
    return (
        (*named, worded("{more:d} more cells are taken as blank.", more=more))
        if more
        else tuple(named)
    )


def read_tables(
    content: bytes, layouts: Sequence[Layout], but_sheets: Container[str] = ()
) -> list[Table]:
    """The tables in a text file (one) or a workbook (one a sheet); none if it is no table."""
    is_book = is_workbook(content)
    # The head settles what a text is, and so how long it may be, before the rest is decoded.
    head = content if is_book else head_of(content, _HEAD_BYTES)
    tables = []
    nearest: Header | None = None
    for grid in (grid for grid in grids(head) if grid.sheet not in but_sheets):
        top = list(islice(grid.peek(), _MOST_TITLE_ROWS))
        header = find_header(top, grid.is_spaced, layouts)
        if header and not header.missing:
            if is_book:
                tables.append(_read(grid, header, top))
                continue
            table = _read(_whole(content, grid, header.layout), header, top)
            return [replace(table, notes=(*_garbled(content, header, table), *table.notes))]
        if header and not grid.is_spaced and _has_numbers(top[header.start :][:1]):
            nearest = max(nearest or header, header, key=lambda h: h.score)
    if not tables and nearest and nearest.score[0] >= 2:
        what, row, names = nearest.layout.name, nearest.line.number, listed(nearest.missing)
        problem = worded(
            "the header of this {what} (row {row}) has no column for {names}",
            what=what,
            row=row,
            names=names,
        )
        doubts = () if is_book else _garbled(head, nearest)
        raise InputError("; ".join([problem, *doubts]).removesuffix("."))
    return tables


def first_row(content: bytes, pattern: re.Pattern[str]) -> tuple[Grid, Line] | None:
    """The first line of a text whose cells, joined by single spaces, begin with the pattern."""
    for grid in () if is_workbook(content) else grids(head_of(content, 16384)):
        for line in islice(grid.peek(), _MOST_TITLE_ROWS):
            if len(line.cells) > 2 and pattern.match(" ".join(line.cells)[:1000]):
                if grid.is_spaced or " " not in line.cells[0] + line.cells[1]:
                    return grid, line
                break
    return None


def read_rows(content: bytes, layout: Layout, pattern: re.Pattern[str], names: str) -> Table:
    """A format whose columns go by their order: `names` heads them, with `-` for one not needed.

    The rows begin at the `first_row` of the pattern. Those of one cell, or with no digit at the
    head of any, are headers and footers.
    """
    found = first_row(content, pattern)
    if found is None:
        raise InputError(worded("none of its first lines is a row of its format"))
    grid, cells = _whole(content, found[0], layout), tuple(names.split())
    records = (
        (number, row[: len(cells)])
        for number, row in grid.records
        if number >= found[1].number and len(row) > 1
        if any(map(_DIGITS.fullmatch, row)) or any(map(is_number, cleaned(row)))
    )
    header = Header(layout, Line(0, cells), headings(cells, layout))
    return replace(_read(replace(grid, records=records), header, []), unused=())


def _whole(content: bytes, like: Grid, layout: Layout) -> Grid:
    require_lines(content, layout.most_rows, layout.name)
    same = (grid for grid in grids(content) if grid.delimiter == like.delimiter)
    return next(same, Grid(iter(())))


def _garbled(content: bytes, header: Header, table: Table | None = None) -> tuple[str, ...]:
    """A note, if a wrong code page may have hidden a heading or changed a value."""
    if content.isascii() or is_unicode(content):
        return ()
    known = {heading.index for heading in header.found}
    texts = chain(
        (cell for index, cell in enumerate(header.line.cells) if index not in known),
        chain.from_iterable(zip(*table.columns.values(), strict=True)) if table else (),
    )
    example = next((text for text in texts if isinstance(text, str) and not text.isascii()), None)
    note = worded(
        "it is read as Windows-1252; if {example!r} is garbled, save the file as UTF-8.",
        example=example,
    )
    return (note,) if example else ()


def _has_numbers(lines: Sequence[Line]) -> bool:
    """Tells a table with a faulty header from prose that happens to mention its columns."""
    return any(_NUMERIC.fullmatch(cell) for line in lines for cell in line.cells)


def _read(grid: Grid, header: Header, top: list[Line]) -> Table:
    layout, notes = header.layout, list[str]()
    named = choose(header, notes)
    taken = {heading.index for heading in named.values()}
    body = Body(grid, header, {n: h for n, h in named.items() if h.factor is not None}, taken)
    last = top[header.start - 1].number if top else 0
    body.read(dropwhile(lambda record: record[0] <= last, grid.records))
    # A first column with no heading is the row's number, as pandas and R write it.
    unused = tuple(
        header.line.cells[index][:40] or f"#{index + 1}"
        for index, cells in body.samples.items()
        if (index or header.line.cells[0]) and 2 * sum(map(is_number, cells)) > len(cells)
    )
    above = (line for line in top if line.number < header.line.number)
    return Table(
        layout,
        body.columns,
        body.places,
        tuple(fault for _, fault in sorted(body.faults)),
        (*notes, *body.short[:_MOST_NAMED_ROWS], *lost_cells(body.lost)),
        body.chosen,
        header.line.cells,
        unused,
        "\n".join(" ".join(line.cells) for line in above),
        grid.sheet,
        tuple(body.lost),
    )
