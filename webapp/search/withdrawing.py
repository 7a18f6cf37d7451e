"""Taking back a promoted event."""

from functools import partial

from django.db import transaction
from django.urls import reverse

from alerts.locks import Lock
from webapp.acquisition.models import EventWaveforms
from webapp.events.job_runs import on_events
from webapp.events.models import Event, Run
from webapp.jobs import reliance
from webapp.search.models import Detection, Promotion, Search


def take_turn() -> None:
    """Two searches may find one earthquake, so all promotions and withdrawals take turns."""
    Lock.PROMOTIONS.hold()


@transaction.atomic
def withdraw(promotion: Promotion) -> None:
    """The event goes with the last who promoted it. Raises InUse."""
    take_turn()
    events = Event.objects.filter(pk=promotion.event_id)
    is_last = not _other_promotions(promotion)
    if is_last:
        hand_over = reverse("promoted-hand-over", args=[promotion.event_id])
        reliance.refuse_if(on_events(events, promotion.owner), hand_over)
    _let_go(promotion)
    if is_last:
        for kept in EventWaveforms.objects.filter(event__in=events):
            transaction.on_commit(partial(kept.file.delete, save=False))
        events.delete()
        forget_empty_runs()


def forget_empty_runs() -> None:
    """Those that held promoted events, and have neither an event nor a search left."""
    in_use = Search.objects.exclude(run=None).values("run")
    Run.objects.filter(kind=Run.Kind.UPLOAD, job=None, events=None).exclude(pk__in=in_use).delete()


@transaction.atomic
def hand_over(promotion: Promotion) -> None:
    """To the first whose work rests on the event, if anybody's does. Raises InputError."""
    take_turn()
    events = Event.objects.filter(pk=promotion.event_id)
    if heirs := on_events(events, promotion.owner).lasting:
        reliance.check_heir(heirs[0], promotion.stored_bytes or 0)
        _let_go(promotion)
        theirs = {"event_id": promotion.event_id, "owner_id": heirs[0]}
        if not Promotion.objects.filter(**theirs).exists():
            Promotion.objects.create(**theirs, stored_bytes=promotion.stored_bytes)


def _other_promotions(promotion: Promotion) -> bool:
    return Promotion.objects.filter(event=promotion.event_id).exclude(pk=promotion.pk).exists()


def _let_go(promotion: Promotion) -> None:
    own = Detection.objects.filter(event=promotion.event_id, search__owner=promotion.owner_id)
    own.update(event=None, outcome=Detection.Outcome.WITHDRAWN)
    promotion.delete()
