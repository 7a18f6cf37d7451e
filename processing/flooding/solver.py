"""A run of one tank: its rows shared among threads, its step chosen, and its soundness watched."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import ndimage

from processing.arrays import Floats, Rows, Singles
from processing.cores import core_count
from processing.earth.sphere import GRAVITY
from processing.flooding import kernel
from processing.flooding.kernel import GROUND, LEVEL
from processing.flooding.tank import EAST, NORTH, SOUTH, Edge, Inflow, Tank
from processing.progress import Progress, quietly
from processing.tsunami.results import UnstableRun

COURANT = 0.75

_STEPS_A_MEETING = 16
# A step carries water, and the error at a cut, one cell further.
_REACH = _STEPS_A_MEETING + 2
# A thread's share must be worth the cost of waking it.
_CELLS_A_THREAD = 15_000
_MEETINGS_A_CHECK = 100
_WALL_M = 1e5
# Energy can only fall, but for what comes in and what the scheme lends between steps.
_MOST_ENERGY_GAIN = 2.0
_MOST_SLOWING = 20.0
# As a share of all the water that has moved.
_MOST_LEAK = 0.01


@dataclass(frozen=True, eq=False)
class Outcome:
    """Maps as `[row, column]`, and `records[time, level/east/north, cell]` of the watched cells.

    `arrival_s` is when the level first changed by the least depth, and infinite if it never did.
    A dry cell's record is NaN. `leak_m3` is the water that the edges do not account for.
    """

    level_m: Singles
    highest_m: Singles
    speed_m_s: Singles
    arrival_s: Singles
    times_s: Floats
    records: Singles
    leak_m3: float


class _Band:
    """One thread's rows, with a copy of `_REACH` more on each side."""

    def __init__(self, tank: Tank, inflow: Inflow, watched: Rows, first: int, end: int) -> None:
        count, columns = tank.ground_m.shape
        low, high = max(first - _REACH, 0), min(end + _REACH, count)
        self.first, self.end, self._low, self._width = first, end, low, columns + 2
        ground = np.pad(tank.ground_m[low:high], 1, constant_values=_WALL_M)
        level = np.maximum(np.pad(tank.level_m[low:high], 1), ground)
        maps = ground, level, level, level, 0 * level, level + np.inf
        self.cells = np.array(maps, np.float32).reshape(len(maps), -1)
        self.faces = np.zeros((2, 4, ground.size), np.float32)
        eastward = (tank.wet * tank.eastward_m_s)[low:high]
        self.faces[0, kernel.EAST].reshape(ground.shape)[1:-1, 2:-1] = (
            eastward[:, 1:] + eastward[:, :-1]
        ) / 2
        widths = np.pad(tank.widths_m, (2, 1), mode="edge")[low : high + 3]
        heights = np.full(len(ground), tank.height_m)
        self._sizes = np.column_stack([widths[1:], (widths[1:] + widths[:-1]) / 2, heights])
        self._starts = self._width * np.arange(len(ground))
        self._spans = (self._starts[:, None] + [1, columns + 1, 0]).astype(np.uint64)
        self._spans[[0, -1]] = self._width
        self._wet = np.empty((len(ground), 2), np.uint64)
        self._reached = np.tile([self._width, 0], (len(ground), 1))

        edge = inflow.edge
        self._open = np.flatnonzero((edge.rows >= low) & (edge.rows < high))
        self._open = self._open[edge.rows[self._open].argsort(kind="stable")]
        rows, sides = edge.rows[self._open], edge.sides[self._open]
        cells = self._index(rows, edge.columns[self._open])
        self._spans[:, 2] = np.searchsorted(rows - low + 1, np.arange(len(ground)))
        outer = cells + (sides == EAST) + self._width * (sides == NORTH)
        self._edges = np.array([cells, outer, sides >= SOUTH], np.uint64)
        self._outside = np.zeros((8, len(cells)))
        self._outside[7] = inflow.firmness
        self._outside[4] = 1 / np.where(sides >= SOUTH, tank.height_m, tank.widths_m[rows])
        self._open_areas = tank.areas_m2[rows, 0] * ((rows >= first) & (rows < end))

        rows, across = np.divmod(watched, columns)
        self.watched = np.flatnonzero((rows >= first) & (rows < end))
        self._watched = self._index(rows[self.watched], across[self.watched])

    def _index(self, rows: Rows, columns: Rows) -> Rows:
        return (rows - self._low + 1) * self._width + columns + 1

    def rows(self, values: Singles, first: int, end: int) -> Singles:
        shaped = values.reshape(*values.shape[:-1], -1, self._width)
        return shaped[..., first - self._low + 1 : end - self._low + 1, :]

    def survey(self) -> float:
        """How many cells a signal crosses in a second. Land that water nears joins the work."""
        rate = kernel.survey(self.cells, self.faces, self._spans, self._sizes, self._wet)
        wet = self._wet.astype(int) - self._starts[:, None]
        wet[wet[:, 0] == wet[:, 1]] = self._width, 0
        west, east = self._reached.T
        if (wet[:, 0] < west).any() or (wet[:, 1] > east).any():
            np.minimum(west, wet[:, 0], out=west)
            np.maximum(east, wet[:, 1], out=east)
            # A neighbour's rows are copied in after this, so allow for two meetings' advance.
            reach = 2 * _REACH
            first = ndimage.minimum_filter1d(west, 2 * reach + 1) - reach
            end = ndimage.maximum_filter1d(east, 2 * reach + 1) + reach
            spans = np.clip([first, np.maximum(end, first)], 1, self._width - 1).T
            self._spans[1:-1, :2] = (spans + self._starts[:, None])[1:-1]
        return rate

    def advance(
        self, clock: tuple[float, float, int], outside: Floats, manning: float, least_m: float
    ) -> None:
        self._outside[:4] = outside[:, self._open]
        state = self.cells, self.faces, self._spans, self._sizes, self._edges, self._outside
        kernel.advance(*state, clock, manning, least_m)

    def take(self, owner: "_Band", first: int, end: int) -> None:
        for mine, theirs in (
            (self.cells[LEVEL], owner.cells[LEVEL]),
            (self.faces[0], owner.faces[0]),
        ):
            self.rows(mine, first, end)[:] = owner.rows(theirs, first, end)

    def read(self) -> Singles:
        k, (east, north) = self._watched, self.faces[0, :2]
        level = self.cells[LEVEL, k]
        values = level, (east[k] + east[k + 1]) / 2, (north[k] + north[k + self._width]) / 2
        return np.where(level - self.cells[GROUND, k] > 2 * kernel.FILM_M, values, np.nan)

    def admitted(self) -> Floats:
        """The volume that has come in, and the most energy that it can have brought."""
        return self._outside[5:7] @ self._open_areas


