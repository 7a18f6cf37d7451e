"""What a finished search's page shows."""

from typing import Any

from django.core.paginator import Paginator
from django.db.models import Count, Max

from processing.detection.similarity.families import Detection
from processing.report.detections import detections_table
from webapp.search import models
from webapp.search.models import Search

_ROWS_A_PAGE = 100
_MOST_FAMILIES = 200
_MOST_PLOTTED = 20_000


def overview(search: Search, family: int | None, page: str | None) -> dict[str, Any]:
    """The families, the plots' data, and a page of the chosen family's detections or of all."""
    detections = search.detections.all()
    families = (
        detections.values("family")
        .annotate(members=Count("id"), best=Max("score"), events=Count("event"))
        .order_by("family")
    )
    listed = detections.filter(family=family) if family else detections
    plotted = detections.order_by("-mads", "time").values_list("time", "family", "score")[
        :_MOST_PLOTTED
    ]
    gather = search.gathers.get(str(family or 1))
    return {
        "count": detections.count(),
        "family_count": families.count(),
        "families": families[:_MOST_FAMILIES],
        "family": family,
        "page": Paginator(listed, _ROWS_A_PAGE).get_page(page),
        "has_unpromoted": listed.filter(event=None).exists(),
        "promotable": listed.filter(event=None).exclude(outcome="withdrawn").count(),
        "gather": gather,
        "plots": {
            "detections": [[time.timestamp(), *rest] for time, *rest in plotted],
            "family": family,
            "gather": gather,
        },
    }


def table(search: Search) -> bytes:
    """As `match` writes it, and then what promoting has found."""
    rows = list(search.detections.all())
    found: dict[str, list[Any]] = {
        "magnitude": [row.magnitude and round(row.magnitude, 2) for row in rows],
        "magnitude_type": [row.magnitude_type for row in rows],
        "lower_bound": ["yes" * row.lower_bound for row in rows],
        "event_id": [row.event_id for row in rows],
    }
    return detections_table([*map(loaded, rows)], **found if any(r.outcome for r in rows) else {})


def loaded(row: models.Detection) -> Detection:
    counts = row.channels, row.stations
    return Detection(row.time.timestamp(), row.score, row.mads, row.family, row.template, *counts)


def loaded_detections(search: Search) -> list[Detection]:
    return [loaded(row) for row in search.detections.all()]
