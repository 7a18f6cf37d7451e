"""Continuous data, filtered onto one time grid a block at a time, so that memory is bounded."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from operator import itemgetter
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from processing.arrays import Floats
from processing.cores import on_every_core
from processing.detection.similarity import kernels
from processing.filters import butterworth
from processing.packets import Packet
from processing.progress import Progress
from processing.samples import still_runs
from processing.settings import Settings
from processing.stations import Quantity, quantity_by_code

Samples: TypeAlias = NDArray[np.float32]
Span: TypeAlias = tuple[float, float]
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_BLOCK_S = 1800.0
_BRIDGED_S = 120.0
_FLAT_S = 1.0
_SHORTEST_S = 1.0


@dataclass(frozen=True, eq=False)
class Waves:
    """Channels by samples. `data` is zero wherever `live` is false: in gaps and dead stretches."""

    channels: tuple[str, ...]
    start: float
    rate_hz: float
    data: Samples
    live: NDArray[np.bool_]

    def index(self, time: float) -> int:
        return round((time - self.start) * self.rate_hz)

    def stations(self) -> dict[str, list[int]]:
        """The rows of each station."""
        rows: dict[str, list[int]] = {}
        for row, channel in enumerate(self.channels):
            rows.setdefault(station_of(channel), []).append(row)
        return rows


class Continuous:
    """Data that `read(start, end)` gives on demand, and that lie within `spans`."""

    def __init__(
        self,
        read: Callable[[float, float], Iterable[Packet]],
        spans: Iterable[Span],
        settings: Settings,
    ) -> None:
        self.read, self.settings = read, settings
        self.stretches = join_spans(spans, _BRIDGED_S)
        self.heard: set[str] = set()
        self._last: tuple[Span, Waves] | None = None

    @classmethod
    def of(cls, traces: Sequence[Packet], settings: Settings) -> "Continuous":
        def read(start: float, end: float) -> Iterator[Packet]:
            for trace in traces:
                if trace.start <= end and trace.end >= start:
                    first = max(math.ceil((start - trace.start) * trace.rate_hz), 0)
                    yield trace.part(first, int((end - trace.start) * trace.rate_hz) + 1)

        spans = [(t.start, t.end) for t in traces if is_searchable(t, settings)]
        return cls(read, spans, settings)

    @property
    def seconds(self) -> float:
        return sum(end - start for start, end in self.stretches)

    def around(self, start: float, end: float) -> Waves:
        """The waves of that time, with a margin for filters, onsets and moveout."""
        settings = self.settings
        margin = settings.search_moveout_s + settings.search_window_s + 10
        margin += 4 / settings.search_lowest_hz
        start, end = start - margin, end + margin
        if self._last and self._last[0][0] <= start and end <= self._last[0][1]:
            return self._last[1]
        waves = condition(self.read(start, end), start, end, settings)
        self.heard.update(waves.channels)
        self._last = (start, end), waves
        return waves

    @cached_property
    def spans(self) -> list[Span]:
        """The time that each block answers for."""
        spans: list[Span] = []
        for first, last in self.stretches:
            # A template's time may come a little before its first sample.
            edges = np.linspace(first - 5, last, max(math.ceil((last - first) / _BLOCK_S), 1) + 1)
            spans += pairwise(edges.tolist())
        return spans

    def block(self, span: Span, reach_s: float = 0.0) -> Waves:
        """Waves that run `reach_s` past the span."""
        last = self.stretches[bisect_left(self.stretches, span[1], key=itemgetter(1))][1]
        return self.around(span[0], min(span[1] + reach_s, last))

    def share_out(
        self,
        work: Callable[[_Item], _Result],
        items: Sequence[_Item],
        costs: Sequence[float],
        progress: Progress,
    ) -> Iterator[_Result]:
        """`map(work, items)` on every core, for work that reads these data."""

        def listening(item: _Item) -> tuple[_Result, set[str]]:
            return work(item), self.heard

        shares = np.cumsum(costs) / (sum(costs) or 1.0)
        progress(0.0)
        with threadpool_limits(1):
            results = on_every_core(listening, items)
            for share, (result, heard) in zip(shares.tolist(), results, strict=True):
                self.heard |= heard
                progress(min(share, 1.0))
                yield result
        if len(self.spans) > 1:
            # Which block is left here depends on the number of cores, and no result may.
            self._last = None

    def scan(
        self, work: Callable[[Waves, Span], _Result], progress: Progress, first: int = 0
    ) -> Iterator[_Result | None]:
        """What is made of each block from the `first`, in order; `None` if nothing lives in it."""

        def of_block(span: Span) -> _Result | None:
            waves = self.block(span)
            return work(waves, span) if waves.channels else None

        spans = self.spans[first:]
        return self.share_out(of_block, spans, [end - start for start, end in spans], progress)


def station_of(channel: str) -> str:
    return ".".join(channel.split(".")[:2])


def join_spans(spans: Iterable[Span], bridged_s: float) -> list[Span]:
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1] + bridged_s:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return joined


def is_searchable(trace: Packet, settings: Settings) -> bool:
    """Not GNSS or a housekeeping channel, and sampled fast enough for the band."""
    code = trace.channel.rpartition(".")[2]
    quantity = quantity_by_code(code)
    is_other = quantity is Quantity.DISPLACEMENT or (quantity is None and len(code) == 3)
    return not is_other and trace.rate_hz >= 4 * settings.search_lowest_hz


def grid_rate_hz(settings: Settings) -> float:
    """Four samples or more to the shortest period."""
    return 10.0 * math.ceil(0.4 * settings.search_highest_hz)


def condition(traces: Iterable[Packet], start: float, end: float, settings: Settings) -> Waves:
    """Band-pass each unbroken, moving stretch by itself, and resample it."""
    rate = grid_rate_hz(settings)
    start = math.floor(start)
    count = math.ceil((end - start) * rate) + 1
    pieces = defaultdict(list)
    for trace in traces:
        for piece in _moving(trace) if is_searchable(trace, settings) else ():
            first = max(math.ceil((piece.start - start) * rate - 1e-3), 0)
            stop = min(math.floor((piece.end - start) * rate + 1e-3) + 1, count)
            if stop > first:
                place = (start - piece.start + first / rate) * piece.rate_hz
                values = _at(_filtered(piece, settings), place, piece.rate_hz / rate, stop - first)
                pieces[piece.channel].append((slice(first, stop), values))
    names = tuple(sorted(pieces))
    data, live = np.zeros((len(names), count), np.float32), np.zeros((len(names), count), bool)
    for row, name in enumerate(names):
        for where, values in pieces.pop(name):
            data[row, where], live[row, where] = values, True
    return Waves(names, start, rate, data, live)


def _moving(trace: Packet) -> Iterator[Packet]:
    """The trace less its flat stretches, which are dead sensors or filled gaps, and its NaNs."""
    trace = replace(trace, counts=np.asarray(trace.counts))
    counts, steps = trace.counts, int(_FLAT_S * trace.rate_hz) | 1
    if len(counts) < 2:
        return
    bad = ~np.isfinite(counts)
    for first, last in still_runs(counts, steps // 2 + 1):
        # A run that the trace's end cuts short need be only half as long.
        if last - first >= steps or last == len(counts) - 1:
            bad[first : last + 2] = True
    edges = np.flatnonzero(np.diff(bad, prepend=True, append=True))
    for first, stop in zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True):
        if stop - first >= _SHORTEST_S * trace.rate_hz:
            yield trace.part(first, stop)


def _filtered(piece: Packet, settings: Settings) -> Floats:
    """Causal, so that no onset comes early; begun on the data's mirror image, so with no jolt."""
    band = settings.search_lowest_hz, min(settings.search_highest_hz, 0.45 * piece.rate_hz)
    values = piece.counts.astype(float)
    lead = min(int(4 * piece.rate_hz / band[0]), len(values) - 1)
    kernels.band_pass(butterworth(4, band, "bandpass", piece.rate_hz), values, lead)
    return values


def _at(values: Floats, first: float, step: float, count: int) -> Samples:
    """At `count` evenly spaced places."""
    begin, stride = round(first), round(step)
    end = begin + stride * (count - 1)
    if stride and max(abs(first - begin), abs(first + step * (count - 1) - end)) < 0.01:
        return values[begin : end + 1 : stride].astype(np.float32)
    out = np.empty(count, np.float32)
    kernels.interpolate(values, first, step, out)
    return out
