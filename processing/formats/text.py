"""Text files in the encodings that editors and spreadsheets write."""

import re

import chardet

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
    return text.replace("\r\n", "\n").replace("\r", "\n")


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
