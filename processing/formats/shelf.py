"""Where waveforms wait, once there are too many to hold decoded."""

import io
import os
import shutil
import weakref
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

import numpy as np

from processing.arrays import Rows
from processing.errors import InputError
from processing.formats.contents import Contents
from processing.formats.miniseed import is_miniseed
from processing.formats.miniseed_files import Source
from processing.formats.obspy_formats import is_seed_volume
from processing.packets import Packet
from processing.samples import Block, Counts, may_be_stored, stored

# Enough of a file's start to tell its format.
HEAD_BYTES = 1 << 17
# So much miniSEED is decoded at once, into about so many times the memory.
_DECODED_BYTES, _EXPANSION = 16 << 20, 4
_BLOCK_SAMPLES = 1 << 16


class Shelf:
    """One for all the files of a job."""

    def __init__(self) -> None:
        self._decoded = 0
        self._spool: IO[bytes] | None = None

    def takes(self, head: bytes, size: int) -> bool:
        """Whether a file that begins so is miniSEED, and more than there is room for."""
        if not is_miniseed(head) or is_seed_volume(head):
            return False
        if self._decoded + size > _DECODED_BYTES:
            return True
        self._decoded += size
        return False

    def put(self, name: str, stream: IO[bytes]) -> Source:
        """Copy what has no file of its own."""
        if self._spool is None:
            self._spool = TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, self._spool.close)
        start = self._spool.tell()
        try:
            shutil.copyfileobj(stream, self._spool)
            self._spool.flush()
        except OSError as error:
            raise InputError(f"{name} cannot be unpacked ({error.strerror})") from None
        size = self._spool.tell() - start
        return Source(name, size, lambda spans: self._read(start + spans.clip(max=size)))

    def lightened(self, name: str, contents: Contents) -> Contents:
        """Other formats are decoded once, and their samples wait as they are."""
        held = [p for p in contents.packets if isinstance(p.counts, np.ndarray)]
        self._decoded += sum(packet.counts.nbytes for packet in held) // _EXPANSION
        if self._decoded <= _DECODED_BYTES or not held:
            return contents
        return replace(contents, packets=tuple(self._put_away(name, p) for p in contents.packets))

    def _put_away(self, name: str, packet: Packet) -> Packet:
        if not may_be_stored(packet.counts):
            return packet
        blocks = []
        for first in range(0, len(packet.counts), _BLOCK_SAMPLES):
            part = packet.counts[first : first + _BLOCK_SAMPLES]
            source = self.put(name, io.BytesIO(part.tobytes()))
            blocks.append(Block.of(part, packet.rate_hz, partial(_as_array, source, part.dtype)))
        return replace(packet, counts=stored(*blocks))

    def _read(self, spans: Rows) -> bytes:
        assert self._spool is not None
        return _between(self._spool.fileno(), spans)


def in_place(name: str, path: Path, size: int) -> Source:
    """What is added to the file later is not read."""
    return Source(name, size, partial(_read_path, name, path.resolve(), size))


def _as_array(source: Source, dtype: np.dtype[Any]) -> Counts:
    return np.frombuffer(source.read(np.array([[0, source.size]])), dtype)


def _read_path(name: str, path: Path, size: int, spans: Rows) -> bytes:
    try:
        with path.open("rb", buffering=0) as file:
            return _between(file.fileno(), spans.clip(max=size))
    except OSError as error:
        raise InputError(f"{name} can no longer be read ({error.strerror}).") from None


def _between(descriptor: int, spans: Rows) -> bytes:
    return b"".join([os.pread(descriptor, stop - first, first) for first, stop in spans.tolist()])
