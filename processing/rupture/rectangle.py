"""One rectangle of uniform slip, free in position, size, orientation and rake."""

import math
from dataclasses import replace

import numpy as np

from processing.arrays import Flags, Floats
from processing.earth import sphere
from processing.earth.rigidity import mean_rigidity_pa
from processing.observations import Origin
from processing.remarks import remark
from processing.rupture.annealing import fill_fault, walk
from processing.rupture.summary import summarise
from processing.rupture.surfaces import PlaneThrough
from processing.rupture.vectors import Vectors
from processing.solutions import Method, Plane, Rupture

_STATIONS = 30
# Many short walks find the basins; the best few go on, for longer and colder.
_STAGES = ((24, 350, 8.0, 1.0), (6, 1200, 3.0, 0.2))
_SAMPLING_STEPS = 1500
_LOOSE_KM = 150.0
# The strike is unresolved if more than this share of the good models are turned so far.
_TURNED_DEG, _TURNED_SHARE = 25.0, 0.1
STRIKE_IN_DOUBT = remark("The strike is not resolved: faults of other strikes fit the offsets too.")


def invert_rectangle(vectors: Vectors, origin: Origin | None) -> Rupture:
    """Anneal from many starts. The spread of the good models is the magnitude's uncertainty.

    The search is seeded, so the same offsets always give the same rectangle.
    """
    few = vectors.most_telling(_STATIONS)
    centre = few.centre()
    east, north = sphere.to_local_km(*centre, few.latitudes, few.longitudes)
    turn = np.exp(-1j * np.radians(sphere.convergence_deg(*centre, few.latitudes, few.longitudes)))
    turned = (few.observed_m[:, 0] + 1j * few.observed_m[:, 1]) * turn
    observed = np.column_stack([turned.real, turned.imag, few.observed_m[:, 2]])
    generator = np.random.default_rng(0)
    problem = (east, north, observed, few.weights, _anchor(centre, origin), generator)

    ends = _starts(few, east, north, generator)
    for chains, steps, hot, cold in _STAGES:
        temperatures = np.geomspace(hot, cold, steps) * max(len(few) / 10, 1.0)
        paths = [walk(start[:7].copy(), temperatures, *problem) for start in ends[:chains]]
        ends = np.array(sorted((path[path[:, -1].argmin()] for path in paths), key=lambda m: m[-1]))
    # Where one rectangle cannot fit within the errors, they are widened until it does.
    temperature = max(ends[0, -1] / (3 * len(few)), 1.0)
    samples = walk(ends[0, :7].copy(), np.full(_SAMPLING_STEPS, temperature), *problem)
    basins = ends[ends[:, -1] < ends[0, -1] + 7 * temperature]
    good = np.vstack([samples[::50], basins])
    best = min(ends[0], samples[samples[:, -1].argmin()], key=lambda model: model[-1])

    fault = np.empty(7)
    fill_fault(best[:7].copy(), fault)
    latitude, longitude = map(float, sphere.from_local_km(*centre, fault[0], fault[1]))
    strike = fault[3] - float(sphere.convergence_deg(*centre, latitude, longitude))
    plane = PlaneThrough(latitude, longitude, fault[2], Plane(strike, fault[4], 0.0))
    mesh = plane.rectangle(fault[5], fault[6])
    spread = float(np.std(_log_moments(good))) / 1.5
    rupture = summarise(Method.RECTANGLE, mesh, best[None, 7:9], vectors, spread)
    if _turned(basins, best).any() or _turned(samples, best).mean() > _TURNED_SHARE:
        return replace(rupture, strike_resolved=False, remarks=(STRIKE_IN_DOUBT,))
    return rupture


def _turned(models: Floats, best: Floats) -> Flags:
    """Which models run another way than the best, to whichever side they dip."""
    return np.abs(np.sin(models[:, 3] - best[3])) > math.sin(math.radians(_TURNED_DEG))


def _anchor(centre: tuple[float, float], origin: Origin | None) -> Floats:
    if origin is None:
        return np.array([0.0, 0.0, 15.0, _LOOSE_KM, _LOOSE_KM])
    east, north = sphere.to_local_km(*centre, origin.latitude, origin.longitude)
    if origin.horizontal_error_km is None:
        return np.array([east, north, origin.depth_km, 10.0, 10.0])
    return np.array([east, north, origin.depth_km, 30 + origin.horizontal_error_km, _LOOSE_KM])


def _starts(
    vectors: Vectors, east: Floats, north: Floats, generator: np.random.Generator
) -> Floats:
    """Faults of every strike and dip, scattered over the area that moved."""
    count = _STAGES[0][0]
    moved = np.argsort(-vectors.horizontal_m, kind="stable")[:5]
    size = float(np.clip(np.median(np.hypot(east[moved], north[moved])), 15.0, 120.0))
    return np.column_stack(
        [
            generator.normal(0, size, (count, 2)),
            np.full(count, 5.0),
            np.linspace(0, 2 * math.pi, count, endpoint=False),
            np.radians(np.resize([20.0, 50.0, 80.0], count)),
            np.full(count, math.log(2 * size)),
            np.full(count, math.log(size / 1.5)),
        ]
    )


def _log_moments(models: Floats) -> Floats:
    top, dip, length, width = models[:, 2], models[:, 4], *np.exp(models[:, 5:7].T)
    rigidity = mean_rigidity_pa(top, top + width * np.sin(dip))
    return np.log10(rigidity * length * width * np.hypot(models[:, 7], models[:, 8]) + 1e-30)
