"""The monitor on duty: an engine for each run that is playing."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from django.db.models import Exists, OuterRef

from webapp.events.models import Run
from webapp.pipeline import checkpoints, reports, streams
from webapp.pipeline.dispatch import SNAPSHOTS
from webapp.pipeline.live_watch import LiveWatch
from webapp.pipeline.models import SourceFeed
from webapp.pipeline.runs import isolated
from webapp.pipeline.watch import Watch
from webapp.runtime import heartbeats
from webapp.runtime.connections import OUTAGES

_POLL_S = 0.25
_REPAIR_EVERY_S = 1.0

_log = logging.getLogger(__name__)


class Monitor:
    """Reads every playing run's stream. It is also the one that notices lost tasks.

    It stores nothing more once `is_on_duty` says that another has taken over.
    """

    def __init__(self, is_on_duty: Callable[[], bool] = lambda: True) -> None:
        self._is_on_duty = is_on_duty
        checkpoints.code_version()  # of the code just imported, not of a later upgrade on disk
        self._watches: dict[int, Watch | LiveWatch] = {}
        self._fed: set[int] = set()
        self._restarts: dict[int, str] = {}
        self._next_poll = 0.0
        self._next_repair = 0.0

    def step(self) -> None:
        if time.monotonic() >= self._next_poll:
            self._poll()
        if not self._is_on_duty():
            return
        for watch in self._open_watches():
            with self._guard(watch.run):
                watch.flush()  # what an outage left unstored
        positions = {watch.run.pk: watch.position for watch in self._open_watches()}
        if not positions:
            time.sleep(_POLL_S)
            return
        news = streams.read(positions, _POLL_S)
        for watch in self._open_watches():
            with self._guard(watch.run):
                if watch.run.pk not in news:
                    watch.idle()
                self._serve(watch, news.get(watch.run.pk, []))

    def _serve(self, watch: Watch | LiveWatch, entries: list[streams.Entry]) -> None:
        """A fast replay gives way after a moment, so that live data do not wait for it."""
        began = time.monotonic()
        for entry in entries:
            watch.take(entry)
            if not self._is_on_duty():
                return
            if entry is entries[-1] or not (isinstance(watch, LiveWatch) and watch.can_wait):
                watch.flush()
            if watch.run.ended or (self._fed - {watch.run.pk} and time.monotonic() - began > 0.02):
                return

    def _open_watches(self) -> list[Watch | LiveWatch]:
        watches = (watch for watch in self._watches.values() if not watch.run.ended)
        return sorted(watches, key=lambda watch: watch.run.kind != Run.Kind.LIVE)

    def _poll(self) -> None:
        is_fed = Exists(SourceFeed.objects.filter(run=OuterRef("pk")))
        playing = dict(Run.objects.playing().annotate(fed=is_fed).values_list("pk", "fed"))
        self._fed = {pk for pk, fed in playing.items() if fed}
        self._watches = {pk: watch for pk, watch in self._watches.items() if pk in playing}
        for run in Run.objects.filter(pk__in=playing.keys() - self._watches.keys()):
            with self._guard(run):
                after = self._restarts.get(run.pk)
                self._watches[run.pk] = LiveWatch(run, after) if playing[run.pk] else Watch(run)
                self._restarts.pop(run.pk, None)
        if time.monotonic() >= self._next_repair:
            SNAPSHOTS.revive()
            for watch in self._open_watches():
                with self._guard(watch.run):
                    watch.review()
            self._next_repair = time.monotonic() + _REPAIR_EVERY_S
        self._next_poll = time.monotonic() + _POLL_S

    def _guard(self, run: Run) -> AbstractContextManager[None]:
        return self._restarting(run) if run.pk in self._fed else isolated(run)

    @contextmanager
    def _restarting(self, run: Run) -> Iterator[None]:
        """A live run is never given up: a new engine starts after the entry that broke the last."""
        try:
            yield
        except OUTAGES:
            raise
        except Exception as error:  # noqa: BLE001
            if not self._is_on_duty():
                return  # the checkpoint is another monitor's now
            _log.exception("Starting %s afresh", run)
            watch = self._watches.pop(run.pk, None)
            self._restarts[run.pk] = watch.position if watch else streams.position_at(time.time())
            checkpoints.forget(run.pk)
            reports.publish_fault(run.pk, f"{type(error).__name__}: {error}")
            if run.kind == Run.Kind.LIVE:
                heartbeats.note_start(heartbeats.MONITOR)
