"""Published grids and gauge records, by command and through the pages that take them."""

import json
from dataclasses import replace
from types import SimpleNamespace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from processing.serial import to_plain
from processing.settings import Settings
from processing.times import parse_time
from tests.gauges import ndbc_text, sea, spike
from tests.reference import case_file
from tests.seas import fault
from tests.webapp.people import signed_in
from webapp.access.roles import Role
from webapp.tsunami import views
from webapp.tsunami.models import Bathymetry

GRIDS = "gebco1d.nc", "gebco.asc"


def sent(name):
    return SimpleUploadedFile(name, case_file(22, name).read_bytes())


def test_both_grids_give_one_forecast(capsys):
    quick = "--hours=0.3", "--set=forecast_near_km=200", "--set=forecast_region_km=500", "--json"
    coasts = []
    for name in GRIDS:
        grid = f"--bathymetry={case_file(22, name)}"
        call_command("tsunami", str(case_file(22, "slip.fsp")), grid, *quick)
        coasts.append(json.loads(capsys.readouterr().out)["coasts"])
    assert coasts[0] == coasts[1] != []


@pytest.mark.parametrize("name", GRIDS)
def test_a_grid_is_imported(db, redis, name):
    form = {"name": "GEBCO", "enabled": "on", "netcdf": sent(name)}
    admin = signed_in(Role.ADMINISTRATOR)
    assert admin.post("/admin/tsunami/bathymetry/add/", form).status_code == 302
    page = admin.get(f"/admin/tsunami/bathymetry/{Bathymetry.objects.get().pk}/change/").text
    assert "-76.0°" in page


@pytest.mark.parametrize("name", ["dart.txt", "ioc.txt", "coops.txt"])
def test_a_gauges_record_is_laid_over_a_forecast(db, redis, monkeypatch, name):
    forecast = SimpleNamespace(source={"origin_time": parse_time("2015-09-16T22:55:00Z")})
    monkeypatch.setattr(views, "_forecast", lambda *_: forecast)
    answer = signed_in(Role.ANALYST).post("/tsunami/1/record.json", {"record": sent(name)})
    assert answer.json()["seconds"] == list(range(300, 1500, 60))


def test_a_record_is_laid_over_a_forecast_without_its_tide_and_spikes(db, redis, monkeypatch):
    source = to_plain(replace(fault(), origin_time=1.7e9))
    forecast = SimpleNamespace(source=source, settings=to_plain(Settings()))
    monkeypatch.setattr(views, "_forecast", lambda *_: forecast)
    file = SimpleUploadedFile("a.dart", ndbc_text(spike(sea(crest_m=0.2), 5000, 3), 1.7e9))
    form = {"record": file, "latitude": 15, "longitude": -100.5}
    answer = signed_in(Role.ANALYST).post("/tsunami/1/record.json", form).json()
    assert max(answer["heights_m"]) == pytest.approx(0.2, abs=0.04)
