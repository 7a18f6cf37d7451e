"""The list of stations, a station's page, its log, its helicorder and its imported positions."""

import time
from collections import Counter
from dataclasses import asdict
from datetime import timedelta
from typing import Any

from django.core.exceptions import BadRequest, PermissionDenied
from django.core.paginator import Paginator
from django.db import transaction
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_http_methods, require_safe

from processing.geodesy.velocities import fit_field
from processing.serial import to_plain
from processing.stations import Quantity
from processing.times import to_datetime
from webapp.access.roles import Role, requires
from webapp.acquisition import history
from webapp.acquisition.condition import condition, current_health
from webapp.network import configuration
from webapp.network.models import Station
from webapp.pipeline.feeds import fed_run_id
from webapp.site.wording import coordinates
from webapp.stations import recordings
from webapp.stations.forms import HelicorderForm, LogForm, SeriesForm
from webapp.stations.models import ImportedSeries, LogEntry
from webapp.stations.positions import detrended, figures, overlays, site_of
from webapp.stations.roster import GRADES, roster
from webapp.storage import quota

_PAGE_SIZE = 250
_MOST_ACTIVATIONS = 15
_SHOWN_AFTER = timedelta(seconds=90)


@requires(Role.ANALYST)
@require_safe
def station_list(request: HttpRequest) -> HttpResponse:
    search, grade = request.GET.get("q", "")[:200], request.GET.get("health", "")
    if grade and grade not in GRADES:
        raise BadRequest("There is no such grade of health.")
    run_id = fed_run_id()
    network = current_health(run_id)
    everything = roster(Station.objects.all(), network)
    found = [line for line in everything if line.matches(search)]
    shown = [line for line in found if grade in ("", line.condition.grade)]
    context = {
        "page": Paginator(shown, _PAGE_SIZE).get_page(request.GET.get("page")),
        "any": bool(everything),
        "found": len(found),
        "counts": dict.fromkeys(GRADES, 0) | Counter(line.condition.grade for line in found),
        "as_of": network and to_datetime(network.as_of),
        "is_live": run_id is not None,
        "period": [timezone.now().date() - timedelta(back) for back in (recordings.DAYS - 1, 0)],
    }
    return render(request, "stations/list.html", context | {"search": search, "grade": grade})


@requires(Role.ANALYST)
@require_http_methods(["GET", "HEAD", "POST"])
def station_page(request: HttpRequest, station_id: str) -> HttpResponse:
    """A POST imports a series of positions, or removes it. A former name leads to its station."""
    holder = configuration.current().names.holder(station_id, time.time())
    if holder != station_id and request.method != "POST":
        return redirect(reverse("station", args=[holder], query=request.GET))
    station = get_object_or_404(Station.objects.named(station_id))
    form = SeriesForm(station, request.POST, request.FILES) if request.method == "POST" else None
    if form is None or not ("remove" in request.POST or form.is_valid()):
        return _page(request, station, form=form)
    with transaction.atomic():
        Station.objects.select_for_update(no_key=True).filter(pk=station.pk).values("pk").first()
        if held := ImportedSeries.objects.filter(station=station).first():
            held.require_owner(request.user).delete()
        if "remove" not in request.POST:
            series = ImportedSeries.objects.create(
                station=station,
                name=str(request.FILES["file"]),
                owner_id=request.user.pk,
                imported_by=request.user.get_username(),
                content=to_plain(form.cleaned_data["file"]),
            )
            quota.charge(series)
    return redirect(reverse("station", args=[station]) + "#positions")


@requires(Role.ANALYST)
@require_safe
def station_parts(request: HttpRequest, station_id: str) -> HttpResponse:
    """What an open page renews, which reads nothing of the archive."""
    holder = configuration.current().names.holder(station_id, time.time())
    station = get_object_or_404(Station.objects.named(holder))
    return render(request, "stations/parts.html", _health(station))


