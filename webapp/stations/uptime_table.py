"""Uptime by station and day, for a spreadsheet."""

import time
from datetime import date

from django.core.exceptions import BadRequest
from django.http import Http404, HttpRequest, HttpResponse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from processing.formats.tables.writer import write_table
from webapp.access.roles import Role, requires
from webapp.acquisition import history
from webapp.network import configuration
from webapp.network.models import Station
from webapp.network.names import Names
from webapp.site.downloads import download
from webapp.stations.forms import PeriodForm

_HEADER = ("station", "day", "up_s", "expected_s", "uptime_percent")


@requires(Role.ANALYST)
@require_safe
def uptime_table(request: HttpRequest) -> HttpResponse:
    form, names = PeriodForm(request.GET), configuration.current().names
    if not form.is_valid() or form.days[0] > form.days[1]:
        raise BadRequest(_("Give two dates as YYYY-MM-DD, the earlier one first."))
    stations = history.tallied_stations(names, *form.days)
    if asked := form.cleaned_data["station"]:
        holder = names.holder(asked.upper(), time.time())
        if holder not in stations and not Station.objects.named(holder).exists():
            raise Http404
        stations = [holder]
    lines = (_lines(names, station, *form.days) for station in stations)
    return download(b"".join([write_table(_HEADER, ()), *lines]), "uptime.csv")


def _lines(names: Names, station: str, first: date, last: date) -> bytes:
    """A station's at a time, since years of a large network are millions of rows."""
    rows = (
        (station, day.isoformat(), round(up_s), round(due_s), round(100 * up_s / due_s, 2))
        for day, up_s, due_s in history.daily_uptime(names, station, first, last)
        if due_s
    )
    return write_table(_HEADER, rows).partition(b"\n")[2]
