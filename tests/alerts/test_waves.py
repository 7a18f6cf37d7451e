import io
from dataclasses import replace

import pytest
from lxml import etree
from pypdf import PdfReader
from reportlab.lib.colors import HexColor

from alerts.bulletins.pdf import document
from alerts.policy.assessment import Review, Verdict
from alerts.policy.decision import Kind
from alerts.policy.report import alerts_json
from alerts.policy.rules import decide
from processing.settings import Settings
from processing.shaking.cities import MEXICAN_CITIES
from processing.tsunami.results import Band, Coast, Shore, Wave
from tests.assessments import geodetic, issued
from tests.reference import reference
from tests.seas import ACAPULCO, waves
from webapp.site.cartography.land import land_in

CAP = {"": "urn:oasis:names:tc:emergency:cap:1.2"}
ALL_CLEAR = Review(1, Verdict.CONFIRMED, "CAT says so", all_clear=True)
MANZANILLO = Shore("Manzanillo", 19.05, -104.32, people=150_000)


def sent(*assessments):
    decisions = []
    for known in assessments:
        if decision := decide(known, decisions, Settings(), MEXICAN_CITIES):
            decisions.append(decision)
    return decisions


def test_a_forecast_raises_a_threat_that_the_magnitude_does_not():
    before, after = sent(geodetic(6.9), geodetic(6.9, waves=waves(0.4)))
    assert (before.threat, after.alerts) == (None, (Kind.TSUNAMI,))
    (alert,) = alerts_json(after)
    assert (alert["level"], alert["reach_km"]) == ("threat", 100)
    assert alert["cities"] == [{"name": "Acapulco"}]
    assert (alert["towns"][0]["band"], alert["towns"][0]["arrival"][11:19]) == ("0.3-1", "01:57:47")


def test_a_range_that_merely_touches_the_threshold_raises_nothing():
    assert [d.threat for d in sent(geodetic(6.9), geodetic(6.9, waves=waves(0.2)))] == [None]


def test_a_forecast_widens_a_threat_to_the_coasts_that_it_reaches():
    first, second = sent(geodetic(7.2), geodetic(7.2, waves=waves(1, shores=[MANZANILLO])))
    assert (first.threat.reach_km, second.threat.reach_km) == (300, 600)


def test_no_forecast_lowers_a_threat_or_a_band_and_the_same_one_is_not_sent_twice():
    high = geodetic(8.0, waves=waves(2))
    lower = [geodetic(6.9, 60, waves=waves(0.4)), geodetic(6.0, 80, waves=waves(0.01))]
    first, *later = sent(high, high, *lower)
    assert [d.alerts for d in later] == [(), ()]
    assert later[-1].threat == first.threat
    assert first.threat.towns[0].wave.band is Band.MAJOR


def test_a_higher_band_sounds_again_and_a_new_stretch_is_an_update():
    stretch = Shore("Acapulco", 16.7, -99.4, lines=(((16.7, -99.4), (16.7, -99.3)),))
    forecasts = waves(0.4), waves(1), waves(1, shores=[ACAPULCO, stretch])
    _, higher, wider = sent(*(geodetic(8.0, 40 + 20 * n, waves=f) for n, f in enumerate(forecasts)))
    assert (higher.alerts, wider.alerts, len(wider.threat.tiles)) == ((Kind.TSUNAMI,), (), 2)


def test_growing_heights_are_sent_at_the_pace_of_updates_and_the_last_at_once():
    growing = [geodetic(8.0, s, waves=waves(m)) for s, m in ((41, 0.4), (44, 1), (48, 2), (56, 2))]
    _, first, later = sent(geodetic(8.0), *growing)
    assert (later.time - first.time, later.threat.towns[0].wave.band) == (15, Band.MAJOR)
    assert len(sent(growing[0], replace(growing[1], final=True))) == 2
    wider = geodetic(7.2, 42, waves=waves(1, shores=[MANZANILLO]))
    assert sent(geodetic(7.2, waves=waves(1)), wider)[-1].threat.reach_km == 600


def test_a_late_forecast_is_sent_while_the_threat_could_stand_but_starts_no_event():
    late = geodetic(8.0, 1200, waves=waves(2))
    assert sent(geodetic(8.0), late)[-1].threat.towns
    assert sent(late) == []
    assert len(sent(geodetic(8.0), geodetic(8.0, 20_000, waves=waves(2)))) == 1


def test_an_all_clear_is_sent_however_late_and_stands_until_the_earthquake_grows():
    threat = geodetic(8.0, waves=waves(2))
    assert sent(threat, geodetic(8.0, 90_000, review=ALL_CLEAR))[-1].all_clear
    after = [geodetic(m, s, review=ALL_CLEAR, waves=waves(2)) for m, s in ((8, 60), (8.1, 90))]
    _, ended = sent(threat, *after)
    assert [(a["level"], a["all_clear"]) for a in alerts_json(ended)] == [("information", True)]
    assert sent(threat, *after, geodetic(8.4, 120, review=ALL_CLEAR))[-1].threat


