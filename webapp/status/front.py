"""The site's first address: the monitor for those who may watch it, and else the front page."""

import contextlib
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.contrib.auth.models import AnonymousUser
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.cache import patch_cache_control
from django.views.decorators.http import require_safe

from alerts.models import TargetCity
from processing.shaking.cities import City
from processing.tsunami.results import Coast
from webapp.access.middleware import refuse
from webapp.access.roles import Role, requires
from webapp.events.headline import Listing, listing
from webapp.events.models import Event
from webapp.events.versions import current_versions
from webapp.live.views import MONITOR_RULE, live_page
from webapp.runtime.connections import OUTAGES
from webapp.site.wording import fixed
from webapp.status.public import page_context
from webapp.status.survey import EVENT_DAYS, Survey, survey
from webapp.status.towns import forecast_towns, town_news

_MOST_EVENTS = 30
_LISTED = 8


@dataclass(frozen=True)
class _Extras:
    """What the front page shows beyond the survey. `coasts` are by the id of a bulletin."""

    cities: tuple[City, ...]
    mapped: tuple[Event, ...]
    listed: tuple[Event, ...]
    coasts: dict[int | None, tuple[Coast, ...]]


@requires(Role.PUBLIC)
@require_safe
def home(request: HttpRequest) -> HttpResponse:
    """With the database away nobody can be recognised, and all get the front page."""
    if versions := current_versions():
        with contextlib.suppress(*OUTAGES):
            if MONITOR_RULE.admits(request.user):
                response = live_page(request)
                patch_cache_control(response, private=True)
                return response
            if "run" in request.GET:
                return refuse(request)
            return _front_page(request, versions.public, request.user)
    return _front_page(request, None, AnonymousUser())


def _front_page(request: HttpRequest, stamp: str | None, user: object) -> HttpResponse:
    vars(request)["version"] = {"scope": "public", "stamp": stamp or ""}
    latest = survey(stamp)
    is_current = stamp is not None and latest.database
    extras = _read_extras(latest) if is_current else None
    context = page_context(latest) | _own_context(latest, extras)
    context["can_tell"] = is_current and context["verdict"] in ("working", "limited")
    return render(request, "status/front.html", context | {"user": user})


def _read_extras(latest: Survey) -> _Extras:
    lately = Event.objects.public().filter(origin_time__gte=timezone.now() - timedelta(EVENT_DAYS))
    standings = (threat.standing for threat in latest.records.threats) if latest.records else ()
    return _Extras(
        tuple(TargetCity.objects.load()),
        tuple(lately.foremost(_MOST_EVENTS)),
        tuple(lately.foremost(_LISTED)),
        {standing.bulletin_id: forecast_towns(standing) for standing in standings},
    )


def _own_context(latest: Survey, extras: _Extras | None) -> dict[str, Any]:
    if (records := latest.records) is None:
        return {"map": {"events": [], "region": []}}
    extras = extras or _Extras((), records.events, records.events, {})
    standings = [threat.standing for threat in records.threats]
    towns = town_news(standings, extras.cities, extras.coasts)
    return {
        "has_tsunami": any(standing.tsunami for standing in standings),
        "is_awaited": any(standing.awaited for standing in standings),
        "has_warning": any(standing.danger for standing in standings),
        "towns": towns,
        "events": [listing(event, records.configuration) for event in extras.listed],
        "map": {
            "events": [_mark(listing(event, records.configuration)) for event in extras.mapped],
            "region": [(city.latitude, city.longitude) for city in extras.cities],
        },
    }


def _mark(line: Listing) -> dict[str, Any]:
    event = line.event
    size = "" if event.magnitude is None else f"{line.scale} {fixed(event.magnitude, 1)}"
    return {
        "latitude": event.latitude,
        "longitude": event.longitude,
        "magnitude": event.magnitude,
        "today": timezone.now() - event.origin_time < timedelta(1),
        "lines": [size, line.where.place, line.where.local_time],
        "address": event.get_absolute_url(),
    }