def flow(
    tank: Tank,
    inflow: Inflow,
    duration_s: float,
    manning: float,
    least_m: float,
    watched: Rows | None = None,
    sample_s: float = math.inf,
    progress: Progress = quietly,
    threads: int | None = None,
) -> Outcome:
    """Raises UnstableRun. The result does not depend on `threads`.

    Water under `least_m` deep has not arrived, and has no speed. Cells are `watched`, by their
    number along the rows, at least every `sample_s`.
    """
    watched = np.zeros(0, int) if watched is None else watched
    bands = [_Band(tank, inflow, watched, *rows) for rows in pairwise(_cuts(tank, threads))]
    times, records = [0.0], [_read(bands, len(watched))]
    time, meeting, energy, first_rate = 0.0, 0, _energy(tank, bands), 0.0
    with ThreadPoolExecutor(len(bands)) as pool:
        while time < duration_s:
            rate = max(*(band.survey() for band in bands), 1 / duration_s)
            first_rate = first_rate or rate
            if not rate < _MOST_SLOWING * first_rate:
                raise UnstableRun(f"the currents grow without bound after {time:.0f} s")
            # Water let go from rest gathers speed quickly, so the first meetings are short.
            span_s = min(2 * meeting + 2, _STEPS_A_MEETING) * COURANT / rate
            end = min(time + min(span_s, sample_s), duration_s)
            steps = min(2 * math.ceil((end - time) * rate / COURANT / 2), _STEPS_A_MEETING)
            outside = np.concatenate([inflow.at(time), inflow.at(end)])
            work = (time, (end - time) / steps, steps), outside, float(manning), float(least_m)
            others = [pool.submit(band.advance, *work) for band in bands[1:]]
            bands[0].advance(*work)
            for other in others:
                other.result()
            for lower, upper in pairwise(bands):
                lower.take(upper, upper.first, upper.first + _REACH)
                upper.take(lower, lower.end - _REACH, lower.end)
            if 2 * end - time - times[-1] > sample_s or end == duration_s:
                times.append(end)
                records.append(_read(bands, len(watched)))
            time, meeting = end, meeting + 1
            if meeting % _MEETINGS_A_CHECK == 0 or time == duration_s:
                allowed = _MOST_ENERGY_GAIN * (energy + sum(b.admitted()[1] for b in bands))
                if not _energy(tank, bands) <= allowed:
                    raise UnstableRun(f"the waves grow without bound after {time:.0f} s")
            progress(time / duration_s)
    _, level, start, highest, squared, arrival = _whole(bands, [band.cells for band in bands])
    gained = ((level.astype(float) - start) * tank.areas_m2).sum()
    leak = float(gained - sum(band.admitted()[0] for band in bands))
    moved = (np.maximum(highest - start, abs(level - start) + kernel.FILM_M) * tank.areas_m2).sum()
    if not abs(leak) <= _MOST_LEAK * moved:
        raise UnstableRun(f"{leak:.3g} m³ of water are not accounted for")
    return Outcome(
        level, highest, np.sqrt(squared), arrival, np.array(times), np.array(records), leak
    )


