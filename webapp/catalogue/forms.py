"""What the catalogue page may be asked for, and given."""

from dataclasses import replace
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from processing.catalogue.swarm import parse_line
from webapp.catalogue.sources import Source
from webapp.events.filters import FilterForm, Parsed
from webapp.events.models import EventType
from webapp.site.fields import number_field

_LARGEST_MB = 30


class ViewForm(FilterForm):
    """The whole state of the page, as it stands in the address."""

    usual_type = EventType.EARTHQUAKE.value
    field_order = ("source", "compare")

    source = forms.ChoiceField(label=gettext_lazy("Catalogue"))
    compare = forms.ChoiceField(label=gettext_lazy("Compare with"), required=False)
    line = Parsed(
        gettext_lazy("Line from A to B"),
        parse_line,
        gettext_lazy("lat, lon, lat, lon"),
        gettext_lazy("Write the latitude and longitude of two places: 19.4, -102.3, 19.5, -102.1."),
    )
    width = number_field(gettext_lazy("To each side (km)"), 0.01, 5000)

    def __init__(self, query: QueryDict, sources: list[Source]) -> None:
        """With no source named, it is the first that has events."""
        data = query.copy()
        if not data.get("source"):
            data["source"] = next((s for s in sources if s.rows().exists()), sources[0]).key
        super().__init__(data)
        self._sources = {source.key: source for source in sources}
        others = [(s.key, s.name) for s in sources if s.imported]
        choices = {"source": [(s.key, s.name) for s in sources], "compare": [("", "–"), *others]}
        for name, options in choices.items():
            field: Any = self.fields[name]
            field.choices = options
            field.error_messages["invalid_choice"] = _("That catalogue does not exist any more.")

    def chosen_source(self) -> Source:
        source, chosen = self._sources[self.cleaned_data["source"]], self.cleaned_data
        return replace(source, type=chosen["type"], review=chosen["review"])

    def compared_source(self) -> Source | None:
        key = self.cleaned_data["compare"]
        other = self._sources.get(key) if key != self.cleaned_data["source"] else None
        return other and replace(other, type=self.cleaned_data["type"])


class ImportForm(forms.Form):
    file = forms.FileField(max_length=255, allow_empty_file=True)

    def clean_file(self) -> Any:
        file = self.cleaned_data["file"]
        if file.size > _LARGEST_MB * 1e6:
            text = _("{name} is larger than {size} MB. Export a shorter period.")
            raise forms.ValidationError(text.format(name=file.name, size=_LARGEST_MB))
        return file
