"""Which of an event's mechanisms is in force, and what follows from a change of it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

from django.contrib.auth.base_user import AbstractBaseUser
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext

from processing.errors import InputError
from processing.mechanism.results import Attempt, Grade, Mechanism, MechanismMethod
from processing.remarks import Remark, remark
from processing.serial import to_plain
from processing.settings import Settings
from processing.solutions import Revision
from webapp.events.models import Adopted, Event, Run
from webapp.events.storing import store_mechanism
from webapp.mechanisms.models import Solution, has_moved
from webapp.mechanisms.orders import Order
from webapp.network import configuration
from webapp.runtime import broadcast
from webapp.warning.assessing import warn_of_revision

# The waves of an earthquake this much larger, and this near in time, may be the ones that fit.
_LARGER, _MISTAKEN_WITHIN = 0.3, timedelta(minutes=5)


@transaction.atomic
def finish(solution_id: int, attempt: Attempt) -> None:
    """Store an automatic try, and put it in force if it deserves that."""
    event = Event.objects.select_for_update(of=["self"]).filter(mechanisms=solution_id).first()
    if event is None:
        return
    if (found := attempt.mechanism) and (doubts := tuple(_doubts(event, found))):
        found = replace(found, grade=max(found.grade, Grade.C), remarks=(*doubts, *found.remarks))
    row = event.mechanisms.get(pk=solution_id)
    row.fill(replace(attempt, mechanism=found))
    row.save()
    Event.objects.filter(pk=event.pk).update(updated=timezone.now())
    settle(event.pk)


def _doubts(event: Event, found: Mechanism) -> Iterator[Remark]:
    """Long waves fit as well when they are another earthquake's, and would raise a false threat."""
    own = event.newest_revision().load().magnitude
    if own is None or found.magnitude is None:
        return
    settings, more = configuration.current().settings, found.magnitude.value - own.value
    may_be_great = max(own.value, own.could_be or 0.0) >= settings.saturation_magnitude
    if abs(more) >= settings.tensor_most_surprise and not (more > 0 and may_be_great):
        yield remark("Its Mw is far from the event's magnitude of {size:.1f}.", size=own.value)
    is_live = event.run.kind == Run.Kind.LIVE
    others = Event.objects.filter(run__kind=Run.Kind.LIVE) if is_live else event.run.events.all()
    span = event.origin_time - _MISTAKEN_WITHIN, event.origin_time + _MISTAKEN_WITHIN
    others = others.earthquakes().unmerged().exclude(pk=event.pk)
    if others.filter(origin_time__range=span, magnitude__gte=own.value + _LARGER).exists():
        yield remark("A larger earthquake came within minutes, and these may be its waves.")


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
    """An analyst's newest word stands, whatever is found later. Doing it twice changes nothing."""
    event = Event.objects.select_for_update().get(pk=event_id)
    if event.cancelled or event.merged:
        return
    rows = list(event.mechanisms.defer("content"))
    word = next((row for row in rows if row.reviewed), None)
    row = word or _best(rows, configuration.current().settings)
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


def _best(rows: Sequence[Solution], settings: Settings) -> Solution | None:
    """Of each stage's newest result: the W phase for a large earthquake, or else the regional."""
    newest = {row.stage: (row, attempt) for row in rows[::-1] if (attempt := row.load_summary())}
    ranked = []
    for row, attempt in newest.values():
        if (found := attempt.mechanism) and found.grade.is_good and found.magnitude:
            is_large = found.magnitude.value >= settings.tensor_great_magnitude
            rank = 1 if found.method is MechanismMethod.REGIONAL else 2 if is_large else 0
            ranked.append(((rank, found.stations, row.pk), row))
    return max(ranked)[1] if ranked else None


def tell(event: Event, revision: Revision, settings: Settings) -> None:
    """The pages, and the policy if people may still be waiting. The event's row must be locked."""
    is_recent = (timezone.now() - event.created).total_seconds() < settings.alert_validity_s
    if is_recent and event.run.kind in (Run.Kind.LIVE, Run.Kind.DRILL):
        warn_of_revision(event, revision, settings)
    transaction.on_commit(lambda: broadcast.run_changed(event.run_id), robust=True)
