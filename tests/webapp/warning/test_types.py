"""What a type means for an event that has alerted, and for one that cannot."""

import re
from dataclasses import replace

import pytest
from django.contrib.messages import get_messages

from alerts.models import Bulletin, Incident
from alerts.policy.assessment import Review, Verdict
from processing.stations import Sensor
from tests.webapp.people import signed_in
from tests.webapp.stored import give_type, give_verdict, stored_revision, stored_run
from webapp.access.roles import Role
from webapp.desk.classifying import seen_of
from webapp.events.models import Event, Run
from webapp.events.storing import store_revision
from webapp.warning.reviewing import review_event

pytestmark = pytest.mark.usefixtures("db", "redis")


def give(client, event, name, seen=None):
    """What the desk then says."""
    event.refresh_from_db()
    sent = {"type": name, "seen": seen or seen_of(event)}
    client.cookies.pop("messages", None)
    answer = client.post(f"/events/{event.pk}/desk/type/", sent)
    event.refresh_from_db()
    return " ".join(map(str, get_messages(answer.wsgi_request)))


def over(event):
    Run.objects.filter(pk=event.run_id).update(ended=event.created)
    return event


def small(kind="live"):
    first = stored_revision(run := stored_run(kind), 1, 2.0, final=True).load()
    second = replace(first, snapshot=replace(first.snapshot, number=2), declared=kind == "upload")
    return store_revision(run, second).event


def test_another_type_is_told_to_the_recipients_and_withdraws_nothing(quake, client):
    event, operator = over(quake().solve(1, 8.2)), signed_in(Role.OPERATOR)
    review_event(event.pk, Review(1, Verdict.CONFIRMED, "Leave the beaches."), operator.user)
    event.refresh_from_db()
    threat = event.standing().threat
    assert "Its warning stays in force" in give(operator, event, "explosion")
    give(operator, event, "volcanic eruption")
    standing = event.standing()
    assert (standing.threat.reach_km, standing.cancelled) == (threat.reach_km, False)
    assert standing.note == (
        "Leave the beaches. Reclasificado como: erupción volcánica. "
        "Reclassified as: volcanic eruption."
    )
    cap = Bulletin.objects.get(pk=standing.bulletin_id).cap
    assert "<msgType>Update<" in cap
    assert "Tsunami threat · Volcanic eruption, Mw 8.2" in cap
    assert "<event>Earthquake" not in cap
    assert "Reclassified as: volcanic eruption." in cap
    assert "Reclassified as: volcanic eruption." in client.get("/feeds/cap.atom").text
    (feature,) = client.get("/feeds/events.geojson").json()["features"]
    assert [feature["properties"][key] for key in ("type", "tsunami")] == ["volcanic eruption", 1]
    assert list(Event.objects.public()) == [event]
    assert not Event.objects.earthquakes().exists()
    Incident.objects.update(current_until=event.created)
    assert not Event.objects.public().exists()


def test_a_blast_is_no_longer_called_an_earthquake(quake, client, recipient, services, send):
    recipient("/hook")
    event, operator = over(quake().solve(1, 4.2)), signed_in(Role.OPERATOR)
    give(operator, event, "quarry blast")
    bulletin = Bulletin.objects.first()
    assert bulletin.text("en").subject.startswith("Not an earthquake · Quarry blast, M")
    assert bulletin.text("es").subject.startswith("No es un sismo · Voladura de cantera, M")
    assert re.findall("<event>(.*?)<", bulletin.cap) == ["Quarry blast", "Voladura de cantera"]
    assert "<event>Earthquake" in Bulletin.objects.last().cap
    send()
    assert services.received[-1].json["event_type"] == "quarry blast"
    give(operator, event, "earthquake")
    assert Bulletin.objects.first().text("en").subject.startswith("Earthquake update · M")
    give(operator, event, "explosion")
    review_event(event.pk, Review(4, Verdict.CANCELLED), operator.user)
    assert "<event>Earthquake" in Bulletin.objects.first().cap


def test_no_operator_is_said_to_have_cancelled_what_an_analyst_struck_out(client):
    give(signed_in(Role.ANALYST), event := small(), "not existing")
    page = client.get(event.get_absolute_url()).text
    assert "struck out on review" in page
    assert "An operator" not in page


