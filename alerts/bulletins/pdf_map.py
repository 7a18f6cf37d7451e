"""The bulletin's map: coast, tsunami, intensity, rupture, stations, cities and epicentre."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from matplotlib import colormaps
from reportlab.lib.colors import Color, HexColor, white
from reportlab.pdfgen.canvas import Canvas

from alerts.bulletins.pdf_plan import LandIn, Plan
from alerts.bulletins.sheet import DANGER, INK, REGULAR
from alerts.policy.assessment import Assessment, Extent
from alerts.policy.decision import Decision, Level, Zone
from alerts.policy.shore import cell_of, tile_of
from processing.arrays import Floats
from processing.earth.places import nearest_place
from processing.earth.sphere import distance_km, from_local_km
from processing.report.drawing import Frame, Land
from processing.shaking.cities import City
from processing.tsunami.results import TILES_PER_DEGREE, Band, most_pressing

_ACTIVE = HexColor("#f25c0a")
_ZONES = {Level.PUBLIC: DANGER, Level.PREVENTIVE: HexColor("#b07400")}
# As on the pages. Their widths tell them apart in grey.
_BANDS = tuple(map(HexColor, ("#5d8f86", "#e0a800", "#e8590c", "#9c0f2e")))
_TURNS = np.radians(np.arange(0, 361, 10))
_NARROWEST_KM, _FARTHEST_KM = 150.0, 400.0
_LEGEND_HEIGHT, _LINE_HEIGHT = 32.0, 13.0


@dataclass(frozen=True)
class Isoseismals:
    """`areas` are the features of `intensity_contours`. With no `stations` they are predicted."""

    areas: Sequence[dict[str, Any]]
    stations: int


class Map(Plan):
    """With its legend beneath."""

    def __init__(
        self, canvas: Canvas, left: float, top: float, side: float, event: Assessment
    ) -> None:
        super().__init__(canvas, left, top, side)
        self._event = event
        self._felt: Isoseismals | None = None

    def draw(
        self,
        decision: Decision,
        land_in: LandIn,
        felt_in: Callable[[Frame], Isoseismals | None] | None,
    ) -> float:
        """Returns the height at which the page is free again."""
        event = self._event
        cities = [f.city for f in decision.shaking.cities] if decision.shaking else []
        shaken = decision.shaking.shaken if decision.shaking else {}
        cities += [city for city in shaken if city not in cities]
        threat = decision.threat
        bands = threat.bands if threat else {}
        ports = (town.shore for town in most_pressing(threat.towns if threat else ()))
        cities += [City(p.name, p.latitude, p.longitude, name_es=p.name_es) for p in ports]
        town = nearest_place(event.origin.latitude, event.origin.longitude).town
        cities += threat.cities if threat and threat.shores else ()
        cities.append(City(town.name, town.latitude, town.longitude, name_es=town.name_es))
        warning = decision.warning
        zones = [(zone.level, _outline(zone)) for zone in (warning.zones if warning else ())]
        frame = _frame(event, cities, [point for _level, ring in zones for point in ring[::9]])
        if afar := bool(threat and threat.distant and bands):
            frame = Frame.around(np.add([*bands], 0.5) / TILES_PER_DEGREE, _NARROWEST_KM)
        self._felt = felt_in(frame) if felt_in and not afar else None
        land = land_in(frame)
        with self._framed(frame, lambda _frame: land):
            self._bands(land, bands)
            for level, ring in zones:
                self._zone(self._at(*np.transpose(ring)), level)
            for station in event.activations:
                self._station(*self._at(station.latitude, station.longitude)[0])
            x, y = self._at(event.origin.latitude, event.origin.longitude)[0]
            self._star(x, y)
            self._taken.append((x - 4, y - 4, x + 4, y + 4))
            self._cities(cities)
            self._name_areas()
        if not afar:
            self._legend()
        foot = self._bottom - (_LINE_HEIGHT + 4 if afar else _LEGEND_HEIGHT)
        keys: list[Callable[[float], None]] = []
        if forecast := {band for band in bands.values() if band is not None}:
            keys.append(partial(self._band_key, forecast))
        if None in bands.values():
            keys.append(self._unforecast_key)
        if self._felt and self._felt.areas:
            keys.append(partial(self._intensities, self._felt))
        if zones:
            keys.append(partial(self._zone_key, {level for level, _ring in zones}))
        for line, key in enumerate(keys):
            foot -= _LINE_HEIGHT * bool(line or event.extent)
            key(foot + 4)
        return foot

    def _bands(self, land: Land, bands: dict[tuple[int, int], Band | None]) -> None:
        """Each step of the coast takes the band of its tile. The highest lies on top."""
        steps: dict[Band | None, list[Floats]] = {band: [] for band in (None, *Band)}
        for coast in filter(self._crosses, land.coasts if bands else ()):
            points = self._plain(*coast.T[::-1])
            middles = (coast[:-1] + coast[1:]) / 2
            # A step from or to a break in the coast is never in sight.
            away = np.abs((points[:-1] + points[1:]) / 2 - self._middle)
            for at in np.flatnonzero((away < self._side).all(axis=1)):
                if (tile := tile_of(cell_of(*middles[at, ::-1]))) in bands:
                    steps[bands[tile]].append(points[at : at + 2].ravel())
        for band, lines in steps.items():
            self._band(band, [line.tolist() for line in lines])

    def _band(self, band: Band | None, lines: list[list[float]]) -> None:
        self._canvas.saveState()
        self._canvas.setLineCap(1)
        own, width = (INK, 2) if band is None else (_BANDS[band], 1 + band)
        for colour, edge in ((white, 1.4), (own, 0.0)) if lines else ():
            self._canvas.setStrokeColor(colour)
            self._canvas.setLineWidth(width + edge)
            self._canvas.lines(lines)
        self._canvas.restoreState()

    def _band_key(self, bands: set[Band], y: float) -> None:
        x = self._label(self._left, y, _("Tsunami, top of the range"))
        for band in sorted(bands):
            self._band(band, [[x + 9, y + 2.3, x + 17, y + 2.3]])
            x = self._label(x + 22, y, band.label)

    def _unforecast_key(self, y: float) -> None:
        self._band(None, [[self._left + 1, y + 2.3, self._left + 9, y + 2.3]])
        self._label(self._left + 14, y, _("Threatened, with no height forecast"))

    def _under_coasts(self) -> None:
        for area in self._felt.areas if self._felt else ():
            path = self._canvas.beginPath()
            for first, *rest in (ring.tolist() for ring in self._rings(area)):
                path.moveTo(*first)
                for point in rest:
                    path.lineTo(*point)
                path.close()
            self._canvas.saveState()
            self._canvas.setFillColor(_wash(area))
            self._canvas.setStrokeColor(Color(0.3, 0.3, 0.3, 0.3))
            self._canvas.setLineWidth(0.3)
            self._canvas.drawPath(path, stroke=1, fill=1)
            self._canvas.restoreState()
        for patch in self._event.slipped:
            assert self._event.extent is not None
            colour = _slip_colour(patch.slip_m / self._event.extent.peak_slip_m)
            self._shape(self._at(*np.transpose(patch.outline)), colour, colour)

    def _rings(self, area: dict[str, Any]) -> Iterator[Floats]:
        for polygon in area["geometry"]["coordinates"]:
            yield from (self._at(*np.transpose(ring)[::-1]) for ring in polygon)

    def _name_areas(self) -> None:
        """As near the top of each as there is room, for a page that is printed in grey."""
        for area in self._felt.areas if self._felt else ():
            points = max(self._rings(area), key=lambda ring: float(np.ptp(ring, axis=0).sum()))
            inside = (np.abs(points - self._middle) < self._side / 2 - 14).all(axis=1)
            if inside.any() and np.ptp(points[inside], axis=0).max() > 20:
                highest = sorted(points[inside].tolist(), key=lambda point: -point[1])
                if box := self._take((x - 8, y - 9, x + 8, y) for x, y in highest):
                    self._swatch(box[0], box[1] + 2, area)

    @property
    def _middle(self) -> tuple[float, float]:
        return self._left + self._side / 2, self._bottom + self._side / 2

    def _intensities(self, felt: Isoseismals, y: float) -> None:
        name = ngettext(
            "Intensity, from {count} station", "Intensity, from {count} stations", felt.stations
        )
        name = (
            name.format(count=felt.stations) if felt.stations else _("Intensity, prediction only")
        )
        x = self._label(self._left, y, name) + 5
        for place, area in enumerate(felt.areas):
            self._swatch(x + 17 * place, y, area)

    def _swatch(self, x: float, y: float, area: dict[str, Any]) -> None:
        colour = HexColor(area["properties"]["color"])
        self._shape([(x, y - 2), (x + 16, y - 2), (x + 16, y + 7), (x, y + 7)], colour, white)
        self._canvas.setFont(REGULAR, 6.5)
        self._canvas.setFillColor(INK)
        self._canvas.drawCentredString(x + 8, y, area["properties"]["numeral"])

    def _zone(self, points: Floats, level: Level) -> None:
        """A line, which hides none of the intensity under it."""
        self._canvas.saveState()
        self._canvas.setStrokeColor(_ZONES[level])
        self._canvas.setLineWidth(1.2)
        self._canvas.lines(np.hstack([points[:-1], points[1:]]).tolist())
        self._canvas.restoreState()

    def _zone_key(self, levels: set[Level], y: float) -> None:
        names = {Level.PUBLIC: _("public alert"), Level.PREVENTIVE: _("preventive alert")}
        x = self._label(self._left, y, _("Alert from recorded shaking"))
        circle = 3.5 * np.column_stack([np.sin(_TURNS), np.cos(_TURNS)])
        for level in (level for level in names if level in levels):
            self._zone(np.add(circle, (x + 11, y + 2.3)), level)
            x = self._label(x + 18, y, names[level])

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


def _wash(area: dict[str, Any]) -> Color:
    return HexColor(area["properties"]["color"]).clone(alpha=0.45)


def _slip_colour(share: float) -> Color:
    """Matplotlib's magma, light to dark, as on the pages."""
    return Color(*colormaps["magma_r"](0.05 + 0.75 * share)[:3])


def _outline(zone: Zone) -> list[tuple[float, float]]:
    east, north = zone.radius_km * np.sin(_TURNS), zone.radius_km * np.cos(_TURNS)
    latitudes, longitudes = from_local_km(zone.latitude, zone.longitude, east, north)
    return list(zip(latitudes.tolist(), longitudes.tolist(), strict=True))


def _frame(event: Assessment, cities: list[City], warned: list[tuple[float, float]]) -> Frame:
    """The rupture, and the stations and places near enough not to shrink it to a dot."""
    centre = event.origin.latitude, event.origin.longitude
    sites = [(a.latitude, a.longitude) for a in event.activations]
    sites += [(city.latitude, city.longitude) for city in cities] + warned
    points = [centre, *(site for site in sites if distance_km(*centre, *site) < _FARTHEST_KM)]
    return Frame.around(points + [c for p in event.slipped for c in p.outline], _NARROWEST_KM)
