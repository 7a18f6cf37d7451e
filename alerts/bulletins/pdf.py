"""A bulletin on one page."""

import io
from collections.abc import Callable
from functools import lru_cache, partial
from uuid import UUID

from django.utils import translation
from reportlab.lib.colors import Color, HexColor, white
from reportlab.lib.pagesizes import LETTER
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas

from alerts.bulletins.caveats import caveat
from alerts.bulletins.pdf_map import Isoseismals, Map
from alerts.bulletins.pdf_plan import LandIn
from alerts.bulletins.sheet import BOLD, DANGER, INK, MUTED, REGULAR, Column, load_fonts
from alerts.bulletins.text import Table, Text, Tone, more_rows
from alerts.models import Bulletin, Document
from processing.report.drawing import Frame

FeltIn = Callable[[Bulletin, Frame], Isoseismals | None]

_WIDTH, _HEIGHT = LETTER
_MARGIN, _GUTTER = 40.0, 22.0
_BODY = _WIDTH - 2 * _MARGIN
_MAP_SIDE = 290.0
# The countdowns may run this far below the map, and shorten the table under them.
_OVERHANG = 70.0
_TONES = {Tone.DANGER: DANGER, Tone.CAUTION: HexColor("#8a5a00"), Tone.PLAIN: INK}
_NOT_REAL = HexColor("#6d3fc4")


def document(
    bulletin: Bulletin, language: str, land_in: LandIn, felt_in: FeltIn | None = None
) -> bytes:
    """The stored PDF, drawn first if there is none."""
    found = bulletin.documents.filter(language=language).first()
    if found is None:
        with translation.override(language):
            drawn = _draw(bulletin, bulletin.text(language), land_in, felt_in)
        found, _ = Document.objects.get_or_create(
            bulletin=bulletin, language=language, defaults={"content": drawn}
        )
    return bytes(found.content)


def served(
    bulletin: Bulletin, language: str, land_in: LandIn, felt_in: FeltIn | None = None
) -> bytes:
    """As it was issued while that holds, and then under a band that says what became of it."""
    with translation.override(language):
        if words := caveat(bulletin):
            return _overtaken(bulletin, bulletin.uid, language, words, land_in, felt_in)
    return document(bulletin, language, land_in, felt_in)


@lru_cache(32)
def _overtaken(
    bulletin: Bulletin,
    _uid: UUID,
    language: str,
    words: str,
    land_in: LandIn,
    felt_in: FeltIn | None,
) -> bytes:
    return _draw(bulletin, bulletin.text(language), land_in, felt_in, words)


def _draw(
    bulletin: Bulletin, text: Text, land_in: LandIn, felt_in: FeltIn | None, words: str = ""
) -> bytes:
    load_fonts()
    file = io.BytesIO()
    canvas = Canvas(file, LETTER, lang=translation.get_language())
    canvas.setTitle(f"{words} {text.subject}".strip())
    canvas.setAuthor(text.signature)
    if words:
        _band(canvas, _HEIGHT - 14, words, DANGER)
    head = Column(
        canvas, _MARGIN, _mark(canvas, text, 16 * bool(words)), _BODY, _MAP_SIDE + 3 * _MARGIN
    )
    head.write(text.signature, 8.5, colour=MUTED)
    head.write(text.title, 20, BOLD, _TONES[text.tone])
    head.write(text.summary, 13, BOLD)
    for sentence in text.advice:
        head.write(sentence, 9.5)
    head.rule()

    top = head.y - 12
    drawn = Map(canvas, _MARGIN, top, _MAP_SIDE, bulletin.load_assessment())
    foot = drawn.draw(bulletin.load_decision(), land_in, felt_in and partial(felt_in, bulletin))
    beside = _MAP_SIDE + _GUTTER
    side = Column(canvas, _MARGIN + beside, top + 3, _BODY - beside, max(foot - _OVERHANG, _MARGIN))
    for sentence in text.facts:
        side.write(sentence, 8)
    if countdowns := text.countdown_table():
        side.y -= 4
        _table(side, countdowns)

    width = (_BODY - _GUTTER) / 2
    for place, table in enumerate(text.tables[:2]):
        left = _MARGIN + place * (width + _GUTTER)
        top = min(foot, side.y) if place else foot
        _table(Column(canvas, left, top - 6, width, _MARGIN - 12), table)
    canvas.save()
    return file.getvalue()


def _mark(canvas: Canvas, text: Text, lowered: float) -> float:
    """A band across the top of whatever is not real. Returns where the page goes on."""
    top = _HEIGHT - _MARGIN + 12 - lowered
    if not text.mark:
        return top - 4
    _band(canvas, top, f"{text.mark} · {text.disclaimer}", _NOT_REAL)
    return top - 28


def _band(canvas: Canvas, top: float, words: str, colour: Color) -> None:
    canvas.setFillColor(colour)
    canvas.rect(_MARGIN, top - 24, _BODY, 24, stroke=0, fill=1)
    size = min(10.0, (_BODY - 17) / stringWidth(words, BOLD, 1))
    Column(canvas, _MARGIN + 8, top - 2, _BODY - 16, 0).row((words,), size, BOLD, white)


def _table(column: Column, table: Table) -> None:
    column.write(table.title, 9, BOLD)
    if table.note:
        column.write(table.note, 7)
    _names, *figures = zip(table.columns, *table.rows, strict=True)
    widths = [max(stringWidth(cell, REGULAR, 7.5) for cell in cells) + 6 for cells in figures]
    column.row(table.columns, 7, colour=MUTED, widths=widths)
    column.rule()
    room = max(column.room(7.5), 1)
    shown = table.rows if len(table.rows) <= room else table.rows[: room - 1]
    for row in shown:
        column.row(row, 7.5, widths=widths)
    column.row((more_rows(len(table.rows) - len(shown)),), 7.5, colour=MUTED)
