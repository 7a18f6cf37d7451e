"""What analysts have published."""

from django.conf import settings
from django.db import models
from django.utils import timezone

from alerts.policy.reviewed import ReviewedSolution
from processing.earth.velocity import VelocityModel
from processing.serial import from_plain
from webapp.events.models import Event


class SolutionRecord(models.Model):
    """Rows are appended and never changed. `username` outlives the account.

    `draft` is what the analyst sent, and `velocity_model` the layers that its model had then.
    """

    event = models.ForeignKey(Event, models.CASCADE, related_name="published")
    number = models.PositiveIntegerField()
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    username = models.CharField(max_length=150)
    time = models.DateTimeField(default=timezone.now)
    note = models.CharField(max_length=300, blank=True)
    draft = models.JSONField()
    velocity_model = models.JSONField()
    settings = models.JSONField()
    content = models.JSONField()

    class Meta:
        ordering = ["-number"]
        constraints = [
            models.UniqueConstraint(fields=["event", "number"], name="one_solution_number")
        ]

    def __str__(self) -> str:
        return f"solution {self.number} of event {self.event_id} by {self.username}"

    def load(self) -> ReviewedSolution:
        return from_plain(ReviewedSolution, self.content)

    def load_model(self) -> VelocityModel:
        return from_plain(VelocityModel, self.velocity_model)
