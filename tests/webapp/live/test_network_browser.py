"""The live view, the station pages and the status page in Chromium, on a real SeedLink source."""

import json
import math
import re
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect

from tests.fixtures.system import System, wait_for
from webapp.home import SOURCE_ROOT
from webapp.runtime.ports import free_port

expect.set_options(timeout=60_000)

_STATIONS = 40
_SERVE = "from benchmarks.simulated_network import serve; serve({port}, {count} - 1)"
_SET_UP = """
from benchmarks.simulated_network import set_up, stations
print(set_up(stations({count}), {port}))
"""
_EARTHQUAKE = """
from tests.webapp.stored import stored_revision, stored_run
from webapp.events.models import Run
live, made_up = Run.objects.get(kind="live"), stored_run("upload")
live.origin, live.stations = made_up.origin, made_up.stations
stored_revision(live, 1, 7.7, event=900)
"""
# Counts the tones that a page plays.
_LISTEN = """{
    const start = OscillatorNode.prototype.start;
    OscillatorNode.prototype.start = function () {
        window.tones = (window.tones ?? 0) + 1;
        start.call(this);
    };
}"""
_INK = "canvas => canvas.width && canvas.toDataURL().length"


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    """A running system and an administrator's cookie. The last station sends nothing."""
    system, values = (
        System(tmp_path_factory.mktemp("network")),
        {"port": free_port(), "count": _STATIONS},
    )
    command = [sys.executable, "-c", _SERVE.format(**values)]
    with subprocess.Popen(command, cwd=SOURCE_ROOT) as source:
        try:
            done = system.start("serve", "--no-drill").command(
                "shell", "-v0", "-c", _SET_UP.format(**values)
            )
            assert done.returncode == 0, done.stderr
            yield system, {"name": "sessionid", "value": done.stdout.strip(), "url": system.url}
        finally:
            source.terminate()
            system.stop()


def _open(network, new_page, address, **options):
    system, cookie = network
    page, subscriptions = new_page(**options), []
    page.context.add_cookies([cookie])
    page.add_init_script(_LISTEN)
    page.on(
        "websocket", lambda socket: socket.on("framesent", lambda text: subscriptions.append(text))
    )
    page.goto(system.url + address)
    return (
        page,
        lambda: page.title() and [text for text in subscriptions if "subscribe" in text][-1],
    )


def test_a_station_is_found_from_the_list_and_its_past_from_its_helicorder(network, new_page):
    page, _ = _open(network, new_page, "/stations/?q=s001", viewport={"width": 375, "height": 700})
    wait_for(lambda: page.reload() and page.locator("td .working").count(), "a working station")
    page.get_by_role("link", name="XX.S001").click()
    wait_for(lambda: page.reload() and page.locator("#helicorder canvas").count(), "the archive")
    expect(page.locator("#helicorder [role=status]")).to_contain_text("largest swing")
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    page.locator("#helicorder canvas").click()
    expect(page).to_have_url(re.compile(r"q=XX.S001.*until="))
    expect(page.locator(".rows .trace-row")).to_have_count(3)
    expect(page.locator(".rows canvas").first).not_to_have_attribute("width", "0")
    assert page.evaluate("document.documentElement.scrollWidth") == 375


def test_the_view_lives_in_its_address_until_an_earthquake_takes_the_screen(network, new_page):
    page, subscribed = _open(network, new_page, "/", viewport={"width": 1280, "height": 700})
    rows = page.locator(".rows .trace-row")
    expect(page.locator("#counts")).to_have_text(f"{_STATIONS - 1} working1 down")
    expect(page.locator(".map .symbol.down")).to_have_count(1)
    expect(rows).to_have_count(_STATIONS)
    wait_for(lambda: "S000..HNN" in subscribed(), "the first rows")
    assert "S030" not in subscribed()
    rows.nth(30).scroll_into_view_if_needed()
    wait_for(lambda: "S030" in subscribed() and "S000" not in subscribed(), "the rows on screen")

    page.get_by_label("Stations to show").select_option("faulty")
    expect(rows).to_have_text([f"S0{_STATIONS - 1}Silent"])
    page.get_by_label("Stations to show").select_option("")
    page.get_by_role("searchbox").fill("s007, S008")
    page.get_by_label("Filter band").select_option("1-10")
    page.get_by_label("Time span").select_option("30")
    wait_for(lambda: '"band_hz":[1,10]' in subscribed(), "the filter")
    page.get_by_label("Spectrogram").check()
    page.get_by_label("Sound").check()
    page.get_by_role("button", name="Pause").click()
    page.reload()
    expect(rows).to_have_count(2)
    expect(page.get_by_label("Time span")).to_have_value("30")
    expect(page.get_by_role("button", name="Resume")).to_be_visible()
    wait_for(lambda: rows.locator("canvas").first.evaluate(_INK) > 2000, "a spectrogram")
    page.locator("h1").click()
    expect(page.locator("#sound-blocked")).to_be_hidden()

    done = network[0].command("shell", "-c", _EARTHQUAKE)
    assert done.returncode == 0, done.stderr
    expect(page.locator(".magnitude b")).to_have_text("7.7")
    expect(rows).to_have_count(_STATIONS)
    assert ("until" in page.url, page.evaluate("window.tones")) == (False, 1)


def test_a_kept_copy_of_the_status_page_says_that_it_is_old(network, new_page, page_problems):
    plain = new_page(java_script_enabled=False)
    wait_for(
        lambda: (
            plain.goto(f"{network[0].url}/status/") and plain.locator(".verdict.working").count()
        ),
        "health",
    )
    expect(plain.get_by_text(f"{_STATIONS - 1} of {_STATIONS}")).to_be_visible()
    expect(plain.locator(".old")).to_be_hidden()
    plain.evaluate("document.getAnimations().forEach((animation) => animation.finish())")
    expect(plain.locator(".old")).to_be_visible()

    page = new_page()
    page.goto(f"{network[0].url}/status/")
    page.context.set_offline(True)
    page.clock.set_fixed_time(math.ceil(time.time()) + 600)
    page.evaluate("dispatchEvent(new Event('pageshow'))")
    expect(page.locator(".old")).to_be_visible(timeout=30_000)
    page.close()
    page_problems[:] = [problem for problem in page_problems if "DISCONNECTED" not in problem]


def test_the_monitor_sounds_once_when_the_whole_network_falls_silent(network, new_page):
    system, cookie = network
    page, sockets = new_page(), []
    page.context.add_cookies([cookie])
    page.add_init_script(_LISTEN)
    page.route_web_socket(re.compile("/ws/live/"), lambda socket: sockets.append(socket))
    page.goto(f"{system.url}/?sound=on")
    page.locator("#connection").click()
    expect(page.locator("#sound-blocked")).to_be_hidden()
    stations = [{"id": n, "code": n, "latitude": 17, "longitude": -99} for n in "AB"]
    conditions = {g: {"grade": g, "name": g} for g in ("working", "down", "unknown")}
    run = {"type": "run", "id": 1, "kind": "live", "html": "", "stations": stations}
    tones = []
    for states, counts in (
        ({"A": "working", "B": "down"}, "1 working1 down"),
        ({"A": "down", "B": "down"}, "2 down"),
        ({"A": "down"}, "1 down1 unknown"),
    ):
        for message in (run, {"type": "health", "states": states, "conditions": conditions}):
            sockets[-1].send(json.dumps(message))
        expect(page.locator("#counts")).to_have_text(counts)
        tones.append(page.evaluate("window.tones ?? 0"))
    assert tones == [0, 1, 1]
