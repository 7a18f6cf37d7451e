"""An event's sea level as it was last measured, and the records that were uploaded for it."""

from django.db import models
from django.utils import timezone

from processing.sealevel.calm import Calm
from processing.sealevel.records import Record
from processing.sealevel.results import Observation
from processing.serial import from_plain
from webapp.events.models import Event
from webapp.network.models import Station


class SeaState(models.Model):
    """`charts` are by gauge. `calm` is judged while a threat stands. One that is `stale` waits to
    be measured again."""

    event = models.OneToOneField(Event, models.CASCADE, primary_key=True, related_name="sea")
    observations = models.JSONField(default=list)
    charts = models.JSONField(default=dict)
    calm = models.JSONField(null=True)
    stale = models.BooleanField(default=False)
    updated = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"sea level of event {self.pk}"

    def load(self) -> tuple[Observation, ...]:
        return from_plain(tuple[Observation, ...], self.observations)

    def load_calm(self) -> Calm | None:
        return from_plain(Calm, self.calm) if self.calm else None


def observations_of(event: Event) -> tuple[Observation, ...]:
    state = SeaState.objects.filter(event=event).only("observations").first()
    return state.load() if state else ()


def measure_again(event: Event) -> None:
    waiting = {"stale": True, "updated": timezone.now()}
    SeaState.objects.update_or_create(event=event, defaults=waiting)


class UploadedRecordQuerySet(models.QuerySet["UploadedRecord"]):
    def of(self, event: Event) -> "UploadedRecordQuerySet":
        """Those of the events merged into it, and then its own."""
        own = models.Q(event=event)
        rows = self.filter(own | models.Q(event__incident__merged_into__event=event))
        return rows.order_by(models.ExpressionWrapper(own, models.BooleanField()), "pk")


class UploadedRecord(models.Model):
    """`sensors` has each sensor's pairs of instant and level. `username` outlives the account."""

    event = models.ForeignKey(Event, models.CASCADE, related_name="sea_records")
    station = models.ForeignKey(Station, models.CASCADE, related_name="+")
    name = models.CharField(max_length=255, help_text="Of the file.")
    username = models.CharField(max_length=150)
    sensors = models.JSONField()

    objects = UploadedRecordQuerySet.as_manager()

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["event", "station"], name="one_sea_record")]

    def __str__(self) -> str:
        return self.name

    def load(self) -> list[Record]:
        return [Record.of(samples, sensor) for sensor, samples in self.sensors.items()]
