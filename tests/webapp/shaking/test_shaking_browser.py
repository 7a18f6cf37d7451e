from playwright.sync_api import expect

from alerts.policy.assessment import Review, Verdict
from tests.fixtures.system import wait_for
from tests.labels import note_labels, overlaps, page_labels
from tests.webapp.people import signed_in, user_with
from tests.webapp.shaken import earthquake, ring
from webapp.access.roles import Role
from webapp.warning.reviewing import review_event


def test_an_open_page_gains_its_map_draws_it_when_seen_and_drops_it_with_a_correction(
    live_server, page, mapped
):
    event, asked = earthquake(readings=ring()), []
    page.on("request", lambda request: asked.append(request.url))
    page.set_default_timeout(60_000)
    expect.set_options(timeout=60_000)
    page.route_web_socket("**/ws/**", lambda socket: None)  # this server has none
    page.set_viewport_size({"width": 375, "height": 400})
    page.goto(live_server.url.replace("localhost", "127.0.0.1") + event.get_absolute_url())
    expect(page.locator("#shaking")).to_contain_text("being made")
    mapped()
    expect(page.locator("#shaking-towns")).to_contain_text("Ometepec")
    assert not [url for url in asked if "areas.json" in url or "plotly" in url]

    page.get_by_role("link", name="Map and towns").click()
    page.locator("#shaking-atlas").scroll_into_view_if_needed()
    expect(page.locator("#shaking-atlas .legend")).to_contain_text("VII")
    page.click("#shaking-layers >> text=Uncertainty")
    expect(page.locator("#shaking-atlas .legend")).to_contain_text("≤")
    page.click("#shaking-decay summary")
    page.locator("#shaking-chart").scroll_into_view_if_needed()
    expect(page.locator("#shaking-chart .legendtext").last).to_have_text("Left out")

    review_event(event.pk, Review(1, Verdict.CORRECTED, magnitude=6.5), user_with(Role.OPERATOR))
    expect(page.locator("#shaking-felt")).to_be_hidden()
    mapped()
    expect(page.locator("#shaking-answer")).to_contain_text("magnitude 6.5")


def test_the_monitor_shows_the_contours_until_the_event_is_cancelled(site, page, mapped):
    event, operator = earthquake(readings=ring()), signed_in(Role.OPERATOR)
    cookies = operator.cookies.values()
    page.context.add_cookies([{"name": c.key, "value": c.value, "url": site} for c in cookies])
    mapped()
    note_labels(page)
    page.goto(f"{site}/?run={event.run_id}")
    expect(page.locator("#intensity-key")).to_contain_text("M 7.4; stations: 12", timeout=60_000)
    wait_for(lambda: [label[0] for label in page_labels(page)].count("VI") > 1, "its numerals")
    assert overlaps(page_labels(page)) == []
    review_event(event.pk, Review(1, Verdict.CANCELLED), operator.user)
    expect(page.locator("#intensity-key")).to_be_hidden(timeout=60_000)
