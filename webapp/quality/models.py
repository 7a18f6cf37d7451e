"""What the daily checks have found. `setup` is a digest of the metadata that they used."""

from typing import TYPE_CHECKING

from django.db import models
from django.utils import timezone

from processing.quality.checks import Check
from processing.quality.noise import DayNoise
from processing.remarks import Remark
from processing.serial import from_plain
from webapp.events.models import Event
from webapp.network.models import Station

if TYPE_CHECKING:
    from processing.quality.readings import Reading

# A day that has taken the process down this many times waits until it is asked for again.
MOST_ATTEMPTS = 3


class CheckedDayQuerySet(models.QuerySet["CheckedDay"]):
    def waiting(self) -> "CheckedDayQuerySet":
        return self.filter(asked__isnull=False, attempts__lt=MOST_ATTEMPTS)

    def failed(self) -> "CheckedDayQuerySet":
        given_up = models.Q(asked__isnull=False, attempts__gte=MOST_ATTEMPTS)
        return self.filter(given_up | models.Q(asked=None, failures__gt=0))


class CheckedDay(models.Model):
    """A UTC day. It waits since it was `asked` for, by somebody or, if `routine`, by the schedule.

    `archive_bytes` and `events` are what there was of it when it was last checked.
    """

    day = models.DateField(primary_key=True)
    routine = models.BooleanField(default=False)
    asked = models.DateTimeField(null=True, blank=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    checked = models.DateTimeField(null=True, blank=True)
    archive_bytes = models.BigIntegerField(default=0)
    events = models.PositiveIntegerField(default=0)
    failures = models.PositiveIntegerField(default=0)

    objects = CheckedDayQuerySet.as_manager()

    class Meta:
        ordering = ["-day"]

    def __str__(self) -> str:
        return f"checks of {self.day}"


class NoiseDay(models.Model):
    """`channel` is the location and code, as in `00.HHZ`."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="+", db_index=False)
    channel = models.CharField(max_length=24)
    day = models.DateField()
    setup = models.CharField(max_length=12)
    levels = models.BinaryField()
    windows = models.PositiveSmallIntegerField()
    reason = models.TextField(blank=True)
    measured = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["station", "day", "channel"], name="one_noise_a_day")
        ]

    def __str__(self) -> str:
        return f"noise of {self.channel} at station {self.station_id} on {self.day}"

    @property
    def sensor(self) -> str:
        return self.channel[:-1]

    def load(self) -> DayNoise:
        reason = Remark(self.reason) if self.reason else None
        return DayNoise.unpacked(bytes(self.levels), self.windows, reason)


class EventReading(models.Model):
    event = models.ForeignKey(Event, models.CASCADE, related_name="+")
    station = models.ForeignKey(Station, models.CASCADE, related_name="+")
    sensor = models.CharField(max_length=24)
    time = models.DateTimeField()
    setup = models.CharField(max_length=12)
    content = models.JSONField()
    measured = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"event {self.event_id} on {self.sensor} at station {self.station_id}"

    def load(self) -> "Reading":
        from processing.quality.readings import Reading  # with Numba, which few commands need

        return from_plain(Reading, self.content)


class Verdict(models.Model):
    """A sensor's checks up to its last `day`. They lapse with its `setup`, or at a new repair."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="+")
    sensor = models.CharField(max_length=24)
    day = models.DateField()
    setup = models.CharField(max_length=12)
    repaired = models.DateTimeField(null=True, blank=True)
    checks = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["station", "sensor"], name="one_verdict")]

    def __str__(self) -> str:
        return f"verdict on {self.sensor} at station {self.station_id}"

    def load(self) -> list[Check]:
        return [from_plain(Check, plain) for plain in self.checks]
