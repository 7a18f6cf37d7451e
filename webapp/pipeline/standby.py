"""The monitor role. Any number may run: one is on duty, and the others stand by, warmed up."""

import logging
import time

from webapp.pipeline.duty import LEASE_S, Duty
from webapp.pipeline.monitor import Monitor
from webapp.runtime import heartbeats
from webapp.runtime.heartbeats import MONITOR, STANDBY, Heartbeat

_ASK_EVERY_S = 0.1

_log = logging.getLogger(__name__)


class Shift:
    """Taking over is a restart without the wait: the checkpoint is loaded, and the entries since
    are taken again. Their findings and bulletins are stored already, so nobody is told twice."""

    def __init__(self) -> None:
        self.duty = Duty()
        self.is_on_duty = False
        self._monitor = Monitor(self.duty.keep)
        self._waiting_since: float | None = None
        self._beat, self._standby_beat = Heartbeat(MONITOR), Heartbeat(STANDBY)

    def step(self) -> None:
        if not self.is_on_duty:
            self._stand_by()
        elif self.duty.keep():
            self._monitor.step()
            self._beat()
        else:
            _log.warning("Another monitor has taken over")
            # These engines know nothing of what the other has stored.
            self.is_on_duty, self._monitor = False, Monitor(self.duty.keep)

    def _stand_by(self) -> None:
        if self.duty.take():
            self.is_on_duty, self._waiting_since = True, None
            _log.info("On duty")
            heartbeats.note_start(MONITOR)
            return
        if self._waiting_since is None:
            _log.info("Standing by")
            self._waiting_since = time.monotonic()
        # Before that, this may be the only monitor, waiting out its own former lease.
        if time.monotonic() - self._waiting_since > LEASE_S:
            self._standby_beat()
        time.sleep(_ASK_EVERY_S)
