"""Batches of live packets onto a run's stream."""

import logging
import time
from collections import deque
from collections.abc import Iterable
from dataclasses import replace

from processing.packets import Packet
from processing.settings import describe_settings
from webapp.pipeline import streams
from webapp.pipeline.codec import encode_packets
from webapp.runtime.connections import OUTAGES

# No setting can make the monitor want samples older than this.
OLDEST_S = next(s.maximum or 0 for s in describe_settings() if s.name == "max_latency_s")

# Redis writes its file every second, and loses at most a little more when it is killed.
_RESENDABLE_S = 10.0
_RETRY_S = 0.25
_SET_BACK_MS = 5000

_log = logging.getLogger(__name__)


class Publisher:
    """It holds entries while Redis is away, and sends again those that Redis has lost."""

    def __init__(self, run_id: int, stepped_s: float = 0.0) -> None:
        self.run_id = run_id
        self._entries: deque[streams.Entry] = deque()
        self._sent: deque[streams.Entry] = deque()
        self._newest: int | None = None
        self._retry_at = 0.0
        self._stepped_s = stepped_s

    @property
    def is_done(self) -> bool:
        """Whether everything added is on the stream."""
        return not self._entries

    def add(self, packets: Iterable[Packet], arrival: float, stepped_s: float = 0.0) -> None:
        """Of old backfill, only each channel's newest sample goes on, to tell how late it is.

        `stepped_s` is how far the clock of `arrival` has jumped since the last call.
        """
        self._stepped_s += stepped_s
        # The monitor decides whether the clock was right to jump, and needs the samples either way.
        oldest, unstepped = arrival - OLDEST_S, arrival - self._stepped_s
        current, old = [], {}
        for packet in packets:
            count = len(packet.counts)
            if packet.start >= oldest or abs(packet.end - unstepped) < OLDEST_S:
                current.append(packet)
            elif packet.end < oldest:
                old[packet.channel] = packet.part(count - 1, count)
            else:
                first = int((oldest - packet.start) * packet.rate_hz)
                current.append(packet.part(first, count))
        block = encode_packets([*old.values(), *current])
        self._entries.append(streams.Entry("", arrival, False, block, stepped_s))
        while self._entries[0].clock < arrival - streams.LIVE_HISTORY_S:
            self._entries.popleft()

    def send(self) -> None:
        if time.monotonic() < self._retry_at:
            return
        try:
            while self._entries:
                self._send_first()
        except OUTAGES as error:
            if self._newest is not None:
                _log.warning("Holding live data until Redis answers: %s", error)
            self._newest, self._retry_at = None, time.monotonic() + _RETRY_S

    def _send_first(self) -> None:
        if self._newest is None:
            self._newest = streams.written(self.run_id)
            while self._sent and streams.number(self._sent[-1].position) > self._newest:
                self._entries.appendleft(self._sent.pop())
        entry = self._entries[0]
        # What is sent again keeps its position, so that a reader who has seen it passes it by.
        position = entry.position or streams.position_at(entry.clock)
        number = max(streams.number(position), self._newest + 1)
        if self._sent and not entry.position and number - 1000 * entry.clock > _SET_BACK_MS:
            # Numbers must keep the pace of time, for it is by them that the stream is trimmed.
            number += max(round(1000 * (entry.clock - self._sent[-1].clock)) - 1, 0)
        entry = replace(entry, position=f"{number}-0")
        if not streams.append_live(self.run_id, entry, after=f"{self._newest}-0"):
            self._newest = None
            return
        self._entries.popleft()
        self._sent.append(entry)
        self._newest = number
        while streams.number(self._sent[0].position) < number - 1000 * _RESENDABLE_S:
            self._sent.popleft()
