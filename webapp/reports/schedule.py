"""Which subscriptions have a report to send."""

import time
from datetime import datetime, timedelta

from django.db.models import QuerySet

from webapp.events.models import Run
from webapp.reports.models import Subscription
from webapp.reports.scopes import local_zone


def due(now: float | None = None) -> QuerySet[Subscription]:
    """None while the computer's clock is in doubt: it would report days that have not come."""
    every, now = Subscription.objects.all(), now or time.time()
    if not every.exists() or Run.objects.playing().exclude(clock_error_s=0).exists():
        return every.none()
    zone = local_zone()
    today = datetime.fromtimestamp(now, zone).date()
    # The clock has been put back. The outbox drops any report that it has had already.
    every.filter(next_day__gt=today + timedelta(1)).update(next_day=today)
    return every.filter(pk__in=[each.pk for each in every if each.due(now, zone)])
