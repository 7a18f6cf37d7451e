"""What an operator types."""

import time
from dataclasses import replace
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from processing.errors import InputError
from processing.origins import Origin
from processing.solutions import Plane
from processing.tsunami.entered import usual_rupture
from processing.tsunami.results import Entered
from webapp.events.headline import Listing
from webapp.events.models import Run
from webapp.fdsn.parameters import read_time
from webapp.fdsn.remote import server_choices
from webapp.fdsn.their_events import event_named, latest_events
from webapp.interventions.deeds import Figures
from webapp.interventions.sources import of_model, packed, read_plane, unpacked

_FIRST_YEAR = 1900
_CLOCK_SLACK_S = 5.0


class NoteForm(forms.Form):
    note = forms.CharField(label=_("Note for the recipients"), max_length=300, required=False)

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.label_suffix = ""


class FiguresForm(NoteForm):
    time = forms.CharField(
        label=_("Origin time (UTC)"), widget=forms.TextInput({"placeholder": "2012-03-20T18:02:47"})
    )
    latitude = forms.FloatField(label=_("Latitude"), min_value=-90, max_value=90)
    longitude = forms.FloatField(
        label=_("Longitude"), min_value=-180, max_value=180, help_text=_("West is negative.")
    )
    depth_km = forms.FloatField(label=_("Depth (km)"), min_value=0, max_value=700)
    magnitude = forms.FloatField(label=_("Magnitude"), min_value=0, max_value=9.9)
    source = forms.CharField(label=_("Source of the figures"), max_length=200, required=False)

    def clean_time(self) -> float:
        text = self.cleaned_data["time"]
        try:
            instant = read_time(text)
        except ValueError:
            instant = None
        # A date alone would be read as midnight, and make a warning seem hours too late.
        if instant is None or instant.year < _FIRST_YEAR or ":" not in text:
            raise forms.ValidationError(gettext("Write the time as 2012-03-20T18:02:47."))
        if instant.timestamp() > time.time() + _CLOCK_SLACK_S:
            raise forms.ValidationError(gettext("This time has not come yet. Give it in UTC."))
        return instant.timestamp()

    def figures(self) -> Figures:
        data = self.cleaned_data
        origin = Origin(data["time"], data["latitude"], data["longitude"], data["depth_km"])
        return Figures(origin, data["magnitude"], data["source"])


class EntryForm(FiguresForm):
    """Neither kind is chosen for the operator."""

    kind = forms.ChoiceField(
        label=_("What it is"),
        choices=[(Run.Kind.LIVE, _("A real earthquake")), (Run.Kind.DRILL, _("A drill"))],
        widget=forms.RadioSelect,
    )
    fault = forms.CharField(
        label=_("Fault or moment tensor"),
        max_length=200,
        required=False,
        help_text=_("Strike, dip and rake; or Mrr, Mtt, Mpp, Mrt, Mrp and Mtp, in any unit."),
    )
    model = forms.FileField(label=_("Slip model (FSP)"), required=False)
    kept = forms.CharField(required=False)

    def clean_fault(self) -> Plane | None:
        return read_plane(self.cleaned_data["fault"])

    def clean(self) -> None:
        """A browser sends a file once, so it is `carried` to the next page, as `kept`."""
        data, self.carried = self.cleaned_data, ""
        upload, kept = data.pop("model", None), data.pop("kept", "")
        try:
            self.carried = packed(upload) if upload else kept
            model = unpacked(self.carried) if self.carried else None
            if self.errors:
                return
            figures = (data[name] for name in ("latitude", "longitude", "depth_km", "magnitude"))
            entered = replace(Entered(*figures), plane=data["fault"])
            data["slip"] = of_model(model, entered) if model else None
        except forms.ValidationError as error:
            self.add_error("model", error)
            return
        if entered.plane and not model:
            data["slip"] = usual_rupture(entered)

    def figures(self) -> Figures:
        return replace(super().figures(), slip=self.cleaned_data["slip"])


class MergeForm(NoteForm):
    other = forms.TypedChoiceField(
        coerce=int,
        error_messages={
            "required": _("Choose the other event."),
            "invalid_choice": _("That event has been cancelled or merged, or is of another kind."),
        },
    )
    keep = forms.ChoiceField(
        label=_("Keep the address and the figures of"),
        choices=[("this", _("This event")), ("other", _("The other event"))],
        initial="this",
        widget=forms.RadioSelect,
    )

    def offer(self, candidates: list[Listing]) -> None:
        field = self.fields["other"]
        assert isinstance(field, forms.TypedChoiceField)
        field.choices = [(line.event.pk, line.where.place) for line in candidates]


class SearchForm(forms.Form):
    """Once valid, it has the server's `entries`."""

    server = forms.ChoiceField(label=_("Server"), choices=server_choices)
    event_id = forms.CharField(
        label=_("The server's id for it"),
        max_length=100,
        required=False,
        help_text=_("Leave it empty to list the last day."),
    )
    least = forms.FloatField(
        label=_("Least magnitude"), min_value=0, max_value=9.9, initial=4.5, required=False
    )

    def clean(self) -> None:
        if self.errors:
            return
        server, named = self.cleaned_data["server"], self.cleaned_data["event_id"]
        try:
            least = self.cleaned_data["least"]
            self.entries = [event_named(server, named)] if named else latest_events(server, least)
        except InputError as error:
            raise forms.ValidationError(str(error)) from None
