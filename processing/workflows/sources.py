"""What a user hands over, paths or ObsPy's objects, as files; and the files written back."""

import io
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from processing.errors import InputError
from processing.formats.files import File, Limits, read_files
from processing.formats.inputs import with_causes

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
            yield from _waveform_files(name, source)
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


def _waveform_files(name: str, source: Any) -> Iterator[File]:
    """ObsPy masks a gap where files split, and changes what it writes; so it writes a copy.

    A trace that was read from SAC goes back to it, with its station, event and picks.
    """
    stream = source.copy().split()
    with_headers = [trace for trace in stream if "sac" in trace.stats]
    yield from (_written(name, trace, "SAC") for trace in with_headers)
    stream.traces = [trace for trace in stream if "sac" not in trace.stats]
    for trace in stream:
        trace.stats.pop("mseed", None)
        trace.data = trace.data.astype("i4" if trace.data.dtype.kind in "iu" else "f8")
    if stream or not with_headers:
        yield _written(name, stream, "MSEED") if stream else File(name, b"")


def _written(name: str, source: Any, form: str) -> File:
    content = io.BytesIO()
    source.write(content, form)
    return File(name, content.getvalue())
