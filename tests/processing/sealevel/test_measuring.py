import csv
from dataclasses import replace

import numpy as np
import pytest

from processing.formats.tables.sea_level import read_records
from processing.packets import Packet
from processing.sealevel.calm import judge_calm
from processing.sealevel.measuring import measure
from processing.sealevel.records import Record, records_of
from processing.settings import Settings
from processing.stations import GaugeKind, Station
from processing.times import parse_time
from processing.tsunami.results import Gauge
from tests.gauges import FAULTS, HOUR, gap, jump, sea, spike
from tests.reference import reference
from tests.seas import waves

PORT, EPICENTRE, TOHOKU = Gauge("A", 16.84, -99.91, on_shore=True), (16.5, -99.5), (38.3, 142.4)


def seen(*records, until_s=np.inf, gauge=PORT, epicentre=EPICENTRE):
    return measure(gauge, records, epicentre, Settings(), until_s).observation


@pytest.mark.parametrize("since_s", [-72 * HOUR, -6 * HOUR, -HOUR])
@pytest.mark.parametrize("until_s", [2400, 4 * HOUR])
def test_a_wave_is_measured_above_a_tide_that_is_known_only_from_the_record(since_s, until_s):
    for seed in range(4):
        found = seen(sea(crest_m=0.5, since_s=since_s, seed=seed), until_s=until_s)
        assert found.has_wave
        assert found.crest_m == pytest.approx(0.5, abs=0.06)
        assert (found.arrival_s, found.crest_s) == pytest.approx((1230, 1560), abs=90)


def test_later_samples_change_nothing():
    whole = sea(crest_m=0.5)
    assert seen(jump(whole, 3000, 5), until_s=3000) == seen(whole.where(whole.times <= 3000))


@pytest.mark.parametrize("fault", FAULTS)
def test_no_fault_of_a_gauge_passes_for_a_wave(fault):
    chance = np.random.default_rng(5)
    for seed in range(6):
        at_s, size_m = chance.uniform(0, 2 * HOUR), (-1) ** seed * 10 ** chance.uniform(-0.5, 1)
        record = FAULTS[fault](sea(seed=seed, since_s=-12 * HOUR), at_s, size_m)
        for after_s in (60, 180, 420, 900, 2400, 5400):
            found = seen(record, until_s=at_s + after_s)
            assert not (found.has_wave and found.crest_m > 0.1), (seed, after_s)


def test_faults_amid_a_wave_are_counted_and_leave_its_crest():
    found = seen(gap(jump(spike(sea(crest_m=1), 1400, 6), 4000, -3), 6000))
    assert found.crest_m == pytest.approx(1, abs=0.05)
    assert (found.spikes, len(found.jumps), len(found.gaps)) == (1, 1, 1)


def test_the_sensor_that_works_is_the_one_that_is_read():
    good = sea(crest_m=1)
    stuck, lost = replace(good, levels_m=0 * good.levels_m), good.where(good.times < 900)
    assert seen(stuck, lost, good) == seen(good)
    assert seen(stuck).until_s is None


def test_a_wave_that_outgrew_the_gauge_or_came_far_too_late_is_marked():
    high = sea(crest_m=3)
    assert seen(replace(high, levels_m=np.minimum(high.levels_m, 5))).clipped
    assert not seen(high).clipped
    assert "too late" in str(seen(sea(8 * HOUR, 1, arrival_s=6 * HOUR)).doubt)


def test_a_buoys_quiet_mode_gives_the_tide_and_its_event_mode_the_wave():
    whole, buoy = sea(crest_m=0.2, arrival_s=2400), replace(PORT, on_shore=False)
    quiet = whole.times % 900 == 0
    assert seen(whole.where(quiet), gauge=buoy).until_s is None
    found = seen(whole.where(quiet | (whole.times > 0)), gauge=buoy)
    assert found.crest_m == pytest.approx(0.2, abs=0.03)


def test_tohokus_buoys_give_their_crests_and_not_their_seismic_waves():
    for row in csv.DictReader(reference("tsunami/gauges_tohoku2011.csv").read_text().splitlines()):
        (record,), _ = read_records(reference(f"tsunami/dart_{row['name']}.csv").read_bytes())
        buoy = {"gauge": Gauge("", float(row["latitude"]), float(row["longitude"]))}
        found = seen(record, epicentre=TOHOKU, **buoy)
        assert found.crest_m == pytest.approx(float(row["observed_peak_m"]), rel=0.06)
        assert found.crest_s / 60 == pytest.approx(float(row["observed_peak_minutes"]), abs=0.1)
        assert found.crest_s - 600 < found.arrival_s < found.crest_s
        assert not seen(record, until_s=1500, epicentre=TOHOKU, **buoy).has_wave


