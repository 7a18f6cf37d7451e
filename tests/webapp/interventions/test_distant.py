"""An earthquake across the ocean, from the operator's form to our coasts."""

import re
import time
from dataclasses import replace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from alerts.models import Bulletin
from processing.serial import from_plain
from processing.tsunami import basin
from processing.tsunami.results import Band
from processing.tsunami.solver import Scheme
from processing.tsunami.source import Source
from tests.gauges import HOUR, sea
from tests.live import set_thresholds
from tests.reference import reference
from tests.webapp.interventions.test_entering import NEW, figures
from tests.webapp.tsunami.test_sea_level import feed, gauges, look  # noqa: F401
from webapp.events.models import Event
from webapp.pipeline import forecasting
from webapp.runtime.faults import FORECAST_FAULT
from webapp.tsunami.models import Forecast

TOHOKU = {"latitude": 38.3, "longitude": 142.37, "depth_km": 30, "magnitude": 9.1}
ILLAPEL = {"latitude": -31.57, "longitude": -71.67, "depth_km": 22, "magnitude": 8.3}


@pytest.fixture(autouse=True)
def coarse(ana):
    cells = {"forecast_near_cell_km": 10, "forecast_ocean_cell_km": 90, "forecast_near_km": 200}
    # Such cells lose most of a wave.
    set_thresholds(forecast_ocean_gain=3, forecast_threat_m=0.1, forecast_region_cell_km=30)
    set_thresholds(forecast_runs=2, forecast_hours=1, forecast_region_km=500, **cells)


def source():
    return from_plain(Source, Forecast.objects.first().source)


def test_our_coasts_are_warned_on_our_clock_and_a_correction_is_forecast_again(
    ana, recipient, services, send
):
    recipient("/coast", level=40)
    preview, issue = ana.previews(NEW, **figures(5 * 3600, **TOHOKU))
    assert (preview.text.title, preview.recipients) == ("Tsunami information", [])
    assert not Forecast.objects.exists()
    page = issue().url
    forecasting.work_off(automatic=True)
    send()
    (call,) = services.received
    event, bulletin = Event.objects.get(), Bulletin.objects.latest("number")
    assert re.search(r"may strike our coasts from [\d :-]+ \(UTC−6\)", call.text)
    assert "Petatlán: " in call.text
    assert "km of the epicentre" not in call.text
    assert event.standing().threat_until > time.time() + (10 + 24) * 3600
    corners = " ".join(re.findall("<polygon>(.*?)<", bulletin.cap)).split()
    assert all(-120 < float(corner.split(",")[1]) < -85 for corner in corners)
    assert corners
    assert "from the magnitude alone" in ana.client.get(page).text
    assert ana.client.get(f"{bulletin.get_absolute_url()}es.pdf").status_code == 200

    ana.reviews(event, "corrected", magnitude=8.8)
    event.refresh_from_db()
    assert (source().magnitude, Forecast.objects.working().count()) == (8.8, 1)
    assert event.standing().threat.tiles == bulletin.load_decision().threat.tiles
    assert "alerts no longer follow it" in ana.client.get(page).text


def test_a_near_earthquake_is_forecast_first_even_in_mid_run(ana, monkeypatch):
    ana.does(NEW, **figures(**TOHOKU))
    distant, published, publish = Forecast.objects.get(), [], forecasting._publish
    run = basin.Basin.run

    def interrupted(*arguments):
        monkeypatch.setattr(basin.Basin, "run", run)
        ana.does(NEW, **figures(magnitude=7.5))
        return run(*arguments)

    def noted(row, stage):
        published.append(row.pk == distant.pk)
        publish(row, stage)

    monkeypatch.setattr(basin.Basin, "run", interrupted)
    monkeypatch.setattr(forecasting, "_publish", noted)
    forecasting.work_off(automatic=True)
    assert published == [False, False, True]
    assert {*Forecast.objects.values_list("state", "attempts")} == {("done", 1)}


