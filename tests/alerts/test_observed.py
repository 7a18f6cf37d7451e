"""Alerts from recorded shaking, beside those from the source: one standing, and nothing twice."""

from dataclasses import replace
from datetime import timedelta

import pytest
from django.utils import timezone
from lxml import etree

from alerts.bulletins.text import Mode
from alerts.models import TargetCity
from alerts.outbox.composing import compose
from alerts.policy.assessment import Review, Verdict
from alerts.policy.decision import Kind, Level
from alerts.policy.report import alerts_json
from alerts.policy.rules import decide
from processing.observations import Shaken
from processing.settings import Settings
from processing.shaking.cities import MEXICAN_CITIES
from tests.alerts.test_bulletins import pdf_text
from tests.alerts.test_cap_meaning import CITY, Message
from tests.assessments import TIME, assessment, geodetic, issued
from tests.reference import reference
from webapp.status.towns import town_news
from webapp.warning.scene import bulletin_scene

ACAPULCO, CAPITAL = CITY["Acapulco"], CITY["Mexico City"]


def port(after_s=12, intensity=6.2):
    return Shaken("MX.ACAP", 16.8412, -99.9031, TIME + after_s, intensity)


def east(after_s=12, intensity=6.2):
    return Shaken("MX.COPL", 16.61, -98.98, TIME + after_s, intensity)


def told(*assessments):
    sent = []
    for known in assessments:
        if decision := decide(known, sent, Settings(), MEXICAN_CITIES):
            sent.append(decision)
    return sent


def alarms(sent):
    return [d.time - TIME for d in sent if Kind.SHAKING in d.alerts]


def test_with_no_magnitude_it_warns_the_cities_near_the_stations_once():
    sent = told(*(assessment(None, s, shaken=(port(), east())) for s in (12, 13, 30, 71, 90)))
    assert len(sent) == 1
    assert sent[0].shaking.levels == {"Acapulco": Level.PUBLIC}
    _, alert = alerts_json(sent[0])
    assert (alert["basis"], alert["reach_km"], len(alert["zones"])) == ("observed", 0, 2)
    assert [(c["name"], c["warning_s"]) for c in alert["cities"]] == [("Acapulco", 0)]


def test_a_higher_class_or_a_new_city_sounds_again_and_a_wider_area_is_told_quietly():
    weak = east(12, 4.8)
    farther = replace(east(14, 4.8), station="MX.OMET", longitude=-98.4)
    sent = told(
        assessment(None, 12, shaken=(weak,)),
        assessment(None, 14, shaken=(weak, farther)),
        assessment(None, 16, shaken=(weak, farther, port(16, 4.8))),
        assessment(None, 18, shaken=(weak, farther, port(18, 5.9))),
    )
    assert (len(sent), alarms(sent)) == (4, [12, 16, 18])


@pytest.mark.parametrize("north", [0.001, 0.1])
def test_a_neighbour_that_shook_a_little_later_is_no_news_when_the_first_zone_runs_out(north):
    later = replace(port(22), station="MX.NEXT", latitude=port().latitude + north)
    rest = (assessment(None, s, shaken=(port(), later)) for s in range(22, 100, 2))
    sent = told(assessment(None, 12, shaken=(port(),)), *rest)
    assert (len(sent), alarms(sent)) == (1, [12])


def test_shaking_that_rises_again_keeps_its_zone_in_force_and_sounds_only_after_a_break():
    rises = [max(s for s in (12, 60, 130) if s <= now) for now in range(12, 200)]
    sent = told(*(assessment(None, now, shaken=(port(s),)) for now, s in enumerate(rises, 12)))
    assert [(d.time - TIME, d.shaking.until - TIME) for d in sent] == [
        (12, 72),
        (60, 120),
        (130, 190),
    ]
    assert alarms(sent) == [12, 130]


@pytest.mark.usefixtures("cities")
def test_a_weak_zone_amid_a_public_alert_is_not_told_to_do_less_than_the_rest():
    issued(assessment(6.4, 10))
    advice = issued(assessment(6.4, 130, shaken=(port(130, 4.8),))).text("en").advice
    assert "near Acapulco" in advice[0]
    assert all(sentence.endswith("Drop, cover and hold on.") for sentence in advice[:2])


@pytest.mark.usefixtures("cities")
def test_a_webhook_that_was_held_up_is_not_told_of_a_zone_that_has_run_out(recipient):
    recipient("/a", level=20).cities.set(TargetCity.objects.filter(name=ACAPULCO.name))
    bulletin = issued(assessment(5.6, 12, shaken=(port(),)))
    data = compose(bulletin.deliveries.get(), bulletin.issued + timedelta(seconds=65)).data
    assert data["shaking"] == "preventive"
    assert [a["basis"] for a in data["alerts"] if a["kind"] == "shaking"] == ["source"]


def test_an_alert_from_the_source_that_has_said_it_is_not_repeated():
    sent = told(assessment(6.4, 10), assessment(6.4, 12, shaken=(port(), east())))
    assert len(sent) == 1


def test_one_that_comes_afterwards_takes_the_zones_in():
    sent = told(
        *(assessment(m, s, shaken=(port(),)) for m, s in ((None, 12), (6.4, 14), (6.4, 16)))
    )
    assert [(d.shaking.reach_km, len(d.shaking.zones)) for d in sent] == [(0, 1), (800, 0)]


