"""The bulletin's map: coast, rupture, stations, cities and epicentre."""

from functools import partial

import numpy as np
from django.utils.translation import gettext as _
from matplotlib import colormaps
from reportlab.lib.colors import Color, HexColor, white
from reportlab.pdfgen.canvas import Canvas

from alerts.bulletins.pdf_plan import LandIn, Plan
from alerts.bulletins.sheet import INK
from alerts.policy.assessment import Assessment, Extent
from alerts.policy.decision import Decision
from processing.earth.places import nearest_place
from processing.earth.sphere import distance_km
from processing.report.slip_map import Frame
from processing.shaking.cities import City

_ACTIVE = HexColor("#f25c0a")
_NARROWEST_KM, _FARTHEST_KM = 150.0, 400.0
_LEGEND_HEIGHT = 32.0


class Map(Plan):
    """With its legend beneath."""

    def __init__(
        self, canvas: Canvas, left: float, top: float, side: float, event: Assessment
    ) -> None:
        super().__init__(canvas, left, top, side)
        self._event = event

    def draw(self, decision: Decision, land_in: LandIn) -> float:
        """Returns the height at which the page is free again."""
        event = self._event
        cities = [f.city for f in decision.shaking.cities] if decision.shaking else []
        town = nearest_place(event.origin.latitude, event.origin.longitude).town
        cities.append(City(town.name, town.latitude, town.longitude, name_es=town.name_es))
        with self._framed(_frame(event, cities), land_in):
            for station in event.activations:
                self._station(*self._at(station.latitude, station.longitude)[0])
            self._star(*self._at(event.origin.latitude, event.origin.longitude)[0])
            for city in cities:
                self._city(city)
        self._legend()
        return self._bottom - _LEGEND_HEIGHT

    def _under_coasts(self) -> None:
        for patch in self._event.slipped:
            assert self._event.extent is not None
            colour = _slip_colour(patch.slip_m / self._event.extent.peak_slip_m)
            self._shape(self._at(*np.transpose(patch.outline)), colour, colour)

    def _station(self, x: float, y: float) -> None:
        self._shape([(x, y + 3.6), (x + 3.2, y - 2.2), (x - 3.2, y - 2.2)], _ACTIVE, INK)

    def _star(self, x: float, y: float) -> None:
        turns, radii = np.arange(10) * np.pi / 5, np.resize([7.0, 2.9], 10)
        self._shape(
            np.column_stack([x + radii * np.sin(turns), y + radii * np.cos(turns)]), white, INK
        )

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
