"""Handing snapshots to the workers."""

from typing import Any

from django.db import transaction

from processing.observations import Snapshot
from processing.serial import to_plain
from webapp.celery import SOLVE_TASK
from webapp.events.models import Revision, Run
from webapp.pipeline.models import PendingSnapshot
from webapp.runtime.backlog import Backlog
from webapp.warning.assessing import warn_at_once

SNAPSHOTS = Backlog(SOLVE_TASK, "solutions", PendingSnapshot.objects.waiting, "sent", 4.0)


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
    SNAPSHOTS.call(pending.pk)
