"""With no GNSS a magnitude saturates, and the length of the shaking says what it could be."""

from dataclasses import replace

import numpy as np
import pytest

from alerts.policy.rules import would_issue
from benchmarks import real_sequences
from benchmarks.sequences import follow
from processing.inputs.reading import read_inputs
from processing.magnitude.duration import bounded, strong_shaking
from processing.monitor.revision import revise
from processing.observations import Origin, Shaking, Snapshot
from processing.scenario.guerrero import guerrero_drill
from processing.settings import Settings
from processing.shaking.rock import rock_pga_cm_s2
from processing.solutions import Magnitude, MagnitudeType
from tests.processing.monitor.test_sequences import GUERRERO, copies, national
from tests.records import snapshots
from tests.reference import reference


def threats(recording, until_s=100):
    """When the threat first reached each distance, in seconds after the origin."""
    taken = [s for s in snapshots(recording) if s.event == 1 and s.time - s.origin.time < until_s]
    revisions = [revise(replace(s, picks=()), Settings()) for s in taken]
    sent = [d for d in would_issue(revisions, Settings(), ()) if d.threat]
    return {d.threat.reach_km: d.time - d.origin.time for d in reversed(sent)}


def real(*names):
    return read_inputs([reference(f"seismic/{name}") for name in names]).recording()


def test_great_earthquakes_on_accelerometers_alone_threaten_the_region_within_90_s():
    drill = guerrero_drill(0.0)
    drill = replace(drill, traces=tuple(t for t in drill.traces if ".HN" in t.channel))
    for recording in drill, national((0, 14.6, -93.2, 8.6), gnss=False):
        reached = threats(recording)
        assert reached[1000] < 75
        assert reached[2000] < 90


def test_kaikoura_threatens_the_wider_coast_and_stays_a_lower_bound():
    recording = real("sm_kaikoura_2016/records.mseed", "sm_kaikoura_2016/stations.csv")
    assert threats(recording)[1000] < 70
    (event,) = follow(recording)
    assert event.last.magnitude.lower_bound
    assert event.last.magnitude.could_be == pytest.approx(7.8, abs=0.3)
    assert not event.last.refusals


def test_a_magnitude_7_on_accelerometers_alone_threatens_only_its_own_coast():
    assert set(threats(national((0, 16.7, -99.8, 7.2), codes=GUERRERO, gnss=False), 200)) == {300}


def test_a_moderate_earthquake_ends_with_a_magnitude():
    ridgecrest = real("sm_ridgecrest_2019/waveforms.mseed", "sm_ridgecrest_2019/stations.xml")
    for recording, truth in (copies((0, 6.3)), 6.3), (ridgecrest, 7.1):
        size = max((e.last.magnitude for e in follow(recording)), key=lambda m: m.value)
        assert (size.lower_bound, size.could_be) == (False, None)
        assert size.value == pytest.approx(truth, abs=0.2)


def felt(value, lasted_s, shakes_as):
    origin = Origin(0.0, 0.0, 0.0, 20.0)
    pga = rock_pga_cm_s2(shakes_as, 113.0) / 100
    shaking = tuple(Shaking(str(n), 1.0, 0.0, pga, s, True) for n, s in enumerate(lasted_s))
    snapshot = Snapshot(1, 1, 200.0, 20.0, origin, (), shaking=shaking)
    return bounded(Magnitude(MagnitudeType.PD, value, 0.3, 3, True), snapshot, (), Settings())


def test_neither_one_ringing_site_nor_long_weak_shaking_makes_a_great_earthquake():
    assert felt(7.0, [60, 60, 60], 8.0).could_be > 7.9
    assert felt(7.0, [60, 15, 15], 8.0).could_be is None
    assert felt(6.6, [60, 60, 60], 6.0).could_be < 7.6
    assert felt(6.1, [60, 60, 60], 8.0).could_be is None


def test_shaking_is_not_over_where_its_record_stops_and_an_aftershock_does_not_lengthen_it():
    shock, calm = np.full(10, 1.0), np.full(15, 0.1)
    assert strong_shaking(np.r_[shock, np.zeros(30)], 0.01) == (10, False)
    assert strong_shaking(np.r_[shock, calm, 0.8 * shock], 0.01) == (11, True)
    assert strong_shaking(shock, 0.5) == (None, False)


def test_spectra_do_not_take_a_unit_off_a_strong_short_earthquake():
    reference("seismic/mx_openeew")
    first = follow(real_sequences.made(105).recording)[0]
    assert first.last.magnitude.value == pytest.approx(7.0, abs=0.4)
