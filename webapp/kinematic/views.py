"""Listing, starting, showing and comparing runs."""

from typing import Any

from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext
from django.views.decorators.http import require_http_methods, require_safe

from processing.earth.places import nearest_place
from processing.errors import InputError
from processing.rupture.kinematic.results import KinematicResult
from processing.settings import Settings
from processing.times import to_datetime
from webapp.access.roles import Role, requires
from webapp.events.models import Event, Run
from webapp.jobs.models import Job
from webapp.kinematic import drawings, runs, tables
from webapp.kinematic.forms import RunForm
from webapp.site import downloads
from webapp.site.wording import coordinates, place_name
from webapp.uploads import limits
from webapp.uploads.sending import refused, sent
from webapp.uploads.starting import create_upload

_RUNS_A_PAGE = 25
_MOST_COMPARED = 4
_TYPES = {runs.SLIP: "text/plain; charset=utf-8", runs.DOCUMENT: "application/json"}


@requires(Role.ANALYST)
@require_http_methods(["GET", "HEAD", "POST"])
def run_list(request: HttpRequest) -> HttpResponse:
    """Files sent here become an upload, and the form for a run on them follows."""
    if request.method != "POST":
        return _show_list(request)
    try:
        upload = create_upload(request.user, request.FILES.getlist("files"))
    except InputError as error:
        return refused(request, error) or _show_list(request, problem=str(error))
    return sent(request, f"{reverse('kinematic-new')}?upload={upload.pk}")


@requires(Role.ANALYST)
@require_http_methods(["GET", "HEAD", "POST"])
def new_run(request: HttpRequest) -> HttpResponse:
    """`?upload=` and `?event=` name its data, and `?from=` a run whose choices fill the form."""
    events, earlier = Event.objects.visible_to(request.user), None
    if number := _number(request.GET.get("from")):
        job = get_object_or_404(runs.visible_runs(request.user), pk=number)
        order, earlier = runs.order_of(job), runs.result_of(job)
        event = events.filter(pk=order.event or 0).first()
    else:
        order = runs.Order(Settings(), _number(request.GET.get("upload")))
        number = _number(request.GET.get("event"))
        event = get_object_or_404(events, pk=number) if number else None
    posted = request.POST if request.method == "POST" else None
    form = RunForm(request.user, event, order, earlier, posted)
    if form.is_valid():
        return redirect(runs.start_run(request.user, form.chosen_title(), form.order()))
    return render(request, "kinematic/new.html", {"form": form}, status=400 if posted else 200)


@requires(Role.ANALYST)
@require_safe
def run_page(request: HttpRequest, job_id: int) -> HttpResponse:
    job = get_object_or_404(runs.visible_runs(request.user), pk=job_id)
    order = runs.order_of(job)
    context: dict[str, Any] = {
        "job": job,
        "order": order,
        "is_drill": order.event_kind == Run.Kind.DRILL,
        "changes": tables.changes(order),
        "upload": Job.objects.visible_to(request.user).brief().filter(pk=order.upload or 0).first(),
        "event": Event.objects.visible_to(request.user).filter(pk=order.event or 0).first(),
    }
    if result := runs.result_of(job):
        others = runs.visible_runs(request.user).filter(state=Job.State.DONE).exclude(pk=job.pk)
        context |= _shown(result) | {"others": others.brief()[:_RUNS_A_PAGE]}
    return render(request, "kinematic/run.html", context)


@requires(Role.ANALYST)
@require_safe
def compare(request: HttpRequest) -> HttpResponse:
    """`?run=` is given for each."""
    numbers = list(dict.fromkeys(filter(None, map(_number, request.GET.getlist("run")))))
    if not 2 <= len(numbers) <= _MOST_COMPARED:
        return _show_list(request, choosing=gettext("Tick two to four finished runs to compare."))
    finished = runs.visible_runs(request.user).filter(state=Job.State.DONE)
    jobs = [get_object_or_404(finished, pk=number) for number in numbers]
    results = [result for job in jobs if (result := runs.result_of(job))]
    orders = [runs.order_of(job) for job in jobs]
    context = {
        "jobs": jobs,
        "is_drill": any(order.event_kind == Run.Kind.DRILL for order in orders),
        "groups": tables.side_by_side(orders, results),
        "has_history": any(result.model.pulses for result in results),
        "drawings": [
            {"id": job.pk, **drawings.source(result)}
            for job, result in zip(jobs, results, strict=True)
        ],
    }
    return render(request, "kinematic/compare.html", context)


@requires(Role.ANALYST)
@require_safe
def download(request: HttpRequest, job_id: int, name: str) -> HttpResponse:
    job = get_object_or_404(runs.visible_runs(request.user), pk=job_id, state=Job.State.DONE)
    saved_as = "-".join(filter(None, [runs.order_of(job).event_kind, f"kinematic-{job.pk}", name]))
    return downloads.download(job.read_file(name), saved_as, _TYPES[name])


def _number(text: str | None) -> int | None:
    if text and not (text.isascii() and text.isdigit() and len(text) < 19):
        raise Http404
    return int(text) if text else None


def _show_list(request: HttpRequest, **problems: str) -> HttpResponse:
    listed = runs.visible_runs(request.user).defer("live").select_related("owner")
    page = Paginator(listed, _RUNS_A_PAGE).get_page(request.GET.get("page"))
    context = {"page": page, "room": limits.room_for(request.user), **problems}
    return render(request, "kinematic/list.html", context, status=400 if problems else 200)


def _shown(result: KinematicResult) -> dict[str, Any]:
    origin = result.hypocentre
    centre = origin or max(result.model.patches, key=lambda patch: patch.slip_m)
    return {
        "result": result,
        "place": place_name(nearest_place(centre.latitude, centre.longitude)),
        "origin_time": to_datetime(origin.time) if origin and origin.time else None,
        "position": coordinates(centre.latitude, centre.longitude),
        "figures": {label: text for label, text in tables.figures(result).items() if text != "–"},
        "fit_groups": tables.fit_groups(result),
        "left_out": tables.left_out(result),
        "drawings": drawings.everything(result),
    }
