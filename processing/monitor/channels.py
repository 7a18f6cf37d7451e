"""One channel's continuity: segments, gaps, repeats and samples that are not numbers."""

import math
from collections.abc import Iterator

import numpy as np

from processing.packets import Packet

# Rates that differ by less than this share are one rate.
_SAME_RATE = 1e-4


class Continuity:
    """Times every sample from its segment's start, so that jitter and packet size leave no mark.

    `lag_s` is how far behind the clock a live channel usually falls, if that is far.
    """

    def __init__(self) -> None:
        self.first = math.inf
        self.start = -math.inf
        self.rate_hz = 1.0
        self.count = 0
        self.lag_s = 0.0

    @property
    def end(self) -> float:
        """The time of the newest sample."""
        return self.start + (self.count - 1) / self.rate_hz

    def admit(self, packet: Packet) -> Iterator[tuple[bool, Packet]]:
        """The parts of a packet that are news, each with whether it starts a new segment."""
        if packet.counts.dtype.kind == "f" and not (finite := np.isfinite(packet.counts)).all():
            edges = np.flatnonzero(np.diff(finite, prepend=False, append=False))
            for first, stop in edges.reshape(-1, 2).tolist():
                yield from self.admit(packet.part(first, stop))
            return
        ahead = (packet.start - self.end) * packet.rate_hz - 1
        if ahead < -0.5:
            repeated = round(-ahead)
            if repeated >= len(packet.counts):
                return
            packet, ahead = packet.part(repeated, len(packet.counts)), 0.0
        is_new = ahead > 0.5 or abs(packet.rate_hz / self.rate_hz - 1) > _SAME_RATE
        if is_new:
            self.start, self.rate_hz, self.count = packet.start, packet.rate_hz, 0
            self.first = min(self.first, packet.start)
        self.count += len(packet.counts)
        yield is_new, packet
