from dataclasses import replace

import numpy as np
import pytest
from obspy.signal.cross_correlation import correlate_template
from scipy import ndimage, signal

from benchmarks.repeaters import START, Repeaters
from benchmarks.swarm_search import recovered, shifted, shuffled
from processing import cores
from processing.detection.similarity import fingerprints
from processing.detection.similarity import waves as waves_module
from processing.detection.similarity.alignment import gathers
from processing.detection.similarity.correlation import Correlator
from processing.detection.similarity.search import search
from processing.detection.similarity.templates import template_of, templates_in
from processing.detection.similarity.waves import Continuous, condition
from processing.errors import InputError
from processing.inputs.reading import read_inputs
from processing.packets import Packet
from processing.settings import Settings
from tests.reference import reference

METHODS = ["template", "autocorrelation", "fingerprint"]
EVENTS = {1: [(30, 20), (100, 12), (170, 2), (260, 15)], 2: [(65, 15), (215, 20)]}
TIMES, FAMILIES = [30, 65, 100, 170, 215, 260], [1, 2, 1, 1, 2, 1]


def found(traces, method="template", templates=()):
    return search(Continuous.of(traces, Settings()), method, templates).detections


def times(detections):
    return [detection.time - START for detection in detections]


@pytest.fixture(scope="module")
def traces():
    return Repeaters(300, EVENTS).traces()


def cut(traces, start, end):
    return list(Continuous.of(traces, Settings()).read(START + start, START + end))


def given(traces):
    return [replace(t, own=False) for _, t in templates_in(traces, Settings())]


