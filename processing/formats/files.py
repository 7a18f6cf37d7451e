"""Files, folders and archives, as one stream of named contents.

Archives are expanded in memory and a member's name is only ever a label, so no path can escape.
"""

import bz2
import gzip
import io
import lzma
import os
import tarfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

import ncompress

from processing.errors import InputError
from processing.formats.contents import Contents

_DAMAGE = (
    OSError, EOFError, zlib.error, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile,
    RuntimeError, ValueError,
)  # fmt: skip
_CHUNK_BYTES = 1 << 22


@dataclass(frozen=True)
class Limits:
    """The most that one path given by the user may hold, once expanded."""

    size_bytes: int = 1 << 30
    members: int = 20_000
    nesting: int = 4


@dataclass(frozen=True)
class File:
    """A file's bytes, or the `problem` that kept them from being read.

    Waveforms that were never a file come `decoded`.
    """

    name: str
    content: bytes = b""
    problem: str = ""
    decoded: Contents | None = None


def is_workbook(content: bytes) -> bool:
    """An .xlsx file, which is a zip but no archive."""
    if not content.startswith(b"PK"):
        return False
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except _DAMAGE:
        return False


def read_files(paths: Iterable[str | Path], limits: Limits) -> Iterator[File]:
    """Each file once, with archives opened. A folder gives its files but not its subfolders."""
    seen: set[str] = set()
    for given in map(Path, paths):
        try:
            found = _files_in(given) if given.is_dir() else [given]
        except OSError as error:
            yield File(_label(given), problem=_cause(error))
            continue
        if not found:
            yield File(_label(given), problem="the folder holds no files (subfolders are not read)")
        for path in found:
            if (key := os.path.realpath(path)) not in seen:
                seen.add(key)
                yield from _read_path(path, limits)


def _files_in(folder: Path) -> list[Path]:
    return sorted(p for p in folder.iterdir() if not p.is_dir() and not _is_litter(p.name))


def _is_litter(name: str) -> bool:
    """What file managers and spreadsheets leave beside people's files."""
    return PurePosixPath(name).name.startswith((".", "~$")) or "__MACOSX/" in name


def _label(name: object) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in str(name))


def _cause(error: OSError) -> str:
    if isinstance(error, FileNotFoundError):
        return "there is no such file or folder"
    return f"it cannot be read ({error.strerror})"


def _read_path(path: Path, limits: Limits) -> Iterator[File]:
    name = _label(path)
    try:
        with path.open("rb") as stream:
            yield from expand(name, stream, limits)
    except OSError as error:
        yield File(name, problem=_cause(error))


def expand(name: str, stream: IO[bytes], limits: Limits) -> list[File]:
    """The file, or those in it if it is an archive. One over the limits is refused whole."""
    try:
        return list(_Expansion(limits).open(name, _Expansion(limits).take(stream), 0))
    except InputError as error:
        return [File(name, problem=str(error))]


class _Bounded(io.BytesIO):
    """Discards what is written once it holds `most` bytes."""

    def __init__(self, most: int) -> None:
        super().__init__()
        self._most = most

    @property
    def is_full(self) -> bool:
        return self.tell() >= self._most

    def write(self, piece: Any) -> int:
        return len(piece) if self.is_full else super().write(piece)


class _Source(io.BytesIO):
    """Ends early when what it expands into is full."""

    def __init__(self, content: bytes, output: _Bounded) -> None:
        super().__init__(content)
        self._output = output

    def read(self, size: int | None = -1) -> bytes:
        return b"" if self._output.is_full else super().read(size)


class _Expansion:
    """Opens nested archives against one allowance of bytes and members."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._bytes = 0
        self._members = 0

    def take(self, stream: IO[bytes] | io.BufferedIOBase) -> bytes:
        taken = io.BytesIO()
        while chunk := stream.read(_CHUNK_BYTES):
            self._bytes += len(chunk)
            if self._bytes > self._limits.size_bytes:
                raise InputError(f"it holds more than {self._limits.size_bytes / 2**20:g} MiB")
            taken.write(chunk)
        return taken.getvalue()

    def open(self, name: str, content: bytes, depth: int) -> Iterator[File]:
        members = self._members_of(name, content)
        if members is None:
            yield File(name, content)
            return
        if depth >= self._limits.nesting:
            raise InputError(f"it nests archives more than {self._limits.nesting} deep")
        empty = True
        try:
            for member in members:
                empty = False
                if member.problem:
                    yield member
                else:
                    yield from self.open(member.name, member.content, depth + 1)
        except InputError:
            raise
        except _DAMAGE as error:
            yield File(name, problem=f"the archive is damaged or cut short ({error})")
        else:
            if empty:
                yield File(name, problem="the archive holds no files")

    def _members_of(self, name: str, content: bytes) -> Iterator[File] | None:
        if content.startswith(b"\x1f\x8b"):
            return self._decompressed(name, gzip.GzipFile(fileobj=io.BytesIO(content)))
        if content.startswith(b"BZh") and content[3:4].isdigit():
            return self._decompressed(name, bz2.BZ2File(io.BytesIO(content)))
        if content.startswith(b"\x1f\x9d"):
            return self._uncompressed(name, content)
        if content.startswith((b"PK\x03\x04", b"PK\x05\x06")) and not is_workbook(content):
            return self._zip_members(name, content)
        if content[257:262] == b"ustar":
            return self._tar_members(name, content)
        return None

    def _decompressed(self, name: str, stream: io.BufferedIOBase) -> Iterator[File]:
        with stream:
            yield File(name, self.take(stream))

    def _uncompressed(self, name: str, content: bytes) -> Iterator[File]:
        """Unix's .Z. Its library can only write to a stream, so the stream stops it in time."""
        taken = _Bounded(self._limits.size_bytes - self._bytes + 1)
        source = _Source(content, taken)
        ncompress.decompress(source, taken)
        taken.seek(0)
        yield File(name, self.take(taken))

    def _count_member(self) -> None:
        self._members += 1
        if self._members > self._limits.members:
            raise InputError(f"it holds more than {self._limits.members} files")

    def _zip_members(self, name: str, content: bytes) -> Iterator[File]:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for entry in archive.infolist():
                self._count_member()
                if entry.filename.endswith("/") or _is_litter(entry.filename):
                    continue
                label = f"{name}/{_label(entry.filename)}"
                try:
                    with archive.open(entry) as stream:
                        member = File(label, self.take(stream))
                except InputError:
                    raise
                except _DAMAGE:
                    member = File(label, problem="it is damaged or needs a password")
                yield member

    def _tar_members(self, name: str, content: bytes) -> Iterator[File]:
        with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as archive:
            for entry in archive:
                self._count_member()
                if entry.isdir() or _is_litter(entry.name):
                    continue
                label = f"{name}/{_label(entry.name)}"
                stream = archive.extractfile(entry) if entry.isfile() else None
                if stream is None:
                    yield File(label, problem="it is a link or a device, not a file")
                else:
                    yield File(label, self.take(stream))
