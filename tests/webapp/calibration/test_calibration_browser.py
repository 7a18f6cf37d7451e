from playwright.sync_api import expect

from webapp.calibration.example import EXAMPLE_TABLE


def test_an_uploaded_table_is_plotted_in_the_readers_language(system, new_page):
    page = new_page(locale="es-MX")
    page.set_default_timeout(90_000)
    page.goto(f"{system.url}/sign-in/")
    page.fill("[name=username]", "admin")
    page.fill("[name=password]", system.password)
    with page.expect_navigation():
        page.press("[name=password]", "Enter")
    page.goto(f"{system.url}/admin/calibration/proposal/")
    page.set_input_files("[name=table]", str(EXAMPLE_TABLE))
    page.click("#fit button")
    page.locator(".plot").first.scroll_into_view_if_needed()
    assert page.text_content(".plot .xtitle") == "Magnitud de catálogo"
    expect(page.locator(".plot .scatterlayer .point")).to_have_count(2 * 30, timeout=90_000)
