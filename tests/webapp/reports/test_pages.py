"""What a report says, on its page and in its PDF."""

import csv
import html
import io
import re
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from processing.settings import Settings
from tests.webapp.people import signed_in
from tests.webapp.reports.days import MIDNIGHT, event, network, watch, words
from tests.webapp.stored import give_type, give_verdict
from webapp.access.roles import Role
from webapp.events.storing import create_run
from webapp.network.models import Region, Station
from webapp.reports import pdf
from webapp.reports.gathering import gather
from webapp.reports.scopes import Kind, calendar_scope, local_zone

pytestmark = pytest.mark.usefixtures("db", "redis")
DAY = "/reports/day/2020-09-13/"


@pytest.fixture
def analyst():
    return signed_in(Role.ANALYST)


def both(client, address, query=""):
    return client.get(address + query).text, words(client.get(f"{address}en.pdf{query}").content)


def test_only_live_earthquakes_of_the_local_day_are_counted(analyst):
    run = network()
    event(run, -1e-9 * 300, 6.1), event(run, 24, 6.2), event(run, 5, 6.3, gnss_only=True)
    for kind in ("drill", "replay", "upload"):
        event(create_run(kind, "", [], Settings()), 5, 6.4)
    give_type("earthquake", event(run, 0, 1.96))
    event(run, 23.9999999, 3.2, depth_type="assumed"), event(run, 3, None)
    give_type("quarry blast", event(run, 12, 4.4))
    give_verdict("cancelled", event(run, 13, 6.5))
    for text in both(analyst, DAY):
        assert "Earthquakes: 3. Automatic, and not yet reviewed: 2." in text
        assert "The largest, not yet reviewed: ML 3.2" in text
        assert "Not counted as earthquakes: quarry blast (1)." in text
        assert "Detections struck out on review: 1." in text
        assert "2020-09-13 05:00 to 2020-09-14 05:00 UTC" in text
        assert "Quarry blast: " in text
        assert re.search("2020-09-13 12:00:00.*17:00:00", text)
        assert "* The depth is assumed." in text
        assert "ML 6." not in text
    page = analyst.get(DAY)
    assert page.context["report"].by_magnitude() == [(2, 1, 0), (3, 1, 1), (None, 1, 1)]
    counts = page.context["counts"]
    assert (counts["reviewed"][0], counts["unreviewed"][23], len(counts["starts"])) == (1, 1, 24)
    export = html.unescape(re.search(r'href="(/catalogue/events.csv[^"]*)"', page.text)[1])
    assert len(list(csv.DictReader(io.StringIO(analyst.get(export).text)))) == 4
    spanish = words(analyst.get(f"{DAY}es.pdf").content)
    assert "Sismos: 3. Automáticos y aún sin revisar: 2." in spanish


def test_days_follow_the_regions_clock_through_its_changes():
    assert local_zone().key == "UTC"
    run = network()
    long_day = calendar_scope(Kind.DAY, date(2020, 10, 25), local_zone())
    assert len(gather(long_day, long_day.end).counts().starts) == 25
    event(run, (long_day.end - MIDNIGHT) / 3600 - 0.5)
    october = calendar_scope(Kind.MONTH, date(2020, 10, 9), local_zone())
    assert gather(october, october.end).counts().unreviewed == [0] * 24 + [1] + [0] * 6
    Region.objects.create(
        name="Here", south=19, north=20, west=-103, east=-102, time_zone="America/Santiago"
    )
    assert local_zone() == ZoneInfo("America/Santiago")
    before, skipped = (calendar_scope(Kind.DAY, date(2020, 9, n), local_zone()) for n in (5, 6))
    assert (before.end, skipped.end - skipped.start) == (skipped.start, 23 * 3600)
    assert (before.last_day, skipped.label) == (date(2020, 9, 5), "2020-09-06")