def _cuts(tank: Tank, threads: int | None) -> list[int]:
    """Rows that share the water evenly."""
    count, work = len(tank.wet), np.cumsum(tank.wet.sum(axis=1) + 3 * _REACH)
    wanted = threads or min(core_count(), work[-1] // _CELLS_A_THREAD)
    cuts = [0]
    for cut in work.searchsorted(work[-1] * np.arange(1, wanted) / max(wanted, 1)).tolist():
        if min(cut - cuts[-1], count - cut) >= _REACH:
            cuts.append(cut)
    return [*cuts, count]


def _whole(bands: list[_Band], parts: list[Singles]) -> Singles:
    own = [band.rows(part, band.first, band.end) for band, part in zip(bands, parts, strict=True)]
    return np.concatenate(own, axis=-2)[..., 1:-1]


def _read(bands: list[_Band], count: int) -> Singles:
    values = np.empty((3, count), np.float32)
    for band in bands:
        values[:, band.watched] = band.read()
    return values


def _energy(tank: Tank, bands: list[_Band]) -> float:
    """Above that of the still sea, over the water's density."""
    ground, level = _whole(bands, [band.cells[:2] for band in bands])
    east, north = _whole(bands, [band.faces[0, :2] for band in bands])
    with np.errstate(over="ignore", invalid="ignore"):
        shore = np.maximum(ground, 0)
        twice = GRAVITY * (level - shore) * (level + shore) + (level - ground) * (
            east**2 + north**2
        )
        return float(twice.sum(axis=1, dtype=float) @ tank.areas_m2[:, 0]) / 2


def warm_flooding() -> None:
    """Compile or load the kernels."""
    tank = Tank(np.full((2, 2), -1.0), np.zeros((2, 2)), np.ones(2), 1.0)
    flow(tank, Inflow.calm(Edge.of(tank.wet)), 1.0, 0.0, 0.01)
