"""All that differs by place. Regions are stored: add fields only with defaults."""

import tomllib
import zoneinfo
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from importlib.resources import files
from typing import Any

from processing.earth.places import nearest_place
from processing.earth.sphere import is_on_earth
from processing.earth.subduction import Profile, Zone, built_in_zones, zones_from_profiles
from processing.earth.velocity import BUILT_IN_MODELS, GLOBAL_MODEL, Layer, VelocityModel
from processing.errors import InputError
from processing.serial import from_plain
from processing.settings import Settings, describe_settings
from processing.settings.relations import at_station
from processing.settings.shaking import REGIONAL
from processing.shaking.cities import City
from processing.shaking.ground import VS30_SPAN_M_S, Basin, Ground, Vs30Map

Value = float | int | str
Place = tuple[float, float]
NO_ZONE = "none"
_FASTEST_KM_S = 14


@dataclass(frozen=True)
class Region:
    """A box, which crosses the 180° meridian if `west` is above `east`, and what holds in it.

    `velocity_model` and `zone` name built-in ones, unless there are `layers` or `profiles`. With
    no `zone`, an earthquake takes the nearest built-in one. The magnitudes' calibration, ML's
    attenuation and the laws of shaking are `settings`, as is any threshold that suits the place.
    """

    name: str
    south: float = -90.0
    north: float = 90.0
    west: float = -180.0
    east: float = 180.0
    time_zone: str = ""
    velocity_model: str = ""
    layers: tuple[Layer, ...] = ()
    zone: str = ""
    profiles: tuple[Profile, ...] = ()
    cities: tuple[City, ...] = ()
    settings: dict[str, Value] = field(default_factory=dict)
    station_settings: dict[str, dict[str, Value]] = field(default_factory=dict)
    basins: tuple[Basin, ...] = ()

    @property
    def width_deg(self) -> float:
        return (self.east - self.west) % 360 or 360.0

    def holds(self, latitude: float, longitude: float) -> bool:
        inside = (longitude - self.west) % 360 <= self.width_deg
        return inside and self.south <= latitude <= self.north

    @cached_property
    def model(self) -> VelocityModel | None:
        if self.layers:
            return VelocityModel(self.layers, name=self.velocity_model or self.name)
        return BUILT_IN_MODELS.get(self.velocity_model)

    @cached_property
    def zones(self) -> tuple[Zone, ...] | None:
        if self.profiles:
            return zones_from_profiles(self.name, self.profiles)
        return tuple(z for z in built_in_zones() if z.name == self.zone) if self.zone else None

    def defaults(self) -> Settings:
        """With its model's crustal speeds. Raises InputError if they are out of range."""
        if self.model is None:
            return Settings()
        vp, vs = self.model.crustal_speeds()
        return Settings(p_speed_km_s=round(vp, 2), s_speed_km_s=round(vs, 2))

    def in_force(self, changes: Mapping[str, Any]) -> tuple[Settings, dict[str, Settings]]:
        """The network's settings and each station's own. `changes` hold at every station."""
        base = self.defaults().given(self.settings)
        network, own = base.changed(changes), {}
        for name, values in self.station_settings.items():
            try:
                own[name] = base.given(values).changed(changes)
            except InputError as error:
                raise InputError(at_station(name, error)) from None
        return network, own

    def check(self) -> None:
        """Raises InputError, naming the first thing that is wrong."""
        corners = (self.south, self.west), (self.north, self.east)
        if not (self.south < self.north and all(is_on_earth(*corner) for corner in corners)):
            raise InputError("south, north, west and east are not a box on Earth")
        if self.time_zone and self.time_zone not in zoneinfo.available_timezones():
            raise InputError(f"time_zone {self.time_zone!r} is not one such as America/Santiago")
        if (self.velocity_model and self.layers) or (self.zone and self.profiles):
            raise InputError("give velocity_model or layers, and zone or profiles, but not both")
        if any(layer.vp_km_s > _FASTEST_KM_S for layer in self.layers):
            raise InputError(f"layers: vp_km_s is above {_FASTEST_KM_S}; give km/s, not m/s")
        if not self.model and self.velocity_model:
            raise InputError(f"velocity_model must be one of {', '.join(BUILT_IN_MODELS)}")
        if len(self.profiles) == 1 or (self.zones == () and self.zone != NO_ZONE):
            known = ", ".join(dict.fromkeys([NO_ZONE, *(zone.name for zone in built_in_zones())]))
            raise InputError(f"give three neighbouring profiles or more, or a zone among {known}")
        for city in self.cities:
            if not (is_on_earth(city.latitude, city.longitude) and 0.1 <= city.site_factor <= 30):
                raise InputError(f"{city.name} is not on Earth, or its site_factor not 0.1 to 30")
            speeds = (speed for speed in (city.vs30_m_s, city.mapped_vs30_m_s) if speed is not None)
            if not all(VS30_SPAN_M_S[0] <= speed <= VS30_SPAN_M_S[1] for speed in speeds):
                raise InputError(f"{city.name}: vs30_m_s must be from 50 to 3500")
        places: list[City | Basin] = [*self.cities, *self.basins]
        for name, gain in [(place.name, place.amplification) for place in places]:
            if gain and not all(0.1 <= factor <= 50 for factor in gain.array()):
                raise InputError(f"{name}: each factor of amplification must be from 0.1 to 50")
            if gain and gain.softens_cm_s2 is not None and not gain.softens_cm_s2 >= 1:
                raise InputError(f"{name}: softens_cm_s2 must be 1 or more")
        for basin in self.basins:
            if len(basin.outline) < 3 or not all(is_on_earth(*point) for point in basin.outline):
                raise InputError(
                    f"{basin.name}: give three points or more, as [latitude, longitude]"
                )
        try:
            self.defaults()
        except InputError as error:
            raise InputError(f"layers: they are too slow or fast for a crust. {error}") from None
        network, own = self.in_force({})
        for station, settings in {"": network, **own}.items():
            for found in settings.contradictions():
                raise InputError(at_station(station, found.text) if station else found.text)
        shared = {setting.name for setting in describe_settings() if not setting.per_station}
        for station, values in self.station_settings.items():
            if wrong := sorted(shared & values.keys()):
                raise InputError(f"{wrong[0]} is for the whole network, and not for {station}")


