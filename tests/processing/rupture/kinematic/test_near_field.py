from dataclasses import replace

import numpy as np
import pytest

from processing.inputs.reading import read_inputs
from processing.origins import Origin
from processing.rupture.kinematic.fault import lay_fault
from processing.rupture.kinematic.inversion import invert_kinematic
from processing.rupture.kinematic.results import FROM_SLIP, Data, Start
from processing.rupture.kinematic.selecting import select_traces
from processing.settings import Settings
from processing.solutions import Plane
from processing.times import parse_time
from tests.reference import reference, truth

SMALL = Settings(
    kinematic_columns=12, kinematic_sweeps=45, kinematic_seeds=1, kinematic_tradeoff="off"
)


@pytest.fixture(scope="module")
def nicoya():
    case, true = reference("gnss/nicoya2012"), truth("gnss/nicoya2012")
    inputs = read_inputs([case / "gnss.mseed", case / "stations.csv"])
    place = true["latitude"], true["longitude"], true["depth_km"]
    plane = Plane(true["strike"], true["dip"], true["rake"])
    start = Start(Origin(parse_time(true["origin_time"]), *place), (plane,), true["m0_nm"] / 2)
    return start, Data(inputs.stations, inputs.traces)


def selected(start, data, settings=SMALL):
    fault = lay_fault(start, start.planes[0], None, settings)
    return select_traces(data, start.origin, fault.patches, fault.lasting_s, settings)


def test_gnss_waveforms_alone_give_the_moment_though_a_station_has_the_wrong_gain(nicoya):
    start, data = nicoya
    bad = data.stations[0].id
    packets = [
        replace(p, counts=p.counts * (10 if p.channel.startswith(bad) else 1)) for p in data.packets
    ]
    result = invert_kinematic(start, replace(data, packets=packets), SMALL)
    assert result.rupture.magnitude.value == pytest.approx(truth("gnss/nicoya2012")["mw"], abs=0.1)
    assert result.wave_variance_reduction > 0.7
    wrong = {r.station for r in result.rupture.refusals if "check its response" in str(r.reason)}
    assert wrong == {f"{bad} {letter}" for letter in "ENZ"}


def test_a_short_gap_is_bridged_and_a_long_one_ends_the_record(nicoya):
    start, data = nicoya
    whole = data.packets[0]

    def with_gap(after_s, length_s):
        first, stop = (
            round((start.origin.time + s - whole.start) * whole.rate_hz)
            for s in (after_s, after_s + length_s)
        )
        pieces = whole.part(0, first), whole.part(stop, len(whole.counts))
        return selected(start, replace(data, packets=pieces))

    (sound,), (bridged,), (cut,) = (with_gap(*gap).traces for gap in ((30, 0), (30, 2), (70, 20)))
    assert np.corrcoef(sound.observed(), bridged.observed())[0, 1] > 0.99
    assert sound.window[sound.frame.times_s > 70].any()
    assert not cut.window[cut.frame.times_s > 70].any()
    early = with_gap(10, 20)
    assert (early.traces, "has a gap" in str(early.refusals[0].reason)) == ((), True)


def test_stations_are_thinned_and_those_too_far_or_with_no_hypocentre_are_not_fitted(nicoya):
    start, data = nicoya
    stations = [replace(data.stations[0], latitude=16.0), *data.stations[1:]]
    chosen = selected(
        start, replace(data, stations=stations), replace(SMALL, nearfield_most_stations=3)
    )
    assert len({trace.station for trace in chosen.traces}) == 3
    reasons = {r.station: str(r.reason) for r in chosen.refusals if r.station.endswith(" E/N/Z")}
    assert len(reasons) == len(stations) - 3
    assert "too far from the fault" in reasons[f"{stations[0].id} E/N/Z"]
    assert not selected(replace(start, origin=replace(start.origin, method=FROM_SLIP)), data).traces
