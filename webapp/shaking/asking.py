"""Maps that somebody is waiting for. A wish that is lost is made again by whoever still waits."""

import time
from typing import Any

from webapp.access.roles import Role, Visitor, role_of
from webapp.events.models import Event
from webapp.jobs.models import Job
from webapp.runtime.backlog import left_waiting_in_an_outage
from webapp.runtime.connections import redis_client
from webapp.shaking.models import Subject

_KEY = "vigia:shaking:asked"
_MOST_FOR_VISITORS, _MOST_FOR_ANALYSTS = 20, 200
_HEAD_START_S = 3600.0


@left_waiting_in_an_outage()
def ask_for(subject: Subject, user: Visitor) -> None:
    """Analysts go first, and visitors cannot fill the list."""
    is_analyst = role_of(user) >= Role.ANALYST
    waiting: Any = redis_client().zcard(_KEY)
    if waiting < (_MOST_FOR_ANALYSTS if is_analyst else _MOST_FOR_VISITORS):
        name = f"{'event' if isinstance(subject, Event) else 'job'} {subject.pk}"
        redis_client().zadd(_KEY, {name: time.time() - _HEAD_START_S * is_analyst}, lt=True)


def next_asked() -> Subject | None:
    """Raises one of OUTAGES."""
    client: Any = redis_client()
    while first := client.zpopmin(_KEY):
        kind, pk = first[0][0].decode().split()
        if subject := (Event if kind == "event" else Job).objects.filter(pk=pk).first():
            return subject
    return None
