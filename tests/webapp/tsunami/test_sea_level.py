"""From a gauge's source to the bulletin, the page and the proposal of an all-clear."""

import threading
import time
from dataclasses import replace
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from alerts.models import Delivery
from alerts.policy.assessment import Review, Verdict
from alerts.policy.standing import End, Ending
from processing.packets import Packet
from processing.sealevel.records import as_packets
from processing.serial import from_plain
from processing.stations import Station
from tests.fixtures.system import wait_for
from tests.gauges import HOUR, gap, ioc_json, jump, ndbc_text, sea, spike
from tests.live import set_thresholds
from tests.webapp.people import signed_in
from webapp.access.roles import Role
from webapp.acquisition import archive, folder, health, sources
from webapp.acquisition.archiver import Archiver
from webapp.acquisition.arrivals import Arrival
from webapp.acquisition.gauges.following import SeaWatch
from webapp.acquisition.gauges.hearing import archived, tell_of_silent_gauges
from webapp.acquisition.models import Notice
from webapp.acquisition.records import Records
from webapp.events.bulletins import bulletins_of
from webapp.events.models import Event, Run
from webapp.network import configuration, importing
from webapp.network.models import Source
from webapp.network.models import Station as StationRow
from webapp.network.sites import read_sites
from webapp.pipeline import forecasting
from webapp.sealevel.models import SeaState
from webapp.tsunami.models import Forecast
from webapp.warning.reviewing import review_event

pytestmark = [pytest.mark.django_db(transaction=True), pytest.mark.usefixtures("redis", "gauges")]

TABLE = b"""network,station,latitude,longitude,town,sea_level,restricted,counts_per_m
XX,ACA,16.84,-99.91,Acapulco <b>,tide gauge,no,
XX,ZIH,17.64,-101.56,Naval base,tide gauge,yes,1000
XX,DART,15.0,-100.5,,buoy,no,
"""


@pytest.fixture
def gauges(settings, tmp_path, transactional_db):
    settings.ARCHIVE_ROOT, settings.SOURCE_ROOTS = tmp_path / "archive", [tmp_path]
    importing.apply(importing.plan(read_sites(TABLE)[0]))
    set_thresholds(archive_reserve_gb=0, sea_poll_s=1)


