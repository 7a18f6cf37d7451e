"""What a phone on a slow link is sent, and when."""

import re
from urllib.parse import urlsplit

import pytest
import requests
from playwright.sync_api import expect

from tests.assessments import geodetic, issued
from tests.fixtures.system import wait_for
from tests.webapp.people import signed_in
from tests.webapp.reported import live_network
from tests.webapp.stored import stored_revision, stored_run
from webapp.access.roles import Role
from webapp.site import assets, parts

_PHONE = {"viewport": {"width": 375, "height": 667}}
_SLOW = {"timeout": 90_000}
_HAS_LAND = """() => {
  const pen = new OffscreenCanvas(16, 16).getContext("2d");
  const ground = document.querySelector("#atlas canvas");
  if (ground) pen.drawImage(ground, 0, 0, 16, 16);
  return pen.getImageData(0, 0, 16, 16).data.some((red, i, all) => i % 4 === 0 && red > all[i + 2]);
}"""


@pytest.fixture
def quake(site):
    live_network()
    run = stored_run("live")
    return run, site + stored_revision(run, 1, 7.4).event.get_absolute_url()


def _held(page):
    return " ".join(re.findall(r"\w{12}", re.search(r'id="parts"[^>]*>(.*?)<', page)[1]))


def test_only_a_file_under_this_releases_digest_is_kept_for_good(client, db):
    ours = assets.folder()
    assert "immutable" in client.get(f"{ours}js/site/dom.js")["Cache-Control"]
    assert client.get("/static/js/site/dom.js")["Cache-Control"] == "no-cache"
    other = client.get("/static/0123456789ab/js/site/dom.js")
    assert (other.url, other["Cache-Control"]) == ("/static/js/site/dom.js", "no-cache")
    for name in ("js/none.js", "css/site+none.css", "css/site+site.css", "../manage.py"):
        missing = client.get(ours + name)
        assert (missing.status_code, missing.get("Cache-Control")) == (404, None)


def test_the_digest_follows_what_a_file_holds_and_not_where_it_lies(monkeypatch, tmp_path):
    def digest(folder, text):
        (tmp_path / folder).write_text(text)
        monkeypatch.setattr(assets, "files", lambda: {"js/a.js": tmp_path / folder})
        return assets.digest.__wrapped__()

    assert digest("checkout", "old") == digest("wheel", "old") != digest("wheel", "new")


def test_a_pages_stylesheets_come_as_one_in_their_order(client, db):
    (address,) = re.findall(r'rel="stylesheet" href="([^"]+)"', client.get("/events/").text)
    names = ("tokens", "site", "filters", "events", "warning")
    texts = [assets.files()[f"css/{name}.css"].read_text() for name in names]
    assert client.get(address).text == "\n".join(texts)


def test_a_part_ends_with_its_own_closing_tag():
    outer = '<div id="a" data-part><div><div id="b" data-part>1</div></div>&lt;/div&gt;</div>'
    page = f'<title>T</title><div>{outer}<p>no</p><p data-part id="c">2</p></div>'
    _, a, c = parts.parts_of(page)
    assert (a.markup, c.markup) == (outer, '<p data-part id="c">2</p>')
    assert parts.update(page, a.digest) == f"<!doctype html><title>T</title>{c.markup}"
    assert _held(parts.update(parts.with_digests(page), a.digest)) == f"{a.digest} {c.digest}"


@pytest.mark.parametrize("role", [None, Role.ANALYST])
@pytest.mark.parametrize("encoding", ["gzip", "identity"])
def test_an_update_has_what_changed_and_no_cache_takes_it_for_the_page(quake, role, encoding):
    run, address = quake
    cookies = role and {"sessionid": signed_in(role).cookies["sessionid"].value}

    def get(held):
        headers = {parts.HELD_HEADER: held, "Accept-Encoding": encoding}
        return requests.get(address, headers=headers, cookies=cookies, timeout=60)

    whole = get("").text
    same = get(_held(whole))
    assert (same.headers["Cache-Control"], same.headers.get("ETag")) == ("no-store", None)
    assert 'id="stations"' not in same.text
    assert 'id="event-data"' not in same.text
    assert 'id="following"' in same.text
    stored_revision(run, 2, 8.1)
    newer = wait_for(lambda: "<b>8.1</b>" in (text := get(_held(whole)).text) and text, "8.1")
    assert 'id="event-data"' in newer
    assert "masthead" not in newer
    assert "masthead" in get("").text


