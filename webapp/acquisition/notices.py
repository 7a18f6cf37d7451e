"""Telling operators. Both signals give `notice`, inside the transaction that changes it."""

import logging
from collections.abc import Sequence

from django.db import transaction
from django.dispatch import Signal
from django.utils import timezone

from processing.remarks import Remark
from webapp.acquisition.models import Notice

# Raised and cleared by whoever issues bulletins.
ISSUING_FAULT = "alerts-fault"

notice_raised = Signal()
notice_cleared = Signal()

_log = logging.getLogger(__name__)


@transaction.atomic
def raise_notice(key: str, remark: Remark, subjects: Sequence[str] = ()) -> Notice:
    """Raise a notice. If one with that key is open, reword it and tell no one again."""
    wording = {"template": remark.template, "values": remark.values, "subjects": list(subjects)}
    notice, is_new = Notice.objects.update_or_create(key=key, cleared=None, defaults=wording)
    if is_new:
        _log.warning("Notice: %s", notice)
        notice_raised.send(Notice, notice=notice)
    return notice


@transaction.atomic
def clear_notice(key: str) -> None:
    """Clear the open notice with that key, if there is one."""
    if notice := Notice.objects.open().select_for_update().filter(key=key).first():
        notice.cleared = timezone.now()
        notice.save(update_fields=["cleared"])
        _log.info("Cleared: %s", notice)
        notice_cleared.send(Notice, notice=notice)
