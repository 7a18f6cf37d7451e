"""A made-up earthquake, and what a network would record of it."""

from dataclasses import replace
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

from processing.earth.sphere import signed_longitude
from processing.errors import InputError
from processing.inputs.joined import Inputs
from processing.inputs.joining import join_inputs
from processing.progress import Progress, quietly
from processing.remarks import listed, with_causes
from processing.report.scenario import files_json, scenario_json, scenario_text
from processing.scenario.export import NAMES, TRUE_SLIP, scenario_files
from processing.scenario.guerrero import GUERRERO_SEED, guerrero_posts, guerrero_source
from processing.scenario.limits import LIMITS
from processing.scenario.making import make_scenario
from processing.scenario.placing import place, with_details
from processing.scenario.sequence import Shock, check_size, place_beside
from processing.scenario.sites import MOST_POSTS, Post, posts_at
from processing.scenario.sketch import RANGES, USUAL_TIME, ImpossibleSource, Sketch
from processing.scenario.source import Source
from processing.stations import Station
from processing.workflows.arguments import parse_numbers, parse_origin, parse_plane, several
from processing.workflows.basis import Basis, Wishes
from processing.workflows.results import Result
from processing.workflows.sources import write_into

_SHAPE = (
    "magnitude", "epicentre", "origin", "corners", "size", "plane", "start", "rupture_speed",
    "rise_time", "hurst", "correlation", "variation",
)  # fmt: skip
_SHOCK = (
    *((meaning, *RANGES[meaning]) for meaning in ("delay", "latitude", "longitude")),
    ("magnitude", *RANGES["other magnitude"]),
)


def simulate(
    *sources: Any,
    out: Any,
    stations: Any = None,
    model: str | None = None,
    region: Any = None,
    also: Any = None,
    seed: int | None = None,
    noise: Any = 1,
    no_teleseismic: bool = False,
    progress: Progress = quietly,
    **shape: Any,
) -> Result:
    """Writes the records at the stations of the sources, and the true slip, in the folder `out`.

    `shape` has the command's other options, such as `magnitude` and `epicentre`. `also` lists
    the other earthquakes of a sequence, each by its delay, latitude, longitude and magnitude.
    The fault lies in the layers of `model`, one among the files or the region's, if there is any.
    """
    if unknown := sorted(set(shape) - set(_SHAPE)):
        raise InputError(f"A scenario has no {unknown[0]}; it has {', '.join(_SHAPE)}.")
    sketch = _sketch(dict.fromkeys(_SHAPE) | shape)
    if seed is not None and not 0 <= seed <= RANGES["seed"][1]:
        raise InputError(f"--seed must be from 0 to {RANGES['seed'][1]}, not {seed}.")
    (noise,) = parse_numbers("--noise", noise, ("noise", *RANGES["noise"]))
    given, wishes = [*sources, *several(stations)], Wishes.parse(region=region, model=model)
    basis = Basis.read(given, wishes) if given else Basis(join_inputs([]), wishes)
    source, seed = _source(sketch, seed)
    source = replace(source, medium=basis.medium_at(source.origin))
    posts, warnings = _posts(basis.inputs, len(given))
    if sketch.depth_km is not None and abs(sketch.depth_km - source.origin.depth_km) > 1:
        warnings.append(
            f"The hypocentre is put on the interface, {source.origin.depth_km:.0f} km deep. Give"
            " --plane to keep its depth."
        )
    others = _others(also, source, sketch.plane is not None, len(posts))
    scenario = make_scenario(source, posts, seed, noise, not no_teleseismic, others)
    progress(0.8)
    files = scenario_files(scenario, f"Mw {source.magnitude:.1f}")
    limits = [str(limit) for limit in LIMITS]
    return Result(
        {**scenario_json(scenario), **files_json(scenario, files), "limits": limits},
        [*warnings, *scenario.remarks],
        partial(scenario_text, scenario),
        written=_write(Path(out), files) + "\n  - ".join(["\n\nLimits", *limits]),
    )


def _source(sketch: Sketch, seed: int | None) -> tuple[Source, int]:
    """With no place it is in Guerrero, and with no size either it is the preset, with its seed."""
    preset = guerrero_source(sketch.time)
    if sketch.epicentre or sketch.corners or sketch.plane:
        return place(sketch), seed or 0
    if sketch.magnitude or sketch.size_km or sketch.start is not None:
        epicentre = preset.origin.latitude, preset.origin.longitude
        return place(replace(sketch, epicentre=epicentre)), seed or 0
    return with_details(preset, sketch), GUERRERO_SEED if seed is None else seed


