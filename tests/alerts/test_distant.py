"""The policy, for an earthquake across the ocean."""

from dataclasses import replace

import pytest

from alerts.policy.assessment import Assessment, Review, Verdict
from alerts.policy.decision import Kind, Reason
from alerts.policy.rules import decide
from alerts.policy.shore import as_cells
from alerts.policy.standing import Standing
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
