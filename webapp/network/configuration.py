"""Everything that operators have set up, as the running system needs it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from alerts.models import TargetCity
from processing.errors import InputError
from processing.regions import NEUTRAL, Atlas, Region, Value
from processing.serial import to_plain
from processing.settings import Settings, describe_settings
from processing.stations import Station
from webapp.network import consistency, models
from webapp.network.consistency import NETWORK as NETWORK
from webapp.network.consistency import Overrides as Overrides
from webapp.network.models.ground import vs30_maps
from webapp.network.names import Names, Tenure


@dataclass(frozen=True)
class Configuration:
    """`stations` are the enabled ones, less the channels of sea level that `gauges` have.

    Mappings and `restricted` name stations by their id.
    `restricted` has their former ids too, since past events use those.

    `settings` are `defaults` with the network's `overrides`; `station_settings` has only the
    stations with values of their own. `atlas` has the site's own regions and ground, and
    `home_region` is the one with most stations. `model_region` is the one whose velocity model
    serves most, and sets `defaults`. Sources are rows of `models.Source`.

    `overrides` are those of the `stored` values that can be worked with. `faults` says what is
    wrong among them, which only an earlier release can have let in.
    """

    version: int
    stations: tuple[Station, ...]
    gauges: tuple[Station, ...]
    towns: Mapping[str, str]
    restricted: frozenset[str]
    names: Names
    atlas: Atlas
    home_region: Region | None
    model_region: Region | None
    defaults: Settings
    stored: Overrides
    faults: tuple[str, ...]
    overrides: Overrides
    settings: Settings
    station_settings: Mapping[str, Settings]

    def for_files(self, overrides: Overrides | None = None) -> Atlas:
        """What a workflow is handed. The site's cities, basins and `overrides` hold everywhere.

        A stored job brings the overrides of its day, some of which may have been retired since.
        """
        declared = {setting.name for setting in describe_settings()}
        by_hand = {
            station: {name: value for name, value in own.items() if name in declared}
            for station, own in (self.overrides if overrides is None else overrides).items()
        }
        shared = by_hand.pop(NETWORK, {})

        def overridden(region: Region) -> Region:
            own = region.station_settings
            return replace(
                region,
                settings=self._inherited_speeds(region)
                | region.settings
                | shared
                | self._laws(region),
                station_settings=own | {s: own.get(s, {}) | by_hand[s] for s in by_hand},
            )

        every = self.atlas.completed(cities=TargetCity.objects.load(), basins=self.atlas.basins)
        return replace(every, regions=tuple(map(overridden, every.regions)))

    def thresholds(self) -> dict[str, Value]:
        """What operators have set for the whole network."""
        return dict(self.overrides.get(NETWORK, {}))

    def ignored(self) -> list[str]:
        """The stored values that are not in force."""
        return [
            f"{station} {name}".strip()
            for station, own in sorted(self.stored.items())
            for name in sorted(own.keys() - self.overrides.get(station, {}).keys())
        ]

    def refuse_new_contradictions(self, stored: Overrides, *more: Region) -> Overrides:
        """What would be in force with those values and regions. InputError has a line a fault.

        A fault that is there already stops nothing, so that an urgent change need not mend it.
        """
        review = consistency.review(self.defaults, stored, (*self.atlas.regions, *more))
        if new := [fault for fault in dict.fromkeys(review.faults) if fault not in self.faults]:
            raise InputError("\n".join(new))
        return review.usable

    def _larger(self, region: Region) -> list[Region]:
        """The site's regions that say what one of its own leaves open."""
        own = self.atlas.regions
        behind = next((own[n + 1 :] for n, each in enumerate(own) if each.name == region.name), ())
        centre = (region.south + region.north) / 2, region.west + region.width_deg / 2
        return Atlas(behind).at(*centre)

    def _laws(self, region: Region) -> dict[str, Value]:
        """What a region of the site's chooses for its shaking goes before the network's choice."""
        own = (each for each in self.atlas.regions if each.name == region.name)
        givers = reversed([*own, *self._larger(region)])
        return {name: value for each in givers for name, value in each.settings.items()}

    def _inherited_speeds(self, region: Region) -> dict[str, Value]:
        giver = next((each for each in (region, *self._larger(region)) if each.model), region)
        usual, given = to_plain(region.defaults()), to_plain(giver.defaults())
        return {name: value for name, value in given.items() if value != usual[name]}

    def exported(self, name: str) -> Region:
        """One of the site's regions, with all that it takes from larger ones and from the site."""
        region = next(region for region in self.for_files().regions if region.name == name)
        for larger in self._larger(region):
            for names in (("velocity_model", "layers"), ("zone", "profiles"), ("time_zone",)):
                if not any(getattr(region, name) for name in names):
                    region = replace(region, **{name: getattr(larger, name) for name in names})
        usual = to_plain(region.defaults())
        local = {s.name for s in describe_settings() if s.group == "acquisition"}
        values = region.settings.items()
        return replace(
            region,
            settings={n: v for n, v in values if n not in local and v != usual[n]},
        )


_latest: Configuration | None = None


def version() -> int:
    """One small query. It changes with any station, channel, region, basin or threshold."""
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
    """The network's settings and each station's own. Raises InputError if one is out of range."""
    network = defaults.given(overrides.get(NETWORK, {}))
    return network, {
        station: network.given(own) for station, own in overrides.items() if station and own
    }


def _read(number: int) -> Configuration:
    rows = list(models.Station.objects.prefetch_related("channels"))
    enabled = [row.load() for row in rows if row.enabled]
    stations = tuple(filter(None, map(Station.on_land, enabled)))
    atlas = Atlas.of(row.load() for row in models.Region.objects.all())
    basins = sorted((row.load() for row in models.Basin.objects.all()), key=lambda b: b.area_deg2)
    atlas = replace(atlas, basins=tuple(basins), vs30=vs30_maps())
    places = [(station.latitude, station.longitude) for station in stations]
    model_region = Atlas.of(region for region in atlas.regions if region.model).home(places)
    defaults = (model_region or NEUTRAL).defaults()
    names = _names(rows)
    stored = _overrides()
    review = consistency.review(defaults, stored, atlas.regions)
    settings, station_settings = settings_with(defaults, review.usable)
    return Configuration(
        version=number,
        stations=stations,
        gauges=tuple(station for station in enabled if station.gauge_kind),
        towns={str(row): row.town for row in rows if row.town},
        restricted=frozenset(t.name for row in rows if row.restricted for t in names.of(str(row))),
        names=names,
        atlas=atlas,
        home_region=atlas.home(places) or atlas.home(()),
        model_region=model_region,
        defaults=defaults,
        stored=stored,
        faults=review.faults,
        overrides=review.usable,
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


def _overrides() -> Overrides:
    declared = {setting.name for setting in describe_settings()}
    overrides: dict[str, dict[str, Value]] = defaultdict(dict)
    for row in models.Threshold.objects.filter(name__in=declared).select_related("station"):
        overrides[str(row.station or NETWORK)][row.name] = row.value
    return dict(overrides)
