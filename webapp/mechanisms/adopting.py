"""Putting a mechanism in force, and what follows from a change of it."""

from django.contrib.auth.base_user import AbstractBaseUser
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext

from processing.errors import InputError
from processing.mechanism.results import Attempt, Grade
from processing.serial import to_plain
from processing.settings import Settings
from processing.solutions import Revision
from webapp.events.models import Adopted, Event, Run
from webapp.events.storing import store_mechanism
from webapp.mechanisms.judging import deserving
from webapp.mechanisms.models import Solution, has_moved
from webapp.mechanisms.orders import Order
from webapp.network import configuration
from webapp.runtime import broadcast
from webapp.warning.assessing import warn_of_revision


@transaction.atomic
def finish(solution_id: int, attempt: Attempt) -> None:
    """Store an automatic try, and put it in force if it deserves that."""
    event = Event.objects.select_for_update(of=["self"]).filter(mechanisms=solution_id).first()
    if event is None:
        return
    row = event.mechanisms.get(pk=solution_id)
    row.fill(attempt)
    row.created = timezone.now()  # no analyst can have seen it before
    row.save()
    Event.objects.filter(pk=event.pk).update(updated=timezone.now())
    settle(event.pk)


@transaction.atomic
def publish(
    event_id: int,
    follows: int,
    order: Order | None,
    attempt: Attempt | None,
    user: AbstractBaseUser,
) -> None:
    """An analyst's word: that attempt, or with none that the event has no mechanism.

    `follows` is the `newest_word` that they were shown. Raises InputError.
    """
    event = Event.objects.select_for_update().filter(pk=event_id).first()
    if event is None or event.cancelled or event.merged:
        raise InputError(gettext("The event has been cancelled, or merged into another."))
    if follows != newest_word(event):
        raise InputError(gettext("Somebody has published meanwhile. Look at theirs first."))
    row = Solution(event=event, user_id=user.pk, username=user.get_username())
    if attempt:
        if attempt.mechanism is None or attempt.mechanism.grade is Grade.D:
            raise InputError(gettext("A mechanism that the data cannot support is not published."))
        if has_moved(event, attempt.origin, configuration.current().settings):
            raise InputError(gettext("The origin has moved since this was solved. Run it again."))
        row.order = to_plain(order)
        row.fill(attempt)
    row.save()
    Event.objects.filter(pk=event.pk).update(updated=timezone.now())
    settle(event.pk)


def newest_word(event: Event) -> int:
    return event.mechanisms.filter(stage="").values_list("pk", flat=True).first() or 0


@transaction.atomic
def settle(event_id: int) -> None:
    """Put in force what deserves it. Doing it twice changes nothing."""
    event = Event.objects.select_for_update().get(pk=event_id)
    if event.cancelled or event.merged:
        return
    rows = list(event.mechanisms.defer("content"))
    row = deserving(event, rows, configuration.current().settings)
    attempt = row.load_summary() if row else None
    found = attempt.mechanism if attempt else None
    adopted = Adopted(row.pk, found, row.reviewed) if row and found else None
    if adopted == event.load_mechanism():
        return
    newest = event.newest_revision()
    store_mechanism(event, revision := newest.load(), adopted)
    if revision.ruptures or not event.final:
        Solution.objects.filter(pk=rows[0].pk).update(slip_is_due=True)
    tell(event, revision, Run(settings=newest.settings).load_settings())


def tell(event: Event, revision: Revision, settings: Settings) -> None:
    """The pages, and the policy if people may still be waiting. The event's row must be locked."""
    is_recent = (timezone.now() - event.created).total_seconds() < settings.alert_validity_s
    if is_recent and event.run.kind in (Run.Kind.LIVE, Run.Kind.DRILL):
        warn_of_revision(event, revision, settings)
    transaction.on_commit(lambda: broadcast.run_changed(event.run_id), robust=True)
