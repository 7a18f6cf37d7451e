"""A setting as a box in a form, and its value as text."""

from typing import Any

from django import forms
from django.utils.translation import gettext

from processing.settings import Setting
from webapp.network.configuration import Value


def plain(value: object) -> str:
    """A threshold's value as one would type it."""
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def setting_field(setting: Setting, inherited: Value) -> forms.Field:
    """A box that may be left empty, and shows the value that then holds."""
    common: dict[str, Any] = {"required": False, "show_hidden_initial": True}
    if setting.choices:
        words: dict[Value, str] = {"on": gettext("on"), "off": gettext("off")}
        choices = [("", f"({words.get(inherited, inherited)})")]
        choices += [(choice, words.get(choice, choice)) for choice in setting.choices]
        return forms.TypedChoiceField(choices=choices, empty_value=None, **common)
    kind: Any = forms.IntegerField if isinstance(setting.default, int) else forms.FloatField
    widget = forms.NumberInput({"placeholder": plain(inherited)})
    field: forms.Field = kind(
        min_value=setting.minimum, max_value=setting.maximum, widget=widget, **common
    )
    return field
