"""Real seismic records through the engine: declaration from picks, and early magnitudes."""

from dataclasses import replace

import numpy as np
import obspy
import pytest
from obspy.taup import TauPyModel

from benchmarks.early_warning import earthquakes, left_out_outcomes
from processing.detection.seismic import SeismicDetector
from processing.earth import sphere
from processing.inputs.reading import read_inputs
from processing.magnitude.first_waves import Component, _is_noisy
from processing.monitor.revision import revise
from processing.observations import Origin
from processing.packets import Packet
from processing.recording import Recording
from processing.scenario.guerrero import guerrero_drill
from processing.serial import from_plain, to_plain
from processing.settings import Settings
from processing.solutions import MagnitudeType, Revision, is_from_seismograms
from processing.stations import ANY, Channel, Quantity
from processing.times import parse_time
from tests.records import START, altered, coast, snapshots
from tests.reference import reference, truth


def recording(*names):
    return read_inputs([reference(name) for name in names]).recording()


@pytest.fixture(scope="module")
def mexican():
    return left_out_outcomes(earthquakes(reference("seismic/mx_openeew")))


def test_each_mexican_earthquake_is_one_event_and_the_quiet_before_is_none(mexican):
    assert [outcome.events for outcome in mexican] == [1] * 12
    assert all(0 < outcome.declared_s < 20 for outcome in mexican)


def test_moderate_earthquakes_are_sized_ten_seconds_after_the_first_p(mexican):
    errors = [o.at_ten_s - o.magnitude for o in mexican if o.magnitude < 6]
    assert len(errors) == 11
    assert np.mean(np.abs(errors)) <= 0.35


def test_only_the_large_earthquake_raises_a_public_alert(mexican):
    assert [o.magnitude for o in mexican if o.public_s is not None] == [7.2]


def test_a_foreshock_does_not_swallow_the_main_shock():
    case = "seismic/sm_ridgecrest_2019"
    time = parse_time(truth(case)["time"])
    taken = snapshots(recording(f"{case}/waveforms.mseed", f"{case}/stations.xml"))
    foreshock, main = (revise([s for s in taken if s.event == n][-1], Settings()) for n in (1, 2))
    assert foreshock.snapshot.origin.time == pytest.approx(time - 12, abs=2)
    assert foreshock.magnitude.value < 4
    assert main.snapshot.origin.time == pytest.approx(time, abs=2)
    assert main.magnitude.value == pytest.approx(7.1, abs=0.2)
    # Later events are aftershocks, and are not credited with the main shock's waves.
    later = [revise(s, Settings()).magnitude for s in taken if s.event > 2]
    assert all(magnitude is None or magnitude.value < 6 for magnitude in later)


def test_broadband_records_that_no_constant_was_fitted_on_give_the_magnitude():
    folder = "seismic/mx_ssn_broadband"
    taken = snapshots(recording(f"{folder}/20180521_guerrero.mseed", f"{folder}/stations.xml"))
    assert {snapshot.event for snapshot in taken} == {1}
    assert all(abs(revise(s, Settings()).magnitude.value - 5.0) < 0.5 for s in taken)


def test_clipped_records_are_named_and_only_their_p_waves_count():
    folder = "seismic/mx_ssn_broadband"
    taken = snapshots(recording(f"{folder}/20210908_M7.1_acapulco.mseed", f"{folder}/stations.xml"))
    assert {snapshot.event for snapshot in taken} == {1}
    last = revise(taken[-1], Settings())
    assert {"IG.CRIG", "IG.MEIG", "IG.TLIG", "IG.PLIG"} <= {r.station for r in last.refusals}
    assert "IG.ZIIG" not in {r.station for r in last.refusals}
    assert last.magnitude.value == pytest.approx(7.1, abs=0.5)


@pytest.fixture(scope="module")
def teleseisms():
    files = sorted(reference("gnss/illapel2015/teleseismic").glob("*BHZ*.sac"))
    return [obspy.read(str(file))[0] for file in files]


def test_a_distant_earthquake_crossing_a_local_network_is_never_sized_as_a_local_one(teleseisms):
    gain = (Channel(ANY, Quantity.VELOCITY, 1e9),)
    stations = tuple(replace(station, channels=gain) for station in coast(6))
    assert len(teleseisms) >= 10
    model, declared = TauPyModel(), []
    for trace in teleseisms:
        header, rate = trace.stats.sac, trace.stats.sampling_rate
        p_wave = model.get_travel_times_geo(22, -31.57, -71.67, header.stla, header.stlo, ["P"])[
            0
        ].time
        # Only the P wave and its coda: a site's own bursts of noise would be copied to all six.
        counts = trace.data[int((p_wave - 30) * rate) : int((p_wave + 90) * rate)]
        traces = tuple(
            Packet(f"{s.id}..BHZ", START + 1.5 * n, rate, counts) for n, s in enumerate(stations)
        )
        if taken := snapshots(Recording(stations, traces), 100.0):
            declared.append(revise(taken[-1], Settings()))
    # One restless site gets through, as a single event too faint to have a magnitude.
    assert [(r.snapshot.event, r.magnitude) for r in declared] in ([], [(1, None)])
    assert snapshots(Recording(stations, traces), 100.0, Settings(pick_lowest_hz=0))


