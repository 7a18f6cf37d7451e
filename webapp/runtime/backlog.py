"""Work that waits in Postgres. The rows are the work, and a Celery task is only their call.

So a call may be lost with a worker or with Redis, or be made twice, and no harm is done.
"""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from webapp.celery import app
from webapp.runtime.connections import OUTAGES, redis_client
from webapp.runtime.loop import repeat_beside

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Backlog:
    """The rows that are `waiting` for a `task` on a `queue`.

    A row is overdue when the time in its column `touched` is `patience_s` old, or at once if it
    has none. The task takes a row's id; or, given the arguments `for_all`, does all that wait.
    """

    task: str
    queue: str
    waiting: Callable[[], QuerySet[Any]]
    touched: str = ""
    patience_s: float = 0.0
    for_all: tuple[object, ...] | None = None

    def call(self, row_id: int | None = None) -> None:
        """Raises one of OUTAGES."""
        arguments = (row_id,) if self.for_all is None else self.for_all
        app.send_task(self.task, arguments, queue=self.queue, ignore_result=True, retry=False)

    def call_on_commit(self, row_id: int | None = None) -> None:
        """If Redis is away then, the row waits to be revived."""
        transaction.on_commit(left_waiting_in_an_outage()(lambda: self.call(row_id)))

    def revive(self) -> None:
        """Call again for overdue rows. Raises one of OUTAGES.

        While the queue holds calls, workers are merely behind or absent, and more would not help.
        """
        now, patience = timezone.now(), timedelta(seconds=self.patience_s)
        # One that was touched in the future is from before the clock was set back.
        lately = {f"{self.touched}__range": (now - patience, now + patience)}
        overdue = self.waiting().exclude(**lately) if self.touched else self.waiting()
        if not overdue.exists() or redis_client().llen(self.queue):
            return
        if self.for_all is not None:
            self.call()
            return
        with transaction.atomic():
            # A row that is locked is in a living worker's hands.
            free = overdue.select_for_update(skip_locked=True, no_key=True, of=["self"])
            lost = list(free.order_by("pk").values_list("pk", flat=True))
            overdue.filter(pk__in=lost).update(**{self.touched: now})
        for row_id in lost:
            self.call(row_id)


def revive_beside(*backlogs: Backlog, every_s: float) -> None:
    """In a thread, for as long as the process lives."""

    def step() -> None:
        time.sleep(every_s)
        for backlog in backlogs:
            backlog.revive()

    repeat_beside(step, "reviver")


@contextmanager
def left_waiting_in_an_outage() -> Iterator[None]:
    """The rows are still there, and will be revived."""
    try:
        yield
    except OUTAGES as error:
        _log.warning("Work will be called again when the servers answer: %s", error)
