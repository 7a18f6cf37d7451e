"""Each part of the system says every second or so that it is working."""

import logging
import threading
import time
from typing import Any

from webapp.runtime.connections import OUTAGES, redis_client

MONITOR, STANDBY = "monitor", "monitor-standby"
SECOND_PASS = "second-pass"
SHAKING_MAPS = "shaking-maps"
# The roles that beat: all but the web server.
PARTS = (
    "ingest", MONITOR, "watchdog", SECOND_PASS, SHAKING_MAPS,
    "worker-alerts", "worker-bulletins", "worker-solutions", "worker-tsunami", "worker-analysis",
)  # fmt: skip

_KEY = "vigia:heartbeats"
_EVERY_S = 1.0
# So many starts within so long are a loop, which is over when the last has held for a while.
_LOOP_STARTS, _LOOP_WITHIN_S, _LOOP_OVER_S = 4, 120.0, 45.0

_log = logging.getLogger(__name__)


class Heartbeat:
    """Call it as often as you like, from the loop whose health it stands for."""

    def __init__(self, part: str) -> None:
        self._part = part
        self._due = 0.0

    def __call__(self) -> None:
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + _EVERY_S
        try:
            redis_client().hset(_KEY, self._part, repr(time.time()))
        except OUTAGES as error:
            _log.debug("No heartbeat of %s: %s", self._part, error)

    def keep_up(self) -> None:
        """Beat for as long as the process lives, for a part whose loop is not ours."""

        def beat() -> None:
            while True:
                self()
                time.sleep(_EVERY_S)

        threading.Thread(target=beat, name="heartbeat", daemon=True).start()


def last_beats() -> dict[str, float]:
    beats: Any = redis_client().hgetall(_KEY)
    return {part.decode(): float(when) for part, when in beats.items()}


def note_start(part: str) -> None:
    key = f"vigia:starts:{part}"
    redis_client().lpush(key, repr(time.time()))
    redis_client().ltrim(key, 0, _LOOP_STARTS)


def keeps_restarting(part: str, now: float) -> bool:
    """Such a part beats between its deaths, but gets nothing done."""
    starts: Any = redis_client().lrange(f"vigia:starts:{part}", 0, _LOOP_STARTS - 1)
    ages_s = [now - float(start) for start in starts]
    return len(ages_s) == _LOOP_STARTS and ages_s[0] < _LOOP_OVER_S and ages_s[-1] < _LOOP_WITHIN_S
