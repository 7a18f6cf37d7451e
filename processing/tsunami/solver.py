"""A run of a `Scheme`: its rows shared among threads, and its soundness watched."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np

from processing.arrays import Floats, Rows, Singles
from processing.cores import core_count
from processing.earth.lattice import Lattice
from processing.tsunami.kernel import advance
from processing.tsunami.results import UnstableRun
from processing.tsunami.scheme import Scheme

# Ahead of a wave the level would dwindle into subnormal numbers, which processors are slow at.
_FLOOR_M = 1e-12
# A thread's share must be worth the cost of waking it.
_CELL_STEPS_A_THREAD = 1_500_000
_SAMPLES_A_MEETING = 4
_SAMPLES_A_CHECK = 20
# The sea's potential energy can only fall, but for the share that the scheme lends between steps.
_MOST_ENERGY_GAIN = 4.0


class _Band:
    """One thread's rows, with a copy of `halo` more on each side.

    A step carries the error at a cut one row inward, or two in an ocean, so the band's own rows
    stay exact, and threads meet once in a few samples instead of twice a step.
    """

    def __init__(self, scheme: Scheme, level: Singles, first: int, end: int, halo: int) -> None:
        self._steps = scheme.steps_a_sample
        low, high = max(first - halo, 0), min(end + halo, len(level))
        self.first, self.end, self.columns, self._low = first, end, level.shape[1], low
        north = scheme.north[low : high + 1].copy()
        north[0] *= low == 0
        north[-1] *= high == len(level)
        ocean = scheme.spin[low:high], scheme.bending[low:high]
        self._factors = scheme.east[low:high], north, scheme.per_area[low:high], *ocean
        rows = scheme.shallows // level.shape[1]
        own = (rows[:, 0] >= low) & (rows[:, 1] < high)
        pairs = (scheme.shallows[own] - low * level.shape[1]).astype(np.uint32)
        self._shallows = pairs, scheme.evening[own, None] * scheme.per_area[rows[own]]
        self._state = level[low:high].copy(), np.zeros_like(self._factors[0]), np.zeros_like(north)

    def onward(self, samples: int) -> Iterator[Singles]:
        """Its own rows, after each of the next samples."""
        for _ in range(samples):
            advance(*self._state, *self._factors, *self._shallows, self._steps)
            yield self._state[0][self.first - self._low : self.end - self._low]

    def flows(self, rows: Rows, columns: Rows) -> Iterator[Singles]:
        """Eastward and northward: the mean of each cell's two faces."""
        here = rows - self._low, columns
        beyond = (here[0], columns + 1), (here[0] + 1, columns)
        for factors, flows, there in zip(self._factors[:2], self._state[1:], beyond, strict=True):
            yield (factors[here] * flows[here] + factors[there] * flows[there]) / 2

    def fill(self, levels: Singles) -> None:
        for whole, own in zip(levels, self.onward(len(levels)), strict=True):
            whole[self.first : self.end] = own

    def take(self, owner: "_Band", first: int, end: int) -> None:
        for mine, theirs in zip(self._state, owner._state, strict=True):
            mine[first - self._low : end - self._low] = theirs[
                first - owner._low : end - owner._low
            ]


def propagate(
    scheme: Scheme, start_m: Floats, samples: int, threads: int | None = None
) -> Iterator[Singles]:
    """The sea level at rest in `start_m`, and then after each of `samples` intervals.

    Copy what you keep of a level: the next overwrites it. The result does not depend on `threads`.
    Raises UnstableRun, at the latest instead of giving the last level.
    """
    level = _at_rest(scheme, start_m)
    halo = _SAMPLES_A_MEETING * (scheme.steps_a_sample * (2 if len(scheme.spin) else 1) + 1)
    if threads is None:
        threads = min(core_count(), level.size * halo // _CELL_STEPS_A_THREAD)
    cuts = np.linspace(0, len(level), max(min(threads, len(level) // (2 * halo)), 1) + 1)
    bands = [_Band(scheme, level, int(a), int(b), halo) for a, b in pairwise(cuts)]
    yield level
    levels = _together(bands, halo, samples) if bands[1:] else bands[0].onward(samples)
    yield from _watched(scheme, level, levels, samples)


def levels_and_flows(
    scheme: Scheme, start_m: Floats, samples: int, cells: Rows
) -> Iterator[Singles]:
    """After each interval, the cells' levels and the volumes that pass east and north in a step.

    Raises UnstableRun.
    """
    level = _at_rest(scheme, start_m)
    band, at = _Band(scheme, level, 0, len(level), 0), np.divmod(cells, level.shape[1])
    for now in _watched(scheme, level, band.onward(samples), samples):
        yield np.array([now[at], *band.flows(*at)])


def _at_rest(scheme: Scheme, start_m: Floats) -> Singles:
    return np.where(scheme.wet, start_m + _FLOOR_M, 0.0).astype(np.float32)


def _watched(
    scheme: Scheme, start: Singles, levels: Iterator[Singles], samples: int
) -> Iterator[Singles]:
    allowed = _MOST_ENERGY_GAIN * _energy(scheme, start)
    for sample, level in enumerate(levels, 1):
        due = sample % _SAMPLES_A_CHECK == 0 or sample == samples
        if due and not _energy(scheme, level) <= allowed:
            raise UnstableRun(f"the waves grow without bound by sample {sample}")
        yield level


def _together(bands: list[_Band], halo: int, samples: int) -> Iterator[Singles]:
    block = np.empty((_SAMPLES_A_MEETING, bands[-1].end, bands[0].columns), np.float32)
    with ThreadPoolExecutor(len(bands)) as pool:
        for done in range(0, samples, len(block)):
            levels = block[: samples - done]
            others = [pool.submit(band.fill, levels) for band in bands[1:]]
            bands[0].fill(levels)
            for other in others:
                other.result()
            for lower, upper in pairwise(bands):
                lower.take(upper, upper.first, upper.first + halo)
                upper.take(lower, lower.end - halo, lower.end)
            yield from levels


def _energy(scheme: Scheme, level: Singles) -> float:
    with np.errstate(over="ignore", invalid="ignore"):
        return float(np.sum(np.einsum("ij,ij->i", level, level) / scheme.per_area.astype(float)))


def warm_solver() -> None:
    """Compile or load the kernel."""
    scheme = Scheme.of(Lattice(0.0, 0.0, 0.1, 0.1, 4, 4), np.full((4, 4), 100.0), 30.0)
    list(propagate(scheme, np.zeros((4, 4)), 1))
