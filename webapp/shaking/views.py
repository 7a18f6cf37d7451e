"""What the shaking section of a page, and the monitor, ask for. None of it works a map out."""

from typing import Any

from django import forms
from django.core.exceptions import BadRequest
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.loader import render_to_string
from django.views.decorators.http import require_POST, require_safe

from webapp.access.roles import Role, Visitor, requires
from webapp.events.selection import visible_event
from webapp.jobs.models import Job
from webapp.shaking.asking import ask_for
from webapp.shaking.files import file_of
from webapp.shaking.models import Map, Subject
from webapp.shaking.showing import Showing
from webapp.site.retelling import retell


class _Query(forms.Form):
    revision = forms.IntegerField(required=False, min_value=0, max_value=2**31 - 1)


def visible_job(user: Visitor, job_id: int) -> Job:
    return get_object_or_404(Job.objects.visible_to(user).brief(), pk=job_id, state=Job.State.DONE)


def wanted(subject: Subject, user: Visitor, until: int | None = None) -> Showing:
    """What there is to show. If a newer map is due, it is asked for."""
    shown = Showing.of(subject, user, until)
    if shown.awaited:
        ask_for(subject, user)
    return shown


@requires(Role.PUBLIC)
@require_safe
def of_event(request: HttpRequest, event_id: int, name: str = "") -> HttpResponse:
    query, event = _Query(request.GET), visible_event(request.user, event_id, light=True)
    if not query.is_valid():
        raise BadRequest("Cannot read revision.")
    until = query.cleaned_data["revision"]
    until = until if until is not None and until < event.revision_number else None
    return _answer(request, wanted(event, request.user, until), name)


@requires(Role.ANALYST)
@require_safe
def of_job(request: HttpRequest, job_id: int, name: str = "") -> HttpResponse:
    return _answer(request, wanted(visible_job(request.user, job_id), request.user), name)


@requires(Role.ANALYST)
@require_POST
def again(request: HttpRequest, event_id: int) -> HttpResponse:
    """With the ground and the terms that are now in force."""
    event = visible_event(request.user, event_id, light=True)
    Map.objects.of(event).update(as_of=None)
    ask_for(event, request.user)
    return redirect(f"{event.get_absolute_url()}#shaking")


def _answer(request: HttpRequest, shown: Showing, name: str) -> HttpResponse:
    if not name:
        return _state(request, shown)
    if name not in ("areas.json", "details.json"):
        return file_of(shown, name)
    if shown.row is None:
        raise Http404
    basis = {key: shown.content[key] for key in ("origin", "magnitude", "stations_used")}
    content = basis | shown.row.areas if name == "areas.json" else _details(shown, shown.row)
    return JsonResponse(content, json_dumps_params={"separators": (",", ":")})


def _state(request: HttpRequest, shown: Showing) -> HttpResponse:
    if request.GET.get("stamp") == shown.stamp:
        return HttpResponse(status=204, headers={"Cache-Control": "no-cache"})
    context = {"shown": shown}
    parts = {
        part: render_to_string(f"shaking/{part}.html", context) for part in ("answer", "towns")
    }
    return JsonResponse(shown.data | {"parts": parts})


def _details(shown: Showing, row: Map) -> dict[str, Any]:
    stations = [
        station | {"left_out": station["left_out"] and retell(station["left_out"])}
        for station in shown.content["stations"]
    ]
    return {**row.details, "stations": stations}
