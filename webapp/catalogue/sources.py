"""The catalogues that the page can show: our events of one kind of run, or an imported one."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
from django.db import connection
from django.db.models import Count, Q, QuerySet
from django.db.models.expressions import RawSQL
from django.utils.translation import gettext as _

from processing.catalogue.comparison import without_repeats
from processing.catalogue.entries import Catalogue, Entry
from processing.catalogue.event_types import WITHDRAWN
from processing.catalogue.selection import Selection
from processing.hypocentres import Hypocentre
from processing.origins import DepthType
from processing.solutions import magnitude_scale
from webapp.access.roles import Visitor
from webapp.catalogue.models import ImportedCatalogue, ImportedEvent
from webapp.events.filters import EXISTING, NOT_EARTHQUAKES, Filter, within
from webapp.events.models import REVIEWED, Event, EventType, Run
from webapp.network import configuration

_COLUMNS = "id", "origin_time", "latitude", "longitude", "depth_km", "magnitude"
# Postgres packs the rows into one block of doubles. Making Python objects of 100,000 rows would
# take several times as long as all the rest of the page.
_PACKED = """
    SELECT string_agg(
        float8send(id) || float8send(date_part('epoch', origin_time))
        || float8send(latitude) || float8send(longitude)
        || float8send(coalesce(depth_km, 'NaN')) || float8send(coalesce(magnitude, 'NaN')), '')
    FROM ({}) AS chosen
