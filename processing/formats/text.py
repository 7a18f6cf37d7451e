"""Text files in the encodings that editors and spreadsheets write."""

import math
import re

import chardet

from processing.errors import InputError
from processing.remarks import worded

_CODE_PAGE = "cp1252"
# Given a free choice, a detector takes a short table with µ or ± for Cyrillic or Chinese.
_ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# Loggers fill a file's last block with NULs, and DOS programs end it with Ctrl-Z.
_PADDING = "\x00\x1a"
# WIN's samples decode as UTF-16, and SEISAN's headers as ASCII.
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19]")


def decode_text(content: bytes) -> str | None:
    """The text, with `\\n` between lines, or `None` for a binary file."""
    if (encoding := _encoding(content)) is None:
        return None
    # Files joined end to end keep each one's byte-order mark.
    text = content.decode(encoding, errors="replace").replace("\ufeff", "").rstrip(_PADDING)
    if len(_CONTROLS.findall(text[:2000])) > 3:
        return None
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


def head_of(content: bytes, size: int) -> bytes:
    """About that many bytes, ending with a whole line so that no letter is cut in two."""
    if len(content) <= size:
        return content
    end = max(content.rfind(b"\n", 0, size), content.rfind(b"\r", 0, size))
    if b"\0" in content[:64]:
        end -= end % 4
    return content[: end if end > 0 else size]


def require_lines(content: bytes, most: int, what: str) -> None:
    """Raises InputError if the text is longer, before any of it is decoded."""
    if content.count(b"\n" if b"\n" in content[:65536] else b"\r") > most:
        raise too_long(most, what)


def too_long(most: int, what: str) -> InputError:
    return InputError(
        worded(
            "it has more than {most:,} lines, the limit for its kind ({what})", most=most, what=what
        )
    )


def is_unicode(content: bytes) -> bool:
    """The encoding is certain, so no code page had to be assumed."""
    return _encoding(content) != _CODE_PAGE


def _encoding(content: bytes) -> str | None:
    return chardet.detect(
        content,
        max_bytes=len(content.rstrip(_PADDING.encode())) or 1,
        include_encodings=(*_ENCODINGS, _CODE_PAGE),
        compat_names=False,
    )["encoding"]


def number_or_nan(text: str | bytes) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def head_lines(content: bytes) -> list[str]:
    """The first lines that are not blank, for telling a format."""
    lines = (decode_text(content[:16384]) or "").split("\n")
    return [line for line in (lines[:-1] if len(content) > 16384 else lines) if line.strip()]


def number(text: str, what: str, low: float = -1e9, high: float = 1e9) -> float:
    value = number_or_nan(text)
    if not low <= value <= high:
        raise InputError(worded("{text!r} is no {what}", text=text.strip()[:30], what=what))
    return value
