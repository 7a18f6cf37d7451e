from tests.webapp.people import signed_in
from webapp.access.roles import Role


def test_an_analyst_imports_a_catalogue_and_draws_a_cross_section(live_server, page, tmp_path):
    table = tmp_path / "agency.csv"
    rows = (f"2020-01-{n:02}T00:00Z,19.{n:02},-102.{n:02},{n},3.{n % 10}" for n in range(1, 21))
    table.write_text("\n".join(["time,lat,lon,depth,mag", *rows]))
    site = live_server.url.replace("localhost", "127.0.0.1")
    cookies = signed_in(Role.ANALYST).cookies.values()
    page.context.add_cookies([{"name": c.key, "value": c.value, "url": site} for c in cookies])
    page.set_default_timeout(120_000)
    page.goto(f"{site}/catalogue/")
    page.set_input_files("[name=file]", table)
    page.click("#import button")
    page.locator("#migration").scroll_into_view_if_needed()
    page.wait_for_selector("#migration .point")
    assert page.locator("#section .point").count() == 20
    page.click("#draw")
    size = page.locator("#map").bounding_box()
    page.click("#map", position={"x": size["width"] / 2, "y": size["height"] / 2})
    with page.expect_navigation():
        page.click("#map", position={"x": size["width"] / 2, "y": 5})
    page.locator("#migration").scroll_into_view_if_needed()
    page.wait_for_selector("#migration .point")
    assert "line=19.1" in page.url
    assert page.locator("#section .point").count() == 10
