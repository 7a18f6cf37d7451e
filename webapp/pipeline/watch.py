"""A drill or a replay in the monitor: entries into its engine, findings into the database."""

import time
from collections import deque
from dataclasses import dataclass

from processing.monitor.engine import Engine
from processing.observations import Activation, Snapshot
from webapp.events.models import Run
from webapp.events.storing import add_warnings
from webapp.pipeline import checkpoints, reports, streams
from webapp.pipeline.findings import store_finding
from webapp.pipeline.runs import end_run

_CHECKPOINT_EVERY_S = 5.0
_CHECKPOINT_EVERY_ENTRIES = 300
# A large network's checkpoints are spaced so that they take a twentieth of the time at most.
_CHECKPOINT_SPACING = 20


@dataclass(frozen=True)
class _Checkpoint:
    """`engine` has taken in every entry up to `position`, and all its findings are stored."""

    engine: Engine
    position: str


class Watch:
    """The engine is deterministic and storing is idempotent, so after a restart it is enough to
    take the entries since the last checkpoint again."""

    def __init__(self, run: Run) -> None:
        self.run = run
        checkpoint = checkpoints.load(run)
        if checkpoint is None:
            if streams.written(run.pk) > streams.length(run.pk):
                streams.discard(run.pk)  # its beginning was trimmed: have it played again
            settings, own = run.in_force()
            engine = Engine(run.load_stations(), settings, run.load_origin(), own)
            checkpoint = _Checkpoint(engine, streams.START)
        self.position = checkpoint.position
        self._engine = checkpoint.engine
        self._findings: deque[Activation | Snapshot] = deque()
        self._history: deque[tuple[float, str]] = deque()
        self._warnings: tuple[str, ...] = ()
        self._finished = False
        self._shaking = reports.ShakingReporter(run.pk)
        self._unsaved_entries = 0
        self._next_checkpoint = time.monotonic() + _CHECKPOINT_EVERY_S

    def take(self, entry: streams.Entry) -> None:
        """Run the engine over an entry. This touches no server, so no outage can split it."""
        for packet in entry.packets():
            self._engine.feed(packet)
        self._findings.extend(self._engine.advance(entry.clock))
        if entry.last:
            self._findings.extend(self._engine.finish())
        self.position, self._finished = entry.position, entry.last
        self._history.append((entry.clock, entry.position))
        self._unsaved_entries += 1

    def idle(self) -> None:
        """A recording's time moves only with its entries."""

    def review(self) -> None:
        streams.skip_repeats(self.run.pk, self.position)

    def flush(self) -> None:
        """Store what was found. After an outage, call it again: it goes on where it stopped."""
        while self._findings:
            store_finding(self.run, self._findings[0])
            self._findings.popleft()
        if (warnings := self._engine.warnings) != self._warnings:
            add_warnings(self.run, warnings)
            self._warnings = warnings
        if self._history:
            self._shaking.offer(self._engine, self._history[-1][0])
        if self._finished:
            if self.run.kind == Run.Kind.REPLAY:
                self.run.pending_stretches.get_or_create()
            end_run(self.run)
        elif self._unsaved_entries >= _CHECKPOINT_EVERY_ENTRIES or (
            self._unsaved_entries and time.monotonic() >= self._next_checkpoint
        ):
            self._checkpoint()

    def _checkpoint(self) -> None:
        began = time.monotonic()
        checkpoints.save(self.run, _Checkpoint(self._engine, self.position))
        took_s = time.monotonic() - began
        self._next_checkpoint = began + max(_CHECKPOINT_EVERY_S, _CHECKPOINT_SPACING * took_s)
        self._unsaved_entries = 0
        horizon, expired = self._history[-1][0] - streams.HISTORY_S, None
        while self._history[0][0] < horizon:
            expired = self._history.popleft()[1]
        if expired:
            streams.trim(self.run.pk, expired)
