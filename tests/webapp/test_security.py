import os
import re
import subprocess

from tests.fixtures.system import MANAGE
from webapp.home import SOURCE_ROOT

_CHART = """async () => {
  const { drawChart } = await import("/static/js/site/chart.js");
  const chart = document.querySelector("main").appendChild(document.createElement("div"));
  chart.scrollIntoView();
  const heat = { type: "heatmap", z: [[1, 2], [3, 4]] };
  drawChart(chart, [heat], { x: { title: "M<sub>w</sub>" }, y: { title: "y" } });
  await new Promise((resolve) => chart.addEventListener("drawn", resolve));
  const style = (selector) => getComputedStyle(chart.querySelector(selector));
  return [style(".main-svg").position, style("tspan").fontSize, style("image").imageRendering];
}"""


def test_the_policy_admits_nothing_inline_and_no_other_site(client, db):
    for address in ("/events/", "/sign-in/", "/status/", "/nowhere/"):
        policy = client.get(address)["Content-Security-Policy"]
        sources = {word for directive in policy.split("; ") for word in directive.split()[1:]}
        digests = {source for source in sources if source.startswith("'sha256-")}
        assert sources - digests == {"'self'", "'none'", "data:", "blob:"}
        assert "script-src 'self';" in policy


def test_no_template_has_what_the_policy_would_refuse():
    inline = re.compile(
        r"\s(style|on[a-z]+)=[\"']|<style|<script(?![^>]*\s(src=|type=.application))"
    )
    templates = SOURCE_ROOT / "templates"
    found = [
        (path.relative_to(templates).as_posix(), match[0])
        for path in templates.rglob("*.html")
        for match in inline.finditer(path.read_text())
    ]
    assert found == [("status/status.html", "<style")]


def test_charts_and_the_status_page_keep_their_styles_under_the_policy(live_server, page):
    site = live_server.url.replace("localhost", "127.0.0.1")
    page.set_default_timeout(120_000)
    page.goto(f"{site}/sign-in/")
    assert page.evaluate(_CHART) == ["absolute", "8.4px", "pixelated"]
    page.goto(f"{site}/status/")
    assert page.evaluate("getComputedStyle(document.body).maxWidth") == "576px"


def test_an_unchanged_page_keeps_the_policy_that_it_came_with(client, db):
    etag = client.get("/static/css/site.css")["ETag"]
    again = client.get("/static/css/site.css", headers={"If-None-Match": etag})
    assert (again.status_code, "Content-Security-Policy" in again) == (304, False)


def test_djangos_deployment_check_is_clean_with_https():
    variables = {"VIGIA_HTTPS": "true", "VIGIA_SECRET_KEY": os.urandom(32).hex()}
    environment = os.environ | variables | {"DJANGO_ALLOW_ASYNC_UNSAFE": ""}
    done = subprocess.run([*MANAGE, "check", "--deploy"], env=environment, capture_output=True)
    assert b"no issues (0 silenced)" in done.stdout, done.stderr
