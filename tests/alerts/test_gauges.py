from dataclasses import replace
from datetime import UTC

from alerts.bulletins.gauges import measured_sentences
from alerts.policy.assessment import Review, Verdict
from alerts.policy.decision import Kind
from processing.remarks import remark
from processing.sealevel.results import Observation
from processing.tsunami.results import Band
from tests.alerts.test_waves import sent
from tests.assessments import geodetic
from tests.seas import waves

ACAPULCO, MANZANILLO = ("ACA", 16.84, -99.91, True), ("MAN", 19.05, -104.32, True)


def wave(crest_m, minutes=20, at=ACAPULCO, **more):
    return Observation(*at, 60 * minutes + 300, 0.01, 600, 60 * minutes, crest_m, crest_m, **more)


def later(magnitude, minutes, *gauges, **more):
    known = geodetic(magnitude, gauges=gauges, **more)
    return replace(known, time=known.origin.time + 60 * minutes)


def test_a_measured_wave_raises_a_threat_however_late_and_a_doubtful_one_does_not():
    _, raised = sent(geodetic(6.8), later(6.8, 240, wave(0.5, 235)))
    assert (raised.alerts, raised.threat.reach_km) == ((Kind.TSUNAMI,), 300)
    assert (raised.threat.measured, raised.threat.tiles) == (Band.MARINE, ())
    assert len(sent(geodetic(6.8), later(6.8, 30, wave(2, doubt=remark("Noise."))))) == 1


def test_a_gauge_widens_a_threat_and_raises_its_own_coasts_band():
    known = {"waves": waves(0.4)}
    first, second = sent(geodetic(7.2, **known), later(7.2, 60, wave(1.4, 55, MANZANILLO), **known))
    assert (first.threat.reach_km, second.threat.reach_km) == (300, 700)
    assert set(second.threat.tiles) - set(first.threat.tiles) == {(38, -209, Band.FLOODING)}


def test_small_waves_are_told_at_a_pace_and_lower_nothing():
    both = wave(0.1), wave(0.05, at=MANZANILLO)
    looks = [later(8, 25, both[0]), *(later(8, minutes, *both) for minutes in (27, 36, 50))]
    first, *updates = sent(geodetic(8), *looks)
    assert [(len(d.gauges), d.alerts, d.threat) for d in updates] == [
        (1, (), first.threat),
        (2, (), first.threat),
    ]


def test_an_all_clear_stands_until_a_higher_wave_comes_after_it():
    word = {"review": Review(1, Verdict.CONFIRMED, all_clear=True)}
    told = geodetic(7.5), later(7.5, 25, wave(0.5)), later(7.5, 200, wave(0.5), **word)
    assert sent(*told, later(7.5, 230, wave(0.51), **word))[-1].all_clear
    again = sent(*told, later(7.5, 230, wave(0.8, 225), **word))[-1]
    assert (again.alerts, bool(again.threat)) == ((Kind.TSUNAMI,), True)


def test_a_sea_that_rises_again_ends_an_all_clear_though_the_first_wave_was_higher():
    word = {"review": Review(1, Verdict.CONFIRMED, all_clear=True)}

    def last(*crests):
        known = wave(3, crests=((1200, 3), (60 * 280, 0.35)))
        then = replace(known, crests=(*known.crests, *crests))
        told = geodetic(7.5), later(7.5, 25, known), later(7.5, 300, known, **word)
        return sent(*told, later(7.5, 400, then, **word))[-1]

    assert last().all_clear
    assert last((60 * 330, 0.4)).all_clear
    assert last((60 * 295, 0.8)).threat  # it had passed, and had not been reported yet
    again = last((60 * 390, 0.8))
    assert (again.alerts, bool(again.threat)) == ((Kind.TSUNAMI,), True)
    assert "and lately 0.80 m at" in next(measured_sentences(again, {}, (), UTC))
