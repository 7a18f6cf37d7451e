import gzip
import os
import signal
import threading
from datetime import timedelta

import psutil
import pytest
from django.db import OperationalError, connection
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from processing.monitor.health import State
from processing.remarks import Remark
from tests.webapp.people import signed_in
from tests.webapp.reported import beat, live_network, report
from tests.webapp.stored import stored_revision, stored_run
from webapp.access.roles import Role
from webapp.acquisition import health
from webapp.acquisition.models import Uptime
from webapp.acquisition.notices import raise_notice
from webapp.events.models import Event, Run
from webapp.status import survey

pytestmark = [
    pytest.mark.django_db(transaction=True),
    pytest.mark.usefixtures("redis", "lasting_reports"),
]

_WORKING, _DOWN = "The system is working", "The system is not working"


@pytest.fixture(autouse=True)
def _uncached(monkeypatch):
    monkeypatch.setattr(survey, "_surveyor", survey._Surveyor())
    monkeypatch.setattr(survey, "_KEPT_S", 0.0)
    monkeypatch.setattr(survey, "_PATIENCE_S", 30.0)


@pytest.fixture
def run():
    live = live_network()
    report(live)
    beat()
    return live


def _failing(client):
    response = client.get("/healthz")
    assert response.status_code == (503 if response.json()["failing"] else 200)
    return response.json()["failing"]


def _samples(response):
    families = text_string_to_metric_families(response.text)
    return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


def _earthquake(kind, magnitude, event=1):
    revision = stored_revision(stored_run(kind, "Secret name"), 1, magnitude, event)
    Event.objects.update(origin_time=timezone.now())
    return revision.event


def test_the_log_names_what_failed(client, caplog):
    failing = _failing(client)
    assert "monitor" in failing
    assert caplog.messages == [f"/healthz fails: {', '.join(failing)}"]


def test_a_demonstration_is_healthy_but_does_not_claim_to_be_monitoring(client):
    beat()
    assert _failing(client) == []
    assert "Not monitoring" in client.get("/status/").text


def test_the_page_is_small_bilingual_and_the_same_for_everyone(client, run):
    now = timezone.now()
    for back, up_s in ((0, 999.96), (1, 1000), (31, 0)):
        Uptime.objects.create(
            day=now.date() - timedelta(back), up_s=up_s, expected_s=1e3, until=now
        )
    for _ in range(6):
        _earthquake("live", 7.4)
    page = client.get("/status/")
    assert all(text in page.text for text in (_WORKING, "1 of 2", "99.9%", "7.4", "As of"))
    assert len(gzip.compress(page.content)) < 3000
    assert ("public" in page["Cache-Control"], dict(page.cookies)) == (True, {})
    for spanish in (
        client.get("/status/?language=es"),
        client.get("/status/", headers={"Accept-Language": "es-MX"}),
    ):
        assert ("El sistema funciona" in spanish.text, spanish["Content-Language"]) == (True, "es")


def test_nothing_private_reaches_the_public(client, run):
    for kind in ("drill", "replay", "upload"):
        _earthquake(kind, 8.8)
    Event.objects.filter(pk=_earthquake("live", 8.8).pk).update(gnss_only=True)
    Run.objects.update(error="Secret fault")
    problem = Remark("Secret folder is full")
    raise_notice("archive", problem)
    source = health.SourceHealth(1, "Secret link", problem=problem)
    health.publish_ingest(health.IngestHealth(0, [source], problem))
    assert "None was detected" in client.get("/status/").text
    for address in ("/status/", "/healthz", "/metrics"):
        text = client.get(address).text
        assert not [word for word in ("Secret", "HUSH", "inner", "127.0") if word in text]
    assert _samples(client.get("/metrics"))["vigia_stations", "ok"] == 1


@pytest.mark.parametrize(("part", "told"), [("ingest", _DOWN), ("archive", _WORKING)])
def test_a_dead_part_is_named(client, run, redis, part, told):
    redis.delete("vigia:heartbeats")
    beat(part)
    assert (_failing(client), told in client.get("/status/").text) == ([part], True)
    assert _samples(client.get("/metrics"))["vigia_part_up", part] == 0


def test_stale_data_fail_and_an_old_report_is_not_believed(client, run):
    report(run, HUSH=State.LATE)
    assert (_failing(client), "with few stations" in client.get("/status/").text) == ([], True)
    report(run, NEAR=State.SILENT, HUSH=State.LATE)
    assert (_failing(client), "0 of 2" in client.get("/status/").text) == (["data"], True)
    report(run, age_s=900)
    page = client.get("/status/").text
    assert (_failing(client), _DOWN in page, "Not known" in page) == (["data"], True, True)


def test_it_answers_while_redis_hangs_and_recovers(client, run, redis, monkeypatch):
    server = redis.info()["process_id"]
    assert psutil.Process(server) in psutil.Process().children(recursive=True)
    os.kill(server, signal.SIGSTOP)
    try:
        with monkeypatch.context() as patch:
            patch.setattr(survey, "_PATIENCE_S", 1.0)
            assert "redis" in _failing(client)
            assert _DOWN in client.get("/status/").text
    finally:
        os.kill(server, signal.SIGCONT)
    for probe in (survey._surveyor._redis, survey._surveyor._database):
        probe._asked.exception(30)
    report(run)
    beat()
    assert _failing(client) == []


def test_it_answers_a_signed_in_user_without_the_database_and_dates_what_it_remembers(
    run, monkeypatch
):
    def away(*arguments):
        raise OperationalError("Secret address")

    client = signed_in(Role.OPERATOR)
    _earthquake("live", 7.4)
    assert _WORKING in client.get("/status/").text
    with monkeypatch.context() as patch, connection.execute_wrapper(away):
        patch.setattr(survey, "_read_records", away)
        page = client.get("/status/").text
        assert all(text in page for text in (_DOWN, "could not be renewed", "7.4"))
        assert (_failing(client), _samples(client.get("/metrics"))["vigia_healthy",]) == (
            ["database"],
            0,
        )
        patch.setattr(survey, "_surveyor", survey._Surveyor())
        page = client.get("/status/").text
        assert (_DOWN in page, "cannot be read" in page, "Secret" in page) == (True, True, False)


def test_a_crowd_costs_one_survey(run, monkeypatch):
    reads, read = [], survey._read_records
    monkeypatch.setattr(survey, "_KEPT_S", 600.0)
    monkeypatch.setattr(survey, "_read_records", lambda: reads.append(1) or read())
    crowd = [threading.Thread(target=survey.survey) for _ in range(20)]
    for step in ("start", "join"):
        for thread in crowd:
            getattr(thread, step)()
    assert len(reads) == 1


def test_only_the_token_unlocks_the_figures_of_each_station(client, run, settings):
    def scrape(token):
        return client.get("/metrics", headers={"Authorization": f"Bearer {token}"})

    assert scrape("").status_code == 401
    settings.METRICS_TOKEN = "sesame"
    assert (scrape("wrong").status_code, scrape("sésame").status_code) == (401, 401)
    assert "MX." not in client.get("/metrics").text
    samples = _samples(scrape("sesame"))
    assert [samples["vigia_station_up", f"MX.{code}"] for code in ("HUSH", "WILD")] == [1, 0]
    assert samples["vigia_station_latency_seconds", "MX.NEAR"] == 1.25
