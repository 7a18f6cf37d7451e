"""Earthquakes that follow one another: each is declared, sized and alerted for itself."""

import csv
from dataclasses import replace

import pytest

from alerts.policy.decision import Level
from benchmarks import faults, real_sequences
from benchmarks.real_sequences import records, summed
from benchmarks.sequences import Truth, follow, made, matched, quake_at, trial
from processing.observations import Origin
from processing.scenario.guerrero import guerrero_drill, guerrero_posts
from processing.scenario.simulation import simulate, within_reach
from processing.scenario.sites import Post
from processing.scenario.sketch import USUAL_TIME
from tests.records import snapshots
from tests.reference import reference

GUERRERO = ("ZIIG", "PAPA", "TCPN", "CAIG", "ACAP", "SANM", "MRQL", "LAZA")
OAXACA = ("LANE", "PANG", "HUIG", "HUAM", "SLCR", "OXJM")


def national(*quakes, codes=None, gnss=True):
    """Each earthquake is its delay, latitude, longitude and magnitude."""
    rows = csv.DictReader(reference("tables/mexico_national_network.csv").read_text().splitlines())
    posts = [
        Post(row["station"], float(row["latitude"]), float(row["longitude"]), gnss)
        for row in rows
        if codes is None or row["station"] in codes
    ]
    first, *later = (
        quake_at(USUAL_TIME + delay, (latitude, longitude), size, seed)
        for seed, (delay, latitude, longitude, size) in enumerate(quakes, 11)
    )
    return simulate(first, within_reach(first, posts), 1, later=later)


def copies(*quakes):
    """A real M5.3, at each delay and magnitude."""
    reference("seismic/mx_openeew")
    return summed([(records()["20200130T064722_M5.3"], *quake) for quake in quakes])


def sizes(events):
    return [event.last.magnitude.value for event in events]


def public_s(event):
    """From the source. An M5.9 rightly has a public zone where two stations record VI."""
    sources = ((d, d.shaking.source) for d in event.sent if d.shaking)
    sent = (d for d, source in sources if source and source.level is Level.PUBLIC)
    return next((decision.time - USUAL_TIME for decision in sent), None)


@pytest.mark.parametrize("quakes", [((0, 5.3), (60, 5.9), (120, 6.6)), ((0, 5.9), (45, 6.6))])
def test_a_main_shock_after_real_foreshocks_is_alerted_as_soon_as_when_alone(quakes):
    events, (alone,) = follow(copies(*quakes)), follow(copies((0, 6.6)))
    times = [event.last.snapshot.origin.time - USUAL_TIME for event in events]
    assert times == pytest.approx([delay for delay, _ in quakes], abs=3)
    assert [public_s(event) for event in events[:-1]] == [None] * (len(quakes) - 1)
    assert public_s(events[-1]) - quakes[-1][0] <= public_s(alone) + 1
    assert sizes(events)[-2:] == pytest.approx([5.9, 6.6], abs=0.2)


@pytest.mark.parametrize("gnss", [True, False])
def test_a_great_earthquake_across_the_national_network_is_one_event(gnss):
    (event,) = follow(national((0, 14.6, -93.2, 8.6), gnss=gnss))
    size = event.last.magnitude
    assert size.value == pytest.approx(8.6, abs=0.15) if gnss else size.lower_bound


@pytest.mark.parametrize("second", [(120, 16.8, -100.0, 7.4), (150, 17.2, -101.1, 7.4)])
def test_an_aftershock_in_a_great_earthquakes_coda_has_its_own_alert_and_size(second):
    events = follow(national((0, 16.7, -99.8, 8.0), second, codes=GUERRERO))
    assert sizes(events) == pytest.approx([8.0, 7.4], abs=0.15)
    assert public_s(events[1]) - second[0] < 14
    assert events[1].last.snapshot.origin.longitude == pytest.approx(second[2], abs=0.15)


def test_a_distant_earthquake_is_not_given_a_great_ones_size():
    quakes = (0, 15.7, -95.9, 8.6), (100, 16.9, -100.5, 7.0)
    great, other = follow(national(*quakes, codes=GUERRERO + OAXACA))
    assert sizes([great, other]) == pytest.approx([8.6, 7.0], abs=0.3)
    assert max(d.threat.reach_km for d in other.sent if d.threat) == 300
    assert "XX.CAIG" not in {refusal.station for refusal in other.last.refusals}


@pytest.mark.parametrize("gap_s", [(-60, 20), (15, 30), (30, 50)])
def test_records_that_resume_amid_the_shaking_make_no_second_event(gap_s):
    drill, parts = guerrero_drill(0.0), []
    for trace in drill.traces:
        lost, back, end = (int((time - trace.start) * trace.rate_hz) for time in (*gap_s, 90))
        parts += [trace.part(0, lost)] * (lost > 0) + [trace.part(back, end)]
    assert {snapshot.event for snapshot in snapshots(replace(drill, traces=tuple(parts)))} == {1}


def test_a_sequence_does_not_depend_on_the_size_of_packets():
    whole = national((0, 16.7, -99.8, 7.0), (50, 16.8, -100.0, 7.6), codes=GUERRERO)
    brief = replace(whole, traces=tuple(t.part(0, int(150 * t.rate_hz)) for t in whole.traces))
    by_seconds = snapshots(brief, 0.37)
    assert {snapshot.event for snapshot in by_seconds} == {1, 2}
    assert by_seconds == snapshots(brief, 60.0)


@pytest.mark.parametrize("seed", [1, 6, 15])
def test_in_random_sequences_each_clear_earthquake_is_alerted_and_none_is_invented(seed):
    found = trial(made(seed))
    assert not found.extra
    rows = zip(found.quakes, found.clear, found.found, strict=True)
    for quake, event in ((q, e) for q, clear, e in rows if clear and q.magnitude >= 6):
        assert event.alerted
        if quake.magnitude >= 7:
            assert event.last.magnitude.value == pytest.approx(quake.magnitude, abs=0.3)


