"""Taking rows from the outbox, and writing down what became of them.

A recipient has two lanes, one for text and one for PDFs, and each carries one message at a time.
So a recipient's messages keep their order, and wait for nothing but their service's limits.
"""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Prefetch, Q
from django.db.models.functions import Coalesce
from django.utils import timezone

from alerts.bulletins.text import Mode
from alerts.channels.message import Message, Undelivered
from alerts.locks import Lock
from alerts.models import Attempt, Bulletin, Delivery, Hold, Recipient
from alerts.outbox.composing import compose
from alerts.outbox.overtaking import drop_overtaken
from alerts.outbox.pacing import SKEW, Pace, by_urgency

# A living sender renews its leases, so this is only how long a dead one's messages wait.
LEASE = timedelta(seconds=4)
_LONGEST_PAUSE_S = {Delivery.Priority.URGENT.value: 4.0, Delivery.Priority.REPORT.value: 500.0}
_LONGEST_USUAL_PAUSE_S = 30.0
_LONGEST_HOLD_S = 3600.0
_BUSY_S = 1.0
# No report leaves while a bulletin this new waits. An older one's recipient is out of reach.
_NEWS_FOR = timedelta(minutes=10)


@dataclass(frozen=True)
class Job:
    delivery: Delivery
    attempt_id: int
    message: Message


@transaction.atomic
def claim(holding: Collection[int] = ()) -> list[Job]:
    """Lease the next message of every free lane. `holding` is what this sender still has out."""
    if not Delivery.objects.waiting().exists():
        return []
    Lock.OUTBOX.hold()
    now = timezone.now()
    _undo_step_back(now)
    close_hopeless(now)
    drop_overtaken(now, holding)
    waiting = Delivery.objects.waiting()
    bulletins = Bulletin.objects.select_related("incident").defer("assessment", "cap")
    bulletins = bulletins.defer("incident__told")
    theirs = Delivery.objects.filter(recipient=OuterRef("recipient"))
    news = waiting.filter(bulletin__isnull=False, created__gt=now - _NEWS_FOR)
    heads = (
        waiting.filter(next_attempt__lte=now, expires__gt=now, recipient__enabled=True)
        .filter(~Exists(Hold.objects.all()) | Q(key__startswith="test:"))
        .exclude(recipient__not_before__gt=now)
        .exclude(Exists(theirs.filter(Q(lease__gt=now) | Q(pk__in=holding), pdf=OuterRef("pdf"))))
        .exclude(Q(pdf=True) & Exists(theirs.waiting().filter(pdf=False)))
        .filter(Q(edition=None) | ~Exists(news))
        .exclude(pk__in=waiting.undrawn().values("pk"))
        .select_related("recipient")
        .prefetch_related(Prefetch("bulletin", bulletins), "bulletin__incident__absorbed")
        .alias(drill=Exists(bulletins.filter(pk=OuterRef("bulletin"), incident__mode=Mode.DRILL)))
        .alias(report=Q(edition__isnull=False))
        .order_by("recipient_id", "pdf", "report", "drill", "priority", "id")
        .distinct("recipient_id", "pdf")
    )
    pace, jobs = Pace(now, holding), []
    for delivery in by_urgency(heads):
        if pace.allows(delivery) and (job := _lease(delivery, now)):
            pace.count(delivery)
            jobs.append(job)
    return jobs


def renew(delivery_ids: Collection[int]) -> None:
    Delivery.objects.filter(pk__in=delivery_ids).update(lease=timezone.now() + LEASE)


