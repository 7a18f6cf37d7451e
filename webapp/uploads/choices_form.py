"""The form that starts an analysis: hypocentre, metadata and settings."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from processing.errors import InputError
from processing.formats.coordinates import signed_longitude
from processing.origins import Origin
from processing.serial import to_plain
from processing.settings import describe_settings
from processing.times import format_time, parse_time
from webapp.network import configuration
from webapp.network.setting_fields import plain, setting_field
from webapp.uploads.choices import Choices
from webapp.uploads.inventory import Inventory

# Groups of settings that play no part in analysing files.
_UNUSED_GROUPS = {"acquisition", "catalogue", "search", "kinematic inversion"}
_HYPOCENTRE = "time", "latitude", "longitude", "depth_km"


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


class ChoicesForm(forms.Form):
    """An empty setting is the operators' or the region's. A rerun starts from `earlier`."""

    time = forms.CharField(
        label=_("Origin time (UTC)"),
        required=False,
        max_length=40,
        widget=forms.TextInput({"placeholder": "2010-02-27T06:34:11.5"}),
    )
    latitude = forms.FloatField(label=_("Latitude"), min_value=-90, max_value=90, required=False)
    longitude = forms.FloatField(
        label=_("Longitude"), min_value=-180, max_value=360, required=False
    )
    depth_km = forms.FloatField(label=_("Depth (km)"), min_value=0, max_value=800, required=False)
    site_metadata = forms.BooleanField(
        label=_("Use this site's own metadata and thresholds for the stations that it knows"),
        required=False,
    )
    whole_records = forms.BooleanField(
        label=_("If nothing is declared, look for smaller earthquakes in the whole records"),
        required=False,
    )

    def __init__(self, inventory: Inventory, earlier: Choices, data: Any = None) -> None:
        super().__init__(data, label_suffix="")
        sources = [("data", gettext("Find it from the data")), ("typed", gettext("Type it"))]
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
        self.initial = _initial(earlier, inventory.origin)

    def hypocentre_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in _HYPOCENTRE]

    def groups(self) -> list[_Group]:
        lines = defaultdict(list)
        for s in self._settings:
            line = _Line(self[f"set:{s.name}"], s.unit and gettext(s.unit), gettext(s.explanation))
            lines[gettext(s.group)].append(line)
        return [_Group(name, own) for name, own in lines.items()]

    def clean(self) -> None:
        typed = self.cleaned_data
        if typed.get("hypocentre") != "typed":
            return
        for name in _HYPOCENTRE:
            if typed.get(name, 0) in (None, ""):
                self.add_error(name, gettext("A hypocentre needs this too."))
        if "time" in typed:
            try:
                typed["time"] = parse_time(typed["time"])
            except InputError:
                self.add_error("time", gettext("Write the time as 2010-02-27T06:34:11.5."))

    def choices(self) -> Choices:
        typed, origin = self.cleaned_data, None
        if typed["hypocentre"] == "typed":
            longitude = signed_longitude(typed["longitude"])
            origin = Origin(typed["time"], typed["latitude"], longitude, typed["depth_km"])
        values = {setting.name: typed[f"set:{setting.name}"] for setting in self._settings}
        return Choices(
            origin,
            {name: value for name, value in values.items() if value is not None},
            origin_from_files=typed["hypocentre"] == "files",
            site_metadata=typed["site_metadata"],
            whole_records=typed["whole_records"],
        )


def _initial(earlier: Choices, in_files: Origin | None) -> dict[str, Any]:
    otherwise = "files" if in_files and earlier.origin_from_files else "data"
    initial: dict[str, Any] = {
        "hypocentre": "typed" if earlier.origin else otherwise,
        "site_metadata": earlier.site_metadata,
        "whole_records": earlier.whole_records,
        **{f"set:{name}": plain(value) for name, value in earlier.changes.items()},
    }
    if origin := earlier.origin or in_files:
        initial |= {name: round(getattr(origin, name), 4) for name in _HYPOCENTRE}
        initial["time"] = format_time(origin.time)
    return initial
