"""What an analyst chooses for a flood map."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from processing.settings import describe_settings
from webapp.flooding import orders
from webapp.network import configuration
from webapp.tsunami.models import Forecast

_SPANS = {setting.name: (setting.minimum, setting.maximum) for setting in describe_settings()}


def _number(label: Any, name: str) -> forms.FloatField:
    return forms.FloatField(label=label, min_value=_SPANS[name][0], max_value=_SPANS[name][1])


class FloodForm(forms.Form):
    grid = forms.TypedChoiceField(label=_("Grid"), coerce=int)
    case = forms.ChoiceField(label=_("Slip model"), choices=list(orders.CASES.items()))
    flood_tide_m = _number(_("Tide (m)"), "flood_tide_m")
    forecast_hours = _number(_("Hours"), "forecast_hours")

    def __init__(self, forecast: Forecast, data: Any = None) -> None:
        super().__init__(data, initial=vars(configuration.current().settings), label_suffix="")
        self.grids = {grid.pk: grid for grid in orders.grids_near(forecast)}
        field: Any = self.fields["grid"]
        field.choices = [(key, f"{grid} ({grid.cell_m:.0f} m)") for key, grid in self.grids.items()]


class Place(forms.Form):
    latitude = forms.FloatField(min_value=-90, max_value=90)
    longitude = forms.FloatField(min_value=-360, max_value=360)