"""
_BATCH = 2000
# The same records can be analysed or replayed many times.
_REPEATABLE = Run.Kind.UPLOAD, Run.Kind.REPLAY


@dataclass(frozen=True)
class Source:
    """`key` is a kind of run, or the id of the `imported` catalogue.

    It holds the events of that `type` and `review`, which are as in `Filter`.
    """

    key: str
    name: str
    imported: ImportedCatalogue | None = None
    viewer: Visitor = None
    type: str = EventType.EARTHQUAKE.value
    review: str = ""

    def rows(self) -> QuerySet[Any]:
        if self.imported:
            rows = ImportedEvent.objects.filter(_imported_as(self.type), catalogue=self.imported)
            return rows.filter(reviewed=self.review == "reviewed") if self.review else rows
        if self.key == Run.Kind.LIVE:
            events = Event.objects.announced()
        else:
            is_private = self.key == Run.Kind.UPLOAD
            events = Event.objects.visible_to(self.viewer) if is_private else Event.objects.all()
            events = events.filter(run__kind=self.key)
        return Filter(type=self.type, review=self.review).apply(events.unmerged()).order_by()

    def load(self, selection: Selection) -> Catalogue:
        if self.key not in _REPEATABLE or self.type == EventType.NOT_EXISTING:
            return _load(self.rows(), selection)
        # Before the filters, or they would choose among the solutions of one earthquake.
        whole = replace(self, type=EXISTING, review="")
        rows = whole.rows()
        events, run_of = _load(rows, Selection()), dict(rows.values_list("pk", "run"))
        when = {pk: t.timestamp() for pk, t in rows.filter(REVIEWED).values_list("pk", "updated")}
        runs, records, reviewed = (
            np.array([of.get(int(k), 0) for k in events.key])
            for of in (run_of, whole._records(), when)
        )
        events = without_repeats(events, runs, records, reviewed, configuration.current().settings)
        return events.take(np.isin(events.key, _load(self.rows(), selection).key))

    def _records(self) -> dict[int, int]:
        """For each event, the last run on its records.

        Those are an upload's, with its reprocessings; or the files that a replay is named for.
        """
        upload = "run__job__parent"
        columns = "pk", "run", "run__name", upload, f"{upload}__arguments__event"
        records: dict[int, object] = {}
        last: dict[object, int] = {}
        for pk, run, name, parent, source in self.rows().order_by("run").values_list(*columns):
            if self.key == Run.Kind.REPLAY:
                records[pk] = name or run
            elif source:
                records[pk] = records.get(source, ("event", source))
            else:
                records[pk] = ("upload", parent) if parent else run
            last[records[pk]] = run
        return {pk: last[own] for pk, own in records.items()}

    def left_out(self, selection: Selection) -> dict[str, int]:
        """How many events of each type that is no earthquake would pass the filters."""
        if self.type != EventType.EARTHQUAKE:
            return {}
        if self.imported:
            column, others = "other_type", replace(self, type="").rows().exclude(other_type="")
            others = others.filter(within(selection))
        else:
            column, source = "stated_type", replace(self, type=NOT_EARTHQUAKES)
            others = source.rows()
            if others.exists():
                others = others.filter(among(source.load(selection).key.astype(int).tolist()))
        counts = others.values_list(column).annotate(count=Count("id"))
        return dict(counts.order_by("-count", column))

    def scales(self, events: Catalogue) -> Counter[str]:
        """The magnitude types of an even sample of these events."""
        keys = events.key[:: len(events) // _BATCH + 1].astype(int).tolist()
        found: Counter[str] = Counter()
        types = self.rows().filter(among(keys)).values_list("magnitude_type")
        for name, count in types.annotate(Count("id")):
            found[name if self.imported else magnitude_scale(name)] += count
        return found

    def entries(self, events: Catalogue) -> Iterator[Entry]:
        """These events in full, in their order. One that was deleted meanwhile is left out."""
        for first in range(0, len(events), _BATCH):
            keys = events.key[first : first + _BATCH].astype(int).tolist()
            listed: Any = self.rows()
            rows = (listed if self.imported else listed.with_verdicts()).in_bulk(keys)
            for row in filter(None, map(rows.get, keys)):
                yield (_theirs(row) if self.imported else event_entry(row, self.key, None))


def all_sources(viewer: Visitor) -> list[Source]:
    ours = {
        Run.Kind.LIVE: _("Our live events"),
        Run.Kind.REPLAY: _("Our replays"),
        Run.Kind.UPLOAD: _("Our uploads"),
        Run.Kind.DRILL: _("Our drills"),
    }
    rows = list(ImportedCatalogue.objects.all())
    names = Counter(row.name for row in rows)
    imported = (
        Source(str(r.pk), f"{r.name} ({r.imported_by})" if names[r.name] > 1 else r.name, r)
        for r in rows
    )
    return [*(Source(kind.value, name, None, viewer) for kind, name in ours.items()), *imported]


def _load(rows: QuerySet[Any], selection: Selection) -> Catalogue:
    sql, parameters = rows.filter(within(selection)).values(*_COLUMNS).query.sql_with_params()
    with connection.cursor() as cursor:
        cursor.execute(_PACKED.format(sql), parameters)
        (packed,) = cursor.fetchone()
    return Catalogue.of_rows(np.frombuffer(packed or b"", ">f8").astype(float))


def among(keys: list[int]) -> Q:
    """As `pk__in`, with one array: Django prepares each value of a list by itself, slowly."""
    return Q(pk__in=RawSQL("SELECT unnest(%s::bigint[])", [keys]))


def _imported_as(wanted: str) -> Q:
    existing = ~Q(other_type__in=(WITHDRAWN, Run.Kind.DRILL))
    return {
        "": Q(),
        EventType.EARTHQUAKE.value: Q(other_type=""),
        EXISTING: existing,
        NOT_EARTHQUAKES: existing & ~Q(other_type=""),
    }.get(wanted, Q(other_type=wanted))


def event_entry(event: Event, kind: str, located: Hypocentre | None, region: str = "") -> Entry:
    if solution := event.load_solution():
        located = solution.hypocentre
    place = event.latitude, event.longitude, event.depth_km
    # Residuals and errors are not those of a place that an operator has moved the event to.
    if located and place != (
        located.origin.latitude,
        located.origin.longitude,
        located.origin.depth_km,
    ):
        located = None
    return Entry(
        str(event.pk),
        event.origin_time.timestamp(),
        *place,
        event.magnitude,
        magnitude_scale(event.magnitude_type, event.declared),
        event.magnitude_uncertainty,
        region,
        reviewed=bool(solution) if event.cancelled else event.reviewed,
        kind=kind,
        hypocentre=located,
        depth_type=cast(DepthType | None, event.depth_type or None),
        cancelled=event.cancelled,
        other_type=str(event.other_type or ""),
        updated=event.updated.timestamp(),
    )


def _theirs(row: ImportedEvent) -> Entry:
    return Entry(
        row.name,
        row.origin_time.timestamp(),
        row.latitude,
        row.longitude,
        row.depth_km,
        row.magnitude,
        row.magnitude_type,
        row.magnitude_uncertainty,
        row.place,
        row.reviewed,
        row.kind,
        other_type=row.other_type,
    )