NEUTRAL = Region("")


@cache
def built_in_regions() -> tuple[Region, ...]:
    shipped = sorted((files("processing.earth") / "data" / "regions").iterdir(), key=str)
    return tuple(from_plain(Region, tomllib.loads(file.read_text("utf-8"))) for file in shipped)


@dataclass(frozen=True)
class Atlas:
    """Regions in order of precedence. What the first at a place leaves open, the next says.

    `basins` and the maps of `vs30` belong to no one region.
    """

    regions: tuple[Region, ...] = ()
    basins: tuple[Basin, ...] = ()
    vs30: tuple[Vs30Map, ...] = ()

    @classmethod
    def of(cls, regions: Iterable[Region]) -> "Atlas":
        """Where they overlap, the smallest rules."""
        return cls(tuple(sorted(regions, key=lambda r: r.width_deg * (r.north - r.south))))

    def completed(self, **everywhere: Any) -> "Atlas":
        """With the built-in regions and the neutral one behind, and those fields set in all."""
        behind = (*self.regions, *built_in_regions(), NEUTRAL)
        return replace(self, regions=tuple(replace(region, **everywhere) for region in behind))

    def at(self, latitude: float, longitude: float) -> list[Region]:
        return [region for region in self.regions if region.holds(latitude, longitude)]

    def home(self, places: Collection[Place]) -> Region | None:
        """The region that rules at most of the places. Given any, never one that holds none."""
        ruled = Counter(id(here[0]) for place in places if (here := self.at(*place)))
        possible = (region for region in self.regions if ruled[id(region)] or not places)
        return max(possible, key=lambda region: ruled[id(region)], default=None)

    def zones_at(self, latitude: float, longitude: float) -> tuple[Zone, ...] | None:
        return next((r.zones for r in self.at(latitude, longitude) if r.zones is not None), None)

    def laws_at(self, latitude: float, longitude: float, settings: Settings) -> Settings:
        """The settings, with what the regions at an epicentre choose for its shaking."""
        here = reversed(self.at(latitude, longitude))
        chosen = {name: r.settings[name] for r in here for name in REGIONAL if name in r.settings}
        return settings.given(chosen) if chosen else settings

    @property
    def ground(self) -> Ground:
        """A basin has its own outline, and holds wherever the earthquake is."""
        basins = *self.basins, *(basin for region in self.regions for basin in region.basins)
        return Ground(self.vs30, tuple(dict.fromkeys(basins)))

    def model_at(self, latitude: float, longitude: float) -> VelocityModel:
        return next((r.model for r in self.at(latitude, longitude) if r.model), GLOBAL_MODEL)

    def time_zone_at(self, latitude: float, longitude: float) -> str:
        """An IANA name: a region's, or where none sets one, the nearest town's."""
        chosen = (r.time_zone for r in self.at(latitude, longitude) if r.time_zone)
        return next(chosen, "") or nearest_place(latitude, longitude).time_zone
