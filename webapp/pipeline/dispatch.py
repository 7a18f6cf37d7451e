"""Handing snapshots to the workers. The row in Postgres is the work; a task is only its call."""

from datetime import timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone

from processing.observations import Snapshot
from processing.serial import to_plain
from webapp.celery import SOLVE_TASK, app
from webapp.events.models import Revision, Run
from webapp.pipeline.models import PendingSnapshot
from webapp.runtime.connections import redis_client
from webapp.warning.assessing import warn_at_once

_QUEUE = "solutions"
_LOST_AFTER = timedelta(seconds=4)


def submit(run: Run, snapshot: Snapshot, setup: dict[str, Any] | None = None) -> None:
    """Store a snapshot and call a worker, unless it has been solved already."""
    stored = Revision.objects.filter(event__run=run, event__number=snapshot.event)
    if stored.filter(number=snapshot.number).exists():
        return
    with transaction.atomic():
        pending, is_new = PendingSnapshot.objects.get_or_create(
            run=run,
            event_number=snapshot.event,
            number=snapshot.number,
            defaults={"content": to_plain(snapshot), "setup": setup},
        )
        if is_new:
            warn_at_once(run, snapshot, Run(settings=setup["settings"]) if setup else run)
    _call(pending.pk)


def resend_lost() -> None:
    """Call again for snapshots whose task died with a worker or with Redis.

    While the queue holds tasks, workers are merely behind or absent, and more would not help.
    """
    now = timezone.now()
    # One that was sent in the future is from before the clock was set back.
    lately = now - _LOST_AFTER, now + _LOST_AFTER
    overdue = PendingSnapshot.objects.waiting().exclude(sent__range=lately)
    if not overdue.exists() or redis_client().llen(_QUEUE):
        return
    with transaction.atomic():
        lost = list(overdue.unclaimed().values_list("pk", flat=True))
        PendingSnapshot.objects.filter(pk__in=lost).update(sent=now)
    for pk in lost:
        _call(pk)


def _call(pending_id: int) -> None:
    app.send_task(SOLVE_TASK, [pending_id], queue=_QUEUE, ignore_result=True, retry=False)
