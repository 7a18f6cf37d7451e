"""What analysts and operators add to a station's page."""

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from processing.formats.position_series import PositionSeries
from processing.serial import from_plain
from webapp.access.roles import Role, Visitor, role_of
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


class LogEntry(models.Model):
    """Work done on a station at `time`, by `who`, who need not be the operator that wrote it.

    After one that `is_repair`, the station's quality is judged afresh.
    """

    station = models.ForeignKey(Station, models.PROTECT, related_name="log")
    time = models.DateTimeField()
    who = models.CharField(max_length=150)
    what = models.TextField(max_length=4000)
    is_repair = models.BooleanField(default=False, db_default=False)
    written = models.DateTimeField(default=timezone.now)
    written_by = models.CharField(max_length=150)
    writer = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )

    class Meta:
        ordering = ["-time", "-id"]
        verbose_name = _("maintenance log entry")

    def __str__(self) -> str:
        return f"{self.station}, {self.time:%Y-%m-%d %H:%M} UTC"

    def may_be_removed_by(self, user: Visitor) -> bool:
        """Its writer, while an operator, or an administrator."""
        role = role_of(user)
        is_writer = user is not None and self.writer_id == user.pk
        return role >= (Role.OPERATOR if is_writer else Role.ADMINISTRATOR)