def test_the_origin_is_solved_again_without_a_station_that_is_in_the_wrong_place():
    true = national((0, 15.7, -95.9, 8.2), codes=OAXACA)
    moved = (replace(s, latitude=s.latitude + (s.code == "HUIG")) for s in true.stations)
    (event,) = follow(replace(true, stations=tuple(moved)))
    origin = event.last.snapshot.origin
    assert [refusal.station for refusal in event.last.refusals] == ["XX.HUIG"]
    assert origin.horizontal_error_km < 20
    assert (origin.latitude, origin.longitude) == pytest.approx((15.7, -95.9), abs=0.1)


def test_a_small_earthquake_amid_anothers_waves_is_known_by_its_front():
    first, second = (
        quake_at(USUAL_TIME + delay, place, size, 1)
        for delay, place, size in ((0, (16.5, -98.7), 5.5), (48, (17.3, -100.3), 5.0))
    )
    events = follow(simulate(first, guerrero_posts(), 1, later=[second]))
    for quake, event in zip((first, second), events, strict=True):
        assert Truth.of(quake).is_near(event, 4, 30)


def test_an_origin_beyond_the_networks_end_does_not_excuse_every_later_onset():
    found = trial(made(34))
    rows = zip(found.quakes, found.clear, found.found, strict=True)
    assert all(event for quake, clear, event in rows if clear and quake.magnitude >= 6)
    assert not found.extra


def test_real_records_summed_at_random_each_have_their_event_and_alert():
    reference("seismic/mx_openeew")
    for found in (trial(real_sequences.made(seed)) for seed in range(3)):
        assert not found.extra
        rows = zip(found.quakes, found.clear, found.found, strict=True)
        assert all(event.alerted for quake, clear, event in rows if clear and quake.magnitude >= 6)


def test_a_rupture_under_way_does_not_claim_the_receivers_that_its_s_wave_is_far_from():
    both = national((0, 16.9, -100.5, 8.3), (70, 15.7, -96.0, 8.2), codes=GUERRERO + OAXACA)
    kept = (t for t in both.traces if t.rate_hz < 10 or t.channel.split(".")[1] in GUERRERO)
    assert sizes(follow(replace(both, traces=tuple(kept)))) == pytest.approx([8.3, 8.2], abs=0.15)


def until(recording, seconds):
    counts = (int((USUAL_TIME + seconds - t.start) * t.rate_hz) for t in recording.traces)
    parts = (
        t.part(0, min(n, len(t.counts))) for t, n in zip(recording.traces, counts, strict=True)
    )
    return replace(recording, traces=tuple(parts))


@pytest.mark.parametrize(
    ("seed", "which"),
    [
        pytest.param(2064, 1, id="22 s after a foreshock, while that one's S waves spread"),
        pytest.param(2059, 2, id="as a great earthquake's P wave comes from 490 km"),
        pytest.param(2122, 2, id="where only two stations rise above the coda"),
        pytest.param(3017, 1, id="and is not placed by the S wave of that one"),
    ],
)
def test_a_large_earthquake_is_not_taken_for_an_earlier_ones_waves(seed, which):
    one = made(seed)
    quake = one.quakes[which]
    events = follow(until(one.recording, quake.origin.time - USUAL_TIME + 45), one.late_s)
    (own,), _ = matched([quake], events[-1:])
    assert own is not None
    assert quake.origin.time < own.alerted


def test_gnss_sizes_an_aftershock_once_a_great_earthquake_has_really_stopped():
    both = national((0, 16.7, -99.8, 8.6), (125, 16.8, -100.0, 7.8), codes=GUERRERO)
    assert sizes(follow(until(both, 230))) == pytest.approx([8.6, 7.8], abs=0.2)


@pytest.mark.parametrize("seed", [4108, 4111])
def test_later_earthquakes_onsets_do_not_draw_an_origin_from_the_networks_end(seed):
    one = made(seed)
    event = follow(until(one.recording, 190), one.late_s)[1]
    assert one.quakes[1].is_near(event, 5, 40)


def test_a_given_hypocentre_is_one_events_alone():
    both = national((0, 16.7, -99.8, 5.5), (35, 16.8, -100.0, 7.0), codes=GUERRERO)
    given = Origin(USUAL_TIME, 16.7, -99.8, 20.0)
    origins = {s.event: s.origin for s in snapshots(until(both, 60), origin=given)}
    assert origins[1] == given
    assert origins[2].time == pytest.approx(USUAL_TIME + 35, abs=4)


def test_a_threshold_makes_no_event_of_a_codas_picks_when_its_own_p_wave_came_later():
    reference("seismic")
    one = real_sequences.made(229)
    events = follow(until(one.recording, 112))
    assert len(events) == 2
    assert one.quakes[2].is_near(events[1], 5, 40)
    assert events[1].sent[0].time < one.quakes[2].origin.time + 11


def test_an_origin_that_is_too_near_the_shore_does_not_shut_out_the_s_waves():
    _, _, outer_rise = faults.earthquake(30)  # its nearest stations are 136 to 167 km away
    waves = follow(until(outer_rise, 80))[0].last.snapshot.first_waves
    assert [w.s_minus_p_s for w in waves[:3]] == pytest.approx([17, 19, 21], abs=1.5)


def test_a_threshold_still_confirms_a_neighbours_s_wave_in_a_coda():
    reference("seismic")
    one = real_sequences.made(227)
    second = follow(until(one.recording, 60))[1]
    assert one.quakes[1].is_near(second, 5, 50)
    assert second.alerted
