import csv
from dataclasses import replace

import numpy as np
import pytest
from obspy.signal.invsim import simulate_seismometer
from scipy import signal

from processing.detection.s_wave import Expected
from processing.errors import InputError
from processing.magnitude import fitting
from processing.magnitude.calibration import Example, Form, calibrate, fit, score
from processing.magnitude.early import Reading
from processing.magnitude.first_waves import Component, measure_first_waves
from processing.magnitude.fitting import Evidence
from processing.magnitude.laws import local_magnitude
from processing.observations import Activation
from processing.remarks import remark
from processing.settings import Settings
from processing.solutions import MagnitudeType
from processing.stations import Sensor
from tests.reference import reference


@pytest.fixture(scope="module")
def rows():
    with reference("tables/sas_predictor_records.csv").open(encoding="utf-8") as table:
        return list(csv.DictReader(table))


@pytest.fixture(scope="module")
def examples(rows):
    names = "s_minus_p_s", "peak_vertical_g", "dominant_hz"
    return [
        Example(
            row["date"] + row["magnitude"],
            float(row["magnitude"]),
            Reading(
                row["station"], 0, float(row["hypocentral_km"]), **{n: float(row[n]) for n in names}
            ),
        )
        for row in rows
    ]


def test_the_studys_own_estimates_score_as_recounted(rows):
    found = score(
        *([float(row[name]) for row in rows] for name in ("magnitude", "published_estimate"))
    )
    assert (round(found.mean_error_percent, 1), found.classes_right) == (10.6, 17)


def test_the_power_form_beats_the_study_with_each_record_left_out(examples):
    left_out = calibrate(examples, Settings(), Form.POWER).fits[0].score("record_left_out")
    assert left_out.mean_error_percent <= 8.5
    assert left_out.classes_right >= 20


def test_the_shipped_slopes_are_the_linear_fit_of_the_table(examples):
    calibration = calibrate(examples, Settings(), Form.LINEAR)
    for name in (
        "s_minus_p_speed_km_s",
        "predictor_constant",
        "predictor_a",
        "predictor_d",
        "predictor_f",
    ):
        assert calibration.changes[name] == pytest.approx(getattr(Settings(), name), abs=0.005)
    assert calibration.fits[0].score("fitted").mean_error_percent <= 8.5
    assert calibration.fits[0].score("record_left_out").classes_right >= 20


def test_the_studys_form_has_no_scale(examples):
    calibration = calibrate(examples, Settings(), Form.STUDY)
    assert calibration.changes["predictor_constant"] == 0
    assert calibration.fits[0].score("fitted").mean_error_percent == pytest.approx(10.3, abs=0.05)


def test_only_stations_with_enough_records_get_their_own_constants(examples):
    own = calibrate(examples, Settings(), per_station=True).station_changes
    assert set(own) == {"San Pedro", "Las Vigas", "El Carrizo"}
    assert own["Las Vigas"]["s_minus_p_speed_km_s"] == pytest.approx(8.77, abs=0.05)


def test_the_studys_form_fits_each_stations_three_exponents_by_least_squares(examples):
    own = fit(examples, Settings(), Form.STUDY, per_station=True).station_changes
    assert len(own) == 3
    for station, found in own.items():
        speed = found["s_minus_p_speed_km_s"]
        logs = np.log10(
            [
                (r.peak_vertical_g, speed * r.s_minus_p_s, r.dominant_hz, e.magnitude)
                for e in examples
                if (r := e.reading).station == station
            ]
        )
        exponents = [found[f"predictor_{letter}"] for letter in "adf"]
        assert exponents == pytest.approx(np.linalg.lstsq(logs[:, :3], logs[:, 3])[0], abs=1e-3)
    assert own["El Carrizo"]["predictor_a"] < 0


@pytest.mark.parametrize("form", [Form.POWER, Form.STUDY])
@pytest.mark.parametrize("in_a_network", [False, True])
def test_a_station_whose_records_follow_a_negative_exponent_gets_it_and_a_warning(
    examples, form, in_a_network
):
    random, own = np.random.default_rng(0), []
    for n, (g, km, hz) in enumerate(random.uniform([0.03, 18, 5], [0.2, 30, 8], (10, 3))):
        reading = Reading("ODD", 0, km, s_minus_p_s=km / 8.19, peak_vertical_g=g, dominant_hz=hz)
        own.append(Example(f"odd {n}", g**-0.2763 * km**0.5 * hz**-0.4, reading))
    evidence = Evidence(remark("a table"), (*own, *examples * in_a_network), ())
    outcome = fitting.fit(evidence, Settings(), form, per_station=True)
    _, stations = outcome.calibration.applied(Settings())
    found = stations["ODD"]
    assert (found.predictor_a, found.predictor_d, found.predictor_f) == pytest.approx(
        (-0.2763, 0.5, -0.4), abs=0.002
    )
    assert _predicted(own[0], found) == pytest.approx(own[0].magnitude, abs=0.01)
    assert any("ODD" in str(doubt) and "negative" in str(doubt) for doubt in outcome.doubts)


@pytest.mark.parametrize("form", [Form.POWER, Form.LINEAR])
def test_a_handful_of_scattered_records_keeps_a_station_near_the_networks_law(examples, form):
    found = fit(examples, Settings(), form, per_station=True)
    for own in found.station_changes.values():
        assert own["predictor_a"] == pytest.approx(found.changes["predictor_a"], rel=0.3)


def test_a_narrow_range_of_magnitudes_fits_a_shift_and_no_slopes():
    settings = Settings()
    readings = [Reading("A", 30 + n, 40 + n, pd_cm=0.01 * (1 + n / 10)) for n in range(20)]
    shifted = [
        Example(str(n), r.magnitudes(settings)[MagnitudeType.PD] + 0.4, r)
        for n, r in enumerate(readings)
    ]
    assert calibrate(shifted, settings).changes == {"pd_correction": 0.4}


