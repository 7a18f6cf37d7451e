"""Every revision of an event."""

from django.db import models
from django.utils import timezone

from processing import solutions
from processing.serial import from_plain

# The layout of `Revision.content`. Raise it with any change that defaults cannot absorb.
REVISION_FORMAT = 1


class RevisionQuerySet(models.QuerySet["Revision"]):
    def light(self) -> "RevisionQuerySet":
        """Without the bulky columns: enough for a timeline."""
        return self.defer("content", "settings")


class Revision(models.Model):
    """What was inferred of an event at one data time. Rows are appended and never changed.

    They may arrive out of order: a worker that lags solves the newest snapshot first.
    """

    event = models.ForeignKey("events.Event", models.CASCADE, related_name="revisions")
    number = models.PositiveIntegerField()
    data_time = models.DateTimeField()
    created = models.DateTimeField(default=timezone.now)
    method = models.CharField(max_length=16, blank=True, help_text="Of the preferred rupture.")
    magnitude = models.FloatField(null=True, blank=True)
    magnitude_type = models.CharField(max_length=16, blank=True)
    magnitude_uncertainty = models.FloatField(null=True, blank=True)
    magnitudes = models.JSONField(default=list, help_text="Every method's magnitude.")
    final = models.BooleanField(default=False)
    settings = models.JSONField()
    format = models.PositiveSmallIntegerField(default=REVISION_FORMAT)
    content = models.JSONField()

    objects = RevisionQuerySet.as_manager()

    class Meta:
        ordering = ["event_id", "number"]
        constraints = [
            models.UniqueConstraint(fields=["event", "number"], name="one_revision_number")
        ]

    def __str__(self) -> str:
        return f"revision {self.number} of event {self.event_id}"

    def load(self) -> solutions.Revision:
        return from_plain(solutions.Revision, self.content)
