"""Samples that stay in their files, and are decoded a block at a time as they are asked for."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray

Counts: TypeAlias = NDArray[Any]

# A slice of more samples than this is not decoded.
_LONGEST_DECODED = 1 << 20
# Fewer take less memory than the account of where they lie.
_FEWEST_STORED = 100
# A run that lasts twice as long holds a whole one of these, wherever it begins.
_STILL_CELL_S = 0.2


@dataclass(frozen=True, slots=True)
class Block:
    """Some thousands of finite samples, with what was seen when they were first decoded.

    It `holds_still` if one count may be repeated in it for half a second.
    """

    decode: Callable[[], Counts]
    length: int
    dtype: np.dtype[Any]
    low: float
    high: float
    holds_still: bool

    @classmethod
    def of(cls, counts: Counts, rate_hz: float, decode: Callable[[], Counts]) -> "Block":
        same, cell = counts[1:] == counts[:-1], max(int(_STILL_CELL_S * rate_hz), 1)
        cells = same[: len(same) // cell * cell].reshape(-1, cell)
        still = not len(cells) or bool(cells[cells[:, 0]].all(axis=1).any())
        low, high = float(counts.min()), float(counts.max())
        return cls(decode, len(counts), counts.dtype, low, high, still)


class Stored(NDArrayOperatorsMixin):
    """It stands for an array. Its length, type, extremes and slices cost no more than they hold;
    anything else decodes all of it."""

    __slots__ = ("_ends", "_pieces", "dtype")

    def __init__(self, pieces: Sequence[tuple[Block, int, int]]) -> None:
        """Each piece is a block, and its samples `first` up to `stop`."""
        self._pieces = pieces
        self._ends = [0, *accumulate(stop - first for _, first, stop in pieces)]
        self.dtype = np.result_type(*{block.dtype for block, _, _ in pieces})

    def __len__(self) -> int:
        return self._ends[-1]

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, int | np.integer):
            return self._one(int(key))
        if not isinstance(key, slice) or key.step is not None:
            return np.asarray(self)[key]
        part = self.undecoded(*key.indices(len(self))[:2])
        return part if len(part) > _LONGEST_DECODED else np.asarray(part)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Counts:
        parts = [block.decode()[first:stop] for block, first, stop in self._pieces]
        return np.concatenate(parts, dtype=dtype or self.dtype, casting="unsafe")

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        arrays = (np.asarray(each) if isinstance(each, Stored) else each for each in inputs)
        return getattr(ufunc, method)(*arrays, **options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(name)
        return getattr(np.asarray(self), name)

    def __iter__(self) -> Iterator[Any]:
        return iter(np.asarray(self))

    def __reduce__(self) -> Any:
        return np.asarray, (np.asarray(self),)

    def min(self) -> float:
        return min(
            block.low if stop - first == block.length else block.decode()[first:stop].min()
            for block, first, stop in self._pieces
        )

    def max(self) -> float:
        return max(
            block.high if stop - first == block.length else block.decode()[first:stop].max()
            for block, first, stop in self._pieces
        )

    def undecoded(self, first: int, stop: int) -> Counts:
        ends, stop = self._ends, min(stop, len(self))
        if first >= stop:
            return np.empty(0, self.dtype)
        pieces = []
        for n in range(bisect_right(ends, first) - 1, bisect_left(ends, stop)):
            block, begin, end = self._pieces[n]
            shift = begin - ends[n]
            pieces.append((block, max(begin, first + shift), min(end, stop + shift)))
        return cast(Counts, Stored(pieces))

    def _one(self, index: int) -> Any:
        index = range(len(self))[index]
        return self[index : index + 1][0]


def may_be_stored(counts: Counts) -> bool:
    return isinstance(counts, np.ndarray) and len(counts) >= _FEWEST_STORED and is_finite(counts)


def stored(*blocks: Block) -> Counts:
    return cast(Counts, Stored([(block, 0, block.length) for block in blocks]))


def undecoded(counts: Counts, first: int, stop: int) -> Counts:
    """A slice that takes no memory, however short."""
    return counts.undecoded(first, stop) if isinstance(counts, Stored) else counts[first:stop]


def is_finite(counts: Counts) -> bool:
    return counts.dtype.kind != "f" or isinstance(counts, Stored) or bool(np.isfinite(counts).all())


def end_to_end(parts: Sequence[Counts], rate_hz: float) -> Counts:
    """Stored, if any of them is."""
    if not any(isinstance(part, Stored) for part in parts):
        return np.concatenate(parts)
    pieces: list[tuple[Block, int, int]] = []
    for part in parts:
        if isinstance(part, Stored):
            pieces += part._pieces
        else:
            pieces.append((Block.of(part, rate_hz, part.view), 0, len(part)))
    return cast(Counts, Stored(pieces))


def sampled(counts: Counts, most: int = 16) -> Counts:
    """An array itself; of stored samples, the widest block and some from all along them."""
    if not isinstance(counts, Stored):
        return counts
    pieces = [piece for piece in counts._pieces if piece[0].low < piece[0].high] or counts._pieces
    widest = max(range(len(pieces)), key=lambda n: pieces[n][0].high - pieces[n][0].low)
    chosen = {widest, *np.linspace(0, len(pieces) - 1, most).astype(int).tolist()}
    return np.asarray(Stored([pieces[n] for n in sorted(chosen)]))


def still_runs(counts: Counts, least: int) -> list[tuple[int, int]]:
    """The first and last sample of each run of one count for `least` steps: a second or more."""
    spans = [(0, len(counts))]
    if isinstance(counts, Stored):
        places = zip(counts._pieces, counts._ends, counts._ends[1:], strict=False)
        spans = [(first, stop) for (block, _, _), first, stop in places if block.holds_still]
    runs: list[tuple[int, int]] = []
    for first, stop in spans:
        # With these margins, a run that crosses an edge is long enough on one side of it.
        first = max(first - least, 0)
        part = np.asarray(counts[first : stop + least])
        if np.count_nonzero(same := part[1:] == part[:-1]) < least:
            continue
        edges = np.flatnonzero(np.diff(same, prepend=False, append=False))
        found = first + edges.reshape(-1, 2)
        for begin, last in found[found[:, 1] - found[:, 0] >= least].tolist():
            while runs and begin <= runs[-1][1]:
                before = runs.pop()
                begin, last = min(begin, before[0]), max(last, before[1])
            runs.append((begin, last))
    return runs
