"""Linear long waves on a sphere: ∂η/∂t = −∇·q and ∂q/∂t = −g h ∇η.

Levels stand at the nodes and flows on the faces between them, stepped in turn. What leaves one
cell enters the next, so volume is conserved. Land is a wall, and at the grid's edge the flow is
that of an outgoing wave, q = √(gh) η.

A wave shortens as it climbs a shelf. Where the cells cannot carry it any further they would throw
it back out to sea, though a real one goes on and breaks. So in shallows neighbouring levels are
evened out a little, which takes the shortest waves and spares the long.

Across an ocean, rotation, dispersion and the yielding of the water and the Earth count too.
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
from scipy.ndimage import maximum_filter

from processing.arrays import Floats, Rows
from processing.cores import core_count
from processing.earth.lattice import Lattice
from processing.earth.sphere import KM_PER_DEGREE
from processing.tsunami.results import UnstableRun

GRAVITY = 9.81

Levels: TypeAlias = NDArray[np.float32]

_COURANT = 0.8
# Shallows are where a wave of this period spans fewer than this many cells.
_SHORT_PERIOD_S, _CELLS_A_WAVE = 600.0, 8
# Whatever the cells, the open ocean is no shallow.
_OPEN_SEA_M_S = 100.0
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
_EARTH_RAD_S, _SOUND_M_S = 7.2921e-5, 1500.0
# The sea floor sinks under a wave by about this share of its height (Inazu and Saito 2013).
_LOADING = 0.015
# An ocean's step suits water this deep up to this latitude. The little sea that would need a
# shorter one, in trenches and by the ice, is made shallower.
_ABYSS_M, _TEMPERATE_DEG = 6000.0, 55.0


@dataclass(frozen=True, eq=False)
class Scheme:
    """The factors of one step. A flow is the volume that crosses a face in a step.

    `east[j, i]` and `north[j, i]` belong to the west and south faces of cell (j, i). Their squares
    are, inside, the flow gained for a metre of fall in level, and at the grid's edge the flow for
    a metre of level. Flows are kept divided by these factors: then their squares are energies,
    and rotation, which turns them by 4 `spin[j]` a step, makes none (Espelid et al. 2000).
    `spin` and `bending` are empty but for an ocean.
    `shallows` has pairs of cells, numbered along the rows, and `evening` the volume that passes
    between each pair in a sample, for a metre of difference.
    """

    east: Levels
    north: Levels
    per_area: Levels
    spin: Levels
    bending: Levels
    shallows: Rows
    evening: Levels
    wet: NDArray[np.bool_]
    steps_a_sample: int

    @classmethod
    def of(
        cls,
        lattice: Lattice,
        depths_m: Floats,
        sample_s: float,
        courant: float = _COURANT,
        ocean: bool = False,
    ) -> "Scheme":
        """With the longest step that is stable and divides `sample_s`."""
        dx, dy = 1e3 * lattice.column_km[:, None], 1e3 * lattice.row_km
        if ocean:
            # Water that is denser below carries a wave as less of it would (Tsai et al. 2013).
            depths_m = depths_m * (1 - _LOADING) * (1 - GRAVITY * depths_m / (2 * _SOUND_M_S**2))
        per_m = np.hypot(1 / dx, 1 / dy)
        deepest_m = _ABYSS_M * (np.abs(lattice.latitudes)[:, None] <= _TEMPERATE_DEG)
        timed_m = np.minimum(depths_m, deepest_m) if ocean else depths_m
        rate = float(np.max(np.sqrt(GRAVITY * timed_m) * per_m))
        steps = max(math.ceil(sample_s * rate / courant), 1)
        dt = sample_s / steps
        if ocean:
            depths_m = np.minimum(depths_m, (courant / dt / per_m) ** 2 / GRAVITY)
        speeds = np.sqrt(GRAVITY * depths_m)
        faces = lattice.south + lattice.row_deg * (np.arange(lattice.rows + 1) - 0.5)
        widths = 1e3 * KM_PER_DEGREE * lattice.column_deg * np.cos(np.radians(faces))[:, None]
        east = dy * _faces(depths_m.T, dt, dx.T).T
        north = widths * _faces(depths_m, dt, dy)
        spin, bending = np.empty(0), np.empty((0, 0))
        if ocean:
            spin = _EARTH_RAD_S * np.sin(np.radians(lattice.latitudes)) * dt / 2
            bending = _bending(depths_m, np.minimum(dx, dy), dt)
        east32, north32, per_area, spin32, bending32 = (
            np.ascontiguousarray(factors, dtype=np.float32)
            for factors in (np.sqrt(east), np.sqrt(north), 1 / (dx[:, 0] * dy), spin, bending)
        )
        shallows = _shallows(speeds, dx, dy, sample_s)
        return cls(east32, north32, per_area, spin32, bending32, *shallows, speeds > 0, steps)


def _bending(depths_m: Floats, size_m: Floats, dt: float) -> Floats:
    """Short waves are slower, as if the level that drives them were η + h²/3 ∇²η (Boussinesq).

    Cells and steps disperse waves too, so only the difference is added (as by Yoon 2002). It is
    given as a factor of g h Δt² ∇²η, and limited so that it keeps the step stable.
    """
    reach_m2 = GRAVITY * np.maximum(maximum_filter(depths_m, 3), 1.0) * dt**2
    # On the mean of all directions, the cells' own is three quarters of that along a row.
    lacking_m2 = np.minimum(depths_m**2 / 3 + reach_m2 / 12 - size_m**2 / 16, size_m**2 / 16)
    return np.asarray((depths_m > 0) * lacking_m2 / reach_m2)


def _shallows(speeds: Floats, dx: Floats, dy: float, sample_s: float) -> tuple[Rows, Levels]:
    cells, size = np.arange(speeds.size).reshape(speeds.shape), np.minimum(dx, dy)
    resolved_m_s = np.minimum(_CELLS_A_WAVE * size / _SHORT_PERIOD_S, _OPEN_SEA_M_S)
    unresolved = np.maximum(1 - speeds / resolved_m_s, 0.0)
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
    return np.vstack([edges[0], GRAVITY * between * dt * dt / apart_m, edges[1]])


@njit(inline="always")
def _bend(
    level: Levels,
    east: Levels,
    north: Levels,
    per_area: Levels,
    bending: Levels,
    j: np.uint64,
    heads: Levels,
) -> None:
    """The level that drives the flows of row `j`, into one of the two rows of `heads`."""
    rows, columns, one = np.uint64(level.shape[0]), np.uint64(level.shape[1]), np.uint64(1)
    below, above, k, last = max(j, one) - one, min(j + one, rows - one), j + one, columns - one
    row, scale = j & one, per_area[j]
    heads[row, 0], heads[row, last] = level[j, 0], level[j, last]
    for before in range(last - one):
        i = before + one
        own, after = level[j, i], i + one
        curve = east[j, i] * east[j, i] * (level[j, before] - own)
        curve += east[j, after] * east[j, after] * (level[j, after] - own)
        curve += north[j, i] * north[j, i] * (level[below, i] - own)
        curve += north[k, i] * north[k, i] * (level[above, i] - own)
        heads[row, i] = own + bending[j, i] * scale * curve


@njit(cache=True, nogil=True, fastmath={"contract"}, error_model="numpy")
def _advance(
    level: Levels,
    eastward: Levels,
    northward: Levels,
    east: Levels,
    north: Levels,
    per_area: Levels,
    spin: Levels,
    bending: Levels,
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
    ocean, zero = len(spin) > 0, np.float32(0)
    heads = np.empty((2, level.shape[1]), np.float32) if ocean else level
    for _ in range(steps):
        if ocean:
            _bend(level, east, north, per_area, bending, np.uint64(0), heads)
        for i in range(columns):
            northward[0, i] = -north[0, i] * level[0, i]
        for j in range(rows):
            k, scale = j + one, per_area[j]
            here, above = (j & one, k & one) if ocean else (j, k)
            if ocean and k < rows:
                _bend(level, east, north, per_area, bending, k, heads)
            if ocean:
                turn = spin[j]
                for i in range(columns - one):
                    about = northward[j, i] + northward[j, i + one]
                    about += northward[k, i] + northward[k, i + one]
                    eastward[j, i + one] += turn * about if east[j, i + one] > 0 else zero
            eastward[j, 0] = -east[j, 0] * level[j, 0]
            for i in range(columns - one):
                eastward[j, i + one] -= east[j, i + one] * (heads[here, i + one] - heads[here, i])
            eastward[j, columns] = east[j, columns] * level[j, columns - one]
            if k < rows:
                for i in range(columns):
                    northward[k, i] -= north[k, i] * (heads[above, i] - heads[here, i])
            else:
                for i in range(columns):
                    northward[k, i] = north[k, i] * level[j, i]
            if ocean and k < rows:
                turn, next_turn = spin[j], spin[k]
                for i in range(columns):
                    about = turn * (eastward[j, i] + eastward[j, i + one])
                    about += next_turn * (eastward[k, i] + eastward[k, i + one])
                    northward[k, i] -= about if north[k, i] > 0 else zero
            # Joined to the loops above, this one is not vectorised.
            for i in range(columns):
                out = east[j, i + one] * eastward[j, i + one] - east[j, i] * eastward[j, i]
                out += north[k, i] * northward[k, i] - north[j, i] * northward[j, i]
                level[j, i] -= scale * out


class _Band:
    """One thread's rows, with a copy of `halo` more on each side.

    A step carries the error at a cut one row inward, or two in an ocean, so the band's own rows
    stay exact, and threads meet once in a few samples instead of twice a step.
    """

    def __init__(self, scheme: Scheme, level: Levels, first: int, end: int, halo: int) -> None:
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
    halo = _SAMPLES_A_MEETING * (scheme.steps_a_sample * (2 if len(scheme.spin) else 1) + 1)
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
