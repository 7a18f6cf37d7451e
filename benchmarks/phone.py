"""The public's pages on a phone, at 400 kbit/s and 400 ms, with Chromium's own throttling.

It plays the drill on a whole system, and follows its event for a while. Then it opens each page
twice in a new browser profile. `--site URL` takes a running system's first event instead.
"""

import argparse
import contextlib
import shutil
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.own_system import load_average, running
from tests.fixtures.system import wait_for
from webapp.runtime.ports import LOOPBACK

_LINK = {"latency": 400, "downloadThroughput": 50_000, "uploadThroughput": 50_000, "offline": False}
_PHONE: dict[str, Any] = {
    "viewport": {"width": 375, "height": 667},
    "is_mobile": True,
    "has_touch": True,
    "locale": "es-MX",
}
_EVENT = "/events/1/"
_QUIET_MS, _LONGEST_VISIT_S = 2000, 60
# A frame is drawn only once the stylesheets have come. A map has its land when it fills a path.
_MARKS = """
const marks = (window.marks = {});
const mark = (name) => requestAnimationFrame(() => (marks[name] ??= performance.now() / 1000));
(function look() {
  const shown = (selector) => document.querySelector(selector)?.checkVisibility();
  if (shown("#headline ~ *, #now ~ *, #listing, .verdict")) mark("text");
  else requestAnimationFrame(look);
})();
const landed = new Set();
const fill = CanvasRenderingContext2D.prototype.fill;
CanvasRenderingContext2D.prototype.fill = function (path, rule) {
  const eager = document.querySelectorAll(".map");
  const maps = [...eager].filter((map) => map.checkVisibility());
  if (rule === "evenodd") landed.add(this.canvas.closest(".map"));
  if (rule === "evenodd" && maps.every((map) => landed.has(map))) mark("maps");
  fill.apply(this, arguments);
};
"""


class _Phone:
    def __init__(self, page: Page) -> None:
        self.page, self.bytes, self.requests = page, 0, 0
        self.updates: list[int] = []
        self._coming: dict[str, bool] = {}
        page.add_init_script(_MARKS)
        page.set_default_timeout(120_000)
        tools = page.context.new_cdp_session(page)
        tools.send("Network.enable")
        tools.send("Network.emulateNetworkConditions", _LINK)
        tools.on("Network.requestWillBeSent", self._begin)
        tools.on("Network.loadingFinished", self._end)
        tools.on("Network.loadingFailed", self._end)

    def _begin(self, news: dict[str, Any]) -> None:
        self._coming[news["requestId"]] = "Vigia-Held" in news["request"]["headers"]

    def _end(self, news: dict[str, Any]) -> None:
        size = round(news.get("encodedDataLength", 0))
        self.bytes, self.requests = self.bytes + size, self.requests + bool(size)
        if self._coming.pop(news["requestId"], False):
            self.updates.append(size)

    def visit(self, address: str) -> str:
        """Its figures, once all has come."""
        self.page.goto("about:blank")
        self.bytes = self.requests = 0
        self._coming.clear()
        self.page.goto(address)
        before, deadline = None, time.monotonic() + _LONGEST_VISIT_S
        while self._coming or self.bytes != before:
            if time.monotonic() > deadline:
                return f"Unfinished after {_LONGEST_VISIT_S} s"
            before = self.bytes
            self.page.wait_for_timeout(_QUIET_MS)
        marks = self.page.evaluate("marks")
        times = [f"{marks[name]:.1f} s" if name in marks else "" for name in ("text", "maps")]
        return " | ".join([*times, f"{self.bytes / 1000:.1f} kB", str(self.requests)])


@contextlib.contextmanager
def _phone(browser: Browser) -> Iterator[_Phone]:
    with browser.new_context(**_PHONE) as context:
        yield _Phone(context.new_page())


def _follow(browser: Browser, site: str) -> None:
    with _phone(browser) as phone:
        phone.page.goto(site + _EVENT)
        phone.page.wait_for_timeout(40_000)
        middle, most = np.percentile(phone.updates, [50, 100]) / 1000
        count = len(phone.updates)
        print(f"{count} updates of a growing event: median {middle:.1f} kB, at most {most:.1f}")


def _visit(browser: Browser, site: str, path: str) -> None:
    with _phone(browser) as phone:
        for visit in ("first", "second"):
            print(f"| {path}, {visit} | {phone.visit(site + path)} |", flush=True)
        if path == _EVENT:
            # A page's stamp changes with any event, so the browser's copy is seldom still good.
            print(f"| {path}, changed | {phone.visit(f'{site}{path}?changed')} |")
            began = phone.page.evaluate("performance.now()")
            phone.page.click(".contents [href='#source']")
            phone.page.locator("#magnitude-chart").scroll_into_view_if_needed()
            phone.page.wait_for_selector("#magnitude-chart .main-svg")
            taken_s = (phone.page.evaluate("performance.now()") - began) / 1000
            print(f"Charts, from being scrolled to: {taken_s:.0f} s")


def _aside(work: Callable[[], object]) -> None:
    """Django refuses to query in Playwright's loop."""
    with ThreadPoolExecutor(1) as thread:
        thread.submit(work).result()


def _on_own_system(browser: Browser) -> None:
    with running() as system:
        from webapp.network.models import Source
        from webapp.pipeline.runs import start_drill

        def count(rows: str) -> int:
            return int(system.query(f"SELECT count(*) FROM {rows}")[0][0])

        _aside(start_drill)
        wait_for(lambda: count("events_event"), "the earthquake", 300)
        _follow(browser, system.url)
        wait_for(lambda: count("events_event WHERE final"), "its end", 600)
        wait_for(lambda: not count("tsunami_forecast WHERE state = 'working'"), "its waves", 600)
        for path in (_EVENT, "/events/", "/status/"):
            _visit(browser, system.url, path)
        # Only a site with a source has the public's front page.
        _aside(lambda: Source.objects.create(name="Off", host=LOOPBACK, enabled=False))
        _visit(browser, system.url, "/")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--site", help="such as http://127.0.0.1:8000")
    parser.add_argument("paths", nargs="*", default=[_EVENT, "/events/", "/status/", "/"])
    arguments = parser.parse_args()
    print(f"{load_average()}\n| Page, visit | Text | Maps | Received | Requests |")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        if arguments.site:
            for path in arguments.paths:
                _visit(browser, arguments.site.rstrip("/"), path)
        else:
            _on_own_system(browser)


if __name__ == "__main__":
    main()
