"""The shaking maps of events, and of scenarios and uploaded peaks, which are jobs."""

from typing import Any, Literal

from django.http import HttpRequest
from django.utils.translation import gettext_noop
from ninja import Router, Status
from ninja.errors import HttpError
from pydantic import BaseModel

from webapp.events.selection import visible_event
from webapp.shaking import files
from webapp.shaking.showing import Showing
from webapp.shaking.views import visible_job, wanted

_Name = Literal[
    "map.json", "intensity.geojson", "grid.xml", "uncertainty.xml", "towns.csv", "stations.csv"
]


class ShakingMap(BaseModel):
    kind: str
    revision: int | None
    made: str
    current: bool
    origin: dict[str, Any]
    magnitude: float
    regime: str
    regimes: list[dict[str, Any]]
    rupture_known: bool
    prediction_only: bool
    event_term_ln: float
    stations_used: int
    stations: list[dict[str, Any]]
    sites: list[dict[str, Any]]
    towns: list[dict[str, Any]]
    warnings: list[str]
    files: dict[str, str]


class Awaited(BaseModel):
    state: Literal["working"] = "working"


of_events, of_jobs = Router(tags=[gettext_noop("Events")]), Router(tags=[gettext_noop("Jobs")])
_ANSWERS = {200: ShakingMap, 202: Awaited}
_READ = gettext_noop("Read its shaking map. While the answer is 202, ask again")
_DOWNLOAD = gettext_noop("Download a file of its shaking map")


@of_events.get("/{int:event_id}/shaking", response=_ANSWERS, summary=_READ)
def read_event_map(request: HttpRequest, event_id: int) -> Any:
    return _described(
        request, wanted(visible_event(request.user, event_id, light=True), request.user)
    )


@of_events.get("/{int:event_id}/shaking/{name}", summary=_DOWNLOAD)
def download_event_map(request: HttpRequest, event_id: int, name: _Name) -> Any:
    return _file(wanted(visible_event(request.user, event_id, light=True), request.user), name)


@of_jobs.get("/{int:job_id}/shaking", response=_ANSWERS, summary=_READ)
def read_job_map(request: HttpRequest, job_id: int) -> Any:
    return _described(request, wanted(visible_job(request.user, job_id), request.user))


@of_jobs.get("/{int:job_id}/shaking/{name}", summary=_DOWNLOAD)
def download_job_map(request: HttpRequest, job_id: int, name: _Name) -> Any:
    return _file(wanted(visible_job(request.user, job_id), request.user), name)


def _described(request: HttpRequest, shown: Showing) -> Any:
    if shown.row is None and shown.awaited:
        return Status(202, Awaited())
    _require_map(shown)
    links = {name: request.build_absolute_uri(f"{request.path}/{name}") for name in files.NAMES}
    return files.about(shown) | shown.content | {"files": links}


def _file(shown: Showing, name: str) -> Any:
    _require_map(shown)
    return files.file_of(shown, name)


def _require_map(shown: Showing) -> None:
    if shown.row is None:
        cause = "Only an earthquake that has a magnitude, and is not cancelled, has a shaking map."
        cause = "Its shaking map could not be made." if shown.failed else cause
        cause = "Its shaking map is being made. Ask again." if shown.awaited else cause
        raise HttpError(404, cause)
