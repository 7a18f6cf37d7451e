"""What a visitor to a real site finds at its first address."""

import time
from dataclasses import replace
from urllib.parse import urljoin, urlsplit

import pytest
from django.db import OperationalError
from django.utils import timezone
from lxml import html
from playwright.sync_api import expect

from alerts.bulletins.text import Mode
from alerts.policy.assessment import Review, Verdict
from processing.serial import to_plain
from processing.tsunami.results import Coast, Shore, Wave, WaveForecast
from tests.assessments import GUERRERO, geodetic, issued
from tests.webapp.people import signed_in
from tests.webapp.reported import beat, live_network, report
from tests.webapp.stored import MARKUP, stored_revision, stored_run
from webapp.access.roles import Role
from webapp.events import versions
from webapp.events.bulletins import incident_key
from webapp.events.models import Event
from webapp.status import survey
from webapp.tsunami.models import Forecast

pytestmark = [
    pytest.mark.django_db(transaction=True),
    pytest.mark.usefixtures("redis", "lasting_reports", "cities"),
]

_NONE, _UNKNOWN = "There is no tsunami threat", "We cannot say whether there is a threat"
_ACAPULCO = Coast(Shore("Acapulco", 16.85, -99.9, target=True), Wave(60, 900, 3, 2, 4.5, 600), 0)
_HAMLET = Coast(Shore(MARKUP, 16.7, -99.6), Wave(300, 500, 2, 1, 3), 0)


@pytest.fixture(autouse=True)
def _uncached(monkeypatch):
    monkeypatch.setattr(survey, "_surveyor", survey._Surveyor())
    for module in (survey, versions):
        monkeypatch.setattr(module, "_KEPT_S", 0.0)
        monkeypatch.setattr(module, "_PATIENCE_S", 30.0)


@pytest.fixture
def run():
    live = live_network()
    report(live)
    beat()
    return live


class Earthquake:
    def __init__(self):
        self.event = stored_revision(stored_run("live"), 1, 8.2).event
        self.origin = replace(GUERRERO, time=time.time() - 10)

    def tell(self, **changes):
        known = geodetic(8.2, origin=self.origin, time=time.time(), **changes)
        bulletin = issued(known, key=incident_key(self.event.run_id, 1), time_zone="Etc/GMT+6")
        Event.objects.update(incident=bulletin.incident, origin_time=timezone.now())
        return bulletin

    def forecast(self):
        """The standing names Acapulco alone, as it names only the chief towns."""
        stored = to_plain(WaveForecast(8.2, 3, True, (_HAMLET, _ACAPULCO)))
        Forecast.objects.create(
            event=self.event, revision=1, automatic=True, source={}, settings={}, result=stored
        )
        self.tell(waves=WaveForecast(8.2, 3, True, (_ACAPULCO,)), forecast=1)

    def clock(self, after_s):
        return time.strftime("%H:%M (UTC−6)", time.gmtime(self.origin.time + after_s - 6 * 3600))


def _towns(response):
    rows = html.fromstring(response.text).xpath("//*[@data-town]")
    return {row.get("data-town"): " ".join(row[1].text_content().split()) for row in rows}


def test_a_visitor_is_told_in_words_that_there_is_no_threat(client, run):
    page = client.get("/")
    said = (_NONE, "The system is working", "What to do", "None was detected")
    assert all(words in page.text for words in said)
    assert _towns(page)["Acapulco"] == "No warning is in force for this town."
    assert "No hay amenaza de tsunami" in client.get("/", HTTP_ACCEPT_LANGUAGE="es").text


def test_staff_get_the_monitor_and_a_user_with_no_role_does_not(run):
    monitor = signed_in(Role.ANALYST).get("/")
    assert ("live/live.html" in [t.name for t in monitor.templates], monitor["Cache-Control"]) == (
        True,
        "private",
    )
    assert _NONE in signed_in(Role.PUBLIC).get("/").text


def test_a_system_that_is_blind_does_not_say_that_all_is_well(client, run, redis):
    redis.delete("vigia:heartbeats")
    beat("monitor")
    text = client.get("/").text
    assert (_UNKNOWN in text, "The system is not working" in text) == (True, True)
    assert _NONE not in text
    assert "No warning is in force" not in text


def test_a_threat_outlasts_the_database(client, run, monkeypatch):
    def away():
        raise OperationalError

    Earthquake().tell()
    operator = signed_in(Role.OPERATOR)
    client.get("/")
    monkeypatch.setattr(versions, "read_versions", away)
    monkeypatch.setattr(survey, "read_versions", away)
    for asker in (client, operator):
        text = asker.get("/").text
        assert ("tsunami threat</h1>" in text, "could not be renewed. It is" in text) == (
            True,
            True,
        )


def test_a_drill_is_not_shown(client, run):

    issued(geodetic(8.2), Mode.DRILL)
    assert _NONE in client.get("/").text


def test_each_town_has_its_own_times(client, run):
    quake = Earthquake()
    quake.tell()
    towns = _towns(client.get("/"))
    assert "No time is forecast for the waves here" in towns["Acapulco"]
    assert "Shaking arrives" in towns["Mexico City"]
    quake.forecast()
    towns = _towns(client.get("/"))
    assert f"First dangerous wave {quake.clock(600)} Waves of 2–4.5 m" in towns["Acapulco"]
    assert f"Highest wave {quake.clock(900)}" in towns["Acapulco"]
    assert f"First tsunami wave {quake.clock(300)}" in towns[MARKUP]
    assert "No time" not in towns["Acapulco"]
    assert "sunami" not in towns["Mexico City"]