def test_the_teleseismic_records_at_their_own_stations_are_not_a_local_event():
    inputs = read_inputs([reference("gnss/illapel2015/teleseismic")])
    gain = (Channel(ANY, Quantity.VELOCITY, 1e9),)
    stations = tuple(replace(station, channels=gain) for station in inputs.stations)
    assert len(stations) == 10
    assert not snapshots(
        Recording(stations, tuple(t for t in inputs.traces if t.channel[-1] == "Z")), 100.0
    )


def test_the_magnitude_is_handed_from_the_first_waves_to_gnss():
    taken = [s for s in snapshots(guerrero_drill(START)) if s.time < START + 50]
    kinds = [revise(snapshot, Settings()).magnitude.type for snapshot in taken[::2]]
    assert kinds[0] is MagnitudeType.PD
    assert kinds[-1] is MagnitudeType.SLIP
    assert [kind.startswith("Mw") for kind in kinds] == sorted(
        kind.startswith("Mw") for kind in kinds
    )


def test_a_stations_own_constants_change_only_its_magnitude():
    snapshot = snapshots(guerrero_drill(START))[10]
    station = snapshot.first_waves[0].station
    own = {
        station: Settings(
            ml_correction=2.0,
            pd_correction=2.0,
            pd_narrow_correction=2.5,
            predictor_quiet_correction=2.8,
        )
    }
    plain, changed = revise(snapshot, Settings()), revise(snapshot, Settings(), None, own)
    differ = [
        a.station
        for a, b in zip(plain.station_magnitudes, changed.station_magnitudes, strict=True)
        if a != b
    ]
    assert differ == [station]


def test_gnss_noise_after_a_small_earthquake_is_not_inverted():
    drill = guerrero_drill(START)
    random = np.random.default_rng(0)

    def small(trace):
        return (
            random.normal(0, 150, len(trace.counts))
            if "LY" in trace.channel
            else trace.counts / 300
        )

    last = revise(snapshots(altered(drill, small))[-1], Settings())
    assert not last.ruptures
    assert is_from_seismograms(last.magnitude.type)


def test_a_located_hypocentre_replaces_the_first_origin():
    folder = "seismic/mx_openeew"
    taken = snapshots(recording(f"{folder}/20200130T064722_M5.3.mseed", f"{folder}/stations.csv"))
    first, last = revise(taken[0], Settings()), revise(taken[-1], Settings())
    assert (first.hypocentre, first.snapshot.origin.method) == (None, "onsets")
    origin = last.snapshot.origin
    assert origin == last.hypocentre.origin
    assert {arrival.pick.phase for arrival in last.hypocentre.arrivals} == {"P", "S"}
    assert sphere.distance_km(origin.latitude, origin.longitude, 16.831, -100.1) < 5
    assert from_plain(Revision, to_plain(last)) == last
    given = replace(taken[-1], origin=Origin(origin.time, 16.9, -100.0, 12.0))
    assert revise(given, Settings()).snapshot.origin == given.origin


def test_good_sensors_are_not_taken_for_cheap_ones_in_a_main_shocks_coda():
    case = "seismic/sm_ridgecrest_2019"
    records = recording(f"{case}/waveforms.mseed", f"{case}/stations.xml")
    later, sites = parse_time(truth(case)["time"]) + 90, {s.id: s for s in records.stations}
    verdicts = []
    for trace in records.traces:
        network, code, location, name = trace.channel.split(".")
        if name.endswith("Z") and trace.start < later - 100 < later < trace.end:
            gain = sites[f"{network}.{code}"].channel(location, name, later).counts_per_unit
            detector = SeismicDetector(1 / gain, False, True, Settings())
            detector.restart(trace.start, trace.rate_hz)
            counts = trace.counts[: int((later + 1 - trace.start) * trace.rate_hz)]
            detector.process(counts)
            coda = Component(0, trace.rate_hz, counts[-int(11 * trace.rate_hz) :] / gain, False)
            remembered = replace(coda, noise_floor=detector.noise_floor)
            verdicts.append((_is_noisy(coda, 10), _is_noisy(remembered, 10)))
    assert len(verdicts) > 5
    assert set(verdicts) == {(True, False)}
