"""Stored maps, and whom each is of."""

from datetime import datetime

from django.db import models
from django.db.models import Q
from django.utils import timezone

from webapp.events.models import Event, EventType
from webapp.jobs.models import Job

Subject = Event | Job
MOST_ATTEMPTS = 3
_BULKY = ("content", "areas", "details", "grid", "sigmas")


class MapQuerySet(models.QuerySet["Map"]):
    def of(self, subject: Subject) -> "MapQuerySet":
        return self.filter(**owner(subject))

    def done(self) -> "MapQuerySet":
        return self.filter(is_done=True)

    def settled(self) -> "MapQuerySet":
        """Done, or given up."""
        return self.filter(Q(is_done=True) | Q(attempt__gte=MOST_ATTEMPTS))

    def brief(self) -> "MapQuerySet":
        return self.defer(*_BULKY)


class Map(models.Model):
    """Of an event as it was `as_of` then, or of a job. The newest row is the one in force.

    A row is made before its work begins, so a late worker fills only its own. `word` is what
    people had corrected. `content` is the JSON of the command `shaking`. Only the newest keeps
    its `grid` and `sigmas`, which are gzipped. One that is not `lasting` can be made again.
    """

    event = models.ForeignKey(Event, models.CASCADE, null=True, related_name="shaking_maps")
    job = models.ForeignKey(Job, models.CASCADE, null=True, related_name="shaking_maps")
    revision = models.PositiveIntegerField(default=0)
    as_of = models.DateTimeField(null=True)
    word = models.TextField(blank=True)
    lasting = models.BooleanField(default=False)
    begun = models.DateTimeField(default=timezone.now)
    attempt = models.PositiveSmallIntegerField(default=1)
    is_done = models.BooleanField(default=False)
    content = models.JSONField(default=dict)
    areas = models.JSONField(default=dict)
    details = models.JSONField(default=dict)
    grid = models.BinaryField(default=b"")
    sigmas = models.BinaryField(default=b"")

    objects = MapQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"shaking map {self.pk}"


def owner(subject: Subject) -> dict[str, Subject]:
    return {"event" if isinstance(subject, Event) else "job": subject}


def as_of(subject: Subject) -> datetime:
    """It changes with all that a map is made from."""
    return subject.updated if isinstance(subject, Event) else subject.created


def word_on(subject: Subject) -> str:
    """What people have corrected. A map that was made under another word is never shown."""
    if not isinstance(subject, Event):
        return ""
    review = subject.load_review()
    values = [getattr(review, n, None) for n in ("magnitude", "latitude", "longitude", "depth_km")]
    values.append(subject.solution and subject.solution["number"])
    return repr(values) if any(value is not None for value in values) else ""


def can_be_mapped(event: Event) -> bool:
    """The laws are those of earthquakes. A merged event counts as cancelled."""
    return event.magnitude is not None and event.event_type is EventType.EARTHQUAKE
