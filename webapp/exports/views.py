"""An event's files, and those of the events that the list's filters choose."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.conf import settings
from django.core.exceptions import BadRequest, PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from processing.errors import InputError
from processing.formats.catalogues.writing import FORMATS
from webapp.access.roles import Role, requires, role_of
from webapp.acquisition.models import EventWaveforms
from webapp.catalogue.describing import MOST_EVENTS, stored_entries
from webapp.events.filters import ListForm
from webapp.events.models import Event
from webapp.events.selection import visible_event
from webapp.exports import records
from webapp.fdsn.answers import Busy, Refused, TooLarge, in_turn
from webapp.site.downloads import download

# A visitor gets no more than the FDSN services would give.
_MOST_PUBLIC = {"csv": 10_000}
_MOST_PUBLIC_WITH_PICKS = 200
_MOST_PUBLIC_SAMPLES = 50_000_000
_View = Callable[..., HttpResponse]


class _Missing(Refused):
    status = 404


def _file(view: _View) -> _View:
    """A person has asked for it, so a refusal is a page."""

    @wraps(view)
    def answer(request: HttpRequest, **arguments: Any) -> HttpResponse:
        try:
            return view(request, **arguments)
        except Refused as refusal:
            cause = _("The server is busy. Try again in a minute.")
            context = {"cause": cause if isinstance(refusal, Busy) else str(refusal), **arguments}
            return render(request, "exports/refused.html", context, status=refusal.status)

    return requires(Role.PUBLIC)(require_safe(answer))


@_file
def selection(request: HttpRequest, suffix: str) -> HttpResponse:
    """Oldest first, as a bulletin is."""
    form = ListForm(request.GET)
    if not form.is_valid():
        raise BadRequest(f"Cannot read {', '.join(form.errors)}.")
    most = MOST_EVENTS[suffix]
    if role_of(request.user) < Role.ANALYST:
        most = _MOST_PUBLIC.get(suffix, _MOST_PUBLIC_WITH_PICKS)
    events = form.events(request.user).order_by("origin_time", "id")
    if not (keys := list(events.values_list("pk", flat=True)[: most + 1])):
        raise _Missing(_("No event passes these filters."))
    if len(keys) > most:
        text = _("{format} takes at most {most} events at a time. Choose a shorter time.")
        raise TooLarge(text.format(format=FORMATS[suffix].name, most=most))
    stem = "-".join(filter(None, [form.cleaned_data["kind"], "events"]))
    with in_turn():
        return _events(request, keys, stem, suffix)


@_file
def event(request: HttpRequest, event_id: int, suffix: str) -> HttpResponse:
    return _events(request, [event_id], _stem(visible_event(request.user, event_id)), suffix)


@_file
def waveforms(request: HttpRequest, event_id: int) -> HttpResponse:
    chosen = visible_event(request.user, event_id)
    if (is_open := records.open_waveforms(chosen, request.user)) is None:
        raise PermissionDenied
    with in_turn():
        recorded = [each for each in _recorders(request, chosen) if each.traces]
        if not recorded:
            raise _Missing(_("No waveforms of this event are kept."))
        if not (allowed := [each for each in recorded if is_open(each.station)]):
            raise PermissionDenied
        content = records.miniseed(allowed)
    request.META.pop("HTTP_ACCEPT_ENCODING", None)  # the records are compressed already
    return download(content, f"{_stem(chosen)}.mseed", "application/vnd.fdsn.mseed")


@_file
def stations(request: HttpRequest, event_id: int) -> HttpResponse:
    chosen = visible_event(request.user, event_id)
    with in_turn():
        if not (found := _recorders(request, chosen)):
            raise _Missing(_("This event has no stations to list."))
        content = records.stationxml(chosen, found)
    return download(content, f"{_stem(chosen)}-stations.xml", "application/xml")


def _stem(chosen: Event) -> str:
    return f"{chosen.run.kind}-event-{chosen.pk}{'-cancelled' * chosen.cancelled}"


def _events(request: HttpRequest, keys: list[int], stem: str, suffix: str) -> HttpResponse:
    form, entries = FORMATS[suffix], stored_entries(keys, suffix, request.user)
    return download(
        form.write(entries, settings.ALERTS_ISSUER), f"{stem}.{suffix}", form.media_type
    )


def _recorders(request: HttpRequest, chosen: Event) -> list[records.Recorder]:
    kept = EventWaveforms.objects.filter(event=chosen, samples__gt=_MOST_PUBLIC_SAMPLES)
    if role_of(request.user) < Role.ANALYST and kept.exists():
        raise TooLarge(_("Its records are too many. Sign in, or ask the FDSN services for a part."))
    try:
        return records.recorders(chosen, request.user)
    except (OSError, ValueError, InputError):
        raise _Missing(_("The stored waveforms of this event cannot be read.")) from None
