"""The live run in the monitor. The drill's data are minutes old, so that they need no pacing."""

import time
from dataclasses import astuple, replace
from unittest.mock import Mock

import pytest
from threadpoolctl import threadpool_limits

from alerts.models import Bulletin
from benchmarks.sequences import quake_at
from processing.earth.subduction import built_in_zones
from processing.earth.velocity import BUILT_IN_MODELS, Layer
from processing.monitor.analysis import analyze, final_snapshots
from processing.monitor.engine import Engine
from processing.monitor.intake import Intake
from processing.monitor.playback import slices
from processing.monitor.revision import revise
from processing.observations import Snapshot
from processing.scenario.guerrero import guerrero_drill, guerrero_posts
from processing.scenario.simulation import simulate
from processing.serial import from_plain, to_plain
from processing.settings import Settings
from tests.live import set_thresholds, store_stations
from tests.webapp.people import signed_in
from webapp.access.roles import Role
from webapp.acquisition import archive, health, housekeeping
from webapp.acquisition.archiver import Archiver
from webapp.acquisition.arrivals import Arrival
from webapp.acquisition.publisher import Publisher
from webapp.acquisition.recordings import event_recording
from webapp.events.models import Activation, Event, Revision, Run
from webapp.network import models
from webapp.pipeline import checkpoints, live_watch, monitor, reports, solving
from webapp.pipeline.feeds import end_fed_run, open_fed_run
from webapp.pipeline.models import PendingSnapshot

pytestmark = [pytest.mark.django_db(transaction=True), pytest.mark.usefixtures("redis")]

_VALUES = {"max_latency_s": 600, "event_duration_s": 30, "revision_interval_s": 8}


@pytest.fixture(scope="module")
def drill():
    """Its origin is at time 0, and it ends 45 s later."""
    whole = guerrero_drill(0.0)
    return replace(whole, traces=tuple(archive.cut(trace, -60, 45) for trace in whole.traces))


class _Live:
    def __init__(self, drill):
        store_stations(drill.stations)
        set_thresholds(**_VALUES)
        self.drill, self.run_id, self.monitor = drill, open_fed_run(), monitor.Monitor()
        self.publisher = Publisher(self.run_id)
        self.begin(int(time.time()) - 350)

    def begin(self, origin):
        self.origin, self._played = origin, -99
        self.traces = [replace(trace, start=trace.start + origin) for trace in self.drill.traces]

    def play(self, until_s):
        for clock, packets in slices(self.traces):
            if self._played < clock - self.origin <= until_s:
                self.publisher.add(packets, time.time())
        self._played = until_s
        self.publisher.send()
        self.watch()

    def watch(self):
        for _ in range(8):
            self.monitor.step()

    def expected(self):
        return final_snapshots(self.drill.stations, self.traces, Settings(**_VALUES))[0]


@pytest.fixture
def live(drill, monkeypatch):
    monkeypatch.setattr(monitor, "_POLL_S", 0.001)
    monkeypatch.setattr(monitor, "_REPAIR_EVERY_S", 0)
    monkeypatch.setattr(live_watch, "_REPORT_EVERY_S", 0)
    monkeypatch.setattr(live_watch, "_CHECKPOINT_EVERY_S", 1e9)
    return _Live(drill)


def _snapshots():
    rows = PendingSnapshot.objects.order_by("event_number", "number")
    return [from_plain(Snapshot, row.content) for row in rows]


def _solve(*rows):
    with threadpool_limits(1):
        for row in rows:
            solving.solve(row.pk)


def _ends_as(expected):
    """A late station's meter begins earlier, which shows in the last figure of its peaks."""
    found, (wanted,) = _snapshots()[-1], expected
    assert replace(found, readings=wanted.readings, shaken=wanted.shaken) == wanted
    near = (replace(s, intensity=pytest.approx(s.intensity, abs=0.01)) for s in wanted.shaken)
    assert [*found.shaken] == [*near]
    for ours, theirs in zip(found.readings, wanted.readings, strict=True):
        assert replace(ours, peaks=theirs.peaks) == theirs
        peaks = [peak and pytest.approx(peak, rel=0.01) for peak in astuple(theirs.peaks)]
        assert [*astuple(ours.peaks)] == peaks


def _is_one_whole_event(snapshots):
    assert [(s.event, s.number) for s in snapshots] == [(1, n + 1) for n in range(len(snapshots))]
    assert [s.final for s in snapshots] == [False] * (len(snapshots) - 1) + [True]


