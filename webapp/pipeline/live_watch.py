"""A run that sources feed, in the monitor."""

import math
import statistics
import time
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from processing.monitor.engine import Engine
from processing.monitor.intake import Intake
from processing.monitor.ledger import Ledger
from processing.observations import Activation, Snapshot
from processing.packets import Packet
from processing.serial import from_plain, to_plain
from webapp.events.models import FIRST_BY_HAND, Revision, Run
from webapp.network import changeover, configuration
from webapp.network.configuration import Configuration
from webapp.pipeline import checkpoints, reports, solver_inputs, streams
from webapp.pipeline.dispatch import submit
from webapp.pipeline.findings import show_activations
from webapp.pipeline.runs import end_run
from webapp.runtime import broadcast

_CHECKPOINT_EVERY_S = 10.0
# A station adds some 40 kB to a checkpoint, all of which Redis writes to its disk.
_CHECKPOINT_S_PER_STATION = 0.03
# A large network is reported on less often, but well before its report would seem stale.
_REPORT_EVERY_S, _REPORT_S_PER_STATION, _RAREST_REPORT_S = 2.0, 0.002, 6.0
# No packet waits for the health of more stations than this, unless the report would take too long.
_REPORTED_AT_ONCE, _REPORT_TAKES_S = 100, 0.5
_POSITIONS_EVERY_S = 60.0
# Ingest writes an entry every second, data or none. After this long without one, it is down.
_INGEST_SILENT_S = 5.0
_RECENT_EVENTS = 30


@dataclass
class _State:
    """What a checkpoint holds: it has taken in every entry up to `position`."""

    network: Configuration
    intake: Intake
    engine: Engine
    position: str
    began: float = math.inf
    time: float = -math.inf


