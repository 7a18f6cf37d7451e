from dataclasses import replace

import numpy as np
import pytest
from obspy.taup import TauPyModel
from scipy import integrate

from benchmarks.kinematic import forward_check, usgs_models
from processing.earth.sphere import RADIUS_KM
from processing.mechanism.tensor import other_plane
from processing.origins import Origin
from processing.rupture.kinematic.crust import plane_wave
from processing.rupture.kinematic.greens import Source, radiation
from processing.rupture.kinematic.pulses import moment_rate, pulse_spectrum, slipped
from processing.rupture.kinematic.rays import Wave, bounce_time_s, trace_ray
from processing.rupture.kinematic.wavelets import meyer
from processing.rupture.surfaces import PlaneThrough
from processing.slip_models import Stratum
from processing.solutions import Plane
from tests.reference import reference
from tests.seismograms import surface_motion

ORIGIN = Origin(0.0, 0.0, 0.0, 30.0)
ROCK = (Stratum(0.0, 6.0, 3.5, 2800.0),)


def patches_on(plane, size_km, cells=1):
    surface = PlaneThrough(0.0, 0.0, ORIGIN.depth_km, plane)
    edges = np.linspace(-size_km / 2, size_km / 2, cells + 1)
    return surface.mesh(edges, edges + surface.point_down_km).patches(np.ones((cells**2, 2)))


def wave_of(plane, ray, size_km=0.01, cells=1, crust=ROCK):
    source = Source.of(patches_on(plane, size_km, cells), ORIGIN, crust, np.inf)
    rake = np.radians(plane.rake_deg)
    return np.array([np.cos(rake), np.sin(rake)]) @ radiation(source, ray, 0.01, 40).sum(axis=0)


def test_the_usgs_model_gives_their_p_synthetics():
    case = reference("gnss/illapel2015")
    for model in usgs_models(case).values():
        correlation, ratio = np.median(forward_check(case, model), axis=0)
        assert correlation >= 0.85
        assert ratio == pytest.approx(1, abs=0.3)
        times_s, rates = moment_rate(model)
        assert rates.sum() * (times_s[1] - times_s[0]) == pytest.approx(model.moment_nm)


def test_the_wavelet_transform_is_orthonormal_and_keeps_time_and_scale_apart():
    basis = meyer(np.eye(1024))
    assert np.abs(basis @ basis.T - np.eye(1024)).max() < 1e-13
    wavelet = basis[:, 32 + 7]
    assert (wavelet**2) @ np.arange(1024) == pytest.approx(7.5 * 32, abs=0.5)
    assert np.flatnonzero(np.abs(np.fft.rfft(wavelet)) > 1e-9)[[0, -1]].tolist() == [11, 42]


@pytest.mark.parametrize("parts", [(1.5, 1.5), (0.5, 12.0), (9.0, 2.0)])
def test_a_slip_rate_integrates_to_one_and_agrees_with_its_integral_and_spectrum(parts):
    times = np.linspace(-1, 20, 42001)
    phase = np.interp(times, [0, parts[0], sum(parts)], [0, np.pi, 2 * np.pi])
    rate, hz = (1 - np.cos(phase)) / sum(parts), np.array([0, 0.03, 0.5 / parts[0], 0.4])
    done = integrate.cumulative_trapezoid(rate, times, initial=0)
    assert done[-1] == pytest.approx(1, abs=1e-9)
    assert np.abs(slipped(times, *parts) - done).max() < 1e-6
    summed = integrate.trapezoid(rate * np.exp(-2j * np.pi * hz[:, None] * times), times)
    assert pulse_spectrum(hz, *parts) == pytest.approx(summed, abs=1e-7)


def test_travel_times_are_taups():
    for distance in (31, 58, 89):
        first = {}
        for arrival in TauPyModel("ak135").get_travel_times(30, distance, ["P", "S", "ScS", "PP"]):
            first.setdefault(arrival.name, arrival.time)
        rays = {name: trace_ray(name, ORIGIN, 0.0, distance) for name in ("P", "S", "ScS")}
        ours = {name: ray.time_s for name, ray in rays.items()}
        assert ours | {"PP": bounce_time_s(rays["P"], ORIGIN)} == pytest.approx(first, abs=0.2)


def test_a_half_space_moves_as_its_free_surface_must_and_a_thin_layer_changes_nothing():
    up, radial = surface_motion(25.0, 6.0, 3.5)
    skinned = (Stratum(0.0, 3.0, 1.5, 2000.0), replace(ROCK[0], top_km=1e-5))
    for crust in (ROCK, skinned):
        field = plane_wave(crust, Wave.P, np.sin(np.radians(25)) / 6, np.array([0.3]))
        assert field.surface[:, 0] == pytest.approx([radial, 0, -up], abs=1e-4)
        assert plane_wave(crust, Wave.SH, 0.1, np.array([0.3])).surface[1] == pytest.approx(2, 1e-4)


def test_sh_is_the_textbooks_s_and_its_reflection():
    """Aki and Richards 2002, equation 4.91, against a vertical strike-slip fault's."""
    ray, plane = trace_ray("S", ORIGIN, 0.0, 60.0), Plane(20.0, 35.0, 70.0)
    down = np.arcsin(ray.slowness_s_rad * 3.5 / (RADIUS_KM - 30))

    def expected(plane):
        turn, dip, rake = np.radians([90 - plane.strike_deg, plane.dip_deg, plane.rake_deg])
        cos, sin = np.cos, np.sin
        odd = cos(rake) * cos(dip) * sin(turn) + sin(rake) * cos(2 * dip) * cos(turn)
        even = cos(rake) * sin(dip) * cos(2 * turn) - sin(rake) * sin(2 * dip) * sin(2 * turn) / 2
        echo = np.exp(-2j * np.pi * 0.01 * np.arange(40) * 60 * cos(down) / 3.5)
        return odd * cos(down) * (1 - echo) + even * sin(down) * (1 + echo)

    simple = Plane(90.0, 90.0, 0.0)
    path = wave_of(simple, ray) / expected(simple)
    assert path[0].real > 0
    assert wave_of(plane, ray) / path == pytest.approx(expected(plane), abs=2e-3)


@pytest.mark.parametrize("plane", [Plane(7, 19, 109), Plane(140, 80, -170), Plane(300, 50, -60)])
def test_a_point_radiates_alike_from_either_nodal_plane(plane):
    ray = trace_ray("P", ORIGIN, 40.0, 30.0)
    one, other = wave_of(plane, ray), wave_of(other_plane(plane), ray)
    assert np.abs(one - other).max() < 2e-3 * np.abs(one).max()


def test_a_patch_across_a_layers_boundary_is_the_sum_of_its_parts():
    crust = (*ROCK, Stratum(35.0, 8.04, 4.48, 3320.0))
    ray, plane = trace_ray("P", ORIGIN, 40.0, 30.0), Plane(7, 40, 109)
    whole, parts = (wave_of(plane, ray, 24.0, cells, crust) for cells in (1, 12))
    assert np.abs(whole - parts).max() < 0.05 * np.abs(parts).max()
