"""The Okada kernel beside cutde's, and one revision with 400 stations, on one core."""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

from dataclasses import replace

import cutde.halfspace
import numpy as np

from benchmarks.timing import best_cpu_s
from processing.earth import sphere
from processing.earth.velocity import BUILT_IN_MODELS, VelocityModel
from processing.geodesy.okada import unit_displacements
from processing.greens.static_faults import layered_displacements
from processing.monitor.revision import revise
from processing.observations import Motion, Offset, Origin, Snapshot
from processing.rupture.inversion import invert
from processing.rupture.surfaces import PlaneThrough
from processing.settings import Settings
from processing.solutions import Plane, medium_words
from tests.oracle import triangles

_CRUST = BUILT_IN_MODELS["michoacan"]


def _kernels() -> None:
    random = np.random.default_rng(0)
    east, north = random.uniform(-300, 300, (2, 400))
    faults = np.column_stack(
        [random.uniform(-100, 100, (200, 2)), np.tile([20, 290, 15, 20, 20], (200, 1))]
    )
    points = np.column_stack([east, north, np.zeros(400)])
    mesh = np.concatenate([triangles(fault) for fault in faults])
    pairs = len(east) * len(faults)
    ours = best_cpu_s(lambda: unit_displacements(east, north, faults)) / pairs
    theirs = best_cpu_s(lambda: cutde.halfspace.disp_matrix(points, mesh, 0.25), 3) / pairs
    print(f"Okada: {ours * 1e6:.3f} µs a rectangle and station; cutde {theirs * 1e6:.2f} µs")
    print(f"  {theirs / ours:.0f} times as fast, or {theirs / 2 / ours:.0f} against one triangle")


def _revision(medium: VelocityModel | None, peak_mw: float) -> float:
    """Of an Mw 8.2. Peaks that are far smaller contradict it, and every other fault is tried."""
    random = np.random.default_rng(0)
    latitudes, longitudes = random.uniform(16.9, 19.5, 400), random.uniform(-102.5, -97.5, 400)
    fault = PlaneThrough(16.7, -99.9, 18.0, Plane(291, 13, 90)).rectangle(227, 83)
    moved = 4.0 * fault.within(medium).greens(latitudes, longitudes)[:, :, 0, 1]
    moved += random.normal(0, 0.01, (400, 3))
    rows = np.column_stack([latitudes, longitudes, moved]).tolist()
    offsets = [Offset(f"S{n}", *row) for n, row in enumerate(rows)]
    nothing = 0.0, 0.0, 0.0
    km = np.hypot(sphere.distance_km(16.3, -99.1, latitudes, longitudes), 15.0)
    peaks_m = 10 ** (-6.434 + peak_mw * (1.047 - 0.138 * np.log10(km)))
    motions = tuple(
        Motion(o, (True,) * 3, peak_m, nothing, nothing, nothing)
        for o, peak_m in zip(offsets, peaks_m.tolist(), strict=True)
    )
    snapshot = Snapshot(1, 1, 60.0, 10.0, Origin(0.0, 16.3, -99.1, 15.0), (), motions)
    slip = best_cpu_s(lambda: invert(offsets, "slip", medium=medium))
    whole = best_cpu_s(lambda: revise(snapshot, Settings(), model=medium))
    print(
        f"400 stations, {medium_words(medium)}: distributed slip {slip:.2f} s;"
        f" a whole revision {whole:.2f} s"
    )
    return whole


def _table() -> None:
    """A model that is new at each call, so that none is kept."""
    models = (replace(_CRUST, layers=_CRUST.layers[:n]) for n in range(2, 99))
    one, fault = np.ones(1), np.array([[0.0, 0, 20, 290, 15, 20, 20]])
    first = best_cpu_s(lambda: layered_displacements(one, one, fault, next(models)), 3)
    print(f"A model's table, once in each process: {first:.2f} s")


if __name__ == "__main__":
    _kernels()
    for name, size in (("interface alone", 8.2), ("every fault tried", 7.3)):
        print(f"  {name}: layers take {_revision(_CRUST, size) / _revision(None, size):.2f} times")
    _table()
