"""The daily checks over a real archive and database, and their pages."""

import subprocess
import time
from dataclasses import replace
from datetime import timedelta
from functools import cache
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from django.core.management import CommandError, call_command
from django.test import Client
from django.utils.module_loading import import_string
from playwright.sync_api import expect

from benchmarks.faulty_network import MODEL, RATE_HZ, SEISMOMETER, START, Network, with_faults
from benchmarks.quality import four_faults
from processing.hypocentres import Ellipsoid, Hypocentre
from processing.observations import Snapshot
from processing.packets import Packet
from processing.remarks import Remark
from processing.settings import Settings
from processing.solutions import Revision
from processing.times import to_datetime
from tests.accessibility import barriers
from tests.webapp.people import signed_in
from webapp.access.roles import Role
from webapp.acquisition import archive
from webapp.acquisition.appending import GrowingFile
from webapp.acquisition.spans import DAY_S, day_of
from webapp.events.models import Event
from webapp.events.storing import create_run, store_revision
from webapp.launcher import roles
from webapp.network.models import Station
from webapp.quality import checking, schedule
from webapp.quality.assessing import standing_verdicts
from webapp.quality.management.commands import quality
from webapp.quality.models import CheckedDay, EventReading, NoiseDay
from webapp.runtime.connections import redis_client
from webapp.stations.models import LogEntry

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("redis")]

DAY = to_datetime(START).date()
NEXT_MORNING = START + DAY_S + 7200


@pytest.fixture(autouse=True)
def _own_archive(settings, tmp_path):
    settings.ARCHIVE_ROOT = tmp_path / "archive"


def _archive(traces):
    for trace in traces:
        GrowingFile(archive.root(), trace.channel, day_of(trace.start)).append([(trace, None)])


def _station(code, latitude=17.0, longitude=-99.0):
    row = Station.objects.create(network="XX", code=code, latitude=latitude, longitude=longitude)
    response = {"poles": SEISMOMETER.poles, "zeros": SEISMOMETER.zeros}
    row.channels.create(quantity="m/s", counts_per_unit=SEISMOMETER.counts_per_unit, **response)
    return row


def _noise(code, day=0, sigma=200.0, hours=4, hour=12):
    counts = np.random.default_rng(day).normal(0, sigma, round(hours * 3600 * 5)).astype(np.int32)
    return Packet(f"XX.{code}..MHZ", START + day * DAY_S + 3600 * hour, 5.0, counts)


@cache
def _quakes():
    network = Network(6)
    return network.stations, [network.earthquake(START + 600 * n) for n in range(1, 21)]


def _faulty_day():
    stations, events = _quakes()
    faults = {f"S{n:02}": fault for n, (_, fault) in enumerate(four_faults(6))}
    for station in stations:
        _station(station.code, station.latitude, station.longitude)
    run = create_run("live", "", stations, Settings())
    for number, (origin, traces) in enumerate(events, 1):
        parts = (trace.part(0, round(70 * RATE_HZ)) for trace in with_faults(traces, faults))
        _archive(replace(part, counts=part.counts.astype(np.int32)) for part in parts)
        found = Hypocentre(origin, Ellipsoid.of(np.eye(3)), 0.1, 90.0, True, ())
        snapshot = Snapshot(number, 1, origin.time + 60, origin.time, origin, (), final=True)
        own = {"hypocentre": found, "model": MODEL, "declared": False}
        store_revision(run, Revision(snapshot, None, Remark(""), **own))


def _check(now=NEXT_MORNING):
    schedule.plan(now)
    done = list(checking.check_waiting())
    assert not any(row.failures for row in done)
    return [(row.day - DAY).days for row in done]


def _named():
    checks = ((v.station.code, check) for v in standing_verdicts() for check in v.load())
    return {code: check.aspect for code, check in checks if check.grade == "faulty"}


