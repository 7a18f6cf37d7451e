"""Who promoted an event, for its page."""

from django import template

from webapp.access.roles import Visitor
from webapp.search.models import Promotion

register = template.Library()


@register.filter
def promoted_by(event_id: int, user: Visitor) -> bool:
    return Promotion.objects.owned_by(user).filter(event=event_id).exists()
