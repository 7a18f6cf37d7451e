"""What the site's forms share."""

from typing import Any

from django import forms


def number_field(label: Any, low: float, high: float, **more: Any) -> forms.FloatField:
    """It may be left empty, unless it is `required`."""
    options: dict[str, Any] = {"required": False, **more}
    return forms.FloatField(label=label, min_value=low, max_value=high, **options)
