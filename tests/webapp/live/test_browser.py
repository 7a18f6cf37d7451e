"""The pages in Chromium, on the real launcher, servers and workers."""

import os
import re
import signal

import pytest
from playwright.sync_api import expect

from tests.fixtures.system import wait_for
from tests.labels import note_labels, overlaps, page_labels
from tests.reference import reference, truth

expect.set_options(timeout=60_000)

# How many pixels of a canvas are painted.
_INK = """canvas => canvas.width && canvas.getContext("2d")
    .getImageData(0, 0, canvas.width, canvas.height)
    .data.filter((value, i) => i % 4 === 3 && value).length"""
_SLIP, _ARROWS = (f".map canvas[style*='z-index: {level};']" for level in (4, 6))


def _wait_for_ink(page, selector):
    wait_for(lambda: page.locator(selector).first.evaluate(_INK) > 100, f"a drawing on {selector}")


def _magnitude(page):
    return float(page.locator(".magnitude b").inner_text())


def test_a_replay_becomes_an_event_on_the_live_page_and_on_its_own(system, new_page):
    live, details = new_page(viewport={"width": 1280, "height": 800}), new_page()
    system.sign_in(live, details)
    note_labels(live)
    live.goto(system.url)
    expect(live.locator("#connection")).not_to_have_attribute("data-state", "connecting")
    with system.popen("replay", reference("gnss/maule2010"), "--speed", 20) as replay:
        expect(live.locator("#connection")).to_contain_text("data age")
        expect(live.locator("#run")).to_contain_text(re.compile("Replay.*maule2010", re.S))
        expect(live.locator("#event")).to_contain_text("In progress")
        details.goto(system.url + live.locator("#details").get_attribute("href"))
        expect(live.locator(".map .symbol.active").first).to_be_attached()
        for drawing in (".rows canvas", _ARROWS, _SLIP):
            _wait_for_ink(live, drawing)
        _, errors = replay.communicate(timeout=240)
    assert replay.returncode == 0, errors

    for page in (live, details):
        expect(page.locator(".answer")).to_contain_text(re.compile("Final.*Chile", re.S))
        assert _magnitude(page) == pytest.approx(truth("gnss/maule2010")["mw"], abs=0.15)
    expect(live.locator("#connection")).to_contain_text("Ended")
    labels = page_labels(live)
    assert sum(label[0].startswith("↕") for label in labels) > 3
    assert overlaps(labels) == []
    details.click(".contents [href='#source']")
    details.locator("#magnitude-chart").scroll_into_view_if_needed()
    expect(details.locator("#magnitude-chart")).to_contain_text("Distributed slip")
    expect(details.locator("#profile-chart")).to_contain_text("Threshold")

    final = _magnitude(details)
    details.locator("#revision").press("Home")
    expect(details).to_have_url(re.compile(r"\?revision=1#source$"))
    expect(details.locator(".answer")).to_contain_text("Earlier revision")
    details.locator("#revision").press("ArrowRight")
    expect(details.locator("#revision-label")).to_contain_text(re.compile("^2 of"))
    details.locator("#revision").press("End")
    details.locator("#choices").get_by_text("Rectangle").click()
    expect(details.get_by_role("link", name="FSP")).to_have_attribute(
        "href", re.compile("rectangle")
    )
    assert _magnitude(details) == final
    assert details.url.partition("?")[2] == "method=rectangle#source"

    phone = new_page(viewport={"width": 375, "height": 700}, locale="es-MX", color_scheme="dark")
    system.sign_in(phone)
    for address, drawn in (
        (system.url, "Epicentro"),
        (details.url, "Umbral"),
        (f"{system.url}/events/", "Eventos"),
    ):
        phone.goto(address)
        if address == details.url:
            phone.locator("#profile-chart").scroll_into_view_if_needed()
        expect(phone.locator("main")).to_contain_text(drawn)
        assert phone.evaluate("document.documentElement.scrollWidth") == 375


def test_a_silent_server_is_announced_and_the_page_recovers(system, page, page_problems):
    page.goto(system.url)
    connection = page.locator("#connection")
    well = re.compile("idle|ended|receiving")
    expect(connection).to_have_attribute("data-state", well)
    # A stopped process keeps its sockets open, as a broken link does.
    os.kill(system.pid("web"), signal.SIGSTOP)
    try:
        expect(connection).to_contain_text("Connection lost", timeout=15_000)
    finally:
        os.kill(system.pid("web"), signal.SIGCONT)
    expect(connection).to_have_attribute("data-state", well)
    page_problems[:] = [problem for problem in page_problems if "WebSocket" not in problem]


def test_a_network_across_the_180th_meridian_is_drawn_in_one_piece(system, page):
    page.goto(system.url)
    spread = page.evaluate(
        """async () => {
        const { EarthquakeMap } = await import("/static/js/site/map/earthquake.js");
        const atlas = document.createElement("div");
        atlas.innerHTML = '<p class="map"><ul class="legend">';
        atlas.firstChild.style.cssText = "width: 600px; height: 400px";
        document.body.prepend(atlas);
        const stations = [179, -179].map((id) => ({ id, latitude: -17, longitude: id }));
        const outline = [[-17.2, 179.8], [-17.2, -179.8], [-16.8, -179.8], [-16.8, 179.8]];
        new EarthquakeMap(atlas).show({ stations, patches: [{ slip_m: 1, outline }] });
        return [...atlas.querySelectorAll(".site")].map((site) => site.getBoundingClientRect().x);
        }"""
    )
    assert 0 < spread[0] < 200 < 400 < spread[1] < 600
    _wait_for_ink(page, _SLIP)
    side = (spread[1] - spread[0]) * 0.2
    assert page.locator(_SLIP).first.evaluate(_INK) == pytest.approx(side**2, rel=0.15)


def test_the_chosen_theme_outlasts_a_reload(system, new_page):
    page = new_page(color_scheme="light")
    page.goto(f"{system.url}/events/")
    page.get_by_role("button", name="light and dark").press("Enter")
    page.reload()
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
