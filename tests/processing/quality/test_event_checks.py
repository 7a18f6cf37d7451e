"""Gain, polarity, orientation and clock, from earthquakes."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.faulty_network import Network, scaled, shifted, swapped
from benchmarks.quality import faults_found, made_up, readings_of, real_case
from processing.origins import Origin
from processing.quality.checks import Aspect, Grade
from processing.quality.days import worth_reading
from processing.quality.readings import Reading
from processing.quality.verdicts import judge_readings
from processing.settings import Settings
from tests.reference import reference


def test_twenty_earthquakes_name_four_faults_and_no_healthy_station():
    found = {key: str(check.finding) for key, check in faults_found(made_up(6, 12, 80.0)).items()}
    assert sorted(found) == [
        ("S00", Aspect.GAIN),
        ("S01", Aspect.POLARITY),
        ("S02", Aspect.ORIENTATION),
        ("S03", Aspect.CLOCK),
    ]
    assert "too high" in found["S00", Aspect.GAIN]
    assert found["S01", Aspect.POLARITY].startswith("The vertical is reversed")
    assert found["S02", Aspect.ORIENTATION] == "The horizontals are swapped."
    assert float(found["S03", Aspect.CLOCK].split()[3]) == pytest.approx(1.0, abs=0.15)


def test_faults_put_into_a_real_swarm_are_named_and_nothing_else():
    reference("seismic/swarm_iceland_2014")
    faults = {"NOHR": scaled(10), "DYJN": scaled(-1, "Z"), "KVER": swapped, "LIND": shifted(1)}
    assert set(faults_found(readings_of(*real_case("swarm_iceland_2014"), faults))) == {
        ("NOHR", Aspect.GAIN),
        ("DYJN", Aspect.POLARITY),
        ("KVER", Aspect.ORIENTATION),
        ("LIND", Aspect.CLOCK),
    }


def _readings(count=20, after=0, seen=lambda az: az, spread=360, gains=(0, 0, 0), **values):
    random = np.random.default_rng(after)
    usual = {"late_s": 0.0, "clock_s": 0.0, "first_motion": 0.7} | values
    return [
        Reading(
            time=after + n,
            back_azimuth_deg=azimuth,
            gains={c: g + random.normal(0, 0.1) for c, g in zip("ZNE", gains, strict=True)},
            vertical="Z",
            bearing_deg=(seen(azimuth) + random.normal(0, 8)) % 360,
            bearing_error_deg=12.0,
            **usual,
        )
        for n, azimuth in enumerate(random.uniform(0, spread, count))
    ]


def _causes(readings):
    return [str(c.finding) for c in judge_readings(readings, Settings()) if c.grade is Grade.FAULTY]


FAULTS = [
    ({"seen": lambda az: 90 - az}, "horizontals are swapped."),
    ({"seen": lambda az: 180 - az}, "north component is reversed"),
    ({"seen": lambda az: -az}, "east component is reversed"),
    ({"seen": lambda az: az - 60}, "sensor is turned +"),
    ({"seen": lambda az: 90 - az, "spread": 10}, "too much in one line"),
    ({"seen": lambda az: az + 180}, "turned by 180°"),
    ({"seen": lambda az: az + 180, "first_motion": -0.7}, "The vertical is reversed."),
    ({"seen": lambda az: az + 180, "first_motion": None}, "or else both horizontals"),
    ({"first_motion": -0.7}, "All three components"),
    ({"gains": (0, 1, 0)}, "gain of N is"),
    ({"gains": (-1, 0, 0)}, "gain of Z is"),
    ({"gains": (0, -1, -1)}, "gain of E, N is"),
    ({"late_s": -18.0, "clock_s": -18.0}, "18.0 s behind"),
    ({"late_s": 1.4, "clock_s": 0.6}, "1.0 s ahead"),
]


@pytest.mark.parametrize(("fault", "cause"), FAULTS)
def test_a_fault_is_named_and_ends_with_its_repair(fault, cause):
    faulty = _readings(40, **fault)
    (found,) = _causes(faulty)
    assert cause in found
    assert not _causes(faulty + _readings(5, after=100))
    assert not _causes(faulty[:5])


@pytest.mark.parametrize(("fault", "cause"), FAULTS)
def test_a_sound_past_does_not_hide_a_new_fault(fault, cause):
    (found,) = _causes(_readings(50) + _readings(12, after=100, **fault))
    assert cause in found


@pytest.mark.parametrize(
    "site",
    [
        {"gains": (0.68, 1.0, 1.0)},
        {"late_s": 0.7, "clock_s": -0.2},
        {"late_s": 1.2, "clock_s": 0.4},
        {"late_s": 4.0, "clock_s": 0.6},
        {"seen": lambda az: az + 20},
    ],
)
def test_soft_ground_slow_rock_and_a_compass_are_no_faults(site):
    assert not _causes(_readings(**site))


@pytest.mark.parametrize("bearing_error_deg", [12.0, None])
def test_a_chance_run_of_first_motions_does_not_clear_a_reversed_vertical(bearing_error_deg):
    readings = [
        replace(reading, first_motion=0.5 if n % 4 else -0.5, bearing_error_deg=bearing_error_deg)
        for n, reading in enumerate(_readings(16, seen=lambda az: az + 180))
    ]
    _, polarity, orientation, _ = judge_readings(readings, Settings())
    assert polarity.grade is (Grade.FAULTY if bearing_error_deg else Grade.UNTOLD)
    assert orientation.grade is Grade.UNTOLD


def test_nothing_is_called_sound_without_evidence():
    bare = [replace(Reading(0, 0), time=n) for n in range(20)]
    assert {check.grade for check in judge_readings(bare, Settings())} == {Grade.UNTOLD}


def test_a_swarm_is_sampled_and_leaves_room_for_an_earthquake_elsewhere():
    near = Network(0).stations
    far = [replace(station, code=f"F{station.code}", latitude=40.0) for station in near]
    events = [(n, Origin(n, 17.5 if n < 500 else 40.0, -99.5, 5)) for n in range(501)]
    assert list(worth_reading(events, near + far)) == [*range(30), 500]
