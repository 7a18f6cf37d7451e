"""The policy, for an earthquake across the ocean."""

from dataclasses import replace

import pytest

from alerts.issuing import _lasts_s, _without
from alerts.policy.assessment import Assessment, Review, Verdict
from alerts.policy.decision import Kind, Level, Reason, Tsunami
from alerts.policy.report import gauges_json
from alerts.policy.rules import decide
from alerts.policy.shore import as_cells, cell_of
from alerts.policy.standing import Ending, Standing
from alerts.regrouping import _covering, _retimed
from processing.observations import Origin
from processing.sealevel.results import Observation
from processing.settings import Settings
from processing.shaking.cities import MEXICAN_CITIES
from processing.solutions import Magnitude, MagnitudeType
from processing.tsunami.results import Band, Coast, Wave, WaveForecast
from tests.seas import ACAPULCO

HOUR = 3600.0
HOME = tuple((city.latitude, city.longitude) for city in MEXICAN_CITIES)


def tohoku(hours, height_m=None, size=9.1, depth_km=30.0, **more):
    magnitude = Magnitude(MagnitudeType.OPERATOR, size, 0.2, 0)
    wave = height_m and Wave(15 * HOUR, 19 * HOUR, height_m, height_m / 2, height_m * 2, 16 * HOUR)
    waves = wave and WaveForecast(size, 24, True, (Coast(ACAPULCO, wave, 0.0),))
    known = {"final": True, "review": Review(1, Verdict.CONFIRMED), "home": HOME} | more
    origin = Origin(0.0, 38.3, 142.37, depth_km)
    return Assessment(1, hours * HOUR, origin, (), magnitude, waves=waves, **known)


def told(*assessments):
    sent = []
    for each in assessments:
        sent += filter(None, [decide(each, sent, Settings(), MEXICAN_CITIES, True)])
    return sent


