import json
import tracemalloc
from datetime import date

import numpy as np
import pytest
from django.core.management import call_command

import processing
from processing.geodesy.trends import Period
from processing.geodesy.velocities import Site, day_of, fit_field
from processing.rupture.inversion import invert
from tests import slow_slip

_FIRST = day_of(slow_slip.START)
_SLIP = Period(*(day_of(date.fromisoformat(day)) for day in slow_slip.BETWEEN.split(",")))
_VELOCITY, _OFFSET = np.array([0.02, -0.01, 0.004]), np.array([-0.01, -0.04, 0.02])


def _site(moved, place=(17, -100), name="A", kept=slice(None)):
    days = _FIRST + np.arange(len(moved))
    return Site(name, *place, [np.array([days, metres])[:, kept] for metres in moved.T])


def _moved(seed=0, offset=_OFFSET, **how):
    return slow_slip.positions(offset, _VELOCITY, np.random.default_rng(seed), **how)


def _motion(moved, *periods, **how):
    return fit_field([_site(moved, **how)], *periods).motions[0]


def _offset(motion):
    return [motion.offset.east_m, motion.offset.north_m, motion.offset.up_m]


def _velocity(motion):
    return [each.value for each in motion.velocities]


@pytest.mark.parametrize("seed", range(6))
def test_a_slow_slip_under_velocities_seasons_and_noise_is_sized_within_015(seed):
    stations = enumerate(slow_slip.network(seed))
    sites = [_site(moved, place, f"S{n}") for n, (place, _, moved) in stations]
    rupture = invert(fit_field(sites, _SLIP).offsets, "slip")
    assert rupture.zone == "Middle America"
    assert rupture.magnitude.value == pytest.approx(7.3, abs=0.15)


@pytest.mark.parametrize("seed", range(3))
def test_two_dates_with_no_slip_between_them_give_no_magnitude(seed):
    stations = enumerate(slow_slip.network(seed, magnitude=3, count=40))
    sites = [_site(moved, place, f"S{n}") for n, (place, _, moved) in stations]
    with pytest.raises(processing.InputError, match="noise"):
        invert(fit_field(sites, _SLIP).offsets, "slip")


def test_with_no_noise_velocity_seasons_and_offset_come_back_exactly():
    motion = _motion(_moved(noise_m=0), _SLIP)
    assert _velocity(motion) == pytest.approx(_VELOCITY, abs=1e-6)
    assert _offset(motion) == pytest.approx(_OFFSET, abs=1e-5)
    assert [axis.annual_m for axis in motion.trend.axes] == pytest.approx([0.003, 0.004, 0.008])
    north = motion.detrended_m[1]
    assert (north[_FIRST + 100], north[_FIRST + 1400]) == pytest.approx((0, -0.04), abs=1e-6)


def test_an_earthquake_that_nobody_named_and_wild_days_do_not_pass_for_velocity():
    moved = _moved()
    moved[400:] += [0.05, 0, 0]
    moved[[30, 905, 1100, 1101]] += 0.8
    motion = _motion(moved, _SLIP)
    assert motion.jumps == [date(2008, 2, 5)]
    assert _velocity(motion) == pytest.approx(_VELOCITY, abs=0.001)
    assert _offset(motion) == pytest.approx(_OFFSET, abs=0.003)


def test_a_step_just_after_the_second_date_is_no_part_of_the_offset():
    moved = _moved()
    moved[_SLIP.last - _FIRST + 12 :] += [0, 0.1, 0]
    assert _offset(_motion(moved, _SLIP)) == pytest.approx(_OFFSET, abs=0.004)


