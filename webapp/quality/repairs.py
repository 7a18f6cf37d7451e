"""When stations were last worked on. Any entry in the log may be a repair."""

from datetime import datetime

from django.db.models import Max

from webapp.network.models import Station
from webapp.stations.models import LogEntry


def last_repairs(until: datetime, station: Station | None = None) -> dict[int, datetime]:
    """By the station's key."""
    entries = LogEntry.objects.filter(time__lte=until, **({"station": station} if station else {}))
    return dict(entries.order_by().values_list("station").annotate(Max("time")))
