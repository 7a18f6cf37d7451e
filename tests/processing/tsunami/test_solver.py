import math
from collections import deque
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.tsunami import plain
from processing.earth.lattice import Lattice
from processing.earth.sphere import GRAVITY, KM_PER_DEGREE, distance_km, from_local_km
from processing.tsunami.results import UnstableRun
from processing.tsunami.scheme import Scheme
from processing.tsunami.solver import propagate

SAMPLE_S = 30.0


def hump(lattice, latitude, longitude, width_km):
    return np.exp(-((distance_km(latitude, longitude, *lattice.nodes()) / width_km) ** 2))


def rough_sea():
    """Deeps, shallows and islands."""
    lattice = Lattice(40.0, 10.0, 0.05, 0.06, 90, 70)
    depths = np.random.default_rng(1).choice([0.0, 20.0, 300.0, 4000.0], (30, 14))
    return lattice, np.kron(depths, np.ones((3, 5))), hump(lattice, 42, 12, 60)


def last(scheme, start, samples, threads=1):
    return deque(propagate(scheme, start, samples, threads), 1)[0]


@pytest.mark.parametrize(
    ("latitude", "longitude", "depth_m"), [(0, 0, 4000), (55, 180, 4000), (-30, -75, 1000)]
)
def test_in_a_flat_ocean_the_wave_travels_at_root_g_h_in_every_direction(
    latitude, longitude, depth_m
):
    lattice = Lattice.around(latitude, longitude, 900.0, 7.4 / KM_PER_DEGREE)
    scheme = Scheme.of(lattice, np.full((lattice.rows, lattice.columns), float(depth_m)), SAMPLE_S)
    speed = math.sqrt(GRAVITY * depth_m)
    headings, reaches = np.radians([0, 45, 90, 200, 270])[:, None], np.array([300.0, 700.0])
    places = from_local_km(
        latitude, longitude, reaches * np.sin(headings), reaches * np.cos(headings)
    )
    rows, columns = (np.round(at).astype(int) for at in lattice.index(*places))
    apart_km = distance_km(
        latitude, longitude, lattice.latitudes[rows], lattice.longitudes[columns]
    )
    start, samples = hump(lattice, latitude, longitude, 60), round(760e3 / speed / SAMPLE_S)
    levels = np.array([level[rows, columns] for level in propagate(scheme, start, samples)])
    top = levels.argmax(axis=0)[None]
    before, at, after = (np.take_along_axis(levels, top + n, 0)[0] for n in (-1, 0, 1))
    crests_s = SAMPLE_S * (top[0] + (before - after) / (before - 2 * at + after) / 2)
    assert 1e3 * np.diff(apart_km) / np.diff(crests_s) == pytest.approx(speed, rel=0.01)


def test_in_a_closed_basin_volume_is_conserved():
    lattice, depths, start = rough_sea()
    depths[[0, -1]] = depths[:, [0, -1]] = 0
    scheme = Scheme.of(lattice, depths, SAMPLE_S)
    volumes = [lattice.column_km @ level.sum(1, float) for level in propagate(scheme, start, 480)]
    assert np.abs(last(scheme, start, 480) - start * scheme.wet).max() > 0.3
    assert volumes == pytest.approx([volumes[0]] * 481, rel=1e-5)


@pytest.mark.parametrize("northward", [False, True])
def test_open_edges_reflect_under_five_per_cent_at_normal_incidence(northward):
    step, shape = 7.4 / KM_PER_DEGREE, (5, 200)
    depths = np.full(shape, 4000.0)
    depths[[0, -1]] = 0
    start = np.broadcast_to(np.exp(-((7.4 * (np.arange(200) - 100) / 50) ** 2)), shape)
    if northward:
        depths, start = depths.T, start.T
    lattice = Lattice(-step * len(depths) / 2, 0.0, step, step, *depths.shape)
    # Each half of the ridge, 0.5 m high, has left by then, and its echo is on the way back.
    echo = last(Scheme.of(lattice, depths, SAMPLE_S), start, round(1100e3 / 198 / SAMPLE_S))
    assert 0 < np.abs(echo).max() < 0.05 * 0.5


