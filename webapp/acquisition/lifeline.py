"""Telling people that the database is away, when the outbox is away with it.

Whom to tell is copied to the home folder while the database answers, so a watchdog that starts
during an outage knows it too. Webhooks' secrets stay sealed there.
"""

import json
import logging
import threading
import time
import uuid
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from django import db
from django.conf import settings
from django.utils import timezone

from alerts.channels.message import Undelivered
from alerts.models import Hold, Recipient
from alerts.outbox.composing import compose
from alerts.outbox.queueing import notice_row
from alerts.outbox.sender import attempt
from alerts.sealing import SecretKeyChanged
from processing.remarks import Remark, remark
from webapp.acquisition.diagnosis import UNHEARD
from webapp.acquisition.forwarding import no_longer
from webapp.acquisition.models import Notice
from webapp.home import Home
from webapp.site.wording import say

_FILE = "duty_desk.json"
_COLUMNS = ("name", "channel", "address", "sealed_secret", "language", "operator", "notices")
_EVERY_S = 1.0
# Longer than a restart of Postgres takes, and short enough to be told within 30 s.
_AWAY_S = 10.0
_RETRY_S = 5.0
_AWAY = remark(
    "The database does not answer. Until it does, no earthquake is declared and no warning is sent."
)

_log = logging.getLogger(__name__)


@dataclass
class _Call:
    """One message to one recipient, tried in a thread of its own until it is accepted."""

    recipient: Recipient
    sentence: Callable[[], str]
    accepted: bool = False
    refused: bool = False
    ended: threading.Event = field(default_factory=threading.Event)

    def __post_init__(self) -> None:
        self.thread = threading.Thread(target=self._insist, daemon=True)
        self.thread.start()

    def _insist(self) -> None:
        row = notice_row(self.recipient, uuid.uuid4().hex, self.sentence)
        while timezone.now() < row.expires:
            try:
                failure = attempt(compose(row, timezone.now()))
            except SecretKeyChanged:
                failure = Undelivered("The secret key has changed", permanent=True)
            if failure is None:
                self.accepted = True
                return
            self.refused = True
            _log.warning("%s was not told about the database: %s", self.recipient, failure)
            self.recipient.address = failure.moved_to or self.recipient.address
            if failure.permanent or failure.gone:
                return
            if self.ended.wait(max(_RETRY_S, failure.retry_after_s)):
                return


class Lifeline:
    """The database is asked from another thread, since one that hangs gives no error."""

    def __init__(self) -> None:
        self._home = Home(settings.VIGIA_HOME)
        self._asker = ThreadPoolExecutor(1, "lifeline")
        self._asked: Future[list[dict[str, Any]]] | None = None
        self._known: list[dict[str, Any]] = json.loads(self._home.read(_FILE) or "[]")
        self._answered = time.monotonic()
        self._desk: list[_Call] | None = None
        self._others: list[_Call] | None = None

    def step(self) -> None:
        self._asked = self._asked or self._asker.submit(_audience)
        time.sleep(_EVERY_S)
        if self._asked.done():
            asked, self._asked = self._asked, None
            with suppress(db.Error):
                self._is_back(asked.result())
        if time.monotonic() - self._answered >= _AWAY_S:
            self._is_away()

    def _is_away(self) -> None:
        if self._desk is None:
            _log.error("%s", _AWAY)
            self._desk = self._call((r for r in self._recipients() if r.is_on_duty), _AWAY)
        if self._others is None and all(call.refused and not call.accepted for call in self._desk):
            others = (r for r in self._recipients() if not r.is_on_duty and not r.is_broadcast)
            self._others = self._call(others, UNHEARD)

    def _is_back(self, audience: list[dict[str, Any]]) -> None:
        away_s, self._answered = time.monotonic() - self._answered, time.monotonic()
        if self._desk is not None:
            for calls, said in ((self._desk, _AWAY), (self._others or [], UNHEARD)):
                for call in calls:
                    threading.Thread(target=_take_back, args=[call, said], daemon=True).start()
            self._desk = self._others = None
            self._asker.submit(_keep_record, away_s)
        if audience != self._known:
            self._known = audience
            try:
                self._home.write(_FILE, json.dumps(audience))
            except OSError as error:
                _log.warning("The duty desk's addresses are kept in memory alone: %s", error)

    def _recipients(self) -> list[Recipient]:
        return [Recipient(**columns) for columns in self._known]

    def _call(self, recipients: Iterable[Recipient], said: Remark) -> list[_Call]:
        return [_Call(recipient, lambda: say(said)) for recipient in recipients]


def _take_back(call: _Call, said: Remark) -> None:
    """Only once its last attempt is over, so that the two messages cannot cross."""
    call.ended.set()
    call.thread.join()
    if call.accepted:
        _Call(call.recipient, lambda: no_longer(said))


def _audience() -> list[dict[str, Any]]:
    try:
        Hold.objects.filter(pk=0).update(since=timezone.now())  # fails if it has become read-only
        enabled = Recipient.objects.filter(enabled=True).values(*_COLUMNS)
        return [] if Hold.objects.exists() else list(enabled)
    except db.Error:
        db.connection.close()
        raise


def _keep_record(away_s: float) -> None:
    """Among the past notices, with no message: those who could be told have been."""
    now = timezone.now()
    began = now - timedelta(seconds=away_s)
    Notice.objects.create(key="database", template=_AWAY.template, raised=began, cleared=now)
