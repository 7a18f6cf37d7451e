from playwright.sync_api import expect

from processing.formats.fsp import write_fsp
from tests.fixtures.system import wait_for
from tests.labels import note_labels, overlaps, page_labels
from tests.live import set_thresholds
from tests.webapp.people import signed_in
from webapp.access.roles import Role
from webapp.jobs.models import Job
from webapp.lab import kinds
from webapp.pipeline import forecasting
from webapp.tsunami.models import Forecast


def test_a_forecast_appears_by_itself_and_a_click_gives_a_gauge_under_a_record(
    live_server, page, guerrero, tmp_path
):
    quake, site = guerrero(), live_server.url.replace("localhost", "127.0.0.1")
    event = quake.solve(1, 0.001)
    cookies = signed_in(Role.ANALYST).cookies.values()
    page.context.add_cookies([{"name": c.key, "value": c.value, "url": site} for c in cookies])
    page.set_default_timeout(120_000)
    expect.set_options(timeout=120_000)
    page.route_web_socket("**/ws/**", lambda socket: None)  # this server has none
    note_labels(page)
    page.goto(f"{site}{event.get_absolute_url()}")
    assert page.locator("#tsunami").is_hidden()
    quake.solve(2)
    forecasting.work_off(automatic=True)
    expect(page.locator("#tsunami-towns tbody tr").first).to_contain_text("Acapulco")
    page.get_by_role("link", name="Coasts, heights and times").click()
    expect(page.locator("[name=sea][value=region]")).to_be_enabled()

    sea = page.locator("#tsunami-atlas .map")
    expect(sea.locator(".shore").first).to_be_attached()
    expect(page.locator("#tsunami-atlas .legend")).to_contain_text("First arrival")
    wait_for(lambda: "10 min" in (label[0] for label in page_labels(page)), "the contours' times")
    assert overlaps(page_labels(page)) == []
    assert len(page.text_content("#tsunami-data")) < 1000
    size = sea.bounding_box()
    sea.click(position={"x": size["width"] / 2, "y": 20})
    expect(page.locator("#tsunami-gauge .problem")).to_contain_text("on land")
    sea.click(position={"x": size["width"] / 2, "y": size["height"] - 60})
    expect(page.locator("#tsunami-gauge .note")).to_contain_text("Highest crest")
    record = tmp_path / "<b>buoy.csv"
    record.write_text("minutes,height_cm\n1,0\n10,80\n20,-30\n30,0\n")
    page.set_input_files("[name=record]", record)
    page.locator("#tsunami-gauge .trace").first.scroll_into_view_if_needed()
    expect(page.locator("#tsunami-gauge .legendtext")).to_have_text(
        ["<b>buoy.csv", "Best estimate"]
    )

    page.click("#tsunami-choices >> text=Wave")
    page.fill("#tsunami-player input", "40")
    expect(page.locator("#tsunami-player output")).to_have_text("+20 min")
    assert "layer=wave" in page.url
    assert "gauge=" in page.url


def test_a_scenarios_forecast_is_its_owners_alone(guerrero):
    owner, other = signed_in(Role.ANALYST), signed_in(Role.ANALYST, "other")
    job = Job.objects.create(kind=kinds.SCENARIO, owner=owner.user, state=Job.State.DONE)
    job.save_file(kinds.TRUE_SLIP, write_fsp(guerrero().revision().rupture, None).encode())
    set_thresholds(forecast_hours=0.5, forecast_near_km=200, forecast_region_km=500)
    address = f"/tsunami/scenarios/{job.pk}/"
    assert other.post(f"{address}start/").status_code == 404
    for _ in range(2):
        owner.post(f"{address}start/")
    assert owner.get(address).json()["url"] == address
    forecasting.work_off(automatic=False)
    state = owner.get(address).json()
    assert "Acapulco" in state["parts"]["answer"]
    assert owner.get(address, {"stamp": state["stamp"]}).status_code == 204
    assert "decimal degrees" in owner.get(f"{state['forecast']}gauge.json?latitude=nan").text
    assert owner.get(f"{state['forecast']}near.json").json()["contours"]
    for name in ("", "near.json", "coasts.json"):
        assert other.get(state["forecast"] + name).status_code == 404
    job.delete()
    assert not Forecast.objects.exists()
