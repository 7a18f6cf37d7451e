"""Archives, expanded within limits, in memory or in a nameless file.

A member's name is only ever a label, so no path can escape.
"""

import bz2
import gzip
import io
import os
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO

import ncompress

from processing.errors import InputError
from processing.formats.files import File, Limits, is_litter, label_of
from processing.formats.packing import DAMAGE, is_workbook
from processing.formats.shelf import HEAD_BYTES, Shelf, in_place
from processing.formats.tables.length import require_few_offsets
from processing.formats.text import decode_text
from processing.remarks import worded

_CHUNK_BYTES = 1 << 22
_SPOOLED_BYTES = 128 << 20
# Records shrink twenty-fold at best. Past this size and ratio it is one line over and over.
_BOMB_BYTES, _BOMB_RATIO = 64 << 20, 500
# The most that deflate can shrink anything.
_DEFLATE_RATIO = 1032
_BZIP2_BLOCK = 0x314159265359


def expand(
    name: str,
    stream: IO[bytes],
    limits: Limits,
    shelf: Shelf | None = None,
    path: Path | None = None,
) -> list[File]:
    """The file, or those in it if it is an archive. One over the limits is refused whole.

    What the `shelf` takes is left at its `path`, if it has one, and is then of any size.
    """
    try:
        size = _stated_size(stream)
        if shelf and size and not _is_packed(head := _peek(stream)):
            if not shelf.takes(head, size):
                shelf = None
            elif path:
                return [File(name, head, shelved=in_place(name, path, size))]
            else:
                return [File(name, head, shelved=shelf.put(name, stream))]
        content = _Expansion(limits).take(stream, size)
        return list(_Expansion(limits, shelf).open(name, content, 0))
    except InputError as error:
        return [File(name, problem=str(error))]


def _peek(stream: IO[bytes]) -> bytes:
    head = stream.read(HEAD_BYTES)
    stream.seek(-len(head), os.SEEK_CUR)
    return head


def _is_packed(head: bytes) -> bool:
    return head.startswith((b"\x1f", b"BZh", b"PK")) or head[257:262] == b"ustar"


def _stated_size(stream: IO[bytes]) -> int:
    """The least that a file holds, by its length or its archive's own account; nothing is read."""
    if not stream.seekable():
        return 0
    start = stream.tell()
    mark, size = stream.read(4), stream.seek(0, os.SEEK_END) - start
    with suppress(*DAMAGE):
        if mark == b"PK\x03\x04":
            size = max(size, sum(entry.file_size for entry in zipfile.ZipFile(stream).infolist()))
    stream.seek(start)
    return size


def _is_limited_text(head: bytes) -> bool:
    return b"RINEX" not in head[:100] and b"\0" not in head and decode_text(head) is not None


def _gzip_size(content: bytes) -> int:
    """From its last four bytes, which are anything at all in a file that is cut short."""
    stated = int.from_bytes(content[-4:], "little")
    return stated if stated <= _DEFLATE_RATIO * len(content) else 0


def _bzip2_size(content: bytes) -> int:
    """The least that it holds: every block but a stream's last is full, less its runs' counts."""
    if len(content) < _CHUNK_BYTES:
        return 0
    # A block begins at any bit, so only five of its mark's bytes are whole.
    marks = ((_BZIP2_BLOCK << shift).to_bytes(7)[1:6] for shift in range(8))
    blocks = sum(map(content.count, marks)) - content.count(b"BZh" + content[3:4] + b"1AY&SY")
    return blocks * int(content[3:4]) * 80_000


class _Sink:
    """Writes on until `check` refuses what has come, and then keeps its `fault`."""

    def __init__(self, stream: IO[bytes], check: Callable[[int, bool], None]) -> None:
        self._stream, self._check = stream, check
        self._is_text: bool | None = None
        self.fault: InputError | None = None

    def write(self, piece: bytes) -> int:
        if self._is_text is None:
            self._is_text = _is_limited_text(piece[:4096])
        try:
            self._check(self._stream.tell() + len(piece), self._is_text)
        except InputError as error:
            self.fault = error
        return len(piece) if self.fault else self._stream.write(piece)


class _Source(io.BytesIO):
    """Ends early when what it expands into is refused."""

    def __init__(self, content: bytes, output: _Sink) -> None:
        super().__init__(content)
        self._output = output

    def read(self, size: int | None = -1) -> bytes:
        return b"" if self._output.fault else super().read(size)


