import csv
import re
import time
from datetime import UTC, datetime

import numpy as np
import pytest
from playwright.sync_api import expect

from processing.packets import Packet
from processing.times import parse_time
from tests.accessibility import barriers
from tests.webapp.people import signed_in
from tests.webapp.reported import archived, live_network, report
from webapp.access.roles import Role
from webapp.acquisition import history
from webapp.network.models import Station
from webapp.stations.models import LogEntry

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("redis", "lasting_reports", "run")]

_PAGE = "/stations/MX.NEAR/"
_LOG = f"{_PAGE}log/"
_ENTRY = {"who": "Ana <b>", "what": "New battery\n<img src=x>", "time": "2014-08-24T09:30"}
_CARD = parse_time("2014-08-24")


@pytest.fixture
def run(settings, tmp_path):
    settings.ARCHIVE_ROOT = tmp_path
    report(live_network())


def test_operators_write_the_log_and_analysts_read_it(client):
    operator, analyst = signed_in(Role.OPERATOR, "olga"), signed_in(Role.ANALYST)
    assert analyst.post(_LOG, _ENTRY).status_code == 403
    assert operator.post(_LOG, _ENTRY | {"what": "Visited", "time": ""}).url == f"{_PAGE}#log"
    operator.post(_LOG, _ENTRY)
    newer, older = LogEntry.objects.all()
    assert (older.time, older.written_by) == (datetime(2014, 8, 24, 9, 30, tzinfo=UTC), "olga")
    assert newer.time.timestamp() == pytest.approx(time.time(), abs=600)
    page = analyst.get(_PAGE).text
    assert "Ana &lt;b&gt;" in page
    assert "New battery<br>&lt;img src=x&gt;" in page
    assert _LOG not in page
    assert "Visited" not in analyst.get("/stations/MX.HUSH/").text
    for address in (_PAGE, "/api/v1/stations/MX.NEAR", "/fdsnws/station/1/query", "/status/"):
        assert "Visited" not in client.get(address).text


@pytest.mark.parametrize(
    "fault",
    [{"time": "2999-01-01T00:00"}, {"time": "0001-01-01T00:00+05:00"}, {"time": "x"}, {"who": " "}],
)
def test_a_refused_entry_keeps_its_text(fault):
    page = signed_in(Role.OPERATOR).post(_LOG, _ENTRY | fault).text
    assert ("New battery" in page, 'class="problem" role="alert">' in page) == (True, True)
    assert not LogEntry.objects.exists()


def test_only_its_writer_or_an_administrator_removes_an_entry():
    writer, other = signed_in(Role.OPERATOR, "olga"), signed_in(Role.OPERATOR, "otto")
    for remover in (writer, signed_in(Role.ADMINISTRATOR)):
        writer.post(_LOG, _ENTRY)
        asked = {"remove": LogEntry.objects.get().pk}
        assert ['name="remove"' in who.get(_PAGE).text for who in (remover, other)] == [True, False]
        assert other.post(_LOG, asked).status_code == 403
        assert [remover.post(_LOG, asked).status_code for _ in range(2)] == [302, 302]
        assert not LogEntry.objects.exists()


def test_a_station_with_a_log_is_not_deleted():
    operator, station = signed_in(Role.OPERATOR), Station.objects.get(code="NEAR")
    operator.post(_LOG, _ENTRY)
    page = operator.post(f"/admin/network/station/{station.pk}/delete/", {"post": "yes"}).text
    assert "MX.NEAR, 2014-08-24 09:30" in page
    assert LogEntry.objects.get().station == station


def test_uptime_is_exported_by_day_under_each_stations_present_name(client):
    history.add_uptime({"": 0, "MX.NEAR": 43200, "MX.HUSH": 0}, _CARD, _CARD + 86400 + 43200)
    station = Station.objects.get(code="NEAR")
    station.code = "NEW"
    station.save()
    history.add_uptime({"": 0, "MX.NEW": 43200}, _CARD + 129600, _CARD + 2 * 86400)
    analyst = signed_in(Role.ANALYST)

    def rows(query):
        content = analyst.get(f"/stations/uptime.csv?{query}").content
        return [*csv.reader(content.decode("utf-8-sig").splitlines())]

    assert rows("start=2014-08-25") == [
        ["station", "day", "up_s", "expected_s", "uptime_percent"],
        ["MX.HUSH", "2014-08-25", "0", "43200", "0.0"],
        ["MX.NEW", "2014-08-25", "57600", "86400", "66.67"],
    ]
    assert rows("station=mx.near&end=2014-08-24")[1:] == [
        ["MX.NEW", "2014-08-24", "28800", "86400", "33.33"]
    ]
    assert len(rows("end=2013-01-01")) == 1
    bad = ("start=2015-01-01&end=2014-01-01", "start=May", "station=NO.NE")
    assert [analyst.get(f"/stations/uptime.csv?{q}").status_code for q in bad] == [400, 400, 404]
    assert client.get("/stations/uptime.csv").status_code in (302, 403)


@pytest.mark.django_db(transaction=True)
def test_an_old_field_card_opens_on_its_last_day_and_is_stepped_through(new_page, live_server):
    counts = np.random.default_rng(0).integers(-99, 99, 40_000, dtype=np.int32)
    for days in (-300, 0, 1, 9):
        archived(Packet("MX.NEAR..HNZ", _CARD + 86400 * days, 2.0, counts))
    archived(Packet("MX.NEAR..HNE", _CARD, 2.0, counts))
    site, page = live_server.url.replace("localhost", "127.0.0.1"), new_page()
    cookies = signed_in(Role.OPERATOR).cookies.values()
    page.context.add_cookies([{"name": c.key, "value": c.value, "url": site} for c in cookies])
    page.goto(site + _PAGE)
    status = page.locator("#helicorder [role=status]")
    expect(status).to_contain_text("From 2014-09-02 00:00 UTC. Lines are")
    expect(page.locator(".calendar")).to_contain_text("4 days of this station, from 2013-10-28 to")
    expect(page.get_by_label("Next archived day")).to_be_disabled()
    page.get_by_label("Previous archived day").click()
    expect(status).to_contain_text("From 2014-08-25 00:00 UTC. Lines are")
    expect(page.locator(".months button")).to_have_text(["24", "25", "2"])
    page.get_by_label("Year").select_option("2013")
    page.get_by_label("2013-10-28").click()
    page.reload()
    expect(status).to_contain_text("From 2013-10-28 00:00 UTC. Lines are")
    page.locator("#helicorder canvas").click(position={"x": 300, "y": 80})
    expect(status).to_contain_text("From 2013-10-28 02:00 UTC. Lines are")
    expect(status).to_contain_text(re.compile(r"Lines are [23]\d(\.\d)? cm/s² apart"))
    page.get_by_role("button", name="Whole day").click()
    expect(status).to_contain_text("From 2013-10-28 00:00 UTC. Lines are")
    page.get_by_text("Add an entry").click()
    page.get_by_label("What was done").fill("Fetched the card")
    page.get_by_role("button", name="Add to the log").click()
    expect(page.locator("#log li")).to_contain_text("Fetched the card")
    assert barriers(page) == []