def test_a_left_out_earthquake_has_no_say_in_its_own_estimate(examples):
    wrong = [
        replace(e, magnitude=9.0) if e.earthquake == examples[10].earthquake else e
        for e in examples
    ]
    before, after = (calibrate(given, Settings()).fits[0].points[10] for given in (examples, wrong))
    assert after.earthquake_left_out == before.earthquake_left_out
    assert after.fitted != before.fitted


def test_too_few_earthquakes_are_refused(examples):
    with pytest.raises(InputError, match="3 earthquakes"):
        calibrate(examples[:2], Settings())


def test_measurements_of_a_known_signal():
    times = np.arange(-10, 20, 0.01)
    wave = np.sin(2 * np.pi * 3 * times) * np.clip(times / 0.5, 0, 1)
    up, across = 0.1 * wave, np.where(times < 6, 0.03, 0.4) * wave
    vertical, horizontal = (Component(-10, 100.0, samples, False) for samples in (up, across))
    pick = Activation("A", 0, 0, Sensor.ACCELEROMETER, 0.0, 0.3, True)
    found = measure_first_waves(pick, vertical, [horizontal] * 2, Expected(2, 6, 12), Settings())
    assert found.s_minus_p_s == pytest.approx(6, abs=0.15)
    assert found.dominant_hz == pytest.approx(3, abs=0.15)
    assert found.peak_vertical_g == pytest.approx(0.87 * 0.1 / 9.81, rel=0.05)
    assert found.pd_cm == pytest.approx(10 / (2 * np.pi * 3) ** 2, rel=0.3)
    poles = [-5.49779 + 5.60886j, -5.49779 - 5.60886j]
    instrument = {"poles": poles, "zeros": [], "gain": 1.0, "sensitivity": 2080}
    swing = simulate_seismometer(across, 100.0, paz_simulate=instrument)
    assert found.wood_anderson_mm == pytest.approx(1000 * np.abs(swing).max(), rel=0.03)


def _predicted(example, settings):
    return example.reading.magnitudes(settings)[MagnitudeType.PREDICTOR]


def _on(noisy, examples):
    return [replace(e, reading=replace(e.reading, noisy=noisy)) for e in examples]


def test_one_of_the_23_records_under_six_reads_six_and_eight_would_on_noisy_sensors(examples):
    small = [example for example in examples if example.magnitude < 6]
    counts = [
        sum(_predicted(e, Settings()) >= 6 for e in _on(n, small)) for n in (None, False, True)
    ]
    assert (len(small), counts) == (23, [1, 1, 8])


@pytest.mark.parametrize("rate_hz", [20.0, 31.25, 100.0, 200.0])
@pytest.mark.parametrize(
    ("density", "coda", "noisy"), [(1.2e-4, 0, True), (1e-6, 0, False), (1e-6, 3e-3, False)]
)
def test_a_sensor_is_noisy_by_its_own_floor_at_any_rate_and_not_by_a_coda(
    rate_hz, density, coda, noisy
):
    times, random = np.arange(-10, 10, 1 / rate_hz), np.random.default_rng(1)
    band = signal.butter(4, (4, 9), "bandpass", fs=rate_hz, output="sos")
    up = random.normal(0, density * np.sqrt(rate_hz / 2), len(times)) + 9.8
    up += signal.sosfilt(band, random.normal(0, coda, len(times)))
    up += 0.1 * np.sin(2 * np.pi * 3 * times) * np.clip(times, 0, 1)
    pick = Activation("A", 0, 0, Sensor.ACCELEROMETER, 0.0, 0.3, True)
    vertical = Component(-10, rate_hz, up, False)
    found = measure_first_waves(pick, vertical, [], Expected(2, 6, 12), Settings())
    assert found.noisy is noisy
    assert (found.pd_highpass_hz >= 1) == noisy


@pytest.mark.parametrize(
    ("noisy", "names"),
    [
        (True, ["predictor_correction"]),
        (False, ["predictor_quiet_correction"]),
        (None, ["predictor_correction", "predictor_quiet_correction"]),
    ],
)
def test_a_shift_is_for_the_kind_of_sensor_that_recorded_and_a_tables_for_both(
    examples, noisy, names
):
    few = [replace(e, magnitude=_predicted(e, Settings()) + 0.3) for e in examples[:3]]
    assert fit(_on(noisy, few), Settings()).changes == dict.fromkeys(names, 0.3)


@pytest.mark.parametrize(
    ("noisy", "corrections"), [(True, (0, -0.82)), (False, (0.82, 0)), (None, (0, 0))]
)
def test_new_slopes_leave_the_two_kinds_as_far_apart_unless_the_kind_is_unknown(
    examples, noisy, corrections
):
    changes = fit(_on(noisy, examples), Settings(), Form.LINEAR).changes
    assert (changes["predictor_correction"], changes["predictor_quiet_correction"]) == corrections


def test_a_mixed_network_has_its_slopes_from_one_kind_and_a_shift_for_the_other(examples):
    cheap = [replace(e, magnitude=_predicted(e, Settings()) + 0.5) for e in examples[:9]]
    changes = fit([*_on(False, examples), *_on(True, cheap)], Settings(), Form.LINEAR).changes
    assert changes["predictor_a"] == pytest.approx(Settings().predictor_a, abs=0.005)
    assert changes["predictor_quiet_correction"] == 0
    assert changes["predictor_correction"] == pytest.approx(0.5, abs=0.05)


def test_the_local_magnitude_is_richters_by_default():
    assert local_magnitude(1.0, 100.0, Settings()) == pytest.approx(3.0)
