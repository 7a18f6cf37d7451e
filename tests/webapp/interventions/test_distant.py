"""An earthquake across the ocean, from the operator's form to our coasts."""

import re
import time
from dataclasses import replace
from datetime import timedelta
from functools import partial

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from alerts.models import Bulletin, Delivery
from processing.serial import from_plain
from processing.tsunami import basin
from processing.tsunami.forecasting import forecast_stages
from processing.tsunami.results import Band
from processing.tsunami.scheme import Scheme
from processing.tsunami.source import Source
from tests.gauges import HOUR, sea
from tests.live import set_thresholds
from tests.reference import reference
from tests.shores import bay, tiff
from tests.webapp.flooding.test_flood_maps import ask, imported
from tests.webapp.interventions.test_entering import NEW, figures
from tests.webapp.tsunami.test_sea_level import feed, gauges, look  # noqa: F401
from webapp.acquisition.gauges.following import SeaWatch
from webapp.acquisition.models import Notice
from webapp.acquisition.notices import forget_old_faults
from webapp.events.models import Event
from webapp.network.models import Station
from webapp.pipeline import forecasting
from webapp.runtime.faults import forecast_fault
from webapp.sealevel.models import observations_of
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


@pytest.fixture
def failing(monkeypatch):
    def broken(*_):
        raise MemoryError

    monkeypatch.setattr(forecasting, "forecast_stages", broken)
    return partial(monkeypatch.setattr, forecasting, "forecast_stages", forecast_stages)


def notices():
    return list(Delivery.objects.filter(key__startswith="notice").values_list("text", flat=True))


def test_every_failure_reaches_the_duty_desk_and_outlasts_another_forecast(ana, recipient, failing):
    recipient("/desk", operator=True)
    ana.does(NEW, **figures(**TOHOKU))
    ana.does(NEW, **figures(3600, magnitude=7.5))
    far, near = Event.objects.order_by("pk")
    forecasting.work_off(automatic=True)
    ana.reviews(far, "confirmed")
    forecasting.work_off(automatic=True)
    assert sorted(f"/events/{far.pk}/review/" in text for text in notices()) == [False, True, True]
    failing()
    ana.reviews(near, "confirmed")
    forecasting.work_off(automatic=True)
    assert sum("No longer so" in text for text in notices()) == 1
    assert Notice.objects.open().get().key == forecast_fault(far.pk)
    ana.reviews(far, "cancelled")
    assert (Notice.objects.open().count(), len(notices())) == (0, 4)


def test_a_forecast_of_the_old_figures_does_not_mend_a_corrections_failure(ana, monkeypatch):
    def stages(source, *rest):
        if source.magnitude > 9:
            raise MemoryError
        return forecast_stages(source, *rest)

    monkeypatch.setattr(forecasting, "forecast_stages", stages)
    ana.does(NEW, **figures(**TOHOKU | {"magnitude": 8.0}))
    ana.reviews(Event.objects.get(), "corrected", magnitude=9.1)
    forecasting.work_off(automatic=True)
    assert [*Forecast.objects.values_list("state", flat=True)] == ["failed", "done"]
    assert (Event.objects.get().standing().awaited, Notice.objects.open().count()) == (True, 1)


def test_a_failure_that_nobody_answers_leaves_the_banner_after_two_days(ana, failing):
    ana.does(NEW, **figures(**TOHOKU))
    forecasting.work_off(automatic=True)
    for hours, left in (47, 1), (49, 0):
        Notice.objects.update(raised=timezone.now() - timedelta(hours=hours))
        forget_old_faults()
        assert Notice.objects.open().count() == left


def test_with_no_forecast_an_operator_raises_a_threat_and_takes_it_back(
    ana, recipient, services, send, failing
):
    recipient("/coast", level=40)
    ana.does(NEW, **figures(5 * 3600, **TOHOKU))
    forecasting.work_off(automatic=True)
    event = Event.objects.get()
    assert "The newest forecast failed" in ana.client.get(f"/events/{event.pk}/review/").text

    def threat_after(verdict, **form):
        ana.reviews(event, verdict, **form)
        forecasting.work_off(automatic=True)
        return Event.objects.get().standing().threat

    assert "Acapulco" in {city.name for city in threat_after("confirmed", raises="true").cities}
    send()
    (call,) = services.received
    assert "may strike our coasts from" in call.text
    bulletin = Bulletin.objects.latest("number")
    assert "<areaDesc>Threatened coasts" in bulletin.cap
    assert ana.client.get(f"{bulletin.get_absolute_url()}en.pdf").status_code == 200
    assert threat_after("corrected", magnitude=6.0)
    assert not threat_after("corrected", magnitude=9.0, withdraws="on")
    assert not threat_after("confirmed")
    assert threat_after("confirmed", raises="true")
    assert not threat_after("confirmed", all_clear="true")
    assert not threat_after("corrected", magnitude=9.0)
    assert threat_after("confirmed", raises="true")


