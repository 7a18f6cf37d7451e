"""A calibration that waits for an operator's decision."""

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext

from processing.errors import InputError
from processing.magnitude.calibration import Form
from processing.magnitude.fitting import Evidence, Outcome, fit
from processing.serial import from_plain, to_plain
from webapp.calibration import adopting
from webapp.calibration.models import Proposal
from webapp.calibration.stored import from_stored, known_magnitudes
from webapp.calibration.terms import Terms, from_stored_events
from webapp.network import configuration
from webapp.network.configuration import Configuration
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
    return keep(
        fit(evidence, current.settings, form, per_station, say), current, table is None, author
    )


def propose_terms(scale: str, author: str) -> Proposal:
    """Raises InputError."""
    current = configuration.current()
    return keep(from_stored_events(current, scale), current, True, author)


def outcome_of(proposal: Proposal) -> Outcome | Terms:
    return from_plain(Terms, proposal.outcome) if proposal.of_terms else proposal.load()


def keep(
    outcome: Outcome | Terms, current: Configuration, of_stored_events: bool, author: str
) -> Proposal:
    """A fit that was made under `current`."""
    of_terms = isinstance(outcome, Terms)
    return Proposal.objects.create(
        author=author,
        of_stored_events=of_stored_events,
        outcome=to_plain(outcome),
        of_terms=of_terms,
        basis=adopting.basis(current, of_terms),
        plan=to_plain(adopting.plan(outcome.calibration, current)),
    )


def propose_again(old: Proposal, author: str) -> Proposal:
    """The same choices, under the constants now in force."""
    if isinstance(outcome := outcome_of(old), Terms):
        proposal = propose_terms(outcome.scale, author)
    else:
        table = None if old.of_stored_events else outcome.evidence
        proposal = propose(table, outcome.form, outcome.per_station, author)
    discard(old)
    return proposal


def is_stale(proposal: Proposal) -> bool:
    now = adopting.basis(configuration.current(), proposal.of_terms)
    return not proposal.adopted and proposal.basis != now


def has_lost_events(proposal: Proposal) -> bool:
    """Whether it rests on an event that has since been cancelled, merged or given another size."""
    if proposal.adopted or not proposal.of_stored_events:
        return False
    if isinstance(outcome := outcome_of(proposal), Terms):
        return outcome.has_lost_events()
    fitted = {(e.earthquake, e.magnitude) for e in outcome.evidence.examples}
    now = from_stored(known_magnitudes(), configuration.current().settings, _MOST_EVENTS)
    return not fitted <= {(e.earthquake, e.magnitude) for e in now.examples}


def plan_of(proposal: Proposal) -> adopting.Plan:
    """Stations may have come or gone since the fit, so a pending plan is made afresh."""
    if proposal.adopted or is_stale(proposal):
        return from_plain(adopting.Plan, proposal.plan)
    return adopting.plan(outcome_of(proposal).calibration, configuration.current())


@transaction.atomic
def adopt(proposal: Proposal, author: str) -> None:
    """Raises InputError if it is stale. Adopting twice changes nothing."""
    pending = Proposal.objects.filter(pk=proposal.pk, adopted=None)
    if pending.select_for_update().exists():
        if has_lost_events(proposal):
            raise InputError(
                gettext("Some of its events have been cancelled or changed. Fit again.")
            )
        plan = adopting.adopt(outcome_of(proposal), proposal.basis, author)
        pending.update(adopted=timezone.now(), plan=to_plain(plan))


@transaction.atomic
def adopt_at_once(outcome: Outcome, current: Configuration, author: str) -> adopting.Plan:
    """For the command, whose calibrations the pages show and undo like their own."""
    proposal = keep(outcome, current, False, author)
    adopt(proposal, author)
    proposal.refresh_from_db()
    return plan_of(proposal)


def discard(proposal: Proposal) -> None:
    """One that was adopted stays, as the record of where the constants came from."""
    Proposal.objects.filter(pk=proposal.pk, adopted=None).delete()
