"""Ownership and the quota, for templates."""

from typing import Any

from django import template

from webapp.access.roles import Visitor
from webapp.site.wording import byte_size
from webapp.storage import quota
from webapp.storage.ownership import Owned

register = template.Library()
register.filter(byte_size)


@register.filter
def belongs_to(row: Owned | None, user: Visitor) -> bool:
    return isinstance(row, Owned) and row.belongs_to(user)


@register.inclusion_tag("storage/meter.html")
def quota_meter(user: Visitor, linked: bool = True) -> dict[str, Any]:
    return {"usage": quota.usage(user.pk if user else None), "linked": linked}
