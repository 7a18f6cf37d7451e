"""How well the stations worked over a period, and when none did."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta

from django.db.models import Max, Min

from processing.times import to_datetime
from webapp.acquisition import history
from webapp.acquisition.models import Uptime, WorkingSpan
from webapp.acquisition.spans import DAY_S, Span, joined
from webapp.network import configuration

# The watchdog writes once a minute, so the newest time is not yet known to be down.
_UNTALLIED_S = 180.0


@dataclass(frozen=True)
class PeriodUptime:
    """`stations` has the share of the UTC days from `first_day` to `last_day` that each worked.

    In `outages` no earthquake could be detected. Of days from before those were timed there is
    only an upper bound, `untimed_s`. Nothing is known of the time before `watched_from`.
    """

    stations: dict[str, float]
    first_day: date
    last_day: date
    outages: tuple[Span, ...]
    untimed_s: float
    watched_from: float | None

    @property
    def down_s(self) -> float:
        return self.untimed_s + sum(end - start for start, end in self.outages)


def uptime_between(start: float, end: float, now: float) -> PeriodUptime:
    end = max(min(end, now), start)
    first, last = to_datetime(start).date(), to_datetime(max(end - 1e-3, start)).date()
    names = configuration.current().names
    tallied = history.tallied_stations(names, first, last)
    shares = history.uptimes(names, tallied, first - timedelta(1), last)
    timed_from = _timed_from()
    oldest = Uptime.objects.order_by("day", "-expected_s").first()
    return PeriodUptime(
        stations=dict(sorted(shares.items())),
        first_day=first,
        last_day=last,
        outages=() if timed_from is None else _outages(max(start, timed_from), end, now),
        untimed_s=0.0 if timed_from is None else _untimed_s(start, end, timed_from),
        watched_from=oldest.until.timestamp() - oldest.expected_s if oldest else timed_from,
    )


def _timed_from() -> float | None:
    """The start of the first working span, or with none the end of the last tally."""
    instant = WorkingSpan.objects.aggregate(first=Min("start"))["first"]
    instant = instant or Uptime.objects.aggregate(last=Max("until"))["last"]
    return instant.timestamp() if instant else None


def _outages(start: float, end: float, now: float) -> tuple[Span, ...]:
    rows = WorkingSpan.objects.filter(end__gt=to_datetime(start), start__lt=to_datetime(end))
    working = [(row.start.timestamp(), row.end.timestamp()) for row in rows]
    if (tallied := history.last_tally(now)) and now - tallied < _UNTALLIED_S:
        end = min(end, tallied)
    outages = []
    for began, ended in (*joined(working), (end, end)):
        if min(began, end) - start > 1e-3:
            outages.append((start, min(began, end)))
        start = max(start, ended)
    return tuple(outages)


def _untimed_s(start: float, end: float, timed_from: float) -> float:
    """No more than the time in which each day's best station was down."""
    end = min(end, timed_from)
    days = Uptime.objects.filter(day__range=(to_datetime(start).date(), to_datetime(end).date()))
    stations = days.exclude(station=history.SYSTEM).values_list("day")
    best_s = dict(stations.annotate(Max("up_s")).order_by())
    total_s = 0.0
    for row in days.filter(station=history.SYSTEM):
        midnight = datetime.combine(row.day, time(), UTC).timestamp()
        began = max(row.until.timestamp() - row.expected_s, start)
        within_s = min(end, midnight + DAY_S) - began
        total_s += max(min(row.expected_s - best_s.get(row.day, 0.0), within_s), 0.0)
    return total_s
