"""The last seconds of a seismic channel, kept to measure the waves that follow a pick."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from processing.monitor.playback import samples_due
from processing.packets import Packet

# The noise before an onset, the time to be sure of the pick, and a late vertical packet.
_USUAL_S = 20.0


class Tape:
    """Samples of the current segment, in a buffer that is trimmed as it fills."""

    def __init__(self, channel: str) -> None:
        self._channel = channel
        self._buffer = np.empty(0, dtype=np.float32)
        self._start, self._rate_hz, self._dropped, self._count = 0.0, 1.0, 0, 0
        self._hold = math.inf, -math.inf
        self._lag_s = 0.0

    def __getstate__(self) -> dict[str, Any]:
        self._trim(0)
        return self.__dict__

    def restart(self, time: float, rate_hz: float) -> None:
        self._start, self._rate_hz, self._dropped, self._count = time, rate_hz, 0, 0

    def hold(self, start: float, until: float) -> None:
        """Keep the samples from `start` on, until the record reaches `until`."""
        held = self._hold
        self._hold = min(start, held[0]) if start <= held[1] else start, max(until, held[1])

    def extend(self, counts: NDArray[Any], lag_s: float = 0.0) -> None:
        """Samples that come `lag_s` late are kept that much longer: so will their pick be."""
        self._lag_s = lag_s
        if self._count + len(counts) > len(self._buffer):
            self._trim(len(counts) + int(_USUAL_S * self._rate_hz))
        self._buffer[self._count : self._count + len(counts)] = counts
        self._count += len(counts)

    def between(self, start: float, end: float) -> Packet:
        """The samples after `start` and up to `end` that it still has."""
        whole = Packet(self._channel, self._start, self._rate_hz, self._buffer)
        low, high = self._dropped, self._dropped + self._count
        first, stop = (min(max(samples_due(whole, time), low), high) for time in (start, end))
        counts = self._buffer[first - self._dropped : stop - self._dropped]
        return Packet(self._channel, self._start + first / self._rate_hz, self._rate_hz, counts)

    def _trim(self, room: int) -> None:
        end = self._start + (self._dropped + self._count) / self._rate_hz
        span = _USUAL_S + self._lag_s
        if end <= self._hold[1] + self._lag_s:
            span = min(max(span, end - self._hold[0]), 8 * _USUAL_S + self._lag_s)
        kept = min(self._count, math.ceil(span * self._rate_hz) + 1)
        buffer = self._buffer[self._count - kept : self._count]
        if room:
            buffer = np.concatenate([buffer, np.empty(room, dtype=np.float32)])
        self._buffer, self._dropped, self._count = buffer, self._dropped + self._count - kept, kept
