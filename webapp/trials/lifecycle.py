"""Starting a trial, and applying it."""

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext

from processing.errors import InputError
from processing.serial import to_plain
from webapp.jobs import lifecycle as jobs
from webapp.network import configuration, thresholds
from webapp.trials.kinds import CASE
from webapp.trials.models import Trial
from webapp.trials.recordings import choose_cases


@transaction.atomic
def start(proposal: thresholds.Proposal, author: str, reason: str = "") -> Trial:
    trial = Trial.objects.create(author=author, reason=reason, proposal=to_plain(proposal))
    for case in choose_cases(trial):
        case.job = jobs.start(CASE, None, f"Trial {trial.pk}", {})
        case.save()
    return trial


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