def test_a_day_names_four_faults_and_none_outlives_its_cause():
    _faulty_day()
    assert _check() == [0]
    assert _named() == {"S00": "gain", "S01": "polarity", "S02": "orientation", "S03": "clock"}
    client, rows = signed_in(Role.ANALYST), {s.code: s for s in Station.objects.all()}
    assert "4 stations need attention" in client.get("/quality/").text
    assert "The horizontals are swapped." in client.get("/stations/XX.S02/").text
    spanish = client.get("/quality/", headers={"accept-language": "es"}).text
    assert "Las horizontales están intercambiadas." in spanish

    rows["S00"].channels.update(counts_per_unit=10 * SEISMOMETER.counts_per_unit)
    later = to_datetime(START + 9 * DAY_S)
    rows["S01"].channels.create(code="HHZ", quantity="m/s", counts_per_unit=-6e8, start=later)
    operator, work = signed_in(Role.OPERATOR), {"time": later, "who": "Ana"}
    operator.post("/stations/XX.S02/log/", work | {"what": "Cut the grass"})
    operator.post("/stations/XX.S03/log/", work | {"what": "New GPS antenna", "is_repair": "on"})
    assert LogEntry.objects.count() == 2
    assert _named() == {"S02": "orientation"}
    for code in ("S00", "S01", "S03"):
        assert "Faulty" not in client.get(f"/quality/XX.{code}/").text
    assert "s ahead" in client.get("/quality/XX.S03/", {"day": DAY}).text

    assert "first motions are opposite" in client.get("/quality/XX.S02/").text
    Event.objects.update(stated_type="quarry blast")
    page = client.get("/quality/XX.S02/").text
    assert ("are swapped" in page, "first motions" in page) == (True, False)
    Event.objects.update(stated_type="not existing")
    assert "Faulty" not in client.get("/quality/XX.S02/").text


def test_days_are_caught_up_once_and_again_when_late_data_come():
    _station("ONE")
    _archive([_noise("ONE", 0)])
    assert _check(START + DAY_S + 60) == []
    assert _check() == [0]
    assert _check() == []
    _archive(_noise("ONE", day, hours=1) for day in (1, 2, 19))
    assert _check(NEXT_MORNING + 19 * DAY_S) == [19, 2, 1]
    _archive([_noise("ONE", 19, hour=2)])
    CheckedDay.objects.update(checked=to_datetime(NEXT_MORNING + 19 * DAY_S))
    assert _check(NEXT_MORNING + 19 * DAY_S + 3600) == []
    assert _check(NEXT_MORNING + 20 * DAY_S) == [19]
    assert list(NoiseDay.objects.order_by("day").values_list("windows", flat=True)) == [7, 1, 1, 8]


def test_an_archived_day_is_asked_for_and_a_correction_outdates_it():
    row, client = _station("ONE"), signed_in(Role.ANALYST)
    _archive([_noise("ONE")])
    assert _check(time.time()) == []
    assert client.post("/quality/", {"first": DAY}).status_code == 302
    assert "Days waiting: 1" in client.get("/quality/").text
    assert _check(time.time()) == [0]
    before = client.get("/quality/XX.ONE/").context["spectrum"].db
    row.channels.update(counts_per_unit=10 * SEISMOMETER.counts_per_unit)
    page = client.get("/quality/XX.ONE/")
    assert (page.context["spectrum"], page.context["outdated"]) == (None, 1)
    client.post("/quality/", {"first": DAY - timedelta(days=3), "last": DAY})
    assert _check(time.time()) == [0]
    after = client.get("/quality/XX.ONE/").context["spectrum"].db
    assert np.nanmean(before - after) == pytest.approx(20, abs=0.1)


@pytest.mark.parametrize(
    ("days", "problem"),
    [
        ({"first": "soon"}, "valid date"),
        ({"first": "0001-01-01"}, "1970"),
        ({"first": "2020-02-02", "last": "2020-02-01"}, "must follow"),
        ({"first": "2010-01-01", "last": "2020-01-01"}, "within a year"),
        ({"first": "2010-01-01"}, "has nothing"),
    ],
)
def test_bad_days_are_refused_with_the_reason(days, problem, monkeypatch):
    page = signed_in(Role.ANALYST).post("/quality/", days)
    assert (page.status_code, problem in page.text) == (400, True)
    monkeypatch.setattr(quality, "give_way", lambda niceness: None)
    monkeypatch.setattr("psutil.Process.ionice", lambda *_: None)
    with pytest.raises(CommandError, match=problem):
        call_command("quality", *days.values())


def test_a_station_with_no_response_says_why_and_the_public_sees_nothing():
    row = _station("ONE")
    row.channels.all().delete()
    Station.objects.update(restricted=True)
    _archive([_noise("ONE")])
    _check()
    client = signed_in(Role.ANALYST)
    for address in ("/quality/", "/quality/XX.ONE/", "/stations/XX.ONE/"):
        assert "No spectrum: the channel has no response" in client.get(address).text
        assert Client().get(address).status_code == 302
    assert client.get("/quality/XX.ONE/", {"day": "never"}).status_code == 400


