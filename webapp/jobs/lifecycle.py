"""Starting, ending and reviving jobs."""

from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.db.models import Q, Sum
from django.urls import reverse
from django.utils import timezone

from webapp.access.roles import Visitor
from webapp.jobs import reliance
from webapp.jobs.kinds import KINDS, PARTS_QUEUE, QUEUE
from webapp.jobs.models import Job
from webapp.runtime.backlog import Backlog, left_waiting_in_an_outage
from webapp.storage import quota

TASK = "vigia.job"


@transaction.atomic
def start(
    kind: str, owner: Visitor, title: str, arguments: Mapping[str, Any], parent: Job | None = None
) -> Job:
    """A worker is called when the transaction commits, so files saved in the same one are there.

    Raises NoRoom.
    """
    assert kind in KINDS, kind
    if KINDS[kind].is_owned and KINDS[kind].needs_room:
        quota.check_room_to_work(owner.pk if owner else None)
    job = Job.objects.create(
        kind=kind,
        owner_id=owner.pk if owner else None,
        title=title[:200],
        arguments=arguments,
        parent=parent,
    )
    if KINDS[kind].is_owned:
        quota.charge(job)
    _backlog(KINDS[job.kind].queue).call_on_commit(job.pk)
    return job


def restart(job: Job) -> None:
    """Do its work again from the beginning, as when its inputs have changed."""
    Job.objects.filter(pk=job.pk).update(
        state=Job.State.WAITING,
        progress=0.0,
        result=None,
        error="",
        attempts=0,
        touched=timezone.now(),
        began=None,
        due=None,
        ended=None,
    )
    _backlog(KINDS[job.kind].queue).call_on_commit(job.pk)


def cancel(job: Job) -> None:
    """With its parts, whether or not a worker is alive."""
    family = Job.objects.filter(Q(pk=job.pk) | Q(parent=job)).working()
    family.update(state=Job.State.CANCELLED, ended=timezone.now())


@transaction.atomic
def delete(job: Job) -> None:
    """With its parts and files. A worker that has it stops. Raises InUse."""
    _refuse_if_needed(job)
    job.delete()


@transaction.atomic
def share(job: Job, shared: bool) -> None:
    """Raises InUse."""
    if job.shared and not shared:
        _refuse_if_needed(job)
    Job.objects.filter(pk=job.pk).update(shared=shared)


@transaction.atomic
def hand_over(job: Job) -> None:
    """With its parts, to the first whose work rests on it, if anybody's does. Raises Needed."""
    if heirs := reliance.on_job(job).lasting:
        family = Job.objects.filter(Q(pk=job.pk) | Q(parent=job))
        reliance.check_heir(heirs[0], family.aggregate(size=Sum("stored_bytes", default=0))["size"])
        family.update(owner=heirs[0])


def _refuse_if_needed(job: Job) -> None:
    whole = job.parent or job
    offer = reverse("job-hand-over", args=[whole.pk]) if whole.shared else ""
    reliance.refuse_if(reliance.on_job(job), offer)


def fail(job_id: int, error: str) -> None:
    Job.objects.filter(pk=job_id).working().update(
        state=Job.State.FAILED, error=error.replace("\0", "\ufffd"), ended=timezone.now()
    )


def resend_lost() -> None:
    """For pages too, which must answer while Redis is away."""
    with left_waiting_in_an_outage():
        for queue in (QUEUE, PARTS_QUEUE):
            _backlog(queue).revive()


def _backlog(queue: str) -> Backlog:
    kinds = [name for name, kind in KINDS.items() if kind.queue == queue]
    return Backlog(TASK, queue, Job.objects.working().filter(kind__in=kinds).all, "touched", 20.0)
