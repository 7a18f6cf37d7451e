"""A report's map: epicentres, the line of the section, stations and towns."""

import numpy as np
from django.utils.translation import gettext as _
from reportlab.lib.colors import Color, white

from alerts.bulletins.pdf_plan import Plan
from alerts.bulletins.sheet import BOLD, INK, MUTED
from processing.earth.places import towns_within
from processing.earth.sphere import distance_km, wrap_degrees
from processing.report.drawing import Frame
from processing.shaking.cities import City
from webapp.reports.gathering import Report
from webapp.reports.marks import TIME_COLOURS, Marks
from webapp.site.cartography.land import land_in
from webapp.site.wording import coordinates

_NARROWEST_KM, _NARROWEST_OF_ONE_KM = 15.0, 60.0
_MOST_TOWNS, _MOST_OTHERS = 8, 2000
_LEGEND_HEIGHT = 44.0


class EpicentreMap(Plan):
    def draw(self, report: Report) -> float:
        """Of one event at least. Returns the height at which the page is free again."""
        plots = report.figures.get("plots")
        others = [(e.latitude, e.longitude) for e in report.others]
        others = others[:: len(others) // _MOST_OTHERS + 1]
        track = plots["tracks"][0] if plots and len(report.earthquakes) > 1 else []
        points = [*((e.latitude, e.longitude) for e in report.earthquakes), *others, *track]
        frame = Frame.around(points, _NARROWEST_KM if len(points) > 1 else _NARROWEST_OF_ONE_KM)
        with self._framed(frame, land_in):
            for station in report.stations:
                self._station(*self._at(station.latitude, station.longitude)[0])
            if plots:
                marks, events = Marks(plots["events"]), plots["events"]
                places = self._at(events["latitude"], events["longitude"])
                sizes, colours = marks.diameters(events["magnitude"]), marks.colours(events)
                for n in np.argsort(sizes, kind="stable"):
                    self._epicentre(places[n, 0], places[n, 1], sizes[n], Color(*colours[n]))
            for place in others:
                self._other(*self._at(*place)[0])
            if track:
                self._section(track)
            self._towns()
        self._legend(report)
        return self._bottom - _LEGEND_HEIGHT

    def _epicentre(self, x: float, y: float, diameter: float = 5, colour: Color = white) -> None:
        self._canvas.setFillColor(colour)
        self._canvas.setStrokeColor(MUTED)
        self._canvas.setLineWidth(0.25)
        self._canvas.circle(x, y, diameter / 2, fill=1)

    def _station(self, x: float, y: float) -> None:
        self._shape([(x, y + 3.6), (x + 3.2, y - 2.2), (x - 3.2, y - 2.2)], white, INK)

    def _other(self, x: float, y: float) -> None:
        for side in (-2.2, 2.2):
            self._shape([(x - 2.2, y - side), (x + 2.2, y + side)], None, INK)

    def _section(self, track: list[list[float]]) -> None:
        points = self._at(*np.transpose(track))
        self._shape(points, None, INK)
        for letter, (x, y), aside in zip("AB", points[[0, -1]], (-1, 1), strict=True):
            step = points[-1] - points[0]
            x, y = (x, y) + aside * 6 * step / max(np.hypot(*step), 1e-9)
            self._canvas.setFillColor(INK)
            self._canvas.setFont(BOLD, 8)
            self._canvas.drawCentredString(x, y - 3, letter)

    def _centre(self) -> tuple[float, float]:
        frame = self._frame
        longitude = wrap_degrees((frame.west + frame.east) / 2)
        return float(frame.south + frame.north) / 2, float(longitude)

    def _towns(self) -> None:
        latitude, longitude = self._centre()
        reach_km = float(distance_km(latitude, longitude, self._frame.north, longitude))
        towns = sorted(towns_within(latitude, longitude, reach_km), key=lambda town: -town.people)
        self._cities(
            City(town.name, town.latitude, town.longitude, name_es=town.name_es)
            for town in towns[:_MOST_TOWNS]
        )

    def _legend(self, report: Report) -> None:
        x, y = self._left + 4, self._bottom - 11
        symbols = {
            _("Earthquake, sized by magnitude"): self._epicentre,
            _("Station"): self._station,
        }
        if report.others:
            symbols[_("Other event")] = self._other
        for name, symbol in symbols.items():
            symbol(x, y)
            x = self._label(x + 7, y - 2.3, name) + 14
        if report.earthquakes:
            x = self._label(self._left, y - 15, _("Older")) + 3
            for step in range(30):
                self._canvas.setFillColor(Color(*TIME_COLOURS(step / 29)[:3]))
                self._canvas.rect(x + 2 * step, y - 15.5, 2.2, 6, stroke=0, fill=1)
            self._label(x + 64, y - 15, _("Newer"))
        centre = _("The map's centre: {place}").format(place=coordinates(*self._centre()))
        self._label(self._left, y - 27, centre)
