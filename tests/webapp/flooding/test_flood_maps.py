from zipfile import ZipFile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from playwright.sync_api import expect

from processing.flooding import solver
from processing.formats.fsp import write_fsp
from tests.accessibility import barriers
from tests.live import set_thresholds
from tests.shores import bay, tiff
from tests.webapp.people import signed_in
from webapp.access.roles import Role
from webapp.backup import saving
from webapp.flooding.models import FloodGrid
from webapp.jobs.models import Job
from webapp.lab import kinds
from webapp.pipeline import forecasting

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def operator():
    return signed_in(Role.OPERATOR)


def imported(operator, content):
    form = {"name": "<b>Bahía", "enabled": "on", "content": SimpleUploadedFile("bay.tif", content)}
    return operator.post("/admin/flooding/floodgrid/add/", form)


def ask(client, address, **changes):
    grid = FloodGrid.objects.get().pk
    form = {"grid": grid, "case": "best", "flood_tide_m": 0.5, "forecast_hours": 0.7}
    return client.post(address, form | changes)


def test_an_events_flood_is_mapped_shown_and_marked_when_its_slip_is_superseded(
    guerrero, operator, work_off, redis, live_server, page, tmp_path
):
    quake, site = guerrero("drill"), live_server.url.replace("localhost", "127.0.0.1")
    event = quake.solve()
    forecasting.work_off(automatic=True)
    address = f"/flooding/events/{event.pk}/"
    assert address in operator.get(event.get_absolute_url()).text
    assert "there is no fine grid" in operator.get(address).text
    assert "wrong sign" in imported(operator, tiff(bay(), -bay().heights_m)).text
    assert imported(operator, tiff(bay())).status_code == 302
    assert "less than or equal to 10" in ask(operator, address, flood_tide_m=99).text
    urgent = redis.llen("tsunami")
    flood = ask(operator, address).url
    assert ask(operator, address).url == flood
    assert (redis.llen("analysis"), redis.llen("tsunami")) == (1, urgent)
    work_off()

    job = Job.objects.get()
    saved = operator.get(f"{flood}files/depth.tif")
    assert f"drill-{job.pk}-depth.tif" in saved["Content-Disposition"]
    assert b"DRILL: flood of &lt;b&gt;Bah" in saved.getvalue()
    other = signed_in(Role.ANALYST, "other")
    for name in ("", "files/flood.nc", "place.json?latitude=16.8&longitude=-99.9"):
        assert other.get(flood + name).status_code == 404
    with ZipFile(saving.save(tmp_path, "key", lambda _: None).path) as backup:
        kept = " ".join(backup.namelist())
    assert all(row.file.name in kept for row in [*job.files.all(), FloodGrid.objects.get()])

    cookies = operator.cookies.values()
    page.context.add_cookies([{"name": c.key, "value": c.value, "url": site} for c in cookies])
    page.set_default_timeout(120_000)
    expect.set_options(timeout=120_000)
    page.route_web_socket("**/ws/**", lambda socket: None)  # this server has none
    page.goto(site + flood)
    expect(page.locator("#answer")).to_contain_text("km² of land is flooded")
    page.click("#layers >> text=Greatest speed")
    expect(page.locator(".legend:visible")).to_contain_text("m/s")
    assert "layer=speed" in page.url
    box = page.locator("#flood-map").bounding_box()
    page.click("#flood-map", position={"x": box["width"] / 2, "y": 0.7 * box["height"]})
    expect(page.locator("#place")).to_contain_text("The sea rises to")
    assert barriers(page) == []
    quake.solve(2, 1.01)
    assert "Superseded" not in operator.get(flood).text
    (forecast := event.forecasts.get()).change(result=forecast.result | {"scale": 1.6})
    assert "gauges have changed the forecast" in operator.get(flood).text
    again = ask(operator, address).url
    work_off()
    said = operator.get(again).text
    assert ("multiplied by 1.6" in said, "Superseded" in said) == (True, False)
    higher, lower = (row.result["summary"]["run_up_m"] for row in Job.objects.all())
    assert higher > 1.2 * lower
    quake.solve(3, 2.0)
    expect(page.locator("#doubt")).to_contain_text("the slip has changed")
    assert "Superseded" in operator.get("/flooding/").text
    assert "superseded" in operator.get(f"{flood}files/flood.nc")["Content-Disposition"]
    operator.post(f"/events/{event.pk}/review/", {"verdict": "cancelled", "follows": 0})
    expect(page.locator("#doubt")).to_contain_text("cancelled")


def test_an_unstable_run_of_a_scenario_leaves_no_map(guerrero, operator, work_off, monkeypatch):
    scenario = Job.objects.create(kind=kinds.SCENARIO, owner=operator.user, state=Job.State.DONE)
    scenario.save_file(kinds.TRUE_SLIP, write_fsp(guerrero().revision().rupture, None).encode())
    set_thresholds(forecast_hours=0.5, forecast_near_km=200, forecast_region_km=500)
    operator.post(f"/tsunami/scenarios/{scenario.pk}/start/")
    forecasting.work_off(automatic=False)
    imported(operator, tiff(bay()))
    address = f"/flooding/scenarios/{scenario.pk}/"
    assert ask(signed_in(Role.ANALYST, "other"), address).status_code == 404
    flood = ask(operator, address).url
    monkeypatch.setattr(solver, "COURANT", 3.0)
    monkeypatch.setattr("processing.flooding.inundation._LONGEST_SAMPLE_S", 1e3)
    work_off()
    said = operator.get(flood).text
    assert ("The run was unstable" in said, "From a scenario" in said) == (True, True)
    assert operator.get(f"{flood}files/flood.nc").status_code == 404
    scenario.delete()
    assert "Its forecast is gone" in operator.get(flood).text
