"""Velocities from daily positions, and the offsets between two dates that a slow slip leaves."""

from collections.abc import Iterator
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from processing.errors import InputError
from processing.geodesy.daily import is_daily
from processing.geodesy.slow import axis_rows, gnss_positions
from processing.geodesy.trends import Period
from processing.geodesy.velocities import Site, day_of, fit_field
from processing.inputs.joined import Inputs
from processing.inputs.joining import join_inputs
from processing.inputs.reading import read_each
from processing.progress import Progress, quietly
from processing.recording import Recording
from processing.remarks import listed, with_causes
from processing.report import velocities as report
from processing.times import DAY_S
from processing.workflows.arguments import several
from processing.workflows.results import Result
from processing.workflows.sources import files_of, write_into


def series(
    *sources: Any,
    between: Any = None,
    steps: Any = None,
    out: Any = None,
    progress: Progress = quietly,
) -> Result:
    """Each station's `velocities`, and its `offsets` `between` two dates. Raises InputError.

    Each of `steps` is the day of an earthquake, or the two dates of another slow slip. `out` names
    a folder for velocities.csv, detrended.csv and offsets.csv.
    """
    period = None if between is None else _period("--between", between, "FIRST,LAST")
    known = [_period("--step", step, "DATE or FIRST,LAST", 1) for step in several(steps)]
    inputs = join_inputs(*read_each(files_of(sources)), solve_rinex=False)
    progress(0.7)
    field = fit_field(_sites(inputs), period, known)
    if not field.motions:
        problem = (
            f"There are no daily positions of a placed station in {listed(inputs.usable_files, 5)}."
        )
        raise InputError(with_causes(problem, inputs.warnings))
    if period and not field.offsets:
        first, last = zip(*(motion.span for motion in field.motions), strict=True)
        raise InputError(
            "--between: no station has positions about both dates. The series run from "
            f"{min(first)} to {max(last)}."
        )
    warnings = [*inputs.warnings, *field.remarks]
    if others := sorted({trace.channel for trace in inputs.traces if not is_daily(trace)}):
        warnings.append(f"These are not daily positions, and are not used: {listed(others)}.")
    written = ""
    if out:
        tables = {
            "velocities.csv": report.velocities_table(field),
            "detrended.csv": report.detrended_table(field),
        }
        written = write_into(
            out, tables | ({"offsets.csv": report.offsets_table(field)} if period else {})
        )
    text = partial(report.field_text, field)
    return Result(report.field_json(field), warnings, text, written=written)


def _sites(inputs: Inputs) -> Iterator[Site]:
    daily = Recording(inputs.stations, tuple(filter(is_daily, inputs.calibrated)))
    for station, own in gnss_positions(daily).items():
        rows = []
        for times, metres in (axis_rows(own, axis) for axis in range(3)):
            known = np.isfinite(metres)
            days, firsts = np.unique(times[known] // DAY_S, return_index=True)
            rows.append(np.array([days, metres[known][firsts]]))
        if rows[0].size:
            yield Site(station.id, station.latitude, station.longitude, rows)


def _period(option: str, given: Any, form: str, fewest: int = 2) -> Period:
    """One date alone is a day whose position mixes the two sides."""
    parts = given.split(",") if isinstance(given, str) else several(given)
    try:
        days = [day_of(date.fromisoformat(str(part).strip()[:10])) for part in parts]
    except ValueError:
        days = []
    if not fewest <= len(days) <= 2:
        raise InputError(f"{option} must be {form}, with dates such as 2009-07-01, not {given!r}.")
    if len(days) == 1:
        return Period(days[0] - 1, days[0] + 1)
    if days[0] >= days[1]:
        raise InputError(f"{option}: the first date must be before the last.")
    return Period(*days)
