from pathlib import Path

import numpy as np
import obspy
import pytest
from scipy import signal

from processing.mechanism.tensor import Tensor
from processing.modes.prem import SHELLS
from processing.modes.seismograms import LongPeriods
from processing.modes.solving import Solver, source_depths_km
from processing.modes.table import read_table
from processing.solutions import Plane
from tests.processing.point_sources import long_waves
from tests.reference import reference

TIMES = np.arange(0, 5000, 4.0)


def band(waves, low=0.001, high=0.005):
    return signal.sosfilt(signal.butter(4, (low, high), "bandpass", fs=0.25, output="sos"), waves)


def likeness(ours, theirs):
    return np.corrcoef(ours, theirs)[0, 1], ours.std() / theirs.std()


@pytest.fixture(scope="module")
def earth():
    return LongPeriods(TIMES, seismometer=True)


def test_the_model_is_obspys_prem_where_that_is_isotropic():
    lines = (Path(obspy.__file__).parent / "taup/data/prem.nd").read_text().splitlines()
    rows = np.array([line.split()[:4] for line in lines if len(line.split()) > 3], float)
    depths, counts = np.unique(rows[:, 0], return_counts=True)
    for depth, vp, vs, density in rows[np.isin(rows[:, 0], depths[(counts == 1) & (depths > 220)])]:
        shell = next(each for each in SHELLS if 6371 - depth <= each.top_km)
        radius = np.array(1000 * (6371 - depth))
        ours = shell.density_kg_m3(radius)
        speeds = np.sqrt(shell.moduli_pa(radius)[[1, 3]] / ours)
        assert np.append(speeds, ours) / 1000 == pytest.approx([vp, vs, density], rel=1e-3)


@pytest.mark.parametrize(
    ("kind", "degree", "millihertz", "q"),
    [("spheroidal", 0, 0.8143, 5327), ("spheroidal", 2, 0.3093, 510), ("toroidal", 2, 0.3792, 250)],
)
def test_the_gravest_modes_are_those_published_for_prem(kind, degree, millihertz, q):
    modes = getattr(read_table(), kind)
    first = np.flatnonzero(modes.degree == degree)[0]
    assert 1000 * modes.hz[first] == pytest.approx(millihertz, abs=1e-4)
    assert modes.q[first] == pytest.approx(q, rel=0.03)


@pytest.mark.parametrize("kind", ["spheroidal", "toroidal"])
def test_the_shipped_table_is_what_the_solver_gives(kind):
    fresh, shipped = getattr(Solver(), kind)(40), getattr(read_table(), kind)
    own = shipped.degree == 40
    assert read_table().depths_km == pytest.approx(source_depths_km())
    assert shipped.hz[own] == pytest.approx(fresh.hz)
    # An eigenfunction's sign is arbitrary.
    new, old = (m.strains * m.ground[:, 1, None, None] for m in (fresh, shipped))
    assert np.abs(old[own] - new).max() < 1e-3 * np.abs(new).max()


def test_seismograms_are_the_w_phase_programs(earth):
    """Its sum stops short at 80 mHz, which leaves a false step at the origin time: the level
    before P. Its T points the other way from its header, as the next test shows."""
    files = sorted(reference("greens/prem_modes").glob("*/*.SAC"))
    assert len(files) == 50
    for file in files:
        element = ["RR", "TT", "PP", "RT", "RP", "TP"].index(file.parent.name)
        degrees, component = int(file.name.split(".")[1]) / 10, "ZLT".index(file.stem[-1])
        theirs = obspy.read(file, "SAC")[0].data * (-1.0 if component == 2 else 1.0)
        theirs -= np.average(theirs[:150], weights=np.hanning(150))
        theirs = signal.resample_poly(theirs, 1, 4, padtype="reflect")
        ours = 1e21 * earth.elements(30.5, degrees, 0)[0, component, element]
        correlation, size = likeness(band(ours), band(theirs))
        assert correlation > 0.99, file
        assert size == pytest.approx(1, abs=0.02), file


def test_the_ground_stays_where_its_side_of_the_fault_went():
    """The north side of a right-lateral fault that runs east moves east: clockwise."""
    slip = Tensor.of_plane(Plane(90, 90, 180), 1e21).elements
    (wave,) = long_waves(LongPeriods(TIMES), 20, 12, 0, slip)[:, 2]
    assert (wave[TIMES > 1500] > 0).mean() > 0.95
    assert wave.max() > -wave.min()


def test_turning_the_fault_with_the_station_changes_nothing(earth):
    tensors = [Tensor.of_plane(Plane(20 + turn, 35, 60), 1e21).elements for turn in (0, 77, 200)]
    waves = long_waves(earth, 100, [40] * 3, [10, 87, 210], tensors)
    assert np.allclose(waves[1:], waves[0], atol=1e-9)
    assert np.allclose(np.tensordot(earth.elements(100, 40, 87)[0], tensors[1], (1, 0)), waves[1])


@pytest.mark.parametrize("depth_km", [0, 15, 24.4, 400, 700])
def test_nothing_comes_before_the_p_wave_from_any_depth(earth, depth_km):
    waves = band(long_waves(earth, depth_km, 60, 30, Tensor.of_plane(Plane(0, 30, 70)).elements)[0])
    assert (np.abs(waves[:, TIMES < 450]).max(axis=1) < 0.01 * np.abs(waves).max(axis=1)).all()


def test_the_fundamental_branches_are_a_shallow_sources_surface_waves():
    thrust = Tensor.of_plane(Plane(0, 20, 90)).elements
    whole, alone = (
        band(long_waves(LongPeriods(TIMES, fundamental=flag), 20, 70, 50, thrust)[0], 0.004, 0.006)
        for flag in (False, True)
    )
    for component in (0, 2):
        assert likeness(alone[component], whole[component]) == pytest.approx((1, 1), abs=0.07)
