"""Operators' notices, sent through the same outbox as bulletins."""

from django.conf import settings
from django.utils.translation import gettext

from alerts.models import Recipient
from alerts.outbox.queueing import queue_notice, was_queued
from alerts.outbox.shortfalls import Lack
from processing.remarks import Remark
from webapp.acquisition.models import Notice
from webapp.runtime.faults import FORECAST_FAULT
from webapp.site.wording import say

# With any of these, a warning may not reach its people.
WARNING_KINDS = frozenset({*Lack, "sources", "unheard"})
# A new duty desk need not hear that there was none.
_NOBODY_TO_TELL = Lack.RECIPIENTS, Lack.DESK


def forward_notice(notice: Notice, is_moot: bool = False) -> None:
    if notice.kind == Lack.HELD:  # it cannot leave while it is true
        return
    if notice.cleared and notice.kind in _NOBODY_TO_TELL and not was_queued(f"{notice.pk}:raised"):
        return

    said = notice.remark
    if notice.address:
        link = settings.ALERTS_PUBLIC_URL + notice.address
        said = Remark(said.template, {**said.values, "address": link})

    def sentence() -> str:
        if is_moot:
            text = gettext("Closed, since the station was disabled, renamed or deleted: {notice}")
            return text.format(notice=say(said))
        return no_longer(said) if notice.cleared else say(said)

    key = f"{notice.pk}:{'cleared' if notice.cleared else 'raised'}"
    queue_notice(key, sentence, _audience(notice.kind))


def no_longer(said: Remark) -> str:
    return gettext("No longer so: {notice}").format(notice=say(said))


def _audience(kind: str) -> list[Recipient]:
    enabled = Recipient.objects.filter(enabled=True)
    if kind == "unheard":
        return [r for r in enabled if not r.is_on_duty and not r.is_broadcast]
    is_grave = kind in WARNING_KINDS or kind == FORECAST_FAULT
    return list(enabled.on_duty() if is_grave else enabled.filter(notices=True))