@pytest.mark.parametrize("mishap", ["none", "checkpoint", "upgrade"])
def test_a_new_monitor_continues_the_open_event_as_analyze_would(live, mishap, monkeypatch):
    live.play(10)
    saver = checkpoints.BackgroundSaver(run := Run.objects.get(), 0)
    saver.offer(live.monitor._watches[run.pk]._state)
    saver.wait()
    live.play(20)
    if mishap == "upgrade":
        monkeypatch.setattr(checkpoints, "code_version", lambda: "another")
    assert (checkpoints.load(run) is None) == (mishap == "upgrade")
    if mishap != "none":
        live.monitor = monitor.Monitor()
    live.play(45)
    _is_one_whole_event(snapshots := _snapshots())
    _ends_as(live.expected())
    assert snapshots[-1].shaken
    assert health.current().working == 20


def test_the_first_alert_does_not_wait_for_its_activations_to_be_stored(live, monkeypatch):
    stored, submit, show = [], live_watch.submit, live_watch.show_activations
    monkeypatch.setattr(live_watch, "submit", lambda *a: stored.append(a[1]) or submit(*a))
    monkeypatch.setattr(live_watch, "show_activations", lambda *a: stored.extend(a[1]) or show(*a))
    live.play(13)
    first = next(finding for finding in stored if isinstance(finding, Snapshot))
    after = stored[stored.index(first) :]
    assert first.number == 1
    assert any(not isinstance(f, Snapshot) and f.time <= first.time for f in after)


def test_the_health_of_a_large_network_is_taken_a_part_at_a_time(live, monkeypatch):
    live.play(-50)
    watch, asked, health_of = live.monitor._watches[live.run_id], [], Intake.health
    whole = watch._state.intake.health(watch._state.time)
    monkeypatch.setattr(Intake, "health", lambda *a: asked.append(health_of(*a)) or asked[-1])
    monkeypatch.setattr(live_watch, "_REPORTED_AT_ONCE", 7)
    monkeypatch.setattr(live_watch, "_REPORT_TAKES_S", 1e6)
    reports.publish_health(live.run_id, before := replace(whole, stations=()))
    watch._next_report = 0.0
    for _ in range(3):
        assert health.current() == before
        watch.flush()
    assert [len(part.stations) for part in asked] == [7, 7, 6]
    assert health.current() == whole


def test_losing_all_of_redis_amid_an_earthquake_neither_repeats_nor_reuses_it(live, redis):
    live.play(20)
    _solve(*PendingSnapshot.objects.all())
    measured, began = Event.objects.values_list("magnitude", "origin_time").get()
    redis.flushall()
    live.monitor, live.publisher = monitor.Monitor(), Publisher(live.run_id)
    live.play(45)
    live.begin(live.origin + 300)
    live.play(20)
    _solve(*PendingSnapshot.objects.all())
    first, second = Event.objects.order_by("number")
    assert (first.number, first.final, second.number) == (1, True, 2)
    assert first.origin_time == began
    assert measured <= first.magnitude < 8.4
    assert second.origin_time.timestamp() == pytest.approx(live.origin, abs=5)


def test_a_main_shock_after_a_foreshock_has_its_own_event_and_bulletins(live, cities):
    first, main = (
        quake_at(delay, (16.7, -99.8), size, 1) for delay, size in ((0.0, 5.5), (45.0, 7.8))
    )
    live.drill = simulate(first, guerrero_posts(), 1, later=[main])
    live.begin(int(time.time()) - 100)
    live.play(80)
    _solve(*PendingSnapshot.objects.order_by("event_number", "number"))
    events = Event.objects.order_by("number")
    assert [e.origin_time.timestamp() - live.origin for e in events] == pytest.approx(
        [0, 45], abs=3
    )
    assert events[0].magnitude < 7.0 < events[1].magnitude
    threatened = {
        b.incident_id: bool(b.load_decision().threat) for b in Bulletin.objects.order_by("pk")
    }
    assert list(threatened.values()) == [False, True]


