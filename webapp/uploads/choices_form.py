"""The form that starts an analysis: hypocentre, metadata and settings."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from processing.origins import Origin
from processing.serial import to_plain
from processing.settings import describe_settings
from webapp.network import configuration
from webapp.network.setting_fields import plain, setting_field
from webapp.site.fields import number_field
from webapp.uploads.choices import Choices
from webapp.uploads.hypocentre_form import HypocentreForm, as_typed
from webapp.uploads.inventory import Inventory

# Groups of settings that play no part in analysing files.
_UNUSED_GROUPS = {"acquisition", "catalogue", "search", "kinematic inversion"}


@dataclass(frozen=True)
class _Line:
    field: forms.BoundField
    unit: str
    explanation: str


@dataclass(frozen=True)
class _Group:
    name: str
    lines: list[_Line]

    @property
    def changed(self) -> int:
        return sum(line.field.value() not in (None, "") for line in self.lines)


class ChoicesForm(HypocentreForm):
    """An empty setting is the operators' or the region's. A rerun starts from `earlier`."""

    site_metadata = forms.BooleanField(
        label=_("Use this site's own metadata and thresholds for the stations that it knows"),
        required=False,
    )
    whole_records = forms.BooleanField(
        label=_("If nothing is declared, look for smaller earthquakes in the whole records"),
        required=False,
    )

    magnitude = number_field(_("Magnitude (Mw)"), 1, 10)

    def __init__(self, inventory: Inventory, earlier: Choices, data: Any = None) -> None:
        super().__init__(data, label_suffix="")
        sources = [("data", gettext("Find it from the data")), ("typed", gettext("Type it"))]
        if inventory.is_shaking_alone:
            del sources[0]
            self.fields["magnitude"].required = inventory.magnitude is None
            stated = inventory.magnitude and f"{inventory.magnitude:.1f}"
            self.fields["magnitude"].widget.attrs["placeholder"] = stated or ""
        if inventory.origin:
            sources.insert(0, ("files", gettext("From the files")))
        self.fields["hypocentre"] = forms.ChoiceField(choices=sources, widget=forms.RadioSelect)
        regions = configuration.current().for_files().regions
        usual = [to_plain(region.defaults()) | region.settings for region in regions]
        self._settings = [s for s in describe_settings() if s.group not in _UNUSED_GROUPS]
        for setting in self._settings:
            first, *others = {values[setting.name] for values in usual}
            field = setting_field(setting, gettext("by region") if others else first)
            field.show_hidden_initial, field.label = False, setting.name
            self.fields[f"set:{setting.name}"] = field
        self.initial = _initial(
            earlier, inventory.origin, "typed" if inventory.is_shaking_alone else "data"
        )

    def groups(self) -> list[_Group]:
        lines = defaultdict(list)
        for s in self._settings:
            line = _Line(self[f"set:{s.name}"], s.unit and gettext(s.unit), gettext(s.explanation))
            lines[gettext(s.group)].append(line)
        return [_Group(name, own) for name, own in lines.items()]

    def clean(self) -> None:
        if self.cleaned_data.get("hypocentre") == "typed":
            self.read_hypocentre()

    def choices(self) -> Choices:
        typed = self.cleaned_data
        values = {setting.name: typed[f"set:{setting.name}"] for setting in self._settings}
        return Choices(
            self.origin,
            {name: value for name, value in values.items() if value is not None},
            origin_from_files=typed["hypocentre"] == "files",
            site_metadata=typed["site_metadata"],
            whole_records=typed["whole_records"],
            magnitude=typed["magnitude"],
        )


def _initial(earlier: Choices, in_files: Origin | None, usual: str) -> dict[str, Any]:
    otherwise = "files" if in_files and earlier.origin_from_files else usual
    return {
        "hypocentre": "typed" if earlier.origin else otherwise,
        "site_metadata": earlier.site_metadata,
        "magnitude": earlier.magnitude,
        "whole_records": earlier.whole_records,
        **{f"set:{name}": plain(value) for name, value in earlier.changes.items()},
        **as_typed(earlier.origin or in_files),
    }