def test_a_threat_is_raised_for_a_small_near_earthquake_however_late(ana):
    ana.does(NEW, **figures(5 * 3600, latitude=19.4, longitude=-99.1, magnitude=6.0))
    event, form = Event.objects.get(), {"verdict": "confirmed", "raises": "true", "follows": 1}
    page = ana.client.post(f"/events/{event.pk}/review/", form | {"reach_km": 100, "note": "Slide"})
    assert ("No coast is that near" in page.text, 'value="Slide"' in page.text) == (True, True)
    ana.reviews(event, "confirmed", raises="true", reach_km=400)
    threat = Event.objects.get().standing().threat
    assert (threat.reach_km, threat.distant) == (400, False)


def test_taking_back_the_all_clear_restores_a_raised_threat(ana):
    ana.does(NEW, **figures(magnitude=6.0))
    event = Event.objects.get()
    ana.reviews(event, "confirmed", raises="true", reach_km=400)
    ana.reviews(event, "confirmed", all_clear="true")
    ana.reviews(event, "confirmed")
    ana.reviews(event, "corrected", reopens="on")
    assert Event.objects.get().standing().threat.reach_km == 400
    assert "All-clear taken back" in ana.client.get(event.get_absolute_url()).text


def test_a_correction_lowers_the_threat_when_its_forecast_comes(ana, recipient):
    recipient("/coast", level=40)
    ana.does(NEW, **figures(**TOHOKU))
    forecasting.work_off(automatic=True)
    ana.reviews(Event.objects.get(), "corrected", magnitude=7.2)
    assert "been forecast again" in " ".join(Bulletin.objects.first().text("en").advice)
    forecasting.work_off(automatic=True)
    last = Bulletin.objects.first()
    assert last.text("en").title == "Tsunami threat withdrawn"
    assert "<responseType>AllClear" in last.cap
    assert {row.bulletin for row in Delivery.objects.waiting()} == {last}


def merging(kept, other):
    return {"url": f"/events/{kept.pk}/merge/", "other": other.pk, "keep": "this"}


@pytest.mark.parametrize("reaches_km", [(800, 200), (200, 800)])
def test_a_merger_keeps_the_wider_of_two_raised_threats(ana, reaches_km):
    for reach_km in reaches_km:
        ana.does(NEW, **figures(reach_km, magnitude=6.0))
        ana.reviews(Event.objects.latest("pk"), "confirmed", raises="true", reach_km=reach_km)
    kept, other = Event.objects.order_by("pk")
    ana.does(**merging(kept, other))
    ana.reviews(kept, "corrected", magnitude=6.1)
    assert Event.objects.get(pk=kept.pk).standing().threat.reach_km == 800


def test_an_entrys_forecast_stays_when_another_event_is_separated(ana, engine):
    network = engine(age_s=HOUR)
    found, twin = network.measures(1, 6.6), network.measures(2, 6.0)
    ana.does(NEW, **figures(HOUR, magnitude=7.5))
    for other in Event.objects.latest("pk"), twin:
        ana.does(**merging(found, other))
    ana.does(reverse("separate-event", args=[found.pk, twin.pk]))
    assert found.forecasts.count() == 1


@pytest.mark.parametrize("why", ["failed", "set aside"])
def test_an_entry_warns_by_itself_if_its_forecast_is_lost_in_the_merger(ana, engine, why):
    set_thresholds(tsunami_local_km=50, tsunami_wide_km=100)
    found = engine(age_s=HOUR).measures(1, 6.0)
    if why == "set aside":
        ana.reviews(found, "corrected", depth_km=25)
    ana.does(NEW, **figures(HOUR, magnitude=7.8))
    entry = Event.objects.latest("pk")
    ana.does(**merging(found, entry))
    if why == "failed":
        found.forecasts.update(state=Forecast.State.FAILED)
    forecasting.work_off(automatic=True)
    assert Event.objects.get(pk=entry.pk).standing().threat.towns


