"""Catalogue magnitudes of stored events, and calibrations that were proposed."""

from typing import TYPE_CHECKING

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from processing.serial import from_plain
from webapp.events.models import Event

if TYPE_CHECKING:
    from processing.magnitude.fitting import Outcome


class CatalogueMagnitude(models.Model):
    event = models.OneToOneField(Event, models.CASCADE, related_name="catalogue_magnitude")
    magnitude = models.FloatField()
    catalogue = models.TextField(blank=True, help_text="The file's name. Empty if it was typed.")
    author = models.CharField(max_length=150)

    class Meta:
        verbose_name = _("catalogue magnitude")
        verbose_name_plural = _("catalogue magnitudes")

    def __str__(self) -> str:
        return f"M{self.magnitude:g} for event {self.event_id}"


class Proposal(models.Model):
    created = models.DateTimeField(default=timezone.now)
    author = models.CharField(max_length=150)
    of_stored_events = models.BooleanField()
    of_terms = models.BooleanField(default=False, help_text="Its outcome is station terms.")
    outcome = models.JSONField()
    basis = models.JSONField(help_text="The constants that were in force.")
    plan = models.JSONField(help_text="What adopting it changes.")
    adopted = models.DateTimeField(null=True, blank=True)

    class Meta:
        verbose_name = _("calibration")
        verbose_name_plural = _("calibrations")
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"calibration {self.pk}"

    def load(self) -> "Outcome":
        from processing.magnitude.fitting import Outcome  # which imports every file reader

        return from_plain(Outcome, self.outcome)