def test_hilos_raw_record_gives_the_crest_that_noaa_found_without_the_tide():
    text = reference("tsunami/tohoku2011_hilo/noaa_1617760_raw.csv").read_text()
    origin = parse_time("2011-03-11T05:46:24Z")
    record = Record.of(
        (parse_time(f"2011-03-{row['DATE'][3:5]}T{row['TIME']}Z") - origin, float(row["1MIN"]))
        for row in csv.DictReader(text.splitlines())
        if row["1MIN"] != "-"
    )
    hilo = Gauge("Hilo", 19.73, -155.06, on_shore=True)
    found = seen(record, until_s=10 * HOUR, gauge=hilo, epicentre=TOHOKU)
    assert (found.crest_m, found.amplitude_m) == pytest.approx((1.15, 1.40), abs=0.05)


def obstacle(now_s, *records, forecast=waves(1), place=(16.84, -99.91)):  # noqa: B008
    measured = [
        measure(Gauge(f"G{n}", *place, on_shore=True), [record], EPICENTRE, Settings(), now_s)
        for n, record in enumerate(records)
    ]
    return str(judge_calm(measured, EPICENTRE, 1000, forecast, now_s, Settings()).obstacle)


def test_the_all_clear_waits_for_calm_that_gauges_have_really_reported():
    calm, wavy = sea(8 * HOUR), sea(8 * HOUR, crest_m=1)
    assert obstacle(5 * HOUR, calm, wavy) == "None"
    assert "not calm" in obstacle(3 * HOUR, calm, wavy)
    assert "too soon" in obstacle(2 * HOUR, calm, calm)
    assert "too soon" in obstacle(4 * HOUR, calm, calm, forecast=None)
    assert "worst coast" in obstacle(5 * HOUR, calm, calm, place=(19.05, -104.32))
    lost_in_the_waves = wavy.where(wavy.times < 2000)
    assert "G2" in obstacle(8 * HOUR, calm, calm, lost_in_the_waves)
    stuck = replace(calm, levels_m=np.where(calm.times > 0, 3.0, calm.levels_m))
    for mute in (calm.where(calm.times < 4 * HOUR), gap(calm, 3.5 * HOUR, HOUR), stuck):
        assert "Too few" in obstacle(5 * HOUR, calm, mute)


def test_a_gauge_that_only_jitters_is_no_proof_of_calm():
    calm = sea(8 * HOUR)
    jitter = np.random.default_rng(0).normal(3, 0.004, len(calm.times)).round(3)
    assert "Too few" in obstacle(5 * HOUR, calm, replace(calm, levels_m=jitter))


def test_the_all_clear_waits_for_the_forecasts_highest_wave():
    calm, (coast,) = sea(8 * HOUR), waves(1).coasts
    late = replace(waves(1), coasts=(replace(coast, wave=replace(coast.wave, peak_s=3 * HOUR)),))
    assert "too soon" in obstacle(2.75 * HOUR, calm, calm, forecast=late)
    assert obstacle(5.5 * HOUR, calm, calm, forecast=late) == "None"


def test_later_crests_are_kept_and_later_noise_hides_none():
    first, tide, again = (sea(8 * HOUR, *wave) for wave in ((2,), (), (0.8, 6 * HOUR)))
    both = replace(first, levels_m=first.levels_m + again.levels_m - tide.levels_m)
    assert (pytest.approx(6.1 * HOUR, abs=120), pytest.approx(0.8, abs=0.1)) in seen(both).crests
    noisy = seen(FAULTS["babble"](sea(8 * HOUR, 1), 5 * HOUR, 2))
    assert (noisy.has_wave, noisy.crest_m) == (True, pytest.approx(1, abs=0.1))


def test_samples_that_are_not_numbers_are_a_gap():
    station = Station("A", 16.84, -99.91, sea_level=GaugeKind.TIDE_GAUGE)
    packets = [Packet("XX.A..UTZ", 0.0, 1 / 60, np.array(m)) for m in ([1, np.nan, 2], [np.nan])]
    assert [r.levels_m.tolist() for r in records_of(station, packets)] == [[1, 2]]
    assert records_of(station, packets[1:]) == []
