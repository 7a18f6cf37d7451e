"""An event's bulletins, for the pages of other apps."""

from typing import Any

from django import template
from django.utils import timezone

from webapp.access.roles import Role, Visitor, role_of
from webapp.events.bulletins import bulletins_of, visible_bulletins
from webapp.events.models import Event

register = template.Library()


@register.inclusion_tag("warning/standing.html")
def standing_alert(event: Event) -> dict[str, Any]:
    """The newest bulletin. Whoever may see an event may see that."""
    bulletin = bulletins_of(event).first()
    if bulletin is None:
        return {}
    return {
        "bulletin": bulletin,
        "text": bulletin.text(),
        "past": bulletin.expires < timezone.now(),
    }


@register.inclusion_tag("warning/history.html")
def alert_history(event: Event, user: Visitor) -> dict[str, Any]:
    role = role_of(user)
    return {
        "event": event,
        "bulletins": bulletins_of(event) & visible_bulletins(user),
        "reviews": event.reviews.all() if role >= Role.ANALYST else (),
        "may_review": role >= Role.OPERATOR and event.run.job_id is None,
    }
