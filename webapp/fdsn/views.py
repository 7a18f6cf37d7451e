"""The event, station, dataselect and availability services, and the GeoJSON feed."""

import time
from collections.abc import Callable
from functools import wraps
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils import translation
from django.utils.cache import patch_cache_control
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods, require_safe

from alerts.bulletins.text import one_line
from processing.formats.catalogues.quakeml import write_quakeml
from processing.formats.fdsn_text import write_event_text, write_station_text
from processing.formats.station_export import write_stationxml
from webapp.access.roles import Role, requires
from webapp.events.models import Run
from webapp.fdsn import wadl
from webapp.fdsn.answers import TEXT, VERSIONS, Refused, error, in_turn
from webapp.fdsn.availability import select_holdings
from webapp.fdsn.availability_formats import write_holdings
from webapp.fdsn.events import entries, of_catalogue, select_events
from webapp.fdsn.geojson import feature_collection
from webapp.fdsn.inventory import select_stations
from webapp.fdsn.parameters import Values, read_parameters
from webapp.fdsn.selections import query_pairs, read_request
from webapp.fdsn.waveforms import select_waveforms
from webapp.site.downloads import download

FEED_EVENTS = 1000
_XML = "application/xml"
_GEOJSON = "application/geo+json"
_View = Callable[..., HttpResponse]


def _service(view: _View) -> _View:
    """Open to all. It changes nothing, so a POST needs no CSRF token."""

    @wraps(view)
    def answer(request: HttpRequest, **arguments: Any) -> HttpResponse:
        try:
            return view(request, **arguments)
        except Refused as refusal:
            return error(request, refusal.status, str(refusal))

    return requires(Role.PUBLIC)(csrf_exempt(answer))


def _nothing(request: HttpRequest, values: Values) -> HttpResponse:
    if values["nodata"] == "404":
        return error(request, 404, "Nothing matches the request.")
    return HttpResponse(status=204)


@_service
@require_safe
@translation.override("en")
def event_query(request: HttpRequest) -> HttpResponse:
    values = read_parameters("event", query_pairs(request))
    if not (events := select_events(request.user, values)):
        return _nothing(request, values)
    if values["format"] == "geojson":
        return JsonResponse(feature_collection(request, events), content_type=_GEOJSON)
    found = entries(events, request.user, values)
    if values["format"] == "text":
        return HttpResponse(write_event_text(found, settings.ALERTS_ISSUER), TEXT)
    return HttpResponse(write_quakeml(found, settings.ALERTS_ISSUER), _XML)


@_service
@require_safe
def feed(request: HttpRequest) -> HttpResponse:
    """The same for everybody, and never an error for want of earthquakes."""
    values = read_parameters("event", query_pairs(request))
    events = select_events(None, values, FEED_EVENTS)
    response = JsonResponse(feature_collection(request, events), content_type=_GEOJSON)
    patch_cache_control(response, max_age=1)
    return response


@_service
@require_http_methods(["GET", "HEAD", "POST"])
def station_query(request: HttpRequest) -> HttpResponse:
    values, selection = read_request("station", request)
    level, is_text = values["level"], values["format"] == "text"
    if is_text and level == "response":
        raise Refused("The text format has no level response. Use format=xml.")
    with in_turn():
        found = select_stations(request.user, values, selection)
        has_rows = level != "channel" or any(site.station.channels for site in found.sites)
        if not found.sites or (is_text and not has_rows):
            return _nothing(request, values)
        if is_text:
            return HttpResponse(write_station_text(found.sites, level), TEXT)
        content = write_stationxml(found.sites, int(time.time()), level, found.lifetimes)
    return HttpResponse(content, _XML)


@_service
@require_http_methods(["GET", "HEAD", "POST"])
def dataselect_query(request: HttpRequest) -> HttpResponse:
    values, selection = read_request("dataselect", request)
    with in_turn():
        content = select_waveforms(request.user, values, selection)
    if not content:
        return _nothing(request, values)
    request.META.pop("HTTP_ACCEPT_ENCODING", None)  # the records are compressed already
    return download(content, "waveforms.mseed", "application/vnd.fdsn.mseed")


@_service
@require_http_methods(["GET", "HEAD", "POST"])
def availability(request: HttpRequest, method: str) -> HttpResponse:
    values, selection = read_request("availability", request, method)
    with in_turn():
        if not (rows := select_holdings(request.user, values, selection, method == "extent")):
            return _nothing(request, values)
        return HttpResponse(*write_holdings(rows, values, method == "extent", time.time()))


def for_analysts(view: _View) -> _View:
    """The same service, at an address that makes a client send its credentials."""
    return requires(Role.ANALYST)(csrf_exempt(lambda request, **named: view(request, **named)))


@_service
@require_safe
def version(request: HttpRequest, service: str) -> HttpResponse:
    return HttpResponse(VERSIONS[service], TEXT)


@_service
@require_safe
def description(request: HttpRequest, service: str) -> HttpResponse:
    return HttpResponse(wadl.describe(service, request.build_absolute_uri(".")), _XML)


@_service
@require_safe
def catalogs(request: HttpRequest) -> HttpResponse:
    others = (kind for kind in Run.Kind.values if kind != Run.Kind.LIVE)
    filled = [kind for kind in others if of_catalogue(request.user, kind).exists()]
    return _names("Catalog", [Run.Kind.LIVE.value, *filled])


@_service
@require_safe
def contributors(request: HttpRequest) -> HttpResponse:
    return _names("Contributor", [one_line(settings.ALERTS_ISSUER)])


def _names(tag: str, names: list[str]) -> HttpResponse:
    root = Element(f"{tag}s")
    for name in names:
        SubElement(root, tag).text = name
    return HttpResponse(tostring(root, encoding="utf-8", xml_declaration=True), _XML)