@pytest.mark.parametrize("has_earthquake", [False, True])
def test_no_public_page_links_to_a_closed_one_or_mentions_the_command(client, run, has_earthquake):
    if has_earthquake:
        Earthquake().tell()
    pages = [client.get("/no-such-page/"), client.get("/events/999999/"), client.post("/sign-out/")]
    pages.append(client.get("/"))
    seen = {"/language/"}
    while pages:
        page = pages.pop()
        assert "./run" not in page.text, page.wsgi_request.path
        for link in html.fromstring(page.text).xpath("//a/@href | //form/@action"):
            parts = urlsplit(urljoin(page.wsgi_request.get_full_path(), link))
            address = parts.path + f"?{parts.query}" * (parts.path != "/sign-in/")
            if link.startswith("#") or parts.netloc or seen & {address, parts.path}:
                continue
            seen.add(address)
            found = client.get(address, follow=True)
            origin = f"{address} from {page.wsgi_request.path}"
            assert found.status_code in (200, 204), origin
            assert parts.path == "/sign-in/" or found.wsgi_request.path != "/sign-in/", origin
            if "text/html" in found.get("Content-Type", ""):
                pages.append(found)
    assert {"/status/?", "/events/?", "/bulletins/?", "/api/?"} <= seen


def test_a_phone_follows_a_threat_to_its_end_with_no_reload(site, run, new_page):
    expect.set_options(timeout=60_000)
    page = new_page(viewport={"width": 375, "height": 667}, color_scheme="dark")
    page.goto(site)
    expect(page.locator("h1")).to_contain_text(_NONE)
    page.select_option("#town", "Acapulco")
    page.click("#language button")
    expect(page.locator("#own-town")).to_have_text(
        "No hay ninguna alerta vigente para esta localidad."
    )
    page.evaluate("window.sameVisit = true")
    quake = Earthquake()
    quake.forecast()
    expect(page.locator("h1")).to_contain_text("amenaza de tsunami")
    expect(page.locator("#own-town")).to_contain_text(quake.clock(600))
    expect(page.locator(".map .quake.today")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    page.select_option("#town", MARKUP)
    expect(page.locator("#own-town")).to_contain_text(quake.clock(300))
    quake.tell(review=Review(1, Verdict.CANCELLED))
    expect(page.locator("h1")).to_contain_text("No hay amenaza de tsunami")
    expect(page.locator("#now")).to_contain_text("Cancelado")
    expect(page.locator("#own-town")).not_to_contain_text("ola")
    expect(page.locator(".map .quake")).to_have_count(0)
    assert page.evaluate("window.sameVisit")


def test_a_monitor_that_loses_its_session_asks_for_a_sign_in(site, run, page, page_problems):
    operator = signed_in(Role.OPERATOR)
    cookie = {"name": "sessionid", "value": operator.cookies["sessionid"].value, "url": site}
    page.context.add_cookies([cookie])
    with page.expect_websocket() as opened:
        page.goto(site)
    opened.value.wait_for_event("framereceived")
    operator.logout()
    page.wait_for_url("**/sign-in/**")
    page_problems[:] = [problem for problem in page_problems if "403" not in problem]


def test_small_events_push_neither_a_threat_nor_a_felt_earthquake_out(client, run, monkeypatch):
    quake = Earthquake()
    quake.tell()
    place = {"run": quake.event.run, "latitude": 17, "longitude": -100, "depth_km": 20}

    def later(number, **columns):
        return Event.objects.create(number=number, origin_time=timezone.now(), **place, **columns)

    felt = [later(2, magnitude=3.5), later(3, magnitude=4.4, declared=False)]
    small = [later(number, magnitude=1.5, declared=False) for number in range(4, 40)]
    wanted = [event.pk for event in (*small[:-3:-1], *felt[::-1], quake.event)]
    monkeypatch.setattr("webapp.fdsn.views.FEED_EVENTS", 5)

    def listed(address):
        links = html.fromstring(client.get(address).text).xpath("//a[@class='event']/@href")
        return [int(link.split("/")[2]) for link in links]

    def fed(query=""):
        features = client.get(f"/feeds/events.geojson{query}").json()["features"]
        return [int(feature["properties"]["code"]) for feature in features]

    assert listed("/status/") == fed() == wanted
    assert listed("/")[-3:] == wanted[-3:]
    assert client.get("/").context["map"]["events"][-1]["magnitude"] == 8.2
    assert fed("?limit=5") == [event.pk for event in small[:-6:-1]]
    for number in range(40, 45):
        later(number, magnitude=5.0)
    assert listed("/status/")[-1] == quake.event.pk


def test_it_does_not_deny_a_threat_while_a_distant_forecast_is_awaited(run, client):
    earthquake = Earthquake()
    earthquake.origin = replace(earthquake.origin, latitude=38.3, longitude=142.37)
    earthquake.tell(home=((16.85, -99.9),))
    page = client.get("/").text
    assert "is not known yet" in page
    assert (_NONE in page, _UNKNOWN in page) == (False, True)