def test_a_distant_entry_is_the_one_kept_and_its_forecast_goes_on(ana, engine):
    mistaken = engine().measures(1, 5.2)
    ana.does(NEW, **figures(1200, **TOHOKU))
    entry = Event.objects.latest("pk")
    form = merging(mistaken, entry)
    assert "Keep that one" in ana.client.post(form.pop("url"), form).text
    ana.does(**merging(entry, mistaken))
    forecasting.work_off(automatic=True)
    assert Event.objects.get(pk=entry.pk).standing().threat.distant


@pytest.mark.usefixtures("gauges")
def test_a_near_entrys_forecast_and_records_pass_to_the_engines_event(ana, engine):
    found = engine(age_s=HOUR).measures(1, 6.6)
    ana.does(NEW, **figures(HOUR, magnitude=7.5))
    entry = Event.objects.latest("pk")
    record = sea(HOUR, 1.5, 1200)
    times = (record.times + round(entry.origin_time.timestamp())).tolist()
    samples = {"": [*zip(times, record.levels_m.tolist(), strict=True)]}
    entry.sea_records.create(station=Station.objects.get(code="ACA"), sensors=samples)
    ana.does(**merging(found, entry))
    forecasting.work_off(automatic=True)
    SeaWatch().look(time.time())
    threat = Event.objects.get(pk=found.pk).standing().threat
    assert (bool(threat.towns), threat.measured) == (True, Band.FLOODING)
    assert Event.objects.get(pk=entry.pk).merged
    assert "alerts no longer follow it" not in ana.client.get(found.get_absolute_url()).text
    listed = ana.client.get(reverse("sea-level-records", args=[found.pk])).context["records"]
    assert len(listed) == 1

    ana.does(reverse("separate-event", args=[found.pk, entry.pk]))
    SeaWatch().look(time.time())
    assert not found.forecasts.exists()
    assert not any(gauge.has_wave for gauge in observations_of(found))


@pytest.mark.usefixtures("gauges")
def test_a_buoy_by_the_source_rescales_it_hours_before_the_waves_come(
    ana, recipient, services, send
):
    Station.objects.filter(code="DART").update(latitude=38.7, longitude=148.7)
    Station.objects.get(code="DART").save()
    recipient("/coast", level=40)
    ana.does(NEW, **figures(2 * HOUR, **TOHOKU))
    forecasting.work_off(automatic=True)
    event, before = Event.objects.get(), Forecast.objects.get().load()
    (buoy,) = (each.wave for each in before.readings if not each.gauge.on_shore)
    feed(event, DART=sea(2 * HOUR, 3 * buoy.peak_m, buoy.peak_s - 300))
    look(event, 2 * HOUR)
    after = Forecast.objects.get().load()
    assert after.scaled_by == 1
    assert after.towns[0].wave.peak_m > 1.5 * before.towns[0].wave.peak_m
    send()
    (told,) = max(services.received, key=lambda call: call.json["number"]).json["gauges"]
    assert (told["name"], told["kind"], told["longitude"]) == ("XX.DART", "buoy", 148.7)
    assert told["crest_m"] == pytest.approx(3 * buoy.peak_m, rel=0.2)


def test_it_has_a_flood_map_and_its_bulletins_map_shows_our_coasts(ana, work_off):
    set_thresholds(forecast_ocean_cell_km=60)
    ana.does(NEW, **figures(**TOHOKU))
    forecasting.work_off(automatic=True)
    event, bulletin = Event.objects.get(), Bulletin.objects.first()
    coasts = ana.client.get(bulletin.get_absolute_url()).context["scene"]["coasts"]
    told = sorted(band for *_, band in bulletin.load_decision().threat.tiles)
    assert 0.8 * len(told) < len(coasts) <= len(told)
    assert max(coast["band"] for coast in coasts) == told[-1]
    assert all(-120 < coast["lines"][0][0][1] < -85 for coast in coasts)

    low = bay(300).heights_m  # with a marsh, for the little that such cells leave of the wave
    imported(ana.client, tiff(bay(300), np.where((low > 0) & (low < 4), 0.01, low)))
    set_thresholds(flood_least_m=0.01)
    flood = ask(ana.client, f"/flooding/events/{event.pk}/", forecast_hours=2, flood_tide_m=0).url
    work_off()
    said = ana.client.get(flood).text
    assert re.search(r"land is flooded, from 1[45] h \d\d min after the origin", said)
    assert re.search(r"&lt; 1[456] h \d0 min", said)
    assert ("Go by the forecast" in said, "Superseded" in said) == (True, False)
    ana.reviews(event, "corrected", magnitude=6.0)
    assert "Superseded" in ana.client.get(flood).text
