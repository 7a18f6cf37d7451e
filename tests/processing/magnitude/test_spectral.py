from dataclasses import replace

import numpy as np
import pytest

from benchmarks.spectra import cases, measured
from processing.earth.velocity import BUILT_IN_MODELS
from processing.inputs.reading import read_inputs
from processing.magnitude.spectral.recorded import measure_spectra
from processing.origins import Origin
from processing.picks import Pick
from processing.serial import from_plain, to_plain
from processing.settings import Settings
from processing.spectra import SpectralSource
from processing.times import parse_time
from tests.pulses import ORIGIN, ROCK, VS, network, recording, station_records
from tests.reference import reference, truth


def measure(stations, origin=ORIGIN, picks=(), **settings):
    return measure_spectra(recording(*stations), origin, ROCK, Settings(**settings), picks)


def reasons(source):
    return {refusal.station: str(refusal.reason) for refusal in source.refusals}


def altered(station, change):
    site, traces = station
    return site, [part for trace in traces for part in change(trace)]


@pytest.mark.parametrize(
    ("sensor", "magnitude", "corner_hz"), [("HN", 4.5, 1.5), ("HN", 5.5, 0.5), ("EH", 3.0, 6.0)]
)
def test_a_brune_source_comes_back_with_its_corner_radius_and_stress_drop(
    sensor, magnitude, corner_hz
):
    source = measure(network(magnitude, corner_hz, sensor=sensor, noise=1e-9))
    radius_m = 2.34 * 1e3 * VS / (2 * np.pi * corner_hz)
    assert (source.stations, source.bound) == (5, None)
    assert source.magnitude == pytest.approx(magnitude, abs=0.04)
    assert source.corner_hz == pytest.approx(corner_hz, rel=0.15)
    assert source.radius_km == pytest.approx(radius_m / 1e3, rel=0.15)
    moment_nm = 10 ** (1.5 * magnitude + 9.1)
    assert source.stress_drop_pa == pytest.approx(7 * moment_nm / (16 * radius_m**3), rel=0.4)
    assert [fit.t_star_s for fit in source.fits] == pytest.approx([0.03] * 5, abs=0.006)
    assert from_plain(SpectralSource, to_plain(source)) == source


def test_a_static_step_is_not_taken_for_the_plateau():
    options = {"sensor": "LY", "noise": 5e-4, "distances_km": (60, 70, 80)}
    plain, stepped = (measure(network(7.0, 0.09, static_m=m, **options)) for m in (0.0, 0.08))
    assert stepped.fits[0].spectrum.static_m == pytest.approx(0.08, rel=0.05)
    assert stepped.fits[0].spectrum.signal_m_s[0] > 1.2 * plain.fits[0].spectrum.signal_m_s[0]
    assert [plain.magnitude, stepped.magnitude] == pytest.approx([7.0, 7.0], abs=0.05)


def test_radius_and_stress_drop_are_withheld_near_a_large_fault():
    source = measure(network(6.8, 0.12, distances_km=(15, 25, 35)))
    assert source.magnitude == pytest.approx(6.8, abs=0.1)
    assert (source.radius_km, source.stress_drop_pa) == (None, None)
    assert "too near a rupture" in str(source.remarks[0])


def test_one_station_gives_a_magnitude_and_a_corner_but_no_radius_or_stress_drop():
    source = measure(network(4.5, 1.5, noise=1e-9, distances_km=(40,)))
    assert (source.magnitude, source.corner_hz) == pytest.approx((4.5, 1.5), abs=0.25)
    for each in (source, *source.fits):
        assert (each.radius_km, each.stress_drop_pa) == (None, None)
    assert "one station" in str(source.remarks[0])


def test_a_plateau_below_what_the_sensor_hears_gives_a_lower_bound_and_no_corner():
    source = measure(network(6.2, 0.15, sensor="EH"))
    assert source.magnitude < 6.2
    assert "below the frequencies" in str(source.bound)
    assert source.corner_hz is None


