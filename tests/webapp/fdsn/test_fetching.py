"""The other direction, against our own server and against one that misbehaves."""

import io
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import obspy
import pytest
from django.core.exceptions import ImproperlyConfigured
from django.test import Client

from processing.errors import InputError
from tests.webapp.observatory import START, recorded, stock_events
from tests.webapp.people import signed_in, user_with
from webapp.access.roles import Role
from webapp.api.models import Token
from webapp.fdsn import waveforms
from webapp.fdsn.remote import named_server
from webapp.jobs import worker
from webapp.jobs.models import Job
from webapp.network.models import Station
from webapp.network.sites import stored_site
from webapp.settings.exchange import _servers

IMPORT = "/admin/network/station/import/"
ORDER = {"server": "Ours", "networks": "*", "channels": "?H?", "radius_km": 500}
ORDER |= {"most_stations": 9, "before_s": 10, "after_s": 20}
HYPOCENTRE = {"time": "2012-03-20T00:00:00", "latitude": 48, "longitude": 12.5, "depth_km": 8}


def fetched(client, **order):
    response = client.post("/fetch/", ORDER | order)
    assert response.status_code == 302, response.context["form"].errors
    worker.take(Job.objects.filter(kind="fetch").first().pk, confined=False)
    return client.get(response.url)


def read(upload, suffix):
    return [io.BytesIO(f.file.read()) for f in upload.upload_files.filter(name__endswith=suffix)]


def test_stations_are_imported_from_a_server_with_their_responses(site, settings):
    settings.FDSN_SERVERS, operator = {"Ours": site}, signed_in(Role.OPERATOR)
    asked = {"server": "Ours", "networks": "bw", "stations": "*", "channels": "EH?", "past": "on"}
    before = stored_site(Station.objects.get(code="RJOB"))
    shown = operator.post(IMPORT, asked).context
    assert len(shown["plan"].unchanged) == 1
    Station.objects.all().delete()
    consent = {"upload": shown["preview"]}
    version = operator.post(IMPORT, consent).context["version"]
    operator.post(IMPORT, consent | {"version": version})
    assert stored_site(Station.objects.get()) == replace(before, open_waveforms=False)
    assert "Ours has no such stations" in operator.post(IMPORT, asked | {"networks": "ZZ"}).text
    unnamed = operator.post(IMPORT, asked | {"server": site})
    assert list(unnamed.context["server_form"].errors) == ["server"]


def test_an_events_records_become_a_private_upload(site, settings, monkeypatch):
    _, secret = Token.objects.issue(user_with(Role.ANALYST, "partner"), "fetching")
    settings.FDSN_SERVERS = {"Ours": site, "Known": site.replace("//", f"//partner:{secret}@")}
    (event,), analyst = stock_events((48, 12.5, 4.0)), signed_in(Role.ANALYST)
    page = fetched(analyst, event_id=event.pk)
    upload = page.context["upload"]
    stream, inventory = (
        obspy.read(*read(upload, ".mseed")),
        obspy.read_inventory(*read(upload, "1.xml")),
    )
    assert {trace.stats.station for trace in stream} == {"RJOB", "FUR"}
    for trace in stream:
        assert trace.data.tolist() == recorded(trace.id).counts[1000:1601].tolist()
        assert inventory.get_response(trace.id, trace.stats.starttime).response_stages
    (origin,) = obspy.read_events(*read(upload, "origin.xml"))[0].origins
    assert origin.time.timestamp == START + 60
    assert signed_in(Role.ANALYST, "other").get(page.request["PATH_INFO"]).status_code == 404

    assert fetched(analyst, server="Known", **HYPOCENTRE).context["fetched"].stations == 3
    assert fetched(analyst, most_stations=1, **HYPOCENTRE).context["fetched"].stations == 1
    # The server now takes one channel at a time, and RJOB has three.
    monkeypatch.setattr(waveforms, "_MOST_PIECES", 2)
    partly = fetched(analyst, **HYPOCENTRE).context["fetched"]
    assert (partly.stations, partly.silent) == (1, ("BW.RJOB",))
    assert "BW.RJOB: Ours answered 413" in partly.warnings[0]

    uploads = Job.objects.filter(kind="upload").count()
    assert "no hypocentre for the event none" in fetched(analyst, event_id="none").text
    assert "no such channels within 1 km" in fetched(analyst, radius_km=1, **HYPOCENTRE).text
    assert "has no records" in fetched(analyst, **HYPOCENTRE | {"time": "2013-01-01"}).text
    assert Job.objects.filter(kind="upload").count() == uploads


@pytest.fixture
def faulty(settings):
    """A server that gives the answers in the list, one a request."""
    answers = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, headers, body = answers.pop(0)
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        settings.FDSN_SERVERS = {"Odd": f"http://ana:hush@127.0.0.1:{server.server_port}/fdsnws/"}
        yield answers
        server.shutdown()


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ((500, {}, b"<html>Oops"), r"^Odd answered 500\.$"),
        ((400, {}, b"Error 400\n\nNo\0 such\nUsage details"), "Error 400 No such$"),
        ((429, {"Retry-After": "999"}, b""), "answered 429"),
        ((302, {"Location": "/moved/fdsnws/event"}, b""), "has moved to /moved"),
        ((200, {}, b"x" * (2 << 20)), "over 1 MB"),
        ((200, {"Content-Length": "99"}, b"cut"), "cannot be reached"),
    ],
    ids=["html", "words", "busy", "redirect", "huge", "cut"],
)
def test_a_servers_fault_is_told_without_its_password(faulty, answer, cause):
    faulty.append(answer)
    server = named_server("Odd", 60, 1 << 20)
    with pytest.raises(InputError, match=cause) as raised:
        server.ask("event", {})
    assert "hush" not in f"{raised.value} {server}"


def test_a_busy_server_and_one_with_no_queryauth_are_asked_again(faulty, monkeypatch):
    monkeypatch.setattr("time.sleep", lambda _: None)
    faulty += [(503, {}, b""), (404, {}, b""), (200, {}, b"stations")]
    assert named_server("Odd", 60, 99).ask("station", {}) == b"stations"


@pytest.mark.django_db
def test_the_form_asks_for_one_earthquake_and_is_filled_from_an_event(settings):
    analyst, (event,) = signed_in(Role.ANALYST), stock_events((48, 12.5, 4.0))
    assert "VIGIA_FDSN_SERVERS" in analyst.get("/fetch/").text
    settings.FDSN_SERVERS = {"Ours": "http://127.0.0.1"}
    assert 'value="2012-03-20T00:00:00Z"' in analyst.get(f"/fetch/?event={event.pk}").text
    for wrong in ({}, HYPOCENTRE | {"event_id": "1"}, HYPOCENTRE | {"networks": "A\nB=1"}):
        assert analyst.post("/fetch/", ORDER | wrong).status_code == 400
    assert Client().post("/fetch/", ORDER | HYPOCENTRE).url.startswith("/sign-in/")
    assert not Job.objects.exists()


@pytest.mark.parametrize(
    "text",
    [
        "https://a.example",
        "A=file:///x",
        "A=http://u:hush@h:x",
        "A=https://a.example events=https://u:hush@b.example",
        "A=https://a.example event=ftp://u:hush@b.example",
        "A=https://a.example dataselect=http://b.example token=/hush",
    ],
)
def test_a_badly_named_server_stops_the_start_without_showing_a_password(text):
    with pytest.raises(ImproperlyConfigured, match="Entry 2") as raised:
        _servers(f"B=https://b.example, {text}")
    assert "hush" not in str(raised.value)
