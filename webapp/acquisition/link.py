"""What every kind of source has in common."""

import logging
import math
import threading
import time
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import TypeGuard

from processing.monitor.cadence import Cadence
from processing.packets import Packet
from processing.remarks import Remark
from webapp.acquisition.arrivals import Arrival, Mark
from webapp.acquisition.health import SourceHealth
from webapp.acquisition.sds import CHANNEL_NAME
from webapp.acquisition.worker import Worker
from webapp.network.models import Source

# From 1900 to 2200: outside that, it is the header that is damaged and not the clock.
_TIMES = (-2.2e9, 7.3e9)
_RATES_HZ = (1e-4, 1e5)
_MOST_SET_ASIDE = 1000

_log = logging.getLogger(__name__)


def address_of(source: Source) -> str:
    """What a bookmark of the source is good for."""
    if source.kind == Source.Kind.FOLDER:
        where = f"{source.path} {source.station_id} {source.converter_command()}"
    elif source.kind == Source.Kind.POLLED:
        where = f"{source.url} {source.station_id}"
    else:
        where = f"{source.host} {source.port}"
    return f"{where} exercise" if source.exercise else where


class Link(ABC):
    """Reads one source in a thread of its own, from where `marks` say."""

    def __init__(
        self, source: Source, marks: Mapping[str, int], put: Callable[[Arrival], None]
    ) -> None:
        self.source, self.marks = source, dict(marks)
        self._put, self._address = put, address_of(source)
        self._problem: Remark | None = None
        self._last_packet: float | None = None
        self._packets = self._bad_packets = self._connections = 0
        self._stations: set[str] = set()
        self._set_aside: set[str] = set()
        self._first: dict[str, int] = {}
        self._cadences: dict[str, Cadence] = defaultdict(Cadence)
        self._pause = -math.inf, 0.0
        self._worker = Worker(f"source {source.name}", self._step)

    def start(self) -> None:
        self._worker.start()

    def stop(self, wait_s: float = 10.0) -> None:
        self._worker.stop(wait_s)

    def health(self) -> SourceHealth:
        return SourceHealth(
            self.source.pk,
            self.source.name,
            self.source.exercise,
            self._problem,
            self._last_packet,
            self._packets,
            self._bad_packets,
            self._connections,
            self._bad_files(),
            tuple(sorted(self._stations.copy())),
            self._longest_pause_s(),
        )

    def _longest_pause_s(self) -> float:
        """It changes slowly, so thousands of channels are not gone through at each report."""
        at, pause_s = self._pause
        if time.monotonic() - at >= len(self._cadences) // 1000:
            pause_s = max((each.proven_s for each in self._cadences.copy().values()), default=0.0)
            self._pause = time.monotonic(), pause_s
        return pause_s

    @abstractmethod
    def has_reached(self, marks: Mapping[str, int]) -> bool:
        """Whether it has read as far as another link to its source had with those marks."""

    @abstractmethod
    def _step(self, stopped: threading.Event) -> None:
        """Read for a while."""

    def _bad_files(self) -> tuple[Remark, ...]:
        return ()

    def _mark(self, key: str, value: int | None) -> Mark:
        if value is None:
            self.marks.pop(key, None)
        else:
            self.marks[key] = value
        return Mark(self.source.pk, self._address, key, value, self._first.get(key, 0))

    def _is_sound(self, held: Packet | str | None) -> TypeGuard[Packet]:
        """Count a record: a waveform, the name of a channel that is none, or a damaged one."""
        if isinstance(held, str):
            if held not in self._set_aside and len(self._set_aside) < _MOST_SET_ASIDE:
                self._set_aside.add(held)
                _log.info("Source %s: %s is no waveform, and is set aside", self.source.name, held)
            return False
        if not (
            held
            # Its codes are to be the names of folders.
            and (held.channel in self._cadences or CHANNEL_NAME.fullmatch(held.channel))
            and _RATES_HZ[0] <= held.rate_hz <= _RATES_HZ[1]
            and _TIMES[0] < held.start < _TIMES[1]
        ):
            self._bad_packets += 1
            return False
        self._packets += 1
        self._last_packet = time.time()
        self._cadences[held.channel].hear(time.monotonic(), len(held.counts) / held.rate_hz)
        return True


def printable(text: str) -> str:
    """A file's name or a server's words, fit to be stored and shown."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)
