from dataclasses import replace
from functools import cache

from alerts.policy.assessment import assess
from alerts.policy.rules import decide
from processing.inputs.reading import read_inputs
from processing.monitor.revision import revise
from processing.report.event_json import event_json
from processing.scenario.guerrero import guerrero_posts
from processing.scenario.making import make_scenario
from processing.scenario.placing import place
from processing.scenario.sketch import Sketch
from processing.settings import Settings
from tests.records import altered, snapshots
from tests.reference import reference


@cache
def recorded(sketch, shaking=1.0):
    recording = make_scenario(place(sketch), guerrero_posts()[:8], 1, teleseismic=False).local
    scaled = altered(recording, lambda t: t.counts * (shaking if t.channel[-2] == "N" else 1))
    return snapshots(scaled)[-1]


PLACE = guerrero_posts()[4].latitude - 0.5, guerrero_posts()[4].longitude - 0.2
SLOW = Sketch(PLACE, 7.7, rupture_speed_km_s=1.2, rise_time_s=20)


def test_a_slow_earthquake_is_named_and_that_is_worth_a_bulletin():
    revision, settings = revise(recorded(SLOW, 0.1), Settings()), Settings()
    assert event_json([revision])["slow"]
    assert any("slow earthquake" in str(remark) for remark in revision.remarks)
    known = assess(revision, settings)
    first = decide(replace(known, slow=False), [], settings, ())
    second = decide(known, [first], settings, ())
    assert second.slow
    assert decide(known, [first, second], settings, ()) is None


def test_saturated_first_waves_do_not_make_a_great_earthquake_slow():
    assert not revise(recorded(Sketch(PLACE, 8.6)), Settings()).slow


def test_accelerometers_that_failed_before_the_s_wave_do_not_make_it_slow():
    snapshot = recorded(SLOW, 0.1)
    waves = tuple(replace(w, seconds=2.0) for w in snapshot.first_waves)
    assert not revise(replace(snapshot, first_waves=waves), Settings()).slow


def test_illapel_is_not_slow():
    folder = reference("gnss/illapel2015")
    paths = [folder / name for name in ("gnss.mseed", "stations.csv", "strong_motion")]
    revision = revise(snapshots(read_inputs(paths).recording())[-1], Settings())
    assert len(revision.snapshot.shaking) == 3
    assert not revision.slow
