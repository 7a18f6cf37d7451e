from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from alerts.models import Bulletin, Delivery
from alerts.policy.rules import would_issue
from processing.shaking.cities import MEXICAN_CITIES
from processing.tsunami import basin
from processing.tsunami.forecasting import Stage
from processing.tsunami.scheme import Scheme
from processing.tsunami.source import slip_of, source_to_forecast
from tests.seas import QUICK, netcdf, waves
from tests.webapp.people import signed_in
from webapp.access.roles import Role
from webapp.acquisition.models import Notice
from webapp.events.bulletins import bulletins_of
from webapp.events.storing import store_revision
from webapp.jobs.models import Job
from webapp.pipeline import forecasting
from webapp.status import survey
from webapp.tsunami import forecast_queue
from webapp.tsunami.models import Bathymetry, Forecast, ForecastFile

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def status(client, monkeypatch):
    monkeypatch.setattr(survey, "_surveyor", survey._Surveyor())
    monkeypatch.setattr(survey, "_KEPT_S", 0.0)
    monkeypatch.setattr(survey, "_PATIENCE_S", 30.0)
    return lambda: client.get("/status/").text


def test_the_drill_gives_acapulco_a_threat_and_an_arrival_time_and_alarms_nobody(
    guerrero, recipient, status
):
    recipient("/real")
    event = guerrero("drill").solve()
    forecasting.work_off(automatic=True)
    bulletin = bulletins_of(event).first()
    (acapulco,) = (t for t in bulletin.load_decision().threat.towns if t.shore.name == "Acapulco")
    assert (acapulco.wave.band.label, 0 < acapulco.wave.arrival_s < 900) == ("> 3 m", True)
    assert acapulco.wave.arrival_s < acapulco.wave.danger_s < acapulco.wave.peak_s
    row = event.forecasts.get()
    assert row.load_ensemble().forecast(row.load(), QUICK).coasts == row.load().coasts
    assert "<status>Exercise</status>" in bulletin.cap
    assert not Delivery.objects.exists()
    assert "sunami threat" not in status()

    correction = {"verdict": "corrected", "follows": 0, "magnitude": 6.6}
    signed_in(Role.OPERATOR).post(f"/events/{event.pk}/review/", correction)
    assert bulletins_of(event).first().load_decision().tsunami.level == "information"


def test_a_live_threat_is_public_in_both_languages_until_an_operator_ends_it(
    guerrero, status, settings, client
):
    settings.ALERTS_TSUNAMI_AUTHORITY = "CAT <SEMAR>"
    quake = guerrero()
    event = quake.solve()
    forecasting.work_off(automatic=True)
    Bulletin.objects.update(expires=timezone.now())
    said = "tsunami threat", "amenaza de tsunami", "<td>Acapulco</td>", "of CAT &lt;SEMAR&gt;"
    assert [text for text in said if text not in status()] == []
    assert "Waves on the worst coast" in client.get(event.get_absolute_url()).text
    assert "forecast from the slip of revision 1." in bulletins_of(event).first().text("en").short()

    operator, address = signed_in(Role.OPERATOR), f"/events/{event.pk}/review/"
    assert "Send the all-clear" in operator.get(address).text
    ending = {"verdict": "confirmed", "all_clear": "true", "note": "Gauges are calm"}
    assert operator.post(address, {**ending, "follows": 0}).status_code == 302
    assert operator.post(address, {**ending, "follows": 1}).status_code == 409
    quake.solve(2)
    assert bulletins_of(event).first().load_decision().all_clear
    assert "declared the tsunami threat over at" in status()


def test_only_a_material_change_of_slip_is_forecast_and_the_newest_goes_first(guerrero, redis):
    quake = guerrero()
    quake.solve(1, 0.3)
    forecasting.work_off(automatic=True)
    for number, scale in ((2, 0.33), (3, 0.6), (4, 1.0)):
        quake.solve(number, scale)
    assert redis.llen("tsunami") == 3
    forecasting.work_off(automatic=True)
    states = [(row.revision, row.state, row.result is None) for row in Forecast.objects.all()]
    assert states == [(4, "done", False), (3, "overtaken", True), (1, "done", False)]
    assert set(ForecastFile.objects.values_list("forecast__revision", flat=True)) == {4}


def test_slip_that_gathers_about_the_same_centre_is_forecast_again(guerrero):
    first = guerrero().revision()
    slips = np.array([patch.slip_m for patch in first.rupture.patches])

    def is_renewed(power, after_s):
        gathered = slips**power * slips.sum() / (slips**power).sum()
        pairs = zip(first.rupture.patches, gathered, strict=True)
        rupture = replace(first.rupture, patches=tuple(replace(p, slip_m=m) for p, m in pairs))
        snapshot = replace(first.snapshot, time=first.snapshot.time + after_s)
        revision = replace(first, snapshot=snapshot, ruptures=(rupture,))
        return source_to_forecast(revision, slip_of(first), QUICK) is not None

    assert [is_renewed(1.5, 4), is_renewed(1.15, 4), is_renewed(1.15, 60), is_renewed(1, 600)] == [
        *(True, False) * 2
    ]


@pytest.mark.parametrize("change", [{"scale": 0.002}, {"depth_km": 150}])
def test_a_small_or_deep_earthquake_is_not_forecast(guerrero, change):
    guerrero().solve(1, change.pop("scale", 1.0), **change)
    assert not Forecast.objects.exists()


