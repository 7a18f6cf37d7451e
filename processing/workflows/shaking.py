"""How hard one earthquake shook each place, from its source and whatever stations recorded."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from processing.earth.places import Town
from processing.earth.sphere import distance_km
from processing.errors import InputError
from processing.formats.contents import Outline
from processing.formats.shakemap.grid import write_grid
from processing.formats.tables.peaks import read_sites
from processing.formats.vs30 import read_vs30
from processing.inputs.joined import Inputs
from processing.inputs.joining import join_inputs
from processing.magnitude.moment import moment_magnitude
from processing.origins import Origin
from processing.peaks import Reading
from processing.progress import Progress, part, quietly
from processing.regions import Region
from processing.regions.shaking import map_in_region
from processing.remarks import listed, remark, with_causes
from processing.report.shaking import shaking_json, shaking_table, shaking_text
from processing.settings import Settings
from processing.shaking.ground import Vs30Grid, Vs30Points
from processing.shaking.laws import Regime
from processing.shaking.maps import MOST_STATIONS, Estimate, ShakingMap
from processing.shaking.places import Place
from processing.shaking.source import Source
from processing.solutions import Plane
from processing.times import format_time, to_datetime
from processing.workflows.arguments import parse_numbers, parse_plane, require_choice, several
from processing.workflows.basis import Basis, Use, Wishes
from processing.workflows.origins import is_recorded
from processing.workflows.results import Result
from processing.workflows.sources import read_one, write_into

if TYPE_CHECKING:
    from processing.report.drawing import LandSource

_MAGNITUDE = ("magnitude", 1, 10)
# A hypocentre farther than this from a rupture is not of that earthquake.
_ASTRAY_KM = 150.0
_FARTHEST_STATION_KM = 2000.0
_SAME_SITE_KM = 0.1


def map_shaking(
    *sources: Any,
    magnitude: Any = None,
    origin: Any = None,
    plane: Any = None,
    regime: str | None = None,
    sites: Any = None,
    vs30: Any = None,
    region: Any = None,
    settings: Any = None,
    out: Any = None,
    land: "LandSource | None" = None,
    progress: Progress = quietly,
) -> Result:
    """`sites` is a table of places, `vs30` one or more grids or tables, and `out` a folder."""
    wishes, fault = Wishes.parse(settings, region, origin), parse_plane(plane)
    size = next(iter(parse_numbers("--magnitude", magnitude, _MAGNITUDE)), None)
    if regime is not None:
        require_choice("--regime", regime, [each.value for each in Regime])
    basis = _basis(sources, wishes, part(progress, 0, 0.4))
    warnings: list[str] = []
    grids = [_table(path, read_vs30, warnings) for path in several(vs30)]
    places = _table(sites, read_sites, warnings) if sites else None
    mapped = map_basis(basis, size, fault, Regime(regime) if regime else None, grids)
    progress(0.7)
    written = write_into(out, mapped.files(places, land)) if out else ""
    return mapped.result(places, warnings, written)


@dataclass(frozen=True)
class Mapped:
    """With no `places`, its sites are the region's cities."""

    shaking: ShakingMap
    region: Region
    used: dict[str, Use]
    warnings: tuple[str, ...]

    @cached_property
    def towns(self) -> list[tuple[Town, Estimate]]:
        return self.shaking.towns(self.region.cities)

    def result(
        self, places: Sequence[Place] | None = None, warnings: Sequence[str] = (), written: str = ""
    ) -> Result:
        content = self._content(places)
        left_out = [
            f"{station.reading.station} is left out of the map. {station.left_out}"
            for station in self.shaking.stations
            if station.left_out
        ]
        said = [*self.shaking.remarks, *left_out, *self.warnings, *warnings]
        return Result(content, said, partial(shaking_text, content), self.used, written)

    def files(
        self, places: Sequence[Place] | None = None, land: "LandSource | None" = None
    ) -> dict[str, bytes]:
        return _files(self.shaking, self.towns, self._content(places), land)

    def _content(self, places: Sequence[Place] | None) -> dict[str, Any]:
        shaking = self.shaking
        if places is None:
            places = shaking.places_of(self.region.cities)
        return shaking_json(shaking, shaking.at(places), self.towns)


