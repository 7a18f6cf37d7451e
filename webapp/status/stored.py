"""What an analyst has stored, largest first."""

from dataclasses import dataclass
from typing import Any

from django.core.paginator import Paginator
from django.db.models import F, Sum
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from webapp.access.roles import Role, Visitor, requires
from webapp.catalogue.models import ImportedCatalogue
from webapp.jobs.kinds import KINDS
from webapp.jobs.models import Job
from webapp.lab.models import Design
from webapp.search.models import Promotion, Search
from webapp.stations.models import ImportedSeries
from webapp.storage import quota
from webapp.storage.ownership import belonging_to

_ROWS_A_PAGE = 50
_HOMES = {
    "uploads": _("Upload, with its results"),
    "fetch": _("Fetch"),
    "kinematic": _("Kinematic inversion"),
    "floods": _("Flood map"),
    "lab": _("Laboratory"),
    "catalogue": _("Relocation"),
}


@dataclass(frozen=True)
class _Line:
    kind: object
    name: str
    address: str
    size: int | None
    owner_id: int | None


@requires(Role.ANALYST)
@require_safe
def stored(request: HttpRequest) -> HttpResponse:
    usage = quota.usage(request.user.pk)
    lines = sorted(_lines(request.user), key=lambda line: -(line.size or 0))
    page = Paginator(lines, _ROWS_A_PAGE).get_page(request.GET.get("page"))
    return render(request, "status/stored.html", {"page": page, "usage": usage})


def _lines(user: Visitor) -> list[_Line]:
    jobs: Any = Job.objects.owned_by(user).filter(parent=None).exclude(kind="search").brief()
    whole = F("stored_bytes") + Coalesce(Sum("parts__stored_bytes"), 0)
    lines = [
        _Line(_HOMES.get(KINDS[j.kind].home, ""), j.title, j.get_absolute_url(), j.size, j.owner_id)
        for j in jobs.annotate(size=whole)
    ]
    for search in Search.objects.owned_by(user).defer("gathers"):
        name = f"{search.get_method_display()} {search.pk}"
        about = name, search.get_absolute_url(), search.stored_bytes, search.owner_id
        lines.append(_Line(gettext("Similarity search"), *about))
    for one in Promotion.objects.owned_by(user):
        name, address = f"#{one.event_id}", reverse("event", args=[one.event_id])
        lines.append(
            _Line(gettext("Promoted event"), name, address, one.stored_bytes, one.owner_id)
        )
    for series in ImportedSeries.objects.filter(belonging_to(user)).defer("content"):
        address = reverse("station", args=[series.station]) + "#positions"
        about = series.name, address, series.stored_bytes, series.owner_id
        lines.append(_Line(gettext("Daily mean GNSS position"), *about))
    for kind, rows in (
        (gettext("Catalogue"), ImportedCatalogue.objects.owned_by(user)),
        (gettext("Laboratory"), Design.objects.owned_by(user).defer("posts")),
    ):
        lines += [
            _Line(kind, r.name, r.get_absolute_url(), r.stored_bytes, r.owner_id) for r in rows
        ]
    return lines
