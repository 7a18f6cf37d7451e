"""An experiment and its parts, taken as one piece of work."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import Count, Q

from webapp.jobs.models import Job, JobQuerySet
from webapp.jobs.time_left import expected_end_of_all

_WORKING = Job.State.WAITING, Job.State.RUNNING


@dataclass(frozen=True)
class Standing:
    """`ended` of the `parts` will do no more, and `share` of all the work is done."""

    is_working: bool
    is_waiting: bool
    parts: int
    ended: int
    cancelled: int
    share: float
    due: datetime | None


def standing(parent: Job) -> Standing:
    parts = list(parent.parts.values_list("state", "progress", "began"))
    states = [state for state, _, _ in parts]
    left = [progress for state, progress, _ in parts if state in _WORKING]
    ended = len(parts) - len(left)
    share = (ended + sum(left)) / len(parts) if parts else 0.0
    return Standing(
        is_working=parent.is_working or bool(left),
        is_waiting=Job.State.RUNNING not in (parent.state, *states),
        parts=len(parts),
        ended=ended,
        cancelled=states.count(Job.State.CANCELLED),
        share=share,
        due=expected_end_of_all((began for _, _, began in parts), share),
    )


def with_part_counts(jobs: JobQuerySet) -> JobQuerySet:
    """Adds `all_parts` and `done_parts`."""
    done = Count("parts", filter=Q(parts__state=Job.State.DONE))
    return jobs.annotate(all_parts=Count("parts"), done_parts=done).order_by("-id")
