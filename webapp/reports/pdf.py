"""A report as a PDF: the summary, map and plots, then the stations, then the events."""

import io
from dataclasses import replace

from django.conf import settings
from django.utils import translation
from django.utils.translation import gettext as _
from reportlab.lib.pagesizes import LETTER
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

from alerts.bulletins.sheet import BOLD, MUTED, Column, load_fonts
from webapp.reports import tables, wording
from webapp.reports.gathering import Listed, Report
from webapp.reports.pdf_charts import charts
from webapp.reports.pdf_map import EpicentreMap
from webapp.reports.pdf_table import LINE, SIZE, set_table
from webapp.reports.tables import Table

# About 300 pages and 2 MB, which any mail server takes.
MOST_LISTED = 20_000

_WIDTH, _HEIGHT = LETTER
_MARGIN, _GUTTER = 40.0, 18.0
_BODY = _WIDTH - 2 * _MARGIN
_MAP_SIDE, _CHARTS_HEIGHT = 290.0, 300.0


def draw(report: Report, language: str) -> bytes:
    with translation.override(language):
        load_fonts()
        file = io.BytesIO()
        pages = _Pages(Canvas(file, LETTER, lang=language, pageCompression=1), report)
        pages.front()
        pages.table(tables.outages(report))
        pages.table(tables.stations(report), abreast=4)
        for events, tabulate in (
            (report.others, tables.others),
            (report.earthquakes, tables.earthquakes),
        ):
            table = tabulate(report, _largest(events))
            if len(events) > MOST_LISTED:
                cut = _("The {shown} largest of {count}.").format(
                    shown=MOST_LISTED, count=len(events)
                )
                table = replace(table, note=f"{cut} {table.note}")
            pages.table(table)
        pages.close()
    return file.getvalue()


def _largest(events: list[Listed]) -> list[Listed]:
    """In order of time."""
    by_size = sorted(events, key=lambda e: 99.0 if e.magnitude is None else -e.magnitude)
    return sorted(by_size[:MOST_LISTED], key=lambda event: event.time)


class _Pages:
    def __init__(self, canvas: Canvas, report: Report) -> None:
        self._canvas, self._report = canvas, report
        self._title = wording.title(report.scope)
        self._signature = wording.signature(report, settings.ALERTS_ISSUER)
        self._body = Column(canvas, _MARGIN, _HEIGHT - _MARGIN + 12, _BODY, _MARGIN)
        canvas.setTitle(self._title)
        canvas.setAuthor(self._signature)

    def front(self) -> None:
        report, body = self._report, self._body
        body.write(self._signature, 8.5, colour=MUTED)
        body.write(self._title, 17, BOLD)
        body.write(" ".join(wording.coverage(report)), 7.5, colour=MUTED)
        body.rule()
        if not (report.earthquakes or report.others):
            body.y -= 6
            for sentence in wording.summary(report):
                body.write(sentence, 10)
            return
        foot = EpicentreMap(self._canvas, _MARGIN, body.y - 10, _MAP_SIDE).draw(report)
        beside = _MAP_SIDE + _GUTTER
        side = Column(self._canvas, _MARGIN + beside, body.y - 7, _BODY - beside, _MARGIN)
        for sentence in (*wording.summary(report), *wording.b_value(report)):
            side.write(sentence, 8.5)
        if report.earthquakes:
            table = tables.magnitudes(report)
            side.y -= 4
            set_table(side, table, table.rows)
        body.y = min(foot, side.y - 6)
        if len(report.earthquakes) > 1:
            self._charts()

    def _charts(self) -> None:
        report, body = self._report, self._body
        self._make_room(_CHARTS_HEIGHT + 22)
        body.y -= _CHARTS_HEIGHT
        picture = ImageReader(charts(report, _BODY, _CHARTS_HEIGHT))
        self._canvas.drawImage(picture, _MARGIN, body.y, _BODY, _CHARTS_HEIGHT)
        body.write(f"{wording.section(report)} {wording.sampling(report)}", SIZE, colour=MUTED)

    def table(self, table: Table, abreast: int = 1) -> None:
        """A narrow one is set in several columns `abreast`. Every page repeats the headings."""
        body, rows = self._body, table.rows
        if not (rows or table.note):
            return
        body.y -= 10
        while True:
            self._make_room(8 * LINE)
            rows = set_table(body, table, rows, abreast)
            if not rows:
                return

    def _make_room(self, height: float) -> None:
        if self._body.y - height < _MARGIN:
            self._end_page()
            self._body.y = _HEIGHT - _MARGIN + 12

    def _end_page(self) -> None:
        foot = Column(self._canvas, _MARGIN, _MARGIN - 8, _BODY, 0)
        foot.row((self._title, str(self._canvas.getPageNumber())), SIZE, colour=MUTED)
        self._canvas.showPage()

    def close(self) -> None:
        self._end_page()
        self._canvas.save()