def test_a_change_amid_an_event_is_taken_at_once_unless_the_page_says_that_it_waits(live):
    live.play(12)
    _solve(*PendingSnapshot.objects.all())
    edits = {"model_error": "0.2", "s_speed_km_s": "3.3", "apply": ""}
    operator = signed_in(Role.OPERATOR)
    page = operator.post("/admin/network/threshold/", edits, follow=True).text
    assert "Now in force: model_error: 0.07 → 0.2." in page
    assert "not yet in force: s_speed_km_s: 3.55 → 3.3." in page
    models.Station.objects.filter(code="ACAP").update(latitude=17)
    live.play(20)
    page = operator.get("/admin/network/station/").text
    assert "is still 3.55, and will be 3.3" in page
    assert "place or gains of " + str(models.Station.objects.get(code="ACAP")) in page
    assert "That will be by" in page
    assert "records come late" in page
    stations = models.Station.objects
    for station in (stations.get(code="ACAP"), stations.exclude(code="ACAP")[0]):
        is_told = "earlier name, place and gains" in operator.get(f"/stations/{station}/").text
        assert is_told == (station.code == "ACAP")
    live.play(45)
    _ends_as(live.expected())
    assert "waiting until" not in operator.get("/admin/").text

    live.begin(live.origin + 300)
    live.play(12)
    _solve(*PendingSnapshot.objects.all())
    columns = "event__number", "settings__model_error", "settings__s_speed_km_s"
    stored = set(Revision.objects.values_list(*columns))
    assert stored == {(1, 0.07, 3.55), (1, 0.2, 3.55), (2, 0.2, 3.3)}


def test_a_lowered_alert_threshold_warns_of_the_event_that_is_open(live, cities):
    live.begin(int(time.time()) - 15)
    set_thresholds(agreeing_stations=10)
    live.watch()
    live.play(10)
    assert not any(bulletin.load_decision().shaking for bulletin in Bulletin.objects.all())
    set_thresholds(agreeing_stations=1)
    live.watch()
    live.play(14)
    assert any(bulletin.load_decision().shaking for bulletin in Bulletin.objects.all())


def test_a_disabled_station_leaves_the_open_event_with_all_that_it_measured(live):
    live.play(22)
    before = _snapshots()[-1]
    bad = before.first_waves[0].station
    models.Station.objects.named(bad).update(enabled=False)
    live.watch()
    assert len(Run.objects.get().stations) == len(health.current().stations) == 19
    live.play(45)
    _is_one_whole_event(snapshots := _snapshots())
    for after in snapshots[before.number :]:
        told = after.activations, after.first_waves, after.picks, after.shaking
        assert all(told)
        assert bad not in {each.station for kind in (*told, after.spectra) for each in kind}
        assert bad not in {motion.offset.station for motion in after.motions}


def test_a_change_just_before_an_earthquake_leaves_no_blind_spell(live):
    live.play(0)
    set_thresholds(acceleration_threshold_cm_s2=90, gnss_threshold_cm=9)
    models.Station.objects.create(network="XX", code="FAR", latitude=60, longitude=10)
    live.watch()
    live.play(45)
    settings = Settings(**_VALUES, acceleration_threshold_cm_s2=90, gnss_threshold_cm=9)
    (changed,), _ = final_snapshots(live.drill.stations, live.traces, settings)
    _ends_as([changed])
    assert (changed,) != live.expected()


@pytest.mark.parametrize("zone", ["", "none"])
def test_the_regions_zone_is_the_one_that_the_worker_uses(live, zone):
    name = zone or built_in_zones()[0].name
    region = models.Region.objects.create(south=10, north=25, west=-110, east=-90, zone=name)
    live.play(45)
    last = _snapshots()[-1]
    PendingSnapshot.objects.filter(number__lt=last.number).delete()
    models.Region.objects.all().delete()
    _solve(PendingSnapshot.objects.get())
    with threadpool_limits(1):
        expected = revise(last, Settings(**_VALUES), region.load().zones)
    assert Revision.objects.get().load() == expected


def test_the_regions_velocity_model_is_the_one_that_the_worker_uses(live, monkeypatch):
    name, model = next(item for item in BUILT_IN_MODELS.items() if item[0] != "ak135")
    models.Region.objects.create(south=10, north=25, west=-110, east=-90, velocity_model=name)
    live.play(12)
    models.Region.objects.all().delete()
    PendingSnapshot.objects.filter(number__gt=1).delete()
    monkeypatch.setattr(solving, "revise", spy := Mock(wraps=revise))
    _solve(PendingSnapshot.objects.get())
    assert spy.call_args.args[4] == model
    assert Revision.objects.count() == 1


def test_slip_follows_the_regions_layers_from_the_snapshot_after_each_edit(live):
    box = {"south": 10, "north": 25, "west": -110, "east": -90}
    set_thresholds(**_VALUES | {"event_duration_s": 60, "revision_interval_s": 3})
    region, stiffest = models.Region.objects.create(name="Coast", **box), []
    for until_s, vs_km_s in ((35, None), (40, 3.2), (45, 3.7)):
        if vs_km_s:
            region.velocity_model = models.Region.IMPORTED
            region.layers = [to_plain(Layer(0, 6.2, vs_km_s, 2.7)), to_plain(Layer(90, 8, 4.5))]
            region.save()
        live.play(until_s)
        PendingSnapshot.objects.filter(number__lt=_snapshots()[-1].number).delete()
        _solve(PendingSnapshot.objects.get())
        slip = Revision.objects.latest("number").load().ruptures[-1]
        stiffest.append(max(patch.rigidity_pa for patch in slip.patches))
        page = signed_in(Role.OPERATOR, f"at{until_s}").get(Event.objects.get().get_absolute_url())
        assert ("flat layers (Coast)" if vs_km_s else "uniform half-space") in page.text
    assert stiffest[1:] == pytest.approx([2.7e9 * 3.2**2, 2.7e9 * 3.7**2], rel=1e-3)


