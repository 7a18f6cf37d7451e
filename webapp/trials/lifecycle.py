"""Starting a trial, keeping it going, and applying it."""

import logging
from collections.abc import Iterable
from datetime import timedelta

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext

from processing.errors import InputError
from processing.serial import to_plain
from webapp.celery import app
from webapp.network import configuration, thresholds
from webapp.runtime.connections import OUTAGES, redis_client
from webapp.trials.models import Case, Trial
from webapp.trials.recordings import choose_cases

TASK = "vigia.trial"
QUEUE = "analysis"
_LOST_AFTER = timedelta(seconds=20)

_log = logging.getLogger(__name__)


@transaction.atomic
def start(proposal: thresholds.Proposal, author: str, reason: str = "") -> Trial:
    trial = Trial.objects.create(author=author, reason=reason, proposal=to_plain(proposal))
    cases = Case.objects.bulk_create(choose_cases(trial))
    transaction.on_commit(lambda: _call(case.pk for case in cases))
    return trial


def resend_lost(trial: Trial) -> None:
    """Call again for cases whose task died with a worker or with Redis."""
    overdue = trial.cases.filter(done=False, touched__lt=timezone.now() - _LOST_AFTER)
    try:
        if not overdue.exists() or redis_client().llen(QUEUE):
            return
    except OUTAGES:
        return
    lost = list(overdue.values_list("pk", flat=True))
    overdue.update(touched=timezone.now())
    _call(lost)


def is_stale(trial: Trial) -> bool:
    """Whether thresholds have changed since, so that its old side is no longer what is in force."""
    return trial.load_proposal().before != configuration.current().overrides


@transaction.atomic
def apply(trial: Trial, author: str) -> None:
    """Raises InputError rather than apply anything but what was tried."""
    thresholds.hold()
    if is_stale(trial):
        raise InputError(gettext("Thresholds have changed since this trial. Try the change again."))
    proposal = trial.load_proposal()
    thresholds.change(proposal.values, author, proposal.station, trial.reason)
    Trial.objects.filter(pk=trial.pk).update(applied=timezone.now())


def _call(case_ids: Iterable[int]) -> None:
    try:
        for case_id in case_ids:
            app.send_task(TASK, [case_id], queue=QUEUE, ignore_result=True, retry=False)
    except OUTAGES as error:
        _log.warning("A trial waits for Redis: %s", error)
