from dataclasses import replace

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from benchmarks.kinematic import (
    NEAR_FIELD,
    both_fits,
    both_surface_fits,
    guerrero_recoveries,
    illapel_study,
)
from processing.errors import InputError
from processing.rupture.kinematic import kernels, layout
from processing.rupture.kinematic.fault import lay_fault
from processing.rupture.kinematic.frame import THINNING
from processing.rupture.kinematic.inversion import invert_kinematic
from processing.rupture.kinematic.limits import check_work
from processing.rupture.kinematic.long_greens import long_greens
from processing.rupture.kinematic.problem import Problem
from processing.rupture.kinematic.selecting import select_traces
from processing.rupture.kinematic.wavelets import meyer
from processing.rupture.vectors import Vectors
from processing.scenario.comparison import likeness
from processing.settings import Settings
from tests.reference import reference, truth

ONCE = Settings(kinematic_seeds=1, kinematic_tradeoff="off")
TINY = replace(ONCE, kinematic_columns=10, kinematic_rows=4, kinematic_sweeps=24)


@pytest.fixture(scope="module")
def study():
    coarse = replace(ONCE, kinematic_columns=16, kinematic_sweeps=45)
    return illapel_study(reference("gnss/illapel2015"), coarse)


@pytest.fixture(scope="module")
def start(study):
    found, _ = study.start()
    return replace(found, planes=found.planes[:1])


@pytest.fixture(scope="module")
def whole():
    data = illapel_study(reference("gnss/illapel2015"), ONCE, NEAR_FIELD).data
    return replace(data, packets=tuple(p for p in data.packets if ".10." not in p.channel))


def with_stations(data, *codes):
    return replace(data, packets=tuple(p for p in data.packets if p.channel.split(".")[1] in codes))


def late_dip_slip(problem):
    model = np.zeros((layout.PARAMETERS, problem.count))
    model[[layout.Y, layout.SLIP]], model[layout.RAKE] = 1.0, np.pi / 2
    model[layout.START] = problem.fault.start_bounds_s[:, 1]
    return model


def swept(problem, waves, before):
    batch, work = np.arange(problem.count), layout.Work.of(len(before.residual))
    after = problem.state(*waves, before.model)
    changes = np.zeros((len(batch), *before.residual.shape), np.float32)
    drawn = layout.Proposals(np.empty((len(batch), layout.PARAMETERS)), changes, batch * 0.0)
    kernels.propose(*waves, problem.terms, before, batch, 1e-6, 1, work, drawn)
    kernels.commit(*waves, problem.terms, before, batch, drawn, work, after)
    return after


def test_illapel_from_raw_records_with_the_moment_free(study):
    shares = []
    result = study.invert(lambda progress: shares.append(progress.share))
    assert result.rupture.magnitude.value == pytest.approx(
        truth("gnss/illapel2015")["mw"], abs=0.05
    )
    assert [round(trial.plane.dip_deg) for trial in result.planes] == [19, 72]
    assert result.static_variance_reduction >= 0.95
    ours, theirs = both_fits(reference("gnss/illapel2015"), result).T
    assert len(ours) == 19
    assert ours.mean() >= theirs.mean()
    ours, unshifted, theirs, theirs_shifted = both_surface_fits(result).T
    assert len(ours) == 18
    assert ours.mean() >= theirs_shifted.mean()
    assert unshifted.mean() >= theirs.mean()
    assert "azimuthal gap of 187°" in str(result.rupture.remarks[0])
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_guerrero_is_recovered_best_from_both_kinds_of_data():
    settings = Settings(kinematic_columns=20, kinematic_sweeps=150, teleseismic_most_traces=16)
    true, found = guerrero_recoveries(settings)
    like = {kind: likeness(true, result.model) for kind, result in found.items()}
    assert found["joint"].model.segments != true.segments
    assert abs(like["joint"].magnitude_error) < 0.1
    assert like["joint"].slip_error < min(like["gnss"].slip_error, like["waves"].slip_error)
    assert found["joint"].duration_s == pytest.approx(70, rel=0.25)
    assert found["gnss"].duration_s is None


def test_a_seed_gives_one_model_on_any_number_of_cores_and_another_seed_another(study, start):
    data = with_stations(study.data, "MPG", "SNAA")
    one, three = (invert_kinematic(start, data, TINY, cores=cores) for cores in (1, 3))
    assert one == three
    several = invert_kinematic(
        start, data, replace(TINY, kinematic_seeds=2, kinematic_tradeoff="on")
    )
    assert several.seeds[0] == one.chosen
    assert 0 < several.mean_spread_m < several.rupture.mean_slip_m
    rough, *_, smooth = several.tradeoff
    assert rough.roughness > smooth.roughness
    assert rough.misfit < smooth.misfit


