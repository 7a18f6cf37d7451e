"""The watchdog tells, and the alerts' worker sends. Each stands in when the other has stopped."""

import time

from alerts.outbox.sender import Sender
from webapp.acquisition import health
from webapp.acquisition.diagnosis import stopped
from webapp.acquisition.models import Notice
from webapp.acquisition.notices import raise_notice
from webapp.runtime.connections import OUTAGES
from webapp.runtime.loop import repeat_beside
from webapp.warning.tasks import start_sending

_WATCHDOG = "part:watchdog"
_LOOK_S = 2.0
# The watchdog may still be starting, or finding its way back after an outage.
_PATIENCE_S = 30.0


def start_sending_and_watching() -> None:
    """Run beside the `alerts` worker."""
    start_sending()
    repeat_beside(WatchdogWatch().step, "watchdog's watch")


def _has_stopped(name: str) -> bool:
    return not any(part.alive for part in health.parts() if part.name == name)


class ReliefSender:
    """Or the notice that the sender has stopped would wait for the sender, as would every alert."""

    def __init__(self) -> None:
        self._sender = Sender()

    def step(self) -> None:
        self._sender.step(claiming=_has_stopped("worker-alerts"))


class WatchdogWatch:
    """The watchdog clears this notice when it is back."""

    def __init__(self) -> None:
        self._excused = time.monotonic()

    def step(self) -> None:
        time.sleep(_LOOK_S)
        try:
            is_told = Notice.objects.open().filter(key=_WATCHDOG).exists()
            is_missed = _has_stopped("watchdog") and not is_told
        except OUTAGES:  # it has no heartbeat while a server is away
            self._excused = time.monotonic()
            raise
        if not is_missed:
            self._excused = time.monotonic()
        elif time.monotonic() - self._excused >= _PATIENCE_S:
            raise_notice(_WATCHDOG, stopped("watchdog").remark, ["watchdog"])
