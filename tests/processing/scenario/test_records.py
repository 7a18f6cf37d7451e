from dataclasses import replace

import numpy as np
import pytest
from cutde.halfspace import disp_free
from obspy.geodetics import locations2degrees
from obspy.taup import TauPyModel

from processing.earth.sphere import from_local_km
from processing.rupture.kinematic.assessing import assess
from processing.rupture.kinematic.results import Data
from processing.rupture.kinematic.traces import Path
from processing.scenario.distant import distant_posts, simulate_distant
from processing.scenario.making import make_scenario
from processing.scenario.placing import place
from processing.scenario.simulation import simulate, static_offsets
from processing.scenario.sites import Post, posts_at
from processing.scenario.sketch import Sketch
from processing.scenario.source import earthquake
from processing.settings import Settings
from processing.solutions import Plane
from processing.stations import Channel, Quantity, Station

QUAKE = earthquake(place(Sketch((16.6, -99.7), 7.8)), 2)
COAST, INLAND = Post("COAST", 16.85, -99.85), Post("LAND", 17.6, -99.5)
FAR = Post("FAR", 64.9, -147.8)


def counts(recording, name):
    return np.array([t.counts for t in recording.traces if name in t.channel], float)


def test_offsets_are_those_that_cutde_gives_for_the_slip():
    sketch = Sketch((0.0, 10.0), 7.5, plane=Plane(0, 20, 90), depth_km=20)
    quake, east_north = earthquake(place(sketch), 1), (25.0, 14.0)
    post = Post("A", *map(float, from_local_km(*quake.mesh.centre, *east_north)))
    down = np.array([np.cos(np.radians(20)), 0, -np.sin(np.radians(20))])
    triangles = []
    for east, north, depth, _, _, length, width in quake.mesh.faults:
        a, b, c, d = (
            np.array([east, north + s * length / 2, -depth]) + t * width / 2 * down
            for s, t in ((-1, -1), (1, -1), (1, 1), (-1, 1))
        )
        triangles += [(a, c, b), (a, d, c)]
    slips = np.outer(np.repeat(quake.slip_m, 2), [0, 1, 0])
    theirs = disp_free(np.array([[*east_north, 0.0]]), np.array(triangles), slips, 0.25)[0]
    (ours,) = static_offsets(quake, [post], 0, noise=0)
    assert (ours.east_m, ours.north_m, ours.up_m) == pytest.approx(theirs, abs=2e-3)
    assert ours.east_m < -0.1


def test_gnss_settles_on_the_offsets_and_has_no_noise_if_none_is_asked_for():
    recording = simulate(QUAKE, [COAST, INLAND], 1, noise=0)
    for offset in static_offsets(QUAKE, [COAST, INLAND], 1, noise=0):
        metres = counts(recording, f"{offset.station}..LY") / 1e4
        assert metres[:, -1] == pytest.approx(
            (offset.east_m, offset.north_m, offset.up_m), abs=2e-3
        )
        assert not metres[:, :60].any()


def test_a_change_to_the_network_leaves_the_other_stations_records_alone():
    both = simulate(QUAKE, [INLAND, COAST], 1)
    alone = simulate(QUAKE, [replace(COAST, accelerometer=False)], 1)
    assert np.array_equal(counts(both, "COAST..LY"), counts(alone, "COAST..LY"))
    assert [trace.channel[-3:] for trace in alone.traces] == ["LYE", "LYN", "LYZ"]


def test_the_records_of_a_great_earthquake_last_until_it_is_over():
    great = earthquake(place(Sketch((-36.0, -73.0), 9.3, start=0.0)), 1)
    metres = counts(simulate(great, [Post("A", -33.0, -71.6)], 1, noise=0), "LY") / 1e4
    assert metres.shape[1] > 60 + great.end_s > 360
    assert np.ptp(metres[:, -10:], axis=1).max() < 0.02 < 1 < np.abs(metres[:, -1]).max()


def test_teleseismic_p_and_sh_come_when_taup_says_and_stand_above_microseisms():
    origin = QUAKE.source.origin
    degrees = locations2degrees(origin.latitude, origin.longitude, FAR.latitude, FAR.longitude)
    p, s = (
        TauPyModel("ak135").get_travel_times(origin.depth_km, degrees, [phase])[0].time
        for phase in "PS"
    )
    clean = np.abs(counts(simulate_distant(QUAKE, [FAR], 1, noise=0), "BH"))
    assert np.argmax(clean[2] > 0.02 * clean[2].max()) / 10 == pytest.approx(p, abs=3)
    late = np.hypot(*clean[:2, round(10 * (s - 60)) :])
    assert np.argmax(late > 0.02 * late.max()) / 10 == pytest.approx(60, abs=5)
    noisy = counts(simulate_distant(QUAKE, [FAR], 1), "BHZ")[0] / 1e9
    before = noisy[: round(10 * (p - 20))]
    assert 2e-7 < before.std() < 8e-7 < np.abs(noisy).max() / 10
    assert 4 < len(before) / 10 / np.abs(np.fft.rfft(before)).argmax() < 10


def test_the_ringing_before_a_clean_p_wave_is_not_picked_as_its_onset():
    quake = earthquake(place(Sketch((16.25, -99.1), 6.5)), 0)
    clean = simulate_distant(quake, distant_posts(quake.source.origin, [])[::6], 0, noise=0)
    fits = assess(quake.model(), Data(clean.stations, clean.traces, ()), Settings()).waves
    assert [fit.shift_s for fit in fits[:8]] == pytest.approx([0] * 8, abs=0.3)
    assert min(fit.variance_reduction for fit in fits) > 0.95


def test_surface_waves_come_at_their_speeds_and_are_those_of_the_true_slip():
    made = simulate_distant(QUAKE, [FAR], 1, noise=0.1)
    path = Path.of(QUAKE.source.origin, made.stations[0])
    peak_s = np.abs(counts(made, "BHZ")[0].cumsum()).argmax() / 10
    assert 3.4 < path.distance_km / peak_s < 4.0
    _, surface = assess(QUAKE.model(), Data(made.stations, made.traces), Settings()).groups
    assert [fit.component for fit in surface.fits] == ["Rayleigh", "Love"]
    assert surface.variance_reduction > 0.95


def test_imagined_stations_surround_the_earthquake_unless_the_network_has_its_own():
    origin = QUAKE.source.origin
    imagined = distant_posts(origin, [COAST])
    degrees = [
        locations2degrees(origin.latitude, origin.longitude, p.latitude, p.longitude)
        for p in imagined
    ]
    assert len(imagined) >= 20
    assert 29.5 < min(degrees) < max(degrees) < 90.5
    assert distant_posts(origin, [COAST, FAR]) == (FAR,)


def test_a_station_that_cannot_be_simulated_is_named_and_one_switched_off_is_not():
    posts = [COAST, replace(INLAND, enabled=False), Post("TEXAS", 32.0, -97.0)]
    scenario = make_scenario(QUAKE.source, posts, 2, teleseismic=False)
    assert [station.code for station in scenario.local.stations] == ["COAST"]
    assert [str(remark)[-8:] for remark in scenario.remarks] == [": TEXAS."]


def test_stations_keep_their_sensors_and_get_codes_that_miniseed_holds():
    gnss = (Channel("LYZ", Quantity.DISPLACEMENT, 1.0),)
    stations = [Station("Acapulco 1", 1, 2), Station("acapulco-2", 3, 4, channels=gnss)]
    assert posts_at(stations) == (Post("ACAPU", 1, 2), Post("ACAP2", 3, 4, accelerometer=False))
