"""The card on an event's page."""

from typing import Any

from django import template

from webapp.access.roles import Role, role_of
from webapp.events.models import Event
from webapp.mechanisms.drawing import summary

register = template.Library()


@register.inclusion_tag("mechanisms/card.html", takes_context=True)
def mechanism_card(context: template.Context, event: Event, earlier: int | None) -> dict[str, Any]:
    """Analysts are also told of a try that gave nothing good enough to stand by itself."""
    if earlier or event.cancelled:
        return {}
    if adopted := event.load_mechanism():
        return {"event": event, "adopted": adopted, "ball": summary(adopted.found)}
    is_analyst = role_of(context["user"]) >= Role.ANALYST
    row = event.mechanisms.defer("content").first() if is_analyst else None
    return {"event": event, "tried": row, "attempt": row and row.load_summary()}