@pytest.mark.parametrize("hours", [0.01, 5, 16])
def test_it_warns_our_coasts_alone_however_late_it_is_entered(hours):
    first, threat = told(tohoku(hours), tohoku(hours + 0.01, 1.0), tohoku(hours + 0.02, 1.0))
    assert (first.tsunami.reason, first.shaking, threat.shaking) == (Reason.AWAITED, None, None)
    assert threat.alerts == (Kind.TSUNAMI,)
    assert [city.name for city in threat.threat.cities] == ["Acapulco"]
    standing = Standing().after(threat, tohoku(hours), threat.time, 3 * HOUR)
    assert {(row // 10, column // 10) for row, column in as_cells(standing.shore)} == {(16, -100)}
    assert standing.at(21.9 * HOUR).threat
    assert not standing.at(22.1 * HOUR).threat


def test_slight_waves_are_told_and_so_is_an_earthquake_that_raises_none():
    assert told(tohoku(1), tohoku(1.1, 0.1))[1].tsunami.reason is Reason.SLIGHT
    assert told(tohoku(1, depth_km=400))[0].tsunami.reason is Reason.DEEP
    assert told(tohoku(1, size=6.6))[0].tsunami.reason is Reason.SMALL
    assert not decide(tohoku(40, 1.0), [], Settings(), MEXICAN_CITIES)


def test_a_correction_holds_the_threat_until_it_is_forecast_or_is_harmless():
    before, word = (tohoku(1), tohoku(1.1, 1.0)), Review(2, Verdict.CORRECTED)
    assert told(*before, tohoku(2, size=8.8, review=word))[-1].threat.cities
    assert not told(*before, tohoku(2, size=6.6, review=word))[-1].threat
    assert not told(*before, tohoku(2, 0.1, size=8.0, review=word))[-1].threat


def test_a_gauge_on_our_coast_raises_a_threat_and_one_beside_the_source_does_not():
    def measured(hours, latitude, longitude):
        seen = Observation("gauge", latitude, longitude, True)
        times = dict.fromkeys(("arrival_s", "crest_s", "until_s"), hours * HOUR)
        return tohoku(hours + 0.1, 0.1, gauges=(replace(seen, crest_m=1.4, **times),))

    calm = tohoku(0.5), tohoku(0.6, 0.1)
    assert not told(*calm, measured(1, 38.3, 141.5))[-1].threat
    threat = told(*calm, measured(26, 16.84, -99.91))[-1].threat
    assert (threat.distant, threat.measured) == (True, Band.FLOODING)
    assert [city.name for city in threat.cities] == ["Acapulco"]


def test_a_correction_holds_every_coast_once_a_gauge_has_measured_the_waves():
    times = dict.fromkeys(("arrival_s", "crest_s", "until_s"), 13 * HOUR)
    ensenada = replace(Observation("gauge", 31.85, -116.62, True), crest_m=0.8, **times)
    known = {"gauges": (ensenada,), "home": (*HOME, (31.85, -116.62))}
    word = Review(2, Verdict.CORRECTED)
    *_, before, after = told(
        tohoku(1), tohoku(13.1, 1.0, **known), tohoku(13.2, size=9.2, review=word, **known)
    )
    assert [city.name for city in after.threat.cities] == ["Acapulco"]
    assert (after.review, after.threat.tiles) == (2, before.threat.tiles)


def test_a_promised_forecast_is_told_however_late_it_is_entered():
    assert told(tohoku(26), tohoku(26.1, 0.1))[-1].tsunami.reason is Reason.SLIGHT


def test_a_near_threat_that_was_merged_in_does_not_spread_over_the_ocean():
    (first,) = told(tohoku(1))
    merged = replace(first, tsunami=Tsunami(Level.THREAT, reach_km=300.0))
    threat = decide(tohoku(1.1, 1.0), [merged], Settings(), MEXICAN_CITIES, True)
    standing = Standing().after(threat, tohoku(1.1), threat.time, HOUR)
    assert {(row // 10, column // 10) for row, column in as_cells(standing.shore)} == {(16, -100)}


def test_two_that_are_merged_keep_the_first_arrival_and_the_last_wave():
    ours = Tsunami(Level.THREAT, reach_km=12000.0, distant=True, first_s=50000.0, last_s=60000.0)
    theirs = replace(ours, reach_km=11000.0, first_s=40000.0, last_s=70000.0)
    both = _covering(ours, _retimed(theirs, 100.0))
    assert (both.first_s, both.last_s) == (39900.0, 69900.0)


def test_a_threat_that_names_no_town_is_delivered_until_its_waves_have_passed():
    (decision,) = told(tohoku(1, 1.0))
    bare = replace(decision, tsunami=replace(decision.threat, towns=()))
    assert _lasts_s(bare, Settings()) == 18 * HOUR + Settings().alert_validity_s


def test_within_its_magnitudes_reach_the_threat_is_at_once_and_the_forecast_adds_to_it():
    def costa_rica(*figures, **more):
        return replace(tohoku(*figures, **more), origin=Origin(0.0, 9.5, -85.5, 20.0))

    corrected = costa_rica(0.3, size=9.2, review=Review(2, Verdict.CORRECTED))
    first, forecast, held = told(costa_rica(0.1), costa_rica(0.2, 1.0), corrected)
    assert (first.threat.reach_km, first.threat.distant) == (2000, False)
    assert {*first.threat.cities} <= {*forecast.threat.cities}
    assert forecast.threat.tiles
    assert held.threat == replace(forecast.threat, held=True)


def moved(assessment, latitude, longitude):
    return replace(assessment, origin=Origin(0.0, latitude, longitude, 20.0))


def stands(*assessments):
    sent, standing = [], Standing()
    for each in assessments:
        if decision := decide(each, sent, Settings(), MEXICAN_CITIES, True):
            sent.append(decision)
            standing = standing.after(decision, each, each.time, 24 * HOUR)
    return standing


@pytest.mark.parametrize("hours", [2, 26, 30])
def test_a_held_threat_follows_the_new_forecast_once_and_no_lower_one_after_it(hours):
    word = {"size": 8.5, "review": Review(2, Verdict.CORRECTED)}
    before = tohoku(1, 2.0), tohoku(hours, **word)
    assert stands(*before).held
    assert stands(*before, tohoku(hours + 0.1, 0.1, **word)).end.how is Ending.LOWERED
    lower = stands(*before, tohoku(hours + 0.1, 0.6, **word), tohoku(hours + 0.2, 0.1, **word))
    assert ([band for *_, band in lower.threat.tiles], lower.held) == ([Band.FLOODING], False)


def test_a_new_forecast_takes_nothing_from_the_magnitudes_reach():
    word = {"size": 9.2, "review": Review(2, Verdict.CORRECTED)}
    steps = tohoku(0.1), tohoku(0.2, 1.0), tohoku(0.3, **word), tohoku(0.4, 1.0, **word)
    first, last = (stands(*(moved(s, 9.5, -85.5) for s in steps[:n])) for n in (1, 4))
    assert (last.number, last.since) == (4, 0)
    assert as_cells(last.shore) >= as_cells(first.shore)


def test_an_all_clear_does_not_follow_the_source_to_another_place():
    ended = tohoku(1, 1.0), tohoku(1.5, 1.0, review=Review(2, Verdict.CONFIRMED, all_clear=True))
    corrected = tohoku(2, review=Review(3, Verdict.CORRECTED))
    assert stands(*ended, moved(corrected, 37.5, 143.0)).all_clear
    assert stands(*ended, replace(moved(corrected, 16.5, -99.5), home=())).threat.reach_km == 2000
    chile = stands(*ended, moved(corrected, -36.1, -72.9))
    assert (chile.awaited, chile.all_clear) == (True, False)


@pytest.mark.parametrize(
    ("source", "coast", "arrival_h"),
    [((38.3, 142.4), "Pacific", 14), ((-36.1, -72.9), "Pacific", 9), ((36, -10), "Gulf", 12)],
)
def test_an_operators_threat_is_to_the_sources_ocean_and_is_not_timed_late(
    source, coast, arrival_h
):
    word = Review(2, Verdict.CONFIRMED, reopens=True, declared_km=300)
    standing = stands(moved(tohoku(1), *source), moved(tohoku(60, review=word), *source))
    shore = as_cells(standing.shore)
    has = {"Pacific": cell_of(16.85, -99.88) in shore, "Gulf": cell_of(19.2, -96.13) in shore}
    assert [name for name in has if has[name]] == [coast]
    assert 0.6 * arrival_h < standing.threat.first_s / HOUR < arrival_h


def test_a_slight_forecast_leaves_an_operators_threat_and_a_high_one_adds_its_heights():
    word = Review(2, Verdict.CONFIRMED, reopens=True, declared_km=300)
    raised = tohoku(1), tohoku(1.1, review=word)
    assert stands(*raised, tohoku(1.2, 0.1, review=word)) == stands(*raised)
    after = stands(*raised, tohoku(1.2, 1.0, review=word))
    assert (after.shore, len(after.threat.towns)) == (stands(*raised).shore, 1)


def test_a_webhook_has_a_restricted_gauges_crest_but_not_its_name_or_place():
    seen = Observation("XX.NAVY", 16.84, -99.91, True, 16 * HOUR, 0.0, 15 * HOUR, 15.5 * HOUR, 0.8)
    (decision,) = told(tohoku(16, 1.0, gauges=(seen,)))
    public = {gauge.name for gauge in _without({"XX.NAVY"}, tohoku(16, gauges=(seen,))).gauges}
    (gauge,) = gauges_json(decision, public)
    assert (gauge["name"], gauge["latitude"], gauge["longitude"]) == (None, None, None)
    assert (gauge["crest_m"], gauge["crest"][:16]) == (0.8, "1970-01-01T15:30")


def test_an_all_clear_does_not_stand_while_a_much_larger_earthquake_is_forecast():
    word = Review(2, Verdict.CONFIRMED, all_clear=True)
    ended = tohoku(1, 1.0, size=8.5), tohoku(1.5, 1.0, size=8.5, review=word)
    word = Review(3, Verdict.CORRECTED)
    assert stands(*ended, tohoku(2, size=8.7, review=word)).all_clear
    larger = stands(*ended, tohoku(2, size=9.1, review=word))
    assert (larger.awaited, larger.all_clear) == (True, False)
