from collections import Counter
from functools import cache

import numpy as np
import pytest

from processing.earth.ellipsoid import centred_m, local_axes
from processing.gnss import LIGHT_M_S
from processing.positioning.epochs import State
from processing.positioning.streaming import StreamSky, StreamSolver
from processing.settings import Settings
from processing.times import parse_time
from tests import rtcm
from tests.reference import reference

POINT = centred_m(16.8, -99.9, 30.0)
# A GPS week ends a minute in.
START = parse_time("2024-06-01T23:59")
TIMES = START + np.arange(150.0)
MOVED = np.outer(np.clip((TIMES - TIMES[50]) / 20, 0, 1), [0.6, -0.3, 0.1])
ORBITS = rtcm.ephemerides(START)


@cache
def signals():
    return rtcm.simulated_signals(POINT, TIMES, MOVED)


def stream(change=lambda n, seen: seen, flags=lambda n: {}):
    return [
        rtcm.observations(time, change(n, dict(seen)), **flags(n))
        for n, (time, seen) in enumerate(zip(TIMES, signals(), strict=True))
    ]


def solved(pieces, first=ORBITS, **options):
    solver = StreamSolver(StreamSky(), Settings(), **options)
    return [epoch for piece in (first, *pieces) for epoch in solver.feed(piece, START)]


def error_m(epochs, moved=MOVED):
    usable = [epoch for epoch in epochs if epoch.state.is_usable]
    rows = [round(epoch.time + 18 - START) for epoch in usable]
    return np.abs(np.array([epoch.moved_m for epoch in usable]) - moved[rows])[:, :2].max()


def unusable(epochs):
    return {round(e.time + 18 - START): e.state for e in epochs[1:] if not e.state.is_usable}


def test_a_fixed_station_drifts_under_ten_centimetres_in_any_two_minutes():
    content = reference("live_gnss/str2_msm4/week-rollover-STR24.rtcm3").read_bytes()
    solver = StreamSolver(StreamSky(), Settings())
    epochs = solver.feed(content, parse_time("2018-07-14"))
    assert [e.time for e in epochs] == list(parse_time("2018-07-14T23:49:51") + np.arange(1134))
    assert {epoch.state for epoch in epochs[2:]} == {State.SOLVED}
    moved = np.array([epoch.moved_m[:2] for epoch in epochs[2:]])
    assert max(np.hypot(*(moved[n:] - moved[:-n]).T).max() for n in range(1, 121)) < 0.10
    assert centred_m(*solver.place) == pytest.approx([-4467074.358, 2683011.904, -3667008.285])
    assert solver._reader.framer.skipped == 208
    steps = np.diff([epoch.moved_m for epoch in epochs[2:]], axis=0)
    ratios = steps.std(axis=0) / np.median([epoch.sigma_m for epoch in epochs[2:]], axis=0)
    assert ((ratios > 0.5) & (ratios < 2)).all()


def test_the_drift_of_a_long_outage_is_no_step_but_an_earthquake_in_it_is():
    content = reference("live_gnss/str2_msm4/week-rollover-STR24.rtcm3").read_bytes()
    solver = StreamSolver(StreamSky(), Settings())
    solver.feed(content[:340_000], parse_time("2018-07-14"))
    solver.reconnected()
    after = solver.feed(content[570_000:580_000], parse_time("2018-07-14"))
    # The epoch that the connection broke in is given first.
    last, first, *_ = (epoch for epoch in after if epoch.state.is_usable)
    assert (first.time - last.time > 180, first.moved_m) == (True, last.moved_m)
    assert first.resumed
    times = START + np.arange(170.0)
    moved = np.outer(times > START + 100, [0.15, 0, 0])
    pieces = rtcm.simulated_stream(POINT, times, moved, 0, 999)
    assert error_m(solved(pieces[:70] + pieces[165:]), moved) < 0.02


def test_an_offset_is_followed_with_no_position_message_and_each_epoch_comes_at_once():
    solver = StreamSolver(StreamSky(), Settings(), start_m=(1.0, 2.0, 3.0))
    solver.feed(ORBITS, START)
    given = [solver.feed(piece, START) for piece in stream()]
    assert [[epoch.time for epoch in each] for each in given] == [[t - 18] for t in TIMES]
    assert error_m([epoch for (epoch,) in given], MOVED + np.array([1, 2, 3])) < 0.02
    assert np.linalg.norm(centred_m(*solver.place) - POINT) < 1.5


def test_the_result_does_not_depend_on_how_the_bytes_are_cut_or_on_text_among_them():
    pieces = stream()[:20]
    noisy = b"$GPGGA,\xd3\x00\x05,noise\r\n".join(pieces)
    assert solved(noisy[n : n + 7] for n in range(0, len(noisy), 7))[1:] == solved(pieces)[1:]


def test_five_epochs_a_second_keep_their_times():
    times = START + np.arange(30) / 5
    epochs = solved(rtcm.simulated_stream(POINT, times, np.zeros((30, 3))))
    assert [e.time for e in epochs if e.state.is_usable] == list((times[1:] - 18).round(3))


