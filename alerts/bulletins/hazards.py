"""What a CAP message says of each hazard, and to which areas, in the active language.

A block goes to the union of its areas, and consumers filter by event and area. So each hazard has
its own, and whatever is withdrawn is named again with the areas that were told of it.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _

from alerts.bulletins.advice import (
    advise,
    end_title,
    framed,
    shaking_sentence,
    tsunami_sentences,
    zone_places,
    zones_sentence,
)
from alerts.bulletins.event_types import information_title, shaking_title, type_name
from alerts.bulletins.strips import Ring, strips
from alerts.bulletins.text import Text, one_line, table_lines
from alerts.policy.decision import Decision, Level, Shaking, Tsunami, Zone
from alerts.policy.shore import Cell, as_cells, tile_of
from alerts.policy.standing import Standing
from processing.earth.sphere import distance_km
from processing.tsunami.results import Band

_LEAST_RADIUS_KM = 50.0


@dataclass(frozen=True)
class Circle:
    latitude: float
    longitude: float
    radius_km: float

    @classmethod
    def of(cls, decision: Decision) -> "Circle":
        """Where that bulletin's word on the earthquake itself went."""
        reach_km = (decision.shaking and decision.shaking.reach_km) or _LEAST_RADIUS_KM
        return cls(
            round(decision.origin.latitude, 3), round(decision.origin.longitude, 3), reach_km
        )

    @classmethod
    def around(cls, zones: Iterable[Zone]) -> list["Circle"]:
        return [cls(zone.latitude, zone.longitude, zone.radius_km) for zone in zones]

    def holds(self, other: "Circle") -> bool:
        return self._apart_km(other) + other.radius_km <= self.radius_km + 1e-3

    def meets(self, other: "Circle") -> bool:
        return self._apart_km(other) < self.radius_km + other.radius_km

    def _apart_km(self, other: "Circle") -> float:
        return float(distance_km(self.latitude, self.longitude, other.latitude, other.longitude))


@dataclass(frozen=True)
class Area:
    name: str
    rings: Sequence[Ring] = ()
    circles: Sequence[Circle] = ()
    band: Band | None = None


@dataclass(frozen=True)
class Block:
    """`grade` is the response, urgency, severity and certainty. It holds `until` that time."""

    event: str
    grade: tuple[str, str, str, str]
    until: float
    title: str
    instructions: tuple[str, ...]
    details: tuple[str, ...]
    areas: tuple[Area, ...]


