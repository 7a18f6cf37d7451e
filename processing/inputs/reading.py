"""From paths to what each file holds, and to all of it joined."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from processing.formats.contents import (
    Contents,
)
from processing.formats.detection import read_content
from processing.formats.files import File, Limits, about, each_usable
from processing.formats.folders import read_files
from processing.formats.miniseed_files import read_stored_miniseed
from processing.formats.shelf import Shelf
from processing.inputs.joined import Inputs
from processing.inputs.joining import join_inputs
from processing.settings import Settings

_USUAL_LIMITS = Limits()


def read_inputs(
    paths: Iterable[str | Path],
    limits: Limits = _USUAL_LIMITS,
    *,
    settings: Settings | None = None,
    progress: Callable[[float], None] | None = None,
    solve_rinex: bool = True,
) -> Inputs:
    """Read all that can be read, and name the rest. Raises InputError if nothing can be.

    RINEX is turned into displacement by the `settings`, and `progress` is told how far that is.
    """
    read, warnings = read_each(read_files(paths, limits))
    return join_inputs(
        read, warnings, settings=settings, progress=progress, solve_rinex=solve_rinex
    )


def read_each(files: Iterable[File]) -> tuple[list[tuple[str, Contents]], list[str]]:
    """What each file holds, by its name, and warnings. Raises InputError if none can be read."""
    decode = partial(contents_of, shelf=Shelf())
    read: list[tuple[str, Contents]] = []
    warnings: list[str] = []
    for name, held in each_usable(files, decode, warnings):
        read += [(name, contents) for contents in held]
        warnings += [about(name, warning) for contents in held for warning in contents.warnings]
    return read, warnings


def contents_of(file: File, shelf: Shelf) -> list[Contents]:
    """Raises InputError."""
    if file.shelved:
        return [read_stored_miniseed(file.shelved)]
    if file.decoded:
        return [file.decoded]
    return [shelf.lightened(file.name, contents) for contents in read_content(file.content)]
