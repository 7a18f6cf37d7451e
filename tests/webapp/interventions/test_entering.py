"""An event that an operator enters, or imports."""

import threading
import time
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest
from django.db import connection

from alerts.models import Bulletin, Delivery, Incident
from processing.catalogue.entries import Entry
from processing.formats.catalogues.quakeml import write_quakeml
from processing.times import format_time
from webapp.acquisition.housekeeping import keep_events
from webapp.events.models import Event, Run
from webapp.live.state import read_state
from webapp.pipeline.live_watch import _stored_events

NEW = "/events/new/"
MECHANISM = b'<focalMechanism publicID="smi:a/m"><nodalPlanes>%s</nodalPlanes></focalMechanism>' % (
    b"<nodalPlane%d><strike><value>%d</value></strike><dip><value>%d</value></dip>"
    b"<rake><value>%d</value></rake></nodalPlane%d>" * 2 % (1, 172, 74, 82, 1, 2, 19, 18, 116, 2)
)


def figures(age_s=400, **changes):
    place = {"latitude": 16.6, "longitude": -99.6, "depth_km": 20, "magnitude": 8.0}
    return {"kind": "live", "time": format_time(time.time() - age_s), **place, **changes}


def test_a_preview_stores_nothing_and_shows_what_is_then_sent(
    ana, recipient, services, send, client
):
    recipient("/coast", level=40), recipient("/nothing", level=100)
    preview, issue = ana.previews(NEW, **figures(note="<b>Felt</b>", source="SSN"))
    assert not any(model.objects.exists() for model in (Run, Event, Incident, Delivery))
    assert (preview.text.title, preview.recipients) == ("Tsunami threat", ["/coast"])
    page = client.get(issue().url)
    send()
    (call,) = services.received
    assert call.text.split("\n")[:-1] == preview.messages["en"].split("\n")[:-1]
    assert "Source of these figures: SSN." in call.text
    assert "Tsunami threat" in page.text
    assert "<b>Felt" not in page.text
    (feature,) = client.get("/feeds/events.geojson").json()["features"]
    assert (feature["properties"]["mag"], feature["properties"]["tsunami"]) == (8.0, 1)
    assert "<status>Actual" in Bulletin.objects.get().cap
    assert "ana" in ana.client.get(page.request["PATH_INFO"]).text.partition('class="reviews"')[2]


def test_everything_that_an_event_has_opens_for_one_with_no_stations(ana):
    page = ana.does(NEW, **figures()).url
    event, bulletin = Event.objects.get(), Bulletin.objects.get().get_absolute_url()
    for url in (
        *(page + part for part in ("", "event.json", "review/", "desk/", "merge/", "split/")),
        *(bulletin + part for part in ("", "es.pdf", "cap.xml")),
        *("/", "/events/", "/status/", "/catalogue/", "/feeds/cap.atom"),
        f"/api/v1/events/{event.pk}/revisions/1",
        f"/fdsnws/event/1/query?eventid={event.pk}&includearrivals=true&includeallorigins=true",
    ):
        assert ana.client.get(url).status_code == 200, url
    ana.reviews(event, "corrected", magnitude=6.0)
    assert Event.objects.get().standing().threat is None


def test_a_drill_stays_a_drill(ana, recipient, client):
    recipient("/real"), recipient("/drills", drills=True)
    ana.does(NEW, **figures(kind="drill"))
    (row,) = Delivery.objects.all()
    assert (row.recipient_name, row.subject.split()[0]) == ("/drills", "DRILL")
    assert client.get("/feeds/events.geojson").json()["features"] == []


def test_an_old_earthquake_is_recorded_and_warns_nobody(ana, recipient, client):
    recipient("/all")
    preview, record = ana.previews(NEW, **figures(age_s=86400))
    record()
    assert (preview.text, Event.objects.public().count(), Bulletin.objects.count()) == (None, 1, 0)
    ana.reviews(event := Event.objects.get(), "cancelled", note="A mistake")
    assert "not existing" in client.get("/fdsnws/event/1/query", {"eventid": event.pk}).text


def test_it_joins_the_live_run_and_leaves_the_engine_its_numbers(ana, engine):
    live = engine()
    live.measures(1, 4.0)
    ana.does(NEW, **figures())
    assert [snapshot.event for snapshot in _stored_events(live.run)] == [1]
    assert not live.measures(2, 4.1).by_hand
    assert "Tsunami threat" in str(read_state(live.run.pk).parts["event"])
    keep_events(time.time() + 86400)
    assert Event.objects.get(magnitude=8.0).waveforms.settled


