"""Which land a tsunami floods, how deep, how fast and when."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from processing.arrays import Floats
from processing.errors import InputError
from processing.flooding import tank
from processing.flooding.inundation import Area, flood_by_slip, flood_by_wave
from processing.flooding.sources import CASES
from processing.flooding.terrain import Terrain
from processing.formats.tables.sea_level import read_gauges, read_sea_levels
from processing.formats.terrain import read_terrain
from processing.progress import Progress, quietly
from processing.remarks import worded
from processing.report.flooding import flood_files, flood_json, flood_text
from processing.settings import Settings
from processing.tsunami.results import UnstableRun
from processing.workflows.arguments import require_choice, several
from processing.workflows.basis import Basis
from processing.workflows.results import Result
from processing.workflows.sources import read_one, write_into
from processing.workflows.tsunami import depth_grids, slip_source, wishes_for_hours

SIDES = {"west": tank.WEST, "east": tank.EAST, "south": tank.SOUTH, "north": tank.NORTH}


def flood(
    *sources: Any,
    grid: Any = None,
    crs: Any = None,
    bathymetry: Any = None,
    case: str | None = None,
    slip: str | None = None,
    side: str | None = None,
    hours: Any = None,
    gauges: Any = None,
    out: Any = None,
    region: Any = None,
    settings: Any = None,
    progress: Progress = quietly,
) -> Result:
    """The flood of the first `grid` by one FSP slip model. `out` names a folder for the maps.

    With a `side`, the source is instead a record of the wave that comes in by it.
    """
    wishes = wishes_for_hours(hours, settings, region)
    for name, value, choices in (("case", case, CASES), ("side", side, SIDES)):
        if value is not None:
            require_choice(f"--{name}", value, choices)
    if not several(grid):
        raise InputError(
            "Flooding cannot be worked out without a fine grid of land and sea floor. Give one "
            "with --grid."
        )
    if side and (len(sources) != 1 or case or slip or several(bathymetry) or several(grid)[1:]):
        raise InputError("--side takes one record and one grid: no --case, --slip or --bathymetry.")
    basis = None if side else Basis.read(sources, wishes)
    in_force = basis.settings if basis else wishes.for_reading()
    terrain, *others = (_terrain(path, str(crs or ""), in_force) for path in several(grid))
    points, notes = read_one(gauges, read_gauges) if gauges else ((), ())
    area = Area(terrain, others, depth_grids(several(bathymetry)), points)
    warnings = [f"{gauges}: {note}" for note in notes]
    with refusing_unstable():
        if basis:
            name, source = slip_source(basis.inputs, slip)
            warnings += basis.inputs.file_warnings
            made = flood_by_slip(area, source, case or "best", in_force, progress)
        else:
            name, (record, notes) = str(sources[0]), read_one(sources[0], _read_wave)
            warnings += [f"{name}: {note}" for note in notes]
            made = flood_by_wave(area, SIDES[str(side)], record, in_force, progress)
    about = {"title": f"Flood of {terrain.name} by {Path(name).name}", "source": "Vigía"}
    files = flood_files(made, about) if out else {}
    content = flood_json(made)
    return Result(
        content,
        [*warnings, *made.summary.remarks],
        partial(flood_text, made.summary, content["gauges"]),
        {"region": (basis or wishes).used_region()},
        write_into(out, files) if out else "",
    )


@contextmanager
def refusing_unstable() -> Iterator[None]:
    try:
        yield
    except UnstableRun as error:
        message = worded("The run was unstable ({how}), so there is no map.", how=error)
        raise InputError(message) from None


def _terrain(path: Any, crs: str, settings: Settings) -> Terrain:
    terrain = read_one(path, partial(read_terrain, name="", cell_m=settings.flood_cell_m, crs=crs))
    return replace(terrain, name=Path(path).name)


def _read_wave(content: bytes) -> tuple[tuple[Floats, Floats], tuple[str, ...]]:
    """It is counted from its first level, so that it starts from a still sea."""
    record = read_sea_levels(content, None)
    times, first = np.unique(record.seconds, return_index=True)
    if len(times) < 2:
        raise InputError("it has only one time")
    return (times, np.array(record.heights_m)[first] - record.heights_m[0]), record.warnings
