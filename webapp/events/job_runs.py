"""The runs that jobs make: whose work rests on their events, and when they are given up."""

from typing import Any

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.dispatch import receiver

from webapp.events.models import Event, Run, Typing
from webapp.jobs.models import Job, found_no_room
from webapp.jobs.reliance import Reliance, others, who_relies


def on_events(events: QuerySet[Event], owner: User | None) -> Reliance:
    """They are locked, so that no review is published between the answer and what follows it."""
    keys = list(events.select_for_update(of=["self"]).values_list("pk", flat=True))
    reviewed = Event.objects.filter(pk__in=keys, published__isnull=False).order_by("published__id")
    corrected = Event.objects.filter(pk__in=keys, reviews__isnull=False)
    with_mechanisms = Event.objects.filter(pk__in=keys, mechanisms__stage="")
    jobs = Job.objects.filter(arguments__event__in=keys)
    searches = Job.objects.filter(search__templates__in=keys, search__finished=False)
    lasting = (
        *reviewed.values_list("published__user", flat=True),
        *corrected.values_list("reviews__user", flat=True),
        *with_mechanisms.values_list("mechanisms__user", flat=True),
        *Typing.objects.filter(event__in=keys).values_list("user", flat=True),
        *jobs.filter(kind="upload").values_list("owner", flat=True),
    )
    passing = (
        *jobs.working().values_list("owner", flat=True),
        *searches.working().values_list("owner", flat=True),
    )
    return Reliance(others(owner, *lasting), others(owner, *passing))


@receiver(who_relies)
def _on_events_of(jobs: QuerySet[Job], owner: User | None, **_: Any) -> Reliance:
    return on_events(Event.objects.filter(run__job__in=jobs), owner)


@receiver(found_no_room)
def _give_up_run(job: Job, **_: Any) -> None:
    Run.objects.filter(job=job).delete()
