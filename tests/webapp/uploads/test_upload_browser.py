"""From dropped files to the result page, through the real workers."""

import base64
import re

import pytest
from playwright.sync_api import expect

from tests.reference import reference, truth

_SLOW = {"timeout": 300_000}
_DROP = """files => {
    const dataTransfer = new DataTransfer();
    for (const [name, text] of files) {
        dataTransfer.items.add(new File([Uint8Array.from(atob(text), c => c.charCodeAt(0))], name));
    }
    document.querySelector(".drop").dispatchEvent(
        new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""


@pytest.fixture
def uploads(system, page):
    page.set_default_timeout(_SLOW["timeout"])
    page.goto(f"{system.url}/uploads/")
    page.fill("[name=username]", "admin")
    page.fill("[name=password]", system.password)
    page.click("form.fields button")
    page.wait_for_url("**/uploads/")
    return page


def test_maule_is_dropped_on_the_page_and_becomes_a_result(uploads):
    page, case = uploads, reference("gnss/maule2010")
    page.evaluate(_DROP, [[f"{n}", ""] for n in range(501)])
    expect(page.get_by_role("alert")).to_contain_text("500 files at most", **_SLOW)
    names = "gnss.mseed", "stations.csv", "SOURCE.md"
    page.evaluate(_DROP, [[n, base64.b64encode((case / n).read_bytes()).decode()] for n in names])
    expect(page.locator(".chosen li")).to_have_count(3, **_SLOW)
    page.get_by_role("button", name="Upload the files").click()
    expect(page.locator("#missing")).to_contain_text("Nothing is missing", **_SLOW)
    expect(page.locator("#files")).to_contain_text(
        re.compile("SOURCE.md.*Not used.*miniSEED", re.S), **_SLOW
    )
    page.get_by_role("button", name="Start the analysis").click()
    expect(page.locator(".answer")).to_contain_text(re.compile("Upload.*Chile", re.S), **_SLOW)
    magnitude = float(page.locator(".magnitude b").inner_text())
    assert magnitude == pytest.approx(truth("gnss/maule2010")["mw"], abs=0.15)
    page.locator("#records .chart").first.scroll_into_view_if_needed()
    expect(page.locator("#records .chart")).to_contain_text("LYE", **_SLOW)
    page.locator("#revision").press("Home")
    expect(page.locator(".answer")).to_contain_text("Earlier revision", **_SLOW)
    with page.expect_download() as download:
        page.get_by_role("link", name="All results").first.click()
    assert re.fullmatch(r"upload-\d+-analysis-1\.zip", download.value.suggested_filename)


def test_rinex_is_given_its_orbits_and_becomes_displacement(uploads):
    page, name = uploads, "rinex/semisynthetic-quake-1hz"
    page.set_input_files("[name=files]", reference(name) / "SYNT078M.21D.gz")
    page.get_by_role("button", name="Upload the files").click()
    expect(page.locator("#missing")).to_contain_text("It has no orbits", **_SLOW)
    page.wait_for_load_state()
    page.set_input_files("[name=files]", reference(name) / "SEPT078M.21P.gz")
    page.get_by_role("button", name="Add these files").click()
    page.get_by_role("button", name="Start the analysis").click()
    expect(page.locator("#positioning")).to_contain_text(
        re.compile("Variometric.*drifts", re.S), **_SLOW
    )
    page.locator("#records .chart").first.scroll_into_view_if_needed()
    expect(page.locator("#records .chart")).to_contain_text("SEPT..LYE", **_SLOW)
    cells = page.locator("#vectors tbody td").all_inner_texts()[:2]
    east_north_m = [float(cell.split()[0].replace("−", "-")) / 100 for cell in cells]
    assert east_north_m == pytest.approx(truth(name)["final_offset_enu_m"][:2], abs=0.05)
    page.set_viewport_size({"width": 375, "height": 700})
    page.wait_for_function("() => document.documentElement.scrollWidth === 375")
