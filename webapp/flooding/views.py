"""The pages and files of flood maps."""

import math
from typing import Any

from django.core.paginator import Paginator
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_safe

from processing.earth.lattice import Lattice
from processing.earth.sphere import wrap_degrees
from processing.flooding.results import Summary
from processing.formats.netcdf_maps import values_at
from processing.report.flooding import MAPS, NETCDF
from processing.serial import from_plain
from webapp.access.roles import Role, requires
from webapp.events.models import Event
from webapp.events.selection import visible_event
from webapp.events.versions import follow_version
from webapp.flooding import orders
from webapp.flooding.forms import FloodForm, Place
from webapp.flooding.models import FloodGrid
from webapp.flooding.pictures import layers
from webapp.jobs.models import Job, JobFile
from webapp.tsunami.display import When
from webapp.tsunami.models import Forecast

_ROWS_A_PAGE = 25


def _line(job: Job, request: HttpRequest) -> dict[str, Any]:
    order, doubt = orders.order_of(job), orders.doubt_about(job, request.user)
    summary = from_plain(Summary, job.result["summary"]) if job.result else None
    arrival_s = summary.arrival_s if summary else None
    return {
        "job": job,
        "order": order,
        "case": orders.CASES[order.case],
        "summary": summary,
        "arrival": None if arrival_s is None else When(int(arrival_s // 60), None),
        "doubt": orders.DOUBTS.get(doubt),
    }


def _list(request: HttpRequest, jobs: Any, **context: Any) -> HttpResponse:
    page = Paginator(jobs, _ROWS_A_PAGE).get_page(request.GET.get("page"))
    context |= {"page": page, "lines": [_line(job, request) for job in page]}
    context["has_grids"] = FloodGrid.objects.filter(enabled=True).exists()
    return render(request, "flooding/list.html", context)


def _of_subject(request: HttpRequest, subject: Event | Job) -> HttpResponse:
    """The slip is that of the newest forecast when the button is pressed."""
    forecasts = Forecast.objects.filter(pk__in=subject.forecasts.all())
    is_cancelled = isinstance(subject, Event) and subject.cancelled
    newest = None if is_cancelled else forecasts.published().defer("result", "drawings").first()
    form = newest and FloodForm(newest, request.POST or None)
    if newest and form and form.is_valid():
        asked = dict(form.cleaned_data)
        grid = form.grids[asked.pop("grid")]
        return redirect(orders.start(request.user, newest, grid, **asked))
    ids = list(forecasts.values_list("pk", flat=True))
    jobs = orders.floods(request.user).filter(arguments__order__forecast__in=ids)
    event = subject if isinstance(subject, Event) else None
    run = event.run.kind if event else orders.SCENARIO
    return _list(request, jobs, subject=subject, event=event, run=run, form=form, forecast=newest)


@requires(Role.ANALYST)
@require_safe
def flood_list(request: HttpRequest) -> HttpResponse:
    follow_version(request)
    return _list(request, orders.floods(request.user))


@requires(Role.ANALYST)
@require_http_methods(["GET", "HEAD", "POST"])
def of_event(request: HttpRequest, event_id: int) -> HttpResponse:
    follow_version(request)
    event = visible_event(request.user, event_id, light=True)
    return _of_subject(request, event)


@requires(Role.ANALYST)
@require_http_methods(["GET", "HEAD", "POST"])
def of_scenario(request: HttpRequest, job_id: int) -> HttpResponse:
    scenarios = Job.objects.visible_to(request.user).brief().exclude(forecasts=None).distinct()
    return _of_subject(request, get_object_or_404(scenarios, pk=job_id))


@requires(Role.ANALYST)
@require_safe
def flood_page(request: HttpRequest, job_id: int) -> HttpResponse:
    follow_version(request)
    job = get_object_or_404(orders.floods(request.user), pk=job_id)
    context, forecast = _line(job, request), orders.forecast_of(job, request.user)
    context |= {"run": context["order"].run, "forecast": forecast, "maps": MAPS}
    if job.result:
        context["layers"] = layers(job.result.get("late_min", 0))
        lattice = Lattice(*job.result["lattice"])
        south = lattice.south - lattice.row_deg / 2
        west = float(wrap_degrees(lattice.west)) - lattice.column_deg / 2
        far = south + lattice.rows * lattice.row_deg, west + lattice.columns * lattice.column_deg
        context["data"] = {"address": job.get_absolute_url(), "bounds": [(south, west), far]}
    return render(request, "flooding/flood.html", context)


def _file(request: HttpRequest, job_id: int, name: str) -> tuple[Job, JobFile]:
    """Only of a job that has ended well."""
    job = get_object_or_404(orders.floods(request.user), pk=job_id, state=Job.State.DONE)
    return job, get_object_or_404(job.files, name=name)


@requires(Role.ANALYST)
@require_safe
def stored_file(request: HttpRequest, job_id: int, name: str) -> HttpResponseBase:
    """A download's name keeps a drill, or an old slip, from passing for the real thing."""
    job, kept = _file(request, job_id, name)
    if name.endswith(".png"):
        headers = {"Cache-Control": "private, max-age=3600"}
        return FileResponse(kept.file.open("rb"), filename=name, headers=headers)
    words = orders.order_of(job).run, orders.doubt_about(job, request.user), str(job.pk), name
    saved_as = "-".join(filter(None, words))
    return FileResponse(kept.file.open("rb"), as_attachment=True, filename=saved_as)


@requires(Role.ANALYST)
@require_safe
def at_place(request: HttpRequest, job_id: int) -> HttpResponse:
    if not (place := Place(request.GET)).is_valid():
        raise Http404
    with _file(request, job_id, NETCDF)[1].file.open("rb") as file:
        values = values_at(file, **place.cleaned_data) or {}
    return JsonResponse({name: round(v, 2) for name, v in values.items() if math.isfinite(v)})
