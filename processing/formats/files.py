"""A file's name and bytes, and what is said of one that cannot be used."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import TypeVar

from processing.errors import InputError
from processing.formats.contents import (
    Contents,
)
from processing.formats.miniseed_files import Source
from processing.remarks import with_causes, worded

_T = TypeVar("_T")


@dataclass(frozen=True)
class Limits:
    """The most that one path given by the user may hold, once expanded."""

    size_bytes: int = 1 << 30
    members: int = 20_000
    nesting: int = 4
    # Of one text other than RINEX: parsed, it takes many times its size.
    text_bytes: int = 256 << 20


@dataclass(frozen=True)
class File:
    """A file's bytes, or the `problem` that kept them from being read.

    Waveforms that were never a file come `decoded`. Of miniSEED that is `shelved`, `content` is
    only the start.
    """

    name: str
    content: bytes = b""
    problem: str = ""
    decoded: Contents | None = None
    shelved: Source | None = None

    @property
    def size(self) -> int:
        return self.shelved.size if self.shelved else len(self.content)


def is_litter(name: str) -> bool:
    """What file managers and spreadsheets leave beside people's files."""
    return PurePosixPath(name).name.startswith((".", "~$")) or "__MACOSX/" in name


def label_of(name: object) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in str(name))


def about(file: str, warning: str) -> str:
    return worded("{file}: {cause}", file=file, cause=warning)


def skipped(file: str, problem: str) -> str:
    return worded("{file} is skipped: {cause}.", file=file, cause=problem)


def each_usable(
    files: Iterable[File], read: Callable[[File], _T], warnings: list[str]
) -> Iterator[tuple[str, _T]]:
    """A file that cannot be read is named in `warnings`. Raises InputError if none can be."""
    unusable, has_any = [], False
    for file in files:
        try:
            if file.problem:
                raise InputError(file.problem)
            held = read(file)
        except InputError as error:
            unusable.append(worded("{file}: {cause}.", file=file.name, cause=error))
            warnings.append(skipped(file.name, str(error)))
        else:
            has_any = True
            yield file.name, held
    if not has_any:
        several = with_causes(worded("No file can be used."), tuple(unusable))
        raise InputError(unusable[0] if len(unusable) == 1 else several)
