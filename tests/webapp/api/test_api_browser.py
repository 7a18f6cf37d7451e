from django.test import Client

from tests.webapp.people import signed_in
from webapp.access.roles import Role


def test_an_analyst_reads_the_documentation_then_makes_and_revokes_a_token(live_server, page):
    site = live_server.url.replace("localhost", "127.0.0.1")
    cookies = signed_in(Role.ANALYST).cookies.values()
    page.context.add_cookies([{"name": c.key, "value": c.value, "url": site} for c in cookies])
    page.set_default_timeout(120_000)
    page.goto(f"{site}/api/")
    page.click("summary:has-text('List events')")
    assert page.get_by_role("rowheader", name="min_magnitude").is_visible()
    page.click("main >> text=Your tokens")
    page.fill("[name=name]", "Notebook")
    page.click("text=Make a token")
    program = Client(headers={"Authorization": f"Bearer {page.inner_text('.secret')}"})
    assert program.get("/api/v1/jobs").status_code == 200
    page.on("dialog", lambda dialog: dialog.accept())
    page.click("button:text-is('Revoke')")
    page.wait_for_selector(".empty")
    assert program.get("/api/v1/jobs").status_code == 401