def test_an_unstable_run_says_nothing_and_a_confirmation_tries_again(ana, monkeypatch):
    def unstable(*arguments, of=Scheme.of, **options):
        scheme = of(*arguments, **options)
        return replace(scheme, east=30 * scheme.east)

    monkeypatch.setattr(basin.Scheme, "of", unstable)
    ana.does(NEW, **figures(**TOHOKU))
    forecasting.work_off(automatic=True)
    row = Forecast.objects.get()
    assert (row.result, "unstable" in row.error) == (None, True)
    assert "is not known yet" in Bulletin.objects.get().text("en").advice[0]
    ana.reviews(row.event, "confirmed")
    assert Forecast.objects.working().count() == 1


@pytest.mark.parametrize(
    "fault", ["203 10 88", "203, 10, 88", "1.73 −0,281 -1.45 2.12 4.55 -0.657"]
)
def test_a_fault_or_a_tensor_is_the_plane_of_the_slip(ana, fault):
    ana.does(NEW, **figures(**TOHOKU, fault=fault))
    patch = source().patches[12]
    assert (patch.strike_deg, patch.dip_deg, patch.rake_deg) == pytest.approx((203, 10, 88), abs=2)


def test_a_slip_model_is_carried_through_the_preview(ana):
    content = reference("gnss/illapel2015/reference/us20003k7a.fsp").read_bytes()
    form = figures(**ILLAPEL)
    page = ana.client.post(NEW, form | {"model": SimpleUploadedFile("a.fsp", content)})
    kept = {"kept": page.context["form"].carried, "consent": page.context["preview"].consent}
    assert ana.client.post(NEW, form | kept).status_code == 302
    assert (source().entered.model, len(source().patches) > 100) == (True, True)
    other = ana.client.post(NEW, figures(**TOHOKU) | {"kept": kept["kept"]})
    assert "is of another earthquake: Mw 8.3" in other.text


def test_a_bad_fault_or_file_is_refused_with_its_cause(ana):
    for fault in ("203 10", "203 100 88", "0 0 0 0 0 0", "1 1 1 0 0 0", "nan 1 1", "thrust"):
        assert "Give a strike" in ana.client.post(NEW, figures(fault=fault)).text
    page = ana.client.post(NEW, figures(model=SimpleUploadedFile("a.fsp", b"\x00\xff")))
    assert (page.status_code, "no FSP slip model" in page.text) == (400, True)
    assert "Choose the slip model again" in ana.client.post(NEW, figures(kept="x")).text


@pytest.mark.usefixtures("gauges")
def test_our_gauges_rescale_it_on_the_second_day(ana):
    ana.does(NEW, **figures(3 * HOUR, **TOHOKU))
    forecasting.work_off(automatic=True)
    event, before = Event.objects.get(), Forecast.objects.get().load()
    feed(event, ACA=sea(25 * HOUR, 4, 15 * HOUR), DART=sea(25 * HOUR, 1, 14.5 * HOUR, seed=1))
    threat, after = look(event, 25 * HOUR).load_decision().threat, Forecast.objects.get().load()
    assert after.scaled_by
    assert after.scale > 1.3
    assert after.towns[0].wave.peak_m > 1.3 * before.towns[0].wave.peak_m
    assert (threat.distant, threat.measured) == (True, Band.MAJOR)
    assert all(-120 < column / 10 < -85 for _row, column, _end in event.standing().shore)


def test_a_magnitude_that_threatens_our_coasts_waits_for_no_forecast(ana):
    costa_rica = {"latitude": 9.5, "longitude": -85.5}
    preview, _issue = ana.previews(NEW, **figures(**costa_rica, magnitude=8.5))
    assert preview.text.title == "Tsunami threat"
    preview, _issue = ana.previews(NEW, **figures(**costa_rica, magnitude=7.5))
    assert "is not known yet" in preview.text.advice[0]


def test_the_notice_of_a_failure_outlasts_another_earthquakes_forecast(ana, monkeypatch):
    cleared = []
    monkeypatch.setattr("webapp.acquisition.notices.clear_notice", cleared.append)
    ana.does(NEW, **figures(**TOHOKU))
    failed = Forecast.objects.get()
    forecasting._fail(failed, "a test")
    ana.does(NEW, **figures(magnitude=7.5))
    forecasting.work_off(automatic=True)
    assert Forecast.objects.published().count() == 1
    assert FORECAST_FAULT not in cleared
    ana.reviews(failed.event, "confirmed")
    forecasting.work_off(automatic=True)
    assert FORECAST_FAULT in cleared
