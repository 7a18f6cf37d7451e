"""All that a report says, in no language. Its page, its PDF and its message are made of this."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
from django.db.models import BooleanField, Case, When

from processing.catalogue.entries import Catalogue
from processing.settings import Settings
from processing.solutions import magnitude_scale
from processing.stations import Station
from webapp.acquisition.uptime import PeriodUptime, uptime_between
from webapp.catalogue.display import overview
from webapp.catalogue.sources import Source
from webapp.events.filters import within
from webapp.events.models import CANCELLED, REVIEWED, EventQuerySet, EventType, Run
from webapp.network import configuration
from webapp.reports.scopes import TICK_S, Kind, Scope, midnight

_LIVE = Source(Run.Kind.LIVE, "", type="")
_HOUR_S = 3600
_MOST_HOURS, _MOST_BARS = 72, 120


class Listed(NamedTuple):
    """The first six are a `Catalogue`'s columns."""

    id: int
    time: float
    latitude: float
    longitude: float
    depth_km: float
    magnitude: float | None
    scale: str
    has_assumed_depth: bool
    type: str
    reviewed: bool


@dataclass(frozen=True)
class Counts:
    """Earthquakes in each span of `days` local days, or with 0 in each hour, from `starts`."""

    days: int
    starts: list[datetime]
    reviewed: list[int]
    unreviewed: list[int]


@dataclass(frozen=True)
class Report:
    """As of `made`. `figures` are the catalogue page's, of the earthquakes alone, if there are any.

    `others` exist and are no earthquakes; `struck` do not exist. Restricted stations are counted
    in `withheld`, and are in nothing else.
    """

    scope: Scope
    made: float
    earthquakes: list[Listed]
    others: list[Listed]
    struck: int
    figures: dict[str, Any]
    uptime: PeriodUptime
    stations: list[Station]
    withheld: int

    @property
    def unreviewed(self) -> int:
        return sum(not event.reviewed for event in self.earthquakes)

    @property
    def largest(self) -> Listed | None:
        sized = (event for event in self.earthquakes if event.magnitude is not None)
        return max(sized, key=lambda event: event.magnitude or 0.0, default=None)

    @property
    def until(self) -> float:
        return min(self.scope.end, self.made)

    def by_magnitude(self) -> list[tuple[int | None, int, int]]:
        """Each whole magnitude, as it is printed, with its earthquakes and its unreviewed."""
        tally = Counter(
            (None if e.magnitude is None else math.floor(round(e.magnitude, 1)), e.reviewed)
            for e in self.earthquakes
        )
        wholes = sorted({w for w, _ in tally}, key=lambda w: math.inf if w is None else w)
        return [(w, tally[w, True] + tally[w, False], tally[w, False]) for w in wholes]

    def counts(self) -> Counts:
        scope = self.scope
        if scope.kind is not Kind.MONTH and scope.end - scope.start <= _MOST_HOURS * _HOUR_S:
            first = scope.local(scope.start).replace(minute=0, second=0, microsecond=0)
            days, edges = 0, np.arange(first.timestamp(), scope.end, _HOUR_S).tolist()
        else:
            span = (scope.last_day - scope.first_day).days + 1
            days = math.ceil(span / _MOST_BARS)
            firsts = (scope.first_day + timedelta(n) for n in range(0, span, days))
            edges = [midnight(day, scope.zone) for day in firsts]
        reviewed, unreviewed = (
            np.histogram(
                [e.time for e in self.earthquakes if e.reviewed is wanted], [*edges, scope.end]
            )[0].tolist()
            for wanted in (True, False)
        )
        return Counts(days, [scope.local(edge) for edge in edges], reviewed, unreviewed)


def events_in(scope: Scope) -> EventQuerySet:
    """Live ones of every type, but none that the public may not yet hear of."""
    limits = replace(scope.limits, start=scope.start, end=scope.end - TICK_S)
    rows: Any = _LIVE.rows()
    events: EventQuerySet = rows.filter(within(limits))
    return events


def gather(scope: Scope, now: float) -> Report:
    network, events = configuration.current(), _listed(scope)
    earthquakes = [event for event in events if event.type == EventType.EARTHQUAKE]
    struck = sum(event.type == EventType.NOT_EXISTING for event in events)
    others = [e for e in events if e.type not in (EventType.EARTHQUAKE, EventType.NOT_EXISTING)]
    figures = {}
    if earthquakes:
        figures = _figures(scope, earthquakes, network.settings)
    uptime = uptime_between(scope.start, scope.end, now)
    shown = {s: share for s, share in uptime.stations.items() if s not in network.restricted}
    return Report(
        scope,
        now,
        earthquakes,
        others,
        struck,
        figures,
        replace(uptime, stations=shown),
        [station for station in network.stations if station.id not in network.restricted],
        len(uptime.stations) - len(shown),
    )


def _figures(scope: Scope, earthquakes: list[Listed], settings: Settings) -> dict[str, Any]:
    """With a second section, at right angles, and plots that span the period and not its events."""
    columns = Catalogue.of_rows(np.array([event[:6] for event in earthquakes], dtype=float))
    figures = overview(_LIVE, columns, scope.line, scope.width_km, settings)
    plots = figures["plots"]
    drawn = columns.take(np.isin(columns.key, plots["section"]["key"]))
    plots["section"]["across"] = np.round(figures["section"].project(drawn)[1], 3).tolist()
    days = (scope.end - scope.start) / (24 * _HOUR_S)
    plots["rate"] = {"start": scope.start, "days": days, "counts": [len(columns)]}
    return figures


def _listed(scope: Scope) -> list[Listed]:
    """In one query, so that an event that is retyped meanwhile is counted once."""
    flags = {
        name: Case(When(condition, then=True), default=False, output_field=BooleanField())
        for name, condition in (("is_reviewed", REVIEWED), ("is_struck", CANCELLED))
    }
    rows = events_in(scope).annotate(**flags).order_by("origin_time", "id")
    place = "latitude", "longitude", "depth_km", "depth_type"
    size = "magnitude", "magnitude_type", "declared"
    return [
        Listed(
            row.id,
            row.origin_time.timestamp(),
            row.latitude,
            row.longitude,
            row.depth_km,
            row.magnitude,
            magnitude_scale(row.magnitude_type, row.declared),
            row.depth_type == "assumed",
            EventType.NOT_EXISTING if row.is_struck else row.stated_type,
            row.is_reviewed,
        )
        for row in rows.values_list(
            "id", "origin_time", *place, *size, "stated_type", *flags, named=True
        )
    ]
