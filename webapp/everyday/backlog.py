"""Which of the data that wait for the second pass come next."""

from dataclasses import dataclass

from django.db.models import Max, Min, QuerySet

from webapp.events.models import Run
from webapp.pipeline import reports, streams
from webapp.pipeline.models import PendingStretch

# A stretch waits this long for the waves of its last earthquake to cross the stations.
WAIT_S = 45.0
# And until no more of it has come for a while, but not for ever: backfill comes station by station.
_SETTLED_S, _PATIENCE_S = 15.0, 120.0
_LONGEST_BATCH_S = 600.0


@dataclass(frozen=True)
class Batch:
    """Adjoining stretches of a run. Rows that are added meanwhile are not among its `rows`."""

    run: Run
    start: float
    end: float
    rows: QuerySet[PendingStretch]
    attempts: int

    @property
    def is_replay(self) -> bool:
        return self.run.kind == Run.Kind.REPLAY


@dataclass(frozen=True)
class _Waiting:
    start: float
    end: float
    first_noted: float
    last_noted: float
    not_before: float
    last_row: int
    attempts: int


def next_batch(now: float) -> Batch | None:
    """Of the newest data that are due, so that backfill does not hold back today's earthquakes."""
    runs = Run.objects.filter(pk__in=PendingStretch.objects.values("run")).defer("stations")
    for run in sorted(runs, key=lambda run: run.kind != Run.Kind.LIVE):
        if due := _adjoining(_due(run, now)):
            start, end = due[-1].start, due[0].end
            rows = run.pending_stretches.filter(
                start__range=(start, due[0].start), pk__lte=max(each.last_row for each in due)
            )
            return Batch(run, start, end, rows, max(each.attempts for each in due))
    return None


def _due(run: Run, now: float) -> list[_Waiting]:
    """The newest first."""
    grouped = run.pending_stretches.values_list("start", "end").order_by("-start")
    columns = Min("noted"), Max("noted"), Max("not_before"), Max("pk"), Max("attempts")
    waiting = [_Waiting(*row) for row in grouped.annotate(*columns)]
    if run.kind == Run.Kind.REPLAY:
        return waiting if run.ended and not run.pending_snapshots.filter(error="").exists() else []
    reported = reports.reported(run.pk)

    def is_due(each: _Waiting) -> bool:
        ready = max(each.end + WAIT_S, each.not_before)
        settled = min(each.last_noted + _SETTLED_S, each.first_noted + _PATIENCE_S)
        # The engine has its say first, for as long as the stream could still bring it these data.
        arrived = max(each.end + WAIT_S, each.first_noted)
        is_seen = reported >= arrived
        is_past = run.ended is not None or now > arrived + streams.LIVE_HISTORY_S
        return now >= max(ready, settled) and (is_seen or is_past)

    return list(filter(is_due, waiting))


def _adjoining(due: list[_Waiting]) -> list[_Waiting]:
    """Those that have failed before are tried one by one, so that only the bad one is lost."""
    taken = due[:1]
    for each in due[1:]:
        is_apart = each.end < taken[-1].start or taken[0].end - each.start > _LONGEST_BATCH_S
        if is_apart or each.attempts or taken[0].attempts:
            break
        taken.append(each)
    return taken
