"""The columns that describe a place's ground."""

from dataclasses import replace
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from processing.shaking.ground import VS30_SPAN_M_S, Amplification

FACTORS = ("factor_pga", "factor_pgv", "factor_sa03", "factor_sa10", "factor_sa30")


def between(least: float, most: float) -> list[MinValueValidator | MaxValueValidator]:
    return [MinValueValidator(least), MaxValueValidator(most)]


def vs30_field(label: Any, help_text: Any) -> models.FloatField:
    return models.FloatField(
        label, null=True, blank=True, validators=between(*VS30_SPAN_M_S), help_text=help_text
    )


def _factor(label: Any) -> models.FloatField:
    return models.FloatField(label, null=True, blank=True, validators=between(0.1, 50))


class Amplified(models.Model):
    """A place that may have an amplification of its own."""

    factor_pga = _factor(_("factor for PGA"))
    factor_pgv = _factor(_("factor for PGV"))
    factor_sa03 = _factor(_("factor at 0.3 s"))
    factor_sa10 = _factor(_("factor at 1 s"))
    factor_sa30 = _factor(_("factor at 3 s"))
    softens_cm_s2 = models.FloatField(
        _("softens at (cm/s²)"),
        null=True,
        blank=True,
        validators=between(1, 10_000),
        help_text=_("For clay, which amplifies less once rock shakes about this hard."),
    )

    class Meta:
        abstract = True

    @property
    def amplification(self) -> Amplification | None:
        """Where some factors are given, the others are 1."""
        factors = [getattr(self, name) for name in FACTORS]
        if not any(factors):
            return None
        own = Amplification(*(factor or 1.0 for factor in factors))
        return replace(own, softens_cm_s2=self.softens_cm_s2)

    @amplification.setter
    def amplification(self, own: Amplification | None) -> None:
        for name in FACTORS:
            setattr(self, name, own and getattr(own, name.removeprefix("factor_")))
        self.softens_cm_s2 = own.softens_cm_s2 if own else None