def test_linear_algebra_leaves_the_cores_to_the_annealing(study, start):
    threads = set()

    def look(progress):
        if progress.share == 1:
            threads.update(pool["num_threads"] for pool in threadpool_info())

    with threadpool_limits(2):
        invert_kinematic(start, replace(study.data, packets=()), TINY, look)
    assert threads == {1}


def test_bad_channels_and_stations_are_left_out_and_named(study, start):
    faults = {
        "IU.KOWA.00.BHZ": lambda counts: -counts,
        "G.CRZF.00.BHZ": lambda counts: 0 * counts,
        "G.MPG.00.BHN": lambda counts: -counts,
        "GE.SNAA..BHZ": lambda counts: counts.clip(
            *np.percentile(counts[2800 * 4 : 3400 * 4], [15, 85])
        ),
        "IU.MACI..BHZ": lambda counts: counts / 1000,
        "US.BRAL.00.BH1": lambda counts: counts[:20_000],
    }
    packets = [
        replace(p, counts=faults.get(p.channel, np.copy)(p.counts))
        for p in study.data.packets
        if ".10." not in p.channel
    ]
    changes = {"TSUM": {"channels": ()}, "GOGA": {"latitude": 65.0}}
    stations = [replace(s, **changes.get(s.code, {})) for s in study.data.stations]
    data = replace(study.data, stations=stations, packets=packets, without=("II.SUR SH", "PEDR"))
    result = invert_kinematic(start, data, replace(TINY, kinematic_surface_weight=0))
    reasons = {refusal.station: str(refusal.reason) for refusal in result.rupture.refusals}
    expected = {
        "IU.KOWA P": "It is reversed",
        "G.CRZF P": "G.CRZF.00.BHZ is dead",
        "G.MPG SH": "reversed or turned",
        "GE.SNAA P": "is clipped",
        "IU.MACI P": "check its response",
        "US.BRAL SH": "does not cover",
        "IU.TSUM P": "response of IU.TSUM.00.BHZ is missing",
        "IU.TSUM SH": "is missing",
        "US.GOGA": "farther than 90°",
        "II.SUR SH": "analyst",
        "PEDR": "analyst",
    }
    assert {
        name: words for name, words in expected.items() if words in reasons.get(name, "")
    } == expected
    assert set(reasons) == set(expected)
    assert not set(reasons) & {fit.name for fit in result.waves}


def test_bad_surface_waves_and_near_records_are_named_and_do_not_bend_the_moment(whole, start):
    faults = {
        "IU.KOWA.00.BHZ": lambda counts: counts * 2.5,
        "IU.RCBR.00.BHZ": lambda counts: counts / 2,
        "GE.SNAA..BHZ": lambda counts: -counts,
        "G.MPG.00.BHN": lambda counts: -counts,
        "US.GOGA.00.BHZ": lambda counts: counts.clip(*np.percentile(counts, [1, 99])),
        "XX.OVLL..LYE": lambda counts: -counts,
        "C.GO04..HNZ": lambda counts: counts / 100,
        "C1.VA03..HNZ": lambda counts: counts.clip(*np.percentile(counts, [2, 98])),
        "XX.PEDR..LYN": lambda counts: counts[:15],
    }
    packets = [replace(p, counts=faults.get(p.channel, np.copy)(p.counts)) for p in whole.packets]
    settings = replace(TINY, kinematic_columns=14, kinematic_rows=6, kinematic_sweeps=60)
    # A CMT solution that is wrong, and insisted on, is not heard either.
    wrong = replace(settings, kinematic_moment_weight=1.0), replace(start, moment_nm=2.2e21)
    sound = invert_kinematic(wrong[1], whole, settings)
    spoiled = replace(whole, packets=packets, without=("IU.MACI Love", "PFRJ Z"))
    result = invert_kinematic(wrong[1], spoiled, wrong[0])
    assert result.rupture.magnitude.value == pytest.approx(sound.rupture.magnitude.value, abs=0.02)
    _, surface, near = sound.groups
    assert (len(near.fits), len(surface.fits)) == (18, 20)
    assert near.variance_reduction > 0.7
    reasons = {refusal.station: str(refusal.reason) for refusal in result.rupture.refusals}
    expected = {
        "IU.KOWA Rayleigh": "check its response",
        "IU.KOWA P": "check its response",
        "IU.RCBR Rayleigh": "check its response",
        "IU.RCBR P": "check its response",
        "GE.SNAA Rayleigh": "It is reversed",
        "GE.SNAA P": "It is reversed",
        "G.MPG Love": "reversed or turned",
        "G.MPG SH": "reversed or turned",
        "US.GOGA Rayleigh": "is clipped",
        "XX.OVLL E": "It is reversed",
        "C.GO04 Z": "check its response",
        "C1.VA03 Z": "is clipped",
        "XX.PEDR N": "does not cover",
        "IU.MACI Love": "analyst",
        "XX.PFRJ Z": "analyst",
    }
    assert {n: words for n, words in expected.items() if words in reasons.get(n, "")} == expected, (
        reasons
    )
    assert set(reasons) - set(expected) == {refusal.station for refusal in sound.rupture.refusals}


