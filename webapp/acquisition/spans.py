"""Spans of time, and the UTC days into which the archive cuts them."""

import math
from collections.abc import Iterable, Iterator

from processing.packets import Packet

DAY_S = 86400

# From the first sample to one step after the last.
Span = tuple[float, float]

_JOINED_WITHIN_S = 0.001


def day_of(time: float) -> int:
    return math.floor((time + 1e-6) / DAY_S)


def by_day(packet: Packet) -> Iterator[tuple[int, Packet]]:
    """The packet, cut at each midnight."""
    while (day := day_of(packet.start)) != day_of(packet.end):
        before = max(math.ceil(((day + 1) * DAY_S - 1e-6 - packet.start) * packet.rate_hz), 1)
        if before >= len(packet.counts):
            break
        yield day, packet.part(0, before)
        packet = packet.part(before, len(packet.counts))
    yield day, packet


def joined(spans: Iterable[Span], within_s: float = _JOINED_WITHIN_S) -> list[Span]:
    union: list[Span] = []
    for start, end in sorted(spans):
        if union and start <= union[-1][1] + within_s:
            union[-1] = union[-1][0], max(union[-1][1], end)
        else:
            union.append((start, end))
    return union