class Service(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        status, content = self.server.answer
        self.send_response(status)
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass


@pytest.fixture
def service():
    with ThreadingHTTPServer(("127.0.0.1", 0), Service) as server:
        server.asked, server.answer = [], (200, b"<html>a secret page</html>")
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def held(code):
    network = configuration.current()
    gauge = next(gauge for gauge in network.gauges if gauge.code == code)
    return archived(gauge, Records(network.names), time.time() - 86400, time.time())


def test_each_kind_of_source_fills_the_archive_and_none_feeds_the_detector(
    service, serve, tmp_path, monkeypatch
):
    monkeypatch.setattr(sources, "_POLL_S", 0.02)
    monkeypatch.setattr(folder, "_SETTLED_S", 0.05)
    now, record, server = 60 * (time.time() // 60), sea(0, since_s=-HOUR), serve("XX_ZIH")
    rows = {row.code: row.pk for row in StationRow.objects.all()}
    address = f"http://127.0.0.1:{service.server_port}/service.php?code=acap&timestart={{start}}"
    form = {"name": "IOC", "kind": "polled", "enabled": "on", "protocol": "auto", "url": address}
    operator, add = signed_in(Role.OPERATOR), "/admin/network/source/add/"
    assert "marked as a gauge" in operator.post(add, form).text
    assert operator.post(add, form | {"station": rows["ACA"]}).status_code == 302
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "43413.dart").write_bytes(ndbc_text(record, now))
    Source.objects.create(name="F", kind="folder", path=tmp_path / "in", station_id=rows["DART"])
    Source.objects.create(name="S", host="127.0.0.1", port=server.port)
    ingest = sources.Sources()

    def until(condition):
        return wait_for(lambda: ingest.step() or condition(), "the sources")

    def problem():
        return next((s.problem for s in health.ingest().sources if s.name == "IOC"), None)

    try:
        assert "secret" not in str(until(problem))
        until(server.server.wanted.is_set)
        server.add(Packet("XX.ZIH..LTZ", now - 100, 1.0, np.arange(100, dtype=np.int32)))
        for last_s, count in ((-600, 51), (0, 61)):
            service.answer = 200, ioc_json(record.where(record.times <= last_s), now)
            until(lambda count=count: [len(r.times) for r in held("ACA")] == [count])
        until(lambda: held("DART") and held("ZIH") and not problem())
    finally:
        ingest.close()
    assert held("ACA")[0].levels_m == pytest.approx(record.levels_m, abs=6e-4)
    assert held("DART")[0].levels_m == pytest.approx(4000 + record.levels_m, abs=6e-4)
    assert held("ZIH")[0].levels_m[-1] == 0.099
    assert "timestart=20" in service.asked[0]
    assert from_plain(list[Station], Run.objects.get().stations) == []
    assert operator.get("/stations/?health=working").context["counts"]["working"] == 3
    tell_of_silent_gauges(configuration.current(), time.time() + 3 * HOUR)
    assert Notice.objects.open().get(key="gauges").subjects == ["XX.ACA", "XX.ZIH"]


def feed(event, **records):
    archiver, origin_time = Archiver(archive.root()), round(event.origin_time.timestamp())
    for code, record in records.items():
        dated = replace(record, times=record.times + origin_time)
        archiver.add(map(Arrival, as_packets(dated, f"XX.{code}")))
    archiver.write(sync=True)


def look(event, seconds):
    SeaWatch().look(event.origin_time.timestamp() + seconds)
    event.refresh_from_db()
    return bulletins_of(event).first()


def test_waves_raise_the_forecast_reach_the_bulletin_and_calm_proposes_the_all_clear(
    guerrero, client, recipient, settings, monkeypatch
):
    recipient("/desk", notices=True)
    settings.ALERTS_PUBLIC_URL = "https://vigia.test"
    event = guerrero().solve(1, 0.1)
    forecasting.work_off(automatic=True)
    before, told = Forecast.objects.get().load(), bulletins_of(event).first()
    ports = {code: sea(9 * HOUR, 4, 600, seed=n) for n, code in enumerate(("ACA", "ZIH"))}
    feed(event, **ports)
    bulletin, after = look(event, HOUR), Forecast.objects.get().load()
    assert (bulletin.number, after.scaled_by > 0) == (told.number + 1, True)
    assert after.scale > 1.3
    low, raised = (
        next(t.wave for t in f.towns if t.shore.name == "Acapulco") for f in (before, after)
    )
    assert low.peak_m < 3 < 3.9 < raised.low_m
    assert bulletin.load_decision().alerts == ("tsunami",)
    words = " ".join(bulletin.texts["en"]["advice"])
    assert "Acapulco <b> 4.0 m at" in words
    assert "a gauge 4.0 m at" in words
    assert look(event, HOUR).pk == bulletin.pk

    operator, address = signed_in(Role.OPERATOR), event.get_absolute_url()
    public = client.get(address).text + client.get(f"/tsunami/{Forecast.objects.get().pk}/").text
    assert "Acapulco &lt;b&gt;" in public
    assert not any(word in public for word in ("ZIH", "Naval base", "all-clear"))
    assert "The sea is not calm" in operator.get(address).text

    assert look(event, 8 * HOUR).pk == bulletin.pk
    assert "XX.ACA, XX.ZIH" in str(Notice.objects.open().get(key=f"calm:{event.pk}"))
    assert "An all-clear is proposed" in operator.get(f"{address}review/").text
    assert "is proposed" not in client.get(address).text
    assert event.standing().threat
    SeaState.objects.update(updated=timezone.now() - timedelta(hours=1))  # the watchdog is down
    assert "An all-clear is proposed" not in operator.get(f"{address}review/").text
    look(event, 10 * HOUR)  # they have fallen silent
    assert not Notice.objects.open().filter(key__startswith="calm").exists()

    look(event, 8 * HOUR)
    assert f'<a href="{address}review/">Go there' in operator.get("/stations/").text
    monkeypatch.setattr(time, "time", lambda real=time.time: real() + 8 * HOUR)
    review_event(event.pk, Review(1, Verdict.CONFIRMED, "Calm.", all_clear=True), operator.user)
    assert look(event, 8 * HOUR).load_decision().all_clear
    assert not Notice.objects.open().filter(key__startswith="calm").exists()
    told = Delivery.objects.filter(text__contains="is proposed").order_by("pk")
    # The all-clear that an operator has sent is not followed by "No longer so".
    assert ["No longer so" in notice.text for notice in told] == [False, True, False]
    assert f"at https://vigia.test{address}review/" in told[0].text


def test_faults_change_no_threat_and_an_uploaded_wave_does(guerrero):
    event = guerrero().solve(1, 0.1)
    calm, told = sea(2 * HOUR), bulletins_of(event).first()
    feed(event, ACA=jump(spike(calm, 900, 4), 2000, 3), ZIH=gap(jump(calm, 1500, -2), 1400))
    assert {look(event, seconds).pk for seconds in (960, 1200, 2100, 2400, 7200)} == {told.pk}

    address, operator = f"/events/{event.pk}/sea-level/", signed_in(Role.OPERATOR)

    def upload(client, origin_time):
        file = SimpleUploadedFile("a.json", ioc_json(sea(2 * HOUR, 1.5), origin_time))
        return client.post(address, {"gauge": "XX.ACA", "file": file})

    assert upload(signed_in(Role.ANALYST), event.origin_time.timestamp()).status_code == 403
    assert "no sample from the two days after" in upload(operator, 1e9).text
    assert upload(operator, event.origin_time.timestamp()).status_code == 302
    assert look(event, 7200).load_decision().threat.measured.label == "1–3 m"
    operator.post(address, {"remove": event.sea_records.get().pk})
    look(event, 7200)
    assert not any(gauge.has_wave for gauge in event.sea.load())


def test_an_aftershock_does_not_take_its_main_shocks_waves_nor_a_drill_real_ones(guerrero):
    main, after, drill = (guerrero(kind).solve() for kind in ("live", "live", "drill"))
    feed(main, ACA=sea(2 * HOUR, 1.5))
    look(main, HOUR)
    waves = [[g.name for g in event.sea.load() if g.has_wave] for event in (main, after, drill)]
    assert waves == [["XX.ACA"], [], []]

    def has_wave():
        look(after, HOUR)
        return any(gauge.has_wave for gauge in after.sea.load())

    told, origin_time = main.standing(), after.origin_time.timestamp()
    ended = replace(told, tsunami=None, end=End(Ending.ALL_CLEAR, origin_time + HOUR))
    main.incident.take_standing(ended)
    assert not has_wave()
    # From across the ocean, the larger one's waves cannot be here yet.
    main.incident.take_standing(replace(told, tsunami=replace(told.tsunami, reach_km=12000)))
    Event.objects.filter(pk=main.pk).update(latitude=38, longitude=142)
    assert has_wave()