@pytest.mark.parametrize("ahead_s", [700, 6 * 3600])
def test_an_earthquake_is_found_after_the_computers_clock_was_ahead_and_set_back(
    live, monkeypatch, ahead_s
):
    with monkeypatch.context() as patched:
        patched.setattr(time, "time", lambda now=time.time: now() + ahead_s)
        live.play(-58)
    live.play(-50)
    live.play(45)
    _is_one_whole_event(snapshots := _snapshots())
    assert snapshots[-1].origin.time == pytest.approx(live.origin, abs=5)
    assert "set back" in reports.fault(live.run_id)


@pytest.mark.parametrize("ending", ["ingest dies", "source deleted"])
def test_an_event_closes_when_the_data_stop(live, ending, monkeypatch):
    live.play(15)
    if ending == "source deleted":
        end_fed_run(live.run_id)
    else:
        monkeypatch.setattr(time, "time", lambda now=time.time: now() + 400)
        monkeypatch.setattr(time, "monotonic", lambda now=time.monotonic: now() + 400)
    live.watch()
    _is_one_whole_event(_snapshots())
    assert (Run.objects.get().ended is None) == (ending == "ingest dies")


def test_a_fault_in_the_engine_restarts_it_and_does_not_end_the_live_run(live, monkeypatch):
    live.play(-50)
    with monkeypatch.context() as patched:
        patched.setattr(Engine, "advance", lambda *_: 1 / 0)
        live.play(-49)
    live.play(45)
    assert "ZeroDivisionError" in reports.fault(live.run_id)
    _is_one_whole_event(_snapshots())
    assert Run.objects.get().ended is None


def test_an_events_waveforms_outlast_the_archive_and_give_the_event_again(live, settings, tmp_path):
    settings.ARCHIVE_ROOT = tmp_path
    archiver = Archiver(tmp_path)
    archiver.add(map(Arrival, live.traces[6:]))
    archiver.write()
    live.play(45)
    PendingSnapshot.objects.filter(number__lt=_snapshots()[-1].number).delete()
    _solve(PendingSnapshot.objects.get())
    event = Event.objects.get()
    assert len(event_recording(event).traces) == 114
    housekeeping.keep_events(time.time() + 100)
    archiver.add(map(Arrival, live.traces[:6]))  # a station whose link was down
    archiver.write()
    housekeeping.keep_events(time.time() + 86400)
    assert Activation.objects.exists()

    housekeeping.prune(time.time() + 40 * 86400, archive_days=30)
    assert not archive.read("*.*.*.*", 0, 3e9)
    assert not Activation.objects.exists()
    recording = event_recording(event)
    assert len(recording.traces) == 120
    (revisions,) = analyze(recording.stations, recording.traces, Settings(**_VALUES)).events
    assert revisions[-1].magnitude.value == pytest.approx(event.magnitude, abs=0.02)


def test_a_station_renamed_during_an_event_stays_in_it(live):
    live.play(12)
    expected, row = live.expected(), models.Station.objects.get(code="ACAP")
    row.code = "NEW"
    row.save()
    live.watch()
    live.traces = [replace(t, channel=t.channel.replace(".ACAP.", ".NEW.")) for t in live.traces]
    live.play(20)
    (reported,) = (s for s in health.current().stations if s.station.endswith(("ACAP", "NEW")))
    assert (reported.station, reported.state.is_working) == (str(row), True)
    live.play(45)
    _ends_as(expected)


def test_a_name_that_passes_to_another_station_amid_an_event_does_not_mix_the_two(live):
    live.play(12)
    row = models.Station.objects.get(code="ACAP")
    name, row.code = str(row), "NEW"
    row.save()
    live.watch()
    models.Station.objects.create(network=row.network, code="ACAP", latitude=60, longitude=10)
    live.watch()
    places = {station.id: station.latitude for station in Run.objects.get().load_stations()}
    assert (places[name], places[str(row)], len(places)) == (60, row.latitude, 21)
