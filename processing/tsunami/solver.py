"""Linear long waves on a sphere: ∂η/∂t = −∇·q and ∂q/∂t = −g h ∇η.

Levels stand at the nodes and flows on the faces between them, stepped in turn. What leaves one
cell enters the next, so volume is conserved. Land is a wall, and at the grid's edge the flow is
that of an outgoing wave, q = √(gh) η.

A wave shortens as it climbs a shelf. Where the cells cannot carry it any further they would throw
it back out to sea, though a real one goes on and breaks. So in shallows neighbouring levels are
evened out a little, which takes the shortest waves and spares the long.
"""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numba import njit
from numpy.typing import NDArray

from processing.arrays import Floats, Rows
from processing.cores import core_count
from processing.earth.lattice import KM_PER_DEGREE, Lattice
from processing.tsunami.results import UnstableRun

GRAVITY = 9.81

Levels: TypeAlias = NDArray[np.float32]

_COURANT = 0.8
# Shallows are where a wave of this period spans fewer than this many cells.
_SHORT_PERIOD_S, _CELLS_A_WAVE = 600.0, 8
# Their diffusivity over √(gh) Δx, a tenth of an upwind scheme's; and a limit that keeps it stable.
# More would also take the waves that ring on a shelf, which are many tide gauges' highest.
_DIFFUSION, _MOST_EVENED = 0.05, 0.1
# Ahead of a wave the level would dwindle into subnormal numbers, which processors are slow at.
_FLOOR_M = 1e-12
# A thread's share must be worth the cost of waking it.
_CELL_STEPS_A_THREAD = 1_500_000
_SAMPLES_A_MEETING = 4
_SAMPLES_A_CHECK = 20
# The sea's potential energy can only fall, but for the share that the scheme lends between steps.
_MOST_ENERGY_GAIN = 4.0


@dataclass(frozen=True, eq=False)
class Scheme:
    """The factors of one step. A flow is the volume that crosses a face in a step.

    `east[j, i]` and `north[j, i]` belong to the west and south faces of cell (j, i): inside, the
    flow gained for a metre of fall in level; at the grid's edge, the flow for a metre of level.
    `shallows` has pairs of cells, numbered along the rows, and `evening` the volume that passes
    between each pair in a sample, for a metre of difference.
    """

    east: Levels
    north: Levels
    per_area: Levels
    shallows: Rows
    evening: Levels
    wet: NDArray[np.bool_]
    steps_a_sample: int

    @classmethod
    def of(
        cls, lattice: Lattice, depths_m: Floats, sample_s: float, courant: float = _COURANT
    ) -> "Scheme":
        """With the longest step that is stable and divides `sample_s`."""
        dx, dy = 1e3 * lattice.column_km[:, None], 1e3 * lattice.row_km
        speeds = np.sqrt(GRAVITY * depths_m)
        rate = float(np.max(speeds * np.hypot(1 / dx, 1 / dy)))
        steps = max(math.ceil(sample_s * rate / courant), 1)
        dt = sample_s / steps
        faces = lattice.south + lattice.row_deg * (np.arange(lattice.rows + 1) - 0.5)
        widths = 1e3 * KM_PER_DEGREE * lattice.column_deg * np.cos(np.radians(faces))[:, None]
        east = dy * _faces(depths_m.T, dt, dx.T).T
        north = widths * _faces(depths_m, dt, dy)
        east32, north32, per_area = (
            np.ascontiguousarray(a, dtype=np.float32) for a in (east, north, 1 / (dx[:, 0] * dy))
        )
        return cls(
            east32, north32, per_area, *_shallows(speeds, dx, dy, sample_s), speeds > 0, steps
        )


def _shallows(speeds: Floats, dx: Floats, dy: float, sample_s: float) -> tuple[Rows, Levels]:
    cells, size = np.arange(speeds.size).reshape(speeds.shape), np.minimum(dx, dy)
    unresolved = np.maximum(1 - speeds * _SHORT_PERIOD_S / (_CELLS_A_WAVE * size), 0.0)
    shares = np.minimum(_DIFFUSION * unresolved * speeds * sample_s / size, _MOST_EVENED)
    volumes, wet, pairs = (shares * dx * dy).ravel(), speeds.ravel() > 0, []
    # Every other pair first: one that shares a cell with the last would wait for its write.
    west, east = cells[:, :-1], cells[:, 1:]
    alternate = (west[:, ::2], east[:, ::2]), (west[:, 1::2], east[:, 1::2])
    for one, other in (*alternate, (cells[:-1], cells[1:])):
        kept = wet[one] & wet[other] & (volumes[one] + volumes[other] > 0)
        pairs.append(np.column_stack([one[kept], other[kept]]))
    shallows = np.concatenate(pairs)
    return shallows, volumes[shallows].mean(axis=1).astype(np.float32)


def _faces(depths_m: Floats, dt: float, apart_m: Floats | float) -> Floats:
    """The factors of the faces between rows and beyond both ends, for a metre of their width."""
    before, after = depths_m[:-1], depths_m[1:]
    between = np.where((before > 0) & (after > 0), (before + after) / 2, 0.0)
    edges = dt * np.sqrt(GRAVITY * depths_m[[0, -1]])
    return np.vstack([-edges[0], GRAVITY * between * dt * dt / apart_m, edges[1]])


