"""The stations' shaking now, from the engine to the monitor in Chromium."""

import json
from itertools import combinations

import pytest
from playwright.sync_api import expect

from processing.monitor.engine import Engine
from processing.serial import to_plain
from processing.settings import Settings
from tests.records import START, bursts, coast
from tests.webapp.people import signed_in
from tests.webapp.stored import stored_run
from webapp.access.roles import Role
from webapp.live.state import read_state
from webapp.pipeline import reports

pytestmark = [pytest.mark.django_db(transaction=True), pytest.mark.usefixtures("redis")]


@pytest.fixture
def shaken():
    """A drill, and its engine amid an earthquake. The last station has fallen silent."""
    stations = *coast(9, 4.0), *coast(14)[9:]
    recording, run = bursts(stations, [(20, 4.0)], 46), stored_run("drill")
    run.stations, run.ended = [to_plain(station) for station in stations], None
    run.save()
    engine = Engine(stations, Settings())
    for trace in recording.traces:
        engine.feed(trace.part(0, 500) if ".S13." in trace.channel else trace)
    engine.advance(START + 36)
    return run, engine


def _told(run):
    return json.loads(read_state(run.pk).parts["shaking"].texts["en"])["intensities"]


def test_shaking_that_the_monitor_does_not_renew_is_not_known(shaken, redis):
    run, engine = shaken
    assert _told(run) is None
    reporter = reports.ShakingReporter(run.pk)
    reporter.offer(engine, START + 36)
    assert _told(run)[0] >= 6
    assert _told(run)[-2:] == [1, 0]
    (key,) = redis.keys("*:shaking")
    assert 0 < redis.ttl(key) < 10
    redis.delete(key)
    reporter._due = 0.0
    reporter.offer(engine, START + 36)
    assert _told(run) is None


def test_the_monitor_shows_numerals_that_never_overlap_and_marks_what_is_stale(
    shaken, redis, site, new_page, monkeypatch
):
    run, engine = shaken
    monkeypatch.setattr(reports, "_SHAKING_KEPT_S", 600)
    reports.ShakingReporter(run.pk).offer(engine, START + 36)
    page, session = new_page(), signed_in(Role.ANALYST).cookies["sessionid"].value
    page.context.add_cookies([{"name": "sessionid", "value": session, "url": site}])
    page.goto(f"{site}/?run={run.pk}")
    expect(page.locator(".map .symbol.felt")).to_have_count(9, timeout=60_000)
    expect(page.locator(".map .symbol.unread")).to_have_count(1)
    expect(page.locator("ul.legend")).to_contain_text("Intensity now")
    boxes = [mark.bounding_box() for mark in page.locator(".map .felt text").all()]
    assert 1 < len(boxes) < 9
    for one, other in combinations(boxes, 2):
        assert max(abs(one["x"] - other["x"]), abs(one["y"] - other["y"])) > one["height"]
    # SHOTS
    redis.delete(*redis.keys("*:shaking"))
    expect(page.locator(".map .symbol.unread")).to_have_count(14, timeout=60_000)
    expect(page.locator("ul.legend")).to_contain_text("Shaking not known")
