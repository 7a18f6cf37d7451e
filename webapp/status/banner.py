"""The banner that tells operators what needs them."""

from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from alerts.outbox.shortfalls import Lack
from webapp.access.roles import Role, requires
from webapp.acquisition.models import Notice
from webapp.runtime.faults import FORECAST_FAULT

_MOST_SHOWN = 30
_MENDED_AT: dict[str, str] = {
    **dict.fromkeys(Lack, "admin:alerts_recipient_changelist"),
    **dict.fromkeys((Lack.HELD, Lack.MISSED), "admin:alerts_delivery_changelist"),
    "sources": "admin:network_source_changelist",
}


def banner() -> str:
    """The open notices: those about warnings first, and then the newest. Nothing if none."""
    grave = {FORECAST_FAULT, *_MENDED_AT}
    notices = sorted(Notice.objects.open(), key=lambda notice: notice.kind not in grave)
    lines = [(notice, _page_of(notice)) for notice in notices[:_MOST_SHOWN]]
    context = {"lines": lines, "others": len(notices) - 1}
    return render_to_string("status/notices.html", context)


def _page_of(notice: Notice) -> str:
    return reverse(_MENDED_AT[notice.kind]) if notice.kind in _MENDED_AT else notice.address


@requires(Role.OPERATOR)
@require_safe
@never_cache
def banner_part(request: HttpRequest) -> HttpResponse:
    return HttpResponse(banner())