@transaction.atomic
def record(job: Job, failure: Undelivered | None, finished: datetime) -> None:
    """A row that was withdrawn while it was on its way is sent if it arrived, and never retried."""
    problem = str(failure or "")
    Attempt.objects.filter(pk=job.attempt_id).update(finished=finished, problem=problem)
    row = Delivery.objects.filter(pk=job.delivery.pk)
    # An operator may have put the address right meanwhile.
    recipient = Recipient.objects.filter(
        pk=job.delivery.recipient_id or 0, address=job.message.address
    )
    if failure is None:
        recipient.exclude(failing_since=None).update(failing_since=None, problem="")
        row.update(state=Delivery.State.SENT, sent=finished, lease=None, problem="")
        # The recipient is back: the rest need not sit out their pauses.
        others = Delivery.objects.waiting().filter(recipient=job.delivery.recipient_id)
        others.filter(next_attempt__gt=finished, edition=None).update(next_attempt=finished)
        return
    longest_s = _LONGEST_PAUSE_S.get(job.delivery.priority, _LONGEST_USUAL_PAUSE_S)
    pause_s = 0.0 if failure.moved_to else min(0.5 * 2 ** min(job.delivery.tries, 10), longest_s)
    if job.delivery.edition_id:
        # A report waits alone: a pause of its recipient or its channel would hold up an alert.
        pause_s = min(max(pause_s, failure.retry_after_s), longest_s)
    elif failure.busy:
        # All pause together, so that the most urgent is the first to be tried again.
        served = Recipient.objects.filter(channel=job.message.channel)
        served.update(not_before=finished + timedelta(seconds=_BUSY_S))
        pause_s = _BUSY_S if job.delivery.priority < Delivery.Priority.ROUTINE else pause_s
    row.update(lease=None, problem=problem, next_attempt=finished + timedelta(seconds=pause_s))
    if failure.permanent or failure.gone:
        row.waiting().update(state=Delivery.State.FAILED)
    if not (job.delivery.pdf or failure.moved_to):
        recipient.update(failing_since=Coalesce("failing_since", finished), problem=problem)
    if failure.retry_after_s and not job.delivery.edition_id:
        hold = timedelta(seconds=min(failure.retry_after_s, _LONGEST_HOLD_S))
        recipient.update(not_before=finished + hold)
    if failure.moved_to:
        recipient.update(address=failure.moved_to)
    if failure.gone:
        recipient.update(enabled=False, disabled_because=problem)


def close_hopeless(now: datetime) -> None:
    """What a held copy lets expire was its original's to send, so nobody has missed it."""
    idle = Delivery.objects.waiting().exclude(lease__gt=now)
    for state, rows in (
        (Delivery.State.EXPIRED, idle.filter(expires__lte=now)),
        (Delivery.State.WITHDRAWN, idle.exclude(recipient__enabled=True)),
    ):
        # Skipping locked rows keeps clear of a cancellation that is withdrawing them.
        free = rows.select_for_update(skip_locked=True, of=["self"]).values_list("pk", flat=True)
        if pks := list(free):
            held = Hold.objects.exists()
            Delivery.objects.filter(pk__in=pks).update(
                state=state, lease=None, acknowledged=held or F("acknowledged")
            )


def _undo_step_back(now: datetime) -> None:
    """A wait that is longer than any that is ever set was set before the clock was put back."""
    waiting = Delivery.objects.waiting()
    too_far = Q(next_attempt__gt=now + SKEW + timedelta(seconds=_LONGEST_USUAL_PAUSE_S))
    too_far &= ~Q(priority__in=_LONGEST_PAUSE_S)
    for priority, pause_s in _LONGEST_PAUSE_S.items():
        too_far |= Q(priority=priority, next_attempt__gt=now + SKEW + timedelta(seconds=pause_s))
    too_far |= Q(lease__gt=now + SKEW + LEASE)
    waiting.filter(too_far).update(next_attempt=now, lease=None)
    paused = Recipient.objects.filter(not_before__gt=now + SKEW + timedelta(seconds=_BUSY_S))
    paused.filter(channel=Recipient.Channel.EMAIL).update(not_before=None)


def _lease(delivery: Delivery, now: datetime) -> Job | None:
    row = Delivery.objects.waiting().filter(pk=delivery.pk)
    if not row.select_for_update(skip_locked=True).values_list("pk").first():
        return None
    try:
        message = compose(delivery, now)
    except (KeyError, ValueError) as error:  # one unreadable row must not stop all the others
        row.update(state=Delivery.State.FAILED, problem=f"Unreadable ({type(error).__name__})")
        return None
    row.update(lease=timezone.now() + LEASE, tries=delivery.tries + 1, text=message.text)
    return Job(delivery, Attempt.objects.create(delivery=delivery).pk, message)
