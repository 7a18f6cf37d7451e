"""A table in a PDF. A column is one run of text: cell by cell, a month would take seconds more."""

import math
from functools import lru_cache

from reportlab.lib.colors import Color, HexColor
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas

from alerts.bulletins.sheet import BOLD, INK, MUTED, REGULAR, Column, fitted
from webapp.reports.tables import Heading, Row, Table

SIZE, LINE = 7.0, 9.45

_PADDING = 6.0
_CAUTION = HexColor("#8a5a00")


def set_table(column: Column, table: Table, rows: list[Row], abreast: int = 1) -> list[Row]:
    """Its title and headings, and as many of those rows as fit. Returns the rest."""
    column.write(table.title, 9, BOLD)
    if table.note:
        column.write(table.note, SIZE, colour=MUTED)
    if not rows:
        return []
    top = column.y
    column.y -= LINE
    column.rule()
    deep = min(math.ceil(len(rows) / abreast), max(column.room(SIZE), 1))
    for place in range(abreast):
        x, own = column.left + place * column.width / abreast, rows[place * deep :][:deep]
        for n, heading in enumerate(table.headings if own else ()):
            cells = [(row.cells[n], _CAUTION if row.is_marked else INK) for row in own]
            _write(column.canvas, x, top, heading, [(heading.name, MUTED)])
            _write(column.canvas, x, column.y, heading, cells)
            x += heading.width
    column.y -= deep * LINE
    return rows[abreast * deep :]


def _write(
    canvas: Canvas, left: float, top: float, heading: Heading, cells: list[tuple[str, Color]]
) -> None:
    text, indent, ink = canvas.beginText(left, top - LINE), 0.0, None
    text.setFont(REGULAR, SIZE, LINE)
    for cell, colour in cells:
        words, wanted = _placed(cell, heading)
        if wanted != indent:
            text.moveCursor(wanted - indent, 0)
        if colour is not ink:
            text.setFillColor(colour)
        text.textLine(words)
        indent, ink = wanted, colour
    canvas.drawText(text)


@lru_cache(4096)
def _placed(cell: str, heading: Heading) -> tuple[str, float]:
    """As much as fits, and how far in it starts. A figure is never cut."""
    if heading.is_number:
        return cell, round(heading.width - _PADDING - stringWidth(cell, REGULAR, SIZE), 2)
    return fitted(cell, REGULAR, SIZE, heading.width - 3), 0.0
