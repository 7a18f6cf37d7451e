"""The operators' banner, for the frame of every page."""

from django import template

from webapp.access.roles import Role, Visitor, role_of
from webapp.status.banner import banner

register = template.Library()


@register.inclusion_tag("status/notice_banner.html")
def notice_banner(user: Visitor) -> dict[str, object]:
    is_operator = role_of(user) >= Role.OPERATOR
    return {"is_operator": is_operator, "banner": banner() if is_operator else ""}
