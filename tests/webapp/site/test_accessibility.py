from tests.accessibility import barriers
from tests.webapp.people import signed_in
from webapp.access.roles import Role
from webapp.network.models import Station
from webapp.site.menu import menus

_FAULTY = """<!doctype html><html lang="en" data-theme="light"><title>Faulty</title>
<style>[data-theme="dark"] p { color: #ccc; }</style>
<main><h1>Faulty</h1><p>Faint in the dark</p><input><hr width="2000"></main>"""


def test_the_check_finds_a_missing_label_a_faint_text_in_the_other_theme_and_a_wide_page(page):
    page.set_content(_FAULTY)
    label, contrast, width = barriers(page)
    assert label.startswith("label at input")
    assert contrast.startswith("dark theme: color-contrast at p")
    assert "sideways" in width


def test_the_menus_pages_have_no_barrier_on_a_phone_in_spanish(live_server, new_page, redis):
    """Spanish is the longer language. Pages with results are held by their own browser tests."""
    site = live_server.url.replace("localhost", "127.0.0.1")
    page = new_page(viewport={"width": 375, "height": 700}, locale="es-MX")
    session = signed_in(Role.OPERATOR).cookies["sessionid"].value
    page.context.add_cookies([{"name": "sessionid", "value": session, "url": site}])
    page.route_web_socket("**/ws/**", lambda socket: None)  # this server has none
    station = Station.objects.create(network="XX", code="ONE", latitude=17, longitude=-99)
    station.channels.create(quantity="m/s", counts_per_unit=1e9)
    forms = {"/admin/network/source/add/", f"/admin/network/station/{station.pk}/change/"}
    listed = {address for entry in menus(Role.OPERATOR, "").main for address in entry.addresses}
    found = {}
    for address in sorted(listed - {"/", "/events/queue/"} | forms):
        page.goto(site + address)
        found[address] = barriers(page)
    page.click("summary:text-is('Análisis')")
    found["the open menu"] = barriers(page)
    assert {where: what for where, what in found.items() if what} == {}
