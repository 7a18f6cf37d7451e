"""What to ask of another FDSN server: its stations, or an earthquake's records."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import get_language, gettext
from django.utils.translation import gettext_lazy as _

from processing.earth.sphere import signed_longitude
from processing.errors import InputError
from processing.formats.contents import Site
from processing.formats.stationxml import is_stationxml
from processing.origins import Origin
from webapp.fdsn.orders import Order
from webapp.fdsn.parameters import read_time
from webapp.fdsn.remote import named_server, server_choices
from webapp.network.sites import read_sites

# The page waits for it, and reverse proxies give up after a minute.
_PATIENCE_S = 50.0
_MOST_BYTES = 100 << 20
_CHANNELS = "HN?,HH?,HL?,EN?,EH?,BH?,?X?,?Y?"
_HYPOCENTRE = "time", "latitude", "longitude", "depth_km"
_FIRST_YEAR, _LAST_YEAR = 1900, 2200


class _CodesField(forms.RegexField):
    def __init__(self, label: Any, initial: str = "*") -> None:
        invalid = _("Use letters, digits, * and ?, with commas between codes.")
        super().__init__(
            r"\A[A-Z0-9*?_-]+(,[A-Z0-9*?_-]+)*\Z",
            label=label,
            initial=initial,
            max_length=500,
            error_messages={"invalid": invalid},
        )

    def to_python(self, value: Any) -> str:
        return ",".join(str(value or "").upper().replace(",", " ").split())


class _ServerForm(forms.Form):
    server = forms.ChoiceField(label=_("Server"), choices=server_choices)

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.label_suffix = ""
        self.has_servers = bool(server_choices())


class StationsForm(_ServerForm):
    """Once valid, it has the server's `sites`, and `warnings` about them."""

    networks = _CodesField(_("Networks"), initial="")
    stations = _CodesField(_("Stations"))
    channels = _CodesField(_("Channels"), _CHANNELS)
    past = forms.BooleanField(label=_("Also closed stations and past epochs"), required=False)
    sites: tuple[Site, ...] = ()
    warnings: tuple[str, ...] = ()

    def clean(self) -> None:
        if self.errors:
            return
        asked = self.cleaned_data
        query = {name: asked[f"{name}s"] for name in ("network", "station", "channel")}
        if not asked["past"]:
            query["starttime"] = f"{timezone.now():%Y-%m-%dT%H:%M:%S}"
        try:
            server = named_server(asked["server"], _PATIENCE_S, _MOST_BYTES)
            if not (content := server.ask("station", query | {"level": "response"})):
                raise InputError(gettext("{server} has no such stations.").format(**asked))
            if not is_stationxml(content):
                text = gettext("The answer of {server} is not {expected}.")
                raise InputError(text.format(server=server.name, expected="StationXML"))
            self.sites, self.warnings = read_sites(content)
        except InputError as error:
            raise ValidationError(str(error)) from None


class RecordsForm(_ServerForm):
    event_id = forms.CharField(label=_("The server's id for it"), max_length=200, required=False)
    time = forms.CharField(
        label=_("Origin time (UTC)"),
        required=False,
        widget=forms.TextInput({"placeholder": "2012-03-20T18:02:47"}),
    )
    latitude = forms.FloatField(label=_("Latitude"), min_value=-90, max_value=90, required=False)
    longitude = forms.FloatField(
        label=_("Longitude"), min_value=-180, max_value=360, required=False
    )
    depth_km = forms.FloatField(label=_("Depth (km)"), min_value=0, max_value=800, required=False)
    networks = _CodesField(_("Networks"))
    channels = _CodesField(_("Channels"), _CHANNELS)
    radius_km = forms.FloatField(label=_("Within (km)"), min_value=1, max_value=20_000, initial=300)
    most_stations = forms.IntegerField(
        label=_("Nearest stations, at most"), min_value=1, max_value=200, initial=40
    )
    # GNSS needs five minutes before the earthquake, for its trend.
    before_s = forms.FloatField(
        label=_("Seconds before the origin"), min_value=0, max_value=3600, initial=330
    )
    after_s = forms.FloatField(
        label=_("Seconds after the origin"), min_value=1, max_value=7200, initial=300
    )

    def clean_time(self) -> float | None:
        if not (text := self.cleaned_data["time"]):
            return None
        try:
            if _FIRST_YEAR <= (instant := read_time(text)).year <= _LAST_YEAR:
                return instant.timestamp()
        except ValueError:
            pass
        raise ValidationError(gettext("Write the time as 2012-03-20T18:02:47."))

    def clean(self) -> None:
        asked = self.cleaned_data
        empty = [name for name in _HYPOCENTRE if asked.get(name, 0) is None]
        if asked.get("event_id") and len(empty) < len(_HYPOCENTRE):
            self.add_error("event_id", gettext("Give an id or a hypocentre, not both."))
        elif not asked.get("event_id"):
            for name in empty:
                self.add_error(name, gettext("Without an id, this is needed."))

    def order(self) -> Order:
        asked: dict[str, Any] = self.cleaned_data | {"language": get_language()}
        time, latitude, longitude, depth_km = map(asked.pop, _HYPOCENTRE)
        if asked["event_id"]:
            return Order(origin=None, **asked)
        return Order(origin=Origin(time, latitude, signed_longitude(longitude), depth_km), **asked)
