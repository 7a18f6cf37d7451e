"""Which archived days to check, and which to show."""

from datetime import date
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils.translation import gettext

_MOST_DAYS = 366


def _day(required: bool) -> forms.DateField:
    bounds = [MinValueValidator(date(1970, 1, 1)), MaxValueValidator(date(2199, 12, 31))]
    return forms.DateField(required=required, input_formats=["%Y-%m-%d"], validators=bounds)


class DaysForm(forms.Form):
    first = _day(required=True)
    last = _day(required=False)

    def clean(self) -> dict[str, Any]:
        days = self.cleaned_data
        if first := days.get("first"):
            days["last"] = days.get("last") or first
            if not 0 <= (days["last"] - first).days < _MOST_DAYS:
                raise forms.ValidationError(
                    gettext("The last day must follow the first, within a year.")
                )
        return days

    @property
    def problem(self) -> str:
        return " ".join(str(error) for errors in self.errors.values() for error in errors)


class ViewForm(forms.Form):
    day = _day(required=False)
    channel = forms.CharField(required=False, max_length=24)
