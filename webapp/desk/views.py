"""The desk's page, and what its scripts ask of the server."""

import secrets
from typing import Any, cast

from django.contrib.auth.models import User
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from alerts.bulletins.advice import end_title
from processing.errors import InputError
from processing.location.locator import NotLocatedError
from processing.solutions import MagnitudeType, is_from_seismograms
from processing.workflows.review import AFTER_S, BEFORE_S
from webapp.access.roles import Role, requires
from webapp.desk import display
from webapp.desk.drafts import Draft, Publication, draft_of, read
from webapp.desk.publishing import StaleSolution, is_over, publish
from webapp.desk.queue_views import review_context
from webapp.desk.sitting import Sitting, sitting_at
from webapp.desk.waveforms import sensors
from webapp.events.headline import headline
from webapp.events.models import Event
from webapp.events.scene import site
from webapp.events.selection import visible_event
from webapp.events.versions import follow_version
from webapp.site.wording import say


def _sitting(request: HttpRequest, event: Event) -> Sitting:
    return sitting_at(event, request.GET.get("visit") or secrets.token_hex(8))


def _parts(request: HttpRequest, event_id: int) -> dict[str, Any]:
    follow_version(request, reverse("desk-parts", args=[event_id]))
    event = visible_event(request.user, event_id, light=True)
    review, end = event.load_review(), event.standing().end
    return {
        "event": event,
        "run": event.run,
        "headline": headline(event.answer()),
        "ended": end and end_title(end),
        "corrected": review and (review.moves or review.magnitude is not None),
    }


@requires(Role.ANALYST)
@require_safe
def desk_parts(request: HttpRequest, event_id: int) -> HttpResponse:
    return render(request, "desk/parts.html", _parts(request, event_id))


@requires(Role.ANALYST)
@require_safe
def desk_page(request: HttpRequest, event_id: int) -> HttpResponse:
    parts, visit = _parts(request, event_id), secrets.token_hex(8)
    event = parts["event"]
    sitting = sitting_at(event, visit)
    evidence, automatic = sitting.evidence, sitting.evidence.automatic
    time = automatic.snapshot.origin.time
    local = next((m for m in automatic.magnitudes if m.type is MagnitudeType.LOCAL), None)
    size = event.with_tensor(automatic).magnitude
    context = parts | {
        "models": list(display.model_choices(sitting)),
        "model_is_lost": automatic.hypocentre and not sitting.own,
        "has_waveforms": any(evidence.records.values()),
        "is_over": is_over(event),
        "has_mw": bool(size and not is_from_seismograms(size.type)),
        "data": {
            "visit": visit,
            "storage": f"desk:{request.user.pk}:{event.pk}:{event.created.timestamp()}",
            "span": (time - BEFORE_S, time + AFTER_S),
            "stations": [site(station) for station in evidence.stations.values()],
            "automatic": display.summary(automatic.snapshot.origin, automatic.hypocentre, local),
            "draft": draft_of(sitting).model_dump(mode="json"),
            "history": display.history(event),
        },
    }
    return render(request, "desk/desk.html", context | review_context(request, event))


@requires(Role.ANALYST)
@require_safe
def waveforms(request: HttpRequest, event_id: int) -> HttpResponse:
    evidence = _sitting(request, visible_event(request.user, event_id, light=True)).evidence
    if (name := request.GET.get("station", "")) not in evidence.stations:
        raise Http404
    return JsonResponse({"sensors": sensors(evidence.stations[name], evidence.records[name])})


@requires(Role.ANALYST)
@require_POST
def relocate(request: HttpRequest, event_id: int) -> HttpResponse:
    """Nothing is stored. With `?quick` there is no magnitude, which takes the longest."""
    event = visible_event(request.user, event_id, light=True)
    try:
        draft = read(Draft, request.body)
        shown = display.outcome(draft, _sitting(request, event), "quick" not in request.GET)
    except InputError as error:
        return JsonResponse({"error": str(error)}, status=400)
    return JsonResponse(shown)


@requires(Role.ANALYST)
@require_POST
def publish_solution(request: HttpRequest, event_id: int) -> HttpResponse:
    event = visible_event(request.user, event_id, light=True)
    try:
        sent = read(Publication, request.body)
        publish(event.pk, sent, _sitting(request, event), cast(User, request.user))
    except NotLocatedError as error:
        return JsonResponse({"error": say(error.reason)}, status=400)
    except InputError as error:
        return JsonResponse({"error": str(error)}, status=400)
    except StaleSolution:
        return JsonResponse({"history": display.history(event)}, status=409)
    return JsonResponse({"history": display.history(event), "number": sent.follows + 1})
