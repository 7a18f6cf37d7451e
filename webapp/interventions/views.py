"""The operator's pages. Each previews what it would send before it sends anything."""

from collections.abc import Callable
from typing import Any, cast
from urllib.parse import urlencode

from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_http_methods, require_safe

from processing.catalogue.entries import Entry
from processing.errors import InputError
from processing.times import format_time, to_datetime
from webapp.access.roles import Role, requires
from webapp.events.headline import listing
from webapp.events.models import Event, Run
from webapp.fdsn.remote import server_choices
from webapp.interventions import deeds
from webapp.interventions.deeds import Outcome, Request
from webapp.interventions.forms import EntryForm, FiguresForm, MergeForm, NoteForm, SearchForm
from webapp.interventions.previewing import perform

_METHODS = ["GET", "HEAD", "POST"]


@requires(Role.OPERATOR)
@require_http_methods(_METHODS)
def enter_page(request: HttpRequest) -> HttpResponse:
    """The query fills in the form."""
    form = EntryForm(_posted(request), request.FILES or None, initial=request.GET.dict())

    def deed(asked: Request) -> Outcome:
        return deeds.enter(form.cleaned_data["kind"], form.figures(), asked)

    return _page(request, "enter", form, deed, now=timezone.now())


@requires(Role.OPERATOR)
@require_safe
def import_page(request: HttpRequest) -> HttpResponse:
    form = SearchForm(request.GET or None, label_suffix="")
    found = (
        [_offer(*e, form.cleaned_data["server"]) for e in form.entries] if form.is_valid() else None
    )
    if found and form.cleaned_data["event_id"]:
        return redirect(found[0]["url"])
    context = {"form": form, "found": found, "has_servers": bool(server_choices())}
    return render(request, "interventions/import.html", context, status=400 if form.errors else 200)


@requires(Role.OPERATOR)
@require_http_methods(_METHODS)
def merge_page(request: HttpRequest, event_id: int) -> HttpResponse:
    event, form = _event(event_id), MergeForm(_posted(request))
    near = deeds.neighbours(event.run, event.origin_time, deeds.KINDRED)
    form.offer(candidates := [listing(other) for other in near if other != event])

    def deed(asked: Request) -> Outcome:
        ours, other = event.pk, form.cleaned_data["other"]
        kept, merged = (ours, other) if form.cleaned_data["keep"] == "this" else (other, ours)
        return deeds.merge(kept, merged, asked)

    return _page(request, "merge", form, deed, event, candidates=candidates)


@requires(Role.OPERATOR)
@require_http_methods(_METHODS)
def split_page(request: HttpRequest, event_id: int) -> HttpResponse:
    event = _event(event_id)
    place = _figures(event.origin_time.timestamp(), event.latitude, event.longitude, event.depth_km)
    form = FiguresForm(_posted(request), initial=place)

    def deed(asked: Request) -> Outcome:
        return deeds.split(event.pk, form.figures(), asked)

    merged = Event.objects.filter(incident__merged_into__event=event)
    return _page(request, "split", form, deed, event, merged=[*map(listing, merged)])


@requires(Role.OPERATOR)
@require_http_methods(_METHODS)
def separate_page(request: HttpRequest, event_id: int, other_id: int) -> HttpResponse:
    event, other = _event(event_id), _event(other_id)

    def deed(asked: Request) -> Outcome:
        return deeds.separate(event.pk, other.pk, asked)

    return _page(request, "separate", NoteForm(_posted(request)), deed, event, other=listing(other))


def _posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None


def _event(event_id: int) -> Event:
    """An upload must never issue a bulletin."""
    events = Event.objects.exclude(run__kind=Run.Kind.UPLOAD).filter(run__job=None)
    return get_object_or_404(events.select_related("run"), pk=event_id)


def _page(
    request: HttpRequest,
    name: str,
    form: NoteForm,
    deed: Callable[[Request], Outcome],
    event: Event | None = None,
    **context: object,
) -> HttpResponse:
    def attempt(token: str) -> tuple[Outcome, object] | None:
        if not form.is_valid():
            return None
        asked = Request(cast(User, request.user), form.cleaned_data["note"], token)
        return deed(asked), (request.path, form.cleaned_data)

    consent, preview = request.POST.get("consent", ""), None
    try:
        preview = perform(attempt, consent) if form.is_bound else None
    except InputError as error:
        form.add_error(None, str(error))
    if isinstance(preview, Event):
        return redirect(preview)
    stale = bool(consent and preview)
    context |= {"form": form, "preview": preview, "stale": stale}
    if event:
        context |= {"event": event, "run": event.run, "this": listing(event)}
    status = 400 if form.errors else 409 if stale else 200
    return render(request, f"interventions/{name}.html", context, status=status)


def _figures(time: float, north: float, east: float, depth_km: float | None) -> dict[str, object]:
    return {
        "time": format_time(round(time, 2)),
        "latitude": round(north, 4),
        "longitude": round(east, 4),
        "depth_km": "" if depth_km is None else round(max(depth_km, 0.0), 1),
    }


def _offer(entry: Entry, fault: str, server: str) -> dict[str, Any]:
    size = "" if entry.magnitude is None else round(entry.magnitude, 2)
    source = (
        f"{server} ({entry.magnitude_type} {size})" if size and entry.magnitude_type else server
    )
    filled = _figures(entry.time, entry.latitude, entry.longitude, entry.depth_km)
    filled |= {"fault": fault} if fault else {}
    url = f"{reverse('enter-event')}?{urlencode(filled | {'magnitude': size, 'source': source})}"
    return {"entry": entry, "time": to_datetime(entry.time), "url": url}
