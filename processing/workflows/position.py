"""Displacement from RINEX or a recorded RTCM 3 stream."""

import datetime
from functools import partial
from pathlib import Path
from typing import Any

from processing.errors import InputError
from processing.gps_time import calendar_time
from processing.inputs.gnss import sentences
from processing.inputs.joining import join_inputs
from processing.inputs.reading import read_each
from processing.progress import Progress, quietly
from processing.remarks import listed, with_causes
from processing.report import positions
from processing.workflows.basis import Wishes
from processing.workflows.results import Result
from processing.workflows.sources import files_of, write_files

_WRITERS = {".csv": positions.positions_table, ".mseed": positions.positions_miniseed}


def position(
    *sources: Any,
    method: str | None = None,
    date: str | datetime.date | None = None,
    region: Any = None,
    settings: Any = None,
    out: Any = None,
    progress: Progress = quietly,
) -> Result:
    """East, north and up of each receiver, written to `out`: a .csv, or a .mseed for `analyze`.

    `date` is a day on which RTCM streams were recorded.
    """
    changes = {**(settings or {}), **({"positioning_method": method} if method else {})}
    wishes, out = Wishes.parse(changes, region), out and Path(out)
    if out and out.suffix.lower() not in _WRITERS:
        raise InputError(f"--out: {out} must end in .csv or .mseed.")
    day, settings = _day(date), wishes.for_reading()
    inputs = join_inputs(
        *read_each(files_of(sources)), settings=settings, progress=progress, day=day
    )
    found = inputs.positionings
    warnings = (*sentences(found, inputs.unpositioned), *inputs.file_warnings)
    if not found:
        lack = (
            "No station can be positioned from"
            if inputs.unpositioned
            else "There are no RINEX observations, nor any in RTCM 3, in"
        )
        raise InputError(with_causes(f"{lack} {listed(inputs.usable_files, 5)}.", warnings))
    files = {out: _WRITERS[out.suffix.lower()](found)} if out else {}
    if out and out.suffix.lower() == ".mseed":
        files[out.with_suffix(".stations.csv")] = positions.stations_table(found)
    write_files(files)
    written = f"Wrote {listed(list(map(str, files)))}" if out else "Give --out to save them."
    text = partial(positions.positions_text, found)
    used = {"region": wishes.used_region()}
    return Result(positions.positions_json(found), warnings, text, used, f"\n\n{written}")


def _day(date: str | datetime.date | None) -> float | None:
    if date is None:
        return None
    try:
        day = date if isinstance(date, datetime.date) else datetime.date.fromisoformat(str(date))
        return calendar_time([*map(str, day.timetuple()[:3]), "0", "0", "0"])
    except ValueError:
        raise InputError(f"--date: {date} is not a day since 1980, as YYYY-MM-DD.") from None