@njit(cache=True, nogil=True, fastmath={"contract"}, error_model="numpy")
def _advance(
    level: Levels,
    eastward: Levels,
    northward: Levels,
    east: Levels,
    north: Levels,
    per_area: Levels,
    shallows: NDArray[np.uint32],
    shares: Levels,
    steps: int,
) -> None:
    """Each row's flows and then its levels, so that a step passes through memory once.

    Unsigned indices spare each access the test for a negative one, which stops vectorising.
    """
    rows, columns, one = np.uint64(level.shape[0]), np.uint64(level.shape[1]), np.uint64(1)
    cells, apart = level.reshape(-1), np.empty(len(shallows), np.float32)
    for n in range(len(shallows)):
        apart[n] = cells[shallows[n, 0]] - cells[shallows[n, 1]]
    for n in range(len(shallows)):
        cells[shallows[n, 0]] -= shares[n, 0] * apart[n]
        cells[shallows[n, 1]] += shares[n, 1] * apart[n]
    for _ in range(steps):
        for i in range(columns):
            northward[0, i] = north[0, i] * level[0, i]
        for j in range(rows):
            eastward[j, 0] = east[j, 0] * level[j, 0]
            for i in range(columns - one):
                eastward[j, i + one] -= east[j, i + one] * (level[j, i + one] - level[j, i])
            eastward[j, columns] = east[j, columns] * level[j, columns - one]
            k, scale = j + one, per_area[j]
            if k < rows:
                for i in range(columns):
                    northward[k, i] -= north[k, i] * (level[k, i] - level[j, i])
            else:
                for i in range(columns):
                    northward[k, i] = north[k, i] * level[j, i]
            # Joined to the loop above, this one is not vectorised.
            for i in range(columns):
                across = eastward[j, i + one] - eastward[j, i]
                level[j, i] -= scale * (across + northward[k, i] - northward[j, i])


class _Band:
    """One thread's rows, with a copy of `halo` more on each side.

    A step carries the error at a cut one row inward, so the band's own rows stay exact, and
    threads meet once in a few samples instead of twice a step.
    """

    def __init__(self, scheme: Scheme, level: Levels, first: int, end: int, halo: int) -> None:
        self._steps = scheme.steps_a_sample
        low, high = max(first - halo, 0), min(end + halo, len(level))
        self.first, self.end, self.columns, self._low = first, end, level.shape[1], low
        north = scheme.north[low : high + 1].copy()
        north[0] *= low == 0
        north[-1] *= high == len(level)
        self._factors = scheme.east[low:high], north, scheme.per_area[low:high]
        rows = scheme.shallows // level.shape[1]
        own = (rows[:, 0] >= low) & (rows[:, 1] < high)
        pairs = (scheme.shallows[own] - low * level.shape[1]).astype(np.uint32)
        self._shallows = pairs, scheme.evening[own, None] * scheme.per_area[rows[own]]
        self._state = level[low:high].copy(), np.zeros_like(self._factors[0]), np.zeros_like(north)

    def onward(self, samples: int) -> Iterator[Levels]:
        """Its own rows, after each of the next samples."""
        for _ in range(samples):
            _advance(*self._state, *self._factors, *self._shallows, self._steps)
            yield self._state[0][self.first - self._low : self.end - self._low]

    def fill(self, levels: Levels) -> None:
        for whole, own in zip(levels, self.onward(len(levels)), strict=True):
            whole[self.first : self.end] = own

    def take(self, owner: "_Band", first: int, end: int) -> None:
        for mine, theirs in zip(self._state, owner._state, strict=True):
            mine[first - self._low : end - self._low] = theirs[
                first - owner._low : end - owner._low
            ]


def propagate(
    scheme: Scheme, start_m: Floats, samples: int, threads: int | None = None
) -> Iterator[Levels]:
    """The sea level at rest in `start_m`, and then after each of `samples` intervals.

    Copy what you keep of a level: the next overwrites it. The result does not depend on `threads`.
    Raises UnstableRun, at the latest instead of giving the last level.
    """
    level = np.where(scheme.wet, start_m + _FLOOR_M, 0.0).astype(np.float32)
    allowed = _MOST_ENERGY_GAIN * _energy(scheme, level)
    halo = _SAMPLES_A_MEETING * (scheme.steps_a_sample + 1)
    if threads is None:
        threads = min(core_count(), level.size * halo // _CELL_STEPS_A_THREAD)
    cuts = np.linspace(0, len(level), max(min(threads, len(level) // (2 * halo)), 1) + 1)
    bands = [_Band(scheme, level, int(a), int(b), halo) for a, b in pairwise(cuts)]
    yield level
    levels = _together(bands, halo, samples) if bands[1:] else bands[0].onward(samples)
    for sample, level in enumerate(levels, 1):
        due = sample % _SAMPLES_A_CHECK == 0 or sample == samples
        if due and not _energy(scheme, level) <= allowed:
            raise UnstableRun(f"the waves grow without bound by sample {sample}")
        yield level


def _together(bands: list[_Band], halo: int, samples: int) -> Iterator[Levels]:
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


def _energy(scheme: Scheme, level: Levels) -> float:
    with np.errstate(over="ignore", invalid="ignore"):
        return float(np.sum(np.einsum("ij,ij->i", level, level) / scheme.per_area.astype(float)))


def warm_solver() -> None:
    """Compile or load the kernel."""
    scheme = Scheme.of(Lattice(0.0, 0.0, 0.1, 0.1, 4, 4), np.full((4, 4), 100.0), 30.0)
    list(propagate(scheme, np.zeros((4, 4)), 1))
