from dataclasses import replace

import numpy as np
import pytest

from benchmarks.tsunami_shore import Scores, at_gauges, own_file, tide_gauges
from processing.formats.fsp import write_fsp
from processing.formats.fsp_reading import read_fsp
from processing.rupture.inversion import invert
from processing.rupture.mesh import offsets_at
from processing.rupture.vectors import Vectors
from processing.scenario.guerrero import guerrero_offsets
from processing.serial import from_plain, to_plain
from processing.settings import Settings
from processing.shaking.cities import MEXICAN_CITIES
from processing.slip_models import SlipModel
from processing.tsunami.ensemble import Ensemble
from processing.tsunami.forecasting import forecast_stages
from processing.tsunami.results import Gauge, WaveForecast
from processing.tsunami.slips import slip_ensemble
from processing.tsunami.source import Source
from processing.tsunami.waves import shoaling, wave_of
from processing.tsunami.wedge import weakness
from tests.reference import reference
from tests.seas import QUICK, fault, waves

BUOY, HARBOUR = Gauge("buoy", 15.5, -100.5), Gauge("harbour", 16.84, -99.91, on_shore=True)


@pytest.fixture(scope="module")
def rupture():
    return invert(guerrero_offsets(), "slip")


@pytest.fixture(scope="module")
def source(rupture):
    return Source.of(SlipModel.of(rupture, None), smoothed=True)


@pytest.fixture(scope="module")
def stage(source):
    return next(forecast_stages(source, QUICK, MEXICAN_CITIES, (BUOY, HARBOUR)))


def members(source, **changes):
    slips = slip_ensemble(source, Settings(**changes))
    return slips, slips.mixtures @ slips.slips_m


def test_every_member_fits_the_offsets_and_they_differ_most_by_the_trench(source):
    slips, slips_m = members(source)
    vectors = Vectors.of([fit.observed for fit in source.fits], Settings())
    for member in slips_m[::8] / weakness(slips.patches):
        patches = [replace(p, slip_m=m) for p, m in zip(slips.patches, member, strict=True)]
        assert vectors.explained(offsets_at(patches, vectors.latitudes, vectors.longitudes)) > 0.9
    depths, spread = np.array([p.depth_km for p in slips.patches]), slips_m.std(axis=0)
    assert spread[depths < 12].max() > 3 * spread[depths > 22].max()


def test_fewer_stations_leave_the_slip_more_in_doubt(source):
    far = sorted(source.fits, key=lambda fit: np.hypot(fit.east_m, fit.north_m))[:6]
    sizes = [members(replace(source, fits=f))[0].mixtures[:, 0].std() for f in (source.fits, far)]
    assert sizes[1] > 1.5 * sizes[0]


def test_the_file_of_a_fit_gives_the_ensemble_that_the_fit_does(rupture, source):
    text = write_fsp(rupture, None)

    def read(text):
        return Source.of(read_fsp(text.encode()).slip_models[0], smoothed=True)

    direct, filed = (members(one)[1] for one in (source, read(text)))
    assert filed == pytest.approx(direct, abs=0.02 * direct.max())
    assert len(read(text.replace("% GNSS ", "% GNSS 1e99 ", 1)).fits) == len(source.fits) - 1
    older = read("".join(line for line in text.splitlines(True) if "% GNSS" not in line))
    assert older.fits == ()
    assert members(older)[1].sum(axis=1).mean() == pytest.approx(direct.sum(axis=1).mean(), rel=0.2)


def test_anothers_model_is_varied_about_itself_and_by_its_magnitudes_error():
    slips, slips_m = members(fault(rake=0, dip=85))
    assert not slips.at_trench
    sizes = np.log10(slips_m.mean(axis=1) / 4.0) / 1.5
    assert (np.median(sizes), sizes.std()) == pytest.approx((0.0, 0.11), abs=0.02)


