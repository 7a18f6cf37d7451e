"""Reports' pages and PDFs. The public gets only those that were sent, which are stored."""

import re
import time
from datetime import date, datetime, timedelta
from typing import Any
from uuid import UUID

from django.conf import settings
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import urlencode
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from alerts.models import Edition
from processing.times import to_datetime
from webapp.access.roles import Role, requires
from webapp.reports import tables, wording
from webapp.reports.forms import EARLIEST_YEAR, SwarmForm
from webapp.reports.gathering import Report, gather
from webapp.reports.scopes import TICK_S, Kind, Scope, calendar_scope, local_zone
from webapp.site.downloads import shown_pdf

_ROWS_A_PAGE, _EDITIONS_A_PAGE = 200, 20
_RECENT = {Kind.DAY: 7, Kind.MONTH: 6}
_LABELS = {Kind.DAY: r"\d{4}-\d\d-\d\d", Kind.MONTH: r"\d{4}-\d\d"}


@requires(Role.ANALYST)
@require_safe
def index(request: HttpRequest) -> HttpResponse:
    """With `day` or `month`, it leads to that report."""
    zone, problem = local_zone(), ""
    for kind in _RECENT:
        if kind in request.GET:
            if scope := _named(kind, request.GET[kind].strip()):
                return redirect(f"report-{kind}", scope.label)
            problem = _("Give a day as 2020-01-30 or a month as 2020-01, and one that has begun.")
    today = datetime.now(zone).date()
    recent = {kind: [calendar_scope(kind, today, zone)] for kind in _RECENT}
    for kind, scopes in recent.items():
        while len(scopes) < _RECENT[kind]:
            scopes.append(_before(scopes[-1]))
    sent = Edition.objects.only("uid", "made", "language", "subject")
    context = {
        "zone": zone.key,
        "problem": problem,
        "days": recent[Kind.DAY],
        "months": recent[Kind.MONTH],
        "page": Paginator(sent, _EDITIONS_A_PAGE).get_page(request.GET.get("page")),
    }
    return render(request, "reports/index.html", context, status=400 if problem else 200)


@requires(Role.ANALYST)
@require_safe
def of_calendar(request: HttpRequest, kind: Kind, label: str, language: str = "") -> HttpResponse:
    if (scope := _named(kind, label)) is None:
        raise Http404
    now = time.time()
    if language:
        return _drawn(gather(scope, now), language)
    following = calendar_scope(kind, scope.last_day + timedelta(1), scope.zone)
    around = {
        "before": _before(scope).label,
        "after": following.start <= now and following.label,
    }
    return render(request, "reports/report.html", _shown(request, gather(scope, now)) | around)


@requires(Role.ANALYST)
@require_safe
def of_swarm(request: HttpRequest, language: str = "") -> HttpResponse:
    now = time.time()
    form = SwarmForm(request.GET, local_zone(), now)
    context: dict[str, Any] = {"form": form, "title": Kind.SWARM.label}
    if not (form.address() or language or "all" in request.GET):
        form.is_bound = False
    if not form.is_valid():
        return render(request, "reports/report.html", context, status=400 if form.errors else 200)
    report = gather(form.scope, now)
    if language:
        return _drawn(report, language)
    return render(request, "reports/report.html", context | _shown(request, report))


@requires(Role.PUBLIC)
@require_safe
def sent(request: HttpRequest, uid: UUID) -> HttpResponse:
    edition = get_object_or_404(Edition, uid=uid)
    return shown_pdf(bytes(edition.content), edition.file_name)


def _named(kind: Kind, label: str) -> Scope | None:
    if not re.fullmatch(_LABELS[kind], label, re.ASCII):
        return None
    try:
        day = date.fromisoformat(f"{label}-01"[:10])
    except ValueError:
        return None
    zone = local_zone()
    has_begun = day.year >= EARLIEST_YEAR and day <= datetime.now(zone).date()
    return calendar_scope(kind, day, zone) if has_begun else None


def _before(scope: Scope) -> Scope:
    return calendar_scope(scope.kind, scope.first_day - timedelta(1), scope.zone)


def _drawn(report: Report, language: str) -> HttpResponse:
    from webapp.reports.pdf import draw  # Matplotlib is slow to load

    return shown_pdf(draw(report, language), report.scope.file_name(language))


def _shown(request: HttpRequest, report: Report) -> dict[str, Any]:
    scope, counts = report.scope, report.counts()
    listings = []
    for name, events, tabulate in (
        ("others", report.others, tables.others),
        ("earthquakes", report.earthquakes, tables.earthquakes),
    ):
        page = Paginator(events, _ROWS_A_PAGE).get_page(request.GET.get(name))
        listings.append((name, tabulate(report, page.object_list), page))  # type: ignore[arg-type]
    return {
        "report": report,
        "plots": report.figures.get("plots"),
        "title": wording.title(scope),
        "coverage": wording.coverage(report),
        "summary": list(wording.summary(report)),
        "b_value": list(wording.b_value(report)),
        "section": report.figures and wording.section(report),
        "sampling": wording.sampling(report),
        "signature": wording.signature(report, settings.ALERTS_ISSUER),
        "counts_title": wording.counts_title(counts),
        "counts": {
            "starts": [f"{start:%Y-%m-%d %H:%M}" for start in counts.starts],
            "days": counts.days,
            "reviewed": counts.reviewed,
            "unreviewed": counts.unreviewed,
            "names": [_("Reviewed"), _("Not reviewed")],
            "axes": [_("Local time"), _("Earthquakes")],
        },
        "magnitudes": tables.magnitudes(report),
        "outages": tables.outages(report),
        "stations": tables.stations(report),
        "listings": listings,
        "selection": _selection(request, scope),
    }


def _selection(request: HttpRequest, scope: Scope) -> str:
    """The query that gives the same events in the queue and the exports."""
    given = {name: request.GET.get(name) for name in vars(scope.limits)}
    limits = {name: text for name, text in given.items() if text and scope.kind is Kind.SWARM}
    ends = {"start": scope.start, "end": scope.end - TICK_S}
    times = {name: to_datetime(t).replace(tzinfo=None).isoformat() for name, t in ends.items()}
    return urlencode({**limits, **times})
