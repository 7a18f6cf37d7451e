"""The sender: one thread that keeps the outbox, and a short-lived one for each message."""

import logging
import threading
import time
from collections import deque
from datetime import datetime

from django.utils import timezone

from alerts.channels import mail, telegram, webhook
from alerts.channels.message import Message, Undelivered
from alerts.models import Recipient
from alerts.outbox import leasing

_log = logging.getLogger(__name__)

_CHANNELS = {
    Recipient.Channel.EMAIL.value: mail.send,
    Recipient.Channel.TELEGRAM.value: telegram.send,
    Recipient.Channel.WEBHOOK.value: webhook.send,
}
_POLL_S = 0.25


def attempt(message: Message) -> Undelivered | None:
    """Send it once, with no database. Returns why it was not accepted."""
    try:
        _CHANNELS[message.channel](message)
    except Undelivered as error:
        return error
    except Exception as error:  # noqa: BLE001  (its text may quote an address with a secret)
        return Undelivered(f"Unexpected {type(error).__name__}")
    return None


class Sender:
    """Only `step` uses the database, so any number of stalled recipients hold one connection.

    An answer stays in memory until it is recorded: an outage of the database repeats nothing.
    """

    def __init__(self) -> None:
        self._called = threading.Event()
        self._under_way: set[int] = set()
        self._answers: deque[tuple[leasing.Job, Undelivered | None, datetime]] = deque()
        self._next_renewal = 0.0

    def wake(self) -> None:
        """Look at the outbox now. Unasked, it looks four times a second."""
        self._called.set()

    def step(self, claiming: bool = True) -> None:
        """Without `claiming`, it only finishes what it has under way."""
        self._called.wait(_POLL_S)
        self._called.clear()
        while self._answers:
            leasing.record(*self._answers[0])
            self._under_way.discard(self._answers.popleft()[0].delivery.pk)
        if self._under_way and time.monotonic() >= self._next_renewal:
            leasing.renew(self._under_way)
            self._next_renewal = time.monotonic() + leasing.LEASE.total_seconds() / 4
        for job in leasing.claim(self._under_way) if claiming else ():
            self._under_way.add(job.delivery.pk)
            threading.Thread(target=self._send, args=[job], daemon=True).start()

    def _send(self, job: leasing.Job) -> None:
        if failure := attempt(job.message):
            _log.warning("Delivery %d was not accepted: %s", job.delivery.pk, failure)
        self._answers.append((job, failure, timezone.now()))
        self.wake()
