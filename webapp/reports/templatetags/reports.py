"""Links to reports, and the pages of their tables."""

from datetime import datetime
from typing import Any

from django import template
from django.http import HttpRequest, QueryDict

from webapp.reports.forms import SwarmForm
from webapp.reports.scopes import local_zone

register = template.Library()


@register.inclusion_tag("reports/links.html")
def report_links(request: HttpRequest, newest: datetime) -> dict[str, Any]:
    """To the local day of a list's newest event, and to all that its filters choose."""
    zone = local_zone()
    query = SwarmForm(request.GET, zone, 0.0).address()
    day = min(newest.astimezone(zone), datetime.now(zone)).date()
    return {"day": day.isoformat(), "query": query or "all"}


@register.simple_tag
def turned(query: QueryDict, table: str, page: int) -> str:
    """The same address, with that table at another page."""
    changed = query.copy()
    changed[table] = str(page)
    return f"?{changed.urlencode()}#{table}"