def map_basis(
    basis: Basis,
    magnitude: float | None = None,
    fault: Plane | None = None,
    regime: Regime | None = None,
    vs30: Sequence[Vs30Grid | Vs30Points] = (),
) -> Mapped:
    """Raises InputError."""
    wishes, inputs = basis.wishes, basis.inputs
    if inputs.unread_peaks and not (inputs.readings or inputs.calibrated):
        raise InputError(f"{inputs.unread_peaks[0]}.")
    hypocentre, used_origin = _origin(basis)
    where = hypocentre.latitude, hypocentre.longitude
    home = basis.with_terms(wishes.region or wishes.atlas.at(*where)[0])
    in_force = home.in_force(wishes.changes)[0]
    outline = _outline(inputs, hypocentre, in_force)
    source = Source.of(
        hypocentre,
        magnitude or _stated_magnitude(inputs, outline),
        outline.patches,
        fault or _tensor_plane(inputs, outline),
        basis.atlas.zones_at(*where),
        regime,
        outline.rake_deg,
    )
    warnings = list(inputs.file_warnings)
    readings, maps = _readings(inputs, source, warnings), [*vs30, *wishes.atlas.vs30]
    shaking = map_in_region(source, readings, home, in_force, maps, inputs.stations)
    used = {"region": _used_region(wishes, home), "origin": used_origin}
    return Mapped(shaking, home, used, tuple(warnings))


def is_shaking_alone(inputs: Inputs) -> bool:
    """Peaks or a rupture, and nothing that an earthquake could be found from."""
    is_picked = any(event.picks for event in inputs.picked_events)
    is_recorded = inputs.traces or inputs.plans or inputs.offsets or is_picked
    return bool(inputs.readings or inputs.outlines or inputs.slip_models) and not is_recorded


def stated_source(basis: Basis) -> tuple[tuple[Origin, Use] | None, float | None]:
    """The hypocentre and the magnitude that a map would take if it were given no other."""
    origin = magnitude = None
    with suppress(InputError):
        origin = _origin(basis)
    with suppress(InputError):
        outline = _outline(basis.inputs, origin[0], basis.settings) if origin else None
        stated = outline or next((each for _, each in basis.inputs.outlines), Outline())
        magnitude = _stated_magnitude(basis.inputs, stated)
    return origin, magnitude


def _basis(sources: Sequence[Any], wishes: Wishes, progress: Progress) -> Basis:
    return Basis.read(sources, wishes, progress) if sources else Basis(join_inputs([]), wishes)


def _used_region(wishes: Wishes, home: Region) -> Use:
    if wishes.region or not home.name:
        return wishes.used_region()
    return Use(home.name, remark("It holds the epicentre."))


def _table(path: Any, read: Any, warnings: list[str]) -> Any:
    found, notes = read_one(path, read)
    warnings += [f"{path}: {note}" for note in notes]
    return found


def _origin(basis: Basis) -> tuple[Origin, Use]:
    if basis.known.origin:
        return basis.known.origin, basis.used_origin()
    inputs = basis.inputs
    for file, origin in [(file, each.origin) for file, each in inputs.outlines] + [
        (file, model.origin) for file, model in inputs.slip_models
    ]:
        if origin and not basis.known.several:
            return origin, Use(file, remark("It is stated in {file}.", file=file))
    problem = f"{basis.known.reason} Give --origin TIME,LAT,LON,DEPTH_KM."
    raise InputError(with_causes(f"The map needs a hypocentre. {problem}", inputs.file_warnings))


def given_rupture(inputs: Inputs, settings: Settings) -> tuple[str, tuple[Outline, ...]]:
    """The one file of a rupture, if any, and each way to read it. Raises InputError."""
    found = list(inputs.outlines)
    for file, model in inputs.slip_models:
        least_m = settings.slip_edge_fraction * max(p.slip_m for p in model.patches)
        slipped = tuple(patch for patch in model.patches if patch.slip_m >= least_m)
        size = moment_magnitude(model.moment_nm) if model.moment_nm > 0 else None
        found.append((file, Outline(slipped, magnitude=size)))
    if len(files := sorted({file for file, _ in found})) > 1:
        raise InputError(f"Give one rupture, not all of {listed(files)}.")
    return "".join(files), tuple(outline for _, outline in found)


