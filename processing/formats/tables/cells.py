"""A file as rows of cells, before anything is known of its columns."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice, tee
from typing import Any

from processing.errors import InputError
from processing.formats.packing import is_workbook
from processing.formats.tables.columns import MOST_COLUMNS
from processing.formats.text import decode_text, head_of
from processing.remarks import worded

_LARGEST_WORKBOOK_BYTES = 200 << 20
_MOST_SHEET_ROWS = 1 << 20
_LONGEST_LINE = 100_000
_LINES_AT_ONCE = 256
_SPACED_ERROR = re.compile(r"(?<=\d) +(±|\+/?-) *(?=[\d.])|(?<=\d)(±|\+/?-) +(?=[\d.])")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u00ad"))
# Among cells that are joined by bars.
_UNTIDY = "  ", "|=", "|'"
_FORCED_TEXT = re.compile(r'="(.*)"')
# What openpyxl lets through from a damaged workbook; XML parse errors are SyntaxErrors.
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, SyntaxError, LookupError, ValueError, TypeError, OSError,
    EOFError, RuntimeError, AttributeError,
)  # fmt: skip


# A row's number, and its cells before they are cleaned.
Record = tuple[int, list[str]]


@dataclass(frozen=True)
class Line:
    """A row that is not blank, numbered as an editor or a spreadsheet would."""

    number: int
    cells: tuple[str, ...]


@dataclass
class Grid:
    """One way to split a file: a worksheet, or the text at one delimiter (blank for spaces)."""

    records: Iterator[Record]
    delimiter: str = ""
    sheet: str = ""

    @property
    def is_spaced(self) -> bool:
        return not (self.delimiter or self.sheet)

    def peek(self) -> Iterator[Line]:
        """The lines to come, which stay among the `records`."""
        self.records, ahead = tee(self.records)
        return _lines(ahead)


def grids(content: bytes) -> Iterator[Grid]:
    """Every way in which the file might be a table. Lines are split only as they are asked for."""
    if is_workbook(content):
        yield from _sheets(content)
    elif (decode_text(head_of(content, 4096)) or "{").lstrip()[:1] != "{":
        text = decode_text(content) or ""
        lines = text.split("\n")
        if max(map(len, lines)) > _LONGEST_LINE:
            lines = [line[:_LONGEST_LINE] for line in lines]
        delimiters = [delimiter for delimiter in ",;\t|" if delimiter in text]
        del text
        for delimiter in delimiters:
            yield Grid(chain.from_iterable(_runs(lines, delimiter)), delimiter)
        yield Grid(enumerate(map(_spaced, lines), 1))


def _spaced(line: str) -> list[str]:
    return (_SPACED_ERROR.sub("±", line) if "±" in line or "+" in line else line).split()


def _clean(cell: str) -> str:
    if not cell.isascii():
        # Normalising would turn the ordinal sign, which people type for degrees, into an o.
        cell = unicodedata.normalize("NFKC", cell.translate(_INVISIBLE).replace("º", "°"))
    elif " " not in cell and cell.isprintable() and not cell.startswith(("=", "'")):
        return cell
    cell = " ".join(cell.replace("\0", " ").split())
    forced = _FORCED_TEXT.fullmatch(cell)
    return forced[1] if forced else cell.removeprefix("'")


def cleaned(cells: Sequence[str]) -> list[str]:
    """A row or a column. Most need only their padding taken off, which is seen of all at once."""
    bare = list(map(str.strip, cells))
    text = "|" + "|".join(bare)
    is_tidy = text.isprintable() and not any(mark in text for mark in _UNTIDY)
    return bare if is_tidy and unicodedata.is_normalized("NFKC", text) else list(map(_clean, bare))


def _lines(records: Iterator[Record]) -> Iterator[Line]:
    for number, row in records:
        if any(cells := tuple(cleaned(row))):
            yield Line(number, cells)


def _runs(lines: list[str], delimiter: str) -> Iterator[Iterable[Record]]:
    """A quoted cell may span lines, but a quote left open must not swallow the rows below it."""

    def reader(source: Iterable[str]) -> Any:
        return csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=True)

    index = 0
    while run := lines[index : index + _LINES_AT_ONCE]:
        try:
            rows = list(reader(run))
        except csv.Error:
            rows = []
        end = index + len(run)
        if len(rows) == len(run):
            yield enumerate(rows, index + 1)
            index = end
        while index < end:
            one = reader(lines[n] + "\n" for n in range(index, min(index + 20, len(lines))))
            try:
                row, used = next(one), one.line_num
            except csv.Error:
                row, used = [cell.strip().strip('"') for cell in lines[index].split(delimiter)], 1
            yield [(index + 1, row)]
            index += used


def _sheets(content: bytes) -> list[Grid]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > _LARGEST_WORKBOOK_BYTES:
            most = _LARGEST_WORKBOOK_BYTES >> 20
            raise InputError(worded("the workbook expands to more than {most} MiB", most=most))
    with _opened():
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        return [Grid(_sheet_rows(sheet), sheet=sheet.title) for sheet in book.worksheets]


def _sheet_rows(sheet: Any) -> Iterator[Record]:
    sheet.reset_dimensions()
    rows = enumerate(islice(sheet.iter_rows(values_only=True), _MOST_SHEET_ROWS), 1)
    while True:
        with _opened():
            batch = list(islice(rows, 200))
        if not batch:
            return
        yield from ((n, [_cell_text(value) for value in row[:MOST_COLUMNS]]) for n, row in batch)


@contextmanager
def _opened() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except _DAMAGE as error:
        raise InputError(worded("the workbook is damaged ({cause})", cause=error)) from None


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        # With an exponent, 1.234 cannot be taken for a thousand and more.
        return str(int(value)) if value.is_integer() else f"{value:.17e}"
    return "" if value is None else str(value)
