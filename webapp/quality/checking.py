"""One archived day through the checks, and its results into the store."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from functools import partial

from django.db import transaction
from django.db.models import F, Window
from django.db.models.functions import RowNumber
from django.utils import timezone

from alerts.locks import Lock
from processing.origins import Origin
from processing.packets import Packet
from processing.quality.days import noise_until, worth_reading
from processing.quality.readings import read_event
from processing.quality.sensors import sensor_of, setup
from processing.quality.verdicts import MOST_READINGS
from processing.serial import to_plain
from processing.stations import Station, is_inertial
from processing.times import to_datetime
from webapp.acquisition.records import Records
from webapp.events.models import Event
from webapp.network import configuration, models
from webapp.network.names import channels_of
from webapp.quality import schedule
from webapp.quality.assessing import store_verdicts
from webapp.quality.models import CheckedDay, EventReading, NoiseDay
from webapp.runtime.connections import OUTAGES

# What was measured longer ago than this is thinned: spectra to Mondays', readings to the newest.
_ALL_SPECTRA, _ALL_READINGS = timedelta(days=400), timedelta(days=7)

_log = logging.getLogger(__name__)


def check_waiting() -> Iterator[CheckedDay]:
    """Newest first, each as it is done. Of several processes one works at a time."""
    with Lock.QUALITY.claim(0) as ours:
        while ours and (row := CheckedDay.objects.waiting().first()):
            same = CheckedDay.objects.filter(day=row.day)
            same.update(attempts=F("attempts") + 1)
            size, events = schedule.archive_bytes(row.day), schedule.events_of(row.day).count()
            failures = check_day(row.day)
            done = {"archive_bytes": size, "events": events, "failures": failures}
            same.update(checked=timezone.now(), attempts=0, **done)
            same.filter(asked=row.asked).update(asked=None)
            yield same.get()
        if ours:
            _thin()


def check_day(day: date) -> int:
    """How many stations and events failed. None of them stops the rest."""
    records = Records(configuration.current().names)
    rows = {str(row): row for row in models.Station.objects.prefetch_related("channels")}
    failures, recording = 0, []
    for name, row in rows.items():
        failures += _fails(name, partial(_measure_noise, row, day, records))
        if NoiseDay.objects.filter(station=row, day=day).exists():
            recording.append(row.load())
    events = schedule.events_of(day).order_by(F("magnitude").desc(nulls_last=True), "id")
    places = [(e, Origin(0.0, e.latitude, e.longitude, e.depth_km)) for e in events]
    for event in worth_reading(places, recording):
        failures += _fails(str(event), partial(_read_event, event, recording, rows, records))
    for station in recording:
        failures += _fails(station.id, partial(store_verdicts, rows[station.id]))
    return failures


def _fails(name: str, work: Callable[[], None]) -> bool:
    try:
        work()
    except OUTAGES:
        raise
    except Exception:  # noqa: BLE001
        _log.exception("Cannot check %s", name)
        return True
    return False


def _measure_noise(row: models.Station, day: date, records: Records) -> None:
    station, start, end = row.load(), schedule.midnight(day), schedule.day_end(day)
    found = {}
    for name in sorted(filter(is_inertial, records.channels(station.id))):
        if traces := records.read(name, start, end):
            noise, channel = noise_until(end, station, traces), name.split(".", 2)[2]
            found[channel] = NoiseDay(
                station=row,
                channel=channel,
                day=day,
                setup=setup(station, sensor_of(name), end),
                levels=noise.packed(),
                windows=noise.windows,
                reason=noise.reason.template if noise.reason else "",
            )
    with transaction.atomic():
        NoiseDay.objects.filter(station=row, day=day, channel__in=found).delete()
        NoiseDay.objects.bulk_create(found.values())


def _read_event(
    event: Event, stations: Sequence[Station], rows: Mapping[str, models.Station], records: Records
) -> None:
    def read(station: Station, start: float, end: float) -> Sequence[Packet]:
        return records.read(channels_of(station.id), start, end)

    answer, network = event.answer(), configuration.current()
    if answer.hypocentre is None:
        return
    origin = answer.hypocentre.origin
    model = answer.model or network.atlas.model_at(origin.latitude, origin.longitude)
    readings = read_event(origin, model, stations, read, network.settings)
    with transaction.atomic():
        EventReading.objects.filter(event=event).delete()
        EventReading.objects.bulk_create(
            EventReading(
                event=event,
                station=rows[name],
                sensor=sensor,
                time=to_datetime(origin.time),
                setup=setup(rows[name].load(), sensor, origin.time),
                content=to_plain(reading),
            )
            for (name, sensor), reading in readings.items()
        )


def _thin() -> None:
    now = timezone.now()
    NoiseDay.objects.filter(measured__lt=now - _ALL_SPECTRA).exclude(day__iso_week_day=1).delete()
    rank = Window(RowNumber(), partition_by=[F("station"), F("sensor")], order_by="-time")
    older = EventReading.objects.annotate(rank=rank).filter(rank__gt=MOST_READINGS).values("pk")
    EventReading.objects.filter(pk__in=older, measured__lt=now - _ALL_READINGS).delete()
