"""A PDF page's fonts and colours, and a column of text that never runs off it."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import matplotlib
from reportlab import rl_config
from reportlab.lib.colors import Color, HexColor
from reportlab.lib.utils import simpleSplit
from reportlab.pdfbase.pdfmetrics import registerFont, stringWidth
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"
INK, MUTED, RULE = HexColor("#141c26"), HexColor("#556272"), HexColor("#cfd6df")
DANGER = HexColor("#bd1f2b")
_LEADING = 1.35

# Streams as ASCII are a quarter larger, and slow to write.
rl_config.useA85 = 0


@cache
def load_fonts() -> None:
    folder = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
    for name in (REGULAR, BOLD):
        registerFont(TTFont(name, str(folder / f"{name}.ttf")))


def fitted(text: str, font: str, size: float, width: float) -> str:
    if stringWidth(text, font, size) <= width:
        return text
    while text and stringWidth(f"{text}…", font, size) > width:
        text = text[:-1]
    return f"{text}…"


class Column:
    """Writes downward from `y`. Text is drawn as it stands, never read as markup."""

    def __init__(self, canvas: Canvas, left: float, y: float, width: float, floor: float) -> None:
        self.canvas, self.left, self.y, self.width, self._floor = canvas, left, y, width, floor

    def room(self, size: float) -> int:
        """How many more lines of that size fit."""
        return int((self.y - self._floor) // (size * _LEADING))

    def write(self, text: str, size: float, font: str = REGULAR, colour: Color = INK) -> None:
        for line in simpleSplit(text, font, size, self.width)[: max(self.room(size), 0)]:
            self.row((line,), size, font, colour)
        self.y -= 0.25 * size

    def row(
        self,
        cells: tuple[str, ...],
        size: float,
        font: str = REGULAR,
        colour: Color = INK,
        widths: Sequence[float] = (),
    ) -> None:
        """The first cell at the left, and the others in columns of `widths` set to the right."""
        first, *figures = cells
        widths = widths or [0.2 * self.width] * len(figures)
        self.y -= size * _LEADING
        self.canvas.setFont(font, size)
        self.canvas.setFillColor(colour)
        right = self.width - sum(widths)
        self.canvas.drawString(self.left, self.y, fitted(first, font, size, right))
        for figure, width in zip(figures, widths, strict=True):
            right += width
            self.canvas.drawRightString(self.left + right, self.y, figure)

    def rule(self) -> None:
        self.y -= 4
        self.canvas.setStrokeColor(RULE)
        self.canvas.setLineWidth(0.5)
        self.canvas.line(self.left, self.y, self.left + self.width, self.y)
