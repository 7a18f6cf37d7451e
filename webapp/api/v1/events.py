"""Events and their revisions."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Annotated, Any, Literal

from django.db.models import F
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_noop
from ninja import Query, Router
from pydantic import AfterValidator, BaseModel, Field

from alerts.policy.assessment import Verdict
from processing.origins import DepthType
from processing.report.event_json import event_json
from processing.report.mechanisms import mechanism_json
from webapp.api.v1.paging import Page, Paging, page
from webapp.events.filters import Filter
from webapp.events.models import Event, EventQuerySet, Revision, Run
from webapp.events.withholding import load_without, withheld_from
from webapp.fdsn.areas import between_meridians, given
from webapp.fdsn.events import ORDERS
from webapp.fdsn.parameters import read_time
from webapp.site.wording import place_names

router = Router(tags=[gettext_noop("Events")])

Instant = Annotated[datetime, AfterValidator(lambda time: read_time(time.isoformat()))]
_Kind = Literal["live", "drill", "replay", "upload"]
_Type = Literal[
    "earthquake",
    "quarry blast",
    "explosion",
    "volcanic eruption",
    "landslide",
    "other event",
    "not existing",
]


class EventFilter(Paging):
    kind: _Kind = "live"
    type: _Type | None = None
    review: Literal["reviewed", "unreviewed"] | None = None
    start: Instant | None = None
    end: Instant | None = None
    updated_after: Instant | None = None
    min_magnitude: float | None = None
    max_magnitude: float | None = None
    south: float | None = Field(None, ge=-90, le=90)
    north: float | None = Field(None, ge=-90, le=90)
    west: float | None = Field(None, ge=-360, le=360)
    east: float | None = Field(None, ge=-360, le=360)
    order: Literal["time", "time-asc", "magnitude", "magnitude-asc"] = "time"


class Hypocentre(BaseModel):
    time: datetime
    latitude: float
    longitude: float
    depth_km: float
    depth_type: DepthType | None = None


class Magnitude(BaseModel):
    type: str
    value: float
    uncertainty: float | None


class Plane(BaseModel):
    strike_deg: float
    dip_deg: float
    rake_deg: float


class MechanismSummary(BaseModel):
    method: Literal["polarities", "regional", "wphase"]
    grade: Literal["A", "B", "C"]
    reviewed: bool
    faulting: Literal["normal", "reverse", "strike-slip", "oblique"]
    planes: list[Plane]
    depth_km: float | None


class EventSummary(BaseModel):
    id: int
    kind: _Kind
    type: _Type
    origin: Hypocentre
    magnitude: Magnitude | None
    mechanism: MechanismSummary | None
    place: str
    revision: int
    final: bool
    declared: bool
    public: bool
    reviewed: bool
    verdict: str | None
    merged_into: int | None
    updated: datetime
    page: str


class RevisionSummary(BaseModel):
    number: int
    data_time: datetime
    created: datetime
    magnitude: Magnitude | None
    final: bool


class RevisionDetail(RevisionSummary):
    origin: dict[str, Any]
    magnitudes: list[dict[str, Any]]
    rupture: dict[str, Any] | None
    offsets: list[dict[str, Any]]
    refused: list[dict[str, str]]


def _visible(request: HttpRequest) -> EventQuerySet:
    return Event.objects.visible_to(request.user).with_verdicts().annotate(kind=F("run__kind"))


@router.get("", response=Page[EventSummary], summary=gettext_noop("List events"))
def list_events(request: HttpRequest, query: Query[EventFilter]) -> Any:
    limits = {
        "run__kind": query.kind,
        "origin_time__gte": query.start,
        "origin_time__lte": query.end,
        "updated__gt": query.updated_after,
        "magnitude__gte": query.min_magnitude,
        "magnitude__lte": query.max_magnitude,
        "latitude__gte": query.south,
        "latitude__lte": query.north,
    }
    events = _visible(request).filter(given(limits), between_meridians(query.west, query.east))
    events = Filter(type=query.type or "", review=query.review or "").apply(events)
    ordered = events.order_by(*ORDERS[query.order])
    return page(request, ordered, query, lambda rows: _summaries(request, rows))


@router.get("/{int:event_id}", response=EventSummary, summary=gettext_noop("Read an event"))
def read_event(request: HttpRequest, event_id: int) -> Any:
    return _summaries(request, [get_object_or_404(_visible(request), pk=event_id)])[0]


@router.get(
    "/{int:event_id}/revisions",
    response=Page[RevisionSummary],
    summary=gettext_noop("List an event's revisions, oldest first"),
)
def list_revisions(request: HttpRequest, event_id: int, query: Query[Paging]) -> Any:
    revisions = get_object_or_404(_visible(request), pk=event_id).revisions.light()
    return page(request, revisions, query, lambda rows: [*map(_revision, rows)])


@router.get(
    "/{int:event_id}/revisions/{int:number}",
    response=RevisionDetail,
    summary=gettext_noop("Read a revision as the system computed it"),
)
def read_revision(request: HttpRequest, event_id: int, number: int) -> Any:
    event = get_object_or_404(_visible(request), pk=event_id)
    row = get_object_or_404(event.revisions, number=number)
    return event_json([load_without(row, withheld_from(request.user))]) | _revision(row)


def _summaries(request: HttpRequest, events: Sequence[Event]) -> list[dict[str, Any]]:
    places = place_names([e.latitude for e in events], [e.longitude for e in events])
    site = request.build_absolute_uri("/").rstrip("/")
    summaries = []
    for event, place in zip(events, places, strict=True):
        kind = vars(event)["kind"]
        vouched = event.verdict in (Verdict.CONFIRMED, Verdict.CORRECTED)
        announced = kind == Run.Kind.LIVE and (vouched or not event.gnss_only)
        summaries.append(
            {
                "id": event.pk,
                "kind": kind,
                "type": event.event_type.value,
                "origin": {
                    "time": event.origin_time.astimezone(UTC),
                    "latitude": round(event.latitude, 4),
                    "longitude": round(event.longitude, 4),
                    "depth_km": round(event.depth_km, 2),
                    "depth_type": event.depth_type or None,
                },
                "magnitude": _magnitude(event),
                "mechanism": _mechanism(event),
                "place": place,
                "revision": event.revision_number,
                "final": event.final,
                "declared": event.declared,
                "public": announced and not event.cancelled,
                "reviewed": bool(event.solution) if event.cancelled else event.reviewed,
                "verdict": event.verdict or None,
                "merged_into": Event.objects.kept_for(event.pk) if event.merged else None,
                "updated": event.updated,
                "page": site + event.get_absolute_url(),
            }
        )
    return summaries


def _mechanism(event: Event) -> dict[str, Any] | None:
    adopted = event.load_mechanism()
    return mechanism_json(adopted.found) | {"reviewed": adopted.reviewed} if adopted else None


def _revision(row: Revision) -> dict[str, Any]:
    times = {"data_time": row.data_time, "created": row.created}
    return {"number": row.number, **times, "magnitude": _magnitude(row), "final": row.final}


def _magnitude(row: Event | Revision) -> dict[str, Any] | None:
    if row.magnitude is None:
        return None
    uncertainty = row.magnitude_uncertainty and round(row.magnitude_uncertainty, 3)
    return {
        "type": row.magnitude_type,
        "value": round(row.magnitude, 3),
        "uncertainty": uncertainty,
    }
