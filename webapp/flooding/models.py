"""Imported fine grids. A flood map is a job, with its files."""

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from processing.flooding.terrain import Terrain
from webapp.runtime.stored_files import owns_its_files


@owns_its_files
class FloodGrid(models.Model):
    """`file` holds a `Terrain`, not the file that it came from."""

    name = models.CharField(_("name"), max_length=80, unique=True)
    enabled = models.BooleanField(_("in use"), default=True)
    file = models.FileField(upload_to="flooding", editable=False)
    latitude = models.FloatField(_("latitude"), editable=False)
    longitude = models.FloatField(_("longitude"), editable=False)
    size = models.CharField(_("size"), max_length=80, editable=False)
    heights = models.CharField(_("heights"), max_length=80, editable=False)
    cell_m = models.FloatField(_("cell (m)"), editable=False)
    imported = models.DateTimeField(_("imported"), default=timezone.now, editable=False)

    class Meta:
        ordering = ["name"]
        verbose_name = _("flooding grid")
        verbose_name_plural = _("flooding grids")

    def __str__(self) -> str:
        return self.name

    def load(self) -> Terrain:
        with self.file.open("rb") as file:
            return Terrain.from_bytes(self.name, file.read())
