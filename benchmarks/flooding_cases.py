"""The flooding benchmarks of the US National Tsunami Hazard Mitigation Program, as tanks.

The scheme and its constants are the same in all. Only the floor's roughness is the case's: none in
the analytic one, and that of glass, steel or smooth concrete in every laboratory.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from benchmarks.reference import FOLDER
from processing.arrays import Floats
from processing.earth.sphere import GRAVITY
from processing.flooding.solver import Outcome, flow
from processing.flooding.tank import EAST, WEST, Edge, Inflow, Tank

DATA = FOLDER / "tsunami"
SMOOTH = 0.01
# Thinner water leaves no mark that a laboratory would read.
WET_M = 0.001
MONAI_CELL_M, MONAI_S = 0.014, 22.5
MONAI_GAUGES = np.array([(4.521, 1.196), (4.521, 1.696), (4.521, 2.196)])
MONAI_GULLY = 5.1575, 1.88

_BEACH = 19.85
_ISLAND_DEPTH_M = 0.32
# The measured heights of the three waves, over the depth.
_ISLAND_WAVES = {"a": 0.045, "b": 0.096, "c": 0.181}


@dataclass(frozen=True, eq=False)
class Comparison:
    ours: Floats
    theirs: Floats

    @property
    def errors(self) -> Floats:
        return self.ours / self.theirs - 1


def _solitary(x: Floats, height: float, depth_m: float) -> tuple[Floats, Floats]:
    """Level and eastward velocity, with the crest at x = 0."""
    level = height * depth_m / np.cosh(math.sqrt(0.75 * height) * x / depth_m) ** 2
    return level, level * math.sqrt(GRAVITY / depth_m)


def _half_length(height: float) -> float:
    return math.acosh(math.sqrt(20)) / math.sqrt(0.75 * height)


def _marks(tank: Tank, outcome: Outcome) -> Floats:
    """The highest water on land."""
    reached = ~tank.wet & (outcome.highest_m - tank.ground_m > WET_M)
    return np.where(reached, outcome.highest_m, 0.0)


def beach(
    height: float, depth_m: float, manning: float, until: float = 100.0, cell: float = 0.025
) -> tuple[float, Floats, Floats]:
    """Run-up, and the places and levels of the last profile. Lengths are in depths, with x
    seaward from the shore, and times in √(d/g)."""
    crest = _BEACH + _half_length(height)
    x = np.arange(crest + 3 * _half_length(height), -25.0, -cell)
    level, eastward = _solitary((crest - x[None]) * depth_m, height, depth_m)
    ground, size = -depth_m * np.minimum(x[None] / _BEACH, 1.0), np.array([cell * depth_m])
    tank = Tank(ground, np.where(ground < 0, level, ground), size, 1e3, eastward)
    duration = until * math.sqrt(depth_m / GRAVITY)
    outcome = flow(tank, Inflow.calm(Edge.of(tank.wet, (WEST,))), duration, manning, WET_M)
    profile = np.where(outcome.level_m - ground > WET_M, outcome.level_m / depth_m, np.nan)
    return float(_marks(tank, outcome).max() / depth_m), x[::-1], profile[0, ::-1]


def analytic_beach() -> tuple[Comparison, float]:
    """bp01: run-up, and the worst error of the profile then, over the wave's height."""
    table = np.loadtxt(DATA / "bp01_beach_analytic" / "canonical_profiles.txt", skiprows=5)
    run_up = beach(0.019, 1.0, 0.0)[0]
    _, x, levels = beach(0.019, 1.0, 0.0, until=55.0)
    worst = np.nanmax(np.abs(np.interp(table[:, 0], x, levels) - table[:, 5])) / 0.019
    return Comparison(np.array([run_up]), np.array([np.nanmax(table[:, 1:])])), float(worst)


def laboratory_beach(every: int = 1) -> tuple[Floats, Comparison]:
    """bp04: the waves' heights, and their run-up."""
    heights, run_ups, depths_cm = np.loadtxt(DATA / "bp04_beach_lab" / "Lab_runup.txt")[::every].T
    ours = [
        beach(height, cm / 100, SMOOTH, 60 + 2 * _half_length(height), 0.05)[0]
        for height, cm in zip(heights, depths_cm, strict=True)
    ]
    return heights, Comparison(np.array(ours), run_ups)