def outline_at(origin: Origin, outlines: Sequence[Outline], file: str = "") -> Outline:
    """The nearest, or an empty one. Raises InputError if it is of another earthquake."""

    def apart_km(outline: Outline) -> float:
        here = origin.latitude, origin.longitude
        beyond = (
            float(distance_km(*here, p.latitude, p.longitude)) - p.length_km / 2
            for p in outline.patches
        )
        return min(beyond, default=0.0)

    nearest = min(outlines, key=apart_km, default=Outline())
    if (km := apart_km(nearest)) > _ASTRAY_KM:
        raise InputError(
            f"The rupture in {file} is {km:.0f} km from the epicentre. Check --origin."
        )
    return nearest


def _outline(inputs: Inputs, origin: Origin, settings: Settings) -> Outline:
    file, outlines = given_rupture(inputs, settings)
    return outline_at(origin, outlines, file)


def _stated_magnitude(inputs: Inputs, outline: Outline) -> float:
    tensor = inputs.moment_tensor
    size = moment_magnitude(tensor.moment_nm) if tensor else outline.magnitude
    if size is None or not _MAGNITUDE[1] <= size <= _MAGNITUDE[2]:
        raise InputError("The files state no magnitude. Give --magnitude MW.")
    return size


def _tensor_plane(inputs: Inputs, outline: Outline) -> Plane | None:
    """Either nodal plane tells the regime, and the gentler is that of an interface."""
    if outline.patches or not inputs.moment_tensor:
        return None
    return min(inputs.moment_tensor.planes, key=lambda plane: plane.dip_deg)


def _readings(inputs: Inputs, source: Source, warnings: list[str]) -> list[Reading]:
    origin, found = source.origin, list(inputs.readings)
    if inputs.traces:
        warnings += inputs.waveform_warnings
    if inputs.calibrated and not (found or is_recorded(origin.time, inputs)):
        raise InputError(
            f"The origin time, {format_time(origin.time)}, is not that of the records in "
            f"{listed(inputs.waveform_files, 3)}. Give --origin TIME,LAT,LON,DEPTH_KM, in UTC."
        )
    if inputs.calibrated:
        from processing.shaking.recorded import measure_recording  # with Numba, which is slow

        measured, refusals = measure_recording(inputs.recording(), origin, source.magnitude)
        found += measured
        for reason in dict.fromkeys(str(refusal.reason) for refusal in refusals):
            names = listed([each.station for each in refusals if str(each.reason) == reason])
            warnings.append(f"Not measured: {names}. {reason}")
    kept: dict[str, list[Reading]] = {}
    repeated, far = [], []
    for reading in found:
        place, namesakes = (reading.latitude, reading.longitude), kept.get(reading.station, [])
        if distance_km(*place, origin.latitude, origin.longitude) > _FARTHEST_STATION_KM:
            far.append(reading.station)
        elif any(distance_km(*place, r.latitude, r.longitude) < _SAME_SITE_KM for r in namesakes):
            repeated.append(reading.station)
        else:
            kept[reading.station] = [*namesakes, reading]
    if repeated:
        warnings.append(f"{listed(repeated)}: given more than once; the first of each is used.")
    if far:
        warnings.append(
            f"Not used: {listed(far)}, over {_FARTHEST_STATION_KM:.0f} km from the epicentre. "
            "Check the signs of the coordinates."
        )
    readings = [reading for namesakes in kept.values() for reading in namesakes]
    if len(readings) > MOST_STATIONS:
        raise InputError(f"A map takes {MOST_STATIONS} stations at most, not {len(readings)}.")
    return readings


def _files(
    shaking: ShakingMap,
    towns: Sequence[tuple[Town, Estimate]],
    content: dict[str, Any],
    land: "LandSource | None",
) -> dict[str, bytes]:
    from processing.report import shaking_figures as figures  # with Matplotlib, which is slow
    from processing.report.drawing import picture
    from processing.shaking.contours import intensity_contours

    grid, name = shaking.grid(), f"{to_datetime(shaking.source.origin.time):%Y%m%d%H%M%S}"
    files = {
        "intensity.png": picture(figures.intensity_figure(shaking, grid, towns, land)),
        "uncertainty.png": picture(figures.uncertainty_figure(shaking, grid, land)),
        "distance.png": picture(figures.distance_figure(shaking)),
    }
    files["intensity.geojson"] = json.dumps(intensity_contours(grid)).encode()
    files["grid.xml"] = write_grid(shaking, grid, name)
    files["uncertainty.xml"] = write_grid(shaking, grid, name, uncertainty=True)
    for kind in (kind for kind in ("stations", "sites", "towns") if content[kind]):
        files[f"{kind}.csv"] = shaking_table(content[kind])
    return files
