"""Takes out of a record what the sea did not do: spikes, jumps, stuck values and seismic waves."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from processing.arrays import Floats

STEP_S = 60.0
# A fault is told from a wave by what follows it, so the newest samples wait.
HELD_BACK = 3
_NEIGHBOURS = 5
_LONGEST_SPIKE = 5
_LEAST_FAULT_M = 0.03
_TIMES_ROUGHER, _TIMES_STEEPER = 8.0, 3.0
_FOOT_SHARE = 0.1
_STUCK_S = 3600.0
_LONGEST_BRIDGE_S = 300.0
_SHAKEN_M = 0.03
# After a gap the gauge may stand on any datum.
_UNKNOWN_M = 100.0


@dataclass(frozen=True, eq=False)
class Cleaned:
    """At most a sample a minute. `breaks` has the first sample after each gap or jump, with how
    unsure the datum is from there on."""

    seconds: Floats
    levels_m: Floats
    breaks: tuple[tuple[int, float], ...]
    spikes: tuple[float, ...]
    jumps: tuple[float, ...]


def clean(seconds: Floats, levels_m: Floats, shaken_s: tuple[float, float] | None) -> Cleaned:
    """`shaken_s` is when seismic waves pass a gauge on the sea floor."""
    times, levels = _by_the_minute(seconds, levels_m)
    kept = ~_stuck(times, levels)
    if shaken_s:
        during = (times >= shaken_s[0]) & (times <= shaken_s[1])
        if during.sum() > 2 and np.median(np.abs(np.diff(levels[during], 2))) > _SHAKEN_M:
            kept &= ~during
    times, levels = times[kept], levels[kept]
    sound = np.ones(len(times), dtype=bool)
    breaks: dict[float, float] = {}
    spikes: list[float] = []
    jumps: list[float] = []
    for run in np.split(np.arange(len(times)), gaps_in(times)) if len(times) else ():
        breaks[times[run[0]]] = _UNKNOWN_M
        # Nothing comes before the first sample to judge it by, nor after the last.
        sound[run[:1]] = sound[run[-HELD_BACK:]] = False
        spiked, steps = _faults(times[run], levels[run])
        sound[run[spiked]] = False
        spikes += times[run[spiked]].tolist()
        for index, size_m, doubt_m in steps:
            levels[run[index] :] -= size_m
            breaks[times[run[index]]] = doubt_m
            jumps.append(float(times[run[index]]))
    times, levels = times[sound], levels[sound]
    firsts = np.searchsorted(times, list(breaks)).tolist()
    doubts = tuple((n, m) for n, m in zip(firsts, breaks.values(), strict=True) if n < len(times))
    return Cleaned(times, levels, doubts, tuple(spikes), tuple(jumps))


def gaps_in(times: Floats) -> np.ndarray:
    """The first sample after each pause that is long for the gauge's pace at the time."""
    apart = np.diff(times)
    before, after = _beside(apart)
    usual = np.fmax(before, after)
    return 1 + np.flatnonzero(apart > np.fmax(2.5 * usual, _LONGEST_BRIDGE_S))


def _by_the_minute(times: Floats, levels: Floats) -> tuple[Floats, Floats]:
    """Each minute's median is one of its samples, so a jump is not spread over two minutes."""
    minutes = np.floor(times / STEP_S + 1e-6)
    _, first, count = np.unique(minutes, return_index=True, return_counts=True)
    if not len(first):
        return times, levels
    middles = levels[np.lexsort((levels, minutes))][first + (count - 1) // 2]
    return np.add.reduceat(times, first) / count, middles


def _stuck(times: Floats, levels: Floats) -> np.ndarray:
    """Even at slack water the sea does not keep one level for so long."""
    first = np.flatnonzero(np.diff(levels, prepend=np.nan) != 0)
    count = np.diff(first, append=len(levels))
    return np.repeat(times[first + count - 1] - times[first] >= _STUCK_S, count)


def _faults(times: Floats, levels: Floats) -> tuple[list[int], list[tuple[int, float, float]]]:
    """The samples of spikes; and each jump's first sample, size and doubt."""
    if len(times) <= HELD_BACK + 1:
        return [], []
    odd, excess, limits = _odd_steps(times, levels)
    spiked: list[int] = []
    jumps = []
    for group in np.split(odd, 1 + np.flatnonzero(np.diff(odd) > _LONGEST_SPIKE)):
        if not len(group):
            continue
        first, last = int(group[0]), int(group[-1])
        largest = int(group[np.abs(excess[group]).argmax()])
        if first == last and first + 1 < len(excess):
            # The way back from a spike may be just short of odd, on either side.
            for other in (first + 1, max(first - 1, 0)):
                if excess[other] / excess[largest] < -0.5:
                    first, last = min(first, other), max(last, other)
                    break
        spiked += range(first + 1, last + 1)
        net = float(excess[first : last + 1].sum())
        if abs(net) > limits[largest]:
            jumps.append((last + 1, net, float(limits[largest])))
    return spiked, jumps


def _odd_steps(times: Floats, levels: Floats) -> tuple[np.ndarray, Floats, Floats]:
    """The steps far out of line with those on both sides; and each step's excess and limit.

    A wave's front, however steep, takes several steps or leaves the sea rough. A short pulse has
    a foot, which a spike has not.
    """
    apart = np.diff(times)
    slopes = np.diff(levels) / apart
    around = np.delete(sliding_window_view(np.pad(slopes, 3, "reflect"), 7), 3, axis=1)
    near = np.median(around[:, 1:-1], axis=1)
    # Beside a fault the nearest slopes mislead, and within a wave the farther ones.
    both = np.array([slopes - near, slopes - np.median(around, axis=1)]) * apart
    excess = np.take_along_axis(both, np.abs(both).argmin(axis=0)[None], axis=0)[0]
    rough_before, rough_after = _beside(np.abs(excess))
    rough = np.fmax(rough_before, rough_after)
    sides = np.pad(slopes, 1)
    onward = (np.sign(excess) * apart * np.array([sides[:-2], sides[2:]])).max(axis=0)
    limits = np.fmax(np.fmax(_TIMES_ROUGHER * rough, _TIMES_STEEPER * onward), _LEAST_FAULT_M)
    foot = np.sign(excess) * apart * (sides[:-2] - _beside(sides)[0][:-2])
    least_foot = np.fmax(_FOOT_SHARE * np.abs(excess), _TIMES_ROUGHER * rough_before)
    stands_out = np.sign(excess) * apart * slopes - onward > np.abs(excess) / 2
    has_twin = apart * np.abs(around).max(axis=1) > np.abs(excess) / 2
    is_pulse = has_twin & (foot >= np.fmax(least_foot, _LEAST_FAULT_M))
    return np.flatnonzero(stands_out & ~is_pulse & (np.abs(excess) > limits)), excess, limits


def _beside(values: Floats) -> tuple[Floats, Floats]:
    """The medians of the few values before each, and of the few after. The ends are mirrored."""
    if len(values) < 2:
        return np.full(len(values), np.nan), np.full(len(values), np.nan)
    padded = np.pad(values, _NEIGHBOURS, "reflect")
    medians = np.median(sliding_window_view(padded, _NEIGHBOURS), axis=1)
    return medians[: len(values)], medians[_NEIGHBOURS + 1 :]
