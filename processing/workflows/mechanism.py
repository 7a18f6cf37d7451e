"""The mechanism of each earthquake, from first motions or from waveforms."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from processing.catalogue.entries import Entry
from processing.formats.catalogues.quakeml import write_quakeml
from processing.mechanism.leaving_out import unknown_names
from processing.mechanism.results import Attempt, Grade, MechanismMethod
from processing.progress import Progress, part, quietly
from processing.remarks import listed, worded
from processing.report.mechanisms import attempt_json, attempt_warnings, attempts_text
from processing.workflows.arguments import parse_names, require_choice
from processing.workflows.basis import Basis, Use, Wishes
from processing.workflows.first_motions import by_first_motions
from processing.workflows.regional import by_regional_waves
from processing.workflows.results import Events, entry_of
from processing.workflows.sources import write_into
from processing.workflows.wphase import by_wphase

# Each takes the stations to leave out, and gives its attempts, its warnings and what it used.
Solver = Callable[[Basis, Sequence[str], Progress], tuple[list[Attempt], list[str], dict[str, Use]]]
SOLVERS: dict[str, Solver] = {
    MechanismMethod.POLARITIES: by_first_motions,
    MechanismMethod.REGIONAL: by_regional_waves,
    MechanismMethod.W_PHASE: by_wphase,
}


def solve_mechanism(
    *sources: Any,
    method: str,
    origin: Any = None,
    model: str | None = None,
    without: Any = None,
    region: Any = None,
    settings: Any = None,
    out: Any = None,
    progress: Progress = quietly,
) -> Events:
    """`without` names stations to leave out, and `out` a folder for QuakeML and the figures.

    An event whose data give no mechanism has a `reason` instead. Raises InputError.
    """
    require_choice("--method", method, SOLVERS)
    basis = Basis.read(sources, Wishes.parse(settings, region, origin, model))
    names = parse_names(without)
    attempts, warnings, used = SOLVERS[method](basis, names, part(progress, 0, 0.9 if out else 1))
    warnings = [*attempt_warnings(attempts), *warnings, *unknown_stations(names, attempts)]
    if not any(attempt.mechanism for attempt in attempts):
        warnings += basis.inputs.folder_hints
    entries = list(map(attempt_entry, attempts))
    return Events(
        {"events": list(map(attempt_json, attempts))},
        warnings,
        partial(attempts_text, attempts),
        {"region": basis.used_region(), **used},
        _write(out, attempts, entries) if out else "",
    ).of(entries)


def unknown_stations(names: Sequence[str], attempts: Sequence[Attempt]) -> list[str]:
    unknown = unknown_names(names, (each for attempt in attempts for each in attempt.left_out))
    warning = worded("There are no data of {names} to leave out.", names=listed(unknown))
    return [warning] if unknown else []


def attempt_entry(attempt: Attempt) -> Entry | None:
    """What the data cannot support does not go into a catalogue."""
    found = attempt.mechanism if attempt.mechanism and attempt.mechanism.grade < Grade.D else None
    entry = entry_of(attempt.origin, found.magnitude if found else None, name=attempt.id)
    return entry and replace(entry, mechanism=found)


def _write(folder: Any, attempts: Sequence[Attempt], entries: Sequence[Entry | None]) -> str:
    from processing.report.mechanism_figures import mechanism_pngs

    contents = {"mechanism.xml": write_quakeml(filter(None, entries))}
    for number, attempt in enumerate(attempts, 1):
        if attempt.mechanism:
            contents |= mechanism_pngs(attempt.mechanism, f"{number}-" * (len(attempts) > 1))
    return write_into(folder, contents)
