"""What every workflow starts from: the inputs, with their region, model, settings and origin.

Each is chosen here and nowhere else, and every result says which and why.
"""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from processing.detection.picking.records import is_seismic
from processing.earth.velocity import BUILT_IN_MODELS, GLOBAL_MODEL, VelocityModel
from processing.errors import InputError
from processing.formats.files import about
from processing.formats.folders import subfolders
from processing.formats.regions import read_region
from processing.formats.tables.velocity import VELOCITY_TABLE
from processing.geodesy.daily import is_daily
from processing.inputs.joined import Inputs
from processing.inputs.joining import join_inputs
from processing.inputs.reading import read_each
from processing.location.readings import StationIndex
from processing.origins import Origin
from processing.progress import Progress, quietly
from processing.regions import NEUTRAL, Atlas, Place, Region, Value
from processing.remarks import Remark, listed, remark, worded
from processing.rupture.medium import slip_medium
from processing.settings import Settings
from processing.settings.shaking import REGIONAL
from processing.stations import Station
from processing.workflows.arguments import parse_origin, require_choice
from processing.workflows.daily import with_daily_steps
from processing.workflows.origins import KnownOrigin, given_picks, stated_origin
from processing.workflows.sources import files_of, read_one

# As `origin`, it leaves the hypocentre to the data, whatever the files state.
FROM_DATA = "data"
UNFITTING = remark("The given hypocentre fits no earthquake in the records, and is not used.")


@dataclass(frozen=True)
class Wishes:
    """What the user says beside the files. `changes` are settings by name.

    A given `region` holds everywhere. Otherwise the `atlas` says which does, and must be complete.
    `cache` is a folder for Green's functions, in place of the user's own.
    """

    origin: Origin | None = None
    origin_from_files: bool = True
    model: str = ""
    changes: Mapping[str, Any] = field(default_factory=dict)
    region: Region | None = None
    atlas: Atlas = field(default_factory=Atlas().completed)
    cache: Path | None = None

    @classmethod
    def parse(
        cls, settings: Any = None, region: Any = None, origin: Any = None, model: Any = None
    ) -> "Wishes":
        """From the library's arguments. Raises InputError."""
        if model is not None:
            require_choice("--model", model, BUILT_IN_MODELS)
        is_from_data = isinstance(origin, str) and origin == FROM_DATA
        wishes = cls(
            None if is_from_data else parse_origin(origin),
            not is_from_data,
            model or "",
            {str(name): value for name, value in (settings or {}).items()},
            None if region is None else read_one(region, read_region),
        )
        wishes.for_reading()
        return wishes

    def for_reading(self) -> Settings:
        """RINEX is positioned before its stations, and so its region, are known."""
        return (self.region or self.atlas.regions[-1]).in_force(self.changes)[0]

    def used_region(self) -> "Use":
        """For a workflow that needs only the settings, and asks no station where it is."""
        if self.region:
            return Use(self.region.name, remark("It is given."))
        return Use("", remark("None is given, so neutral defaults are used."))