@requires(Role.OPERATOR)
@require_http_methods(["GET", "HEAD", "POST"])
def write_log(request: HttpRequest, station_id: str) -> HttpResponse:
    """A POST adds an entry to the maintenance log, or removes one."""
    holder = configuration.current().names.holder(station_id, time.time())
    station = get_object_or_404(Station.objects.named(holder))
    if "remove" in request.POST:
        for entry in station.log.all():
            if str(entry.pk) == request.POST["remove"]:
                if not entry.may_be_removed_by(request.user):
                    raise PermissionDenied
                entry.delete()
    elif request.method == "POST":
        name, key = request.user.get_username(), request.user.pk
        form = LogForm(
            request.POST, instance=LogEntry(station=station, written_by=name, writer_id=key)
        )
        if not form.is_valid():
            return _page(request, station, log_form=form)
        form.save()
    return redirect(reverse("station", args=[station], query=request.GET, fragment="log"))


@requires(Role.ANALYST)
@require_safe
def helicorder(request: HttpRequest, station_id: str) -> HttpResponse:
    station = get_object_or_404(Station.objects.named(station_id))
    form = HelicorderForm(station, request.GET)
    if not form.is_valid():
        raise BadRequest(f"Cannot read {', '.join(form.errors)}.")
    drawing = recordings.helicorder(station.load(), **form.cleaned_data, now=time.time())
    return HttpResponse(drawing, content_type="application/json")


def _page(request: HttpRequest, station: Station, **forms: Any) -> HttpResponse:
    positions = _positions(station, "detrended" in request.GET)
    log = [(entry, entry.may_be_removed_by(request.user)) for entry in station.log.all()]
    context = _health(station) | _recordings(station) | positions | {"log": log}
    return render(request, "stations/station.html", context | forms)


def _health(station: Station) -> dict[str, Any]:
    run_id = fed_run_id()
    network = current_health(run_id)
    (line,) = roster([station], network)
    activations = history.activations(configuration.current().names, str(station))
    shown = activations.annotate(until=F("onset") + _SHOWN_AFTER)
    return {
        "station": station,
        "former_names": list(dict.fromkeys(map(str, station.former_names.all()))),
        "coordinates": coordinates(station.latitude, station.longitude),
        "line": line,
        "as_of": network and to_datetime(network.as_of),
        "is_live": run_id is not None,
        "channels": [
            (channel, condition(channel.state), max(network.as_of - channel.last_arrival, 0.0))
            for channel in line.health.channels
        ]
        if network and line.health
        else [],
        "activations": shown.order_by("-onset")[:_MOST_ACTIVATIONS],
    }


def _recordings(station: Station) -> dict[str, Any]:
    now = time.time()
    return {
        "availability": recordings.availability(station.load(), now),
        "days": recordings.DAYS,
        "archived": recordings.archived_days(str(station), now),
    }


def _positions(station: Station, is_detrended: bool) -> dict[str, Any]:
    imported = ImportedSeries.objects.filter(station=station).first()
    series = imported.load() if imported else None
    own = history.positions(configuration.current().names, str(station))
    theirs = series.positions if series else ()
    live, post = (fit_field([site_of(station, each)] if each else []) for each in (own, theirs))
    whole = station.load()
    on_land = [channel for channel in whole.channels if not whole.is_of_sea(channel)]
    if is_detrended:
        components = overlays(*(detrended(f.motions[0]) if f.motions else [] for f in (live, post)))
    else:
        components = overlays(own, theirs)
    return {
        "has_gnss": components or any(c.quantity is Quantity.DISPLACEMENT for c in on_land),
        "imported": imported,
        "series": series,
        "is_detrended": is_detrended,
        "trends": [
            figures(motion) | {"is_live": field is live, "remarks": list(field.remarks)}
            for field in (live, post)
            for motion in field.motions
        ],
        "overlays": [asdict(component) for component in components],
    }
