"""An event's page answers on its first screen, and keeps the rest in topics with addresses."""

import re
import time

import pytest
from playwright.sync_api import expect

from processing.settings import Settings
from tests.accessibility import barriers
from tests.labels import note_labels, overlaps, page_labels
from tests.webapp import stored
from tests.webapp.people import signed_in
from tests.webapp.reported import live_network
from webapp.access.roles import Role
from webapp.warning.assessing import warn_of_revision

_SLOW = {"timeout": 60_000}


@pytest.fixture
def measure(cities, monkeypatch):
    monkeypatch.setattr(stored, "TIME", time.time() - 20)
    live_network()
    run = stored.stored_run("live")

    def measured(*what, **more):
        row = stored.stored_revision(run, *what, **more)
        warn_of_revision(row.event, row.load(), Settings())
        return row.event.get_absolute_url()

    return measured


def test_the_first_screen_answers_and_each_topic_has_its_address(site, measure, new_page):
    address = site + measure(1, 8.2)
    page = new_page(viewport={"width": 375, "height": 667}, locale="es-MX")
    note_labels(page)
    page.goto(address)
    answers = ".magnitude", ".place", ".times", ".sureness", ".standing p:has-text('zonas altas')"
    for width, height in ((375, 667), (1366, 768)):
        page.set_viewport_size({"width": width, "height": height})
        for answer in answers:
            expect(page.locator(f"#headline {answer}")).to_be_in_viewport(ratio=1, **_SLOW)
        page.wait_for_function(
            "() => [...document.querySelectorAll('canvas')].some((c) => c.written?.length > 3)"
        )
        assert overlaps(page_labels(page)) == []
    expect(page.locator("#atlas .map")).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollHeight") < 1.5 * 768
    assert barriers(page) == []

    page.click(".contents >> text=Estaciones")
    expect(page.locator("#stations")).to_be_in_viewport()
    expect(page.locator("#atlas")).to_be_hidden()
    expect(page.locator(".contents [aria-current]")).to_have_text("Estaciones")
    measure(2, 8.4)
    expect(page.locator(".magnitude b")).to_have_text("8.4", **_SLOW)
    expect(page.locator("#stations")).to_be_visible()
    page.click("#language button")
    expect(page.locator(".contents [aria-current]")).to_have_text("Stations", **_SLOW)

    page.goto(f"{address}?offsets=vertical")
    expect(page).to_have_url(re.compile("#source$"), **_SLOW)
    expect(page.get_by_label("Vertical")).to_be_checked()
    page.goto(f"{address}#spectra")
    expect(page.locator(".spectra-topic")).to_have_text(re.compile("nothing to show"))
    expect(page.locator(".spectra-topic > .empty")).to_be_visible()


def test_labels_that_overlap_are_found_in_the_page_and_on_a_canvas(page):
    note_labels(page)
    page.goto("data:text/html,<canvas></canvas><p style='position: absolute; top: 0'>page")
    page.evaluate("""() => {
      const pen = document.querySelector("canvas").getContext("2d");
      for (const [text, x, y] of [["over", 2, 20], ["one", 99, 99], ["two", 104, 99], ["far", 200, 99]])
        pen.fillText(text, x, y);
    }""")  # noqa: E501
    assert overlaps(page_labels(page)) == [("page", "over"), ("one", "two")]


def _headline(client, address):
    return " ".join(
        re.search(r'id="headline".*?</section>', client.get(address).text, re.S)[0].split()
    )


def test_it_says_how_sure_it_is_and_what_to_do_even_with_no_bulletin(client, measure):
    unsized = _headline(client, measure(1, None))
    assert "Automatic, not reviewed.</b> No magnitude could be measured so far." in unsized
    run = stored.stored_run("live")
    small = stored.stored_revision(run, 1, 3.1, final=True).event.get_absolute_url()
    assert "No warning for this event" in _headline(client, small)
    assert "may still change" not in _headline(client, small)
    assert "may still change" in _headline(client, measure(2, 4.0))


def test_an_aftershocks_page_recalls_the_threat_that_stands(client, measure):
    small = measure(1, 4.0, event=2)
    assert "still stands" not in _headline(client, small)
    great = measure(1, 8.2)
    assert "from another earthquake still stands: Mw 8.2" in _headline(client, small)
    assert "still stands" not in _headline(client, great)


@pytest.mark.parametrize("role", [Role.ANALYST, Role.OPERATOR])
def test_staff_find_their_next_step_in_the_answer(measure, role):
    headline = _headline(signed_in(role), measure(1, 7.0))
    assert ("/desk/" in headline, "/review/" in headline) == (True, role is Role.OPERATOR)