def test_threads_change_nothing_and_plain_numpy_agrees():
    lattice, depths, start = rough_sea()
    scheme = Scheme.of(lattice, depths, SAMPLE_S)
    alone = last(scheme, start, 100)
    assert np.array_equal(alone, last(scheme, start, 100, threads=3))
    assert alone == pytest.approx(plain(scheme, start, 100), abs=1e-5)


@pytest.mark.parametrize("samples", [3, 100])
def test_an_unstable_run_is_detected_before_its_last_level_is_given(samples):
    lattice, depths, start = rough_sea()
    scheme = Scheme.of(lattice, depths, SAMPLE_S)
    too_long = replace(scheme, east=3 * scheme.east, north=3 * scheme.north)
    given = []
    with pytest.raises(UnstableRun):
        given.extend(1 for _ in propagate(too_long, start, samples))
    assert len(given) <= min(samples, 20)


def channel_speed(depth_m, wavelength_km, ocean):
    """From the swinging of a standing wave, in a closed channel along the equator."""
    step, columns = 18.5 / KM_PER_DEGREE, round(4 * wavelength_km / 18.5)
    lattice = Lattice(-step, 170.0, step, step, 3, columns + 2)
    depths = np.pad(np.full((1, columns), float(depth_m)), 1)
    start = np.pad(np.cos(8 * np.pi * (np.arange(columns) + 0.5) / columns)[None], 1)
    scheme = Scheme.of(lattice, depths, SAMPLE_S, ocean=ocean)
    swing = np.array([level[1, 1] for level in propagate(scheme, start, 1000)], float)
    turn = np.arccos(swing[1:-1] @ (swing[2:] + swing[:-2]) / (2 * swing[1:-1] @ swing[1:-1]))
    return turn / SAMPLE_S * (18.5e3 * columns / 4) / (2 * np.pi)


def test_across_an_ocean_long_waves_are_a_per_cent_late_and_short_ones_later():
    """Watada et al. 2014 measured 1 to 2% at periods of an hour; Airy's law gives the rest."""
    long = channel_speed(4000, 740, ocean=True)
    assert 0.01 < 1 - long / math.sqrt(GRAVITY * 4000) < 0.02
    kh = 2 * math.pi * 4 / 185
    airy = math.sqrt(math.tanh(kh) / kh)
    assert channel_speed(4000, 185, ocean=True) / long == pytest.approx(airy, abs=0.005)
    plain_ratio = channel_speed(4000, 185, ocean=False) / channel_speed(4000, 740, ocean=False)
    assert plain_ratio < airy - 0.008


@pytest.mark.parametrize("latitude", [45, -45])
def test_on_a_turning_earth_a_wave_keeps_the_coast_on_its_right_in_the_north(latitude):
    lattice = Lattice(latitude - 3.0, 160.0, 0.2, 0.28, 31, 160)
    depths = np.full((31, 160), 1000.0)
    depths[[0, -1]] = depths[:, 0] = 0
    start = np.broadcast_to(np.exp(-((np.arange(160) / 60) ** 2)), depths.shape)

    def south_over_north(ocean):
        scheme = Scheme.of(lattice, depths, SAMPLE_S, ocean=ocean)
        crests = np.max([level[[1, -2], 100] for level in propagate(scheme, start, 900)], axis=0)
        return crests[0] / crests[1]

    # Kelvin's wave falls off over √(gh)/f, which is 960 km, and the channel is 620 km wide.
    assert math.log(south_over_north(True) / south_over_north(False)) == pytest.approx(
        math.copysign(620 / 960, latitude), rel=0.25
    )


def test_an_ocean_keeps_its_volume_and_gains_no_energy_even_by_the_pole():
    _, depths, _ = rough_sea()
    lattice = Lattice(50.0, 170.0, 0.3, 0.3, 90, 70)
    depths[[0, -1]] = depths[:, [0, -1]] = 0
    depths[depths == 4000] = 9000
    scheme, start = Scheme.of(lattice, depths, SAMPLE_S, ocean=True), hump(lattice, 65, 180, 200)
    first, later = start * scheme.wet, last(scheme, start, 5760)
    assert scheme.steps_a_sample == 1
    assert lattice.column_km @ later.sum(1) == pytest.approx(lattice.column_km @ first.sum(1), 1e-3)
    assert (later**2).sum() < (first**2).sum()
    assert last(scheme, start, 100, 3) == pytest.approx(last(scheme, start, 100), abs=1e-6)