def test_the_stacked_correlation_is_obspys(traces):
    waves = condition(traces, START, START + 299, Settings())
    windows = [(row, 1500 + 7 * row) for row in range(12)]
    template = template_of(waves, windows, 300, START + 30, own=False)
    total, counts = Correlator(waves, 300).stack(template)
    theirs = [
        correlate_template(waves.data[row].astype(float), template.data[row])[7 * row :][:14000]
        for row in range(12)
    ]
    assert total[:14000] / counts[:14000] == pytest.approx(np.mean(theirs, axis=0), abs=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_each_method_finds_two_families_and_a_member_hidden_in_noise(traces, method):
    detections = found(traces, method)
    assert times(detections) == pytest.approx(TIMES, abs=1)
    assert [detection.family for detection in detections] == FAMILIES


@pytest.mark.parametrize("method", METHODS)
def test_noise_and_an_earthquake_that_never_repeats_give_nothing(method):
    assert not found(Repeaters(300, {1: [(100, 30)]}, seed=3).traces(), method)


@pytest.mark.parametrize("method", METHODS)
def test_gaps_dead_channels_and_other_rates_neither_hide_nor_add_detections(traces, method):
    spoilt = [replace(traces[0], counts=np.full(15000, 7.0))]
    for trace in traces[1:3]:
        spoilt += [trace.part(0, 4500), trace.part(6000, 15000)]
    for trace, filling in zip(traces[3:6], (0, 0, np.nan), strict=True):
        counts = trace.counts + 1e6
        counts[6500:7000] = counts[11500:12000] = filling
        spoilt.append(replace(trace, counts=counts))
    spoilt += [replace(t, rate_hz=100.0, counts=np.repeat(t.counts, 2)) for t in traces[6:]]
    spoilt.append(Packet("XX.S0..LYE", START, 1.0, np.arange(300)))
    assert times(found(spoilt, method)) == pytest.approx(TIMES, abs=1)


def test_one_station_is_enough(traces):
    assert times(found(traces[:3])) == pytest.approx(TIMES, abs=1)


def test_a_machine_that_repeats_at_one_station_of_a_network_is_no_family(traces):
    assert not found(traces[:3] + Repeaters(300, {}, seed=1).traces()[3:])


@pytest.mark.parametrize("method", METHODS)
def test_the_edges_of_blocks_change_nothing(traces, method, monkeypatch):
    monkeypatch.setattr(waves_module, "_BLOCK_S", 105.0)
    assert times(found(traces, method)) == pytest.approx(TIMES, abs=1)


@pytest.mark.parametrize("span", [(64, 72), (45, 90)])
def test_a_given_template_finds_only_its_family_whether_cut_short_or_long(traces, span):
    detections = found(traces, templates=given(cut(traces, *span)))
    assert times(detections) == pytest.approx([65, 215], abs=1.1)
    assert detections[0].score > 0.98


def test_templates_of_other_stations_are_refused_by_name(traces):
    others = [replace(t, channel="YY" + t.channel[2:]) for t in cut(traces, 64, 72)]
    with pytest.raises(InputError, match=r"YY\.S0.*XX\.S0"):
        found(traces, templates=given(others))


@pytest.mark.parametrize("method", METHODS)
def test_dead_data_are_refused(method):
    with pytest.raises(InputError, match="No channel can be searched"):
        found([Packet("XX.A..HHZ", START, 50.0, np.zeros(5000))], method)


def test_autocorrelation_refuses_a_day_and_names_the_method_for_it():
    day = Repeaters(86400, {})
    with pytest.raises(InputError, match="fingerprint"):
        search(Continuous(day.read, [day.span], Settings()), "autocorrelation")


def test_a_familys_waveforms_line_up(traces):
    data = Continuous.of(traces, Settings())
    second = gathers(data, search(data, "template"), lambda fraction: None)[1]
    assert np.corrcoef([member.samples for member in second.members])[0, 1] > 0.9


def test_the_iceland_swarm_is_found_and_its_shuffled_stations_give_nothing():
    folder = reference("seismic/swarm_iceland_2014")
    traces = read_inputs([folder / "waveforms.mseed"]).traces
    assert recovered(found(traces), folder) >= 24
    assert not found(shuffled(traces, 0))
    assert not found(shifted(traces, 0))


@pytest.mark.parametrize(("rate_hz", "late_s"), [(100, 0), (100, 0.0037), (40, 0), (62.5, 0.01)])
def test_conditioning_is_scipys_filter_and_spline(rate_hz, late_s):
    counts = np.random.default_rng(1).integers(4000, 6000, 3000)
    trace = Packet("XX.A..HHZ", 100 + late_s, rate_hz, counts)
    waves = condition([trace], 100, trace.end, Settings())
    lead = int(2 * rate_hz)
    padded = np.pad(counts, (lead, 0), "reflect", reflect_type="odd")
    sections = signal.butter(4, (2, 12), "bandpass", fs=rate_hz, output="sos")
    passed = signal.sosfilt(sections, padded - padded[0])[lead:]
    places = (np.flatnonzero(waves.live[0]) / 50 - late_s) * rate_hz
    theirs = ndimage.map_coordinates(passed, [places], order=3, mode="nearest")
    assert len(places) == pytest.approx(3000 * 50 / rate_hz, abs=2)
    assert waves.data[waves.live] == pytest.approx(theirs, abs=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_the_number_of_cores_changes_nothing_though_a_station_begins_late(
    traces, method, monkeypatch
):
    monkeypatch.setattr(waves_module, "_BLOCK_S", 45.0)
    monkeypatch.setattr(fingerprints, "_FEWEST_FOR_SCALE", 50)
    late = [trace.part(4500, 15000) for trace in traces[:3]] + traces[3:]
    results = []
    for count in (1, 3):
        monkeypatch.setattr(cores, "core_count", lambda count=count: count)
        data, shares = Continuous.of(late, Settings()), []
        detections = search(data, method, (), shares.append).detections
        prints = fingerprints.similar_fingerprints(data, lambda share: None)
        results.append((detections, prints, data.heard))
        assert np.diff(shares).min() > -1e-9
        assert shares[-1] == 1
    assert results[0] == results[1]
    assert len(detections) >= 5
    assert len(data.heard) == 12
