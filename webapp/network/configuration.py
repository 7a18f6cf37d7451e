"""Everything that operators have set up, as the running system needs it."""

import contextlib
import logging
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from processing.earth.subduction import Zone
from processing.earth.velocity import VelocityModel
from processing.errors import InputError
from processing.settings import Settings, describe_settings
from processing.stations import Station
from webapp.network import models
from webapp.network.names import Names, Tenure

Value = float | int | str
# Values set by hand, by station id and then by name. The network's have the id NETWORK.
Overrides = Mapping[str, Mapping[str, Value]]
NETWORK = ""

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Region:
    """With `west` above `east` it crosses the 180° meridian. `time_zone` may be empty."""

    name: str
    south: float
    north: float
    west: float
    east: float
    time_zone: str
    zones: tuple[Zone, ...] | None
    velocity_model: VelocityModel | None

    @property
    def width_deg(self) -> float:
        return (self.east - self.west) % 360 or 360.0

    def holds(self, latitude: float, longitude: float) -> bool:
        inside = (longitude - self.west) % 360 <= self.width_deg
        return inside and self.south <= latitude <= self.north


@dataclass(frozen=True)
class Configuration:
    """`stations` are the enabled ones. Mappings and `restricted` name stations by their id.

    `restricted` has their former ids too, since past events use those.

    `settings` are `defaults` with the network's `overrides`; `station_settings` has only the
    stations with values of their own. `regions` run from the smallest to the largest, and
    `home_region` is the one with most stations. `model_region` is the one whose velocity model
    serves most, and sets `defaults`. Sources are rows of `models.Source`.
    """

    version: int
    stations: tuple[Station, ...]
    towns: Mapping[str, str]
    restricted: frozenset[str]
    names: Names
    regions: tuple[Region, ...]
    home_region: Region | None
    model_region: Region | None
    defaults: Settings
    overrides: Overrides
    settings: Settings
    station_settings: Mapping[str, Settings]

    def region_at(self, latitude: float, longitude: float) -> Region | None:
        return _smallest_at(self.regions, latitude, longitude)

    def zones_at(self, latitude: float, longitude: float) -> tuple[Zone, ...] | None:
        """The `zones` to give `revise` for an earthquake there."""
        holding = (region for region in self.regions if region.holds(latitude, longitude))
        return next((region.zones for region in holding if region.zones is not None), None)

    def model_at(self, latitude: float, longitude: float) -> VelocityModel | None:
        """The `model` to give `revise` for an earthquake there."""
        holding = (region for region in self.regions if region.holds(latitude, longitude))
        return next((region.velocity_model for region in holding if region.velocity_model), None)

    def time_zone_at(self, latitude: float, longitude: float) -> str:
        """An IANA name, or nothing where no region sets one."""
        holding = (region for region in self.regions if region.holds(latitude, longitude))
        return next((region.time_zone for region in holding if region.time_zone), "")


_latest: Configuration | None = None


def version() -> int:
    """One small query. It changes with any station, channel, source, region or threshold."""
    return models.Stamp.objects.values_list("number", flat=True).first() or 0


def held_version() -> int:
    """The version, which nobody else can change until the transaction ends."""
    return models.Stamp.objects.select_for_update().values_list("number", flat=True).first() or 0


def current() -> Configuration:
    """The configuration in force. It costs no more than `version` until something changes."""
    global _latest
    latest = _latest
    # Asking again after reading catches a change that was committed between two tables.
    while (number := version()) != (latest and latest.version):
        latest = _latest = _read(number)
    assert latest is not None
    return latest


def settings_with(defaults: Settings, overrides: Overrides) -> tuple[Settings, dict[str, Settings]]:
    """The network's settings and each station's own. Raises InputError if they are not valid."""
    values: Mapping[str, Mapping[str, Any]] = overrides
    network = replace(defaults, **values.get(NETWORK, {}))
    return network, {
        station: replace(network, **own) for station, own in values.items() if station and own
    }


def _read(number: int) -> Configuration:
    rows = list(models.Station.objects.prefetch_related("channels"))
    stations = tuple(row.load() for row in rows if row.enabled)
    regions = sorted(
        map(loaded_region, models.Region.objects.all()),
        key=lambda r: r.width_deg * (r.north - r.south),
    )
    modelled = [region for region in regions if region.velocity_model]
    model_region = _with_most(modelled, stations)
    defaults = _defaults(model_region)
    names = _names(rows)
    overrides = _still_valid(defaults, _overrides())
    settings, station_settings = settings_with(defaults, overrides)
    return Configuration(
        version=number,
        stations=stations,
        towns={str(row): row.town for row in rows if row.town},
        restricted=frozenset(t.name for row in rows if row.restricted for t in names.of(str(row))),
        names=names,
        regions=tuple(regions),
        home_region=_with_most(regions, stations) or next(iter(regions), None),
        model_region=model_region,
        defaults=defaults,
        overrides=overrides,
        settings=settings,
        station_settings=station_settings,
    )


def _names(rows: Iterable[models.Station]) -> Names:
    former = (
        Tenure(
            str(row),
            str(row.station),
            end=row.until.timestamp() if row.until else math.inf,
            has_records=row.has_records,
        )
        for row in models.FormerName.objects.select_related("station")
    )
    return Names([*former, *(Tenure(str(row), str(row)) for row in rows)])


def _with_most(regions: Sequence[Region], stations: Sequence[Station]) -> Region | None:
    """Once there are stations, never a region that has none of them."""
    held = Counter(id(_smallest_at(regions, s.latitude, s.longitude)) for s in stations)
    possible = (region for region in regions if held[id(region)] or not stations)
    return max(possible, key=lambda region: held[id(region)], default=None)


def loaded_region(row: models.Region) -> Region:
    edges = row.south, row.north, row.west, row.east
    return Region(row.name, *edges, row.time_zone, row.load_zones(), row.load_velocity_model())


def _smallest_at(regions: Iterable[Region], latitude: float, longitude: float) -> Region | None:
    return next((region for region in regions if region.holds(latitude, longitude)), None)


def crustal_settings(model: VelocityModel) -> Settings:
    """The defaults with that model's crustal speeds. Raises InputError if they are out of range."""
    vp, vs = model.crustal_speeds()
    return Settings(p_speed_km_s=round(vp, 2), s_speed_km_s=round(vs, 2))


def _defaults(home: Region | None) -> Settings:
    return crustal_settings(home.velocity_model) if home and home.velocity_model else Settings()


def _still_valid(defaults: Settings, overrides: Overrides) -> Overrides:
    """A release may narrow a range. The network then goes on without the values outside it."""
    with contextlib.suppress(InputError):
        settings_with(defaults, overrides)
        return overrides
    kept: dict[str, dict[str, Value]] = {}
    for station, own in sorted(overrides.items()):
        for name, value in own.items():
            tried = {station: {**kept.get(station, {}), name: value}}
            try:
                settings_with(defaults, {NETWORK: kept.get(NETWORK, {})} | tried)
            except InputError as error:
                _log.error("A stored threshold is ignored: %s", error)
            else:
                kept |= tried
    return kept


def _overrides() -> Overrides:
    declared = {setting.name for setting in describe_settings()}
    overrides: dict[str, dict[str, Value]] = defaultdict(dict)
    for row in models.Threshold.objects.filter(name__in=declared).select_related("station"):
        overrides[str(row.station or NETWORK)][row.name] = row.value
    return dict(overrides)
