"""A body of sea on a lattice: where its waves are read, and one run of them."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from threading import Event

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from processing.arrays import Flags, Floats, Rows, Singles
from processing.cores import core_count
from processing.earth.lattice import Lattice
from processing.tsunami.movie import Movie
from processing.tsunami.scheme import Scheme
from processing.tsunami.shores import in_space
from processing.tsunami.solver import levels_and_flows, propagate

SAMPLE_S = 30.0

# A wave is not linear in less, and cells of kilometres could not hold it.
_SHALLOWEST_M = 10.0
# Less is a lake, or a bay whose mouth the lattice has closed.
_SMALLEST_SEA_KM2 = 10_000.0
_FRAMES, _FRAME_NODES = 240, 30_000
_HEED_S = 0.2

# It is called often during long work, which it stops by raising.
Heed = Callable[[], None]


@dataclass(frozen=True, eq=False)
class Run:
    """`levels_m[surface, time, cell]`, and the movie of the first surface."""

    levels_m: Singles
    movie: Movie


@dataclass(frozen=True, eq=False)
class Basin:
    """Cells are numbered along the rows. An `ocean` has what tells only on waves that go far."""

    lattice: Lattice
    depths_m: Floats
    ocean: bool = False

    @classmethod
    def of(cls, lattice: Lattice, depths_m: Floats, ocean: bool = False) -> "Basin":
        waters, _ = ndimage.label(depths_m > 0)
        large = np.bincount(waters.ravel()) * lattice.row_km**2 >= _SMALLEST_SEA_KM2
        sea = (waters > 0) & large[waters]
        return cls(lattice, np.where(sea, np.maximum(depths_m, _SHALLOWEST_M), 0.0), ocean)

    @cached_property
    def wet(self) -> Flags:
        return self.depths_m > 0

    def nearest(
        self, latitudes: Floats, longitudes: Floats, depth_m: float = 0.0
    ) -> tuple[Rows, Floats]:
        """The nearest cells with more water than `depth_m`, and how many km off they are."""
        deep = self.depths_m > depth_m
        rows, columns = (
            np.clip(np.round(at).astype(int), 0, count - 1)
            for at, count in zip(self.lattice.index(latitudes, longitudes), deep.shape, strict=True)
        )
        own = rows * self.lattice.columns + columns
        apart = np.where(deep.flat[own], 0.0, np.inf)
        rim = np.flatnonzero(deep & ndimage.binary_dilation(~deep))
        if len(rim):
            away, found = KDTree(in_space(*self.places(rim))).query(in_space(latitudes, longitudes))
            return np.where(apart == 0, own, rim[found]), np.minimum(apart, away)
        return own, apart

    def places(self, cells: Rows) -> tuple[Floats, Floats]:
        rows, columns = np.divmod(cells, self.lattice.columns)
        return self.lattice.latitudes[rows], self.lattice.longitudes[columns]

    def run(
        self,
        surfaces_m: tuple[Floats, ...],
        cells: Rows,
        hours: float,
        start_s: float = 0.0,
        heed: Heed = lambda: None,
    ) -> Run:
        """Let each surface go at `start_s`, and record it at `cells`. Raises UnstableRun."""
        scheme = Scheme.of(self.lattice, self.depths_m, SAMPLE_S, ocean=self.ocean)
        samples = math.ceil(hours * 3600 / SAMPLE_S)
        stride = math.ceil(math.sqrt(self.lattice.size / _FRAME_NODES))
        every = math.ceil(samples / _FRAMES)
        levels = np.empty((len(surfaces_m), samples + 1, len(cells)), dtype=np.float32)
        held, frames = min(round(start_s / SAMPLE_S), samples), []
        # Threads that have a run each need not meet.
        threads, stopped = min(core_count(), len(surfaces_m)), Event()

        def follow(number: int) -> None:
            moving = propagate(
                scheme, surfaces_m[number], samples - held, 1 if threads > 1 else None
            )
            for sample, level in enumerate(chain([next(moving)] * (held + 1), moving)):
                if stopped.is_set():
                    return
                level.take(cells, out=levels[number, sample])
                if number == 0 and sample % every == 0:
                    frames.append(level[::stride, ::stride].copy())

        with ThreadPoolExecutor(threads) as pool:
            runs = [pool.submit(follow, number) for number in range(len(surfaces_m))]
            try:
                while wait(runs, _HEED_S).not_done:
                    heed()
            finally:
                stopped.set()
        for run in runs:
            run.result()
        return Run(
            levels, Movie(self.lattice, stride, every * SAMPLE_S, self.wet, np.array(frames))
        )

    def currents(self, surface_m: Floats, cells: Rows, seconds: float) -> Iterator[Singles]:
        """Each sample after the surface is let go, as `[level/east/north, cell]` in m and m/s.

        Land is NaN. Raises UnstableRun.
        """
        scheme = Scheme.of(self.lattice, self.depths_m, SAMPLE_S, ocean=self.ocean)
        depths_m = np.where(self.wet.flat[cells], self.depths_m.flat[cells], np.nan)
        swept = 1e3 * depths_m * SAMPLE_S / scheme.steps_a_sample
        widths_km = self.lattice.row_km, self.lattice.column_km[cells // self.lattice.columns]
        units = np.array([depths_m / depths_m, *(swept * km for km in widths_km)], np.float32)
        samples = math.ceil(seconds / SAMPLE_S)
        return (each / units for each in levels_and_flows(scheme, surface_m, samples, cells))
