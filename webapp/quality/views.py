"""The stations that need attention, and one station's checks and noise."""

import time
from collections import Counter, defaultdict
from typing import Any

from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext
from django.views.decorators.http import require_http_methods, require_safe

from processing.quality.checks import Aspect, Grade
from webapp.access.roles import Role, requires
from webapp.network import configuration
from webapp.network.models import Station
from webapp.quality import schedule
from webapp.quality.assessing import assess, standing_verdicts
from webapp.quality.charts import noise_of
from webapp.quality.forms import DaysForm, ViewForm
from webapp.quality.models import CheckedDay


@requires(Role.ANALYST)
@require_http_methods(["GET", "HEAD", "POST"])
def network_page(request: HttpRequest) -> HttpResponse:
    """A POST asks for archived days."""
    form = DaysForm(request.POST) if request.method == "POST" else None
    if form and form.is_valid():
        if schedule.ask(**form.cleaned_data):
            return redirect("quality")
        form.add_error(None, gettext("The archive has nothing from those days."))
    days = CheckedDay.objects.all()
    context = {
        "form": form,
        "last": days.exclude(checked=None).first(),
        "waiting": days.waiting().count(),
        "failed": days.failed()[:10],
    }
    return render(
        request, "quality/network.html", context | _findings(), status=400 if form else 200
    )


def _findings() -> dict[str, Any]:
    faults, unmeasured = [], defaultdict(list)
    counts: dict[Aspect, Counter[str]] = {aspect: Counter() for aspect in Aspect}
    for verdict in standing_verdicts():
        checks = verdict.load()
        for aspect, grade in {(check.aspect, check.grade) for check in checks}:
            counts[aspect][grade] += 1
        for check in checks:
            if check.grade is Grade.FAULTY:
                faults.append((verdict, check))
            elif check.finding and check.aspect is Aspect.NOISE:
                unmeasured[check.finding.template].append(verdict)
    return {
        "faults": faults,
        "faulty_stations": len({verdict.station_id for verdict, _ in faults}),
        "counts": [(aspect, *(c[grade] for grade in Grade)) for aspect, c in counts.items()],
        "unmeasured": dict(unmeasured),
    }


@requires(Role.ANALYST)
@require_safe
def station_page(request: HttpRequest, station_id: str) -> HttpResponse:
    """A former name leads to its station."""
    holder = configuration.current().names.holder(station_id, time.time())
    if holder != station_id:
        return redirect(reverse("station-quality", args=[holder], query=request.GET))
    station = get_object_or_404(Station.objects.prefetch_related("channels").named(station_id))
    form = ViewForm(request.GET)
    if not form.is_valid():
        raise BadRequest(f"Cannot read {', '.join(form.errors)}.")
    day, channel = form.cleaned_data["day"], form.cleaned_data["channel"]
    context = {"station": station, "assessments": list(assess(station, day)), "until": day}
    return render(request, "quality/station.html", context | noise_of(station, channel, day))
