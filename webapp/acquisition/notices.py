"""Telling operators. A notice is forwarded inside the transaction that changes it."""

import logging
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.dispatch import receiver
from django.utils import timezone

from processing.remarks import Remark
from webapp.acquisition.forwarding import forward_notice
from webapp.acquisition.models import Notice
from webapp.runtime.faults import FORECAST_FAULT, fault_met, fault_over

_LONGEST_WAVES = timedelta(days=2)

_log = logging.getLogger(__name__)


@transaction.atomic
def raise_notice(key: str, remark: Remark, subjects: Sequence[str] = ()) -> Notice:
    """Raise a notice. If one with that key is open, reword it and tell no one again."""
    wording = {"template": remark.template, "values": remark.values, "subjects": list(subjects)}
    notice, is_new = Notice.objects.update_or_create(key=key, cleared=None, defaults=wording)
    if is_new:
        _log.warning("Notice: %s", notice)
        forward_notice(notice)
    return notice


@transaction.atomic
def clear_notice(key: str, is_moot: bool = False) -> None:
    """Clear the open notice with that key, if any. One that `is_moot` has lost its stations."""
    if notice := Notice.objects.open().select_for_update().filter(key=key).first():
        notice.cleared = timezone.now()
        notice.save(update_fields=["cleared"])
        _log.info("Cleared: %s", notice)
        forward_notice(notice, is_moot)


def forget_old_faults() -> None:
    """A forecast that failed matters no longer than its waves could take."""
    close_quietly(key__startswith=FORECAST_FAULT, raised__lt=timezone.now() - _LONGEST_WAVES)


def close_quietly(**which: Any) -> None:
    """For a request that has been answered: “no longer so” would seem to undo the answer."""
    Notice.objects.open().filter(**which).update(cleared=timezone.now())


@receiver(fault_met)
def _tell_of_fault(sender: str, remark: Remark, again: bool = False, **_: Any) -> None:
    if again:
        close_quietly(key=sender)
    raise_notice(sender, remark)


@receiver(fault_over)
def _take_back_fault(sender: str, quietly: bool = False, **_: Any) -> None:
    if quietly:
        close_quietly(key=sender)
    else:
        clear_notice(sender)