def test_ephemerides_of_another_mountpoint_serve_every_station():
    sky, pieces = StreamSky(), stream()
    station, orbits = StreamSolver(sky, Settings()), StreamSolver(sky, Settings())
    (epoch,) = station.feed(pieces[0], START)
    assert (epoch.state, np.isnan(epoch.moved_m).all()) == (State.NO_EPHEMERIDES, True)
    assert "1019" in str(epoch.state.reason)
    assert orbits.feed(ORBITS, START) == []
    assert station.feed(pieces[1] + pieces[2], START)[-1].state is State.SOLVED


@pytest.mark.parametrize(
    "orbits",
    [rtcm.ephemerides(START - 14 * 86400), ORBITS + rtcm.ephemerides(START, health=1)],
    ids=["weeks old", "since unhealthy"],
)
def test_unfit_ephemerides_are_not_used(orbits):
    assert {epoch.state for epoch in solved(stream()[:3], orbits)} == {State.NO_EPHEMERIDES}


def test_new_ephemerides_that_differ_by_metres_make_no_step():
    pieces = stream()
    pieces[100] += b"".join(
        rtcm.frame(rtcm.ephemeris(name, START + 240, issue=2, clock_m=n % 5))
        for n, name in enumerate(rtcm.SATELLITES)
    )
    epochs = solved(pieces)
    assert (unusable(epochs), error_m(epochs) < 0.02) == ({}, True)


@pytest.mark.parametrize("cycles", [(1, 0), (1, 1), (77, 60)], ids=str)
def test_a_slip_that_is_not_flagged_moves_nothing(cycles):
    name = min(signals()[0])

    def slip(n, seen):
        return seen | {name: seen[name] + (n >= 60) * np.multiply([0, 0, *cycles], 0.1903) * ratio}

    ratio = np.array([1, 1, 1, 77 / 60])
    assert error_m(solved(stream(slip))) < 0.02


@pytest.mark.parametrize("flags", [{"lock": 5}, {"half": 1}], ids=str)
def test_a_receiver_that_restarts_its_phases_makes_no_step(flags):
    def restarted(n, seen):
        return {
            k: v + (n >= 100) * 0.01 * int(k[1:]) * np.array([0, 0, 1, 1]) for k, v in seen.items()
        }

    epochs = solved(stream(restarted, lambda n: flags if n >= 100 else {}))
    assert unusable(epochs) == {100: State.LOST_LOCK}
    assert [n for n, epoch in enumerate(epochs) if epoch.resumed] == [101]
    assert error_m(epochs) < 0.02


def test_motion_is_kept_across_a_lost_connection_few_satellites_and_a_wild_epoch():
    def spoilt(n, seen):
        if n == 65:
            return {name: values + 0.5 * (int(name[1:]) % 7) for name, values in seen.items()}
        return dict(list(seen.items())[:4]) if n == 62 else seen

    pieces, solver = stream(spoilt), StreamSolver(StreamSky(), Settings())
    epochs = solver.feed(ORBITS + b"".join(pieces[:52]) + pieces[52][:40], START)
    solver.reconnected()
    epochs += solver.feed(b"".join(pieces[48:50] + pieces[60:]), START)
    assert unusable(epochs) == {62: State.FEW_SATELLITES, 65: State.INCONSISTENT}
    assert (len(epochs), error_m(epochs) < 0.02) == (142, True)


def test_one_epoch_with_a_wild_time_does_not_stop_the_station():
    pieces = stream()
    pieces[30] = rtcm.observations(TIMES[30] + 40000, signals()[30])
    epochs = solved(pieces)
    assert sum(epoch.state.is_usable for epoch in epochs) >= 147
    assert error_m(epochs) < 0.02


def test_a_wrong_stated_position_is_not_believed():
    epochs = solved(stream(), ORBITS + rtcm.frame(rtcm.position_message(POINT + 40)))
    assert error_m(epochs) < 0.02


def test_metres_of_offset_leave_no_drift_behind():
    times = START + np.arange(500.0)
    moved = np.outer(np.clip((times - times[60]) / 40, 0, 1), [5.0, -2.0, -1.0])
    assert error_m(solved(rtcm.simulated_stream(POINT, times, moved, 0, 999)), moved) < 0.02


def test_a_position_surveyed_anew_after_an_earthquake_does_not_count_it_twice():
    moved = MOVED * 4
    pieces, solver = (
        rtcm.simulated_stream(POINT, TIMES, moved, 0, 999),
        StreamSolver(StreamSky(), Settings()),
    )
    surveyed = POINT + moved[-1] @ local_axes(POINT)
    pieces[100] += rtcm.frame(rtcm.position_message(surveyed))
    assert error_m(solver.feed(b"".join(pieces), START), moved) < 0.01
    assert centred_m(*solver.place) == pytest.approx(surveyed, abs=0.001)


def test_a_mountpoint_that_changes_its_antenna_makes_no_motion():
    still, elsewhere = np.zeros((75, 3)), centred_m(16.81, -99.9, 30.0)
    pieces = rtcm.simulated_stream(POINT, TIMES[:75], still)
    epochs = solved(pieces + rtcm.simulated_stream(elsewhere, TIMES[75:], still))
    assert error_m(epochs, 0 * MOVED) < 0.02
    assert epochs[-1].state is State.SOLVED


