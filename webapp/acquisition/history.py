"""Uptime and daily positions, added up as time passes, under each station's name of the day."""

import math
import sys
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet, Sum

from processing.monitor.health import MeanPosition
from processing.times import to_datetime
from webapp.acquisition.models import DailyPosition, Uptime, WorkingSpan
from webapp.acquisition.spans import DAY_S, Span
from webapp.events.models import Activation, Run
from webapp.network.names import Names, Tenure

SYSTEM = ""

_LONGEST_OUTAGE_S = 31 * DAY_S


@transaction.atomic
def add_uptime(up_s: Mapping[str, float], watched_from: float, now: float) -> None:
    """Add the seconds that each worked since `watched_from`.

    The time between the last tally and then, when nothing was watching, counts as down: its last
    month at most, since a clock that is put right may leap years.
    """
    last = last_tally(now)
    start = watched_from if last is None else min(max(last, now - _LONGEST_OUTAGE_S), watched_from)
    for midnight in range(int(start // DAY_S * DAY_S), int(now) + 1, DAY_S):
        day, end = _date(midnight), min(now, midnight + DAY_S)
        watched = max(end - max(watched_from, midnight), 0) / max(now - watched_from, 1e-9)
        stored = {row.station: row for row in Uptime.objects.filter(day=day)}
        rows = []
        for station, seconds in up_s.items():
            old = stored.get(station) or Uptime()
            row = Uptime(station=station, day=day, until=to_datetime(end))
            row.up_s = old.up_s + seconds * watched
            row.expected_s = old.expected_s + end - max(start, midnight)
            rows.append(row)
        Uptime.objects.bulk_create(
            rows,
            update_conflicts=True,
            unique_fields=["station", "day"],
            update_fields=["up_s", "expected_s", "until"],
        )


def last_tally(now: float) -> float | None:
    """Those made while the clock was days ahead do not count."""
    days = Uptime.objects.filter(station=SYSTEM, day__lte=_date(now + DAY_S))
    return row.until.timestamp() if (row := days.order_by("day").last()) else None


def add_working(spans: Iterable[Span]) -> None:
    """Add times in which some station worked."""
    for span in spans:
        start, end = map(to_datetime, span)
        if not WorkingSpan.objects.filter(end=start).update(end=end):
            WorkingSpan.objects.create(start=start, end=end)


def store_positions(positions: Iterable[MeanPosition]) -> None:
    """A mean of fewer epochs than the stored one, as after a lost checkpoint, is passed over."""
    rows = [
        DailyPosition(
            station=position.station,
            day=_date(position.day),
            east_m=position.east_m,
            north_m=position.north_m,
            up_m=position.up_m,
            epochs=position.epochs,
        )
        for position in positions
    ]
    stored = DailyPosition.objects.filter(day__in={row.day for row in rows})
    epochs = {(s, day): n for s, day, n in stored.values_list("station", "day", "epochs")}
    DailyPosition.objects.bulk_create(
        [row for row in rows if row.epochs > epochs.get((row.station, row.day), 0)],
        update_conflicts=True,
        unique_fields=["station", "day"],
        update_fields=["east_m", "north_m", "up_m", "epochs"],
    )


def hand_over(name: str, predecessor: str, day: date) -> None:
    """A new station takes `name`. That day's rows so far go under its predecessor's present id."""
    if old := Uptime.objects.filter(station=name, day=day).first():
        own = Uptime.objects.filter(station=predecessor, day=day).first()
        if own:
            old.up_s, old.expected_s = old.up_s + own.up_s, old.expected_s + own.expected_s
            own.delete()
        old.station = predecessor
        old.save()
    means = DailyPosition.objects.filter(station__in=(name, predecessor), day=day)
    if fullest := means.order_by("epochs").last():
        means.exclude(pk=fullest.pk).delete()
        means.update(station=predecessor)


def uptimes(
    names: Names, stations: Iterable[str], since: date, until: date = date.max
) -> dict[str, float]:
    """The share of the time after `since` in which each worked, under any of its names."""
    days = Uptime.objects.filter(day__gt=since, day__lte=until).order_by()
    totals, held = {}, {station: names.of(station) for station in stations}
    plain = [s for s, tenures in held.items() if tenures == [Tenure(s, s)]]
    sums = Sum("up_s"), Sum("expected_s")
    for station, *seconds in days.filter(station__in=plain).values_list("station").annotate(*sums):
        totals[station] = seconds
    for station in held.keys() - plain:
        totals[station] = [*days.filter(_days_of(held[station])).aggregate(*sums).values()]
    return {s: up_s / expected_s for s, (up_s, expected_s) in totals.items() if expected_s}


def daily_uptime(names: Names, station: str, first: date, last: date) -> QuerySet[Uptime, Any]:
    """Each day's date, seconds up and seconds expected, under any of the station's names."""
    days = Uptime.objects.filter(_days_of(names.of(station)), day__range=(first, last))
    return days.values_list("day").annotate(Sum("up_s"), Sum("expected_s")).order_by("day")


def tallied_stations(names: Names, first: date, last: date) -> list[str]:
    """The present ids of those that may have uptime on those days, whether or not they remain."""
    days = Uptime.objects.filter(day__range=(first, last)).exclude(station=SYSTEM).order_by()
    found = set(days.values_list("station", flat=True).distinct())
    holders = {names.holder(name, sys.float_info.max) for name in found}
    return sorted(holders | {tenure.holder for tenure in names.former if tenure.name in found})


def positions(names: Names, station: str) -> list[DailyPosition]:
    """One a day. A day on which it was renamed has the mean of more epochs."""
    rows = DailyPosition.objects.filter(_days_of(names.of(station))).order_by("day", "-epochs")
    return list(rows.distinct("day"))


def activations(names: Names, station: str) -> QuerySet[Activation]:
    """Those of live data, under any of its names."""
    own = _within(names.of(station), "onset", to_datetime)
    return Activation.objects.filter(own, run__in=Run.objects.filter(kind=Run.Kind.LIVE))


def _days_of(tenures: Iterable[Tenure]) -> Q:
    return _within(tenures, "day", _date)


def _within(tenures: Iterable[Tenure], field: str, convert: Callable[[float], date]) -> Q:
    found = Q()
    for tenure in tenures:
        edges = {f"{field}__gte": tenure.start, f"{field}__lt": tenure.end}
        limits = {lookup: convert(time) for lookup, time in edges.items() if math.isfinite(time)}
        found |= Q(station=tenure.name, **limits)
    return found


def _date(time: float) -> date:
    return to_datetime(time).date()
