"""The edge of a process that works in steps."""

import logging
import os
import threading
import time
from collections.abc import Callable
from typing import NoReturn

from django import db

from webapp.runtime.connections import OUTAGES
from webapp.runtime.heartbeats import Heartbeat

_log = logging.getLogger(__name__)

_RETRY_S = 0.25


def repeat(step: Callable[[], None], part: str | None = None) -> NoReturn:
    """Call `step` for ever, waiting out any outage of Postgres or Redis.

    Each step that succeeds counts as a heartbeat of `part`.
    """
    away, beat = False, Heartbeat(part) if part else lambda: None
    while True:
        try:
            step()
            beat()
        except OUTAGES as error:
            if not away:
                _log.warning("Waiting for a server: %s", error)
            away = True
            db.connections.close_all()
            time.sleep(_RETRY_S)
        else:
            if away:
                _log.info("The servers answer again")
            away = False


def repeat_beside(step: Callable[[], None], name: str) -> None:
    """Repeat `step` in a thread. A fault there ends the process, so that it is started again."""

    def work() -> None:
        try:
            repeat(step)
        except Exception:  # noqa: BLE001
            _log.exception("The thread %s has failed", name)
            os._exit(1)

    threading.Thread(target=work, name=name, daemon=True).start()
