"""From a night of small events to a reviewed day's report, and its export."""

import obspy
import pytest
from playwright.sync_api import expect

from alerts.models import Bulletin
from tests.webapp.night import night
from tests.webapp.people import signed_in
from tests.webapp.reports.days import MIDNIGHT, watch, words
from webapp.access.roles import Role
from webapp.events.models import Event

DAY = "start=2020-09-13&end=2020-09-13"


def review_by_keyboard(page, site, events):
    """Newest first. It leaves three blasts, one that does not exist, and 26 earthquakes."""

    def press(key, then):
        with page.expect_navigation():
            page.keyboard.press(key)
        assert f"/events/{then.pk}/desk/" in page.url

    def settle():
        page.wait_for_selector("#solution[aria-busy=false]")

    page.goto(f"{site}/events/")
    page.get_by_label("From (UTC)").fill("2020-09-13")
    page.get_by_label("To (UTC)").fill("2020-09-13")
    page.keyboard.press("Enter")
    page.wait_for_url(f"**/events/?{DAY}*")
    expect(page.locator("#morning")).to_contain_text("To review: 30")
    with page.expect_navigation():
        page.get_by_role("link", name="Review the queue").press("Enter")

    press("j", events[1])
    press("e", events[2])
    press("k", events[1])
    expect(page.locator("#typed")).to_contain_text("Explosion, set by analyst")
    press("q", events[2])
    settle()
    page.keyboard.press("Shift+S")
    page.keyboard.press("x")
    page.keyboard.press("a")
    expect(page.locator("#refused")).to_contain_text("Your picks are not published")
    settle()
    page.keyboard.press("Control+Enter")
    expect(page.locator("#published")).to_have_text("Published as solution 1.", timeout=60_000)
    for number, following in enumerate([*events[3:], events[0]], 2):
        press({5: "q", 9: "q", 20: "i"}.get(number, "a"), following)
    expect(page.locator("#waiting")).to_have_text("To review: 1")
    page.keyboard.press("a")
    page.wait_for_url(f"**/events/?{DAY}")
    expect(page.locator("#morning")).to_contain_text("Nothing here waits for review.")


@pytest.mark.django_db(transaction=True)
def test_a_night_of_thirty_small_events_is_reviewed_reported_and_exported(
    new_page, live_server, redis, settings, tmp_path
):
    settings.ARCHIVE_ROOT = tmp_path
    events, analyst = list(night(30, dusk=MIDNIGHT + 600))[::-1], signed_in(Role.ANALYST)
    site = live_server.url.replace("localhost", "127.0.0.1")
    page = new_page(viewport={"width": 1440, "height": 1000})
    page.set_default_timeout(90_000)
    cookies = [{"name": c.key, "value": c.value, "url": site} for c in analyst.cookies.values()]
    page.context.add_cookies(cookies)

    review_by_keyboard(page, site, events)

    assert set(Event.objects.of_types("quarry blast")) == {events[n] for n in (1, 5, 9)}
    assert list(Event.objects.of_types("not existing")) == [events[20]]
    assert list(Event.objects.filter(solution__isnull=False)) == [events[2]]
    assert not Bulletin.objects.exists()
    page.get_by_role("link", name="Map, statistics and export").click()
    expect(page.locator("#count")).to_have_text("26", timeout=60_000)
    expect(page.locator("#left-out")).to_contain_text("quarry blast (3)")
    expect(page.get_by_role("link", name="Report of this selection")).to_be_visible()

    watch(-5, 43, down=(14, 15.5))
    page.go_back()
    page.get_by_role("link", name="Report of 2020-09-13").click()
    said = ("Earthquakes: 26, all reviewed.", "quarry blast (3)", "down for 1.5 h")
    for sentence in said:
        expect(page.locator("#summary")).to_contain_text(sentence)
    expect(page.locator("#earthquakes tbody tr")).to_have_count(26)
    expect(page.locator("#others tbody tr")).to_have_count(3)
    expect(page.locator("#rate .legend")).to_contain_text("Not reviewed", timeout=60_000)
    pdf = page.get_by_role("link", name="PDF · English").evaluate("link => link.href")
    printed = words(page.request.get(pdf).body())
    assert all(sentence in printed for sentence in said)

    with page.expect_download() as download:
        page.get_by_role("link", name="QuakeML").click()
    read = sorted(obspy.read_events(download.value.path()), key=lambda e: e.preferred_origin().time)
    stored = Event.objects.exclude(pk=events[20].pk).order_by("origin_time")
    for theirs, ours in zip(read, stored, strict=True):
        origin = theirs.preferred_origin()
        assert (theirs.event_type, origin.evaluation_status) == (ours.event_type, "reviewed")
        assert origin.latitude == pytest.approx(ours.latitude, abs=1e-4)
        assert theirs.preferred_magnitude().mag == pytest.approx(ours.magnitude, abs=0.01)
        assert theirs.picks
