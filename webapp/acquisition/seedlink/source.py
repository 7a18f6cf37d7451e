"""A SeedLink source: connecting, watching each channel, and resuming."""

import logging
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass
from fnmatch import fnmatchcase

from processing.errors import InputError
from processing.formats.miniseed import decode_record, whole_records
from processing.remarks import remark
from processing.stations import Station
from webapp.acquisition.arrivals import Arrival
from webapp.acquisition.link import Link, printable
from webapp.acquisition.seedlink import EXERCISE
from webapp.acquisition.seedlink.connection import Connection, Frame, LinkError
from webapp.network.models import Source

Streams = dict[str, tuple[str, ...]]

_FIRST_DELAY_S, _LONGEST_DELAY_S = 0.25, 5.0
_CONNECT_TIMEOUT_S = 10.0
_LOOK_UP_S = 0.25
# A channel usually stops for reasons that no new connection mends, so few are tried.
_REOPEN_SPACING = 10
_SEQUENCES = 1 << 24

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Opened:
    connection: Connection
    streams: Streams


def wanted_streams(selectors: Sequence[str], stations: Iterable[Station]) -> Streams:
    """The `LOC.CHA` patterns of each `NET_STA` to ask for. None stands for all of a station's.

    Wildcards are matched against our own stations, since sequence numbers belong to single ones.
    """
    known = [(station.network or "*", station.code) for station in stations]
    wanted: dict[str, list[str]] = {}
    for selector in selectors or ["*.*"]:
        network, name, *channel = selector.split(".")
        matching = [
            f"{network if ours == '*' else ours}_{code}"
            for ours, code in known
            if fnmatchcase(code, name) and (ours == "*" or fnmatchcase(ours, network))
        ]
        is_exact = not {"*", "?"} & {*network, *name}
        for station in [f"{network}_{name}"] if is_exact else matching:
            wanted.setdefault(station, []).append(".".join(channel))
    return {station: () if "" in own else tuple(own) for station, own in wanted.items()}


class SeedLinkSource(Link):
    """`streams` and `timeout_s` may be changed while it runs."""

    def __init__(
        self,
        source: Source,
        marks: Mapping[str, int],
        put: Callable[[Arrival], None],
        streams: Streams,
        timeout_s: float,
    ) -> None:
        super().__init__(source, marks, put)
        self.streams, self.timeout_s = streams, timeout_s
        self._stations = {key.replace("_", ".", 1) for key in marks}
        self._delay_s = _FIRST_DELAY_S
        self._overdue_at: dict[str, float] = {}
        self._next_reopening = 0.0

    def has_reached(self, marks: Mapping[str, int]) -> bool:
        # Numbers wrap, so "at or after" is "less than half the way round".
        behind = ((self.marks.get(key, 0) - number) % _SEQUENCES for key, number in marks.items())
        return all(distance < _SEQUENCES // 2 for distance in behind)

    def _step(self, stopped: threading.Event) -> None:
        try:
            opened = self._open()
            while opened:
                with closing(opened.connection):
                    opened = self._read(opened, stopped)
                if opened is None:
                    return
        except LinkError as error:
            if self._problem is None:
                _log.warning("Source %s: %s", self.source.name, error)
            self._problem = remark(
                "Source {source} ({host}, port {port}) gives no data: {cause}.",
                source=self.source.name,
                host=self.source.host,
                port=self.source.port,
                cause=printable(str(error)[:200]),
            )
        stopped.wait(self._delay_s)
        self._delay_s = min(2 * self._delay_s, _LONGEST_DELAY_S)

    def _open(self) -> _Opened | None:
        source, streams, marks = self.source, self.streams, self.marks.copy()
        if not streams:
            self._problem = remark(
                "Source {source} selects no enabled station.", source=source.name
            )
            return None
        timeout_s = min(self.timeout_s, _CONNECT_TIMEOUT_S)
        connection = Connection(source.host, source.port, source.protocol, timeout_s)
        with ExitStack() as on_failure:
            on_failure.callback(connection.close)
            connection.open()
            if connection.announces(EXERCISE) and not source.exercise:
                self._problem = remark(
                    "Source {source} plays an exercise, and is refused until it is marked as one.",
                    source=source.name,
                )
                return None
            # A station with no network is asked for under the one that it last came with.
            named = {f"*_{key.partition('_')[2]}": key for key in marks}
            connection.request({named.get(key, key): own for key, own in streams.items()}, marks)
            on_failure.pop_all()
        self._connections += 1
        return _Opened(connection, streams)

    def _read(self, opened: _Opened, stopped: threading.Event) -> _Opened | None:
        """Read until another connection is needed, and return that if it could be opened.

        Asking a distant server for many stations is slow, so this one is read meanwhile.
        """
        heard = next_check = time.monotonic()
        self._overdue_at.clear()
        successor: Future[_Opened | None] | None = None
        with ThreadPoolExecutor(1) as opener:
            while not stopped.is_set() and not (successor and successor.done()):
                frame, now = opened.connection.receive(_LOOK_UP_S), time.monotonic()
                if frame and not stopped.is_set() and self._take(frame, now):
                    heard, self._problem, self._delay_s = now, None, _FIRST_DELAY_S
                if now < next_check or successor:
                    continue
                next_check = now + _LOOK_UP_S
                if now - heard > self.timeout_s and now > min(self._overdue_at.values(), default=0):
                    raise LinkError(f"nothing has come for {now - heard:.0f} s")
                is_flowing = now - heard < 1
                if self.streams != opened.streams or (is_flowing and self._has_frozen_channel(now)):
                    successor = opener.submit(self._open)
        # A recorder may allow one client only: then this connection has to be closed first.
        return successor.result() if successor and not successor.exception() else None

    def _has_frozen_channel(self, now: float) -> bool:
        if now < self._next_reopening:
            return False
        frozen = [channel for channel, due in self._overdue_at.items() if now > due]
        if frozen:
            _log.warning("Opening %s again: %s has stopped", self.source.name, frozen[0])
            self._next_reopening = now + _REOPEN_SPACING * self.timeout_s
        return bool(frozen)

    def _take(self, frame: Frame, now: float) -> bool:
        try:
            packet = decode_record(frame.record) or next(whole_records(frame.record))[2]
        except (InputError, StopIteration):
            packet = None
        if not self._is_sound(packet):
            return False
        network, station, _ = packet.channel.split(".", 2)
        self._stations.add(f"{network}.{station}")
        # A slow channel takes minutes to fill a record, and a server may pass on whole files.
        cadence_s = self._cadences[packet.channel].proven_s
        filling_s = min(max(len(packet.counts) / packet.rate_hz, cadence_s), 3600)
        self._overdue_at[packet.channel] = now + self.timeout_s + filling_s
        key = f"{network}_{station}"
        self._first.setdefault(key, max(frame.sequence - 1, 0))
        self._put(Arrival(packet, frame.record, self._mark(key, frame.sequence)))
        return True