def test_an_empty_day_says_so_with_the_hours_that_the_network_was_down(analyst):
    network()
    assert "was not watching the network" in analyst.get(DAY).text
    watch(-12, 48, down=(2, 5.5))
    for text in both(analyst, DAY):
        assert "No earthquake was recorded in this period." in text
        assert "The network was down for 3.5 h" in text
        assert "2020-09-13 05:30" in text
        assert "XX.S1" in text
    assert "never down" in analyst.get("/reports/day/2020-09-14/").text
    assert "the 12.0 h before that are not covered" in analyst.get("/reports/day/2020-09-12/").text


def test_no_restricted_station_is_named(analyst):
    event(network(), 3)
    watch(0, 24)
    Station.objects.filter(code="S1").update(restricted=True)
    for text in both(analyst, DAY):
        assert ("XX.S0" in text, "XX.S1" in text) == (True, False)
        assert "Restricted stations left out: 1." in text
    assert "XX.S1" not in {s.id for s in analyst.get(DAY).context["report"].stations}


def test_a_swarm_has_the_catalogues_b_value_and_a_long_table_says_what_it_leaves_out(
    analyst, monkeypatch
):
    run = network()
    for n, size in enumerate(1 + np.random.default_rng(1).exponential(0.43, 210)):
        event(run, n, size, longitude=-102.3 + size / 50)
    event(run, 3, 6.1, latitude=17.0)
    monkeypatch.setattr(pdf, "MOST_LISTED", 100)
    query = "?circle=19.4,-102.3,20&end=2020-09-30"
    law = analyst.get(f"/catalogue/{query}").context["recurrence"].law
    page, printed = both(analyst, "/reports/swarm/", query)
    for text in (page, printed):
        assert f"b-value: {law.b_value:.2f} ± {law.b_uncertainty:.2f}" in text
        assert "Earthquakes: 210." in text
        assert "2020-09-13 05:00 to 2020-10-01 00:00 UTC. Within 20 km of 19.40° N" in text
    plots = analyst.get(f"/reports/swarm/{query}&line=19.3,-102.3,19.5,-102.3").context["plots"]
    east_km = (np.array(plots["section"]["longitude"]) + 102.3) * 104.9
    assert plots["section"]["across"] == pytest.approx(east_km, abs=0.02)
    assert "The 100 largest of 210." in printed
    rest = html.unescape(re.search(r'href="(\?[^"]*earthquakes=2)#', page)[1])
    assert len(re.findall(r'href="/events/\d+/"', analyst.get(f"/reports/swarm/{rest}").text)) == 10


@pytest.mark.parametrize("types", [["earthquake"], ["explosion"], ["earthquake"] * 2])
def test_a_few_events_in_one_place_with_no_magnitude_are_drawn(analyst, types):
    run = network()
    for name in types:
        event(run, 3, None, latitude=-17.0, longitude=179.999, stated_type=name)
    for text in both(analyst, "/reports/month/2020-09/"):
        assert "Monthly report · September 2020" in text
        assert "179.999" in text


def test_bad_addresses_are_refused_and_the_public_makes_no_report(analyst, client):
    network()
    for wrong in ("day/2020-02-30", "day/9999-12-31", "day/0001-01-01", "month/2020-09-13"):
        assert analyst.get(f"/reports/{wrong}/").status_code == 404
    for wrong in ("?day=x", "swarm/?start=9000-01-01", "swarm/en.pdf?circle=1", "swarm/?all"):
        assert analyst.get(f"/reports/{wrong}").status_code == 400
    assert "a circle or a box" in analyst.get("/reports/swarm/").text
    assert analyst.get("/reports/?month=2020-09").url == "/reports/month/2020-09/"
    today = datetime.now(UTC).astimezone(local_zone()).date()
    assert f"/reports/day/{today}/" in analyst.get("/reports/").text
    assert "This period is not over" in analyst.get(f"/reports/day/{today}/").text
    for address in (DAY, f"{DAY}es.pdf", "/reports/swarm/en.pdf?start=1900-01-01"):
        assert client.get(address).url.startswith("/sign-in/")
