import numpy as np
import pytest

from processing.earth.sphere import distance_km
from processing.monitor.analysis import final_snapshots
from processing.monitor.revision import revise
from processing.scenario.guerrero import (
    GUERRERO_SEED,
    guerrero_drill,
    guerrero_offsets,
    guerrero_source,
)
from processing.scenario.source import earthquake
from processing.settings import Settings
from processing.shaking.rock import rock_pga_cm_s2

ORIGIN_TIME = 1_700_000_000.0
SOURCE = guerrero_source(ORIGIN_TIME)
QUAKE = earthquake(SOURCE, GUERRERO_SEED)
SITES = {site.station: site for site in guerrero_offsets()}


@pytest.fixture(scope="module")
def drill():
    return guerrero_drill(ORIGIN_TIME)


def motion(drill, code, band):
    """East, north and up in SI units, less the accelerometer's bias."""
    station = next(s for s in drill.stations if s.code == code)
    counts = np.array([t.counts for t in drill.traces if f".{code}..{band}" in t.channel], float)
    if band == "HN":
        counts -= counts[:, :6000].mean(axis=1, keepdims=True)
    return counts / station.channel("", band + "Z", ORIGIN_TIME).counts_per_unit


def hypocentral_km(site):
    origin = SOURCE.origin
    along = distance_km(origin.latitude, origin.longitude, site.latitude, site.longitude)
    return np.hypot(along, origin.depth_km)


def test_twenty_stations_record_integer_counts_from_a_minute_before(drill):
    assert (len(drill.stations), len(drill.traces)) == (20, 120)
    assert {(t.start, t.end, t.counts.dtype.kind) for t in drill.traces} == {
        (ORIGIN_TIME - 60, ORIGIN_TIME + 180, "i")
    }


def test_the_seed_alone_decides_the_samples(drill):
    later, other = guerrero_drill(ORIGIN_TIME + 500), guerrero_drill(ORIGIN_TIME, seed=1)
    assert np.array_equal(later.traces[-1].counts, drill.traces[-1].counts)
    assert not np.array_equal(other.traces[-1].counts, drill.traces[-1].counts)


def test_the_rupture_runs_north_west_for_seventy_seconds():
    last = QUAKE.patches[np.argmax(QUAKE.delay_s)]
    assert QUAKE.delay_s.max() == pytest.approx(70, abs=2)
    assert last.longitude < SOURCE.origin.longitude - 1
    assert last.latitude > SOURCE.origin.latitude + 0.5
    assert min(patch.depth_km for patch in QUAKE.patches) > 0


def test_the_preset_has_the_moment_and_slip_of_the_study():
    assert QUAKE.model().moment_nm == pytest.approx(2.48e21, rel=0.02)
    assert QUAKE.slip_m.mean() == pytest.approx(4.07, rel=0.05)
    assert QUAKE.slip_m.max() == pytest.approx(9.18, rel=0.15)


def test_the_presets_own_offsets_resemble_the_published_ones():
    published = np.array([(s.east_m, s.north_m, s.up_m) for s in SITES.values()])
    ours = np.array(
        [QUAKE.offsets_by_cell_m(s.latitude, s.longitude).sum(axis=1) for s in SITES.values()]
    )
    assert ((ours - published) ** 2).sum() < 0.2 * (published**2).sum()


def test_gnss_settles_on_the_published_offsets_through_a_centimetre_of_noise(drill):
    for code, site in SITES.items():
        final = motion(drill, code, "LY")[:, -15:].mean(axis=1)
        assert final == pytest.approx([site.east_m, site.north_m, site.up_m], abs=0.05)
    quiet = np.array([motion(drill, code, "LY")[0, :60] for code in SITES])
    assert 0.006 < quiet.std() < 0.012
    assert np.corrcoef(quiet[:, 1:].ravel(), quiet[:, :-1].ravel())[0, 1] > 0.6


def test_shaking_starts_with_a_weak_vertical_p_wave_on_time(drill):
    for code, site in SITES.items():
        shaking = motion(drill, code, "HN")
        onset = np.argmax(np.abs(shaking[2]) > 0.0015)
        assert onset / 100 - 60 - hypocentral_km(site) / 6.3 == pytest.approx(0.3, abs=0.32)
        east, north, up = shaking[:, onset : onset + 400].std(axis=1)
        assert max(east, north) < up < np.abs(shaking).max() / 10


def test_peak_acceleration_follows_arroyo(drill):
    for code, site in SITES.items():
        expected = (
            rock_pga_cm_s2(8.2, QUAKE.distances_km(site.latitude, site.longitude).min()) / 100
        )
        assert 0.7 < np.abs(motion(drill, code, "HN")[:2]).max() / expected < 1.6


@pytest.mark.parametrize("code", ["ARIG", "PLIG", "PNIG", "TLIG"])
def test_peak_displacement_away_from_the_fault_follows_melgar(drill, code):
    peak_cm = 100 * np.linalg.norm(motion(drill, code, "LY"), axis=0).max()
    magnitude = (np.log10(peak_cm) + 4.434) / (
        1.047 - 0.138 * np.log10(hypocentral_km(SITES[code]))
    )
    assert magnitude == pytest.approx(8.2, abs=0.25)


def test_acceleration_integrates_to_the_gnss_record(drill):
    twice = motion(drill, "ACAP", "HN")[1, 6000:].cumsum().cumsum()[::100] / 100**2
    gnss = motion(drill, "ACAP", "LY")[1, 60:]
    assert gnss[70] < -4
    assert np.abs(twice - gnss)[:71].max() < 0.06


def test_the_engine_finds_one_event_of_the_right_size(drill):
    (snapshot,), _ = final_snapshots(drill.stations, drill.traces, Settings())
    assert snapshot.declared - ORIGIN_TIME < 25
    assert revise(snapshot, Settings()).magnitude.value == pytest.approx(8.2, abs=0.2)
