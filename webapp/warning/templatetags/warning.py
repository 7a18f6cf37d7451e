"""An event's standing and bulletins, for the pages of other apps."""

from dataclasses import replace
from typing import Any

from django import template
from django.utils.translation import gettext as _

from alerts.bulletins.advice import Advice, advise, warning_title
from alerts.bulletins.reminders import reminders
from alerts.bulletins.text import Mode
from alerts.bulletins.wording import marks
from alerts.issuing import standing_after
from alerts.models import Incident
from alerts.policy.standing import Standing
from webapp.access.roles import Role, Visitor, role_of
from webapp.events.bulletins import bulletins_of, standing_for, visible_bulletins
from webapp.events.models import Event

register = template.Library()

_UNREAD = "cap", "incident__told"


@register.inclusion_tag("warning/standing.html", takes_context=True)
def standing_alert(
    context: template.Context, incident: Incident | None, with_summary: bool = False
) -> dict[str, Any]:
    """What is in force now."""
    incident = incident and (incident.merged_into or incident)
    standing = _shown(context, incident)
    if incident is None or not (standing.issued or standing.cancelled):
        return {}
    return _box(standing, incident) | {"with_summary": with_summary}


@register.inclusion_tag("warning/event_alert.html", takes_context=True)
def event_alert(context: template.Context, event: Event) -> dict[str, Any]:
    """What to do about it. An aftershock's calm must not pass for the end of a threat."""
    box = standing_alert(context, event.incident)
    standing, is_live = box.get("standing", Standing()), event.run.kind == Mode.LIVE
    others = Incident.objects.public().filter(merged_into=None).exclude(pk=event.incident_id or 0)
    said = reminders(standing, others.standings()) if is_live and not standing.threat else ()
    if event.run.kind != Mode.UPLOAD:
        box["advice"] = _of_one_event(box.get("advice"))
    return box | {"reminders": said}


@register.inclusion_tag("warning/review_button.html", takes_context=True)
def review_button(context: template.Context, event: Event) -> dict[str, Any]:
    return {"event": event, "may_review": _may_review(context["user"], event)}


@register.inclusion_tag("warning/standing.html", takes_context=True)
def earlier_alert(context: template.Context, event: Event, revision: int) -> dict[str, Any]:
    """What was in force at an earlier revision."""
    told = bulletins_of(event, revision) & visible_bulletins(context["user"])
    if event.incident is None or not (
        bulletins := list(told.defer(None).defer(*_UNREAD).reverse())
    ):
        return {}
    standing = standing_after(bulletins, event.incident.standing().time_zone)
    return _box(standing, event.incident) | {"earlier": revision}


@register.inclusion_tag("warning/now.html", takes_context=True)
def now_standing(context: template.Context, event: Event) -> dict[str, Any]:
    """One line, for a page that shows an earlier moment."""
    standing = _shown(context, event.incident)
    return {"event": event, "advice": standing.issued and advise(standing)}


@register.inclusion_tag("warning/badge.html", takes_context=True)
def warning_badge(context: template.Context, event: Event) -> dict[str, Any]:
    standing = _shown(context, event.incident)
    apart = replace(standing, shaking=None), replace(standing, tsunami=None)
    return {"warnings": list(filter(None, map(warning_title, apart)))}


@register.inclusion_tag("warning/history.html")
def alert_history(event: Event, user: Visitor, until: int | None = None) -> dict[str, Any]:
    return {
        "event": event,
        "bulletins": (bulletins_of(event, until) & visible_bulletins(user)).defer("decision"),
        "reviews": event.reviews.all() if role_of(user) >= Role.ANALYST else (),
        "may_review": _may_review(user, event),
        "until": until,
    }


def _of_one_event(advice: Advice | None) -> Advice:
    """Where it has no warning, others may, and people still need to know what to do."""
    calm = advise(Standing())
    advice = advice or calm
    if advice.title != calm.title:
        return advice
    always = _(
        "If you feel strong or long shaking near the coast, go to high ground without waiting for"
        " a warning."
    )
    title = _("No warning for this event")
    return replace(advice, title=title, sentences=advice.sentences or (always,))


def _may_review(user: Visitor, event: Event) -> bool:
    return role_of(user) >= Role.OPERATOR and event.run.job_id is None


def _box(standing: Standing, incident: Incident) -> dict[str, Any]:
    return {"standing": standing, "advice": advise(standing), "mark": marks(Mode(incident.mode))[0]}


def _shown(context: template.Context, incident: Incident | None) -> Standing:
    """The monitor's parts have no user: they are for staff, or of a demonstration's drill."""
    if incident and "user" not in context:
        return incident.standing()
    return standing_for(incident, context.get("user"))