def test_a_solution_that_drifts_is_set_aside_until_it_mends():
    times, still = START + np.arange(260.0), np.zeros((260, 3))

    def racing(name, states):
        rate = 0.004 * (int(name[1:]) * 7 % 5 - 2)
        return states[0], states[1] + rate * np.minimum(times - START, 120) / LIGHT_M_S

    seen = rtcm.simulated_signals(POINT, times, still, faults=racing)
    states = [epoch.state for epoch in solved(map(rtcm.observations, times, seen))]
    assert set(states[62:180]) == {State.DRIFTING}
    assert set(states[182:]) == {State.SOLVED}


@cache
def faulty_sky():
    """Clocks that wander, orbits that stray, and the corrections of each for each epoch."""
    times, random, sky = START + np.arange(300.0), np.random.default_rng(1), rtcm.orbits_at(START)
    faults = {}
    for name in rtcm.SATELLITES:
        rates = random.normal(0, 4e-4, 3)
        orbit = random.normal(0, 1, 3) + np.outer(times - START, rates)
        clock = np.cumsum(random.normal(random.normal(0, 4e-4), 0.001, 300))
        faults[name] = np.column_stack([orbit, np.tile(rates, (300, 1)), clock])

    def true_states(name, states):
        later, earlier = (sky.states(name, times, np.full(300, s), times)[0] for s in (0, 0.1))
        along = later - earlier
        across = np.cross(later, along)
        axes = np.array([np.cross(along, across), along, across])
        axes /= np.linalg.norm(axes, axis=2, keepdims=True)
        shift = np.einsum("na,anx->nx", faults[name][:, :3], axes)
        return states[0] - shift, states[1] + faults[name][:, 6] / LIGHT_M_S

    moved = np.outer(np.clip((times - times[100]) / 20, 0, 1), [0.6, -0.3, 0.1])
    seen = rtcm.simulated_signals(POINT, times, moved, faults=true_states)
    return list(map(rtcm.observations, times, seen)), faults, moved


def corrected_stream(until=300, late=0, shift=lambda n, name: 0.0, **options):
    pieces, faults, _ = faulty_sky()
    pieces = [rtcm.frame(rtcm.position_message(POINT)) + pieces[0], *pieces[1:]]
    for n in range(0, until - late, 5):
        values = {k: v[n] + shift(n, k) * (np.arange(7) == 6) for k, v in faults.items()}
        told = (rtcm.corrections(system, START + n, values, **options) for system in "GE")
        pieces[n + late] = b"".join(map(rtcm.frame, told)) + pieces[n + late]
    return pieces


@pytest.mark.parametrize("options", [{}, {"igs": True}, {"late": 8}], ids=str)
def test_corrections_remove_the_drift_of_orbits_and_clocks_and_keep_the_offset(options):
    moved, epochs = faulty_sky()[2], solved(corrected_stream(**options))
    assert error_m(solved(corrected_stream(until=0)), moved) > 0.06
    assert error_m(epochs, moved) < 0.02
    assert {(epoch.state, epoch.corrected) for epoch in epochs[10:]} == {(State.SOLVED, True)}


def test_a_provider_that_resets_its_clocks_makes_no_step():
    one = min(signals()[0])

    def reset(n, name):
        return 0.1 * (n >= 150 and name[0] == "G") + 3.0 * (n >= 200 and name == one)

    assert error_m(solved(corrected_stream(shift=reset)), faulty_sky()[2]) < 0.02


def test_a_correction_that_jumps_is_let_in_slowly():
    def jump(n, name):
        return 0.05 * (n >= 150) * (int(name[1:]) % 3 - 1)

    moved = np.array([epoch.moved_m for epoch in solved(corrected_stream(shift=jump))])
    shift = moved - [epoch.moved_m for epoch in solved(corrected_stream())]
    assert np.linalg.norm(np.diff(shift[1:], axis=0), axis=1).max() < 0.004
    assert np.linalg.norm(shift[175]) > 0.015


def test_a_second_provider_is_not_mixed_in():
    others = corrected_stream(late=1, shift=lambda n, name: 0.01 * int(name[1:]), provider=2)
    pieces = [b + a for a, b in zip(others, corrected_stream(), strict=True)]
    assert solved(pieces)[1:] == solved(corrected_stream())[1:]


def test_corrections_of_another_ephemeris_are_not_applied():
    assert not any(epoch.corrected for epoch in solved(corrected_stream(issue=2)[:20]))


def test_each_epoch_says_that_corrections_are_lost_and_there_is_no_step():
    epochs = solved(corrected_stream(until=150))
    assert Counter((epoch.state, epoch.corrected) for epoch in epochs[1:]) == {
        (State.SOLVED, True): 235,
        (State.CORRECTIONS_LOST, False): 64,
    }
    assert np.abs(np.diff([epoch.moved_m[:2] for epoch in epochs[150:]], axis=0)).max() < 0.015
