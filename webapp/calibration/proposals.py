"""A calibration that waits for an operator's decision."""

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext

from processing.errors import InputError
from processing.magnitude.calibration import Form
from processing.magnitude.evidence import Evidence
from processing.magnitude.fitting import fit
from processing.serial import from_plain, to_plain
from webapp.calibration import adopting
from webapp.calibration.models import Proposal
from webapp.calibration.stored import from_stored, known_magnitudes
from webapp.network import configuration
from webapp.site.wording import say

# The fit is made while the operator waits. The command has no limits.
_MOST_RECORDS, _MOST_EVENTS = 2000, 200


def propose(table: Evidence | None, form: Form, per_station: bool, author: str) -> Proposal:
    """Fit a table's records or, with none, the stored events'. Raises InputError."""
    current = configuration.current()
    if table and len(table.examples) > _MOST_RECORDS:
        message = gettext("This page fits up to {count} records. For more, use ./run calibrate.")
        raise InputError(message.format(count=_MOST_RECORDS))
    evidence = table or from_stored(known_magnitudes(), current.settings, _MOST_EVENTS)
    outcome = fit(evidence, current.settings, form, per_station, say)
    return Proposal.objects.create(
        author=author,
        of_stored_events=table is None,
        outcome=to_plain(outcome),
        basis=adopting.basis(current),
        plan=to_plain(adopting.plan(outcome.calibration, current)),
    )


def propose_again(old: Proposal, author: str) -> Proposal:
    """The same choices, under the constants now in force."""
    outcome = old.load()
    table = None if old.of_stored_events else outcome.evidence
    proposal = propose(table, outcome.form, outcome.per_station, author)
    discard(old)
    return proposal


def is_stale(proposal: Proposal) -> bool:
    return not proposal.adopted and proposal.basis != adopting.basis(configuration.current())


def plan_of(proposal: Proposal) -> adopting.Plan:
    """Stations may have come or gone since the fit, so a pending plan is made afresh."""
    if proposal.adopted or is_stale(proposal):
        return from_plain(adopting.Plan, proposal.plan)
    return adopting.plan(proposal.load().calibration, configuration.current())


@transaction.atomic
def adopt(proposal: Proposal, author: str) -> None:
    """Raises InputError if it is stale. Adopting twice changes nothing."""
    pending = Proposal.objects.filter(pk=proposal.pk, adopted=None)
    if pending.select_for_update().exists():
        plan = adopting.adopt(proposal.load(), proposal.basis, author)
        pending.update(adopted=timezone.now(), plan=to_plain(plan))


def discard(proposal: Proposal) -> None:
    """One that was adopted stays, as the record of where the constants came from."""
    Proposal.objects.filter(pk=proposal.pk, adopted=None).delete()
