"""Whose turn it is, within the limits that the mail server and Telegram set on a sender.

What has been used is read from the log under the outbox's lock, so several senders share it.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache, cached_property

from django.db.models import Q

from alerts.bulletins.text import Mode
from alerts.channels import mail, telegram
from alerts.channels.message import Limits
from alerts.models import Attempt, Bulletin, Delivery, Incident, Recipient
from alerts.policy.decision import Level

# Between the clocks of two senders' hosts.
SKEW = timedelta(seconds=1)
# No attempt that began before this can have ended within any limit's window.
_LOOK_BACK = timedelta(minutes=5)
# A mail server may have a limit that it was never known to have.
_BETWEEN_MAILED_REPORTS = timedelta(seconds=20)
_LIMITS = {
    Recipient.Channel.EMAIL.value: mail.limits,
    Recipient.Channel.TELEGRAM.value: lambda: telegram.LIMITS,
}


def by_urgency(deliveries: Iterable[Delivery]) -> list[Delivery]:
    """Among equals, the duty desk is first, and then whoever has waited longest."""
    gravity = cache(_gravity)

    def rank(row: Delivery) -> tuple[object, ...]:
        grave = gravity(row.bulletin) if row.bulletin else 0
        # A desk that keeps refusing must not keep the head of the queue.
        desk = bool(row.recipient and row.recipient.operator and not row.tries)
        late = bool(row.edition_id), row.pdf, _is_drill(row)
        return *late, row.priority, -grave, not desk, row.next_attempt, row.pk

    return sorted(deliveries, key=rank)


def _gravity(bulletin: Bulletin) -> int:
    """A countdown is of use only now. A retraction stops an evacuation that is not needed."""
    decision = bulletin.load_decision()
    public = bool(decision.warning and decision.warning.level is Level.PUBLIC)
    if decision.threat or public:
        return 3 + public
    return 2 if decision.cancelled or decision.all_clear else int(bool(decision.warning))


def _is_drill(row: Delivery) -> bool:
    return row.bulletin is not None and row.bulletin.incident.mode != Mode.LIVE


def _share(row: Delivery) -> float:
    """How much of a limit may be in use once it has left. The rest is kept for the next alert."""
    if row.pdf:
        return 0.1 if row.edition_id else 0.25
    return 1.0 if row.priority == Delivery.Priority.URGENT and not _is_drill(row) else 0.5


@dataclass
class _Use:
    limits: Limits
    under_way: int
    messages: int

    def has_room(self, share: float) -> bool:
        used = (self.under_way, self.limits.at_once), (self.messages, self.limits.messages)
        return all(most is None or count < math.ceil(most * share) for count, most in used)


class Pace:
    """One round of leasing. `holding` is what this sender has out, whatever its lease says."""

    def __init__(self, now: datetime, holding: Collection[int]) -> None:
        self._now, self._holding = now, holding
        self._uses: dict[str, _Use] = {}

    def allows(self, row: Delivery) -> bool:
        assert row.recipient is not None
        channel, chat = row.recipient.channel, row.recipient.address
        if row.edition_id and self._holds_reports(channel):
            return False
        if channel not in _LIMITS:
            return True
        if channel not in self._uses:
            self._uses[channel] = self._use(channel)
        if not self._uses[channel].has_room(_share(row)):
            return False
        routine = row.priority >= Delivery.Priority.ROUTINE
        is_chat = channel == Recipient.Channel.TELEGRAM
        return not (is_chat and telegram.too_soon(chat, self._chats[chat], routine))

    def count(self, row: Delivery) -> None:
        """One that was allowed has been leased."""
        assert row.recipient is not None
        if use := self._uses.get(row.recipient.channel):
            use.under_way += 1
            use.messages += 1
        if row.recipient.channel == Recipient.Channel.TELEGRAM:
            self._chats[row.recipient.address].append((0.0, row.pdf))
        if row.edition_id and row.recipient.channel == Recipient.Channel.EMAIL:
            self._mailed_a_report = True

    def _holds_reports(self, channel: str) -> bool:
        is_mail = channel == Recipient.Channel.EMAIL
        return (is_mail and self._mailed_a_report) or self._is_warning

    @cached_property
    def _is_warning(self) -> bool:
        """Word of a quiet yesterday must not be the newest message during an evacuation."""
        return any(s.danger for s in Incident.objects.filter(mode=Mode.LIVE).standings())

    @cached_property
    def _mailed_a_report(self) -> bool:
        return Attempt.objects.filter(
            delivery__edition__isnull=False,
            delivery__channel=Recipient.Channel.EMAIL,
            started__range=(self._now - _BETWEEN_MAILED_REPORTS, self._now + SKEW),
        ).exists()

    def _use(self, channel: str) -> _Use:
        """A service counts a message at some time before it answers, and none that it refuses."""
        limits, now = _LIMITS[channel](), self._now
        since = now - timedelta(seconds=limits.window_s)
        counted = Q(finished__gt=since, problem="") | Q(finished=None, started__gt=since - SKEW)
        attempts = Attempt.objects.filter(
            counted, delivery__channel=channel, started__range=(now - _LOOK_BACK, now + SKEW)
        )
        out = Delivery.objects.filter(Q(lease__gt=now) | Q(pk__in=self._holding), channel=channel)
        return _Use(
            limits, out.count() if limits.at_once else 0, attempts.count() if limits.messages else 0
        )

    @cached_property
    def _chats(self) -> dict[str, list[tuple[float, bool]]]:
        """By address, since two recipients may share a chat."""
        recent = Attempt.objects.filter(
            delivery__channel=Recipient.Channel.TELEGRAM,
            started__range=(self._now - timedelta(minutes=1), self._now + SKEW),
        )
        chats = defaultdict(list)
        columns = "delivery__recipient__address", "started", "delivery__pdf"
        for chat, started, was_pdf in recent.values_list(*columns):
            chats[chat].append(((self._now - started).total_seconds(), was_pdf))
        return chats
