"""The proof that a file of the archive is Vigía's, since the folder may be an observatory's too."""

import os
import struct
import zlib
from pathlib import Path
from typing import NamedTuple

FOLDER = ".written"

_LAYOUT = struct.Struct("<QII")
_HEAD_BYTES = 512


class Receipt(NamedTuple):
    """How many bytes Vigía has written to a file that it made; their CRC, and that of the first.

    Whoever adds to the file, alters it or replaces it leaves one that no longer fits its receipt.
    """

    size: int = 0
    checksum: int = 0
    head: int = 0

    @staticmethod
    def load(path: Path) -> "Receipt | None":
        try:
            return Receipt(*_LAYOUT.unpack(path.read_bytes()))
        except (FileNotFoundError, struct.error):
            return None

    def save(self, path: Path) -> None:
        """In place, so that it takes no more room on a disk that has just filled."""
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT, 0o644)
        try:
            os.write(descriptor, _LAYOUT.pack(*self))
        finally:
            os.close(descriptor)

    def plus(self, content: bytes) -> "Receipt":
        head = self.head if self.size else zlib.crc32(content[:_HEAD_BYTES])
        return Receipt(self.size + len(content), zlib.crc32(content, self.checksum), head)

    def fits_start_of(self, file: Path) -> bool:
        with file.open("rb") as stream:
            return zlib.crc32(stream.read(_HEAD_BYTES)) == self.head

    def fits_all_of(self, file: Path) -> bool:
        return file.stat().st_size == self.size and zlib.crc32(file.read_bytes()) == self.checksum
