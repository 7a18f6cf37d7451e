"""What a station's page may be asked for, and given."""

from datetime import date, datetime, timedelta
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext as _

from processing.errors import InputError
from processing.formats.position_series import PositionSeries, read_position_series
from webapp.acquisition.sds import CHANNEL_NAME
from webapp.live.subscription import read_band
from webapp.network.models import Station
from webapp.stations.models import LogEntry

_LARGEST_MB = 10
# A writer's watch may be a little fast.
_AHEAD = timedelta(minutes=10)


class _StationForm(forms.Form):
    def __init__(self, station: Station, *data: Any) -> None:
        super().__init__(*data)
        self.station = station


class HelicorderForm(_StationForm):
    channel = forms.RegexField(rf"\A{CHANNEL_NAME.pattern}\Z")
    day = forms.DateField(required=False, input_formats=["%Y-%m-%d"])
    hour = forms.IntegerField(required=False, min_value=0, max_value=23)
    band = forms.RegexField(r"\A[0-9]*\.?[0-9]+-[0-9]*\.?[0-9]+\Z", required=False)

    def clean_channel(self) -> str:
        channel: str = self.cleaned_data["channel"]
        network, code, *_rest = channel.split(".")
        if code != self.station.code or self.station.network not in ("", network):
            raise forms.ValidationError("That is another station's channel.")
        return channel

    def clean_day(self) -> date | None:
        day: date | None = self.cleaned_data["day"]
        if day and not 1900 <= day.year < 2200:
            raise forms.ValidationError("That year is out of range.")
        return day

    def clean_band(self) -> tuple[float, float] | None:
        text = self.cleaned_data["band"]
        try:
            return read_band([*map(float, text.split("-"))] if text else None)
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None


class SeriesForm(_StationForm):
    file = forms.FileField(max_length=255, allow_empty_file=True)

    def clean_file(self) -> PositionSeries:
        file = self.cleaned_data["file"]
        try:
            if file.size > _LARGEST_MB * 1e6:
                raise InputError(_("it is larger than {size} MB").format(size=_LARGEST_MB))
            return read_position_series(file.read(), self.station.code)
        except InputError as error:
            text = _("Nothing was imported from {name}: {cause}.")
            raise forms.ValidationError(text.format(name=file.name, cause=error)) from None


class LogForm(forms.ModelForm):
    """With no time, the work was done just now."""

    time = forms.DateTimeField(required=False)

    class Meta:
        model = LogEntry
        fields = ["time", "who", "what", "is_repair"]

    def clean_time(self) -> datetime:
        now = timezone.now()
        time: datetime = self.cleaned_data["time"] or now
        if time.year < 1900 or time > now + _AHEAD:
            raise forms.ValidationError(_("Give the time at which the work was done, in UTC."))
        return time


class PeriodForm(forms.Form):
    """Both days are included. An end that is left out is open."""

    start = forms.DateField(required=False, input_formats=["%Y-%m-%d"])
    end = forms.DateField(required=False, input_formats=["%Y-%m-%d"])
    station = forms.CharField(required=False, max_length=64)

    @property
    def days(self) -> tuple[date, date]:
        return self.cleaned_data["start"] or date.min, self.cleaned_data["end"] or date.max
