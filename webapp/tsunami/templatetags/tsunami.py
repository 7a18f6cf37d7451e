"""The tsunami section, for the pages of events and scenarios."""

from typing import Any

from django import template
from django.urls import reverse

from webapp.access.roles import Role, role_of
from webapp.events.models import Event, Run
from webapp.jobs.models import Job
from webapp.tsunami import display

register = template.Library()


@register.inclusion_tag("tsunami/section.html", takes_context=True)
def tsunami_section(
    context: template.Context, subject: Event | Job, until: int | None = None
) -> dict[str, Any]:
    """The page must include `tsunami/head.html` and the map's scripts."""
    is_analyst, start = role_of(context["user"]) >= Role.ANALYST, ""
    if isinstance(subject, Job):
        start = reverse("tsunami-job-start", args=[subject.pk])
    elif subject.run.kind == Run.Kind.UPLOAD:
        slipped = subject.revisions.filter(number=subject.revision_number).exclude(method="")
        start = reverse("tsunami-event-start", args=[subject.pk]) if slipped.exists() else ""
    of = "floods-of-scenario" if isinstance(subject, Job) else "floods-of-event"
    links = {"start": start, "floods": reverse(of, args=[subject.pk])}
    return display.section(subject, until) | links | {"is_analyst": is_analyst}