@pytest.mark.parametrize(
    "wrong",
    [
        *(
            {"time": text}
            for text in ("2999-01-01T00:00:00", "2020-01-01", "soon", "0001-01-01T00:00")
        ),
        *({"magnitude": text} for text in ("", "nan", "12")),
        *({"kind": text} for text in ("", "upload")),
        {"latitude": -99.6},
        {"note": "\0"},
    ],
)
def test_bad_figures_are_named_and_the_rest_is_kept(ana, wrong):
    page = ana.client.post(NEW, figures(source="Typed") | wrong)
    assert (page.status_code, list(page.context["form"].errors)) == (400, list(wrong))
    assert 'value="Typed"' in page.text


def test_only_what_was_previewed_is_issued(ana):
    _, issue = ana.previews(NEW, **figures(kind="drill"))
    assert [issue(kind="live").status_code, issue(magnitude=8.1).status_code] == [409, 409]
    assert not Event.objects.exists()


def test_the_second_of_two_operators_is_shown_the_firsts_event(ana, beto):
    _, hers = ana.previews(NEW, **figures())
    _, his = beto.previews(NEW, **figures(magnitude=7.9))
    hers()
    refused = his()
    assert (refused.status_code, Event.objects.count()) == (409, 1)
    assert "may be known already" in refused.text


def test_a_double_click_makes_one_event(transactional_db, ana):
    def click():
        urls.append(issue().url)
        connection.close()

    (_, issue), urls = ana.previews(NEW, **figures()), []
    clicks = [threading.Thread(target=click) for _ in range(2)]
    for act in (threading.Thread.start, threading.Thread.join):
        for thread in clicks:
            act(thread)
    assert urls == [Event.objects.get().get_absolute_url()] * 2
    assert Bulletin.objects.count() == 1


@pytest.fixture
def agency(settings):
    quake = Entry("1", round(time.time()) - 600, -36.1, -72.9, 23.0, 8.8, "Mww", place="<i>Maule")
    listed = {
        "1": quake,
        "drill": replace(quake, id="2", time=quake.time - 9, kind="drill"),
        "withdrawn": replace(quake, id="3", time=quake.time - 19, kind="live", cancelled=True),
        "bare": Entry("4", quake.time - 29, 10.0, 190.0),
    }

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            named = dict(parse_qsl(urlsplit(self.path).query)).get("eventid")
            found = [entry for name, entry in listed.items() if named in (None, name)]
            status = 500 if named == "fault" else 200 if found or named == "page" else 204
            self.send_response(status)
            self.end_headers()
            content = write_quakeml(found) if found else b"<html>" * (status != 204)
            self.wfile.write(content.replace(b"</event>", MECHANISM + b"</event>", 1))

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        settings.FDSN_SERVERS = {"Agency": f"http://127.0.0.1:{server.server_port}"}
        yield quake
        server.shutdown()


def test_another_agencys_earthquake_is_chosen_from_its_list_and_issued(ana, agency):
    page = ana.client.get("/events/import/", {"server": "Agency"})
    whole, bare = (ana.client.get(o["url"]).context["form"].initial for o in page.context["found"])
    assert "<i>" not in page.text
    assert (bare["longitude"], bare.get("depth_km", ""), bare["magnitude"]) == ("-170.0", "", "")
    assert (whole["fault"], bare.get("fault")) == ("19 18 116", None)
    named = ana.client.get("/events/import/", {"server": "Agency", "event_id": "1"})
    assert named.url == page.context["found"][0]["url"]
    ana.does(NEW, kind="live", **whole)
    event = Event.objects.get()
    assert (event.origin_time.timestamp(), event.depth_km, event.magnitude) == (
        agency.time,
        23,
        8.8,
    )
    assert "Source of these figures: Agency (Mww 8.8)." in Bulletin.objects.get().text("en").facts
    assert event.standing().tsunami.reason == "awaited"


@pytest.mark.parametrize(
    ("named", "said"),
    [
        ("drill", "is no earthquake"),
        ("withdrawn", "has withdrawn it"),
        ("unknown", "has no hypocentre"),
        ("page", "is not QuakeML"),
        ("fault", "answered 500"),
    ],
)
def test_what_is_no_earthquake_is_not_imported(ana, agency, named, said):
    page = ana.client.get("/events/import/", {"server": "Agency", "event_id": named})
    assert (page.status_code, said in page.text) == (400, True)
