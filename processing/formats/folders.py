"""The files at the paths that a user gives, as one stream of named contents."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from processing.formats.archives import expand
from processing.formats.files import File, Limits, is_litter, label_of
from processing.formats.shelf import Shelf
from processing.remarks import worded


def read_files(paths: Iterable[str | Path], limits: Limits) -> Iterator[File]:
    """Each file once, with archives opened. A folder gives its files but not its subfolders."""
    seen: set[str] = set()
    shelf = Shelf()
    for given in map(Path, paths):
        try:
            found = _files_in(given) if given.is_dir() else [given]
        except OSError as error:
            yield File(label_of(given), problem=_cause(error))
            continue
        if not found:
            yield File(
                label_of(given),
                problem=worded("the folder holds no files (subfolders are not read)"),
            )
        for path in found:
            if (key := os.path.realpath(path)) not in seen:
                seen.add(key)
                yield from _read_path(path, limits, shelf)


def subfolders(paths: Sequence[str | Path]) -> list[str]:
    """Those that `read_files` passes over."""
    found: list[Path] = []
    for given in map(Path, paths):
        with suppress(OSError):
            found += sorted(p for p in given.iterdir() if p.is_dir() and not is_litter(p.name))
    read = set(map(os.path.realpath, paths))
    return [label_of(path) for path in found if os.path.realpath(path) not in read]


def _files_in(folder: Path) -> list[Path]:
    return sorted(p for p in folder.iterdir() if not p.is_dir() and not is_litter(p.name))


def _cause(error: OSError) -> str:
    if isinstance(error, FileNotFoundError):
        return worded("there is no such file or folder")
    return worded("it cannot be read ({strerror})", strerror=error.strerror)


def _read_path(path: Path, limits: Limits, shelf: Shelf) -> Iterator[File]:
    name = label_of(path)
    try:
        with path.open("rb") as stream:
            yield from expand(name, stream, limits, shelf, path)
    except OSError as error:
        yield File(name, problem=_cause(error))
