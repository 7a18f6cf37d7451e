"""The four boxes of a typed hypocentre."""

from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from processing.earth.sphere import signed_longitude
from processing.errors import InputError
from processing.origins import Origin
from processing.times import format_time, parse_time
from webapp.site.fields import number_field

HYPOCENTRE = "time", "latitude", "longitude", "depth_km"


class HypocentreForm(forms.Form):
    """Its `clean` sets `origin`, if it calls `read_hypocentre` and the boxes are right."""

    origin: Origin | None = None
    time = forms.CharField(
        label=_("Origin time (UTC)"),
        required=False,
        max_length=40,
        widget=forms.TextInput({"placeholder": "2010-02-27T06:34:11.5"}),
    )
    latitude = number_field(_("Latitude"), -90, 90)
    longitude = number_field(_("Longitude"), -180, 360)
    depth_km = number_field(_("Depth (km)"), 0, 800)

    def hypocentre_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in HYPOCENTRE]

    def left_empty(self, names: tuple[str, ...]) -> list[str]:
        return [name for name in names if self.cleaned_data.get(name, 0) in (None, "")]

    def read_hypocentre(self) -> None:
        for name in self.left_empty(HYPOCENTRE):
            self.add_error(name, gettext("A hypocentre needs this too."))
        typed = self.cleaned_data
        try:
            time = parse_time(typed["time"]) if "time" in typed else 0.0
        except InputError:
            self.add_error("time", gettext("Write the time as 2010-02-27T06:34:11.5."))
        if all(name in typed for name in HYPOCENTRE):
            longitude = signed_longitude(typed["longitude"])
            self.origin = Origin(time, typed["latitude"], longitude, typed["depth_km"])


def as_typed(origin: Origin | None) -> dict[str, Any]:
    if origin is None:
        return {}
    place = {name: round(getattr(origin, name), 4) for name in HYPOCENTRE}
    return place | {"time": format_time(origin.time)}