def test_an_events_page_loads_its_map_then_its_charts_when_scrolled_to_and_nothing_twice(
    quake, new_page
):
    (run, address), page, asked = quake, new_page(**_PHONE), []
    page.on("request", lambda request: asked.append(urlsplit(request.url).path))
    page.goto(address)
    page.wait_for_function(_HAS_LAND)
    named = page.locator("script[src], link[rel=modulepreload]").evaluate_all(
        "all => all.map(each => new URL(each.src ?? each.href).pathname)"
    )
    assert {path for path in asked if path.endswith(".js")} == set(named)
    assert not [path for path in asked if "plotly" in path or "world" in path]

    with page.expect_response(address) as update:
        stored_revision(run, 2, 8.1)
    assert "masthead" not in update.value.text()
    expect(page.locator(".magnitude b")).to_have_text("8.1", **_SLOW)
    expect(page.locator("#magnitude-chart")).to_have_attribute("data-waiting", re.compile("Load"))
    page.click(".contents [href='#source']")
    page.locator("#magnitude-chart").scroll_into_view_if_needed()
    page.wait_for_selector("#magnitude-chart .main-svg")
    assert page.evaluate("document.getElementById('magnitude-chart').data[2].y") == [7.4, 8.1]

    page.goto("about:blank")
    page.goto(address)
    page.wait_for_function(_HAS_LAND)
    sent = "performance.getEntriesByType('resource').filter(e => e.transferSize).map(e => e.name)"
    assert not [url for url in page.evaluate(sent) if "/static/" in url]


def test_printing_waits_for_the_charts_or_says_that_they_are_missing(quake, new_page):
    page, stalled = new_page(**_PHONE), []
    stored_revision(quake[0], 2, 8.1)
    page.route("**/plotly.min.js", lambda route: stalled.append(route))
    page.goto(f"{quake[1]}#source")
    chart = page.locator("#magnitude-chart")
    expect(chart).to_have_attribute("data-waiting", re.compile("Load"), **_SLOW)
    with page.expect_request("**/plotly.min.js"):
        page.pdf()
    expect(chart).to_have_attribute("data-waiting", re.compile("Print again"))
    page.evaluate("""() => {
      window.setTimeout = ((set) => (call, ms) => ms > 5000 || set(call, ms))(setTimeout);
      window.print = () => (window.printed = [document.querySelector("#magnitude-chart .point")]);
    }""")
    page.keyboard.press("Control+p")
    stalled[0].continue_()
    page.wait_for_function("() => window.printed")
    assert page.evaluate("Boolean(printed[0])")


def test_land_and_charts_that_fail_to_load_are_asked_for_again(quake, new_page, page_problems):
    page, failed = new_page(**_PHONE), set()

    def fail_once(route):
        (route.continue_ if route.request.url in failed else route.abort)()
        failed.add(route.request.url)

    stored_revision(quake[0], 2, 8.1)
    page.route(re.compile(r"/map/[^/]+\.json|plotly\.min"), fail_once)
    page.goto(f"{quake[1]}#source")
    page.wait_for_function(_HAS_LAND)
    page.locator("#magnitude-chart").scroll_into_view_if_needed()
    page.wait_for_selector("#magnitude-chart .main-svg")
    page_problems[:] = [problem for problem in page_problems if "ERR_FAILED" not in problem]


def test_a_page_keeps_up_while_its_map_is_still_loading(quake, new_page):
    (run, address), page, stalled = quake, new_page(**_PHONE), []
    page.route("**/leaflet.js", lambda route: stalled.append(route))
    page.goto(address, wait_until="commit")
    expect(page.locator(".magnitude b")).to_have_text("7.4", **_SLOW)
    stored_revision(run, 2, 8.1)
    expect(page.locator(".magnitude b")).to_have_text("8.1", **_SLOW)
    stalled[0].continue_()
    expect(page.locator("#revision-label")).to_contain_text("2 of 2", **_SLOW)


def test_a_page_left_open_through_an_upgrade_takes_the_new_scripts(site, cities, page, monkeypatch):
    live_network()
    page.goto(f"{site}/bulletins/")
    page.wait_for_load_state("networkidle")
    monkeypatch.setattr(assets, "digest", lambda: "0123456789ab")
    with page.expect_request("**/static/0123456789ab/js/site/following.js"):
        issued(geodetic(8.2))
    expect(page.locator("#listing")).to_contain_text("sunami threat", **_SLOW)
