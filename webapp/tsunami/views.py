"""What the tsunami section of a page asks for."""

from typing import Any

import numpy as np
from django import forms
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.template.loader import render_to_string
from django.utils.translation import gettext
from django.views.decorators.http import require_POST, require_safe

from processing.errors import InputError
from processing.formats.tables.sea_level import SeaLevels, read_records, read_sea_levels
from processing.formats.tables.writer import write_table
from processing.report.tsunami import coast_json, forecast_json
from processing.sealevel.measuring import measure
from processing.serial import from_plain
from processing.tsunami.movie import trace_at
from processing.tsunami.results import Gauge
from processing.tsunami.source import Source, slip_of
from webapp.access.roles import Role, requires
from webapp.events.models import Event, Run
from webapp.jobs.models import Job
from webapp.site.downloads import download
from webapp.site.retelling import retell
from webapp.tsunami import display
from webapp.tsunami.forecast_queue import ask_for
from webapp.tsunami.models import Forecast

_LARGEST_RECORD_MB = 2
_TIDE_S = 3600.0


class _Place(forms.Form):
    latitude = forms.FloatField(min_value=-90, max_value=90)
    longitude = forms.FloatField(min_value=-180, max_value=360)


def section_state(request: HttpRequest, subject: Job) -> HttpResponse:
    if request.GET.get("stamp") == display.stamp(subject):
        return HttpResponse(status=204)
    context = display.section(subject)
    parts = {
        part: render_to_string(f"tsunami/{part}.html", context) for part in ("answer", "tables")
    }
    return JsonResponse(context["data"] | {"parts": parts})


def _forecast(request: HttpRequest, forecast_id: int) -> Forecast:
    rows = Forecast.objects.visible_to(request.user).published().brief()
    return get_object_or_404(rows, pk=forecast_id)


def _kind(row: Forecast) -> str:
    return row.event.run.kind if row.event else "scenario"


def _is_cancelled(row: Forecast) -> bool:
    return row.event is not None and row.event.cancelled


def _problem(message: str) -> JsonResponse:
    """An answer that the page expects, and shows."""
    return JsonResponse({"problem": message})


@requires(Role.ANALYST)
@require_POST
def forecast_upload(request: HttpRequest, event_id: int) -> HttpResponse:
    """The pipeline forecasts every other kind of run by itself."""
    uploads = Event.objects.visible_to(request.user).filter(run__kind=Run.Kind.UPLOAD)
    event = get_object_or_404(uploads, pk=event_id)
    if (source := slip_of(event.answer())) is None:
        raise Http404
    ask_for(event, source, event.run.load_settings())
    return redirect(f"{event.get_absolute_url()}#tsunami")


@requires(Role.PUBLIC)
@require_safe
def as_json(request: HttpRequest, forecast_id: int) -> HttpResponse:
    row = _forecast(request, forecast_id)
    forecast = row.load()
    about = {"run": _kind(row), "revision": row.revision or None, "regional": forecast.regional}
    about["cancelled"] = _is_cancelled(row)
    return JsonResponse(
        about | forecast_json(forecast) | {"warnings": [*map(str, forecast.remarks)]}
    )


@requires(Role.PUBLIC)
@require_safe
def as_table(request: HttpRequest, forecast_id: int) -> HttpResponse:
    """The file's first word keeps a drill from passing for the real thing."""
    row = _forecast(request, forecast_id)
    coasts = [coast_json(coast) | {"band": coast.wave.band.label} for coast in row.load().coasts]
    table = write_table([*coasts[0]] if coasts else ["name"], ([*c.values()] for c in coasts))
    return download(table, f"{_kind(row)}-tsunami-{row.pk}{'-cancelled' * _is_cancelled(row)}.csv")


@requires(Role.PUBLIC)
@require_safe
def drawing(request: HttpRequest, forecast_id: int, name: str) -> HttpResponse:
    content = display.drawing(_forecast(request, forecast_id), name)
    return JsonResponse(content, json_dumps_params={"separators": (",", ":")})


@requires(Role.PUBLIC)
@require_safe
def frames(request: HttpRequest, forecast_id: int, stage: str) -> HttpResponseBase:
    kept = get_object_or_404(_forecast(request, forecast_id).files, name=f"{stage}.frames")
    headers = {"Content-Encoding": "gzip", "Cache-Control": "private, max-age=3600"}
    return FileResponse(kept.file.open("rb"), headers=headers)


@requires(Role.PUBLIC)
@require_safe
def gauge(request: HttpRequest, forecast_id: int) -> HttpResponse:
    """From the finest stage that has sea there."""
    files, place = _forecast(request, forecast_id).files, _Place(request.GET)
    if not place.is_valid():
        return _problem(gettext("Give a latitude and a longitude in decimal degrees."))
    movies = files.filter(name__endswith=".movie").order_by("name")
    for kept in movies:
        with kept.file.open("rb") as file:
            if trace := trace_at(file, **place.cleaned_data):
                levels = trace.levels_m.round(4).tolist()
                return JsonResponse({"sample_s": trace.sample_s, "levels_m": levels})
    if not movies:
        return _problem(gettext("This forecast's waves are not stored, or not yet."))
    return _problem(gettext("That place is on land, or outside the forecast. Choose one at sea."))


def _as_measured(content: bytes, row: Forecast, place: _Place) -> SeaLevels:
    """One that is too short or too coarse to tell the tide by is drawn as it is."""
    records, warnings = read_records(content)
    since = [record.after(row.source["origin_time"]) for record in records]
    if len({r.gauge for r in since}) == 1 and max(np.ptp(r.times) for r in since) >= _TIDE_S:
        centre = from_plain(Source, row.source).centre
        at = Gauge("", *(place.cleaned_data.values() if place.is_valid() else centre))
        found = measure(at, since, centre, Run(settings=row.settings).load_settings())
        if found.observation.until_s:
            levels_m = found.levels_m.round(4)
            return SeaLevels(tuple(found.seconds.tolist()), tuple(levels_m.tolist()), warnings)
    return read_sea_levels(content, row.source["origin_time"])


@requires(Role.ANALYST)
@require_POST
def record(request: HttpRequest, forecast_id: int) -> HttpResponse:
    """A record for the page to draw, cleaned as a station's is. It is not kept."""
    row, file = _forecast(request, forecast_id), request.FILES.get("record")
    if file is None or (file.size or 0) > _LARGEST_RECORD_MB << 20:
        return _problem(
            gettext("Choose a table of up to {size} MB.").format(size=_LARGEST_RECORD_MB)
        )
    try:
        levels = _as_measured(file.read(), row, _Place(request.POST))
    except InputError as error:
        message = gettext("{file} cannot be used: {cause}.")
        return _problem(message.format(file=file.name, cause=retell(error)))
    content: dict[str, Any] = {"seconds": levels.seconds, "heights_m": levels.heights_m}
    return JsonResponse(
        content | {"warnings": [f"{file.name}: {retell(w)}" for w in levels.warnings]}
    )