@dataclass(frozen=True)
class Basis:
    inputs: Inputs
    wishes: Wishes

    def __post_init__(self) -> None:
        """Daily positions hold no waves, and years of them must never be played: they become
        offsets as soon as the origin is known."""
        if any(map(is_daily, self.inputs.traces)):
            object.__setattr__(self, "inputs", with_daily_steps(self.inputs, self.known.origin))

    @classmethod
    def read(cls, sources: Sequence[Any], wishes: Wishes, progress: Progress = quietly) -> "Basis":
        read, warnings = read_each(files_of(sources))
        inputs = join_inputs(read, warnings, settings=wishes.for_reading(), progress=progress)
        paths = [os.fspath(each) for each in sources if isinstance(each, str | os.PathLike)]
        inputs = replace(inputs, subfolders=tuple(subfolders(paths)))
        return cls(inputs, wishes)._with_stations_named()

    def _with_stations_named(self) -> "Basis":
        """A region's file may name a station as a pick file does. One that fits none is told of."""
        inputs, region = self.inputs, self.wishes.region
        if not (region and region.station_settings and inputs.stations):
            return self
        index, unknown = StationIndex(inputs.stations), []
        own: dict[str, dict[str, Value]] = {}
        for name, values in region.station_settings.items():
            if isinstance(station := index.find(name), Station):
                known = own.get(station.id, {})
                own[station.id] = known | values if name == station.id else values | known
            else:
                unknown.append(name)
        if unknown:
            warning = f"The region's settings for {listed(unknown)} fit no one station; not used."
            inputs = replace(inputs, file_warnings=(*inputs.file_warnings, warning))
        return Basis(inputs, replace(self.wishes, region=replace(region, station_settings=own)))

    @cached_property
    def _places(self) -> list[Place]:
        """Of the stations that recorded or are picked, or else of whatever else the files place."""
        inputs = self.inputs
        heard = {tuple(trace.channel.split(".")[:2]) for trace in inputs.traces}
        picked = {pick.station for event in given_picks(inputs) for pick in event.picks}
        placed: Sequence[Any] = (
            [station for station in inputs.stations if (station.network, station.code) in heard]
            or inputs.offsets
            or [station for station in inputs.stations if station.id in picked]
            or [model.patches[len(model.patches) // 2] for _, model in inputs.slip_models]
            or inputs.stations
        )
        return [(each.latitude, each.longitude) for each in placed]

    @cached_property
    def region(self) -> Region:
        given, atlas = self.wishes.region, self.wishes.atlas
        return given or (atlas.home(self._places) if self._places else None) or atlas.regions[-1]

    @cached_property
    def _in_force(self) -> tuple[Settings, dict[str, Settings]]:
        return self.with_terms(self.region).in_force(self.wishes.changes)

    def with_terms(self, region: Region) -> Region:
        """The terms in a station table go before the region's."""
        own, by_code = dict(region.station_settings), defaultdict(list)
        for station in self.inputs.stations:
            by_code[station.code.upper()].append(station)
        for site in self.inputs.termed:
            for station in by_code[site.station.code.upper()]:
                if not station.network or site.station.network in ("", station.network.upper()):
                    own[station.id] = own.get(station.id, {}) | site.terms
        return replace(region, station_settings=own)

    @property
    def settings(self) -> Settings:
        return self._in_force[0]

    @property
    def station_settings(self) -> dict[str, Settings]:
        return self._in_force[1]

    @cached_property
    def _given_model(self) -> tuple[VelocityModel | None, Remark | None]:
        """The one that is named, or else the one among the files."""
        files = listed([file for file, _ in self.inputs.models])
        if self.wishes.model:
            unused = remark("It is asked for by name, in place of {files}.", files=files)
            return BUILT_IN_MODELS[self.wishes.model], (
                unused if files else remark("It is asked for by name.")
            )
        if len({model for _, model in self.inputs.models}) > 1:
            raise InputError(f"There are different velocity models in {files}; give only one.")
        for file, model in self.inputs.models:
            return replace(model, name=file), remark("It is among the files.")
        return None, None

    @cached_property
    def atlas(self) -> Atlas:
        """The zones, the model and the laws of each earthquake, wherever it proves to be."""
        regions = self.wishes.atlas.regions
        if given := self.wishes.region:
            box = {edge: getattr(NEUTRAL, edge) for edge in ("south", "north", "west", "east")}
            regions = (replace(given, **box),)
        if model := self._given_model[0]:
            layers = () if self.wishes.model else model.layers
            regions = tuple(replace(r, velocity_model=model.name, layers=layers) for r in regions)
        if asked := {n: value for n, value in self.wishes.changes.items() if n in REGIONAL}:
            regions = tuple(replace(r, settings=r.settings | asked) for r in regions)
        return replace(self.wishes.atlas, regions=regions)

    @cached_property
    def place(self) -> Place:
        """Where to look for a model before anything is located: at a station of the region."""
        if origin := self.wishes.origin:
            return origin.latitude, origin.longitude
        ruled = (p for p in self._places if self.wishes.atlas.at(*p)[0] is self.region)
        return next(ruled, self._places[0] if self._places else (0.0, 0.0))

    @property
    def model(self) -> VelocityModel:
        return self.atlas.model_at(*self.place)

    def require_sound_model(self) -> None:
        """The user's own must not be mended, or give way to another, with only a warning."""
        if self.wishes.model:
            return
        for file, model in self.inputs.models:
            try:
                model.require_sound()
            except InputError as error:
                raise InputError(about(file, str(error))) from None
        for warning in () if self.inputs.models else self.inputs.file_warnings:
            file, _, cause = warning.partition(" is skipped: ")
            if VELOCITY_TABLE.name in cause:
                raise InputError(about(file, cause))

    def require_sound_medium(self) -> None:
        """Where there are offsets or GNSS records, so that slip may be found in the model."""
        inputs = self.inputs
        has_gnss = inputs.offsets or inputs.plans or not all(map(is_seismic, inputs.calibrated))
        if has_gnss and self.settings.slip_medium == "layers":
            self.require_sound_model()

    def medium_at(self, origin: Origin | None) -> VelocityModel | None:
        """The layers for slip there, or None for the half-space. Raises InputError."""
        if self.settings.slip_medium == "layers":
            self.require_sound_model()
        place = (origin.latitude, origin.longitude) if origin else self.place
        return slip_medium(self.atlas.model_at(*place), self.settings)

    def used_medium(self, medium: VelocityModel | None, at: Origin | None) -> dict[str, "Use"]:
        return {"model": self.used_model(at)} if medium else {}

    @cached_property
    def known(self) -> KnownOrigin:
        if self.wishes.origin:
            return KnownOrigin(self.wishes.origin, remark("It is given."))
        if not self.wishes.origin_from_files:
            return KnownOrigin(None, remark("The data are to give it."))
        return stated_origin(self.inputs, self.model, self.settings)

    def model_warnings(self) -> list[str]:
        """For the workflows whose answer depends much on the model."""
        if self.wishes.model and self.inputs.models:
            files = listed([file for file, _ in self.inputs.models])
            return [f"--model {self.wishes.model} is used, not {files}."]
        if any(region.model for region in self.atlas.at(*self.place)):
            return []
        return [
            worded(
                "No velocity model is given, so the global {name} is used; a local one is better. "
                "Give a table with top_km and vp_km_s, or --model.",
                name=GLOBAL_MODEL.name,
            )
        ]

    def used_region(self) -> "Use":
        name = self.region.name
        if self.wishes.region:
            is_near = any(self.region.holds(*place) for place in self._places)
            outside = remark("It is given, though it holds none of the stations.")
            return Use(name, remark("It is given.") if is_near or not self._places else outside)
        if name:
            return Use(name, remark("It holds most of the stations."))
        return Use("", remark("No region holds the stations, so neutral defaults are used."))

    def used_model(self, at: Origin | None = None) -> "Use":
        place = (at.latitude, at.longitude) if at else self.place
        name = self.atlas.model_at(*place).name
        if reason := self._given_model[1]:
            return Use(name, reason)
        for region in (region for region in self.atlas.at(*place) if region.model):
            return Use(name, remark("It is that of the region {name}.", name=region.name))
        return Use(name, remark("None is given, and the region has none."))

    def used_origin(self, fits: bool = True) -> "Use":
        if self.known.origin and not fits:
            return Use("", UNFITTING)
        return Use(self.known.file, self.known.reason)


@dataclass(frozen=True)
class Use:
    """A region, a model or an origin's file, by a name that may be empty. It is stored."""

    name: str
    reason: Remark
