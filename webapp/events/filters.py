"""Which events an address asks for. The list, the queue, the catalogue and its exports share it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any

from django import forms
from django.db.models import F, Q
from django.db.models.functions import Cos, Radians, Sin
from django.db.models.lookups import GreaterThanOrEqual
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from processing.catalogue import selection
from processing.catalogue.selection import Box, Circle, Selection
from processing.earth.sphere import RADIUS_KM
from processing.errors import InputError
from processing.times import to_datetime
from webapp.access.roles import Visitor
from webapp.events.models import REVIEWED, Event, EventQuerySet, EventType, Run
from webapp.site.fields import number_field

# What `type` may be besides one type. Neither takes in the events that do not exist.
EXISTING, NOT_EARTHQUAKES = "existing", "not earthquake"

_DATE = _("Write a date as 2020-01-30, or with a time as 2020-01-30T06:47.")
# Rounding must not put the centre itself outside a circle.
_SLACK = 1e-15


@dataclass(frozen=True)
class Filter:
    """`review` is `reviewed` or `unreviewed`. It and `type` limit nothing when blank."""

    limits: Selection = field(default_factory=Selection)
    type: str = ""
    review: str = ""

    def apply(self, events: EventQuerySet) -> EventQuerySet:
        events = events.filter(within(self.limits))
        if self.type:
            events = events.of_types(*self.types())
        if self.review:
            events = events.filter(REVIEWED if self.review == "reviewed" else ~REVIEWED)
        return events

    def types(self) -> list[str]:
        left_out = {
            "": (),
            EXISTING: (EventType.NOT_EXISTING,),
            NOT_EARTHQUAKES: (EventType.NOT_EXISTING, EventType.EARTHQUAKE),
        }
        if self.type not in left_out:
            return [self.type]
        return [name for name in EventType.values if name not in left_out[self.type]]


def within(limits: Selection) -> Q:
    """`Selection.holds`, for rows that have the columns of an event."""
    start, end = (None if t is None else to_datetime(t) for t in (limits.start, limits.end))
    ranges = {
        "origin_time__gte": start,
        "origin_time__lte": end,
        "magnitude__gte": limits.min_magnitude,
        "magnitude__lte": limits.max_magnitude,
        "depth_km__gte": limits.min_depth,
        "depth_km__lte": limits.max_depth,
    }
    found = Q(**{lookup: value for lookup, value in ranges.items() if value is not None})
    if limits.box:
        found &= _in_box(limits.box)
    if limits.circle:
        found &= _in_circle(limits.circle)
    return found


def _in_box(box: Box) -> Q:
    turns = Q()
    for west in (box.west - 720, box.west - 360, box.west, box.west + 360):
        turns |= Q(longitude__range=(west - 1e-9, west + box.width + 1e-9))
    return Q(turns, latitude__range=(box.south, box.north))


def _in_circle(circle: Circle) -> Q:
    angle, centre = min(circle.radius_km / RADIUS_KM, math.pi), math.radians(circle.latitude)
    latitude, reach = Radians("latitude"), math.degrees(angle)
    across = Cos(latitude) * Cos(Radians(F("longitude") - circle.longitude))
    cosine = math.sin(centre) * Sin(latitude) + math.cos(centre) * across
    return Q(
        GreaterThanOrEqual(cosine, math.cos(angle) - _SLACK),
        latitude__range=(circle.latitude - reach, circle.latitude + reach),
    )


class Parsed(forms.CharField):
    def __init__(self, label: Any, parse: Callable[[str], Any], example: Any, hint: Any) -> None:
        widget = forms.TextInput({"placeholder": example, "autocomplete": "off"})
        super().__init__(label=label, required=False, max_length=120, widget=widget)
        self._parse, self._hint = parse, hint

    def clean(self, value: Any) -> Any:
        text = super().clean(value)
        try:
            return self._parse(text) if text else None
        except InputError:
            raise forms.ValidationError(self._hint) from None


class FilterForm(forms.Form):
    """A page that counts events sets `usual_type`, which holds where the address names none."""

    usual_type = ""

    start = Parsed(_("From (UTC)"), selection.parse_start, _("YYYY-MM-DD"), _DATE)
    end = Parsed(_("To (UTC)"), selection.parse_end, _("YYYY-MM-DD"), _DATE)
    type = forms.ChoiceField(label=_("Type"), required=False)
    review = forms.ChoiceField(
        label=_("Review"),
        required=False,
        choices=[
            ("", _("Reviewed or not")),
            ("unreviewed", _("Not reviewed")),
            ("reviewed", _("Reviewed")),
        ],
    )
    min_magnitude = number_field(_("Least magnitude"), -5, 10)
    max_magnitude = number_field(_("Greatest magnitude"), -5, 10)
    min_depth = number_field(_("Least depth (km)"), -10, 800)
    max_depth = number_field(_("Greatest depth (km)"), -10, 800)
    box = Parsed(
        _("Box"),
        selection.parse_box,
        _("south, north, west, east"),
        _("Write south, north, west and east in degrees: 19.1, 19.7, -102.5, -101.6."),
    )
    circle = Parsed(
        _("Circle"),
        selection.parse_circle,
        _("latitude, longitude, km"),
        _("Write the latitude, the longitude and the radius in km: 19.5, -102.2, 20."),
    )

    def __init__(self, query: QueryDict) -> None:
        data = query.copy()
        data["type"] = data.get("type") or self.usual_type
        super().__init__(data, label_suffix="")
        types: Any = self.fields["type"]
        types.choices = [
            *([] if self.usual_type else [("", _("Every type"))]),
            *EventType.choices,
            (NOT_EARTHQUAKES, _("All that exist but earthquakes")),
            (EXISTING, _("All that exist")),
        ]

    def clean(self) -> None:
        chosen = self.cleaned_data
        for low, high in selection.RANGES:
            if None not in (chosen.get(low), chosen.get(high)) and chosen[low] > chosen[high]:
                self.add_error(high, _("The range ends before it begins."))

    def open_fields(self) -> list[forms.BoundField]:
        shown = self.visible_fields()
        return shown[: shown.index(self["min_magnitude"])]

    def folded_fields(self) -> list[forms.BoundField]:
        return self.visible_fields()[len(self.open_fields()) :]

    def has_more(self) -> bool:
        """Whether any of the fields that are usually folded away is in use."""
        return any(folded.value() for folded in self.folded_fields())

    def chosen_selection(self) -> Selection:
        return Selection(**{f.name: self.cleaned_data[f.name] for f in fields(Selection)})

    def chosen_filter(self) -> Filter:
        chosen = self.cleaned_data
        return Filter(self.chosen_selection(), chosen["type"], chosen["review"])

    def address(self) -> str:
        """The query that asks for the same, without the fields that are blank."""
        query = QueryDict(mutable=True)
        query.update({name: self.data[name] for name in self.fields if self.data.get(name)})
        return query.urlencode(safe=",:")


class ListForm(FilterForm):
    """The list of events, which may be of one `kind` of run."""

    kind = forms.ChoiceField(choices=Run.Kind.choices, required=False, widget=forms.HiddenInput)

    def events(self, user: Visitor) -> EventQuerySet:
        events, kind = Event.objects.visible_to(user).unmerged(), self.cleaned_data["kind"]
        return self.chosen_filter().apply(events.filter(run__kind=kind) if kind else events)
