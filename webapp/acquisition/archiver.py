"""Writes arrivals to the archive, and knows which of them are safely on disk."""

import logging
import math
import os
import shutil
import time
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from processing.errors import InputError
from processing.packets import Packet
from processing.remarks import Remark, remark
from webapp.acquisition.appending import ForeignFile, GrowingFile
from webapp.acquisition.arrivals import Arrival, Mark
from webapp.acquisition.gathering import Gathering, Loose
from webapp.acquisition.sds import BESIDE_FOLDER
from webapp.acquisition.spans import by_day
from webapp.acquisition.stretches import Gains

_SYNC_EVERY_S = 10.0
# With more files than this, one call for the whole disk is quicker than one for each.
_MOST_SYNCED_SINGLY = 300
_FORGET_FILE_AFTER_S = 900.0
_MOST_WAITING = 400_000
_DAYS_LOOKED_BACK = 7
_CROWDED = 20_000
_PROBLEM_LASTS_S = 10.0
# Opening a file costs more than adding a record, so a large network's files take turns.
_FILES_A_TURN, _MOST_UNWRITTEN = 1000, 100_000

_Unwritten = dict[tuple[str, int], list[tuple[Packet, bytes | None]]]

_log = logging.getLogger(__name__)


class Archiver:
    """One thread may `add` while another calls `write`. A disk that fails or hangs never holds up
    the first: samples are then left out, and `problem` and the marks that follow say so."""

    def __init__(self, root: Path) -> None:
        self.reserve_bytes = 0.0
        self._root = root
        self._waiting: deque[Arrival] = deque()
        self._unwritten: _Unwritten = defaultdict(list)
        self._gathering = Gathering()
        self._files: dict[tuple[str, int], tuple[GrowingFile, float]] = {}
        self._unsynced: set[Path] = set()
        self._gains = Gains()
        # What each sync has made safe. It is added before that sync's marks are handed out.
        self.gained: deque[Gains] = deque()
        self._marks: dict[tuple[int, str], Mark] = {}
        # For each key that has been handed out, the count of losses at that time.
        self._synced_keys: dict[tuple[int, str], int] = {}
        self._next_sync = 0.0
        self.losses = self.syncs = 0
        self._lossy_sync = -1
        self._problem: tuple[Remark, float] | None = None

    @property
    def is_crowded(self) -> bool:
        """Whether backfill should wait."""
        return len(self._waiting) > _CROWDED

    @property
    def problem(self) -> Remark | None:
        problem = self._problem
        return problem[0] if problem and time.monotonic() < problem[1] else None

    @property
    def has_recovered(self) -> bool:
        """Whether it works, and every loss is in marks that have had time to be stored."""
        return self.problem is None and self.syncs > self._lossy_sync + 1

    def add(self, arrivals: Iterable[Arrival]) -> None:
        if len(self._waiting) < _MOST_WAITING:
            self._waiting.extend(arrivals)
        else:
            self._complain(remark("The archive's disk is too slow, and samples are being lost."))

    def write(self, sync: bool = False) -> list[Mark]:
        """Write what waits. Returns the marks that even a power cut would now leave true."""
        by_file = self._unwritten
        for arrival in self._due(everything=sync):
            if packet := arrival.packet:
                for day, part in by_day(packet):
                    record = arrival.record if part is packet else None
                    by_file[packet.channel, day].append((part, record))
            if mark := arrival.mark:
                self._marks[mark.source, mark.key] = mark
        # A station's first mark is urgent: without one, a restart could not ask for what it missed.
        has_first = not self._marks.keys() <= self._synced_keys.keys()
        sync = sync or has_first or time.monotonic() >= self._next_sync
        is_all = sync or sum(map(len, by_file.values())) > _MOST_UNWRITTEN
        if self._has_room():
            for key in list(islice(by_file, None if is_all else _FILES_A_TURN)):
                self._append(key, by_file.pop(key))
        else:
            by_file.clear()
        return self._sync() if sync else []

    def _due(self, everything: bool) -> Iterator[Arrival]:
        now = time.monotonic()
        for _ in range(len(self._waiting)):
            arrival = self._waiting.popleft()
            if isinstance(arrival, Loose) and arrival.packet:
                self._gathering.add(arrival.packet, now)
            else:
                yield arrival
        yield from map(Arrival, self._gathering.take(math.inf if everything else now))

    def _has_room(self) -> bool:
        try:
            self._root.mkdir(parents=True, exist_ok=True)
            free = shutil.disk_usage(self._root).free
        except OSError as error:
            self._fail(error)
            return False
        if free < self.reserve_bytes:
            self._complain(
                remark(
                    "The archive has stopped: the disk of {folder} is full. Monitoring goes on.",
                    folder=str(self._root),
                )
            )
        return free >= self.reserve_bytes

    def _append(self, key: tuple[str, int], arrivals: list[tuple[Packet, bytes | None]]) -> None:
        try:
            file = self._files[key][0] if key in self._files else self._file_for(key)
            self._files[key] = file, time.monotonic()
            try:
                file.append(arrivals)
            except ForeignFile:
                file = GrowingFile(self._root / BESIDE_FOLDER, *key)
                self._files[key] = file, time.monotonic()
                file.append(arrivals)
        except ForeignFile:
            self._fail(OSError(f"another program has changed {file.path}"))
        except OSError as error:
            self._fail(error)
        except InputError as error:
            _log.warning("Not archived: %s", error)
        else:
            self._unsynced.add(file.path)
            for packet, _ in arrivals:
                self._gains.add(packet)

    def _file_for(self, key: tuple[str, int]) -> GrowingFile:
        """A day's usual place is left to another program that has lately been filling it."""
        (channel, day), second = key, self._root / BESIDE_FOLDER
        usual, beside = GrowingFile(self._root, *key), GrowingFile(second, *key)
        if beside.path.exists() or usual.path.exists():
            return beside if beside.path.exists() else usual
        for back in range(1, _DAYS_LOOKED_BACK + 1):
            if (earlier := GrowingFile(self._root, channel, day - back)).path.exists():
                was_left = GrowingFile(second, channel, day - back).path.exists()
                return beside if was_left or earlier.was_made_by_another() else usual
        return usual

    def _sync(self) -> list[Mark]:
        unsynced, self._unsynced = self._unsynced, set()
        if len(unsynced) > _MOST_SYNCED_SINGLY:
            os.sync()
            unsynced.clear()
        for path in unsynced:
            try:
                with path.open("rb") as file:
                    os.fsync(file.fileno())
            except OSError as error:
                self._fail(error)
        now = time.monotonic()
        self._next_sync = now + _SYNC_EVERY_S
        self._files = {k: v for k, v in self._files.items() if now - v[1] < _FORGET_FILE_AFTER_S}
        self.syncs += 1
        if self._gains:
            self.gained.append(self._gains)
            self._gains = Gains()
        marks, losses = [], self.losses
        for key, mark in self._marks.items():
            marks.append(replace(mark, after_loss=losses != self._synced_keys.get(key, 0)))
            self._synced_keys[key] = losses
        self._marks = {}
        return marks

    def _fail(self, error: OSError) -> None:
        self._complain(
            remark(
                "The archive cannot write to {folder} ({cause}). Monitoring goes on.",
                folder=str(self._root),
                cause=error.strerror or str(error),
            )
        )

    def _complain(self, problem: Remark) -> None:
        self.losses, self._lossy_sync = self.losses + 1, self.syncs
        self._problem = problem, time.monotonic() + _PROBLEM_LASTS_S
