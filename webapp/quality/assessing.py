"""Verdicts on sensors, from what was measured since their last repair and with today's metadata."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

from django.db import transaction
from django.db.models import F, Max, QuerySet

from processing import stations
from processing.quality.checks import Aspect, Check, Grade
from processing.quality.readings import Reading
from processing.quality.sensors import setup
from processing.quality.trend import USUAL_DAYS, judge_noise
from processing.quality.verdicts import MOST_READINGS, judge_readings
from processing.remarks import remark
from processing.serial import to_plain
from processing.settings import Settings
from processing.times import to_datetime
from webapp.events.models import EventType
from webapp.network import configuration
from webapp.network.models import Station
from webapp.quality.models import EventReading, NoiseDay, Verdict
from webapp.quality.repairs import last_repairs
from webapp.quality.schedule import day_end, midnight, real_events

_ANEW = Check(
    Aspect.NOISE, Grade.UNTOLD, remark("No day has been checked since its repair or new metadata.")
)


@dataclass(frozen=True)
class Assessment:
    """`day` is the last on which the sensor recorded."""

    sensor: str
    day: date
    setup: str
    repaired: datetime | None
    checks: list[Check]


def assess(row: Station, until: date | None = None) -> Iterator[Assessment]:
    """Each of its sensors as it is now, or as it was at the end of a day."""
    station, network = row.load(), configuration.current()
    settings = network.station_settings.get(station.id, network.settings)
    at = day_end(until) if until else time.time()
    repaired = last_repairs(to_datetime(at), row).get(row.pk)
    spectra = NoiseDay.objects.filter(station=row, day__lte=to_datetime(at).date())
    days = spectra.values_list("channel").annotate(last=Max("day")).order_by("last")
    for sensor, day in sorted({channel[:-1]: last for channel, last in days}.items()):
        digest = setup(station, sensor, at)
        readings = EventReading.objects.filter(
            station=row, sensor=sensor, setup=digest, time__lte=to_datetime(at)
        ).filter(event__in=real_events())
        recent = spectra.filter(setup=digest, day__gte=day - timedelta(days=USUAL_DAYS))
        noise = [each for each in recent.order_by("day") if each.sensor == sensor]
        if repaired:
            readings = readings.filter(time__gt=repaired)
            noise = [each for each in noise if midnight(each.day) >= repaired.timestamp()]
        checks = judge_readings(_newest(readings), settings) + _noise(station, noise, day, settings)
        yield Assessment(sensor, day, digest, repaired, checks)


def _newest(readings: QuerySet[EventReading]) -> list[Reading]:
    """First motions were predicted from a fault's slip, and a blast pushes every way."""
    rows = readings.annotate(type=F("event__stated_type")).order_by("-time")[:MOST_READINGS]
    return [
        row.load() if row.type == EventType.EARTHQUAKE else replace(row.load(), first_motion=None)
        for row in rows
    ]


def _noise(
    station: stations.Station, rows: list[NoiseDay], day: date, settings: Settings
) -> list[Check]:
    """Every channel's fault; or else why some channel cannot be judged; or that all are sound."""
    checks = []
    for channel in sorted(row.channel for row in rows if row.day == day):
        location, code = channel.split(".")
        ends = (station.channel(location, code, time) for time in (day_end(day), midnight(day)))
        days = [row.load() for row in rows if row.channel == channel]
        checks.append(judge_noise(code, days, next(filter(None, ends), None), settings))
    faults = [check for check in checks if check.grade is Grade.FAULTY]
    return faults or [max(checks, key=lambda check: check.grade is Grade.UNTOLD, default=_ANEW)]


@transaction.atomic
def store_verdicts(row: Station) -> None:
    Verdict.objects.filter(station=row).delete()
    Verdict.objects.bulk_create(
        Verdict(station=row, **vars(found) | {"checks": [*map(to_plain, found.checks)]})
        for found in assess(row)
    )


def standing_verdicts() -> list[Verdict]:
    """The stored ones that no repair and no change of metadata has overtaken."""
    now = time.time()
    repairs = last_repairs(to_datetime(now))
    verdicts = Verdict.objects.select_related("station").prefetch_related("station__channels")
    return [
        verdict
        for verdict in verdicts.order_by("station__network", "station__code", "sensor")
        if verdict.repaired == repairs.get(verdict.station_id)
        and verdict.setup == setup(verdict.station.load(), verdict.sensor, now)
    ]
