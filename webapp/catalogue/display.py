"""What the page shows of a catalogue. Figures count every event; plots draw a sample of many."""

from dataclasses import asdict, dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np
from django.db.models import F

from processing.arrays import Floats
from processing.catalogue.comparison import compare
from processing.catalogue.entries import Catalogue, Entry, Indices
from processing.catalogue.recurrence import Recurrence, gutenberg_richter
from processing.catalogue.selection import Selection
from processing.catalogue.swarm import Line, daily_counts, strike_line
from processing.mechanism.tensor import Tensor
from processing.report.balls import shaded_path
from processing.serial import from_plain
from processing.settings import Settings
from processing.times import to_datetime
from webapp.catalogue.sources import Source, among
from webapp.events.models import Event
from webapp.site.wording import coordinates

_MOST_DRAWN, _LARGEST_DRAWN = 4000, 400
_MOST_LISTED, _MOST_BALLS = 10, 200


@dataclass(frozen=True)
class _Listed:
    entry: Entry
    time: datetime
    coordinates: str
    is_ours: bool


def overview(
    source: Source, events: Catalogue, line: Line | None, width_km: float | None, settings: Settings
) -> dict[str, Any]:
    """The template's context for one event at least. `plots` is for its scripts."""
    recurrence = gutenberg_richter(events.magnitude, settings, source.scales(events))
    unmarked = source.imported.unmarked_types() if source.imported else {}
    if unmarked:
        recurrence = Recurrence(recurrence.magnitudes, recurrence.counts)
    law, rate = recurrence.law, daily_counts(events.time)
    section = line or strike_line(events)
    along, aside = section.project(events)
    inside = (along >= 0) & (along <= section.length_km) & (np.abs(aside) <= (width_km or np.inf))
    swath, drawn = events.take(inside), events.take(_sample(events))
    in_section = _sample(swath)
    sides = (-width_km, width_km) if width_km else ()
    plots = {
        "ours": source.imported is None,
        "events": _columns(drawn),
        "balls": {} if source.imported else _balls(drawn),
        "section": _columns(swath.take(in_section)) | {"along": _plain(along[inside][in_section])},
        "length": section.length_km,
        "tracks": [np.round(section.track(km), 5).T.tolist() for km in (0.0, *sides)],
        "rate": asdict(rate),
        "magnitudes": recurrence.magnitudes,
        "counts": recurrence.counts,
        "law": law and asdict(law) | {"follows": recurrence.follows_law},
    }
    return {
        "count": len(events),
        "drawn": len(drawn),
        "first": to_datetime(events.time[0]),
        "last": to_datetime(events.time[-1]),
        "recurrence": recurrence,
        "unmarked": unmarked,
        "rate": rate,
        "section": section,
        "in_section": len(swath),
        "largest": _largest(source, events),
        "plots": plots,
    }


def comparison(
    source: Source, other: Source, selection: Selection, settings: Settings
) -> dict[str, Any]:
    period = Selection(selection.start, selection.end)
    if period.start is not None:
        period = replace(period, start=period.start - settings.same_event_s)
    if period.end is not None:
        period = replace(period, end=period.end + settings.same_event_s)
    found = compare(source.load(period), other.load(period), selection, settings)
    pairs = _sample(found.ours)
    plots = {
        "ours": _columns(found.ours.take(pairs)),
        "theirs": _columns(found.theirs.take(pairs)),
        "missed": _columns(found.missed.take(_sample(found.missed))),
        "extra": _columns(found.extra.take(_sample(found.extra))),
        "names": [source.name, other.name],
    }
    differences = found.differences()
    return {
        "other": other,
        "settings": settings,
        "matched": len(found.ours),
        "missed": len(found.missed),
        "extra": len(found.extra),
        "largest_missed": _largest(other, found.missed),
        "largest_extra": _largest(source, found.extra),
        "differences": {name: _spread(values) for name, values in differences.items()},
        "plots": plots
        | {name: _plain(differences[name][pairs]) for name in ("east_km", "north_km")},
    }


def _balls(events: Catalogue) -> dict[int, str]:
    """The shaded part of each, as an SVG path, by event."""
    rows = Event.objects.filter(among(events.key.astype(int).tolist()), mechanism__isnull=False)
    largest = rows.order_by(F("magnitude").desc(nulls_last=True))[:_MOST_BALLS]
    tensors = largest.values_list("pk", "mechanism__found__tensor")
    return {key: shaded_path(from_plain(Tensor, tensor), 10) for key, tensor in tensors}


def _spread(values: Floats) -> list[float | None]:
    """The median, and the 10th and 90th percentiles."""
    known = values[np.isfinite(values)]
    return list(np.quantile(known, [0.5, 0.1, 0.9])) if known.size else [None] * 3


def _by_size(events: Catalogue, most: int) -> Indices:
    """The largest, in order."""
    smallness = np.nan_to_num(-events.magnitude, nan=99.0)
    top = np.argpartition(smallness, most)[:most] if len(events) > most else np.arange(len(events))
    return top[np.lexsort((top, smallness[top]))]


def _sample(events: Catalogue) -> Indices:
    """The largest events, and an even share of all in order of time."""
    if len(events) <= _MOST_DRAWN:
        return np.arange(len(events))
    even = np.linspace(0, len(events) - 1, _MOST_DRAWN - _LARGEST_DRAWN).astype(np.intp)
    return np.union1d(even, _by_size(events, _LARGEST_DRAWN))


def _largest(source: Source, events: Catalogue) -> list[_Listed]:
    return [
        _Listed(e, to_datetime(e.time), coordinates(e.latitude, e.longitude), not source.imported)
        for e in source.entries(events.take(_by_size(events, _MOST_LISTED)))
    ]


def _columns(events: Catalogue) -> dict[str, list[float | None]]:
    return {name: _plain(column) for name, column in vars(events).items()}


def _plain(column: Floats) -> list[float | None]:
    return [None if value != value else value for value in np.round(column, 5).tolist()]
