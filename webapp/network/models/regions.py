"""What is known of the Earth, and of its clocks, in a part of the world."""

from django.core.exceptions import ValidationError
from django.db import models
from django.forms import model_to_dict
from django.utils.translation import gettext_lazy as _

from alerts.models.ground import between, vs30_field
from processing import regions
from processing.serial import from_plain
from processing.settings.shaking import REGIONAL


class Region(models.Model):
    # Besides these, `zone` and `velocity_model` may name a built-in one, or be empty.
    IMPORTED = "imported"
    NO_ZONE = regions.NO_ZONE

    name = models.CharField(_("name"), max_length=100, unique=True)
    south = models.FloatField(_("south (°)"), validators=between(-90, 90))
    north = models.FloatField(_("north (°)"), validators=between(-90, 90))
    west = models.FloatField(_("west (°)"), validators=between(-180, 180))
    east = models.FloatField(_("east (°)"), validators=between(-180, 180))
    time_zone = models.CharField(_("time zone"), max_length=64, blank=True)
    zone = models.CharField(_("subduction zone"), max_length=64, blank=True)
    profiles = models.JSONField(default=list, editable=False)
    velocity_model = models.CharField(_("velocity model"), max_length=32, blank=True)
    layers = models.JSONField(default=list, editable=False)
    interface_laws = models.CharField(_("laws for the interface"), max_length=100, blank=True)
    intraslab_laws = models.CharField(_("laws for the slab"), max_length=100, blank=True)
    vs30_m_s = vs30_field(_("usual Vs30 (m/s)"), _("For ground of which nothing else is known."))

    class Meta:
        verbose_name = _("region")
        verbose_name_plural = _("regions")
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if None not in (self.south, self.north) and self.south >= self.north:
            raise ValidationError({"north": _("The north edge must lie north of the south edge.")})
        if self.west is not None and self.west == self.east:
            raise ValidationError({"east": _("The east and west edges must differ.")})

    def load(self) -> regions.Region:
        """What was imported stays stored while a built-in one is chosen, and then has no part."""
        plain = model_to_dict(self, exclude=["id"])
        plain["settings"] = {name: plain[name] for name in REGIONAL if plain[name]}
        if self.zone == self.IMPORTED:
            plain |= {"zone": "", "profiles": self.profiles}
        if self.velocity_model == self.IMPORTED:
            plain |= {"velocity_model": "", "layers": self.layers}
        return from_plain(regions.Region, plain)
