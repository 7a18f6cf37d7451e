"""What a user hands over, paths or ObsPy's objects, as files; and the files written back."""

import io
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from processing.errors import InputError
from processing.formats.files import File, Limits
from processing.formats.folders import read_files
from processing.formats.streams import read_stream
from processing.remarks import with_causes

_OBSPY_FORMATS = {"Inventory": "STATIONXML", "Catalog": "QUAKEML", "Event": "QUAKEML"}
_T = TypeVar("_T")


def files_of(sources: Sequence[Any]) -> Iterator[File]:
    if not sources:
        raise InputError("Give at least one file, folder or ObsPy object.")
    paths = []
    for number, source in enumerate(sources, 1):
        kind = type(source).__name__
        name = f"Source {number} ({kind})"
        if isinstance(source, str | os.PathLike):
            paths.append(os.fspath(source))
        elif kind in ("Stream", "Trace"):
            yield _decoded(name, source)
        elif kind == "Origin":
            from obspy.core.event import Event

            yield _written(name, Event(origins=[source]), "QUAKEML")
        elif kind in _OBSPY_FORMATS:
            yield _written(name, source, _OBSPY_FORMATS[kind])
        else:
            raise InputError(f"{name} is neither a path nor an ObsPy object.")
    if paths:
        yield from read_files(paths, Limits())


def read_one(source: Any, read: Callable[[bytes], _T]) -> _T:
    """The first usable file there: GEBCO's download is a zip, with its manual beside the grid."""
    causes = []
    for one in files_of([source]):
        try:
            if one.problem:
                raise InputError(one.problem)
            return read(one.content)
        except InputError as error:
            causes.append(f"{one.name}: {str(error).rstrip('.')}.")
    raise InputError(with_causes(causes[0], tuple(causes[1:])))


def write_files(contents: Mapping[Path, bytes]) -> None:
    for path, content in contents.items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        except OSError as error:
            raise InputError(f"{path} cannot be written ({error.strerror}).") from None


def write_into(folder: Any, contents: Mapping[str, bytes]) -> str:
    """Returns the report's last paragraph."""
    write_files({Path(folder, name): content for name, content in contents.items()})
    return f"\n\nWrote {', '.join(contents)} in {folder}"


def _decoded(name: str, source: Any) -> File:
    try:
        return File(name, decoded=read_stream(source))
    except InputError as error:
        return File(name, problem=str(error))


def _written(name: str, source: Any, form: str) -> File:
    content = io.BytesIO()
    source.write(content, form)
    return File(name, content.getvalue())
