"""The form that starts a run."""

import re
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from processing.mechanism.leaving_out import is_named
from processing.mechanism.results import MechanismMethod
from processing.origins import Origin
from webapp.mechanisms.orders import Order
from webapp.site.fields import number_field
from webapp.uploads.hypocentre_form import HYPOCENTRE, HypocentreForm, as_typed

METHODS = {
    MechanismMethod.REGIONAL.value: _("Regional moment tensor"),
    MechanismMethod.W_PHASE.value: _("W phase"),
    MechanismMethod.POLARITIES.value: _("First motions"),
}
_CORNERS = {"shortest_s": "regional_highest_hz", "longest_s": "regional_lowest_hz"}
_LEAST_WIDTH = 1.5


class OrderForm(HypocentreForm):
    """It starts from an `earlier` order. The stations that are `listed` have boxes, named `drop`.

    An empty hypocentre is left to the files.
    """

    method = forms.ChoiceField(label=_("Method"), choices=METHODS)
    shortest_s = number_field(_("Shortest period (s)"), 7, 160)
    longest_s = number_field(_("Longest period (s)"), 11, 250)
    without = forms.RegexField(
        r"^[^\x00-\x1f]*$", label=_("Leave out these stations"), required=False, max_length=4000
    )

    def __init__(self, data: Any = None, earlier: Order | None = None, listed: Any = ()) -> None:
        super().__init__(data, label_suffix="")
        self.fields["without"].widget.attrs["placeholder"] = "MX.CAIG, PLIG"
        if earlier:
            others = [n for n in earlier.without if not any(is_named(s, [n]) for s in listed)]
            corners = {name: earlier.changes.get(setting) for name, setting in _CORNERS.items()}
            periods = {name: round(1 / float(hz), 2) for name, hz in corners.items() if hz}
            self.initial = {"method": earlier.method.value, "without": ", ".join(others)}
            self.initial |= periods | as_typed(earlier.origin)

    def clean(self) -> None:
        if len(self.left_empty(HYPOCENTRE)) < len(HYPOCENTRE):
            self.read_hypocentre()
        shortest, longest = (self.cleaned_data.get(name) for name in _CORNERS)
        if shortest and longest and longest < _LEAST_WIDTH * shortest:
            self.add_error("longest_s", gettext("It must be 1.5 times the shortest, or more."))

    def order(self, origin: Origin | None = None) -> Order:
        typed = self.cleaned_data
        ticked = self.data.getlist("drop")  # type: ignore[attr-defined]
        names = [*ticked, *re.split(r"[,;\s]+", typed["without"])]
        return Order(
            MechanismMethod(typed["method"]),
            origin or self.origin,
            tuple(dict.fromkeys(name for name in names if name and name.isprintable())),
            {setting: 1 / typed[name] for name, setting in _CORNERS.items() if typed[name]},
        )
