import numpy as np
import pytest
from playwright.sync_api import expect
from scipy import signal

from alerts.policy.assessment import Review, Verdict
from tests.accessibility import barriers
from tests.webapp.people import signed_in, user_with
from webapp.access.roles import Role
from webapp.desk.sitting import sitting_at
from webapp.warning.reviewing import review_event


def open_desk(new_page, address, name):
    page = new_page(viewport={"width": 1440, "height": 1000})
    page.set_default_timeout(90_000)
    cookies = signed_in(Role.ANALYST, name).cookies.values()
    site = address.partition("/events/")[0]
    page.context.add_cookies([{"name": c.key, "value": c.value, "url": site} for c in cookies])
    page.goto(address)
    settle(page)
    return page


def settle(page):
    page.wait_for_selector("#solution[aria-busy=false]")


@pytest.mark.django_db(transaction=True)
def test_an_analyst_drags_a_pick_adds_one_by_keyboard_and_publishes_after_a_rival(
    new_page, page_problems, live_server, tremor
):
    quake = tremor()
    event = quake.store(final=True)
    address = f"{live_server.url.replace('localhost', '127.0.0.1')}/events/{event.pk}/desk/"
    page = open_desk(new_page, address, "analyst")
    picks = page.locator("#arrivals tr")

    late, sound = (
        page.locator(f"[data-station='XX.S1'] .pick[data-phase={phase}]").bounding_box()
        for phase in "PS"
    )
    lag_s = quake.times["XX.S1", "S"] - quake.times[quake.late] - 0.8
    x, y = late["x"] + late["width"] / 2, late["y"] + late["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - 0.8 * (sound["x"] - late["x"]) / lag_s, y, steps=4)
    page.mouse.up()
    for key in ("ArrowDown", "Shift+S", "ArrowRight", "s", "2", "u", "Shift+S", "Delete"):
        settle(page)
        page.keyboard.press(key)
    settle(page)
    expect(picks).to_have_count(11)
    page.keyboard.press("Control+z")
    settle(page)
    expect(picks).to_have_count(12)
    assert barriers(page) == []

    rival = open_desk(new_page, address, "<b>rival</b>")
    handle = rival.locator("#close .pick[data-phase=P]")
    box = handle.bounding_box()
    handle.click(button="right")
    expect(handle).to_be_hidden(timeout=90_000)
    rival.mouse.dblclick(box["x"] + box["width"] / 2, box["y"] + 50)
    rival.click("#publish")
    rival.wait_for_selector("#published.done")
    again = event.published.get().draft["picks"][-1]
    assert again["manual"]
    assert again["time"] == pytest.approx(quake.times["XX.S0", "P"], abs=0.02)
    rival.close()

    page.click("#publish")
    page.wait_for_selector("#conflict")
    assert "Solution 1, by <b>rival</b>" in page.text_content("#rival")
    assert "409" in page_problems.pop()
    page.reload()
    settle(page)
    page.click("#replace")
    page.wait_for_selector("#published.done")

    event.refresh_from_db()
    record = event.published.first()
    published = {(a.station, a.pick.phase): a.pick for a in record.load().hypocentre.arrivals}
    assert (record.number, record.username) == (2, "analyst")
    for key in (quake.late, quake.missed):
        assert published[key].manual
        assert published[key].time == pytest.approx(quake.times[key], abs=0.06)
    assert (published[quake.missed].uncertainty_s, published["XX.S2", "P"].polarity) == (0.05, 1)
    assert quake.km_from_truth(event) < 0.5


@pytest.mark.django_db(transaction=True)
def test_an_open_desk_follows_what_is_in_force_and_keeps_its_work(new_page, live_server, tremor):
    event, operator = tremor().store(final=True), user_with(Role.OPERATOR)
    address = f"{live_server.url.replace('localhost', '127.0.0.1')}/events/{event.pk}/desk/"
    page = open_desk(new_page, address, "analyst")
    page.fill("#note", "Half done")
    read = sitting_at.cache_info().misses
    review_event(event.pk, Review(1, Verdict.CORRECTED, magnitude=3.4), operator)
    expect(page.locator("#standing")).to_contain_text("Corrected", timeout=90_000)
    expect(page.locator("#corrected")).to_contain_text("An operator has corrected")
    review_event(event.pk, Review(2, Verdict.CANCELLED), operator)
    expect(page.locator("#standing")).to_contain_text("Cancelled", timeout=90_000)
    assert (page.input_value("#note"), sitting_at.cache_info().misses) == ("Half done", read)


@pytest.mark.django_db(transaction=True)
def test_the_browsers_filter_is_scipys_butterworth(page, live_server):
    samples = np.random.default_rng(1).normal(500, 1, 400)
    page.goto(f"{live_server.url.replace('localhost', '127.0.0.1')}/sign-in/")
    script = "async x => (await import('/static/js/desk/signal.js')).filtered(x, [1, 10], 100)"
    sections = [
        signal.butter(2, hz, kind, fs=100, output="sos") for hz, kind in ((1, "high"), (10, "low"))
    ]
    expected = signal.sosfilt(np.vstack(sections), samples - samples[0])
    assert page.evaluate(script, samples.tolist()) == pytest.approx(expected, abs=1e-9)


@pytest.mark.django_db(transaction=True)
def test_publishing_in_one_tab_leaves_another_tabs_picks(new_page, live_server, tremor):
    event = tremor().store(final=True)
    address = f"{live_server.url.replace('localhost', '127.0.0.1')}/events/{event.pk}/desk/"
    first = open_desk(new_page, address, "analyst")

    def remove(page, *keys):
        for key in (*keys, "Delete"):
            page.keyboard.press(key)
        settle(page)

    def tab():
        page = first.context.new_page()
        page.set_default_timeout(90_000)
        page.goto(address)
        settle(page)
        return page

    remove(first, "Shift+S")
    second = tab()
    expect(second.locator("#arrivals tr")).to_have_count(10)
    remove(second, "ArrowDown", "Shift+S")
    second.click("#publish")
    second.wait_for_selector("#published.done")
    first.reload()
    settle(first)
    expect(first.locator("#arrivals tr")).to_have_count(10)
    first.close()
    third = tab()
    expect(third.locator("#arrivals tr")).to_have_count(10)
    third.click("#replace")
    third.wait_for_selector("#published.done")
    assert [len(row.draft["picks"]) for row in event.published.all()] == [10, 9]
    expect(tab().locator("#restored")).to_be_hidden()
