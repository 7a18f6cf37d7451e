import numpy as np
import pytest
from scipy.optimize import brentq

from benchmarks import flooding_cases as cases
from processing.earth.sphere import GRAVITY
from processing.flooding import solver
from processing.flooding.solver import flow
from processing.flooding.tank import WEST, Edge, Inflow, Tank
from processing.tsunami.results import UnstableRun
from tests.reference import reference


def rough(hump_m=0.0):
    """Islands and pits in cells that narrow northward, with a hump of water in one corner."""
    y, x = np.indices((90, 70))
    ground = 6 * np.sin(x / 7) * np.cos(y / 9) - 3 + np.random.default_rng(0).normal(0, 1, x.shape)
    level = np.where(ground < 0, hump_m * np.exp(-((x - 30) ** 2 + (y - 10) ** 2) / 150), ground)
    return Tank(ground, level, np.linspace(12, 8, 90), 10.0)


def run(tank, seconds, sides=(), manning=0.025, **options):
    return flow(tank, Inflow.calm(Edge.of(tank.wet, sides)), seconds, manning, 0.01, **options)


def channel(ground, level, cell_m=1.0, eastward=0.0):
    return Tank(ground[None], level[None], np.array([cell_m]), 1e3, eastward)


def test_a_lake_at_rest_stays_at_rest_with_its_edges_open():
    outcome = run(tank := rough(), 600, sides=(0, 1, 2, 3))
    assert np.array_equal(outcome.highest_m, tank.level_m.astype(np.float32))
    assert np.array_equal(outcome.level_m, outcome.highest_m)
    assert not outcome.speed_m_s.any()


def test_water_that_floods_and_drains_is_all_kept():
    outcome = run(tank := rough(8.0), 300)
    hump = (tank.level_m * tank.wet * tank.areas_m2).sum()
    assert np.isfinite(outcome.arrival_s[~tank.wet]).sum() > 200
    assert abs(((outcome.level_m - tank.level_m) * tank.areas_m2).sum()) < 1e-5 * hump
    assert (outcome.level_m >= tank.ground_m.astype(np.float32)).all()


def test_the_result_does_not_depend_on_the_threads():
    watched = np.arange(0, 6300, 97)
    one, three = (run(rough(8.0), 200, (0, 1, 2, 3), watched=watched, threads=n) for n in (1, 3))
    for name in ("level_m", "highest_m", "speed_m_s", "arrival_s", "records"):
        assert np.array_equal(getattr(one, name), getattr(three, name), equal_nan=True), name


def test_a_bore_has_stokers_height_and_speed():
    def mismatch(h):
        return 2 * (np.sqrt(GRAVITY * 10) - np.sqrt(GRAVITY * h)) - (h - 1) * np.sqrt(
            GRAVITY * (h + 1) / (2 * h)
        )

    behind = brentq(mismatch, 1, 10)
    x = np.arange(-500, 500) + 0.5
    outcome = run(channel(0 * x - 1, np.where(x < 0, 9.0, 0.0)), 30, manning=0.0)
    front = x[outcome.level_m[0] > (behind - 1) / 2].max()
    assert front == pytest.approx(30 * np.sqrt(GRAVITY * behind * (behind + 1) / 2), rel=0.01)
    assert 1 + outcome.level_m[0, 700] == pytest.approx(behind, rel=0.01)
    assert 1 + outcome.highest_m[0, 600:].max() < 1.06 * behind


@pytest.mark.parametrize("depth_m", [0.3, 5.0])
def test_friction_slows_a_current_as_manning_has_it(depth_m):
    flat = np.zeros(400)
    tank = channel(flat - depth_m, flat, 10.0, eastward=1.0)
    outcome = run(tank, 100, manning=0.04, watched=np.array([200]))
    expected = 1 / (1 + GRAVITY * 0.04**2 * 100 / depth_m ** (4 / 3))
    assert outcome.records[-1, 1, 0] == pytest.approx(expected, rel=0.003)


def test_a_wave_comes_in_doubles_at_a_wall_and_leaves():
    tank, times = channel(np.full(300, -50.0), np.zeros(300), 20.0), np.arange(0.0, 300)
    wave = 0.2 * np.exp(-(((times - 100) / 30) ** 2))
    inflow = Inflow.of_wave(Edge.of(tank.wet, (WEST,)), -tank.ground_m, WEST, times, wave)
    outcome = flow(tank, inflow, 900, 0.0, 0.01, sample_s=3)
    assert outcome.highest_m[0, [100, -1]] == pytest.approx([0.2, 0.4], rel=0.01)
    assert np.abs(outcome.level_m).max() < 0.004


@pytest.mark.parametrize("courant", [1.3, 3.0])
def test_a_step_that_is_too_long_gives_no_result(monkeypatch, courant):
    monkeypatch.setattr(solver, "COURANT", courant)
    y, x = np.indices((60, 60))
    tank = Tank(0 * x - 20.0, np.exp(-((x - 30) ** 2 + (y - 30) ** 2) / 20), np.full(60, 10.0), 10)
    with pytest.raises(UnstableRun):
        run(tank, 300)


def test_run_up_is_that_of_the_analytic_beach_and_the_laboratories():
    reference("tsunami/bp07_monai")
    analytic, profile = cases.analytic_beach()
    assert (abs(analytic.errors[0]) < 0.05, profile < 0.05) == (True, True)
    assert np.abs(cases.laboratory_beach(every=12)[1].errors).max() < 0.2
    run_up, misfit_m = cases.monai(*cases.monai_tank())
    assert (np.abs(run_up.errors).max() < 0.2, misfit_m < 0.004) == (True, True)