def test_unseen_slip_is_tried_only_at_a_trench_that_the_rupture_could_reach():
    def added(source, **changes):
        slips, slips_m = members(source, **changes)
        wedge = slips.given_m == 0
        assert max(p.depth_km for p, new in zip(slips.patches, wedge, strict=True) if new) < 15
        return np.quantile(slips_m[:, wedge].max(axis=1), 0.9)

    assert 1 < added(fault()) < 6
    assert added(fault(17.2, -99.6, 35, 1.0, (30, 20))) < 0.01
    assert added(fault(), forecast_trench_slip=0) == 0


def test_the_drills_town_gets_a_range_and_three_times_that_one_can_act_on(stage):
    (wave,) = (c.wave for c in stage.forecast.towns if c.shore.name == "Acapulco")
    assert 1.5 < wave.low_m < wave.peak_m < wave.high_m < 4 * wave.low_m
    assert wave.arrival_s < wave.danger_s < wave.peak_s
    for coast in stage.forecast.coasts:
        wave = coast.wave
        assert (wave.danger_s is not None) == (wave.high_m >= QUICK.forecast_threat_m)
        assert wave.arrival_s <= wave.due_s <= wave.peak_s


def test_a_tide_gauge_starts_at_its_own_zero_and_its_members_give_its_height(stage):
    levels = stage.ensemble.levels_m(HARBOUR)
    assert not levels[:, 0].any()
    assert np.median(levels.max(axis=1)) == pytest.approx(
        stage.forecast.readings[1].wave.peak_m, rel=0.01
    )


def test_a_stored_ensemble_gives_the_forecast_again_and_can_be_rescaled_or_reweighted(stage):
    ensemble, told = Ensemble.from_bytes(stage.ensemble.to_bytes()), stage.forecast
    assert ensemble.forecast(told, QUICK) == told
    before = told.readings[0].wave
    doubled = ensemble.forecast(told, QUICK, mixtures=2 * ensemble.mixtures).readings[0].wave
    assert doubled.peak_m == pytest.approx(2 * before.peak_m, abs=0.002)
    crests = ensemble.levels_m(BUOY).max(axis=1)
    sure = ensemble.forecast(told, QUICK, 1.0 * (crests == crests.max())).readings[0].wave
    assert sure.peak_m == pytest.approx(crests.max(), abs=0.002)
    assert sure.high_m / sure.low_m < before.high_m / before.low_m


def test_a_range_holds_four_in_five_of_members_with_their_own_error():
    random = np.random.default_rng(1)
    crests = np.exp(0.4 * random.standard_normal(4000))
    wave = wave_of(crests[:, None] * [0, 0.1, -1, 0.5, 1, 0.9], np.ones(4000), 30.0, 1.5, 0.3)
    truths = crests * 1.5 ** random.standard_normal(4000)
    assert np.mean((wave.low_m < truths) & (truths < wave.high_m)) == pytest.approx(0.8, abs=0.02)
    assert (wave.danger_s, wave.peak_s) == (90, 120)


def test_a_wave_shoals_until_it_is_as_high_as_the_water_is_deep():
    crests, settings = np.array([0.1, 5.0]), Settings(forecast_shore_gain=1)
    heights = crests * shoaling(np.outer([0, 1], crests), np.full(2, 10.0), settings)
    assert heights == pytest.approx(crests * (10 / heights) ** 0.25)


def test_forecasts_and_sources_of_earlier_releases_open():
    forecast, source = to_plain(waves(1)), to_plain(fault())
    del forecast["coasts"][0]["wave"]["danger_s"], source["fits"]
    assert from_plain(WaveForecast, forecast).coasts[0].wave.due_s == 600
    assert from_plain(Source, source) == fault()


def test_illapels_tide_gauges_are_forecast_from_our_own_slip():
    reference("tsunami/ncei_coast")
    settings, seen = Settings(forecast_region_km=500, forecast_runs=4), tide_gauges("illapel2015")
    scores = Scores.of(at_gauges(own_file("illapel2015"), seen, settings), seen, settings)
    ratios, widths, held = scores.judged(
        settings.forecast_shore_gain, settings.forecast_shore_scatter
    )
    assert np.mean((ratios > 0.5) & (ratios < 2)) >= 0.85
    assert np.median(widths) <= 3.5
    assert held.mean() >= 0.7
