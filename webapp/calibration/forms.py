"""The forms of the calibration pages."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from processing.formats.tables.catalogue import MAGNITUDE
from processing.formats.tables.evidence import Tables, catalogue_in, from_tables, records_in
from processing.magnitude.calibration import Form
from processing.terms.samples import ML, MW
from webapp.access.overtaking import catch_up
from webapp.calibration.example import from_example
from webapp.events.models import Event
from webapp.network.admin.pages import read_upload

FORM_NAMES = {
    Form.POWER.value: _("Power law: M = K · a^α · d^β · f^χ"),
    Form.STUDY.value: _("Power law with K = 1, as first published"),
    Form.LINEAR.value: _("Linear: M = c + α log a + β log d + χ log f"),
}


class FitForm(forms.Form):
    """Its cleaned `evidence` is `None` for the stored events."""

    source = forms.ChoiceField(
        choices=[(name, name) for name in ("stored", "table", "example")], initial="stored"
    )
    table = forms.FileField(required=False)
    form = forms.ChoiceField(choices=FORM_NAMES, initial=Form.POWER.value, widget=forms.RadioSelect)
    per_station = forms.BooleanField(required=False)

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        data["evidence"] = from_example() if data.get("source") == "example" else None
        if data.get("source") == "table" and "table" not in self.errors:
            if not (file := data["table"]):
                raise forms.ValidationError(gettext("Choose the table's file."))
            data["evidence"] = from_tables([read_upload(file, partial(records_in, file.name))])
        return data


class TermsForm(forms.Form):
    scale = forms.ChoiceField(
        choices=[
            ("", _("Do not use them")),
            (MW, _("They are moment magnitudes, and set the level of spectral Mw")),
            (ML, _("They are local magnitudes, and set the level of ML")),
        ],
        initial="",
        required=False,
        widget=forms.RadioSelect,
    )


class CatalogueForm(forms.Form):
    catalogue = forms.FileField()

    def clean_catalogue(self) -> Tables:
        file = self.cleaned_data["catalogue"]
        return read_upload(file, partial(catalogue_in, file.name))


class MagnitudesForm(forms.Form):
    """A field for each event. Each remembers what it showed, so only edits are saved."""

    def __init__(
        self, events: Iterable[Event], known: dict[int, float], data: QueryDict | None
    ) -> None:
        super().__init__(data)
        assert MAGNITUDE.span is not None
        low, high = MAGNITUDE.span
        for event in events:
            self.fields[str(event.pk)] = forms.FloatField(
                min_value=low,
                max_value=high,
                required=False,
                initial=known.get(event.pk),
                show_hidden_initial=True,
                widget=forms.NumberInput({"aria-label": gettext("Catalogue magnitude")}),
            )

    def clean(self) -> dict[str, Any]:
        catch_up(self)
        return self.cleaned_data

    def edits(self) -> dict[int, float | None]:
        return {int(name): self.cleaned_data[name] for name in self.changed_data}
