"""What a page shows of the forecasts of one event or scenario."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.urls import reverse
from django.utils.translation import get_language

from alerts.bulletins.wording import basis_words
from alerts.policy.assessment import Verdict
from processing.times import to_datetime
from processing.tsunami.results import Band, Coast, WaveForecast, most_pressing
from webapp.events.models import Event
from webapp.jobs.models import Job
from webapp.tsunami.forecast_queue import is_set_aside
from webapp.tsunami.models import Forecast, ForecastQuerySet

# A page asks for these at `drawing`, when its map shows them.
_BULKY = ("contours", "values")
_HOURS_FROM = 4


@dataclass(frozen=True)
class When:
    """`clock` is in UTC, for an earthquake that has a time. Minutes are rounded down."""

    minutes: int
    clock: datetime | None

    def __str__(self) -> str:
        hours, minutes = divmod(self.minutes, 60)
        return f"{self.minutes} min" if hours < _HOURS_FROM else f"{hours} h {minutes:02} min"


@dataclass(frozen=True)
class Row:
    """`times` are of the first dangerous wave, the highest, and the sea's first movement."""

    name: str
    coast: Coast
    times: tuple[When | None, ...]


def _forecasts(subject: Event | Job, until: int | None = None) -> ForecastQuerySet:
    rows = Forecast.objects.filter(**{"event" if isinstance(subject, Event) else "job": subject})
    return rows if until is None else rows.filter(revision__lte=until)


def stamp(subject: Event | Job, until: int | None = None) -> str:
    """It changes whenever `section` would."""
    updated = max(_forecasts(subject, until).values_list("updated", flat=True), default=None)
    review = subject.load_review() if isinstance(subject, Event) else None
    return f"{updated.timestamp() if updated else 0}-{review.number if review else 0}"


def section(subject: Event | Job, until: int | None = None) -> dict[str, Any]:
    """The template's context, as it was at revision `until`. Its `data` are for the script.

    An event's page follows the site's version, and a scenario's asks at `url` while it waits.
    """
    rows, is_event = _forecasts(subject, until), isinstance(subject, Event)
    known = stamp(subject, until)
    newest, shown = rows.brief().first(), rows.published().defer("settings").first()
    working = newest is not None and newest.state == Forecast.State.WORKING
    url = reverse("tsunami-job", args=[subject.pk]) if working and not is_event else None
    data: dict[str, Any] = {"url": url, "stamp": known, "begun": newest is not None}
    context: dict[str, Any] = {"newest": newest, "working": working, "data": data}
    if shown is None:
        return context
    forecast = shown.load()
    origin_time = shown.source["origin_time"] if is_event else None
    towns = [_row(coast, origin_time) for coast in most_pressing(forecast.towns)]
    stretches = [_row(coast, origin_time) for coast in most_pressing(forecast.stretches)]
    data |= {
        "forecast": reverse("tsunami-forecast", args=[shown.pk]),
        "drawings": {
            name: {key: value for key, value in drawn.items() if key not in _BULKY}
            for name, drawn in shown.drawings.items()
        },
    }
    return context | {
        "shown": shown,
        "forecast": forecast,
        "tables": {"towns": towns, "stretches": stretches},
        "overruled": isinstance(subject, Event) and _is_overruled(forecast, subject),
        "basis": forecast.entered and basis_words(forecast.entered),
        **_summary(forecast, towns),
    }


def _is_overruled(forecast: WaveForecast, event: Event) -> bool:
    if (review := event.load_review()) is None or review.verdict is Verdict.CANCELLED:
        return review is not None
    return is_set_aside(forecast.entered, event) if forecast.entered else review.overrules(forecast)


def drawing(row: Forecast, name: str) -> dict[str, Any]:
    """The `coasts`, or one of its drawings in full. It has none once a newer forecast has."""
    if name != "coasts":
        return dict(row.drawings.get(name, {}))
    forecast = row.load()
    return {"coasts": [_drawn(_row(c, None)) for c in (*forecast.stretches, *forecast.towns)]}


def _row(coast: Coast, origin_time: float | None) -> Row:
    def when(after_s: float) -> When:
        clock = None if origin_time is None else to_datetime(origin_time + after_s)
        return When(int(after_s // 60), clock)

    seconds = coast.wave.danger_s, coast.wave.peak_s, coast.wave.arrival_s
    times = tuple(None if s is None else when(s) for s in seconds)
    return Row(coast.shore.name_in(get_language() or "en"), coast, times)


def _summary(forecast: WaveForecast, towns: list[Row]) -> dict[str, Any]:
    """The worst band, and the first town in the worst band that has any."""
    worst = max((coast.wave.band for coast in forecast.coasts), default=Band.SLIGHT)
    first = max(towns, key=lambda row: row.coast.wave.band, default=None)
    return {"worst": worst, "first": first if first and first.coast.wave.band else None}


def _drawn(row: Row) -> dict[str, Any]:
    shore, wave = row.coast.shore, row.coast.wave
    return {
        "name": row.name,
        "place": (shore.latitude, shore.longitude),
        "lines": shore.lines,
        "band": wave.band,
        "span": wave.span,
        "minutes": int(wave.due_s // 60),
        "peak_minutes": int((wave.peak_s or 0.0) // 60),
        "uplift_m": row.coast.uplift_m,
    }
