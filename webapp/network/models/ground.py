"""The site's basins and maps of Vs30. They hold in every region."""

import logging
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from django.core.exceptions import ValidationError
from django.core.files.storage import default_storage
from django.db import models
from django.db.models.signals import post_delete, post_save
from django.dispatch import receiver
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from alerts.models import TargetCity
from alerts.models.ground import Amplified, vs30_field
from processing.arrays import Floats
from processing.shaking import ground
from webapp.runtime.stored_files import owns_its_files

_log = logging.getLogger(__name__)


class Basin(Amplified):
    name = models.CharField(_("name"), max_length=100, unique=True)
    outline = models.JSONField(_("outline"))
    firmest_m_s = vs30_field(
        _("firmest Vs30 (m/s)"), _("A station or city with a higher Vs30 of its own is not on it.")
    )

    class Meta:
        verbose_name = _("basin")
        verbose_name_plural = _("basins")
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if self.amplification is None:
            raise ValidationError(_("Give at least one factor."))

    def load(self) -> ground.Basin:
        return ground.Basin(
            self.name,
            tuple((north, east) for north, east in self.outline),
            self.amplification or ground.Amplification(),
            self.firmest_m_s or ground.VS30_SPAN_M_S[1],
        )


@owns_its_files
class Vs30Map(models.Model):
    """`file` is quick to read, and `original` is what was imported."""

    name = models.CharField(_("name"), max_length=80, unique=True)
    enabled = models.BooleanField(_("in use"), default=True)
    file = models.FileField(upload_to="vs30", editable=False)
    original = models.FileField(upload_to="vs30", editable=False, max_length=200)
    extent = models.CharField(_("extent"), max_length=80, editable=False)
    imported = models.DateTimeField(_("imported"), default=timezone.now, editable=False)

    class Meta:
        verbose_name = _("Vs30 map")
        verbose_name_plural = _("Vs30 maps")
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class _Stored:
    """It is read when it is first asked, since most processes never draw a map."""

    file: str

    def at(self, latitudes: Floats, longitudes: Floats) -> Floats:
        try:
            return _read(self.file).at(latitudes, longitudes)
        except OSError as error:
            _log.error("Cannot read the Vs30 map %s: %s", self.file, error)
            return np.full(len(latitudes), np.nan)


@lru_cache(8)
def _read(file_name: str) -> ground.Vs30Map:
    with default_storage.open(file_name) as file:
        return ground.unpacked(file.read())


def vs30_maps() -> tuple[ground.Vs30Map, ...]:
    """Those in use, the newest first."""
    files = Vs30Map.objects.filter(enabled=True).exclude(file="").values_list("file", flat=True)
    return tuple(map(_Stored, files))


@receiver([post_save, post_delete], sender=Vs30Map)
@receiver(post_save, sender=TargetCity)
def _map_the_cities(**_kwargs: Any) -> None:
    """Each city keeps what the maps say of it, so that no alert waits for one to be read."""
    cities = list(TargetCity.objects.values_list("latitude", "longitude", "pk", "mapped_vs30_m_s"))
    places = np.array([city[:2] for city in cities]).reshape(-1, 2).T
    for (*_place, pk, old), new in zip(
        cities, ground.Ground(vs30_maps()).vs30_at(*places), strict=True
    ):
        if (speed := None if np.isnan(new) else round(new)) != old:
            TargetCity.objects.filter(pk=pk).update(mapped_vs30_m_s=speed)
