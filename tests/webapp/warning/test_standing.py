"""Every reader says what the standing says."""

import io
import time
from dataclasses import replace
from datetime import timedelta

import pytest
from django.db import transaction
from django.utils import timezone
from pypdf import PdfReader

from alerts.bulletins.advice import advise
from alerts.bulletins.caveats import caveat
from alerts.bulletins.text import Mode
from alerts.issuing import locked_incident
from alerts.models import Bulletin, Incident
from alerts.policy.assessment import Review, Verdict
from alerts.policy.decision import Kind, Level, Shaking
from alerts.policy.standing import Standing
from processing.settings import Settings
from processing.stations import Sensor
from processing.tsunami.results import Shore
from tests.assessments import GUERRERO, assessment, geodetic, issued
from tests.seas import waves
from tests.webapp.stored import stored_revision, stored_run
from tests.webapp.warning.test_pages import feed, review
from webapp.events.models import Event
from webapp.events.versions import read_versions
from webapp.live.state import read_state
from webapp.status import survey
from webapp.warning.assessing import warn_of_revision
from webapp.warning.waves import waves as countdowns

HOUR = 3600


@pytest.fixture
def later(monkeypatch):
    """Moves every wall clock on."""
    now, seconds = timezone.now, time.time

    def by(ahead_s):
        monkeypatch.setattr(timezone, "now", lambda: now() + timedelta(seconds=ahead_s))
        monkeypatch.setattr(time, "time", lambda: seconds() + ahead_s)

    return by


@pytest.fixture
def status(client, monkeypatch, transactional_db):
    monkeypatch.setattr(survey, "_surveyor", survey._Surveyor())
    monkeypatch.setattr(survey, "_KEPT_S", 0.0)
    monkeypatch.setattr(survey, "_PATIENCE_S", 30.0)
    return lambda: client.get("/status/").text


def monitor(run, known=None):
    state = read_state(run.pk, known)
    return state, state.parts["event"].texts["en"]


def pdf_text(response):
    return " ".join(PdfReader(io.BytesIO(response.content)).pages[0].extract_text().split())


def test_a_threat_lasts_as_long_for_every_reader(quake, client, status, later):
    event, shown, versions = quake().solve(1, 8.2), {}, set()
    for hours in (0, 0.6, 4, 23, 25):
        later(hours * HOUR)
        pages = [client.get(a).text for a in (event.get_absolute_url(), "/bulletins/")]
        pages += [status(), monitor(event.run)[1]]
        assert {"Drop, cover" in page for page in pages} == {hours == 0}
        (feature,) = client.get("/feeds/events.geojson").json()["features"]
        shown[hours] = {
            *("Leave the shore" in page for page in pages),
            "badge warned" in client.get("/events/").text,
            bool(feature["properties"]["tsunami"]),
            bool(feed(client)),
            client.get(f"/events/{event.pk}/event.json").json()["standing"]["tsunami"] == "threat",
        }
        versions.add(read_versions().public)
    assert shown == {0: {True}, 0.6: {True}, 4: {True}, 23: {True}, 25: {False}}
    assert len(versions) == 3
    assert "lapsed at" in status()
    assert "has lapsed" in client.get(Bulletin.objects.first().get_absolute_url()).text


@pytest.mark.parametrize("hours", [0, 5])
@pytest.mark.parametrize(
    "word", [{"verdict": "cancelled"}, {"verdict": "corrected", "magnitude": 6}]
)
def test_the_status_page_says_that_a_threat_was_withdrawn_and_when(
    quake, signed_in, status, later, word, hours
):
    event = quake().solve(1, 8.2)
    later(hours * HOUR)
    review(signed_in(), event, **word)
    when = (Bulletin.objects.first().issued - timedelta(hours=6)).strftime("%Y-%m-%d %H:%M")
    assert f"threat was withdrawn at {when} (UTC−6)" in status()
    assert "Leave the" not in status()


def test_a_cancelled_shaking_alert_does_not_just_vanish(quake, signed_in, status):
    review(signed_in(), quake().solve(1, 6.2), "cancelled")
    assert "An operator has cancelled this event" in status()


