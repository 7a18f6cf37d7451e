"""A shared page's changed parts, for whoever has left it open.

Each part is compressed once and alone, so no choice of parts costs more than joining them.
"""

import gzip
import struct
import zlib
from dataclasses import dataclass

from webapp.serving.answers import Answer
from webapp.site import parts

HELD = parts.HELD_HEADER.lower().encode()
_GZIP_HEADER = gzip.compress(b"", mtime=0)[:10]
_LAST_BLOCK = zlib.compress(b"", wbits=-zlib.MAX_WBITS)


@dataclass(frozen=True)
class _Piece:
    digest: str
    plain: bytes
    deflated: bytes


class Updates:
    def __init__(self, page: Answer) -> None:
        # No cache may take an update for the page, whose address it has.
        self._frame = page.without(b"etag").with_header(b"cache-control", b"no-store")
        self._pieces = [_piece(part) for part in parts.parts_of(page.body.decode())]
        self.size = sum(len(piece.plain) + len(piece.deflated) for piece in self._pieces)

    def answer(self, held: bytes, zipped: bool) -> Answer:
        digests = parts.held(held.decode("latin-1"))
        pieces = [piece for piece in self._pieces if piece.digest not in digests]
        body, frame = b"".join(piece.plain for piece in pieces), self._frame
        if zipped:
            trailer = struct.pack("<II", zlib.crc32(body), len(body))
            body = b"".join([_GZIP_HEADER, *(p.deflated for p in pieces), _LAST_BLOCK, trailer])
            frame = frame.with_header(b"content-encoding", b"gzip")
        frame = frame.with_header(b"content-length", b"%d" % len(body))
        return Answer(frame.status, frame.headers, body)


def updates_of(page: Answer) -> Updates | None:
    is_page = page.header(b"content-type").startswith(b"text/html")
    return Updates(page) if is_page and b" data-part" in page.body else None


def _piece(part: parts.Part) -> _Piece:
    plain, packer = part.markup.encode(), zlib.compressobj(wbits=-zlib.MAX_WBITS)
    return _Piece(part.digest, plain, packer.compress(plain) + packer.flush(zlib.Z_FULL_FLUSH))
