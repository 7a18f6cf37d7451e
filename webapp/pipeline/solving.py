"""From pending snapshots to stored revisions."""

import logging

from django.db import transaction
from django.db.models import Case, F, When

from processing.monitor.revision import revise
from processing.observations import Snapshot
from processing.remarks import remark
from processing.serial import from_plain
from webapp.events.models import Run
from webapp.events.storing import add_warnings, store_revision
from webapp.pipeline import solver_inputs
from webapp.pipeline.models import PendingSnapshot, PendingSnapshotQuerySet
from webapp.runtime import broadcast
from webapp.runtime.connections import OUTAGES
from webapp.runtime.faults import ISSUING_FAULT, fault_met
from webapp.tsunami.forecast_queue import follow_revision
from webapp.warning.assessing import warn_of_revision

_log = logging.getLogger(__name__)

# A snapshot that has taken this many workers down with it is the likely cause.
_MOST_ATTEMPTS = 5


def solve(pending_id: int) -> None:
    """Solve that snapshot, if it still waits; but before it, each event's newest.

    People act on the newest revision, so a worker that lags goes there first, and to live data
    before any other.
    """
    waiting = PendingSnapshot.objects.waiting()
    live_first = Case(When(run__kind=Run.Kind.LIVE, then=0), default=1)
    while _solve_first(waiting.newest().order_by(live_first, "pk")):
        pass
    _solve_first(waiting.filter(pk=pending_id))


def _solve_first(candidates: PendingSnapshotQuerySet) -> bool:
    """Whether there was one to take."""
    with transaction.atomic():  # committed apart, so that the count outlives a crash
        pk = candidates.unclaimed().values_list("pk", flat=True).first()
        if pk is None:
            return False
        row = PendingSnapshot.objects.waiting().filter(pk=pk)
        row.update(attempts=F("attempts") + 1)
    with transaction.atomic():
        if pending := row.unclaimed().first():
            _solve_claimed(pending)
    return True


def _solve_claimed(pending: PendingSnapshot) -> None:
    if pending.attempts > _MOST_ATTEMPTS:
        _give_up(pending, f"{_MOST_ATTEMPTS} workers stopped while solving it")
        return
    try:
        snapshot, atlas = from_plain(Snapshot, pending.content), pending.run.load_atlas()
        place = snapshot.origin.latitude, snapshot.origin.longitude
        zones, model = atlas.zones_at(*place), atlas.model_at(*place)
        if pending.setup:  # a live run's settings may have changed since
            pending.run.settings = pending.setup["settings"]
            zones, model = (
                solver_inputs.load_zones(pending.setup),
                solver_inputs.load_model(pending.setup) or model,
            )
        settings, station_settings = pending.run.in_force()
        revision = revise(snapshot, settings, zones, station_settings, model)
        stored = store_revision(pending.run, revision)
    except OUTAGES:
        raise
    except Exception as error:  # noqa: BLE001
        _log.exception("Cannot solve %s", pending)
        _give_up(pending, f"{type(error).__name__}: {error}")
        return
    pending.delete()
    if stored:
        warn_of_revision(stored.event, revision, settings)
        follow_revision(stored.event, revision, settings)
        transaction.on_commit(lambda: broadcast.run_changed(pending.run_id), robust=True)


def _give_up(pending: PendingSnapshot, cause: str) -> None:
    pending.error = cause
    pending.save(update_fields=["error"])
    which = f"Revision {pending.number} of event {pending.event_number}"
    add_warnings(pending.run, [f"{which} could not be computed ({cause})."])
    solved = pending.run.events.filter(
        number=pending.event_number, revision_number__gt=pending.number
    )
    if pending.run.kind == Run.Kind.LIVE and not solved.exists():
        unsolved = remark(
            "An earthquake could not be solved, so its magnitude and tsunami threat may be missing "
            "or out of date ({cause}).",
            cause=cause,
        )
        fault_met.send(ISSUING_FAULT, remark=unsolved)
