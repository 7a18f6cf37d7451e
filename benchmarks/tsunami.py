"""Three hours of waves over 2,000 by 2,000 km, beside the same scheme in plain NumPy."""

import time
from collections import deque

import numpy as np

from benchmarks.timing import best_cpu_s
from processing.arrays import Floats
from processing.earth.bathymetry import depths_on
from processing.earth.lattice import Lattice
from processing.earth.sphere import KM_PER_DEGREE, distance_km
from processing.settings import Settings
from processing.tsunami.basin import SAMPLE_S, Basin
from processing.tsunami.scheme import Scheme
from processing.tsunami.solver import propagate

_CENTRE = 15.5, -100.0
_SAMPLES = round(3 * 3600 / SAMPLE_S)


def plain(
    scheme: Scheme, start_m: Floats, samples: int, kind: type[np.floating] = np.float64
) -> Floats:
    """The last level, by whole-array expressions."""
    east, north, per_area = (a.astype(kind) for a in (scheme.east, scheme.north, scheme.per_area))
    east, north = east**2, north**2
    level = np.where(scheme.wet, start_m + 1e-12, 0.0).astype(kind)
    eastward, northward = np.zeros_like(east), np.zeros_like(north)
    (one, other), cells = scheme.shallows.T, level.size
    for step in range(samples * scheme.steps_a_sample):
        if step % scheme.steps_a_sample == 0:
            passed = scheme.evening * (level.take(one) - level.take(other))
            gained = np.bincount(other, passed, cells) - np.bincount(one, passed, cells)
            level += per_area[:, None] * gained.reshape(level.shape)
        eastward[:, 1:-1] -= east[:, 1:-1] * np.diff(level, axis=1)
        northward[1:-1] -= north[1:-1] * np.diff(level, axis=0)
        for edge, outward in ((0, -1), (-1, 1)):
            eastward[:, edge] = outward * east[:, edge] * level[:, edge]
            northward[edge] = outward * north[edge] * level[edge]
        level -= per_area[:, None] * (np.diff(eastward, axis=1) + np.diff(northward, axis=0))
    return level


def _compare(cell_km: float) -> None:
    lattice = Lattice.around(*_CENTRE, 1000.0, cell_km / KM_PER_DEGREE)
    scheme = Scheme.of(lattice, Basin.of(lattice, depths_on(lattice)).depths_m, SAMPLE_S)
    start = np.exp(-((distance_km(*_CENTRE, *lattice.nodes()) / 60) ** 2))

    def ours(threads: int | None) -> Floats:
        return deque(propagate(scheme, start, _SAMPLES, threads), 1)[0].astype(float)

    alone = best_cpu_s(lambda: ours(1), 2)
    began = time.perf_counter()
    last = ours(None)
    wall = time.perf_counter() - began
    print(f"{lattice.rows} × {lattice.columns} cells of {cell_km} km")
    print(f"  compiled: {alone:.2f} s on one thread; {wall:.2f} s by the clock on every core")
    for kind in (np.float64, np.float32):
        began = time.process_time()
        other = plain(scheme, start, _SAMPLES, kind)
        taken, apart = time.process_time() - began, np.abs(other - last).max()
        print(
            f"  NumPy in {kind.__name__}: {taken:.2f} s, {taken / alone:.1f} times one thread and "
            f"{taken / wall:.1f} times every core; levels differ by {apart:.0e} m"
        )


if __name__ == "__main__":
    _compare(Settings().forecast_region_cell_km)
    _compare(Settings().forecast_near_cell_km)
