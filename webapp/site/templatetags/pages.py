"""Template access to the site's wording, and to what its scripts need to know."""

from django import template
from django.conf import settings
from django.utils.html import json_script

from webapp.access.roles import Role, Visitor, role_of
from webapp.site import assets, wording
from webapp.site.menu import Menus, menus
from webapp.site.retelling import retell
from webapp.site.zones import zone_name

register = template.Library()
register.filter(wording.say)
register.filter(wording.medium_name)
register.filter(retell)
register.filter(wording.fixed)
register.filter(wording.percent)
register.filter(wording.duration)
register.filter(wording.scientific)
register.filter(wording.utc_time)
register.filter(zone_name)


@register.filter
def centi(value: float | None) -> str:
    """Metres as centimetres, to the millimetre."""
    return wording.fixed(None if value is None else 100 * value, 1)


@register.filter
def two_figures(value: float | None, unit: float = 1.0) -> str:
    """For what is known only to within a factor: 0.087, 3.4, 120."""
    return "–" if value is None else f"{float(f'{value / unit:.2g}'):g}"


@register.filter
def is_analyst(user: Visitor) -> bool:
    """An analyst at least."""
    return role_of(user) >= Role.ANALYST


@register.simple_tag
def menus_of(user: Visitor, path: str) -> Menus:
    return menus(role_of(user), path)


@register.simple_tag
def site_config() -> str:
    config = {
        "assets": assets.folder(),
        "tiles": settings.MAP_TILES,
        "tilesCredit": settings.MAP_TILES_CREDIT,
    }
    return json_script(config, "site-config")