def island(case: str, cell_m: float = 0.025) -> Comparison:
    """bp06: run-up at each bearing round the cone. The wave comes from 270°."""
    x, y = np.arange(-22.0, 8.0, cell_m), np.arange(-9.0, 9.0, cell_m)[:, None] + cell_m / 2
    ground = np.clip((3.6 - np.hypot(x, y)) / 4, 0.0, 0.625) - _ISLAND_DEPTH_M
    height = _ISLAND_WAVES[case]
    # Its height was measured half a wavelength before the toe.
    crest = -3.6 - _half_length(height) * _ISLAND_DEPTH_M
    level, eastward = _solitary(x - crest + 0 * y, height, _ISLAND_DEPTH_M)
    kept = x > crest - 3 * _half_length(height) * _ISLAND_DEPTH_M
    x, ground, level, eastward = x[kept], ground[:, kept], level[:, kept], eastward[:, kept]
    level = np.where(ground < 0, level, ground)
    tank = Tank(ground, level, np.full(len(y), cell_m), cell_m, eastward)
    edge = Edge.of(tank.wet, (WEST, EAST))
    marks = _marks(tank, flow(tank, Inflow.calm(edge), 10.0, SMOOTH, WET_M))
    table = np.loadtxt(DATA / "bp06_conical_island" / f"run2{case}.txt", skiprows=10)
    bearings = np.degrees(np.arctan2(x, -y))
    sectors = (np.abs((bearings - at + 180) % 360 - 180) <= 1.25 for at in table[:, 1])
    return Comparison(np.array([marks[sector].max() for sector in sectors]), table[:, 2] / 100)


def monai_ground(x: Floats, y: Floats) -> Floats:
    depths = np.loadtxt(DATA / "bp07_monai" / "Benchmark_2_Bathymetry.txt.gz", skiprows=1)[:, 2]
    places = np.array(np.broadcast_arrays(x, y)) / MONAI_CELL_M
    return np.asarray(-ndimage.map_coordinates(depths.reshape(393, 244), places, order=1))


def monai_wave() -> Floats:
    return np.loadtxt(DATA / "bp07_monai" / "Benchmark_2_input.txt", skiprows=1).T


def monai_tank(coarsening: float = 1.0) -> tuple[Tank, Inflow]:
    cell_m = MONAI_CELL_M * coarsening
    x, y = np.arange(0, 5.4881, cell_m), np.arange(0, 3.4021, cell_m)[:, None]
    ground = monai_ground(x, y)
    tank = Tank(ground, np.maximum(ground, 0.0), np.full(len(y), cell_m), cell_m)
    inflow = Inflow.of_wave(Edge.of(tank.wet, (WEST,)), -ground, WEST, *monai_wave())
    # The benchmark prescribes the level itself, with what the shore throws back.
    return tank, replace(inflow, firmness=1e3)


def monai(tank: Tank, inflow: Inflow, threads: int | None = None) -> tuple[Comparison, float]:
    """bp07: run-up at the three surveyed places, the gully first; and the gauges' misfit."""
    columns, rows = np.round(MONAI_GAUGES / tank.height_m).astype(int).T
    gauges = rows * tank.wet.shape[1] + columns
    outcome = flow(tank, inflow, MONAI_S, SMOOTH, WET_M, gauges, 0.05, threads=threads)
    y, x = tank.height_m * np.indices(tank.wet.shape)
    levels = np.where(np.isnan(outcome.records[:, 0]), tank.ground_m.flat[gauges], 0.0)
    levels += np.nan_to_num(outcome.records[:, 0])
    return monai_run_up(x, y, _marks(tank, outcome)), monai_misfit(outcome.times_s, levels)


def monai_run_up(x: Floats, y: Floats, marks_m: Floats) -> Comparison:
    """The highest mark within 7 cm of each place, against the mean of six runs of the tank."""
    lines = (DATA / "bp07_monai" / "OBS_RUNUP.txt").read_text(encoding="latin-1").splitlines()
    table = np.loadtxt([line for line in lines if line.strip()][-3:])
    ours = [marks_m[np.hypot(x - east, y - north) <= 0.07].max() for east, north in table[:, :2]]
    return Comparison(np.array(ours), table[:, 2:].mean(axis=1))


def monai_misfit(times_s: Floats, levels_m: Floats) -> float:
    """Root-mean-square metres at the three gauges, from 10 s, when the wave comes."""
    table = np.loadtxt(DATA / "bp07_monai" / "gauges_5_7_9.csv", delimiter=",", skiprows=1)
    table = table[(table[:, 0] >= 10) & (table[:, 0] <= MONAI_S)]
    ours = np.column_stack([np.interp(table[:, 0], times_s, one) for one in levels_m.T])
    return float(np.sqrt(np.mean((ours - table[:, 1:4] / 100) ** 2)))
