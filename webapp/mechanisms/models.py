"""Every mechanism that an event has had. The one in force is the event's own `mechanism`."""

from dataclasses import replace

from django.conf import settings
from django.db import models
from django.utils import timezone

from processing.earth.sphere import distance_km
from processing.mechanism.results import Attempt
from processing.origins import Origin
from processing.serial import from_plain, to_plain
from processing.settings import Settings
from webapp.events.models import Event
from webapp.jobs.models import Job
from webapp.mechanisms.orders import Order


class Solution(models.Model):
    """An automatic try at one `stage`, or else an analyst's word. Rows are appended.

    A try has no `content` while its job works, and an analyst's has none if it withdraws the
    mechanism. `summary` is the same attempt without its stations. `covered` counts the stations
    whose records were whole when the try began. `username` outlives the account.
    """

    event = models.ForeignKey(Event, models.CASCADE, related_name="mechanisms")
    stage = models.CharField(max_length=16, blank=True)
    covered = models.PositiveIntegerField(default=0)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, blank=True, related_name="+")
    order = models.JSONField(null=True, blank=True)
    content = models.JSONField(null=True, blank=True)
    summary = models.JSONField(null=True, blank=True)
    slip_is_due = models.BooleanField(default=False, db_index=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    username = models.CharField(max_length=150, blank=True)
    created = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"mechanism {self.pk} of event {self.event_id}"

    @property
    def reviewed(self) -> bool:
        return not self.stage

    def load_order(self) -> Order | None:
        return from_plain(Order, self.order) if self.order else None

    def load(self) -> Attempt | None:
        return from_plain(Attempt, self.content) if self.content else None

    def load_summary(self) -> Attempt | None:
        return from_plain(Attempt, self.summary) if self.summary else None

    def fill(self, attempt: Attempt) -> None:
        bare = attempt.mechanism.without_stations() if attempt.mechanism else None
        self.content = to_plain(attempt)
        self.summary = to_plain(replace(attempt, mechanism=bare, refusals=()))


def has_moved(event: Event, since: Origin | None, settings: Settings) -> bool:
    """Whether a mechanism that was solved from that origin should be solved again."""
    if since is None:
        return False
    across_km = float(distance_km(event.latitude, event.longitude, since.latitude, since.longitude))
    is_far = max(across_km, abs(event.depth_km - since.depth_km)) >= settings.tensor_renewal_km
    return is_far or abs(event.origin_time.timestamp() - since.time) >= settings.tensor_renewal_s