def test_a_cancellation_that_is_taken_back_too_late_for_a_bulletin_stands_nowhere(
    quake, client, signed_in, later
):
    event, operator = quake().solve(1, 6.2), signed_in()
    first = Bulletin.objects.first().get_absolute_url()
    review(operator, event, "cancelled")
    later(4 * HOUR)
    review(operator, event, "confirmed", follows=1)
    assert Bulletin.objects.first().load_decision().cancelled
    assert (Event.objects.public().count(), feed(client)) == (1, [])
    assert "has been cancelled" not in client.get(first).text
    assert "taken back" in client.get(Bulletin.objects.first().get_absolute_url()).text


def test_a_confirmed_event_that_only_gnss_saw_can_still_be_read_once_cancelled(
    quake, client, signed_in
):
    event, operator = quake(sensor=Sensor.GNSS).solve(1, 8.2), signed_in()
    review(operator, event, "confirmed")
    review(operator, event, "cancelled", follows=1)
    assert "threat was withdrawn" in client.get(event.get_absolute_url()).text


def _replayed(*sizes):
    run = stored_run("replay")
    for number, size in enumerate(sizes, 1):
        row = stored_revision(run, number, size)
        warn_of_revision(row.event, row.load(), Settings())
    return row.event


def test_a_cancelled_events_files_are_marked(cities, redis, signed_in):
    event, operator = _replayed(8.2), signed_in()
    pdf, fsp = f"{Bulletin.objects.get().get_absolute_url()}en.pdf", f"/events/{event.pk}/slip.fsp"
    assert "cancelled" not in (pdf_text(operator.get(pdf)) + operator.get(fsp).text).lower()
    review(operator, event, "cancelled")
    assert pdf_text(operator.get(pdf)).startswith("This event has been cancelled.")
    assert "% CANCELLED" in operator.get(fsp).text
    assert "-cancelled" in operator.get(fsp)["Content-Disposition"]


def test_a_fast_replays_shaking_passes_with_its_data_and_its_bulletin_says_so(cities):
    bulletin = issued(assessment(6.3), Mode.REPLAY)
    assert (bulletin.incident.standing().danger, caveat(bulletin)) == (2, "")
    assert issued(assessment(6.3, 300), Mode.REPLAY) is None
    bulletin.incident.refresh_from_db()
    assert bulletin.incident.standing().danger == 0
    assert caveat(bulletin) == "The shaking alert has run out."


def test_an_earlier_revision_shows_its_own_moment_and_each_names_its_revision(
    cities, redis, signed_in
):
    event, operator = _replayed(6.7, 7.3, 8.2, 8.21), signed_in()
    page, address = operator.get(event.get_absolute_url()).text, event.get_absolute_url()
    assert ("Revision 4" in page, "Bulletin 3 · from revision 3" in page) == (True, True)
    newest = operator.get(f"{Bulletin.objects.first().get_absolute_url()}en.pdf")
    assert "Bulletin 3 · revision 3" in pdf_text(newest)
    review(operator, event, "cancelled")
    for revision, told in ((2, 2), (3, 3), (4, 4)):
        earlier = operator.get(f"{address}event.json?revision={revision}").json()
        assert (earlier["revision"], len(earlier["bulletins"])) == (revision, told)
    page = operator.get(f"{address}?revision=2").text
    assert all(words in page for words in ("within 300 km", "Bulletin 2 ·", "Now: Cancelled"))
    assert "2000 km" not in page


def test_the_monitor_follows_a_bulletin_that_comes_with_no_revision(quake):
    event = quake().solve(1, 8.2)
    state, before = monitor(event.run)
    origin = event.standing().origin
    forecast = geodetic(8.2, origin=origin, time=time.time(), waves=waves(2))
    newer = issued(forecast, key=event.incident.key)
    assert f"Bulletin {newer.number} " not in before
    assert f"Bulletin {newer.number} " in monitor(event.run, state)[1]
    event.refresh_from_db()
    shores = countdowns(event, event.answer())["shores"]
    assert (shores[0]["name"], shores[0]["span"]) == ("Acapulco", "1–4 m")
    assert shores[0]["arrival"] == pytest.approx(origin.time + 600, abs=0.1)
    assert {"name": "Zihuatanejo"} in shores


def test_the_monitor_says_why_a_city_that_will_hardly_shake_is_alerted(quake):
    event = quake().solve(1, 6.1)
    cities = {city["name"]: city for city in countdowns(event, event.answer())["cities"]}
    assert (cities["Guadalajara"]["level"], cities["Guadalajara"]["intensity"]) == ("public", "II")
    assert "precaution" in cities["Guadalajara"]["why"]


