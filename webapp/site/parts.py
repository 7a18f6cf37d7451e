"""A page's parts, so that one left open is sent only those that have changed.

A part is an element with an `id` that is marked `data-part`, or is embedded JSON. The page lists
their digests, and static/js/site/refresh.js gives them back in a header.
"""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass

from django.utils.html import json_script

HELD_HEADER = "Vigia-Held"
_OPENING = re.compile(
    r'<(\w+)\s(?:[^<>]*\s)?(?:data-part|type="application/json"|id="following")[^<>]*>'
)
_ID = re.compile(r'\sid="([^"]+)"')
_TITLE = re.compile(r"<title>[^<]*</title>")
_LIST = "parts"
# These say what an update is of, so every update has them.
_ALWAYS = ("following", _LIST)


@dataclass(frozen=True)
class Part:
    """One with no `digest` is never held."""

    id: str
    digest: str
    markup: str


def with_digests(page: str) -> str:
    """They are in its head, or last in a page that is only parts."""
    digests = [part.digest for part in parts_of(page) if part.digest]
    head, end, body = page.partition("</head>")
    return f"{head}{json_script(digests, _LIST)}{end}{body}"


def parts_of(page: str) -> Iterator[Part]:
    """Its title and its outermost parts, which together make a page that a browser can parse."""
    title = _TITLE.search(page)
    yield Part("", "", f"<!doctype html>{title[0] if title else ''}")
    end = 0
    while opening := _OPENING.search(page, end):
        end = opening.end()
        if named := _ID.search(opening[0]):
            end = _end_of(page, opening)
            markup = page[opening.start() : end]
            digest = hashlib.blake2s(markup.encode(), digest_size=6).hexdigest()
            yield Part(named[1], "" if named[1] in _ALWAYS else digest, markup)


def held(header: str) -> set[str]:
    return set(header.split())


def update(page: str, header: str) -> str:
    """For a browser that sent `header`."""
    digests = held(header)
    return "".join(part.markup for part in parts_of(page) if part.digest not in digests)


def _end_of(page: str, opening: re.Match[str]) -> int:
    """Templates close every element and escape every text, so counting its tags is enough."""
    depth = 1
    for tag in re.compile(rf"<(/?){opening[1]}(?:\s[^<>]*)?>").finditer(page, opening.end()):
        depth += -1 if tag[1] else 1
        if not depth:
            return tag.end()
    return len(page)
