"""What every map in a PDF has: coast, trenches, towns and a scale."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import numpy as np
from django.utils.translation import get_language
from numpy.typing import ArrayLike
from reportlab.lib.colors import Color, HexColor, white
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas

from alerts.bulletins.sheet import INK, MUTED, REGULAR, RULE
from alerts.bulletins.text import one_line
from processing.arrays import Floats
from processing.earth.sphere import RADIUS_KM
from processing.earth.subduction import built_in_zones
from processing.report.drawing import Frame, Land, round_down
from processing.shaking.cities import City

LandIn = Callable[[Frame], Land]
# Left, bottom, right and top.
Box = tuple[float, float, float, float]

_SEA, _LAND, _COAST = HexColor("#dce9f3"), HexColor("#f5f3ec"), HexColor("#77838f")
_KM_PER_DEGREE = math.radians(RADIUS_KM)
_LABEL_SIZE = 6.5


class Plan:
    """A square of `side` points, hung from `top`."""

    def __init__(self, canvas: Canvas, left: float, top: float, side: float) -> None:
        self._canvas, self._left, self._bottom, self._side = canvas, left, top - side, side
        self._frame = Frame(0, 1, 0, 1)
        self._taken: list[Box] = []

    @contextmanager
    def _framed(self, frame: Frame, land_in: LandIn) -> Iterator[None]:
        """What is drawn inside lies on the ground and under the scale, and is cut at the edge."""
        canvas, self._frame = self._canvas, frame
        canvas.saveState()
        square = canvas.beginPath()
        square.rect(self._left, self._bottom, self._side, self._side)
        canvas.setFillColor(_SEA)
        canvas.setStrokeColor(RULE)
        canvas.clipPath(square, stroke=1, fill=1)
        self._ground(land_in(frame))
        self._taken = [(self._left, self._bottom, self._left + 50, self._bottom + 21)]  # the scale
        yield
        self._scale()
        canvas.restoreState()

    def _ground(self, land: Land) -> None:
        for area in filter(self._crosses, land.areas):
            self._shape(self._plain(*area.T[::-1]), _LAND, None)
        self._under_coasts()
        for coast in filter(self._crosses, land.coasts):
            self._shape(self._plain(*coast.T[::-1]), None, _COAST)
        for zone in built_in_zones():
            line = np.column_stack([self._frame.unwrap(zone.longitudes), zone.latitudes])
            line[np.abs(line[:, 0] - self._frame.west) > 90] = np.nan
            self._trench(self._plain(*line.T[::-1]))

    def _under_coasts(self) -> None:
        """For whatever would hide them."""

    def _at(self, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
        return self._plain(np.asarray(latitude), self._frame.unwrap(longitude))

    def _plain(self, latitude: Floats, longitude: Floats) -> Floats:
        frame = self._frame
        x = (longitude - frame.west) / (frame.east - frame.west)
        y = (latitude - frame.south) / (frame.north - frame.south)
        return np.column_stack([x, y]) * self._side + (self._left, self._bottom)

    def _shape(self, points: ArrayLike, fill: Color | None, stroke: Color | None) -> None:
        """A filled shape is closed. NaN breaks a line."""
        path, pen_down = self._canvas.beginPath(), False
        for x, y in np.asarray(points).tolist():
            if not math.isnan(x):
                (path.lineTo if pen_down else path.moveTo)(x, y)
            pen_down = not math.isnan(x)
        if not path.getCode():
            return
        if fill:
            path.close()
            self._canvas.setFillColor(fill)
        if stroke:
            self._canvas.setStrokeColor(stroke)
        self._canvas.setLineWidth(0.5)
        self._canvas.drawPath(path, stroke=int(bool(stroke)), fill=int(bool(fill)))

    def _crosses(self, line: Floats) -> bool:
        x, y, frame = *line.T, self._frame
        across = (x > frame.west).any() and (x < frame.east).any()
        return bool(across and (y > frame.south).any() and (y < frame.north).any())

    def _trench(self, points: ArrayLike) -> None:
        self._canvas.setDash(3, 2)
        self._shape(points, None, MUTED)
        self._canvas.setDash()

    def _cities(self, cities: Iterable[City]) -> None:
        """The first have the first choice, but no name takes the place of another's dot."""
        places = ((city, self._at(city.latitude, city.longitude)[0]) for city in cities)
        dotted = [(c, x, y) for c, (x, y) in places if self._take([(x - 2, y - 2, x + 2, y + 2)])]
        for city, x, y in dotted:
            self._city(city, x, y)

    def _city(self, city: City, x: float, y: float) -> None:
        """One whose name has no room on any side is left off."""
        name = one_line(city.name_in(get_language() or "en"))
        width = stringWidth(name, REGULAR, _LABEL_SIZE)
        corners = ((u, v) for v in (y + 1, y - 9) for u in (x + 3, x - 5 - width))
        boxes = ((u, v, u + width + 2, v + 8) for u, v in corners)
        if box := self._take(boxes):
            self._shape(np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * 1.7 + (x, y), INK, white)
            self._canvas.setFillColor(Color(1, 1, 1, 0.7))
            self._canvas.rect(*box[:2], width + 2, 8, stroke=0, fill=1)
            self._label(box[0] + 1, box[1] + 1.5, name)

    def _take(self, boxes: Iterable[Box]) -> Box | None:
        """The first that is free, which then no other label may use."""
        if box := next(filter(self._is_free, boxes), None):
            self._taken.append(box)
        return box

    def _is_free(self, box: Box) -> bool:
        left, bottom, right, top = box
        across = self._left < left and right < self._left + self._side
        inside = across and self._bottom < bottom and top < self._bottom + self._side
        return inside and all(
            right < a or c < left or top < b or d < bottom for a, b, c, d in self._taken
        )

    def _label(self, x: float, y: float, text: str) -> float:
        self._canvas.setFont(REGULAR, _LABEL_SIZE)
        self._canvas.setFillColor(INK)
        self._canvas.drawString(x, y, text)
        return x + float(stringWidth(text, REGULAR, _LABEL_SIZE))

    def _scale(self) -> None:
        across_km = (self._frame.north - self._frame.south) * _KM_PER_DEGREE
        bar_km = round_down(across_km / 4)
        x, y, length = self._left + 10, self._bottom + 10, self._side * bar_km / across_km
        self._shape([(x, y + 3), (x, y), (x + length, y), (x + length, y + 3)], None, INK)
        self._label(x + 3, y + 3, f"{bar_km:g} km")
