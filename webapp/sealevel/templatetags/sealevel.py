"""The sea-level section of an event's page, and the gauges' word on the all-clear."""

from datetime import timedelta
from typing import Any

from django import template
from django.utils import timezone

from processing.remarks import remark
from processing.sealevel.calm import FRESH_S, Calm
from processing.times import to_datetime
from webapp.access.roles import Role, role_of
from webapp.events.models import Event
from webapp.network import configuration
from webapp.sealevel.models import SeaState
from webapp.sealevel.views import may_add_records

register = template.Library()
# Calm gauges bring news at least this often, unless the watchdog has stopped following them.
_STANDS = timedelta(seconds=FRESH_S)


@register.inclusion_tag("sealevel/section.html", takes_context=True)
def sea_level_section(context: template.Context, event: Event) -> dict[str, Any]:
    """Waves first, in their order of arrival. The public sees no restricted gauge."""
    user, network = context["user"], configuration.current()
    state, origin_time = SeaState.objects.filter(event=event).first(), event.origin_time.timestamp()
    hidden = network.restricted if role_of(user) < Role.ANALYST else ()
    gauges = [
        {
            "seen": seen,
            "town": network.towns.get(seen.name, ""),
            "chart": state.charts.get(seen.name),
            "arrived": (seen.arrival_s or 0.0) // 60,
            "highest": (seen.crest_s or 0.0) // 60,
            "until": seen.until_s and to_datetime(origin_time + seen.until_s),
        }
        for seen in sorted(state.load(), key=lambda g: (g.arrival_s is None, g.arrival_s or 0.0))
        if seen.name not in hidden
    ] if state else []  # fmt: skip
    return {
        "event": event,
        "user": user,
        "waiting": state and state.stale,
        "gauges": [gauge for gauge in gauges if gauge["until"]],
        "unheard": [gauge for gauge in gauges if not gauge["until"]],
        "may_add": bool(network.gauges) and may_add_records(event, user),
    }


@register.inclusion_tag("sealevel/calm.html", takes_context=True)
def all_clear_advice(context: template.Context, event: Event, link: bool = False) -> dict[str, Any]:
    """For operators alone: a proposal must not pass for the all-clear itself."""
    if role_of(context["user"]) < Role.OPERATOR or not event.standing().threat:
        return {}
    state = SeaState.objects.filter(event=event).only("calm", "updated").first()
    calm = state and state.load_calm()
    if state and calm and calm.obstacle is None and timezone.now() - state.updated > _STANDS:
        calm = Calm(obstacle=remark("They are no longer being measured."))
    return {"event": event, "link": link, "state": state, "calm": calm}
