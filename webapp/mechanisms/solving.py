"""The work of the jobs: an event's or an upload's data through the workflow."""

from typing import Any

from django.utils.translation import gettext_noop

from processing.errors import InputError
from processing.inputs.joining import join_inputs
from processing.mechanism.results import Attempt
from processing.remarks import Remark
from processing.serial import to_plain
from processing.workflows.basis import Basis, Wishes
from processing.workflows.mechanism import SOLVERS, unknown_stations
from webapp.events.models import Event
from webapp.home import Home
from webapp.jobs.models import Job
from webapp.jobs.worker import Report
from webapp.mechanisms.adopting import finish
from webapp.mechanisms.models import Solution
from webapp.mechanisms.orders import Order, Outcome, order_of
from webapp.mechanisms.records import contents_of
from webapp.network import configuration
from webapp.uploads import results
from webapp.uploads.models import ANALYSIS
from webapp.uploads.reading import read_batch

_READING, _SOLVING = gettext_noop("Reading the records"), gettext_noop("Solving the mechanism")


def run(job: Job, report: Report) -> Any:
    order = order_of(job)
    report(0.0, _READING)
    if job.parent:
        wishes = _wishes(order, {})
        batch = read_batch(job.parent, lambda share: report(0.2 * share))
        basis = Basis(batch.join(wishes.for_reading(), solve_rinex=False), wishes)
    elif event := Event.objects.visible_to(job.owner).filter(pk=job.arguments["event"]).first():
        basis = _basis_of(event, order)
    else:
        raise InputError(gettext_noop("The event has been deleted, or is no longer shared."))
    return to_plain(_solve(basis, order, report))


def automatic(job: Job, report: Report) -> None:
    row = Solution.objects.filter(job=job).first()
    if row is None or (order := row.load_order()) is None:
        return
    if row.event.cancelled or row.event.merged:
        row.delete()
        return
    try:
        (attempt,) = _solve(_basis_of(row.event, order), order, report).attempts
    except InputError as error:
        attempt = Attempt(order.origin, None, Remark("{cause}", {"cause": str(error)}))
    finish(row.pk, attempt)


def _wishes(order: Order, earlier: dict[str, Any]) -> Wishes:
    atlas, cache = configuration.current().for_files(), Home.from_environment().path / "greens"
    return Wishes(order.origin, changes=earlier | order.changes, atlas=atlas, cache=cache)


def _basis_of(event: Event, order: Order) -> Basis:
    """An uploaded event keeps the settings of its analysis."""
    job = event.run.job
    is_analysed = job is not None and job.kind == ANALYSIS
    wishes = _wishes(order, results.analysis_of(job).choices.changes if job and is_analysed else {})
    named = f"Event {event.pk}", contents_of(event, order, wishes.for_reading())
    return Basis(join_inputs([named], [], settings=wishes.for_reading()), wishes)


def _solve(basis: Basis, order: Order, report: Report) -> Outcome:
    report(0.2, _SOLVING)
    solver = SOLVERS[order.method]
    attempts, warnings, _ = solver(basis, order.without, lambda share: report(0.2 + 0.8 * share))
    warnings += unknown_stations(order.without, attempts)
    return Outcome(tuple(attempts), tuple(dict.fromkeys(warnings)))
