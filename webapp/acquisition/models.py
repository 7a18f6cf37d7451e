"""Notices to operators, the history of stations, and where each source has got to."""

from django.db import models
from django.utils import timezone

from processing.remarks import Remark
from webapp.events.models import Event


class NoticeQuerySet(models.QuerySet["Notice"]):
    def open(self) -> "NoticeQuerySet":
        return self.filter(cleared=None)


class Notice(models.Model):
    """Something that operators must know. It may name hosts and folders: it is not for the public.

    `key` is `kind` or `kind:subject`. `subjects` are the stations, sources or parts still affected.
    """

    key = models.CharField(max_length=200)
    template = models.TextField()
    values = models.JSONField(default=dict)
    subjects = models.JSONField(default=list)
    raised = models.DateTimeField(default=timezone.now)
    cleared = models.DateTimeField(null=True, blank=True)

    objects = NoticeQuerySet.as_manager()

    class Meta:
        ordering = ["-raised", "-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["key"], condition=models.Q(cleared=None), name="one_open_notice"
            )
        ]

    def __str__(self) -> str:
        return str(self.remark)

    @property
    def kind(self) -> str:
        return self.key.partition(":")[0]

    @property
    def address(self) -> str:
        """The path of the page at which it asks an operator to act, if it does."""
        return str(self.values.get("address", ""))

    @property
    def remark(self) -> Remark:
        return Remark(self.template, self.values)


class Uptime(models.Model):
    """How long a station worked on one UTC day, out of the time that it should have.

    The rows whose `station` is empty are the system's. Time when Vigía was down counts against all.
    """

    station = models.CharField(max_length=64, blank=True)
    day = models.DateField(db_index=True)
    up_s = models.FloatField(default=0.0)
    expected_s = models.FloatField(default=0.0)
    until = models.DateTimeField()

    class Meta:
        ordering = ["station", "day"]
        constraints = [models.UniqueConstraint(fields=["station", "day"], name="one_uptime_a_day")]

    def __str__(self) -> str:
        return f"uptime of {self.station or 'the system'} on {self.day}"

    @property
    def share(self) -> float:
        return self.up_s / self.expected_s if self.expected_s else 0.0


class WorkingSpan(models.Model):
    """An unbroken time in which the network could detect earthquakes. Between two, it was down."""

    start = models.DateTimeField()
    end = models.DateTimeField(db_index=True)

    class Meta:
        ordering = ["start"]

    def __str__(self) -> str:
        return f"working from {self.start} to {self.end}"


class DailyPosition(models.Model):
    """A GNSS station's mean displacement on one UTC day, from `epochs` live samples."""

    station = models.CharField(max_length=64)
    day = models.DateField()
    east_m = models.FloatField()
    north_m = models.FloatField()
    up_m = models.FloatField(null=True, blank=True)
    epochs = models.PositiveIntegerField()

    class Meta:
        ordering = ["station", "day"]
        constraints = [
            models.UniqueConstraint(fields=["station", "day"], name="one_position_a_day")
        ]

    def __str__(self) -> str:
        return f"position of {self.station} on {self.day}"


class Bookmark(models.Model):
    """Where to resume a source: all before `marks` is in the archive and was on the stream.

    The marks mean nothing at another `address`.
    """

    source_id = models.BigIntegerField(primary_key=True)
    address = models.TextField()
    marks = models.JSONField(default=dict)

    def __str__(self) -> str:
        return f"bookmark of source {self.source_id}"


class EventWaveforms(models.Model):
    """The miniSEED and stations of an event that sources recorded, kept for good.

    It is `settled` once it has been cut a second time, with what came late.
    """

    event = models.OneToOneField(Event, models.CASCADE, primary_key=True, related_name="waveforms")
    file = models.FileField(upload_to="events")
    stations = models.JSONField(default=list)
    samples = models.BigIntegerField(default=0)
    settled = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"waveforms of event {self.event_id}"
