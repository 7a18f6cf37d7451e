"""When stations were last repaired. A mere visit clears no fault."""

from datetime import datetime

from django.db.models import Max

from webapp.network.models import Station
from webapp.stations.models import LogEntry


def last_repairs(until: datetime, station: Station | None = None) -> dict[int, datetime]:
    """By the station's key."""
    entries = LogEntry.objects.filter(is_repair=True, time__lte=until)
    entries = entries.filter(station=station) if station else entries
    return dict(entries.order_by().values_list("station").annotate(Max("time")))
