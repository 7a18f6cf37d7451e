"""A SeedLink source: connecting, watching each channel, and resuming."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

from processing.errors import InputError
from processing.formats.live_records import RecordDecoder
from processing.formats.miniseed import whole_records
from processing.packets import Packet
from processing.remarks import listed, remark
from processing.stations import Station
from webapp.acquisition.arrivals import Arrival
from webapp.acquisition.bookmarks import BEGAN, DatedMark
from webapp.acquisition.health import SourceHealth
from webapp.acquisition.link import Link, printable
from webapp.acquisition.seedlink import EXERCISE, resuming
from webapp.acquisition.seedlink.connection import Connection, Frame, LinkError
from webapp.acquisition.seedlink.resuming import Place
from webapp.acquisition.seedlink.selectors import selects
from webapp.network.models import Source

Streams = dict[str, tuple[str, ...]]

_FIRST_DELAY_S, _LONGEST_DELAY_S = 0.25, 5.0
_CONNECT_TIMEOUT_S = 10.0
_LOOK_UP_S = 0.25
# A channel usually stops for reasons that no new connection mends, so few are tried.
_REOPEN_SPACING = 10
_SEQUENCES = 1 << 24
_MOST_SAMPLES_A_BYTE = 7 / 4  # in Steim-2
_LONGEST_RECORD_S = 512 * _MOST_SAMPLES_A_BYTE  # at one sample a second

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
        network, name, *channel = selector.upper().split(".")
        matching = [
            f"{network if ours == '*' else ours}_{code}"
            for ours, code in known
            if fnmatchcase(code.upper(), name)
            and (ours == "*" or fnmatchcase(ours.upper(), network))
        ]
        is_exact = not {"*", "?"} & {*network, *name}
        for station in matching or [f"{network}_{name}"] * is_exact:
            wanted.setdefault(station, []).append(".".join(channel))
    return {station: () if "" in own else tuple(own) for station, own in wanted.items()}


class SeedLinkSource(Link):
    """`streams` and `timeout_s` may be changed while it runs.

    `refused` are the stations that the server would not give when it was last asked.
    """

    def __init__(
        self,
        source: Source,
        marks: Mapping[str, int],
        put: Callable[[Arrival], None],
        streams: Streams,
        timeout_s: float,
    ) -> None:
        marks = dict(marks)
        super().__init__(source, _numbers(marks), put)
        self.streams, self.timeout_s = streams, timeout_s
        self._stations = {key.replace("_", ".", 1) for key in self.marks}
        self.refused: tuple[str, ...] = ()
        self._places = {key: Place(n, marks.get(BEGAN + key)) for key, n in self.marks.items()}
        self._first_began: dict[str, int] = {}
        self._heard: dict[str, float] = {}
        self._delay_s = _FIRST_DELAY_S
        self._overdue_at: dict[str, float] = {}
        self._first_due = time.monotonic() + _LONGEST_RECORD_S * _are_slow(streams)
        self._next_reopening = 0.0
        # The `NET_STA` of each wanted channel that this connection has brought.
        self._keys: dict[str, str] = {}
        self._decoder = RecordDecoder()

    def health(self) -> SourceHealth:
        refused = self.refused
        note = remark("The server refuses these stations: {names}.", names=listed(refused))
        return replace(super().health(), notes=(note,) if refused else ())

    def has_reached(self, marks: Mapping[str, int]) -> bool:
        # Numbers wrap, so "at or after" is "less than half the way round".
        behind = ((self.marks.get(key, 0) - n) % _SEQUENCES for key, n in _numbers(marks).items())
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
        source, streams, last = self.source, self.streams, self._places.copy()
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
            self._request(connection, streams, last)
            on_failure.pop_all()
        self._connections += 1
        return _Opened(connection, streams)

    def _request(self, connection: Connection, streams: Streams, last: dict[str, Place]) -> None:
        # A station with no network is asked for under the one that it last came with.
        named = {f"*_{key.partition('_')[2]}": key for key in last}
        asked = {named.get(key, key): own for key, own in streams.items()}
        last, now = {key: last[key] for key in asked.keys() & last.keys()}, time.time()
        if connection.has_one_ring:
            places = resuming.in_one_ring(last, now)
        else:
            places = resuming.by_station(last, self._heard, now)
        refused = tuple(
            key.replace("_", ".", 1).removeprefix("*.") for key in connection.request(asked, places)
        )
        if refused and refused != self.refused:
            _log.warning("Source %s refuses these stations: %s", self.source.name, listed(refused))
        self.refused = refused
        if len(refused) == len(asked):
            raise LinkError(f"it refuses every station ({', '.join(refused)})")

    def _read(self, opened: _Opened, stopped: threading.Event) -> _Opened | None:
        """Read until another connection is needed, and return that if it could be opened.

        Asking a distant server for many stations is slow, so this one is read meanwhile.
        """
        heard = next_check = time.monotonic()
        self._first_due = self._next_due()
        self._overdue_at.clear()
        self._keys.clear()
        successor: Future[_Opened | None] | None = None
        with ThreadPoolExecutor(1) as opener:
            while not stopped.is_set() and not (successor and successor.done()):
                frame, now = opened.connection.receive(_LOOK_UP_S), time.monotonic()
                if frame and not stopped.is_set() and self._take(frame, opened.streams, now):
                    heard, self._problem, self._delay_s = now, None, _FIRST_DELAY_S
                if now < next_check or successor:
                    continue
                next_check = now + _LOOK_UP_S
                if now - heard > self.timeout_s and now > self._next_due():
                    raise LinkError(f"nothing has come for {now - heard:.0f} s")
                is_flowing = now - heard < 1
                if self.streams != opened.streams or (is_flowing and self._has_frozen_channel(now)):
                    successor = opener.submit(self._open)
        # A recorder may allow one client only: then this connection has to be closed first.
        return successor.result() if successor and not successor.exception() else None

    def _next_due(self) -> float:
        """When some record should have come. A new connection does not hasten a long one."""
        return min(self._overdue_at.values(), default=self._first_due)

    def _has_frozen_channel(self, now: float) -> bool:
        if now < self._next_reopening:
            return False
        frozen = [channel for channel, due in self._overdue_at.items() if now > due]
        if frozen:
            _log.warning("Opening %s again: %s has stopped", self.source.name, frozen[0])
            self._next_reopening = now + _REOPEN_SPACING * self.timeout_s
        return bool(frozen)

    def _take(self, frame: Frame, streams: Streams, now: float) -> bool:
        try:
            packet = self._decoder.decode(frame.record) or next(whole_records(frame.record))[2]
        except (InputError, StopIteration):
            packet = None
        key = None
        if isinstance(packet, Packet):
            key = self._keys.get(packet.channel)
            if not (key or _is_wanted(packet.channel, streams)):
                return False
        if not self._is_sound(packet):
            return False
        if not key:
            network, station, _ = packet.channel.split(".", 2)
            self._stations.add(f"{network}.{station}")
            key = self._keys[packet.channel] = f"{network}_{station}"
        # A slow channel takes minutes to fill a record, and a server may pass on whole files.
        cadence_s = self._cadences[packet.channel].proven_s
        length_s = len(packet.counts) / packet.rate_hz
        if length_s > self.timeout_s and packet.counts.dtype.kind == "i":
            # The next lasts longer if the ground is quieter.
            length_s = max(length_s, _MOST_SAMPLES_A_BYTE * len(frame.record) / packet.rate_hz)
        filling_s = min(max(length_s, cadence_s), 3600)
        self._overdue_at[packet.channel] = now + self.timeout_s + filling_s
        mark = self._advance(key, frame.sequence, math.floor(packet.start))
        self._put(Arrival(packet, frame.record, mark))
        return True

    def _advance(self, key: str, sequence: int, began: int) -> DatedMark:
        self.marks[key], self._places[key] = sequence, Place(sequence, began)
        self._heard[key] = time.time()
        first = self._first.setdefault(key, max(sequence - 1, 0))
        first_began = self._first_began.setdefault(key, began)
        address = self.source.pk, self._address
        return DatedMark(*address, key, sequence, first, began=began, first_began=first_began)


def _are_slow(streams: Streams) -> bool:
    """Whether only channels of the band L are asked for, whose records take minutes to fill."""
    patterns = [pattern for own in streams.values() for pattern in own or ("",)]
    return bool(patterns) and all(p.rpartition(".")[2].startswith("L") for p in patterns)


def _numbers(marks: Mapping[str, int]) -> dict[str, int]:
    return {key: number for key, number in marks.items() if not key.startswith(BEGAN)}


def _is_wanted(channel: str, streams: Streams) -> bool:
    """What has no name that could have been asked for passes, to be counted as damaged."""
    if channel.count(".") != 3:
        return True
    network, station, location, code = channel.split(".")
    patterns = streams.get(f"{network}_{station}", streams.get(f"*_{station}", ()))
    return selects(patterns, location, code)