class Hazards:
    """From what its readers knew `before`, and their `earlier` decisions, to what now stands.

    What is no warning holds until `expires`. No all-clear goes where the `others` still warn.
    """

    def __init__(
        self,
        standing: Standing,
        decision: Decision,
        before: Standing,
        earlier: Sequence[Decision],
        expires: float,
        others: Sequence[Standing],
    ) -> None:
        self._standing, self._expires = standing, expires
        cells = as_cells(standing.shore)
        self._bands = _by_band(cells, standing.threat)
        still = cells.union(*(as_cells(other.shore) for other in others))
        self._withdrawn = strips(as_cells(before.shore) - still)
        self._withdrawn_until = max(expires, before.threat_until)
        self._circle = Circle.of(decision)
        # The epicentre may have moved away from those who are still told to take cover.
        told = earlier if decision.cancelled else earlier[-1:] if before.shaking else ()
        self._former = _outermost(map(Circle.of, told))
        self._shaken = [
            Circle(other.origin.latitude, other.origin.longitude, other.shaking.reach_km)
            for other in others
            if other.origin and other.shaking and other.shaking.reach_km
        ]
        self._shaken += Circle.around(z for o in others if o.shaking for z in o.shaking.zones)
        zones = {Circle.around([z])[0]: z for d in told if d.shaking for z in d.shaking.zones}
        still_in = standing.shaking.zones if standing.shaking else ()
        # Zones that end with this message, unless a wider circle of it speaks for them.
        wider = [
            *Circle.around(still_in),
            *(self._former if decision.cancelled else [self._circle]),
        ]
        self._ended = [z for c, z in zones.items() if not any(w.holds(c) for w in wider)]
        self._time = decision.time

    def blocks(self, text: Text) -> Iterator[Block]:
        """The most pressing first."""
        standing, circle = self._standing, self._circle
        if standing.threat:
            yield self._threat(standing.threat)
        source = standing.shaking.around_source if standing.shaking else None
        if standing.shaking:
            parts = [self._zones(*part) for part in standing.shaking.zones_by_level]
            parts += [self._shaking(source, text)] if source else []
            yield from sorted(parts, key=lambda block: block.grade[0] != "Shelter")
        if self._withdrawn:
            yield self._withdrawal()
        if standing.cancelled:
            yield self._retraction(text)
            return
        left = [former for former in self._former if not circle.holds(former)]
        if (circles := left if standing.shaking else [circle, *left]) or self._ended:
            yield self._information(circles)

    def _threat(self, threat: Tsunami) -> Block:
        within = _("Coasts within {distance} km of the epicentre")
        if threat.distant:
            within = _("Other threatened coasts") if threat.tiles else _("Threatened coasts")
        forecast = _("Coasts with waves forecast of {band}")
        areas = tuple(
            Area(within.format(distance=round(threat.reach_km)), rings)
            if band is None
            else Area(forecast.format(band=band.label), rings, band=band)
            for band, rings in self._bands
        )
        towns = advise(self._standing).towns
        return Block(
            _("Tsunami"),
            (
                "Evacuate",
                "Expected" if threat.distant else "Immediate",
                "Extreme",
                self._certainty("Likely"),
            ),
            self._standing.threat_until,
            _("Tsunami threat"),
            self._noted(*tsunami_sentences(self._standing)),
            tuple(table_lines(towns, len(towns.rows))) if towns else (),
            areas
            or (Area(within.format(distance=round(threat.reach_km)), circles=[self._circle]),),
        )

    def _shaking(self, source: Shaking, text: Text) -> Block:
        said, details = shaking_sentence(source.level), tuple(text.countdown_lines())
        areas = _round([self._circle])
        return self._alert(source.level, "Likely", source.until, said, details, areas)

    def _zones(self, level: Level, zones: Sequence[Zone]) -> Block:
        said, until = zones_sentence(level, zones), max(zone.until for zone in zones)
        return self._alert(level, "Observed", until, said, (), _near(zones))

    def _alert(
        self,
        level: Level,
        certainty: str,
        until: float,
        said: str,
        details: tuple[str, ...],
        areas: tuple[Area, ...],
    ) -> Block:
        """`until` is on the clock of the data."""
        standing, public = self._standing, level is Level.PUBLIC
        response, severity = ("Shelter", "Severe") if public else ("Prepare", "Moderate")
        return Block(
            type_name(standing),
            (response, "Immediate", severity, self._certainty(certainty)),
            standing.issued + until - self._time,
            shaking_title(standing, public),
            self._noted(said, *self._no_threat()),
            details,
            areas,
        )

    def _withdrawal(self) -> Block:
        standing = self._standing
        if standing.threat or standing.end is None:
            title = _("Tsunami threat withdrawn")
            said = self._noted(_("These coasts are no longer under the tsunami threat."))
        else:
            title, said = end_title(standing.end), self._noted(*tsunami_sentences(standing))
        return Block(
            _("Tsunami"),
            ("AllClear", "Past", "Unknown", "Observed" if standing.all_clear else "Unlikely"),
            self._withdrawn_until,
            title,
            said,
            (),
            (Area(_("Coasts that were under the tsunami threat"), self._withdrawn),),
        )

    def _retraction(self, text: Text) -> Block:
        told = *self._former, *Circle.around(self._ended)
        is_shared = any(ours.meets(theirs) for ours in told for theirs in self._shaken)
        grade = ("Monitor" if is_shared else "AllClear", "Past", "Unknown", "Unlikely")
        areas = _round(self._former) + _near(self._ended)
        name = type_name(self._standing)
        return Block(name, grade, self._expires, text.title, text.advice, (), areas)

    def _information(self, circles: Sequence[Circle]) -> Block:
        is_minor = self._standing.magnitude and circles and circles[0].radius_km == _LEAST_RADIUS_KM
        return Block(
            type_name(self._standing),
            ("Monitor", "Past", "Minor" if is_minor else "Unknown", self._certainty("Observed")),
            self._expires,
            information_title(self._standing),
            self._noted(*self._no_threat()),
            (),
            _round(circles) + _near(self._ended),
        )

    def _no_threat(self) -> Iterable[str]:
        """What is said of a threat goes to its own coasts alone."""
        return () if self._standing.threat else tsunami_sentences(self._standing)

    def _certainty(self, usual: str) -> str:
        return "Possible" if self._standing.restricted else usual

    def _noted(self, *sentences: str) -> tuple[str, ...]:
        return tuple(map(one_line, framed(self._standing, sentences)))


def _by_band(cells: set[Cell], threat: Tsunami | None) -> list[tuple[Band | None, list[Ring]]]:
    """The highest band first, and last the shore that has no forecast."""
    bands = threat.bands if threat else {}
    found: dict[Band | None, list[Cell]] = {band: [] for band in (*reversed(Band), None)}
    for cell in cells:
        found[bands.get(tile_of(cell))].append(cell)
    return [(band, strips(own)) for band, own in found.items() if own]


def _outermost(circles: Iterable[Circle]) -> list[Circle]:
    kept: list[Circle] = []
    for circle in sorted(circles, key=lambda circle: -circle.radius_km):
        if not any(other.holds(circle) for other in kept):
            kept.append(circle)
    return kept


def _near(zones: Sequence[Zone]) -> tuple[Area, ...]:
    if not zones:
        return ()
    name = one_line(_("Near {places}").format(places=zone_places(zones)))
    return (Area(name, (), Circle.around(zones)),)


def _round(circles: Sequence[Circle]) -> tuple[Area, ...]:
    if not circles:
        return ()
    reach_km = round(max(circle.radius_km for circle in circles))
    return (
        Area(_("Within {distance} km of the epicentre").format(distance=reach_km), (), circles),
    )
