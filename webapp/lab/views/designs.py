"""The network editor."""

import json
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from processing.formats.contents import Site
from processing.formats.station_export import write_station_table
from webapp.access.roles import Role, requires
from webapp.jobs.models import Job
from webapp.lab import kinds, networks, starting
from webapp.lab.fields import as_form_error, first_error
from webapp.lab.forms import SQUARES_KM, BatchForm, DesignForm, LayoutForm, RecoveryForm
from webapp.lab.models import Design
from webapp.lab.views.finding import visible_job
from webapp.network import configuration
from webapp.site.downloads import download
from webapp.storage import quota


@requires(Role.ANALYST)
@require_http_methods(["GET", "HEAD", "POST"])
def editor(request: HttpRequest, design_id: int) -> HttpResponse:
    """Every button saves the network. `action` says which experiment is then started."""
    from webapp.lab.designing import create_design, first_square_km
    from webapp.lab.drawings import interfaces

    design, action = _own(request, design_id), request.POST.get("action")
    initial: dict[str, Any] = {"name": design.name, "posts": json.dumps(design.posts)}
    initial["opened"] = design.changed.isoformat()
    initial |= DesignForm.initial_corners(design.corners)
    initial["square"] = first_square_km(design.corners, SQUARES_KM)
    form = DesignForm(request.POST or None, initial=initial)
    batch = BatchForm(request.POST if action == "batch" else None, initial=request.POST.dict())
    recovery = RecoveryForm(request.user, request.POST if action == "recover" else None)
    if form.is_valid() and action == "copy":
        name, posts = form.cleaned_data["name"], form.cleaned_data["posts"]
        return redirect(create_design(request.user, name, posts, form.corners()))
    is_stale = form.is_valid() and not _save(design, form)
    if is_stale:
        text = gettext(
            "This network has been saved from another page since you opened this one, so nothing "
            "was saved. Save yours as a new network, or open the other again."
        )
        form.add_error(None, text)
    elif form.is_valid():
        form.data = {**request.POST.dict(), "opened": design.changed.isoformat()}
        if batch.is_valid():
            return redirect(starting.start_batch(request.user, design, batch.cleaned_data))
        if recovery.is_valid():
            scenario = Job.objects.get(pk=recovery.cleaned_data["scenario"])
            network = networks.Network(design.name, design.load_posts())
            return redirect(starting.start_recovery(request.user, scenario, network))
        if not (batch.errors or recovery.errors):
            return redirect(design)
    problems = [first_error(each) for each in (form, batch, recovery) if each.errors]
    context = {
        "design": design,
        "form": form,
        "batch": batch,
        "recovery": recovery,
        "problems": problems,
        "is_stale": is_stale,
        "interfaces": interfaces(),
        "most_stations": networks.MOST_STATIONS,
    }
    status = 409 if is_stale else 400 if problems else 200
    return render(request, "lab/design.html", context, status=status)


@transaction.atomic
def _save(design: Design, form: DesignForm) -> bool:
    """Unless that would undo what was saved after the form was opened."""
    now = get_object_or_404(Design.objects.select_for_update(), pk=design.pk)
    design.name, design.corners = form.cleaned_data["name"], form.corners()
    design.posts = networks.plain_posts(form.cleaned_data["posts"])
    # As after going back to the editor from an experiment, which saved these very stations.
    if _content(design) == _content(now):
        return True
    if form.cleaned_data["opened"] not in ("", now.changed.isoformat()):
        design.refresh_from_db()
        return False
    design.save(update_fields=["name", "corners", "posts", "changed"])
    quota.recount(design)
    return True


def _content(design: Design) -> Any:
    return json.loads(json.dumps([design.name, design.corners, design.posts]))


@requires(Role.ANALYST)
@require_POST
def checkerboard(request: HttpRequest) -> HttpResponse:
    """Of the stations as they stand in the editor, saved or not."""
    from processing.scenario.area import outline
    from webapp.lab.designing import checkerboard_view

    form = LayoutForm(request.POST)
    if not form.is_valid():
        return JsonResponse({"problem": first_error(form)})
    area, posts, square_km = (form.cleaned_data[name] for name in ("area", "posts", "square"))
    answer: dict[str, Any] = {"outline": outline(area.mesh(2, 24))}
    try:
        with as_form_error():
            answer |= checkerboard_view(area, posts, square_km, configuration.current().settings)
    except ValidationError as error:
        answer["problem"] = error.messages[0]
    return JsonResponse(answer)


@requires(Role.ANALYST)
@require_POST
def copy(request: HttpRequest, job_id: int) -> HttpResponse:
    """A new network, from the stations of a scenario or an experiment."""
    from webapp.lab.designing import network_of

    job = visible_job(request, job_id, kinds.SCENARIO, kinds.RECOVERY, kinds.BATCH)
    return redirect(network_of(request.user, job))


@requires(Role.ANALYST)
@require_safe
def table(request: HttpRequest, design_id: int) -> HttpResponse:
    from processing.scenario.simulation import station_at

    design = _own(request, design_id)
    sites = [Site(station_at(post), enabled=post.records) for post in design.load_posts()]
    return download(write_station_table(sites), f"network-{design.pk}.csv")


@requires(Role.ANALYST)
@require_POST
def delete(request: HttpRequest, design_id: int) -> HttpResponse:
    _own(request, design_id).delete()
    return redirect("lab")


def _own(request: HttpRequest, design_id: int) -> Design:
    return get_object_or_404(Design.objects.owned_by(request.user), pk=design_id)
