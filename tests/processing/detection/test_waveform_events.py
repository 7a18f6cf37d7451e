from dataclasses import replace

import numpy as np
import pytest
from obspy import read, read_inventory

from benchmarks.picking import misses_km, rows_of
from processing.detection.picking.association import associate
from processing.detection.picking.events import locate_waveforms
from processing.earth.sphere import distance_km, to_local_km
from processing.earth.velocity import BUILT_IN_MODELS
from processing.inputs.reading import read_inputs
from processing.magnitude.local import ground_acceleration, measure_local_magnitude
from processing.picks import Pick
from processing.settings import Settings
from processing.stations import ANY, Channel, Quantity
from tests.reference import reference
from tests.seismograms import HALF_SPACE, NETWORK, START, arrivals, recorded, source

FIRST, SECOND = source(12.0, -9, 4, 7), source(13.5, 14, -8, 10)


def located(traces, stations=NETWORK, model=HALF_SPACE):
    return locate_waveforms(traces, stations, model, Settings()).hypocentres


def miss_km(found, truth):
    at = found.origin
    level = distance_km(at.latitude, at.longitude, truth.latitude, truth.longitude)
    return np.hypot(level, at.depth_km - truth.depth_km)


def strays(count, seconds):
    random = np.random.default_rng(2)
    return [
        Pick(s.id, "PS"[n % 2], START + random.uniform(0, seconds), score=random.uniform(5, 12))
        for s in NETWORK
        for n in range(count)
    ]


def test_interleaved_picks_go_to_their_own_events_and_strays_to_none():
    events = [
        {
            Pick(s.id, phase, START + time, score=20.0)
            for s in NETWORK
            for phase, time in zip("PS", arrivals(origin, s), strict=False)
        }
        for origin in (FIRST, SECOND)
    ]
    groups = associate([*events[0], *events[1], *strays(2, 60)], NETWORK, HALF_SPACE, Settings())
    assert [set(group.picks) for group in groups] == events


def test_unrelated_picks_make_no_event():
    assert associate(strays(10, 300), NETWORK, HALF_SPACE, Settings()) == []


def test_overlapping_earthquakes_are_both_located_from_waveforms():
    first, second = located(recorded([FIRST, SECOND]))
    assert max(miss_km(first, FIRST), miss_km(second, SECOND)) < 1


def test_noise_gives_no_event():
    assert located(recorded([])) == ()


@pytest.mark.parametrize("count", [1, 2])
def test_one_or_two_stations_locate_with_back_azimuths(count):
    (found,) = located(recorded([FIRST], NETWORK[:count]))
    assert found.stations == count
    assert miss_km(found, FIRST) < 2


def test_the_alpine_fault_is_located_from_waveforms_alone():
    case = reference("seismic/net_alpine_fault_2013")
    inputs = read_inputs([case / "waveforms", case / "stations.csv", case / "model.csv"])
    found = located(inputs.traces, inputs.stations, inputs.models[0][1])
    misses = misses_km(found, [r for r in rows_of(case / "reference.csv") if r["preferred"] == "1"])
    assert len(misses) >= 30
    assert len(found) - len(misses) <= 4
    assert np.median(misses[:, 0]) < 3


@pytest.mark.parametrize("code", ["PNIG", "TXIG", "YOIG", "PEIG"])
def test_each_stations_ellipsoid_holds_the_guerrero_earthquake(code):
    case = reference("seismic/mx_ssn_broadband")
    inputs = read_inputs([case / "20180521_guerrero.mseed", case / "stations.csv"])
    alone = [station for station in inputs.stations if station.code == code]
    (found,) = located(inputs.traces, alone, BUILT_IN_MODELS["ak135"])
    east, north = to_local_km(found.origin.latitude, found.origin.longitude, 17.0585, -98.6643)
    assert found.ellipsoid.holds(east, north, 36.2 - found.origin.depth_km)


def test_a_short_period_response_is_removed_as_obspy_removes_it():
    case = reference("seismic/mw_corinth_2010")
    inputs = read_inputs([case / "waveforms.mseed", case / "stations.xml"])
    trace = next(t for t in inputs.traces if t.channel == "CL.PYR.00.EHE")
    station = next(s for s in inputs.stations if s.code == "PYR")
    theirs = read(case / "waveforms.mseed").select(id=trace.channel)[0]
    ours = theirs.copy()
    ours.data = ground_acceleration(trace, station.channel("00", "EHE", trace.start))
    theirs.remove_response(
        read_inventory(case / "stations.xml"), "ACC", water_level=None, pre_filt=(0.2, 0.4, 40, 50)
    )
    a, b = (t.filter("bandpass", freqmin=0.7, freqmax=3).data[1000:-1000] for t in (ours, theirs))
    assert np.std(a - b) < 0.1 * np.std(b)


def test_ten_times_the_motion_is_one_unit_of_ml_and_a_clipped_station_gives_none():
    traces = recorded([FIRST])
    (found,) = located(traces)

    def size(gain, traces):
        sites = [replace(s, channels=(Channel(ANY, Quantity.VELOCITY, gain),)) for s in NETWORK]
        return measure_local_magnitude(found, traces, sites, HALF_SPACE, Settings())

    assert size(1e7, traces).magnitude.value - size(1e8, traces).magnitude.value == pytest.approx(1)
    swing = 1e5 * np.sin(np.arange(4000) / 5) * (np.arange(4000) > 1500)
    clipped = [replace(t, counts=np.clip(t.counts + swing, -4e4, 4e4)) for t in traces[:3]]
    result = size(1e8, clipped + traces[3:])
    assert [(r.station, "clipped" in str(r.reason)) for r in result.refusals] == [("XX.S0", True)]
    assert result.magnitude.stations == len(NETWORK) - 1
