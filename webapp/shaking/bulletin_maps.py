"""The contours on a bulletin's PDF, which waits for no worker."""

import logging
from typing import Any

from alerts.bulletins.pdf_map import Isoseismals
from alerts.models import Bulletin
from alerts.policy.assessment import Assessment, Verdict
from processing.earth.lattice import Lattice
from processing.earth.sphere import distance_km
from processing.report.drawing import Frame
from processing.shaking.contours import intensity_contours
from webapp.events.models import Event, Run
from webapp.runtime.connections import OUTAGES
from webapp.shaking.cases import map_of_assessment
from webapp.shaking.models import Map

# A map of a source that is no farther than this from the bulletin's tells the same story.
_SAME_SIZE, _SAME_PLACE_KM = 0.15, 15.0
_NODES = 48

_log = logging.getLogger(__name__)


def isoseismals(bulletin: Bulletin, frame: Frame) -> Isoseismals | None:
    """The stored map of its moment if that is of its source, or else the laws' prediction."""
    told = bulletin.load_assessment()
    if not told.magnitude or told.other_type or bulletin.incident.verdict == Verdict.CANCELLED:
        return None
    try:
        return _stored(bulletin, told) or _predicted(bulletin, told, frame)
    except OUTAGES:
        raise
    except Exception:  # noqa: BLE001  (the bulletin matters more than its contours)
        _log.exception("Bulletin %d has no contours", bulletin.pk)
        return None


def _stored(bulletin: Bulletin, told: Assessment) -> Isoseismals | None:
    rows = Map.objects.done().filter(event__incident=bulletin.incident_id)
    row = rows.filter(revision__lte=told.revision).only("content", "areas").first()
    if row is None or not _is_alike(row.content, told):
        return None
    used = sum(not station["left_out"] for station in row.content["stations"])
    return Isoseismals(row.areas["features"], used)


def _is_alike(mapped: dict[str, Any], told: Assessment) -> bool:
    assert told.magnitude is not None
    was, now = mapped["origin"], told.origin
    moved_km = distance_km(was["latitude"], was["longitude"], now.latitude, now.longitude)
    return (
        abs(mapped["magnitude"] - told.magnitude.value) <= _SAME_SIZE
        and max(float(moved_km), abs(was["depth_km"] - now.depth_km)) <= _SAME_PLACE_KM
        and mapped["rupture_known"] == bool(told.slipped)
    )


def _predicted(bulletin: Bulletin, told: Assessment, frame: Frame) -> Isoseismals:
    """The first bulletin leaves before its event has a row."""
    event = Event.objects.filter(incident=bulletin.incident_id).select_related("run").first()
    run = event.run if event else Run(kind=bulletin.incident.mode)
    shaking, _ = map_of_assessment(told, (), run, at_once=True)
    steps = (frame.north - frame.south) / (_NODES - 1), (frame.east - frame.west) / (_NODES - 1)
    grid = shaking.grid(Lattice(frame.south, frame.west, *steps, _NODES, _NODES))
    return Isoseismals(intensity_contours(grid)["features"], 0)