def test_a_forecast_whose_call_was_lost_is_called_again_and_one_that_kills_workers_is_not(
    guerrero, redis
):
    guerrero().solve()
    redis.delete("tsunami")
    Forecast.objects.update(updated=timezone.now() - timedelta(seconds=60), attempts=3)
    forecast_queue.AUTOMATIC.revive()
    forecast_queue.AUTOMATIC.revive()
    assert redis.llen("tsunami") == 1
    forecasting.work_off(automatic=True)
    assert "3 workers stopped" in Forecast.objects.get(state="failed").error


def test_an_unstable_run_is_never_published_and_operators_are_told(guerrero, monkeypatch, client):
    monkeypatch.setattr(basin.Scheme, "of", lambda *a, of=Scheme.of, **k: of(*a, 3.0, **k))
    event = guerrero().solve()
    before = Bulletin.objects.count()
    forecasting.work_off(automatic=True)
    row = Forecast.objects.get()
    assert (row.state, row.result, row.files.count()) == ("failed", None, 0)
    assert (Bulletin.objects.count(), Notice.objects.open().count()) == (before, 1)
    assert "the run was unstable" in client.get(event.get_absolute_url()).text


def test_a_drill_neither_raises_nor_clears_the_notice_of_a_failed_forecast(guerrero):
    def fail(kind):
        guerrero(kind).solve()
        Forecast.objects.working().update(attempts=3)
        forecasting.work_off(automatic=True)
        return Notice.objects.open().count()

    assert (fail("drill"), fail("live")) == (0, 1)
    drill = Forecast.objects.get(event__run__kind="drill")
    forecasting._publish(drill, Stage(waves(1), None, None, {}))
    assert Notice.objects.open().count() == 1


def test_an_upload_is_forecast_on_request_on_an_imported_grid_and_warns_nobody(
    guerrero, client, redis
):
    admin = signed_in(Role.ADMINISTRATOR)

    def imported(content):
        file = SimpleUploadedFile("gebco.nc", content)
        form = {"name": "GEBCO", "enabled": "on", "netcdf": file}
        return admin.post("/admin/tsunami/bathymetry/add/", form)

    assert "gebco.nc cannot be used: it has the wrong sign" in imported(netcdf(factor=-1)).text
    assert imported(netcdf()).status_code == 302
    grid = f"/admin/tsunami/bathymetry/{Bathymetry.objects.get().pk}/change/"
    assert "-101.5°" in admin.get(grid).text

    quake = guerrero("upload")
    quake.run.settings["forecast_hours"] = 0.2
    quake.run.save()
    event = store_revision(quake.run, quake.revision()).event
    assert "Forecast the tsunami" in admin.get(event.get_absolute_url()).text
    admin.post(f"/tsunami/events/{event.pk}/start/")
    assert (redis.llen("analysis"), redis.llen("tsunami")) == (1, 0)
    forecasting.work_off(automatic=False)
    address = f"/tsunami/{Forecast.objects.get().pk}/"
    assert admin.get(address).json()["bathymetry"] == ["GEBCO", "ETOPO5"]
    assert "upload-tsunami" in admin.get(f"{address}coasts.csv")["Content-Disposition"]
    assert not Bulletin.objects.exists()
    for part in ("", "coasts.csv", "near.frames", "gauge.json"):
        assert client.get(address + part).status_code == 404


def test_analyze_forecasts_only_what_could_raise_a_threat_unless_asked_for_all(guerrero):
    great, asked = guerrero().revision(), []
    modest = replace(great, magnitude=replace(great.magnitude, value=6.9))
    modest = replace(modest, snapshot=replace(great.snapshot, first_waves=()))

    def last(revision, **options):
        forecaster = lambda source: asked.append(source) or waves(1)  # noqa: E731
        return would_issue([revision], QUICK, MEXICAN_CITIES, forecaster=forecaster, **options)[-1]

    assert (last(great).threat.towns, asked) == ((), [])
    assert last(great, every_forecast=True).threat.towns
    assert last(modest).threat.towns


def test_a_users_forecast_counts_in_the_quota_and_a_live_one_never_does(guerrero, settings):
    analyst, quake = signed_in(Role.ANALYST), guerrero("upload")
    quake.run.job = job = Job.objects.create(
        kind="upload-analysis", owner=analyst.user, state="done"
    )
    quake.run.settings["forecast_hours"] = 0.2
    quake.run.save()
    event = store_revision(quake.run, quake.revision()).event
    settings.QUOTA_BYTES = 1000
    assert analyst.post(f"/tsunami/events/{event.pk}/start/").status_code == 413
    settings.QUOTA_BYTES = 10**9
    analyst.post(f"/tsunami/events/{event.pk}/start/")
    job.refresh_from_db()
    settings.QUOTA_BYTES = settings.TOTAL_QUOTA_BYTES = job.stored_bytes
    forecasting.work_off(automatic=False)
    assert "no room" in event.forecasts.get().error
    assert not event.forecasts.get().files.exists()
    live = guerrero().solve()
    forecasting.work_off(automatic=True)
    assert (live.forecasts.get().state, live.forecasts.get().files.count()) == ("done", 5)
