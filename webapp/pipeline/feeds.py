"""The runs that sources feed: at most one live run, and one drill for the exercise sources.

On their streams an entry's `clock` is the wall time at which its packets arrived, and the packets
are as they came: some may be repeats, late, or stamped in the future.
"""

import time

from django.db import transaction

from alerts.locks import Lock
from webapp.events.models import Run
from webapp.events.storing import create_run
from webapp.network import configuration
from webapp.pipeline import streams
from webapp.pipeline.codec import encode_packets
from webapp.pipeline.models import SourceFeed
from webapp.runtime import broadcast


def _kind(exercise: bool) -> str:
    return Run.Kind.DRILL if exercise else Run.Kind.LIVE


def fed_run_id(exercise: bool = False) -> int | None:
    fed = Run.objects.playing().filter(kind=_kind(exercise), feed__isnull=False)
    return fed.values_list("pk", flat=True).first()


@transaction.atomic
def open_fed_run(exercise: bool = False) -> int:
    """The id of the run, which is made if there is none."""
    Lock.FED_RUN.hold()
    if (run_id := fed_run_id(exercise)) is not None:
        return run_id
    network = configuration.current()
    run = create_run(_kind(exercise), "", network.stations, network.settings)
    SourceFeed.objects.create(run=run)
    streams.discard(run.pk)  # Redis may be older than the database, and know another such run
    transaction.on_commit(lambda: broadcast.run_changed(run.pk), robust=True)
    return run.pk


def end_fed_run(run_id: int) -> None:
    """Have the monitor close the run's events and end it. Nothing else may be writing to it."""
    newest, now = streams.written(run_id), time.time()
    number = max(newest + 1, streams.number(streams.position_at(now)))
    last = streams.Entry(f"{number}-0", now, True, encode_packets([]))
    streams.append_live(run_id, last, after=f"{newest}-0")