class LiveWatch:
    """Without a checkpoint it starts from what the stream still holds, or from `after`.

    Which event is which never rests on the checkpoint: the ledger reads that from the database.
    """

    def __init__(self, run: Run, after: str | None = None) -> None:
        self.run = run
        self._state: _State = (after is None and checkpoints.load(run)) or _fresh(run, after)
        self._ledger = Ledger(_stored_events(run), self._state.began)
        self._findings: deque[tuple[Activation | Snapshot, Any]] = deque()
        self._wanted = configuration.current()
        self._taken: tuple[int, bool] | None = None
        self._saver = checkpoints.BackgroundSaver(run, _CHECKPOINT_EVERY_S)
        self._next_report = self._next_positions = 0.0
        self._report_began, self._reported = 0.0, list[bytes]()
        self._finished = False
        self._shaking = reports.ShakingReporter(run.pk)
        self._heard = time.monotonic()

    @property
    def position(self) -> str:
        return self._state.position

    @property
    def can_wait(self) -> bool:
        """Whether it holds only activations. A monitor that is behind stores many together."""
        return bool(self._findings) and all(isinstance(f, Activation) for f, _ in self._findings)

    def take(self, entry: streams.Entry) -> None:
        """Run the engine over an entry. This touches no server, so no outage can split it."""
        before, self._state.position = self._state.position, entry.position
        self._heard = time.monotonic()
        passed = self._state.intake.take(self._packets(entry), entry.clock, entry.stepped_s)
        if self._state.intake.is_overrun:
            # An engine cannot go back, and would be blind until that time came round again.
            ahead_s = self._state.intake.clock - entry.clock
            self._state.position = before
            raise RuntimeError(f"this computer's clock was set back by over {ahead_s:.0f} s")
        self._advance(passed, entry.clock)
        if entry.last:
            self._note(self._state.engine.finish())
            self._note_closed(math.inf)
            self._finished = True

    def idle(self) -> None:
        """The stream has nothing new. If ingest is down, events must still close."""
        if time.monotonic() - self._heard > _INGEST_SILENT_S:
            now = time.time() - _INGEST_SILENT_S
            self._advance(self._state.intake.wait(now), now)

    def review(self) -> None:
        """Look for a change of configuration."""
        state, self._wanted = self._state, configuration.current()
        if streams.number(state.position) > 1000 * (time.time() + _INGEST_SILENT_S):
            # The clock was set back. If Redis has lost the stream too, it goes on at lower numbers.
            newest = min(streams.written(self.run.pk), streams.number(state.position))
            state.position = f"{newest}-0"

    def flush(self) -> None:
        """Store what was found. After an outage, call it again: it goes on where it stopped."""
        state = self._state
        if self.run.clock_error_s != (error_s := state.intake.clock_error_s):
            Run.objects.filter(pk=self.run.pk).update(clock_error_s=error_s)
            self.run.clock_error_s = error_s
        self._findings = deque(sorted(self._findings, key=lambda held: _turn(held[0])))
        while self._findings and isinstance(snapshot := self._findings[0][0], Snapshot):
            submit(self.run, snapshot, self._findings[0][1])
            self._findings.popleft()
        show_activations(self.run, [a for a, _ in self._findings if isinstance(a, Activation)])
        self._findings.clear()
        self._change_over()
        if self._finished:
            end_run(self.run)
            streams.retire(self.run.pk)
            self._saver.wait()
            checkpoints.forget(self.run.pk)
            return
        if time.monotonic() >= self._next_report and state.time > -math.inf:
            self._report()
        # By the wall clock, so that a monitor that has fallen behind shows nothing as fresh.
        self._shaking.offer(state.engine, time.time() - error_s)
        self._saver.offer(state)

    def _change_over(self) -> None:
        """Take what is wanted, but for what must wait while an event is open."""
        state, network = self._state, self._wanted
        is_open = bool(state.engine.open_events)
        if self._taken in ((network.version, False), (network.version, is_open)):
            return
        if is_open:
            network = changeover.amid_an_event(state.network, network)
        if network is not state.network:
            state.network, self._reported = network, []
            for part in (state.intake, state.engine):
                part.reconfigure(network.stations, network.settings, network.station_settings)
        enabled, names = {s.id for s in self._wanted.stations}, self._wanted.names
        self._ledger.keep_only(lambda name: names.holder(name, time.time()) in enabled)
        self._show_configuration()
        self._taken = network.version, network is not self._wanted

    def _packets(self, entry: streams.Entry) -> list[Packet]:
        """A station that is renamed during an event goes on in it under the name that it had."""
        if not (self._wanted.names.former and self._state.engine.open_events):
            return entry.packets()
        known = {station.id for station in self._state.network.stations}
        return [self._wanted.names.as_among(known, packet) for packet in entry.packets()]

    def _advance(self, passed: list[Packet], arrival: float) -> None:
        state = self._state
        state.time = arrival
        state.engine.expect(state.intake.lags_s)
        if passed and state.began == math.inf:
            state.began = self._ledger.began = statistics.median(p.start for p in passed)
        for packet in passed:
            state.engine.feed(packet)
        self._note(state.engine.advance(state.intake.clock))
        self._note_closed(state.intake.clock)

    def _note(self, findings: Iterable[Activation | Snapshot]) -> None:
        for finding in findings:
            if isinstance(finding, Activation):
                self._findings.append((finding, None))
            elif entered := self._ledger.enter(finding):
                self._findings.append(
                    (entered, solver_inputs.describe(self._state.network, entered))
                )

    def _note_closed(self, clock: float) -> None:
        network = self._state.network
        for closed in self._ledger.close_overdue(clock, network.settings.event_duration_s):
            self._findings.append((closed, solver_inputs.describe(network, closed)))

    def _show_configuration(self) -> None:
        network, run = self._state.network, self.run
        run.stations = [to_plain(station) for station in network.stations]
        run.settings = to_plain(network.settings)
        run.save(update_fields=["stations", "settings"])
        broadcast.run_changed(run.pk)
        spacing_s = _CHECKPOINT_S_PER_STATION * len(network.stations)
        self._saver.every_s = max(_CHECKPOINT_EVERY_S, min(spacing_s, streams.LIVE_HISTORY_S / 3))

    def _report(self) -> None:
        now, state, done = time.monotonic(), self._state, len(self._reported)
        began = self._report_began = self._report_began if done else now
        count = len(state.network.stations)
        stop = max(done + _REPORTED_AT_ONCE, int(count * (now - began) / _REPORT_TAKES_S))
        seen = state.intake.health(state.time, state.engine.set_aside, slice(done, stop))
        health = changeover.as_named_now(seen, self._wanted.names)
        if stop < count:
            self._reported += reports.written(health.stations)
            return
        earlier, self._reported = self._reported, []
        reports.publish_health(self.run.pk, health, earlier)
        if began >= self._next_positions:
            reports.publish_positions(self.run.pk, state.intake.mean_positions())
            self._next_positions = began + _POSITIONS_EVERY_S
        if (warnings := list(state.engine.warnings)) != self.run.warnings:
            Run.objects.filter(pk=self.run.pk).update(warnings=warnings)
            self.run.warnings = warnings
        rarest_s = min(_RAREST_REPORT_S, state.network.settings.silence_s / 2)
        every_s = max(_REPORT_EVERY_S, min(_REPORT_S_PER_STATION * count, rarest_s))
        self._next_report = began + every_s


def _turn(finding: Activation | Snapshot) -> float:
    """The youngest event's warning is the most urgent, and an activation warns nobody."""
    return finding.number if isinstance(finding, Snapshot) else math.inf


def _fresh(run: Run, after: str | None) -> _State:
    network, now = configuration.current(), time.time()
    position = after or streams.position_at(now - streams.LIVE_HISTORY_S)
    stations, settings, own = network.stations, network.settings, network.station_settings
    engine = Engine(stations, settings, station_settings=own)
    return _State(network, Intake(stations, settings, own), engine, position)


def _stored_events(run: Run) -> list[Snapshot]:
    """The newest snapshot of each recent event, solved or not."""
    # In this order, a snapshot that a worker solves meanwhile is seen twice rather than never.
    pending = run.pending_snapshots.order_by("event_number", "-number").distinct("event_number")
    plains = list(pending.values_list("content", flat=True))
    found = run.events.filter(number__lt=FIRST_BY_HAND)
    events = found.order_by("-number").values_list("pk", "revision_number")
    for pk, number in events[:_RECENT_EVENTS]:
        revision = Revision.objects.filter(event=pk, number=number)
        plains += revision.values_list("content__snapshot", flat=True)
    snapshots = sorted((from_plain(Snapshot, plain) for plain in plains), key=lambda s: s.number)
    return list({snapshot.event: snapshot for snapshot in snapshots}.values())
