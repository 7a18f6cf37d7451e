import pytest

from tests.webapp.people import signed_in
from webapp.access.roles import Role
from webapp.jobs.models import Job
from webapp.lab.models import Design


def test_an_analyst_changes_a_network_and_draws_a_rupture_under_it(live_server, page, work_off):
    site = live_server.url.replace("localhost", "127.0.0.1")
    cookies = signed_in(Role.ANALYST).cookies.values()
    page.context.add_cookies([{"name": c.key, "value": c.value, "url": site} for c in cookies])
    page.set_default_timeout(120_000)

    def click_map(across, down):
        size = page.locator("#map").bounding_box()
        page.click("#map", position={"x": across * size["width"], "y": down * size["height"]})

    def verdict():
        page.wait_for_selector("[aria-busy=false]")
        return page.inner_text("#verdict")

    page.goto(f"{site}/lab/")
    page.click("#new-design button")
    assert "GNSS stations: 20" in verdict()
    page.click("#map [title=ARIG]")
    assert "GNSS stations: 19" in verdict()
    page.drag_and_drop("#map [title=TLIG]", "#map", target_position={"x": 200, "y": 300})
    page.click("text=Add stations")
    click_map(0.3, 0.85)
    assert "GNSS stations: 20" in verdict()
    with page.expect_navigation():
        page.click("[value=save]")
    design = Design.objects.get()
    posts = {post.code: post for post in design.load_posts()}
    assert not posts["ARIG"].enabled
    assert posts["TLIG"].longitude < -100
    assert posts["N01"].latitude < 16.5

    page.goto(f"{site}/lab/scenarios/new/?network={design.pk}")
    assert verdict().startswith("Mw 8.0: 155 by 66 km")
    page.click("text=Draw it")
    verdict()
    click_map(0.15, 0.55)
    assert "Mark two opposite corners" in verdict()
    click_map(0.5, 0.4)
    drawn = verdict()
    page.click("#sketch button.primary")
    page.wait_for_selector("progress")
    work_off()
    page.locator("#section").scroll_into_view_if_needed()
    page.wait_for_selector("#section .scatterlayer .trace >> nth=19", state="attached")
    page.locator("#kinds").get_by_text("Love").click()
    page.wait_for_selector("#section >> text=Time after the predicted arrival")
    facts = Job.objects.get().result["facts"]
    assert f"{facts['rupture']['length_km']:.0f} by" in drawn
    assert 7 < facts["magnitude"]["value"] < 8.3


def test_an_analyst_adds_moves_and_removes_the_earthquakes_of_a_sequence(
    live_server, page, work_off
):
    site = live_server.url.replace("localhost", "127.0.0.1")
    cookies = signed_in(Role.ANALYST).cookies.values()
    page.context.add_cookies([{"name": c.key, "value": c.value, "url": site} for c in cookies])
    page.set_default_timeout(120_000)

    def verdict():
        page.wait_for_selector("[aria-busy=false]")
        return page.inner_text("#verdict")

    def fill(row, label, value):
        page.locator("#sequence li").nth(row).get_by_label(label).fill(value)
        page.keyboard.press("Tab")

    page.goto(f"{site}/lab/scenarios/new/")
    verdict()
    for _ in range(3):
        page.click("#add-shock")
    size = page.locator("#map").bounding_box()
    page.click("#map", position={"x": 0.3 * size["width"], "y": 0.4 * size["height"]})
    page.get_by_label("Remove earthquake 1").click()
    fill(0, "Mw", "3")
    assert "Other earthquake 1. Mw" in verdict()
    fill(0, "Mw", "5.2")
    fill(0, "Delay (s)", "-45")
    aim = {"x": 0.65 * size["width"], "y": 0.6 * size["height"]}
    page.drag_and_drop("#map .shock:text-is('1')", "#map", target_position=aim)
    assert verdict().startswith("Mw 8.0")
    assert page.locator("#map .shock").all_inner_texts() == ["1", "2"]
    page.click("#sketch button.primary")
    page.wait_for_selector("progress")
    work_off()
    page.locator("#section").scroll_into_view_if_needed()
    page.wait_for_selector("#section .shapelayer path >> nth=1", state="attached")
    before, main, after = Job.objects.get().result["facts"]["earthquakes"]
    assert (before["delay_s"], before["magnitude"]["value"], after["delay_s"]) == (-45, 5.2, 180)
    assert after["origin"]["longitude"] + 0.3 < -99.7 < before["origin"]["longitude"] - 0.3
    assert main["origin"]["longitude"] == pytest.approx(-99.7, abs=0.01)
    assert page.locator("#atlas .symbol.epicentre").count() == 3 + 1  # and the legend's
    page.click("text=Change and make again")
    verdict()
    assert page.locator("#sequence li").count() == 2
