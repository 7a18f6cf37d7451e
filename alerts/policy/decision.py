"""What the policy answers. These objects are stored: add fields only with defaults."""

from dataclasses import dataclass
from enum import StrEnum

from processing.earth.sphere import distance_km
from processing.observations import Origin
from processing.sealevel.results import Observation
from processing.shaking.cities import City, Forecast
from processing.solutions import Magnitude
from processing.tsunami.results import Band, Coast


class Kind(StrEnum):
    ACTIVATION = "activation"
    SHAKING = "shaking"
    TSUNAMI = "tsunami"
    CANCEL = "cancel"


class Level(StrEnum):
    PREVENTIVE = "preventive"
    PUBLIC = "public"
    INFORMATION = "information"
    THREAT = "threat"

    def covers(self, other: "Level") -> bool:
        """Of two classes of shaking alert."""
        return self in (other, Level.PUBLIC)


@dataclass(frozen=True)
class Zone:
    """Around a station that has recorded `intensity` or more, with the target cities in it."""

    latitude: float
    longitude: float
    radius_km: float
    level: Level
    intensity: float
    since: float
    until: float
    cities: tuple[City, ...] = ()

    def holds(self, place: "City | Zone") -> bool:
        apart_km = distance_km(self.latitude, self.longitude, place.latitude, place.longitude)
        return bool(apart_km <= self.radius_km)


@dataclass(frozen=True)
class Shaking:
    """A shaking alert for all within `reach_km`, which the S wave has crossed by `until`.

    `cities` are the target cities within it, whether or not the wave has reached them.

    Recorded shaking adds `zones`. Then `level` and `until` are the most of any part, and the
    reach and its cities are those of `by_source`, if that still stands.
    """

    level: Level
    reach_km: float
    until: float
    cities: tuple[Forecast, ...]
    zones: tuple[Zone, ...] = ()
    by_source: "Shaking | None" = None

    @classmethod
    def joined(
        cls, source: "Shaking | None", zones: tuple[Zone, ...], time: float
    ) -> "Shaking | None":
        if not zones:
            return source
        standing = [source] if source and time < source.until else []
        parts: list[Shaking | Zone] = [*standing, *zones]
        is_public = any(part.level is Level.PUBLIC for part in parts)
        level, until = Level.PUBLIC if is_public else Level.PREVENTIVE, max(p.until for p in parts)
        reach_km, cities = (standing[0].reach_km, standing[0].cities) if standing else (0.0, ())
        return cls(level, reach_km, until, cities, zones, source)

    def at(self, time: float) -> "Shaking | None":
        """Without the parts that have run out by then."""
        zones = tuple(zone for zone in self.zones if zone.until > time)
        return Shaking.joined(self.source, zones, time) if time < self.until else None

    @property
    def source(self) -> "Shaking | None":
        """The part that rests on the epicentre and the magnitude."""
        return self.by_source if self.zones else self

    @property
    def around_source(self) -> "Shaking | None":
        """That part, unless it had run out when the zones were told."""
        return None if self.zones and not self.reach_km else self.source

    @property
    def zones_by_level(self) -> list[tuple[Level, list[Zone]]]:
        """The higher class first."""
        levels = Level.PUBLIC, Level.PREVENTIVE
        found = ((level, [zone for zone in self.zones if zone.level is level]) for level in levels)
        return [(level, zones) for level, zones in found if zones]

    @property
    def shaken(self) -> dict[City, Zone]:
        """The target cities in the zones, each with the one that shakes hardest."""
        zones = sorted(self.zones, key=lambda zone: (zone.level is Level.PUBLIC, zone.intensity))
        return {city: zone for zone in zones for city in zone.cities}

    @property
    def levels(self) -> dict[str, Level]:
        """The class of each target city that is warned, by its name."""
        source = self.around_source
        levels = {f.city.name: source.level for f in source.cities} if source else {}
        for city, zone in self.shaken.items():
            if levels.get(city.name) is not Level.PUBLIC:
                levels[city.name] = zone.level
        return levels

    def ahead(self, time: float) -> tuple[Forecast, ...]:
        """The cities whose countdown still runs."""
        return tuple(city for city in self.cities if city.arrival > time)


class Reason(StrEnum):
    """Why an earthquake is no tsunami threat. A distant one's waves are awaited, or slight."""

    SMALL = "small"
    DEEP = "deep"
    INLAND = "inland"
    ENDED = "ended"
    AWAITED = "awaited"
    SLIGHT = "slight"


@dataclass(frozen=True)
class Tsunami:
    """Information with its `reason`, or a threat to the shore within `reach_km`.

    `cities` are the target cities on that shore.

    Once the waves are forecast, `towns` are the chief ones threatened, and `tiles` has the row,
    column and band of each tile of threatened coast. A threat that an operator has ended keeps
    its places, and in `ended_at` the magnitude that was known at its `ended_time`.
    `measured` is the band of the highest wave at a tide gauge. `ended_waves` has each gauge's
    highest crest of the last hours before the end.

    A `distant` earthquake threatens only its tiles, and those of its `shores`, which need no
    forecast. The sea first moves there `first_s` after the origin, and the last of them has its
    highest wave at `last_s`. One that is `held` was forecast for figures that have been corrected,
    and stands until the new forecast takes its place.
    """

    level: Level
    reason: Reason | None = None
    reach_km: float = 0.0
    cities: tuple[City, ...] = ()
    towns: tuple[Coast, ...] = ()
    tiles: tuple[tuple[int, int, Band], ...] = ()
    ended_at: float | None = None
    ended_time: float | None = None
    measured: Band | None = None
    ended_waves: tuple[tuple[str, float], ...] = ()
    distant: bool = False
    first_s: float | None = None
    last_s: float = 0.0
    shores: tuple[tuple[int, int], ...] = ()
    held: bool = False

    @property
    def bands(self) -> dict[tuple[int, int], Band | None]:
        """By tile: `None` for a threatened one that has no forecast."""
        forecast = {(row, column): band for row, column, band in self.tiles}
        return dict.fromkeys(self.shores) | forecast


@dataclass(frozen=True)
class Decision:
    """One bulletin. `alerts` says what is new in it, and is empty in a mere update.

    The rest is all that it says; `Standing` is what is in force afterwards. A `restricted` one
    is for operators alone. `review` numbers the operator's word that it follows. `gauges` are
    those that have measured a wave.
    """

    number: int
    revision: int
    time: float
    alerts: tuple[Kind, ...]
    origin: Origin
    magnitude: Magnitude | None = None
    length_km: float | None = None
    shaking: Shaking | None = None
    tsunami: Tsunami | None = None
    restricted: bool = False
    first_look: bool = False
    review: int = 0
    slow: bool = False
    other_type: str = ""
    gauges: tuple[Observation, ...] = ()

    @property
    def cancelled(self) -> bool:
        return Kind.CANCEL in self.alerts

    @property
    def warning(self) -> Shaking | None:
        """What has not run out of the shaking alert."""
        return self.shaking.at(self.time) if self.shaking else None

    @property
    def ended(self) -> Tsunami | None:
        """The threat that an operator has declared over."""
        return self.tsunami if self.tsunami and self.tsunami.reason is Reason.ENDED else None

    @property
    def all_clear(self) -> bool:
        """Whether this is the bulletin that ends a threat."""
        return self.ended is not None and Kind.TSUNAMI in self.alerts

    @property
    def threat(self) -> Tsunami | None:
        return self.tsunami if self.tsunami and self.tsunami.level is Level.THREAT else None
