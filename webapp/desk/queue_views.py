"""Stepping through the unreviewed events, and giving each its type.

The queue has no state but the list's filters, which every address here carries along.
"""

from typing import Any, cast

from django.contrib import messages
from django.contrib.auth.models import User
from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext
from django.views.decorators.http import require_POST, require_safe

from processing.errors import InputError
from webapp.access.roles import Role, requires
from webapp.desk import queue
from webapp.desk.classifying import can_warn, classify, refusal, seen_of
from webapp.events.filters import ListForm
from webapp.events.models import Event, EventQuerySet, EventType
from webapp.events.selection import visible_event

_KEYS = dict(zip(EventType, "AQEVLOI", strict=True))


def review_context(request: HttpRequest, event: Event) -> dict[str, Any]:
    """What desk/review.html shows."""
    user, is_queued = cast(User, request.user), "queue" in request.GET
    return {
        "is_queued": is_queued,
        "waiting": queue.waiting(_listed(request)).count() if is_queued else None,
        "seen": seen_of(event),
        "types": [(name, key, refusal(event, name, user)) for name, key in _KEYS.items()],
        "can_warn": can_warn(event),
    }


@requires(Role.ANALYST)
@require_safe
def first(request: HttpRequest) -> HttpResponse:
    return _go(request, queue.following(_listed(request), None))


@requires(Role.ANALYST)
@require_safe
def step(request: HttpRequest, event_id: int, back: bool = False) -> HttpResponse:
    event = Event.objects.visible_to(request.user).filter(pk=event_id).first()
    if back and event:
        return _go(request, queue.preceding(_listed(request), event))
    return _go(request, queue.following(_listed(request), event))


@requires(Role.ANALYST)
@require_POST
def give_type(request: HttpRequest, event_id: int) -> HttpResponse:
    """In a queue, the next event follows."""
    visible_event(request.user, event_id, light=True)
    if (name := request.POST.get("type")) not in EventType.values:
        raise BadRequest("There is no such type of event.")
    events = _listed(request) if "queue" in request.GET else None
    here = reverse("desk", args=[event_id], query=request.GET)
    try:
        seen = request.POST.get("seen", "")
        event = classify(event_id, EventType(name), seen, cast(User, request.user))
    except InputError as error:
        messages.error(request, str(error), "desk")
        return redirect(here)
    stands = bool(event.other_type and event.standing().danger)
    following = event_id if events is None or stands else queue.following(events, event)
    if following:
        done = gettext("The event of {time} UTC is reviewed: {type}.")
        label, time = event.event_type.label.lower(), f"{event.origin_time:%H:%M:%S}"
        messages.success(request, done.format(time=time, type=label), "desk")
    if stands:
        warned = gettext("Its warning stays in force until it runs out or an operator ends it.")
        messages.error(request, warned, "desk")
    return redirect(here) if following == event_id else _go(request, following)


def _listed(request: HttpRequest) -> EventQuerySet:
    """Whatever their review, since an event leaves the unreviewed while it is on the desk."""
    query = request.GET.copy()
    query.pop("review", None)
    form = ListForm(query)
    if not form.is_valid():
        raise BadRequest(f"Cannot read {', '.join(form.errors)}.")
    return form.events(request.user)


def _go(request: HttpRequest, event_id: int | None) -> HttpResponse:
    query = request.GET.copy()
    for name in ("review", "page"):
        query.pop(name, None)
    if event_id is None:
        return redirect(f"{reverse('events')}?{ListForm(query).address()}".rstrip("?"))
    query["queue"] = "1"
    return redirect(reverse("desk", args=[event_id], query=query))