def test_every_station_that_is_left_out_has_its_reason_and_moves_nothing():
    def bad(number, change=lambda trace: [trace], km=30, **options):
        return altered(station_records(number, 4.5, 1.5, km, **options), change)

    def clip(trace):
        swaying = 1e7 * np.sin(np.arange(len(trace.counts)) / 20) * (np.arange(14000) // 500 == 10)
        return [replace(trace, counts=np.clip(trace.counts + swaying, -5e6, 5e6))]

    source = measure(
        [
            *network(4.5, 1.5),
            bad(5, gain_error=100),
            bad(6, clip),
            bad(7, lambda trace: [trace.part(0, 4700), trace.part(5200, 14000)]),
            bad(8, lambda trace: [replace(trace, counts=0 * trace.counts)]),
            bad(9, noise=1.0),
            bad(10, km=900),
            bad(11, lambda trace: [replace(trace, start=trace.start + 86400)]),
        ]
    )
    expected = "check its response", "clipped: XX.S6..HNE", "does not cover", "flat", "the noise"
    for number, words in enumerate([*expected, "more than 600 km", "no record"], 5):
        assert words in reasons(source)[f"XX.S{number}"]
    assert (source.stations, source.magnitude) == (5, pytest.approx(4.5, abs=0.04))


def test_dead_horizontals_leave_the_vertical_to_stand_for_all_three():
    def kill(trace):
        return [trace if trace.channel.endswith("Z") else replace(trace, counts=trace.counts / 1e4)]

    (fit,) = measure([altered(station_records(0, 4.5, 1.5, 30), kill)]).fits
    assert fit.spectrum.channels == ("XX.S0..HNZ",)
    assert fit.magnitude == pytest.approx(4.5, abs=0.05)


def test_picks_place_the_windows_when_the_origin_time_is_wrong_and_a_wild_one_is_ignored():
    stations, late = network(4.5, 1.5), replace(ORIGIN, time=ORIGIN.time + 8)
    picks = [Pick(f"S{n}", "S", ORIGIN.time + np.hypot(15 + 10 * n, 10) / VS) for n in range(3)]
    picks.append(Pick("S4", "S", ORIGIN.time + 70))
    source = measure(stations, late, picks)
    assert [fit.magnitude for fit in source.fits] == pytest.approx([4.5] * 5, abs=0.05)


def test_the_settings_for_rock_and_radiation_enter_as_the_formula_says():
    stations = network(4.5, 1.5)
    changed = measure(
        stations, spectral_s_speed_km_s=4.0, spectral_density_kg_m3=3000, spectral_radiation=0.5
    )
    ratio = (4.0 / VS) ** 3 * (3000 / 2690) * (0.6 / 0.5)
    assert changed.moment_nm / measure(stations).moment_nm == pytest.approx(ratio, rel=0.03)


@pytest.mark.parametrize("case", ["nicoya2012", "maule2010", "tohoku2011", "illapel2015"])
def test_gnss_spectra_of_a_great_earthquake_are_a_true_lower_bound_with_its_reason(case):
    known = truth(f"gnss/{case}")
    place = known["latitude"], known["longitude"], known["depth_km"]
    records = read_inputs(reference(f"gnss/{case}") / n for n in ("gnss.mseed", "stations.csv"))
    origin = Origin(parse_time(known["origin_time"]), *place)
    source = measure_spectra(records.recording(), origin, BUILT_IN_MODELS["ak135"], Settings())
    assert source.bound
    assert known["mw"] - (0.4 if case == "nicoya2012" else 1.0) < source.magnitude < known["mw"]
    assert (source.radius_km, source.stress_drop_pa) == (None, None)


def test_stations_that_agree_do_not_hide_the_ground_that_they_share():
    def amplified(trace):
        return [replace(trace, counts=trace.counts * (1.5 if trace.channel[-1] == "Z" else 6))]

    stations = network(4.5, 1.5, distances_km=range(15, 60, 4))
    rock, basin = measure(stations), measure([altered(s, amplified) for s in stations])
    assert 0.2 < rock.uncertainty < 0.25
    assert basin.magnitude == pytest.approx(5.0, abs=0.05)
    assert 0.3 < basin.uncertainty < 0.5
    assert measure(stations, spectral_site_error=0.05).uncertainty < 0.15


def test_real_magnitudes_lie_within_twice_their_errors():
    reference("mechanisms")
    names = "byron2019", "samos2020", "hawaii", "kaikoura", "20210908_M7.1_acapulco"
    sizes = [(c.magnitude, measured(c)["magnitude"]) for c in cases() if c.name in names]
    scores = [abs(size["value"] - true) / size["uncertainty"] for true, size in sizes]
    assert len(scores) == len(names)
    assert max(scores) < 2