@pytest.mark.parametrize(
    ("size", "after_s", "change", "raises"),
    [
        (8.1, 90, {}, False),
        (7.6, 90, {}, False),
        (8.0, 90, {"latitude": 16.3, "longitude": -99.0}, False),
        (8.3, 90, {}, True),
        (8.0, 90, {"latitude": -36.1, "longitude": -72.9}, True),
        (8.0, 20_000, {"reopens": True}, True),
    ],
)
def test_a_correction_undoes_no_all_clear_by_the_way(size, after_s, change, raises):
    threat, review = geodetic(8.0), Review(2, Verdict.CORRECTED, magnitude=size, **change)
    place = {name: change[name] for name in change.keys() & {"latitude", "longitude"}}
    origin = replace(threat.origin, **place)
    later = (geodetic(size, s, review=review, origin=origin) for s in (after_s, after_s + 30))
    _, _, *told = sent(threat, geodetic(8.0, 60, review=ALL_CLEAR), *later)
    assert [(d.magnitude.value, bool(d.threat), bool(d.alerts)) for d in told] == [
        (size, raises, raises)
    ]


def test_an_event_that_is_reinstated_keeps_its_all_clear():
    reviews = ALL_CLEAR, Review(2, Verdict.CANCELLED), Review(3, Verdict.CONFIRMED)
    told = sent(geodetic(8.0), *(geodetic(8.0, 60 + r.number, review=r) for r in reviews))
    assert [bool(d.threat) for d in told] == [True, False, False, False]
    assert told[-1].ended


@pytest.mark.parametrize(
    ("change", "overrules"),
    [({"magnitude": 6.4}, True), ({"depth_km": 150}, True), ({"magnitude": 8.3}, False)],
)
def test_an_operator_who_shrinks_or_moves_the_earthquake_sets_its_forecast_aside(change, overrules):
    assert replace(Review(1, Verdict.CORRECTED), **change).overrules(waves(2)) is overrules


def test_the_forecast_and_its_all_clear_reach_the_texts_the_cap_areas_and_those_told(
    cities, recipient
):
    schema = etree.XMLSchema(file=str(reference("schemas/cap12.xsd")))
    recipient("/harbour", level=40)
    threat = issued(geodetic(8.0, waves=waves(1)))
    assert "Acapulco: 20:57 / 21:02 / 0.5–2 m / 20:57" in threat.text("en").short()
    assert "Tsunami: llegada de las olas" in threat.text("es").short()
    ended = issued(geodetic(8.0, 9000, review=ALL_CLEAR))
    alerts = [etree.fromstring(bulletin.cap.encode()) for bulletin in (threat, ended)]
    for alert in alerts:
        schema.assertValid(alert)
    area = alerts[0].find("info/area", CAP)
    assert area.findtext("geocode/value", namespaces=CAP) == "1-3"
    assert area.findtext("polygon", namespaces=CAP).startswith("16.")
    assert alerts[1].findtext("info/responseType", namespaces=CAP) == "AllClear"
    assert ended.text("en").title == "Tsunami threat is over"
    assert [(d.recipient_name, d.audible) for d in ended.deliveries.all()] == [("/harbour", True)]


def test_a_bulletin_lists_towns_as_the_danger_reaches_them_and_its_map_has_their_bands(cities):
    late, soon = Wave(60, 2400, 5, 3, 9, danger_s=1200), Wave(300, 900, 0.4, 0.2, 0.7, danger_s=420)
    coasts = Coast(ACAPULCO, late, 0.0), Coast(Shore("Marquelia", 16.58, -98.82), soon, 0.0)
    bulletin = issued(geodetic(8.0, waves=replace(waves(5), coasts=coasts)))
    assert bulletin.text("en").tables[0].rows == (
        ("Marquelia", "20:54", "21:02", "0.2–0.7 m", "20:52"),
        ("Acapulco", "21:07", "21:27", "3–9 m", "20:48"),
    )
    page = PdfReader(io.BytesIO(document(bulletin, "en", land_in))).pages[0]
    assert "Tsunami, top of the range" in page.extract_text()
    # Each colour is drawn in the legend, and on the coast.
    strokes = [args for args, name in page.get_contents().operations if name == b"RG"]
    for colour, count in (("#9c0f2e", 2), ("#e0a800", 2), ("#e8590c", 0)):
        assert strokes.count(pytest.approx(HexColor(colour).rgb(), abs=1e-3)) == count
