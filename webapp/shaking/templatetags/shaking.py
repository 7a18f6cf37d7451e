"""The shaking section, for the pages of events, scenarios and uploads."""

from typing import Any

from django import template

from webapp.access.roles import Role, role_of
from webapp.events.models import Event
from webapp.shaking.models import Subject
from webapp.shaking.showing import Showing

register = template.Library()


@register.inclusion_tag("shaking/section.html", takes_context=True)
def shaking_section(
    context: template.Context, subject: Subject, until: int | None = None
) -> dict[str, Any]:
    """The page must include `shaking/head.html` and the map's scripts."""
    user = context["user"]
    may_remake = isinstance(subject, Event) and role_of(user) >= Role.ANALYST
    return {"shown": Showing.of(subject, user, until), "may_remake": may_remake}
