"""What the tsunami section of a page asks for."""

from typing import Any

from django import forms
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.template.loader import render_to_string
from django.utils.translation import gettext
from django.views.decorators.http import require_POST, require_safe

from processing.errors import InputError
from processing.formats.tables.sea_level import read_sea_levels
from processing.formats.tables.writer import write_table
from processing.report.tsunami import coast_json, forecast_json
from processing.tsunami.movie import trace_at
from processing.tsunami.source import slip_of
from webapp.access.roles import Role, requires
from webapp.events.models import Event, Run
from webapp.jobs.models import Job
from webapp.site.downloads import download
from webapp.site.retelling import retell
from webapp.tsunami import display
from webapp.tsunami.forecast_queue import ask_for
from webapp.tsunami.models import Forecast

_LARGEST_RECORD_MB = 2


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


@requires(Role.ANALYST)
@require_POST
def record(request: HttpRequest, forecast_id: int) -> HttpResponse:
    """Reads an observed record for the page to draw. It is not kept."""
    row, file = _forecast(request, forecast_id), request.FILES.get("record")
    if file is None or (file.size or 0) > _LARGEST_RECORD_MB << 20:
        return _problem(
            gettext("Choose a table of up to {size} MB.").format(size=_LARGEST_RECORD_MB)
        )
    try:
        levels = read_sea_levels(file.read(), row.source["origin_time"])
    except InputError as error:
        message = gettext("{file} cannot be used: {cause}.")
        return _problem(message.format(file=file.name, cause=retell(error)))
    content: dict[str, Any] = {"seconds": levels.seconds, "heights_m": levels.heights_m}
    return JsonResponse(
        content | {"warnings": [f"{file.name}: {retell(w)}" for w in levels.warnings]}
    )
