from dataclasses import astuple

import numpy as np
import pytest
from obspy.imaging.beachball import MomentTensor, aux_plane, mt2axes
from scipy.spatial.transform import Rotation

from processing.mechanism.tensor import Tensor, kagan_angle_deg, ray_vectors
from processing.solutions import Plane

PLANES = [
    Plane(*angles)
    for angles in np.random.default_rng(1).uniform((0, 5, -175), (360, 85, 175), (20, 3))
]


def test_a_plane_comes_back_with_the_auxiliary_plane_that_obspy_finds():
    for plane in PLANES:
        tensor = Tensor.of_plane(plane, 3e17)
        expected = sorted([astuple(plane), aux_plane(*astuple(plane))], key=lambda p: p[1])
        assert np.allclose([astuple(p) for p in tensor.planes], expected, atol=1e-6)
        assert (tensor.moment_nm, tensor.double_couple_percent) == pytest.approx((3e17, 100))


def test_the_axes_are_obspys():
    elements = [1.04, -0.427, -0.61, 2.98, -2.4, 0.426]
    axes = Tensor.of(elements).axes
    for name, theirs in zip("tnp", mt2axes(MomentTensor(elements, 0)), strict=True):
        assert astuple(axes[name]) == pytest.approx((theirs.strike, theirs.dip, theirs.val))


def test_a_thrust_pushes_downward_rays_and_pulls_level_ones():
    thrust = Tensor.of_plane(Plane(0, 45, 90))
    assert thrust.radiation(ray_vectors([0, 90], [0, 90])) == pytest.approx([1, -1])
    assert thrust.faulting == "reverse"


def test_a_linear_dipole_has_no_double_couple():
    assert Tensor(2, -1, -1, 0, 0, 0).double_couple_percent == pytest.approx(0)
    assert Tensor(5, -4, -1, 0, 0, 0).double_couple_percent == pytest.approx(60)


def test_the_kagan_angle_is_the_turn_between_two_double_couples():
    for plane, axis in zip(PLANES, Rotation.random(20, 2).apply([1, 0, 0]), strict=True):
        tensor, turn = Tensor.of_plane(plane), Rotation.from_rotvec(50 * axis, True).as_matrix()
        turned = Tensor.of_matrix(turn @ tensor.matrix @ turn.T)
        assert kagan_angle_deg(plane, turned) == pytest.approx(50)
        assert kagan_angle_deg(*tensor.planes) < 1e-4
    assert kagan_angle_deg(Plane(0, 45, 90), Plane(0, 45, -90)) == pytest.approx(90)