@pytest.mark.parametrize("after_s", [130, 300])
def test_strong_shaking_long_after_the_waves_that_were_foretold_warns_again(after_s):
    later = assessment(6.4, after_s, shaken=(port(after_s),))
    assert alarms(told(assessment(6.4, 10), later)) == [10, after_s]


def test_it_does_not_wait_for_the_inversion_of_a_geodetic_magnitude():
    looked = assessment(6.0, 200, shaken=(port(200),), first_look=True)
    sent = told(geodetic(7.3, 40), looked, geodetic(7.3, 200, shaken=(port(200),)))
    assert alarms(sent) == [40, 200]
    assert (sent[-1].magnitude, sent[-1].tsunami) == (sent[0].magnitude, sent[0].tsunami)


def test_shaking_that_is_heard_of_too_late_warns_nobody():
    assert not alarms(told(assessment(None, 80, shaken=(port(12),))))


@pytest.mark.usefixtures("cities")
@pytest.mark.parametrize(("language", "event"), [("en-US", "Earthquake"), ("es-MX", "Sismo")])
def test_cap_gives_each_place_its_own_class_and_a_cancellation_reaches_them_all(language, event):
    schema = etree.XMLSchema(file=str(reference("schemas/cap12.xsd")))
    beyond = Shaken("MX.FAR", 19.1, -104.3, TIME + 12, 4.8)
    places = [ACAPULCO, CAPITAL, beyond]
    known = assessment(5.6, 12, shaken=(port(), beyond))
    first = Message(issued(known))
    assert first.responses(places, language, event) == [
        {"Shelter", "Prepare"},
        {"Prepare"},
        {"Prepare"},
    ]
    last = issued(replace(known, time=TIME + 20, review=Review(1, Verdict.CANCELLED)))
    assert Message(last).responses(places, language, event) == [{"AllClear"}] * 3
    assert last.incident.standing().shaking is None
    for message in (first, Message(last)):
        schema.assertValid(message.alert)


@pytest.mark.usefixtures("cities")
def test_the_words_say_what_it_rests_on_and_give_away_no_restricted_station():
    known = assessment(5.6, 12, shaken=(port(),))
    bulletin = issued(known, Mode.DRILL, hidden=frozenset({"MX.ACAP"}))
    english, spanish = bulletin.text("en"), bulletin.text("es")
    assert english.subject.startswith("DRILL · Earthquake alert")
    assert english.advice[:2] == (
        "Stations have recorded intensity VI or more near Acapulco."
        " Within 30 km of them: Drop, cover and hold on.",
        "Elsewhere within 350 km of the epicentre: Shaking may be felt. Be ready.",
    )
    assert any("rests on the shaking" in fact for fact in english.facts)
    assert "intensidad VI" in spanish.advice[0]
    stored = f"{bulletin.cap} {bulletin.decision} {bulletin.assessment} {bulletin.texts}"
    assert "ACAP" not in stored
    assert "16.84" not in stored.replace(str(ACAPULCO.latitude), "")


@pytest.mark.usefixtures("cities")
@pytest.mark.usefixtures("cities")
def test_a_city_whose_forecast_is_weak_is_told_that_the_stations_say_otherwise():
    capital = Shaken("MX.CDMX", 19.43, -99.13, TIME + 12, 6.2)
    lines = issued(assessment(5.5, 12, shaken=(capital,))).text("en").short()
    assert "Mexico City is alerted because stations near it have recorded more shaking." in lines


def test_a_zone_is_public_for_its_own_cities_alone_and_only_while_it_lasts(recipient):
    for name, city, level in (("/a", ACAPULCO, 30), ("/b", CAPITAL, 30), ("/c", CAPITAL, 20)):
        recipient(name, level=level).cities.set(TargetCity.objects.filter(name=city.name))
    bulletin = issued(assessment(5.6, 12, shaken=(port(),)))
    rows = bulletin.deliveries.all()
    heard = {row.recipient_name: compose(row, timezone.now()).data["shaking"] for row in rows}
    assert heard == {"/a": "public", "/c": "preventive"}
    assert (rows.get(recipient_name="/a").expires - bulletin.issued).total_seconds() > 59
    standing = bulletin.incident.standing()
    lines = {town.key: town.lines for town in town_news([standing], MEXICAN_CITIES, {})}
    assert [line.advice for line in lines["Acapulco"]] == ["Drop, cover and hold on."]
    assert [line.advice for line in lines["Mexico City"]] == ["Shaking may be felt. Be ready."]
    assert [standing.at(standing.issued + s).danger for s in (59, 61, 200)] == [2, 1, 0]


@pytest.mark.usefixtures("cities")
def test_the_maps_of_the_page_and_the_pdf_show_the_zones():
    bulletin = issued(assessment(None, 12, shaken=(port(), east(12, 4.8))))
    zones = [(z["longitude"], z["level"]) for z in bulletin_scene(bulletin)["zones"]]
    assert zones == [(-99.9, "public"), (-99.0, "preventive")]
    assert "Alerta por sacudida registrada" in pdf_text(bulletin, "es")