def test_results_follow_a_renamed_station_and_go_with_a_deleted_one():
    row, client = _station("ONE"), signed_in(Role.ANALYST)
    _archive([_noise("ONE", sigma=0)])
    _check()
    row.code = "TWO"
    row.save()
    _archive([_noise("ONE", 1, sigma=0)])
    assert _check(NEXT_MORNING + DAY_S) == [1]
    assert (_named(), NoiseDay.objects.count()) == ({"TWO": "noise"}, 2)
    assert "MHZ is dead" in client.get("/quality/XX.ONE/", follow=True).text
    row.delete()
    assert (_named(), NoiseDay.objects.count()) == ({}, 0)


def test_one_stations_failure_stops_no_other_and_is_shown(monkeypatch):
    _station("BAD"), _station("ONE")
    _archive([_noise("BAD"), _noise("ONE")])
    real = checking.noise_until
    monkeypatch.setattr(
        checking, "noise_until", lambda end, s, t: 1 / 0 if s.code == "BAD" else real(end, s, t)
    )
    schedule.plan(NEXT_MORNING)
    assert [row.failures for row in checking.check_waiting()] == [1]
    assert NoiseDay.objects.get().station.code == "ONE"
    assert "Some checks of these days failed" in signed_in(Role.ANALYST).get("/quality/").text


def test_old_results_are_thinned():
    row, long_ago = _station("ONE"), to_datetime(START)
    run = create_run("live", "", [], Settings())
    place = {"latitude": 0, "longitude": 0, "depth_km": 0}
    event = Event.objects.create(run=run, number=1, origin_time=long_ago, **place)
    for n in range(70):
        common = {"station": row, "measured": long_ago}
        NoiseDay.objects.create(day=DAY + timedelta(days=n), levels=b"", windows=0, **common)
        EventReading.objects.create(event=event, time=to_datetime(n), content={}, **common)
    list(checking.check_waiting())
    assert NoiseDay.objects.count() == 10
    assert sorted(r.time.timestamp() for r in EventReading.objects.all()) == list(range(10, 70))


def test_the_checks_start_beside_the_second_pass_alone():
    hosts = [
        name
        for name, (_, beside) in roles._LOOPS.items()
        if schedule.Starter in map(import_string, beside.values())
    ]
    assert hosts == ["second-pass"]


def test_the_checks_use_no_queue_and_give_way_to_every_role(monkeypatch, tmp_path):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    _station("ONE")
    _archive([_noise("ONE")])
    schedule.ask(DAY, DAY)
    keys, asked, started = set(redis_client().keys()), [], []
    monkeypatch.setattr(quality, "give_way", asked.append)
    monkeypatch.setattr("psutil.Process.ionice", lambda _, kind: asked.append(kind))

    def run_here(command, start_new_session, env, **_):
        """At that priority a real process would hardly run beside other tests."""
        subprocess.run([*command[:-1], "--version"], env=env, cwd=tmp_path, check=True)
        started.append(start_new_session)
        call_command(*command[command.index("webapp") + 1 :])

    monkeypatch.setattr(schedule, "subprocess", SimpleNamespace(run=run_here))
    starter = schedule.Starter()
    starter.look()
    starter.look()
    assert (started, NoiseDay.objects.count()) == ([True], 1)
    assert asked == [19, psutil.IOPRIO_CLASS_IDLE]
    assert max(queue.niceness for queue in roles._QUEUES) < 19
    assert set(redis_client().keys()) == keys


@pytest.mark.django_db(transaction=True)
def test_a_dead_channel_leads_to_its_spectra_and_trend(live_server, page):
    _station("ONE")
    _archive(_noise("ONE", day, sigma=200 + 20 * day if day < 6 else 0) for day in range(7))
    _check(NEXT_MORNING + 6 * DAY_S)
    site = live_server.url.replace("localhost", "127.0.0.1")
    session = signed_in(Role.ANALYST).cookies["sessionid"].value
    page.context.add_cookies([{"name": "sessionid", "value": session, "url": site}])
    page.goto(f"{site}/stations/")
    page.click("summary:text-is('Network')")
    page.get_by_role("link", name="Station quality").click()
    expect(page.locator("#attention")).to_contain_text("MHZ is dead")
    page.locator("#attention").get_by_role("link", name="XX.ONE").click()
    page.locator("#trend .point").first.click(force=True)
    page.wait_for_url(f"**day={DAY}")
    page.locator("#spectrum").get_by_text("Peterson").wait_for()
    assert barriers(page) == []
