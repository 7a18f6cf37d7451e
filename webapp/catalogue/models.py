"""Other agencies' catalogues. Ours is the table of events."""

import re

from django.db import models
from django.urls import reverse
from django.utils import timezone

from processing.catalogue.event_types import other_type
from webapp.storage.ownership import Owned, OwnedQuerySet

# All that a catalogue holds of its events' types, if it was stored without them.
_UNTYPED = re.compile(r"events of other types are counted as earthquakes: (.*)")
_TYPE_AND_COUNT = re.compile(r"(?:^|, | and )(.+?) \((\d+)\)")


class ImportedCatalogue(Owned):
    """One uploaded file. `digest` is its SHA-256, so that nobody imports it twice."""

    name = models.CharField(max_length=255)
    digest = models.CharField(max_length=64)
    imported = models.DateTimeField(default=timezone.now)
    imported_by = models.CharField(max_length=150)
    count = models.PositiveIntegerField()
    warnings = models.JSONField(default=list)

    objects = OwnedQuerySet.as_manager()

    class Meta:
        ordering = ["-imported", "-id"]
        constraints = [models.UniqueConstraint(fields=["digest", "owner"], name="one_import_each")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return f"{reverse('catalogue')}?source={self.pk}"

    def unmarked_types(self) -> dict[str, int]:
        """How many of its events are known not to be earthquakes, where it is not known which."""
        lists = (found[1] for warning in self.warnings if (found := _UNTYPED.search(warning)))
        counts = (pair for listed in lists for pair in _TYPE_AND_COUNT.findall(listed))
        return {other_type(name): int(count) for name, count in counts if other_type(name)}


class ImportedEvent(models.Model):
    """Its columns are named as those of our own events, so that one query serves both."""

    catalogue = models.ForeignKey(ImportedCatalogue, models.CASCADE, "events", db_index=False)
    name = models.TextField(blank=True, help_text="Its id in the file.")
    origin_time = models.DateTimeField()
    latitude = models.FloatField()
    longitude = models.FloatField()
    depth_km = models.FloatField(null=True, blank=True)
    magnitude = models.FloatField(null=True, blank=True)
    magnitude_type = models.TextField(blank=True)
    magnitude_uncertainty = models.FloatField(null=True, blank=True)
    place = models.TextField(blank=True)
    reviewed = models.BooleanField(default=False)
    kind = models.CharField(max_length=8, blank=True)
    other_type = models.TextField(blank=True, db_default="", help_text="If it is no earthquake.")

    class Meta:
        indexes = [models.Index(fields=["catalogue", "origin_time"], name="imported_by_time")]

    def __str__(self) -> str:
        return f"{self.name} at {self.origin_time}"