class _Expansion:
    """Opens nested archives against one allowance of bytes and members."""

    def __init__(self, limits: Limits, shelf: Shelf | None = None) -> None:
        self._limits, self._shelf = limits, shelf
        self._bytes = 0
        self._members = 0

    def take(
        self, stream: IO[bytes] | io.BufferedIOBase, stated: int = 0, packed: int = 0
    ) -> bytes:
        """`stated` is the size that it claims, and `packed` that which it expands from."""
        chunk = stream.read(_CHUNK_BYTES)
        is_text = len(chunk) == _CHUNK_BYTES and _is_limited_text(chunk[:4096])
        self._require(stated, is_text, packed)
        if is_text and packed:
            require_few_offsets(chunk)
        size = 0
        # What may yet prove too large waits on the disk.
        with io.BytesIO() if stated else SpooledTemporaryFile(_SPOOLED_BYTES) as taken:
            while chunk:
                size += len(chunk)
                self._require(size, is_text, packed)
                taken.write(chunk)
                chunk = stream.read(_CHUNK_BYTES)
            self._bytes += size
            taken.seek(0)
            return taken.getvalue() if isinstance(taken, io.BytesIO) else taken.read()

    def _require(self, size: int, is_text: bool, packed: int) -> None:
        if self._bytes + size > self._limits.size_bytes:
            most = self._limits.size_bytes / 2**20
            raise InputError(worded("it holds more than {most:g} MiB", most=most))
        if is_text and size > self._limits.text_bytes:
            most = self._limits.text_bytes / 2**20
            raise InputError(worded("it holds a text of more than {most:g} MiB", most=most))
        if packed and size > max(_BOMB_BYTES, _BOMB_RATIO * packed):
            most, ratio = _BOMB_BYTES / 2**20, _BOMB_RATIO
            raise InputError(
                worded(
                    "it expands more than {ratio:d}-fold to over {most:g} MiB, as no real data do",
                    ratio=ratio,
                    most=most,
                )
            )

    def open(self, name: str, content: bytes, depth: int) -> Iterator[File]:
        members = self._members_of(name, content)
        if members is None:
            head, shelf = content[:HEAD_BYTES], self._shelf
            if shelf and shelf.takes(head, len(content)):
                yield File(name, head, shelved=shelf.put(name, io.BytesIO(content)))
            else:
                yield File(name, content)
            return
        if depth >= self._limits.nesting:
            raise InputError(
                worded("it nests archives more than {nesting} deep", nesting=self._limits.nesting)
            )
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
        except DAMAGE as error:
            yield File(
                name, problem=worded("the archive is damaged or cut short ({cause})", cause=error)
            )
        else:
            if empty:
                yield File(name, problem=worded("the archive holds no files"))

    def _members_of(self, name: str, content: bytes) -> Iterator[File] | None:
        if content.startswith(b"\x1f\x8b"):
            return self._gunzipped(name, content)
        if content.startswith(b"BZh") and content[3:4].isdigit():
            return self._bunzipped(name, content)
        if content.startswith(b"\x1f\x9d"):
            return self._uncompressed(name, content)
        if content.startswith((b"PK\x03\x04", b"PK\x05\x06")) and not is_workbook(content):
            return self._zip_members(name, content)
        if content[257:262] == b"ustar":
            return self._tar_members(name, content)
        return None

    def _gunzipped(self, name: str, content: bytes) -> Iterator[File]:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
            try:
                self._require(_gzip_size(content), _is_limited_text(stream.peek(4096)[:4096]), 0)
            except InputError as error:
                raise InputError(worded("{cause}, or it is cut short", cause=error)) from None
            yield from self._decompressed(name, stream, len(content))

    def _bunzipped(self, name: str, content: bytes) -> Iterator[File]:
        with bz2.BZ2File(io.BytesIO(content)) as stream:
            self._require(_bzip2_size(content), _is_limited_text(stream.peek(4096)[:4096]), 0)
            yield from self._decompressed(name, stream, len(content))

    def _decompressed(self, name: str, stream: io.BufferedIOBase, packed: int) -> Iterator[File]:
        with stream:
            yield File(name, self.take(stream, packed=packed))

    def _uncompressed(self, name: str, content: bytes) -> Iterator[File]:
        """Unix's .Z. Its library can only write to a stream, so the stream stops it in time."""
        with SpooledTemporaryFile(_SPOOLED_BYTES) as taken:
            sink = _Sink(taken, partial(self._require, packed=len(content)))
            ncompress.decompress(_Source(content, sink), sink)
            if sink.fault:
                raise sink.fault
            size = taken.tell()
            taken.seek(0)
            member = File(name, self.take(taken, size, len(content)))
        yield member

    def _count_member(self) -> None:
        self._members += 1
        if self._members > self._limits.members:
            raise InputError(
                worded("it holds more than {members} files", members=self._limits.members)
            )

    def _zip_members(self, name: str, content: bytes) -> Iterator[File]:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for entry in archive.infolist():
                self._count_member()
                if entry.filename.endswith("/") or is_litter(entry.filename):
                    continue
                label = f"{name}/{label_of(entry.filename)}"
                try:
                    with archive.open(entry) as stream:
                        taken = self.take(stream, entry.file_size, entry.compress_size)
                        member = File(label, taken)
                except InputError:
                    raise
                except DAMAGE:
                    member = File(label, problem=worded("it is damaged or needs a password"))
                yield member

    def _tar_members(self, name: str, content: bytes) -> Iterator[File]:
        with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as archive:
            for entry in archive:
                self._count_member()
                if entry.isdir() or is_litter(entry.name):
                    continue
                label = f"{name}/{label_of(entry.name)}"
                stream = archive.extractfile(entry) if entry.isfile() else None
                if stream is None:
                    yield File(label, problem=worded("it is a link or a device, not a file"))
                else:
                    yield File(label, self.take(stream, entry.size))
