"""A station's checks, for its own page."""

from typing import Any

from django import template
from django.utils.translation import gettext, gettext_noop

from processing.quality.checks import Aspect
from webapp.network.models import Station
from webapp.quality.assessing import assess

register = template.Library()

_ASPECTS = {
    Aspect.GAIN: gettext_noop("Gain"),
    Aspect.POLARITY: gettext_noop("Polarity"),
    Aspect.ORIENTATION: gettext_noop("Orientation"),
    Aspect.CLOCK: gettext_noop("Clock"),
    Aspect.NOISE: gettext_noop("Noise"),
}


@register.filter
def aspect_name(aspect: Aspect) -> str:
    return gettext(_ASPECTS[aspect])


@register.filter
def channel_name(name: str) -> str:
    """`00.HHZ`, or `HHZ` where the location is blank."""
    return name.removeprefix(".")


@register.inclusion_tag("quality/card.html")
def station_quality(station: Station) -> dict[str, Any]:
    return {"station": station, "assessments": list(assess(station))}
