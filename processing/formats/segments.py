"""Pieces of channels, joined into traces that are in order and split only at real breaks."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from processing.packets import Packet
from processing.remarks import listed, remark
from processing.samples import end_to_end, is_finite

# Recorders state their rate to about seven digits; a real change of rate is far larger.
_SAME_RATE = 1e-5


def merge(packets: Iterable[Packet]) -> tuple[tuple[Packet, ...], tuple[str, ...]]:
    """Traces sorted by channel and time, and warnings. Gaps are never filled.

    Where pieces overlap the earlier one is kept. A leap second is such an overlap in data time.
    """
    channels: dict[str, list[Packet]] = defaultdict(list)
    holed, conflicting, broken = set(), [], []
    for packet in packets:
        if not is_finite(packet.counts):
            holed.add(packet.channel)
            channels[packet.channel].extend(_finite_parts(packet))
        elif len(packet.counts):
            channels[packet.channel].append(packet)
    traces: list[Packet] = []
    for channel, pieces in sorted(channels.items()):
        joined, trimmed = _join(sorted(pieces, key=lambda p: (p.start, -len(p.counts))))
        traces.extend(joined)
        if any(_disagrees(piece, joined) for piece in trimmed):
            conflicting.append(channel)
        if len(joined) > 1:
            broken.append(channel)
    warnings = (
        (remark("Samples that are not numbers are treated as gaps in {names}."), sorted(holed)),
        (
            remark("Overlapping records disagree in {names}; the earlier ones are kept."),
            conflicting,
        ),
        (remark("There are gaps or changes of rate in {names}."), broken),
    )
    return tuple(traces), tuple(
        text.template.format(names=listed(names)) for text, names in warnings if names
    )


def _finite_parts(packet: Packet) -> Iterator[Packet]:
    edges = np.flatnonzero(np.diff(np.isfinite(packet.counts), prepend=False, append=False))
    for first, stop in edges.reshape(-1, 2).tolist():
        yield packet.part(first, stop)


def _join(pieces: list[Packet]) -> tuple[list[Packet], list[Packet]]:
    """The traces, and the parts that were dropped because a trace already covered them."""
    runs: list[list[Packet]] = []
    trimmed = []
    length = 0
    for piece in pieces:
        if runs:
            head = runs[-1][0]
            # Measured from the run's first sample, so that jitter cannot add up to a wrong time.
            early_s = head.start + length / head.rate_hz - piece.start
            same_rate = math.isclose(piece.rate_hz, head.rate_hz, rel_tol=_SAME_RATE)
            if same_rate:
                covered = round(early_s * head.rate_hz)
            else:
                covered = math.floor((early_s - 1 / head.rate_hz) * piece.rate_hz + 1e-3) + 1
            if covered > 0:
                trimmed.append(piece.undecoded(0, covered))
                piece = piece.undecoded(covered, len(piece.counts))
            if not len(piece.counts):
                continue
            if same_rate and covered >= 0:
                runs[-1].append(piece)
                length += len(piece.counts)
                continue
        runs.append([piece])
        length = len(piece.counts)
    traces = [
        replace(run[0], counts=end_to_end([piece.counts for piece in run], run[0].rate_hz))
        for run in runs
    ]
    return traces, trimmed


def _disagrees(piece: Packet, traces: list[Packet]) -> bool:
    before = bisect_right(traces, piece.start + 0.5 / piece.rate_hz, key=lambda t: t.start)
    trace = traces[max(before - 1, 0)]
    first = max(round((piece.start - trace.start) * trace.rate_hz), 0)
    kept = trace.counts[first : first + len(piece.counts)]
    return not np.allclose(kept, piece.counts[: len(kept)], rtol=1e-6, atol=0)