def test_the_monitor_puts_the_most_dangerous_first_however_many_follow(quake):
    threat = quake().solve(1, 7.3)
    Event.objects.update(final=True)
    for number in range(2, 46):
        stored_revision(threat.run, 1, 7.6 if number == 45 else 3.0, number, final=number < 44)
    state, shown = monitor(threat.run)
    listed = state.parts["events"].texts["en"]
    assert f'"id":{threat.pk},' in shown
    assert listed.index("<b>7.3") < listed.index("<b>7.6") < listed.index("<b>3.0")


def test_the_public_version_follows_what_the_public_may_see(quake, signed_in, settings):
    settings.DEMONSTRATION = False
    seen, live = [read_versions()], quake()
    for step in (
        lambda: quake("replay").solve(1, 8.2),
        lambda: live.declare(1),
        lambda: live.solve(2, 4.0),
        lambda: live.solve(3, 4.1),
        lambda: review(signed_in(), live.run.events.get(), "confirmed"),
    ):
        step()
        seen.append(read_versions())
    assert seen[0].public == seen[1].public
    assert (len({v.public for v in seen}), len({v.staff for v in seen})) == (5, 6)
    assert read_versions() == seen[-1]


def test_a_warning_with_no_source_is_shown_and_can_be_cancelled(status, client):
    now = time.time()
    shaking = Shaking(Level.PUBLIC, 0.0, now + 60, ())
    with transaction.atomic():
        incident = locked_incident("0-1", Mode.LIVE)
        incident.take_standing(Standing(issued=now, shaking=shaking, shaking_until=now + 60))
    assert all(words in status() for words in ("Drop, cover", "epicentre is not known yet"))
    incident.take_review(Review(1, Verdict.CANCELLED))
    assert [(s.version, s.cancelled, s.danger) for s in Incident.objects.standings()] == [
        (2, True, 0)
    ]


def test_neighbours_in_two_time_zones_are_given_one_named_clock(cities):
    border = Shore("Puerto Madero", 14.72, -92.42), Shore("Ocós", 14.51, -92.19)
    bulletin = issued(geodetic(8.2, waves=waves(1, shores=border)))
    for table in (bulletin.text("en").tables[0], advise(bulletin.incident.standing()).towns):
        assert (table.title[-5:], {row[1] for row in table.rows}) == ("UTC−5", {"20:57"})
    assert all("UTC−5)" in line for line in bulletin.text("en").countdown_lines() or [""])


def test_the_town_of_a_restricted_station_is_not_named(cities):
    bulletin = issued(assessment(), towns={"MX.SMAR": "Secreto"}, hidden=frozenset({"MX.SMAR"}))
    assert "Stations activated: 3" in bulletin.text("en").short()
    assert not [w for w in ("Secreto", "First detected") if w in f"{bulletin.texts}{bulletin.cap}"]


@pytest.mark.parametrize(
    ("method", "error_km", "words"),
    [
        ("onsets", None, "depth 20 km (assumed)"),
        ("picks", 3.2, "depth 20 ± 3 km (solved)"),
        ("given", None, "depth 20 km (given)"),
    ],
)
def test_a_bulletin_says_where_its_depth_came_from(cities, method, error_km, words):
    origin = replace(GUERRERO, method=method, depth_error_km=error_km)
    assert words in issued(assessment(5.0, origin=origin)).text("en").short()


def test_the_headline_says_that_the_depth_was_assumed_and_a_final_size_no_longer_grows(
    quake, client
):
    event = quake().solve(1, 6.7)
    page = client.get(event.get_absolute_url()).text
    assert ("depth 20 km (assumed)" in page, "may still grow" in page) == (True, True)
    last = geodetic(6.7, origin=event.standing().origin, time=time.time(), final=True)
    assert issued(last, key=event.incident.key) is None
    assert "may still grow" not in client.get(event.get_absolute_url()).text


@pytest.mark.parametrize(("after_h", "alerts"), [(2, ()), (30, (Kind.TSUNAMI,))])
def test_a_threat_that_returns_after_it_has_lapsed_is_an_alarm(cities, later, after_h, alerts):
    word = Review(1, Verdict.CONFIRMED, reopens=True, declared_km=300)
    issued(geodetic(6.6, 600, review=word))
    later(after_h * HOUR)
    again = issued(geodetic(6.6, after_h * HOUR, review=replace(word, number=2))).load_decision()
    assert (bool(again.threat), again.alerts) == (True, alerts)
