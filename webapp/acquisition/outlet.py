"""Where the sources of one run put what they receive: onto the stream, and into the archive."""

import threading
import time
from collections import deque
from pathlib import Path

from processing.monitor.timekeeping import SMALLEST_STEP_S
from webapp.acquisition.archiver import Archiver
from webapp.acquisition.arrivals import Arrival, Mark
from webapp.acquisition.publisher import OLDEST_S, Publisher
from webapp.acquisition.worker import Worker
from webapp.network.names import Names

_BATCH_S = 0.02
_TICK_S = 1.0
_ARCHIVE_EVERY_S = 1.0
_LONGEST_WAIT_S = 0.05
_MOST_IN_BATCH = 5000


class Outlet:
    """Two threads of its own do the work, so that neither a slow disk nor Redis stops the other."""

    def __init__(self, run_id: int, archive_root: Path, stepped_s: float = 0.0) -> None:
        self.run_id = run_id
        self.names = Names()
        self.archiver = Archiver(archive_root)
        self.archived_at = time.monotonic()
        self._publisher = Publisher(run_id, stepped_s)
        self._arrivals: deque[Arrival] = deque()
        self._arrived = threading.Event()
        self._on_disk: deque[tuple[float, list[Mark]]] = deque()
        self._published_at = self._next_tick = 0.0
        self._booted = time.time() - time.monotonic()
        self._streaming = Worker("stream", self._stream)
        self._archiving = Worker("archive", self._archive)

    def start(self) -> None:
        self._streaming.start()
        self._archiving.start()

    def put(self, arrival: Arrival) -> None:
        """Old samples slow their source to the disk's pace. Current ones never wait."""
        packet = arrival.packet
        if packet and self.archiver.is_crowded and packet.start < time.time() - OLDEST_S:
            time.sleep(_LONGEST_WAIT_S)
        self._arrivals.append(arrival)
        if not self._arrived.is_set():
            self._arrived.set()

    def safe_marks(self) -> list[Mark]:
        """The marks, not yet handed out, of what is both on disk and on the stream."""
        marks = []
        while self._on_disk and self._on_disk[0][0] <= self._published_at:
            marks += self._on_disk.popleft()[1]
        return marks

    def close(self) -> None:
        """Finish the work that waits."""
        self._streaming.stop()
        self._archiving.stop()
        while self._arrivals:
            self._pass_on()
        self._write(sync=True)
        self._pass_on()

    def _stream(self, stopped: threading.Event) -> None:
        self._arrived.wait(_TICK_S / 4)
        self._arrived.clear()
        self._pass_on()
        stopped.wait(_BATCH_S)

    def _pass_on(self) -> None:
        began = time.monotonic()
        count = min(len(self._arrivals), _MOST_IN_BATCH)
        arrivals = [self._arrivals.popleft() for _ in range(count)]
        if self._arrivals:
            self._arrived.set()
        packets = [self.names.as_now(arrival.packet) for arrival in arrivals if arrival.packet]
        if packets or began >= self._next_tick:
            self._publisher.add(packets, *self._read_clock())
            self._next_tick = began + _TICK_S
        self.archiver.add(arrivals)
        self._publisher.send()
        if self._publisher.is_done:
            self._published_at = began

    def _read_clock(self) -> tuple[float, float]:
        """The time, and how far it has jumped since it was last read."""
        before, now, after = time.monotonic(), time.time(), time.monotonic()
        if after - before > SMALLEST_STEP_S / 4:  # held up between the readings
            return self._read_clock()
        stepped_s, self._booted = now - before - self._booted, now - before
        return now, stepped_s if abs(stepped_s) >= SMALLEST_STEP_S else 0.0

    def _archive(self, stopped: threading.Event) -> None:
        self._write()
        stopped.wait(0 if self.archiver.is_crowded else _ARCHIVE_EVERY_S)

    def _write(self, sync: bool = False) -> None:
        if marks := self.archiver.write(sync):
            self._on_disk.append((time.monotonic(), marks))
        self.archived_at = time.monotonic()
