"""Sending files, and having them analysed. An upload and each analysis of it are jobs."""

from typing import Annotated, Any

from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_noop
from ninja import File, Form, Query, Router, Status, UploadedFile
from ninja.errors import HttpError
from pydantic import BaseModel, Field

from processing import origins
from processing.earth.sphere import signed_longitude
from processing.errors import InputError
from processing.serial import from_plain
from webapp.api.v1.events import Instant
from webapp.api.v1.jobs import Job, describe_job, job_page, own_job, visible_jobs
from webapp.api.v1.paging import Page, Paging, Strict
from webapp.jobs import lifecycle, models
from webapp.storage import quota
from webapp.uploads import limits, results, starting
from webapp.uploads.choices import Choices
from webapp.uploads.inventory import Inventory
from webapp.uploads.models import ANALYSIS, UPLOAD

router = Router(tags=[gettext_noop("Uploads")])

Word = Annotated[str, Field(max_length=100, pattern=r"^[^\x00]*$")]


class Origin(Strict):
    time: Instant
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=360)
    depth_km: float = Field(ge=0, le=800)

    def load(self) -> origins.Origin:
        place = self.latitude, signed_longitude(self.longitude), self.depth_km
        return origins.Origin(self.time.timestamp(), *place)


class AnalysisRequest(Strict):
    origin: Origin | None = None
    settings: dict[Word, int | float | Word] = {}
    origin_from_files: bool = True
    site_metadata: bool = True
    whole_records: bool = False
    magnitude: float | None = Field(None, ge=1, le=10)


class UploadedEntry(BaseModel):
    name: str
    format: str | None
    problem: str | None


class Upload(Job):
    files: list[UploadedEntry]
    stations: list[str]
    missing: list[str]
    warnings: list[str]
    analyses: list[int]


class Analysis(Job):
    event_ids: list[int]
    results: dict[str, Any] | None


class Quota(BaseModel):
    used_bytes: int
    limit_bytes: int
    left_bytes: int


@router.get(
    "/quota", response=Quota, summary=gettext_noop("Read how much you store, and may store")
)
def read_quota(request: HttpRequest) -> Any:
    usage = quota.usage(request.user.pk)
    return Quota(used_bytes=usage.used, limit_bytes=usage.limit, left_bytes=usage.left)


@router.get("", response=Page[Job], summary=gettext_noop("List your uploads and those shared"))
def list_uploads(request: HttpRequest, query: Query[Paging]) -> Any:
    return job_page(request, visible_jobs(request).filter(kind=UPLOAD), query)


@router.post("", response={201: Upload}, summary=gettext_noop("Upload files"))
def create_upload(
    request: HttpRequest, files: File[list[UploadedFile]], title: Form[str] = ""
) -> Any:
    _check_size(files)
    return Status(201, _upload(request, starting.create_upload(request.user, files, title)))


@router.get(
    "/{int:upload_id}",
    response=Upload,
    summary=gettext_noop("Read what an upload's files are, and what they lack"),
)
def read_upload(request: HttpRequest, upload_id: int) -> Any:
    lifecycle.resend_lost()
    return _upload(request, get_object_or_404(visible_jobs(request), kind=UPLOAD, pk=upload_id))


@router.post(
    "/{int:upload_id}/files", response=Upload, summary=gettext_noop("Add files to an upload")
)
def add_files(request: HttpRequest, upload_id: int, files: File[list[UploadedFile]]) -> Any:
    upload = own_job(request, kind=UPLOAD, pk=upload_id)
    _check_size(files)
    starting.add_files(upload, files)
    upload.refresh_from_db()
    return _upload(request, upload)


@router.post(
    "/{int:upload_id}/analyses", response={201: Analysis}, summary=gettext_noop("Analyse an upload")
)
def start_analysis(request: HttpRequest, upload_id: int, body: AnalysisRequest) -> Any:
    choices = Choices(
        body.origin.load() if body.origin else None,
        dict(body.settings),
        origin_from_files=body.origin_from_files,
        site_metadata=body.site_metadata,
        whole_records=body.whole_records,
        magnitude=body.magnitude,
    )
    job = starting.start_analysis(own_job(request, kind=UPLOAD, pk=upload_id), choices)
    return Status(201, _analysis(request, job))


@router.get(
    "/{int:upload_id}/analyses/{int:job_id}",
    response=Analysis,
    summary=gettext_noop("Read an analysis, with its results once it is done"),
)
def read_analysis(request: HttpRequest, upload_id: int, job_id: int) -> Any:
    lifecycle.resend_lost()
    jobs = visible_jobs(request).brief().filter(kind=ANALYSIS, parent=upload_id)
    return _analysis(request, get_object_or_404(jobs, pk=job_id))


def _check_size(files: list[UploadedFile]) -> None:
    try:
        limits.check([file.size or 0 for file in files])
    except InputError as error:
        raise HttpError(413, str(error)) from None


def _upload(request: HttpRequest, job: models.Job) -> dict[str, Any]:
    """Until a worker has read the files, only their names are known."""
    found = from_plain(Inventory, job.result or {})
    sent = job.upload_files.values_list("name", flat=True)
    files = [(f.name, f.format, f.problem) for f in found.files] or [(n, "", "") for n in sent]
    analyses = job.parts.filter(kind=ANALYSIS).order_by("id")
    return describe_job(request, job) | {
        "files": [{"name": n, "format": f or None, "problem": p or None} for n, f, p in files],
        "stations": [station.id for station in found.stations],
        "missing": [str(remark) for remark in found.missing],
        "warnings": found.warnings,
        "analyses": list(analyses.values_list("pk", flat=True)),
    }


def _analysis(request: HttpRequest, job: models.Job) -> dict[str, Any]:
    is_done = job.state == models.Job.State.DONE
    return describe_job(request, job) | {
        "event_ids": [event.pk for event in results.analysis_of(job).events] if is_done else [],
        "results": results.document(job) if is_done else None,
    }
