"""An event's mechanism, and solving an upload's."""

from typing import Any

from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_noop
from ninja import Router, Status
from pydantic import BaseModel, Field

from processing.mechanism.results import MechanismMethod
from processing.report.mechanisms import attempt_json
from webapp.api.v1.jobs import Job, describe_job, own_job, visible_jobs
from webapp.api.v1.paging import Strict
from webapp.api.v1.uploads import Origin, Word
from webapp.events.selection import visible_event
from webapp.jobs import lifecycle, models
from webapp.mechanisms.kinds import RUN
from webapp.mechanisms.orders import Order, outcome_of, start_run
from webapp.mechanisms.withholding import attempt_for, solution_in_force
from webapp.uploads.models import UPLOAD

of_events = Router(tags=[gettext_noop("Events")])
of_uploads = Router(tags=[gettext_noop("Uploads")])


class EventMechanism(BaseModel):
    reviewed: bool
    origin: dict[str, Any]
    magnitude: dict[str, Any] | None
    mechanism: dict[str, Any]
    refused: list[dict[str, str]]


class MechanismRequest(Strict):
    method: MechanismMethod
    origin: Origin | None = None
    without: list[Word] = Field([], max_length=1000)
    settings: dict[Word, int | float | Word] = {}


class MechanismRun(Job):
    results: dict[str, Any] | None


@of_events.get(
    "/{int:event_id}/mechanism",
    response=EventMechanism,
    summary=gettext_noop("Read an event's mechanism, with its fits"),
)
def read_mechanism(request: HttpRequest, event_id: int) -> Any:
    row = solution_in_force(visible_event(request.user, event_id, light=True))
    if row is None or (attempt := attempt_for(request.user, row)) is None:
        raise Http404
    return attempt_json(attempt) | {"reviewed": row.reviewed}


@of_uploads.post(
    "/{int:upload_id}/mechanisms",
    response={201: MechanismRun},
    summary=gettext_noop("Solve the mechanisms in an upload"),
)
def start_mechanism_run(request: HttpRequest, upload_id: int, body: MechanismRequest) -> Any:
    upload, origin = own_job(request, kind=UPLOAD, pk=upload_id), body.origin
    order = Order(body.method, origin.load() if origin else None, (*body.without,), body.settings)
    return Status(201, _run(request, start_run(request.user, upload, order, upload.title)))


@of_uploads.get(
    "/{int:upload_id}/mechanisms/{int:job_id}",
    response=MechanismRun,
    summary=gettext_noop("Read that job, with its results once it is done"),
)
def read_mechanism_run(request: HttpRequest, upload_id: int, job_id: int) -> Any:
    lifecycle.resend_lost()
    jobs = visible_jobs(request).filter(kind=RUN, parent=upload_id)
    return _run(request, get_object_or_404(jobs, pk=job_id))


def _run(request: HttpRequest, job: models.Job) -> dict[str, Any]:
    is_done = job.state == models.Job.State.DONE
    return describe_job(request, job) | {"results": outcome_of(job).document() if is_done else None}