def test_the_kernels_misfit_is_the_wavelet_misfit_and_their_updates_add_up(study, start):
    fault = lay_fault(start, start.planes[0], None, TINY)
    data = with_stations(study.data, "KOWA")
    trace, *_ = select_traces(data, start.origin, fault.patches, fault.lasting_s, TINY).traces
    problem = Problem(fault, [trace], {}, Vectors.of(study.data.offsets, TINY), TINY, True)
    model, waves = late_dip_slip(problem), problem.waves(np.zeros(1, int))
    before = problem.state(*waves, model)

    both = (meyer(x[0, ::THINNING]) for x in (trace.observed()[None], problem.modelled(model)))
    scales = list(zip(*(np.split(x, 2 ** np.arange(8))[1:] for x in both), strict=True))
    long = [
        np.sqrt(len(o)) * (np.abs(o - y).mean() + np.sqrt(((o - y) ** 2).mean())) / 2
        for o, y in scales[:5]
    ]
    short = [np.linalg.norm(o) * (1 - 2 * o @ y / (o @ o + y @ y)) for o, y in scales[5:]]
    plain = sum(long + short) / sum(np.linalg.norm(o) for o, _ in scales)
    assert before.totals[layout.WAVES] == pytest.approx(plain, rel=0.01)

    after = swept(problem, waves, before)
    exact = problem.state(*waves, after.model).totals
    assert after.totals[layout.STATIC] < 0.5 * before.totals[layout.STATIC]
    assert after.totals[: layout.WAVES] == pytest.approx(exact[: layout.WAVES], rel=1e-9)
    # The kernels know no window, so over a change this large they are only near.
    assert after.totals[layout.WAVES] == pytest.approx(exact[layout.WAVES], rel=0.1)


@pytest.mark.parametrize("name", ["IU.KOWA Rayleigh", "C1.CO03 Z"])
def test_the_same_for_the_spectral_misfit(whole, start, name):
    fault, data = (
        lay_fault(start, start.planes[0], None, TINY),
        with_stations(whole, "KOWA", "CO03"),
    )
    found = select_traces(data, start.origin, fault.patches, fault.lasting_s, TINY).traces
    traces = [trace for trace in found if trace.name == name]
    greens = long_greens(fault.patches, start.origin, 2.5, None, traces)
    problem = Problem(fault, traces, greens, Vectors.of((), TINY), TINY, False)
    model, waves = late_dip_slip(problem), problem.waves(np.zeros(1, int))
    before, o, (y,) = problem.state(*waves, model), traces[0].observed(), problem.modelled(model)
    plain = np.sqrt((o - y) @ (o - y) / (o @ o + y @ y))
    assert before.totals[layout.WAVES] == pytest.approx(plain, rel=0.01)
    after = swept(problem, waves, before)
    exact = problem.state(*waves, after.model).totals[layout.WAVES]
    assert exact < 0.8 * plain
    assert after.totals[layout.WAVES] == pytest.approx(exact, abs=0.1)


def test_a_part_filled_block_of_traces_counts_as_the_whole_block_that_it_costs():
    check_work(1000, 16, 50_000)
    with pytest.raises(InputError, match="the limit is 31,250 sweeps"):
        check_work(1000, 17, 50_000)


def test_what_is_too_large_or_has_no_data_is_refused_with_the_reason(study, start):
    offsets = replace(study.data, packets=())
    with pytest.raises(InputError, match="20,000 subfaults, and the limit is 1,500"):
        invert_kinematic(start, offsets, replace(ONCE, kinematic_columns=200, kinematic_rows=100))
    endless = Settings(kinematic_columns=50, kinematic_sweeps=5000, kinematic_seeds=20)
    with pytest.raises(InputError, match=r"the limit is [\d,]+ sweeps"):
        invert_kinematic(start, offsets, endless)
    near = replace(start, origin=replace(start.origin, latitude=0.0, longitude=-50.0))
    with pytest.raises(InputError, match=r"no usable waveform.*\n  G.MPG: It is nearer than 30°"):
        invert_kinematic(near, replace(with_stations(study.data, "MPG"), offsets=()), TINY)