def _others(also: Any, main: Source, parallel: bool, stations: int) -> list[Source]:
    given = list(also) if hasattr(also, "__iter__") and not isinstance(also, str) else several(also)
    if given and isinstance(given[0], Real):  # the four numbers of just one
        given = [given]
    shocks, others = [], []
    for one in given:
        numbers = parse_numbers("--also", "" if one is None else one, *_SHOCK)
        delay_s, latitude, longitude, magnitude = numbers
        shocks.append(Shock(delay_s, (latitude, signed_longitude(longitude)), magnitude))
    check_size(shocks, stations)
    for one, shock in zip(given, shocks, strict=True):
        try:
            others.append(place_beside(main, shock, parallel))
        except ImpossibleSource as error:
            raise InputError(f"--also {one}: {error}") from None
    return others


def _write(folder: Path, files: dict[str, bytes]) -> str:
    """Over an earlier scenario, whose records must not be left beside this one's, but over
    nothing else."""
    try:
        present = [name for name in NAMES if (folder / name).exists()]
        if present and TRUE_SLIP not in present:
            raise InputError(
                f"{folder / present[0]} is not from a scenario. Give --out another folder."
            )
        for name in set(present) - set(files):
            (folder / name).unlink()
    except OSError as error:
        raise InputError(f"Cannot write to the folder {folder}: {error.strerror}.") from None
    return write_into(folder, {TRUE_SLIP: files[TRUE_SLIP], **files})


def _numbers(options: dict[str, Any], name: str, *meanings: str) -> list[float]:
    spans = ((meaning, *RANGES[meaning]) for meaning in meanings)
    return parse_numbers(f"--{name.replace('_', '-')}", options[name], *spans)


def _sketch(options: dict[str, Any]) -> Sketch:
    def one(name: str, meaning: str) -> float | None:
        return next(iter(_numbers(options, name, meaning)), None)

    def pair(name: str, *meanings: str) -> tuple[float, float] | None:
        numbers = _numbers(options, name, *meanings)
        return (numbers[0], numbers[1]) if numbers else None

    origin, epicentre = parse_origin(options["origin"]), pair("epicentre", "latitude", "longitude")
    corners = _numbers(options, "corners", *("latitude", "longitude") * 2)
    for one_way, other in (("origin", "epicentre"), ("corners", "size"), ("corners", "plane")):
        if options[one_way] and options[other]:
            raise InputError(f"Give either --{one_way} or --{other}.")
    if options["plane"] and not origin:
        raise InputError("--plane needs --origin, for the hypocentre's place and depth.")
    epicentre = (origin.latitude, origin.longitude) if origin else epicentre
    return Sketch(
        epicentre=(epicentre[0], signed_longitude(epicentre[1])) if epicentre else None,
        magnitude=one("magnitude", "magnitude"),
        corners=((corners[0], corners[1]), (corners[2], corners[3])) if corners else None,
        size_km=pair("size", "length", "width"),
        plane=parse_plane(options["plane"]),
        depth_km=origin.depth_km if origin else None,
        rupture_speed_km_s=one("rupture_speed", "speed"),
        rise_time_s=one("rise_time", "rise time"),
        hurst=one("hurst", "hurst"),
        correlation_km=pair("correlation", "correlation", "correlation"),
        variation=one("variation", "variation"),
        start=one("start", "start"),
        time=origin.time if origin else USUAL_TIME,
    )


def _posts(inputs: Inputs, sources: int) -> tuple[tuple[Post, ...], list[str]]:
    if sources == len(inputs.models) and not (inputs.stations or inputs.offsets):
        return guerrero_posts(), [*inputs.file_warnings]
    warnings = []
    stations = list(inputs.stations) or [
        Station(offset.station.rpartition(".")[2], offset.latitude, offset.longitude)
        for offset in inputs.offsets
    ]
    files = listed(inputs.usable_files, 5)
    if not stations:
        raise InputError(with_causes(f"There are no stations in {files}.", inputs.file_warnings))
    if len(stations) > MOST_POSTS:
        raise InputError(
            f"{files}: {len(stations)} stations; a scenario takes {MOST_POSTS} at most."
        )
    posts = posts_at(stations)
    renamed = [
        f"{s.id} to {p.code}" for s, p in zip(stations, posts, strict=True) if s.code != p.code
    ]
    if renamed:
        warnings.append(f"Stations are renamed to suit miniSEED: {listed(renamed, 40)}.")
    return posts, [*inputs.file_warnings, *warnings]
