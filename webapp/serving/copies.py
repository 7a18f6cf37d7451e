"""Answers that are rendered once and given to every visitor, for as long as the version stays."""

import asyncio
import gzip
import math
import re
import time
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from http import HTTPStatus

from webapp.serving.answers import Answer, Headers
from webapp.serving.questions import Question
from webapp.serving.routes import Route
from webapp.serving.stamps import Stamp
from webapp.serving.updates import HELD, Updates, updates_of

_MOST_COPIES = 2000
_STANDS_IN_S = 1.0
_LEAST_ZIPPED = 200
_COMPRESSIBLE = re.compile(rb"text/|json|xml|javascript")
_GZIP = re.compile(rb"\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))")
_COPIED_STATUSES = {200, 204, 302, 404, 503}
_FOR_A_PROXY = b"public, max-age=0, s-maxage=1, must-revalidate"
_VARIES = b"Accept-Encoding, Accept-Language, Authorization, Cookie"
_KEPT_IN_A_304 = {b"etag", b"cache-control", b"vary", b"access-control-allow-origin"}


@dataclass(frozen=True)
class Copy:
    plain: Answer
    zipped: Answer
    unchanged: Answer
    etag: bytes
    modified: bytes
    updates: Updates | None

    @property
    def size(self) -> int:
        zipped = len(self.zipped.body) * (self.zipped is not self.plain)
        return len(self.plain.body) + zipped + (self.updates.size if self.updates else 0)

    def answer(self, headers: Headers) -> Answer:
        takes_gzip = bool(_GZIP.search(headers.get(b"accept-encoding", b"")))
        if self.updates and headers.get(HELD):
            return self.updates.answer(headers[HELD], takes_gzip)
        if (held := headers.get(b"if-none-match")) is not None:
            is_held = self.etag and self.etag in held
        else:
            is_held = self.modified and headers.get(b"if-modified-since") == self.modified
        if is_held:
            return self.unchanged
        return self.zipped if takes_gzip else self.plain


# It is told whether it renews a copy that the version has outdated.
Render = Callable[[bool], Copy | None]


def copy_of(answer: Answer, is_file: bool) -> Copy | None:
    """None if it is meant for one visitor, or tells of a passing fault."""
    if answer.status not in _COPIED_STATUSES or answer.header(b"set-cookie"):
        return None
    is_found = answer.status == HTTPStatus.OK
    plain = answer.without(b"x-ratelimit-remaining", b"accept-ranges")
    plain = plain.with_header(b"vary", b"Accept-Encoding" if is_file else _VARIES)
    if not plain.header(b"cache-control"):
        plain = plain.with_header(b"cache-control", _FOR_A_PROXY if is_found else b"no-cache")
    etag = plain.header(b"etag").removeprefix(b"W/") if is_found else b""
    if etag:  # weak, since it stands for both encodings
        plain = plain.with_header(b"etag", b"W/" + etag)
    # Only a file's time will do: a page may change twice in a second.
    modified = plain.header(b"last-modified") if is_file else b""
    unchanged = Answer(304, tuple(pair for pair in plain.headers if pair[0] in _KEPT_IN_A_304))
    updates = updates_of(plain) if is_found else None
    return Copy(plain, _zipped(plain), unchanged, etag, modified, updates)


def _zipped(plain: Answer) -> Answer:
    is_worth_it = _COMPRESSIBLE.search(plain.header(b"content-type"))
    if not is_worth_it or len(plain.body) < _LEAST_ZIPPED or plain.header(b"content-encoding"):
        return plain
    body = gzip.compress(plain.body, 6, mtime=0)
    zipped = replace(plain, body=body).with_header(b"content-encoding", b"gzip")
    return zipped.with_header(b"content-length", b"%d" % len(body))


class _Entry:
    """It is no older than `stamp`, which may be raised until its rendering has `begun`.

    It was last found up to date at `confirmed`. While it is rendered, `former` may stand in.
    """

    made: asyncio.Task[Copy | None]

    def __init__(self, stamp: Stamp, former: "_Entry | None") -> None:
        self.stamp, self.former = stamp, former
        self.begun = self.is_missing = False
        self.confirmed = -math.inf
        self.expires = math.inf
        self.size = 0

    def stand_in(self, stamp: Stamp) -> "_Entry | None":
        """Its former or itself, if that says what is in force and was up to date a moment ago."""
        oldest = time.monotonic() - _STANDS_IN_S
        for entry in filter(None, (self.former, self)):
            is_good = entry.confirmed > oldest and not entry.is_missing
            if is_good and entry.stamp.urgent == stamp.urgent:
                return entry
        return None


class Copies:
    """A copy is rendered once. Those who ask meanwhile get the one before it, or else wait.

    When there are too many copies, those least lately asked for go.
    """

    def __init__(self, most_bytes: int) -> None:
        self._entries: OrderedDict[Question, _Entry] = OrderedDict()
        self._most_bytes, self._bytes = most_bytes, 0

    async def get(
        self, question: Question, route: Route, stamp: Stamp, render: Render, waits: bool
    ) -> Copy | None:
        """One who `waits` takes nothing but the newest."""
        entry, now = self._entries.get(question), time.monotonic()
        if entry and not entry.begun:
            entry.stamp = stamp
        if entry is None or entry.stamp != stamp or now >= entry.expires:
            work = partial(render, entry is not None and entry.stamp != stamp)
            former = entry.stand_in(stamp) if entry else None
            self._drop(question)
            entry = self._entries[question] = _Entry(stamp, former)
            entry.made = asyncio.create_task(self._make(question, entry, route, work))
            # Nobody may be waiting to hear that its lane was full.
            entry.made.add_done_callback(lambda made: made.cancelled() or made.exception())
        entry.confirmed = now
        self._entries.move_to_end(question)
        made = (entry if waits else entry.stand_in(stamp) or entry).made
        return made.result() if made.done() else await asyncio.shield(made)

    async def _make(
        self, question: Question, entry: _Entry, route: Route, render: Callable[[], Copy | None]
    ) -> Copy | None:
        def begin() -> Copy | None:
            entry.begun = True
            return render()

        copy = None
        try:
            copy = await route.lane.run(begin)
        finally:
            entry.former = None
            entry.is_missing = copy is None or copy.plain.status != HTTPStatus.OK
            if self._entries.get(question) is entry:
                self._keep(question, entry, copy, route.kept_s)
        return copy

    def _keep(self, question: Question, entry: _Entry, copy: Copy | None, kept_s: float) -> None:
        if copy is None or copy.size > self._most_bytes // 4:
            self._drop(question)
            return
        # Whatever has failed or is missing is soon asked for again.
        entry.expires = time.monotonic() + (kept_s if copy.plain.status < 400 else min(kept_s, 1))
        entry.size = copy.size
        self._bytes += entry.size
        while self._bytes > self._most_bytes or len(self._entries) > _MOST_COPIES:
            self._drop(next(iter(self._entries)))

    def _drop(self, question: Question) -> None:
        if entry := self._entries.pop(question, None):
            self._bytes -= entry.size
