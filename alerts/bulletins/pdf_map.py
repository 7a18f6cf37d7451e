"""The bulletin's map: coast, rupture, stations, cities and epicentre."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from matplotlib import colormaps
from numpy.typing import ArrayLike
from reportlab.lib.colors import Color, HexColor, white
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas

from alerts.bulletins.sheet import INK, MUTED, REGULAR, RULE
from alerts.bulletins.text import one_line
from alerts.policy.assessment import Assessment, Extent
from alerts.policy.decision import Decision
from processing.arrays import Floats
from processing.earth.places import nearest_place
from processing.earth.sphere import RADIUS_KM, distance_km
from processing.earth.subduction import built_in_zones
from processing.report.slip_map import Frame, Land, round_down
from processing.shaking.cities import City

LandIn = Callable[[Frame], Land]

_SEA, _LAND, _COAST = HexColor("#dce9f3"), HexColor("#f5f3ec"), HexColor("#77838f")
_ACTIVE = HexColor("#f25c0a")
_KM_PER_DEGREE = math.radians(RADIUS_KM)
_NARROWEST_KM, _FARTHEST_KM = 150.0, 400.0
_LABEL_SIZE, _LEGEND_HEIGHT = 6.5, 32.0


class Map:
    """A square of `side` points, hung from `top`, with its legend beneath."""

    def __init__(
        self, canvas: Canvas, left: float, top: float, side: float, event: Assessment
    ) -> None:
        self._canvas, self._left, self._bottom, self._side = canvas, left, top - side, side
        self._event = event
        self._frame = Frame(0, 1, 0, 1)
        self._labels: list[tuple[float, float, float]] = []

    def draw(self, decision: Decision, land_in: LandIn) -> float:
        """Returns the height at which the page is free again."""
        canvas, event = self._canvas, self._event
        cities = [f.city for f in decision.shaking.cities] if decision.shaking else []
        town = nearest_place(event.origin.latitude, event.origin.longitude).town
        cities.append(City(town.name, town.latitude, town.longitude, name_es=town.name_es))
        self._frame = _frame(event, cities)
        canvas.saveState()
        square = canvas.beginPath()
        square.rect(self._left, self._bottom, self._side, self._side)
        canvas.setFillColor(_SEA)
        canvas.setStrokeColor(RULE)
        canvas.clipPath(square, stroke=1, fill=1)
        self._ground(land_in(self._frame))
        for station in event.activations:
            self._station(*self._at(station.latitude, station.longitude)[0])
        self._star(*self._at(event.origin.latitude, event.origin.longitude)[0])
        for city in cities:
            self._city(city)
        self._scale()
        canvas.restoreState()
        self._legend()
        return self._bottom - _LEGEND_HEIGHT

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

    def _ground(self, land: Land) -> None:
        for area in filter(self._crosses, land.areas):
            self._shape(self._plain(*area.T[::-1]), _LAND, None)
        for patch in self._event.slipped:
            assert self._event.extent is not None
            colour = _slip_colour(patch.slip_m / self._event.extent.peak_slip_m)
            self._shape(self._at(*np.transpose(patch.outline)), colour, colour)
        for coast in filter(self._crosses, land.coasts):
            self._shape(self._plain(*coast.T[::-1]), None, _COAST)
        for zone in built_in_zones():
            line = np.column_stack([self._frame.unwrap(zone.longitudes), zone.latitudes])
            line[np.abs(line[:, 0] - self._frame.west) > 90] = np.nan
            self._trench(self._plain(*line.T[::-1]))

    def _crosses(self, line: Floats) -> bool:
        x, y, frame = *line.T, self._frame
        across = (x > frame.west).any() and (x < frame.east).any()
        return bool(across and (y > frame.south).any() and (y < frame.north).any())

    def _trench(self, points: ArrayLike) -> None:
        self._canvas.setDash(3, 2)
        self._shape(points, None, MUTED)
        self._canvas.setDash()

    def _station(self, x: float, y: float) -> None:
        self._shape([(x, y + 3.6), (x + 3.2, y - 2.2), (x - 3.2, y - 2.2)], _ACTIVE, INK)

    def _star(self, x: float, y: float) -> None:
        turns, radii = np.arange(10) * np.pi / 5, np.resize([7.0, 2.9], 10)
        self._shape(
            np.column_stack([x + radii * np.sin(turns), y + radii * np.cos(turns)]), white, INK
        )

    def _city(self, city: City) -> None:
        """One whose name would lie on another's, or leave the map, is left off."""
        x, y = self._at(city.latitude, city.longitude)[0]
        name = one_line(city.name_in(get_language() or "en"))
        width = stringWidth(name, REGULAR, _LABEL_SIZE)
        start = x + 4 if x + 6 + width < self._left + self._side else x - 4 - width
        inside = 0 < x - self._left < self._side and 0 < y - self._bottom < self._side - 12
        clear = all(abs(y - v) > 8 or start > b or start + width < a for a, b, v in self._labels)
        if inside and clear:
            self._labels.append((start - 4, start + width + 4, y))
            self._shape(np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * 1.7 + (x, y), INK, white)
            self._canvas.setFillColor(Color(1, 1, 1, 0.7))
            self._canvas.rect(start - 1, y + 1, width + 2, 8, stroke=0, fill=1)
            self._label(start, y + 2.5, name)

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

    def _legend(self) -> None:
        x, y = self._left + 7, self._bottom - 11
        symbols = {
            _("Epicentre"): self._star,
            _("Activated station"): self._station,
            _("Trench"): lambda x, y: self._trench([(x - 7, y), (x + 7, y)]),
        }
        for name, symbol in symbols.items():
            symbol(x, y)
            x = self._label(x + 10, y - 2.3, name) + 18
        if self._event.extent:
            self._ramp(self._event.extent, y - 17)

    def _ramp(self, extent: Extent, y: float) -> None:
        label = partial(self._label, y=y)
        x = label(self._left, text=_("Slip") + "  0") + 3
        for step in range(40):
            self._canvas.setFillColor(_slip_colour(step / 39))
            self._canvas.rect(x + 2 * step, y - 0.5, 2.2, 6, stroke=0, fill=1)
        label(x + 84, text=f"{extent.peak_slip_m:.1f} m")


def _slip_colour(share: float) -> Color:
    """Matplotlib's magma, light to dark, as on the pages."""
    return Color(*colormaps["magma_r"](0.05 + 0.75 * share)[:3])


def _frame(event: Assessment, cities: list[City]) -> Frame:
    """The rupture, and the stations and cities near enough not to shrink it to a dot."""
    centre = event.origin.latitude, event.origin.longitude
    sites = [(a.latitude, a.longitude) for a in event.activations]
    sites += [(city.latitude, city.longitude) for city in cities]
    points = [centre, *(site for site in sites if distance_km(*centre, *site) < _FARTHEST_KM)]
    return Frame.around(points + [c for p in event.slipped for c in p.outline], _NARROWEST_KM)
