"""What analysts add to a station's page."""

from django.db import models
from django.utils import timezone

from processing.formats.position_series import PositionSeries
from processing.serial import from_plain
from webapp.network.models import Station
from webapp.storage.ownership import Owned


class ImportedSeries(Owned):
    """Post-processed daily positions, to compare with the station's own daily means."""

    station = models.OneToOneField(Station, models.CASCADE, primary_key=True, related_name="series")
    name = models.CharField(max_length=255, help_text="Of the file.")
    imported = models.DateTimeField(default=timezone.now)
    imported_by = models.CharField(max_length=150)
    content = models.JSONField()

    def __str__(self) -> str:
        return self.name

    def load(self) -> PositionSeries:
        return from_plain(PositionSeries, self.content)
