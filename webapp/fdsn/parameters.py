"""Each service's parameters, declared once for parsing, the WADL and the documentation."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils import translation

from webapp.events.models import Run
from webapp.fdsn.answers import Refused

SHORT_NAMES = {
    "network": "net",
    "station": "sta",
    "location": "loc",
    "channel": "cha",
    "starttime": "start",
    "endtime": "end",
    "minlatitude": "minlat",
    "maxlatitude": "maxlat",
    "minlongitude": "minlon",
    "maxlongitude": "maxlon",
    "latitude": "lat",
    "longitude": "lon",
    "minmagnitude": "minmag",
    "maxmagnitude": "maxmag",
    "magnitudetype": "magtype",
}
_LONG_NAMES = {short: long for long, short in SHORT_NAMES.items()}
_ORDERED = ("latitude", "radius", "depth", "magnitude")
Values = dict[str, Any]


def read_time(text: str) -> datetime:
    """ISO 8601, in UTC unless it says otherwise. Raises ValueError."""
    try:
        instant = datetime.fromisoformat(text)
        return instant.astimezone(UTC) if instant.tzinfo else instant.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise ValueError(f"{text[:40]!r} is not a time such as 2012-03-20T18:02:47.") from None


class TimeField(forms.Field):
    def to_python(self, value: Any) -> datetime | None:
        try:
            return read_time(value.strip()) if value else None
        except ValueError as problem:
            raise ValidationError(str(problem)) from None


class WordField(forms.ChoiceField):
    """One of a few words, in any letter case."""

    def __init__(self, *words: str, initial: str | None = None) -> None:
        super().__init__(choices=[(word, word) for word in words], initial=initial)
        self.words = words
        self.error_messages["invalid_choice"] = f"Use one of {', '.join(words)}."

    def to_python(self, value: Any) -> str:
        return next((word for word in self.words if word.lower() == str(value).lower()), "?")


class FlagField(WordField):
    def __init__(self, initial: str | None = "false") -> None:
        super().__init__("true", "false", initial=initial)

    def clean(self, value: Any) -> bool:
        return bool(super().clean(value) == "true")


class WordsField(WordField):
    """Some of a few words, with commas between."""

    def clean(self, value: Any) -> frozenset[str]:
        return frozenset(WordField.clean(self, word.strip()) for word in value.split(","))


def _number(least: float, most: float, initial: float | None = None) -> forms.FloatField:
    return forms.FloatField(min_value=least, max_value=most, initial=initial)


_TIMES = {"starttime": TimeField(), "endtime": TimeField()}
_CODES = {name: forms.CharField() for name in ("network", "station", "location", "channel")}
_PLACE = {
    "minlatitude": _number(-90, 90),
    "maxlatitude": _number(-90, 90),
    "minlongitude": _number(-360, 360),
    "maxlongitude": _number(-360, 360),
    "latitude": _number(-90, 90, 0),
    "longitude": _number(-360, 360, 0),
    "minradius": _number(0, 180),
    "maxradius": _number(0, 180),
}
_NO_DATA = {"nodata": WordField("204", "404", initial="204")}
_HOLDINGS = {
    **_TIMES,
    **_CODES,
    "quality": forms.CharField(max_length=20),
    "merge": WordsField("samplerate", "quality", "overlap"),
    "limit": forms.IntegerField(min_value=1, max_value=10**9),
    "includerestricted": FlagField(None),
    "format": WordField("text", "geocsv", "json", "request", initial="text"),
    **_NO_DATA,
}
_ORDERS = ("nslc_time_quality_samplerate", "latestupdate", "latestupdate_desc")
# By service and method.
PARAMETERS: dict[tuple[str, str], dict[str, forms.Field]] = {
    ("event", "query"): {
        **_TIMES,
        **_PLACE,
        "mindepth": forms.FloatField(),
        "maxdepth": forms.FloatField(),
        "minmagnitude": forms.FloatField(),
        "maxmagnitude": forms.FloatField(),
        "magnitudetype": forms.CharField(max_length=32),
        "eventtype": forms.CharField(max_length=500),
        "includeallorigins": FlagField(),
        "includeallmagnitudes": FlagField(),
        "includearrivals": FlagField(),
        "eventid": forms.CharField(max_length=100),
        "limit": forms.IntegerField(min_value=1, max_value=10**9),
        "offset": forms.IntegerField(min_value=1, max_value=10**9, initial=1),
        "orderby": WordField("time", "time-asc", "magnitude", "magnitude-asc", initial="time"),
        "catalog": WordField(*Run.Kind.values),
        "contributor": forms.CharField(max_length=200),
        "updatedafter": TimeField(),
        "format": WordField("xml", "text", "geojson", initial="xml"),
        **_NO_DATA,
    },
    ("station", "query"): {
        **_TIMES,
        **{name: TimeField() for name in ("startbefore", "startafter", "endbefore", "endafter")},
        **_CODES,
        **_PLACE,
        "level": WordField("network", "station", "channel", "response", initial="station"),
        "includerestricted": FlagField("true"),
        "format": WordField("xml", "text", initial="xml"),
        **_NO_DATA,
    },
    ("dataselect", "query"): {
        **_TIMES,
        **_CODES,
        "quality": WordField("D", "R", "Q", "M", "B", initial="B"),
        "minimumlength": _number(0, 1e9, 0),
        "longestonly": FlagField(),
        "format": WordField("miniseed", initial="miniseed"),
        **_NO_DATA,
    },
    ("availability", "query"): {
        **_HOLDINGS,
        "orderby": WordField(*_ORDERS, initial=_ORDERS[0]),
        "mergegaps": _number(0, 1e10, 0),
        "show": WordField("latestupdate"),
    },
    ("availability", "extent"): {
        **_HOLDINGS,
        "orderby": WordField(*_ORDERS, "timespancount", "timespancount_desc", initial=_ORDERS[0]),
    },
}


def read_parameters(
    service: str, pairs: Iterable[tuple[str, str]], method: str = "query"
) -> Values:
    """Every parameter by its long name, with its default or `None`. Raises Refused."""
    fields = PARAMETERS[service, method]
    given: Values = {}
    for written, text in pairs:
        name = _LONG_NAMES.get(written.lower(), written.lower())
        if name not in fields:
            raise Refused(f"There is no parameter {written[:40]!r}.")
        if name in given:
            raise Refused(f"{name} is given twice.")
        # Some clients write a blank location as nothing, or as spaces.
        given[name] = _clean(name, fields[name], text.strip() or "--" * (name == "location"))
    values = {
        name: None if field.initial is None else field.clean(field.initial)
        for name, field in fields.items()
    } | given
    for low, high in (("starttime", "endtime"), *((f"min{n}", f"max{n}") for n in _ORDERED)):
        if low in given and high in given and given[low] > given[high]:
            raise Refused(f"{low} is beyond {high}.")
    return values


def _clean(name: str, field: forms.Field, text: str) -> Any:
    try:
        return field.clean(text)
    except ValidationError as problem:
        with translation.override("en"):
            cause = " ".join(problem.messages) if text else "It has no value."
        raise Refused(f"Cannot read {name}. {cause}") from None
