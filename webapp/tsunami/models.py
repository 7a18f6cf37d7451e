"""Forecasts with their files, and imported bathymetry."""

import uuid
from typing import TYPE_CHECKING, Any

from django.core.files.base import ContentFile
from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from processing.serial import from_plain
from processing.tsunami.results import WaveForecast
from webapp.access.roles import Visitor
from webapp.events.models import Event
from webapp.jobs.models import Job
from webapp.runtime.stored_files import owns_its_files

if TYPE_CHECKING:
    from processing.tsunami.ensemble import Ensemble

ENSEMBLE_FILE = "ensemble"


class ForecastQuerySet(models.QuerySet["Forecast"]):
    def working(self) -> "ForecastQuerySet":
        return self.filter(state=Forecast.State.WORKING)

    def published(self) -> "ForecastQuerySet":
        return self.filter(result__isnull=False)

    def passed_on(self, merged: Event, kept: Event) -> "ForecastQuerySet":
        """Those that the kept event has inherited from that one, and from no other."""
        entered = self.filter(event=merged).values_list("source__entered", flat=True).first()
        if not entered:
            return self.none()
        return self.filter(event=kept, source__contains={"entered": entered | {"inherited": True}})

    def brief(self) -> "ForecastQuerySet":
        """Without the columns that are large."""
        return self.defer("source", "settings", "result", "drawings")

    def visible_to(self, user: Visitor) -> "ForecastQuerySet":
        events, jobs = Event.objects.visible_to(user), Job.objects.visible_to(user)
        return self.filter(Q(event__in=events) | Q(job__in=jobs))

    def for_alerts(self, event: Event) -> "Forecast | None":
        """The newest that the pipeline made by itself: none that a user asked for warns anyone."""
        return (
            self.published().filter(event=event, automatic=True).only("revision", "result").first()
        )


class Forecast(models.Model):
    """Of an event's `revision`, or of a scenario's `job`. The row is the work; a task is its call.

    `result` is set after each stage that was stable. Only the newest keeps `drawings` and files.
    """

    class State(models.TextChoices):
        WORKING = "working"
        DONE = "done"
        OVERTAKEN = "overtaken"
        FAILED = "failed"

    event = models.ForeignKey(Event, models.CASCADE, null=True, related_name="forecasts")
    job = models.ForeignKey(Job, models.CASCADE, null=True, related_name="forecasts")
    revision = models.PositiveIntegerField(default=0)
    automatic = models.BooleanField(default=False)
    source = models.JSONField()
    settings = models.JSONField()
    state = models.CharField(max_length=16, choices=State, default=State.WORKING)
    attempts = models.PositiveSmallIntegerField(default=0)
    error = models.TextField(blank=True)
    result = models.JSONField(null=True)
    drawings = models.JSONField(default=dict)
    created = models.DateTimeField(default=timezone.now)
    updated = models.DateTimeField(default=timezone.now)

    objects = ForecastQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        indexes = [
            models.Index(fields=["updated"], condition=Q(state="working"), name="forecasts_working")
        ]

    def __str__(self) -> str:
        return f"forecast {self.pk}"

    def family(self) -> ForecastQuerySet:
        """It, and the others of its event or scenario."""
        return Forecast.objects.filter(event=self.event_id, job=self.job_id)

    def load(self) -> WaveForecast:
        return from_plain(WaveForecast, self.result)

    def load_ensemble(self) -> "Ensemble | None":
        """That of its last stage, while it keeps its files."""
        from processing.tsunami.ensemble import Ensemble  # with Numba, which few commands need

        if (stored := self.files.filter(name=ENSEMBLE_FILE).first()) is None:
            return None
        with stored.file.open("rb") as file:
            return Ensemble.from_bytes(file.read())

    def change(self, **columns: Any) -> None:
        """Unlike `save`, it does not bring back a row that was deleted meanwhile."""
        columns["updated"] = timezone.now()
        Forecast.objects.filter(pk=self.pk).update(**columns)
        vars(self).update(columns)

    def save_file(self, name: str, content: bytes) -> None:
        self.files.filter(name=name).delete()
        ForecastFile(forecast=self, name=name).file.save(uuid.uuid4().hex, ContentFile(content))


@owns_its_files
class ForecastFile(models.Model):
    forecast = models.ForeignKey(Forecast, models.CASCADE, related_name="files")
    name = models.CharField(max_length=32)
    file = models.FileField(upload_to="tsunami")

    def __str__(self) -> str:
        return self.name


@owns_its_files
class Bathymetry(models.Model):
    """`file` holds a `DepthGrid`, not the NetCDF that it came from."""

    name = models.CharField(_("name"), max_length=80, unique=True)
    enabled = models.BooleanField(_("in use"), default=True)
    file = models.FileField(upload_to="bathymetry", editable=False)
    extent = models.CharField(_("extent"), max_length=80, editable=False)
    cell_km = models.FloatField(_("cell (km)"), editable=False)
    imported = models.DateTimeField(_("imported"), default=timezone.now, editable=False)

    class Meta:
        ordering = ["name"]
        verbose_name = _("bathymetry grid")
        verbose_name_plural = _("bathymetry grids")

    def __str__(self) -> str:
        return self.name
