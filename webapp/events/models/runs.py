"""A run of the engine, and the stations that it saw begin to move."""

from dataclasses import fields

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from processing import observations
from processing.regions import Atlas, Region
from processing.serial import from_plain
from processing.settings import Settings
from processing.stations import Sensor, Station
from webapp.access.roles import Role, Visitor, role_of
from webapp.jobs.models import Job
from webapp.network.configuration import settings_with
from webapp.network.models import Source


def is_demonstration() -> bool:
    """Whether drills are open to all: until a source is set up, if ever.

    The runs that a source fed outlast it, so deleting the last one opens nothing again.
    """
    fed = Run.objects.filter(feed__isnull=False).order_by().values("pk")
    return settings.DEMONSTRATION and not Source.objects.order_by().values("pk").union(fed).exists()


class RunQuerySet(models.QuerySet["Run"]):
    def playing(self) -> "RunQuerySet":
        """Runs whose data are still on their way through the monitor."""
        return self.filter(ended__isnull=True).exclude(kind=Run.Kind.UPLOAD)

    def visible_to(self, user: Visitor) -> "RunQuerySet":
        """Runs whose stations and waveforms that user may watch. A job's run is never played."""
        if role_of(user) >= Role.ANALYST:
            return self.filter(job=None)
        return self.filter(kind=Run.Kind.DRILL, private=None) if is_demonstration() else self.none()


class Run(models.Model):
    """One pass of the engine over one body of data, with the stations and settings that it had.

    The events of one that a `job` made are seen only by those who may see the job.
    """

    class Kind(models.TextChoices):
        LIVE = "live", _("Live")
        DRILL = "drill", _("Drill")
        REPLAY = "replay", _("Replay")
        UPLOAD = "upload", _("Upload")

    kind = models.CharField(max_length=8, choices=Kind)
    name = models.CharField(max_length=200, blank=True)
    stations = models.JSONField(default=list)
    settings = models.JSONField(default=dict)
    origin = models.JSONField(null=True, blank=True, help_text="A hypocentre given by the user.")
    regions = models.JSONField(default=list, blank=True, help_text="A replay's zones and models.")
    speed = models.FloatField(default=1.0, help_text="Seconds of data to a second of wall time.")
    started = models.DateTimeField(default=timezone.now)
    ended = models.DateTimeField(null=True, blank=True)
    warnings = models.JSONField(default=list, blank=True)
    error = models.TextField(blank=True, help_text="Why the run ended early, if it did.")
    clock_error_s = models.FloatField(default=0.0, help_text="The computer's has jumped by this.")
    job = models.OneToOneField(Job, models.CASCADE, null=True, blank=True, related_name="run")

    objects = RunQuerySet.as_manager()

    class Meta:
        ordering = ["-started", "-id"]
        indexes = [
            models.Index(fields=["kind"], condition=models.Q(ended=None), name="runs_playing")
        ]

    def __str__(self) -> str:
        return f"{self.kind} {self.pk} {self.name}".strip()

    def load_stations(self) -> tuple[Station, ...]:
        return tuple(from_plain(Station, station) for station in self.stations)

    def load_settings(self) -> Settings:
        """The run's settings; one that was added since takes its default."""
        known = {field.name for field in fields(Settings)}
        return Settings(**{name: value for name, value in self.settings.items() if name in known})

    def in_force(self) -> tuple[Settings, dict[str, Settings]]:
        """With the settings of each station that has its own."""
        return settings_with(self.load_settings(), self.settings.get("stations", {}))

    def load_atlas(self) -> Atlas:
        return Atlas(tuple(from_plain(Region, region) for region in self.regions))

    def load_origin(self) -> observations.Origin | None:
        return from_plain(observations.Origin, self.origin) if self.origin else None


class Activation(models.Model):
    """A station began to move, whether or not an event came of it."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="activations")
    station = models.TextField()
    latitude = models.FloatField()
    longitude = models.FloatField()
    sensor = models.CharField(max_length=16)
    onset = models.DateTimeField()
    time = models.DateTimeField()

    class Meta:
        ordering = ["time", "id"]
        constraints = [
            models.UniqueConstraint(
                fields=["run", "station", "sensor", "onset"], name="one_activation_per_onset"
            )
        ]

    def __str__(self) -> str:
        return f"{self.station} at {self.onset}"

    def load(self) -> observations.Activation:
        return observations.Activation(
            self.station,
            self.latitude,
            self.longitude,
            Sensor(self.sensor),
            self.onset.timestamp(),
            self.time.timestamp(),
        )