@pytest.mark.parametrize("flicker_m", [0, 0.002])
def test_the_errors_hold_under_white_noise_and_flicker(flicker_m):
    count, scores = slow_slip.DAYS, []
    response = np.cumprod(np.r_[1, (np.arange(1, count) - 0.5) / np.arange(1, count)])
    for seed in range(25):
        shocks = np.random.default_rng(100 + seed).normal(0, flicker_m, (3, count))
        wander = np.array([np.convolve(row, response)[:count] for row in shocks]).T
        motion = _motion(_moved(seed) + wander, _SLIP)
        east, offset = motion.velocities[0], motion.offset
        scores.append(
            [(east.value - 0.02) / east.sigma, (offset.north_m + 0.04) / offset.sigma_north_m]
        )
        assert not motion.jumps
    assert np.sqrt(np.mean(np.square(scores), axis=0)) == pytest.approx([1, 1], abs=0.45)


def test_short_series_say_what_is_left_in_them():
    moved = _moved()
    sites = [
        _site(moved, name="YEAR", kept=slice(800, 1200)),
        _site(moved, name="DAYS", kept=[905, 906, 1100]),
        _site(moved, name="GONE", kept=slice(0, 1000)),
        _site(moved, name="AMID", kept=slice(950, 960)),
    ]
    field = fit_field(sites, _SLIP)
    no_trend, no_seasons, no_offset = map(str, field.remarks)
    assert no_trend.endswith("DAYS, AMID.")
    assert no_seasons.endswith("YEAR.")
    assert "at GONE, AMID:" in no_offset
    assert field.motions[1].velocities == [None] * 3
    for offset in field.offsets:
        assert offset.north_m == pytest.approx(-0.04, abs=3 * offset.sigma_north_m)


def test_a_fitted_network_takes_no_more_memory_than_its_positions_again():
    sites = [_site(_moved(seed)) for seed in range(5)]
    fit_field(sites[:1], _SLIP)
    tracemalloc.start()
    field = fit_field(sites, _SLIP)
    kept, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert len(field.offsets) == 5
    assert kept < 1.5 * sum(rows.nbytes for site in sites for rows in site.rows)


@pytest.fixture(scope="module")
def daily(tmp_path_factory):
    stations = list(slow_slip.network(10, count=8))
    path = tmp_path_factory.mktemp("daily") / "daily.csv"
    path.write_text(slow_slip.table(stations))
    return path, stations


def test_the_command_writes_a_table_that_invert_takes(daily, tmp_path, capsys):
    path, stations = daily
    options = "--between", slow_slip.BETWEEN, "--step", "2008-01-05", "--out", str(tmp_path)
    call_command("series", str(path), *options, "--json")
    result = json.loads(capsys.readouterr().out)
    found = [each["north_mm_per_year"] for each in result["velocities"]]
    assert found == pytest.approx([1000 * velocity[1] for _, velocity, _ in stations], abs=1)
    assert (result["between"], result["warnings"]) == (slow_slip.BETWEEN.split(","), [])
    (event,) = processing.invert(tmp_path / "offsets.csv")["events"]
    assert event["magnitude"]["value"] == pytest.approx(7.3, abs=0.15)
    again = processing.series(tmp_path / "detrended.csv", between=result["between"])
    assert max(abs(each["north_mm_per_year"]) for each in again["velocities"]) < 1
    assert "Offsets from 2009-07-01 to 2010-01-01" in again.report()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"between": "2009-07-01"}, "--between must be FIRST,LAST"),
        ({"between": (date(2010, 1, 1), date(2009, 1, 1))}, "before the last"),
        ({"steps": ["yesterday"]}, "--step must be DATE"),
        ({"between": "2019-07-01,2020-01-01"}, "run from 2007-01-01 to 2007-01-03"),
    ],
)
def test_bad_dates_are_refused(tmp_path, options, words):
    (path := tmp_path / "a.csv").write_text(slow_slip.table([((17, -100), 0, _moved(days=3))]))
    with pytest.raises(processing.InputError, match=words):
        processing.series(path, **options)


def test_positions_with_no_place_are_refused_by_name(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "station,date,east_mm,north_mm\nLOST,2020-01-01,1,2\nLOST,2020-01-02,2,3\n"
    )
    with pytest.raises(processing.InputError, match=r"(?s)no daily positions.*LOST"):
        processing.series(path)
