"""Runs of samples, as they come from a file or a link."""

import math
from dataclasses import dataclass

from processing.samples import Counts, undecoded


@dataclass(frozen=True, slots=True, eq=False)
class Packet:
    """Evenly spaced samples of one channel, in counts, with no gap: one record or a whole trace.

    `channel` is `NETWORK.STATION.LOCATION.CODE`; `start` is the data time of the first sample.
    Among large inputs `counts` is `Stored`, so work on a long trace must take it in parts.
    """

    channel: str
    start: float
    rate_hz: float
    counts: Counts

    @property
    def station(self) -> str:
        """As a Station's `id`."""
        return ".".join(self.channel.split(".")[:2]).lstrip(".")

    @property
    def end(self) -> float:
        """The time of the last sample."""
        return self.start + (len(self.counts) - 1) / self.rate_hz

    def part(self, first: int, stop: int) -> "Packet":
        """Samples `first` up to `stop`, sharing this packet's memory."""
        start = self.start + first / self.rate_hz
        return Packet(self.channel, start, self.rate_hz, self.counts[first:stop])

    def between(self, start: float, end: float) -> "Packet":
        """The samples from one time up to another."""
        first, stop = (max(math.ceil((t - self.start) * self.rate_hz), 0) for t in (start, end))
        return self.part(first, stop)

    def undecoded(self, first: int, stop: int) -> "Packet":
        """The same part, to keep: samples that are stored stay so."""
        start = self.start + first / self.rate_hz
        return Packet(self.channel, start, self.rate_hz, undecoded(self.counts, first, stop))
