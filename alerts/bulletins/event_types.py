"""What a bulletin calls an event, in the active language."""

from django.utils.translation import gettext as _

from alerts.policy.standing import Standing


def type_name(standing: Standing) -> str:
    """A retraction is an earthquake's, since readers who filter were first told of one."""
    if standing.cancelled or not standing.other_type:
        return _("Earthquake")
    names = {
        "quarry blast": _("Quarry blast"),
        "explosion": _("Explosion"),
        "volcanic eruption": _("Volcanic eruption"),
        "landslide": _("Landslide"),
    }
    return names.get(standing.other_type) or _("Other event")


def shaking_title(standing: Standing, is_public: bool) -> str:
    if standing.other_type:
        return _("Shaking alert") if is_public else _("Preventive shaking alert")
    return _("Earthquake alert") if is_public else _("Preventive earthquake alert")


def information_title(standing: Standing) -> str:
    return _("Not an earthquake") if standing.other_type else _("Earthquake information")