def test_no_key_retracts_an_event_that_can_alert_and_no_analyst_retypes_it(quake):
    event = quake().solve(1, 8.2)
    operator, analyst, sent = (
        *map(signed_in, (Role.OPERATOR, Role.ANALYST)),
        Bulletin.objects.count(),
    )
    assert "still being measured" in give(operator, event, "explosion")
    assert "for an operator" in give(analyst, over(event), "explosion")
    for person in (analyst, operator):
        assert "only an operator cancels" in give(person, event, "not existing")
    assert not event.reviewed
    give(analyst, event, "earthquake")
    assert (event.reviewed, event.verdict, Bulletin.objects.count()) == (True, "", sent)
    review_event(event.pk, Review(1, Verdict.CANCELLED, "A fault."), operator.user)
    assert "only an operator cancels" in give(operator, event, "earthquake")
    assert event.event_type == "not existing"


def test_typing_an_event_that_only_operators_know_of_does_not_announce_it(quake):
    event = over(quake(sensor=Sensor.GNSS).solve(1, 8.2))
    give(signed_in(Role.OPERATOR), event, "other event")
    assert (event.event_type, event.standing().restricted) == ("other event", True)
    assert not Event.objects.announced().exists()


@pytest.mark.parametrize("kind", ["live", "upload"])
def test_an_analyst_strikes_out_and_restores_an_event_that_cannot_alert(kind):
    event, analyst = small(kind), signed_in(Role.ANALYST)
    give(analyst, event, "not existing")
    assert event.cancelled
    assert analyst.get(event.get_absolute_url()).status_code == 200
    give(analyst, event, "quarry blast")
    assert (event.cancelled, event.event_type) == (False, "quarry blast")
    assert [(t.type, t.username) for t in event.typings.all()] == [
        ("quarry blast", "analyst"),
        ("not existing", "analyst"),
    ]
    assert not Bulletin.objects.exists()


def test_only_analysts_read_who_set_a_type(client):
    event, analyst = small(), signed_in(Role.ANALYST, "marisol")
    give(analyst, event, "quarry blast")
    assert "Quarry blast, set by marisol at" in analyst.get(event.get_absolute_url()).text
    assert "marisol" not in client.get(event.get_absolute_url()).text


def test_an_analyst_does_not_undo_an_operators_word():
    event, operator = small(), signed_in(Role.OPERATOR)
    review_event(event.pk, Review(1, Verdict.CANCELLED, "Thunder."), operator.user)
    assert "An operator has said" in give(signed_in(Role.ANALYST), event, "earthquake")
    assert event.cancelled


def test_a_page_left_open_overwrites_nothing_and_a_key_pressed_twice_counts_once():
    event, first, second = small(), signed_in(Role.ANALYST), signed_in(Role.ANALYST, "second")
    seen = seen_of(event)
    for _ in range(2):
        assert "is reviewed" in give(first, event, "quarry blast", seen)
    assert "meanwhile" in give(second, event, "earthquake", seen)
    assert (event.event_type, event.typings.count()) == ("quarry blast", 1)


def test_an_event_that_takes_a_withdrawn_ones_number_does_not_take_its_verdict():
    event = small("upload")
    give(signed_in(Role.ANALYST), event, "not existing")
    event.delete()
    assert not stored_revision(event.run, 1, 2.0).event.cancelled


def test_the_event_service_and_the_feed_select_by_type(client):
    _, blast, false = small(), small(), small()
    give_type("quarry blast", blast, false)
    give_verdict("cancelled", false)
    for wanted, types in {
        "": ["quarry blast", "earthquake"],
        "earthquake": ["earthquake"],
        "Quarry*,explosion": ["quarry blast"],
        "not existing": ["not existing"],
        "*": ["not existing", "quarry blast", "earthquake"],
    }.items():
        query = {"eventtype": wanted} if wanted else {}
        lines = client.get("/fdsnws/event/1/query", query | {"format": "text"}).text.splitlines()
        assert [line.split("|")[-1] for line in lines[1:]] == types
        features = client.get("/feeds/events.geojson", query).json()["features"]
        assert [feature["properties"]["type"] for feature in features] == types
    assert features[1]["properties"]["title"].startswith("M 2.0 Quarry Blast - ")
