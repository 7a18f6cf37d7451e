"""The network's velocities from its daily positions, and its offsets between two dates."""

from collections.abc import Iterable, Iterator
from typing import Any

from django import forms
from django.core.exceptions import BadRequest
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from processing.geodesy.trends import Period
from processing.geodesy.velocities import Field, Site, day_of, fit_field
from processing.report.velocities import offsets_table, velocities_table
from webapp.access.roles import Role, requires
from webapp.acquisition import history
from webapp.acquisition.models import DailyPosition
from webapp.network import configuration
from webapp.network.models import Station
from webapp.site.downloads import download
from webapp.stations.models import ImportedSeries
from webapp.stations.positions import figures, site_of

# Four years of a station take 10 to 20 ms to load and fit.
_PAGE_SIZE = 100
_TABLES = {"offsets": offsets_table, "velocities": velocities_table}


def _date_field(label: Any) -> forms.DateField:
    widget = forms.DateInput({"type": "date"})
    return forms.DateField(label=label, required=False, input_formats=["%Y-%m-%d"], widget=widget)


class DatesForm(forms.Form):
    """Both or neither. Its `clean` sets `period`."""

    period: Period | None = None
    first = _date_field(_("From"))
    last = _date_field(_("To"))

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first"), self.cleaned_data.get("last")
        if first and last and first < last:
            self.period = Period(day_of(first), day_of(last))
        elif first or last or self.errors:
            raise forms.ValidationError(gettext("Give two dates, the earlier one first."))


@requires(Role.ANALYST)
@require_safe
def velocities_page(request: HttpRequest) -> HttpResponse:
    form = DatesForm(request.GET)
    page = Paginator(_stations(), _PAGE_SIZE).get_page(request.GET.get("page"))
    field = fit_field(_sites(page), form.period if form.is_valid() else None)
    context = {"form": form, "field": field, "lines": list(_lines(field)), "page": page}
    context["has_offsets"] = bool(field.offsets or (field.between and page.has_other_pages()))
    return render(request, "stations/velocities.html", context)


@requires(Role.ANALYST)
@require_safe
def table(request: HttpRequest, name: str) -> HttpResponse:
    form = DatesForm(request.GET)
    if not form.is_valid() or (name == "offsets" and not form.period):
        raise BadRequest("Give two dates, the earlier one first.")
    return download(_TABLES[name](fit_field(_sites(_stations()), form.period)), f"{name}.csv")


def _stations() -> list[Station]:
    """Those with daily positions."""
    names = configuration.current().names
    live = set(DailyPosition.objects.order_by().values_list("station", flat=True).distinct())
    imported = set(ImportedSeries.objects.values_list("pk", flat=True))
    return [
        station
        for station in Station.objects.all()
        if station.pk in imported or any(held.name in live for held in names.of(str(station)))
    ]


def _sites(stations: Iterable[Station]) -> Iterator[Site]:
    """Each station's live means or its imported series, whichever has more days."""
    names = configuration.current().names
    for station in stations:
        imported = ImportedSeries.objects.filter(station=station).first()
        theirs = imported.load().positions if imported else ()
        own = history.positions(names, str(station))
        if own or theirs:
            yield site_of(station, own if len(own) > len(theirs) else theirs)


def _lines(field: Field) -> Iterator[dict[str, Any]]:
    for motion in field.motions:
        parts = [
            (
                getattr(motion.offset, f"{axis}_m", None),
                getattr(motion.offset, f"sigma_{axis}_m", 0),
            )
            for axis in ("east", "north", "up")
        ]
        offsets = [None if m is None else (1000 * m, 1000 * sigma) for m, sigma in parts]
        yield figures(motion) | {"offsets": offsets}
