"""The ingest role's sources, against real Postgres and Redis."""

import sys
import time

import pytest

from processing.formats.miniseed import encode_records
from processing.stations import Station
from tests.fixtures.system import wait_for
from tests.live import samples, second, set_thresholds, store_stations
from webapp.acquisition import archive, archiver, bookmarks, folder, health, outlet, sources
from webapp.acquisition.arrivals import Arrival
from webapp.acquisition.models import Bookmark
from webapp.acquisition.publisher import Publisher
from webapp.events.models import Run
from webapp.network import models
from webapp.pipeline import runs, streams
from webapp.pipeline.feeds import fed_run_id
from webapp.pipeline.first_drill import allow_first_drill

pytestmark = [pytest.mark.django_db(transaction=True), pytest.mark.usefixtures("redis")]


@pytest.fixture
def ingest(settings, tmp_path, monkeypatch):
    settings.ARCHIVE_ROOT, settings.SOURCE_ROOTS = tmp_path / "archive", [tmp_path]
    monkeypatch.setattr(sources, "_POLL_S", 0.01)
    store_stations([Station(code, 17, -100, "XX") for code in "ABC"])
    set_thresholds(archive_reserve_gb=0)
    running = sources.Sources()
    yield running
    running.close()


def _until(ingest, condition, what):
    return wait_for(lambda: ingest.step() or condition(), what)


def _source(ingest, serving, **columns):
    serving.server.wanted.clear()
    source = models.Source.objects.create(
        name=str(serving.port), host="127.0.0.1", port=serving.port, **columns
    )
    _until(ingest, serving.server.wanted.is_set, "a request")
    return source


def _streamed(run_id):
    return [packet for entry in streams.recent(run_id, 1e9) for packet in entry.packets()]


def _archived(exercise=False):
    return {trace.channel[:4] for trace in archive.read("*.*.*.*", 0, 3e9, exercise)}


def test_servers_a_folder_and_an_exercise_are_picked_up_and_kept_apart(ingest, serve, tmp_path):
    now, real, drill = int(time.time()), serve("XX_A"), serve("XX_B", exercise=True)
    ingest.step()
    assert not Run.objects.exists()
    _source(ingest, real, protocol="3")
    exercise = _source(ingest, drill, exercise=True)
    (tmp_path / "C").mkdir()
    station = models.Station.objects.get(code="C")
    models.Source.objects.create(name="C", kind="folder", path=tmp_path / "C", station=station)
    real.add(second(-1, start=now))
    drill.add(second(-1, "XX.B..HNZ", now))
    (tmp_path / "C" / "a").write_bytes(encode_records(second(-1, "XX.C..HNZ", now))[0])

    _until(ingest, lambda: Bookmark.objects.count() == 3, "three bookmarks")
    assert (_archived(), _archived(exercise=True)) == ({"XX.A", "XX.C"}, {"XX.B"})
    live, played = (Run.objects.get(kind=kind).pk for kind in ("live", "drill"))
    assert {packet.channel[:4] for packet in _streamed(live)} == {"XX.A", "XX.C"}
    assert {packet.channel[:4] for packet in _streamed(played)} == {"XX.B"}
    assert [source.packets for source in health.ingest().sources] == [1, 1, 1]

    exercise.delete()
    _until(ingest, lambda: streams.recent(played, 0)[-1].last, "the exercise's end")
    assert not streams.recent(live, 0)[-1].last


def test_a_new_ingest_resumes_from_the_bookmark(ingest, serve):
    now, serving = int(time.time()) - 10, serve("XX_A")
    _source(ingest, serving)
    serving.add(second(0, start=now))
    _until(ingest, _archived, "the first second")
    ingest.close()
    serving.add(second(1, start=now), second(2, start=now))
    successor = sources.Sources()
    try:
        _until(successor, lambda: len(_streamed(fed_run_id())) >= 3, "the rest")
    finally:
        successor.close()
    sent = samples(second(i) for i in range(3))
    assert samples(_streamed(fed_run_id())) == samples(archive.read("*.*.*.*", 0, 3e9)) == sent


def test_a_full_disk_is_reported_and_does_not_stop_the_stream(ingest, serve):
    set_thresholds(archive_reserve_gb=100_000)
    serving = serve("XX_A")
    _source(ingest, serving)
    serving.add(second(-1, start=int(time.time())))
    _until(ingest, lambda: _streamed(fed_run_id()) and health.ingest().archive_problem, "both")
    assert "is full" in str(health.ingest().archive_problem)
    assert not _archived()


def test_with_a_source_the_drill_plays_only_when_asked_and_beside_the_others(ingest, serve):
    allow_first_drill(True)
    models.Source.objects.create(name="off", host="127.0.0.1", enabled=False)
    assert runs.play_first_drill() is None
    _source(ingest, serve("XX_A", exercise=True), exercise=True)
    assert runs.start_drill().pk not in (fed_run_id(), fed_run_id(exercise=True))
    assert Run.objects.playing().count() == 3


def test_entries_that_redis_lost_are_sent_again_in_their_places(redis):
    publisher, now = Publisher(7), time.time()
    for i in range(3):
        if i == 2:
            lost = streams.recent(7, 0)[-1].position
            redis.xdel("vigia:run:7:stream", lost)
            first = streams.recent(7, 0)[-1]
            streams.discard(7)
            streams.append_live(7, first, streams.START)
        publisher.add([second(i, start=now)], now + i)
        publisher.send()
    assert samples(_streamed(7)) == samples(map(second, range(3)))
    assert streams.recent(7, 1e9)[1].position == lost


def test_the_stream_holds_neither_hours_of_backfill_nor_more_than_its_history():
    publisher, now = Publisher(7), time.time()
    for minute in range(60):
        publisher.add([second(i, start=now - 86400) for i in range(50)], now + 60 * minute)
        publisher.send()
    assert streams.length(7) == 6
    assert len(samples(_streamed(7))) == 6


def _folder_source(tmp_path, code, seconds=3, **columns):
    (tmp_path / "in").mkdir()
    for i in range(seconds):
        (tmp_path / "in" / str(i)).write_bytes(encode_records(second(i))[0])
        time.sleep(0.02)  # so that each has a change time of its own
    station = models.Station.objects.get(code=code)
    place = {"kind": "folder", "path": tmp_path / "in", "station": station}
    return models.Source.objects.create(name="roof", **place, **columns)


def _count():
    return sum(len(trace.counts) for trace in archive.read("XX.A.*.*", 0, 3e9))


@pytest.mark.parametrize("mistake", ["station", "converted station", "converter", "exercise"])
def test_a_folder_source_that_is_corrected_reads_its_waiting_files(
    ingest, tmp_path, settings, monkeypatch, mistake
):
    monkeypatch.setattr(folder, "_SETTLED_S", 0)
    monkeypatch.setattr(archiver, "_SYNC_EVERY_S", 0)
    settings.CONVERTERS = {"copy": ["cat"], "wrong": [sys.executable, "-S", "-c", ""]}
    converter = {"converted station": "copy", "converter": "wrong"}.get(mistake, "")
    code = "B" if "station" in mistake else "A"
    source = _folder_source(tmp_path, code, converter=converter, exercise=mistake == "exercise")
    _until(ingest, lambda: "changed" in bookmarks.marks(source), "a bookmark")
    assert _count() == 0
    source.station, source.exercise = models.Station.objects.get(code="A"), False
    source.converter = converter and "copy"
    source.save()
    _until(ingest, lambda: _count() == 300, "every sample")


@pytest.mark.parametrize("kind", ["seedlink", "folder"])
def test_what_came_while_the_disk_was_full_is_archived_later_even_after_a_restart(
    ingest, serve, tmp_path, monkeypatch, kind
):
    monkeypatch.setattr(archiver, "_SYNC_EVERY_S", 0)
    monkeypatch.setattr(archiver, "_PROBLEM_LASTS_S", 0.1)
    monkeypatch.setattr(outlet, "_ARCHIVE_EVERY_S", 0.05)
    set_thresholds(archive_reserve_gb=100_000)
    if kind == "folder":
        source = _folder_source(tmp_path, "A", 4)
    else:
        serving = serve("XX_A")
        source = _source(ingest, serving)
        serving.add(*map(second, range(4)))
    _until(ingest, lambda: bookmarks.missed(source), "a mark of the loss")
    ingest.close()
    successor = sources.Sources()
    try:
        _until(successor, lambda: successor._links, "a link")
        set_thresholds(archive_reserve_gb=0)
        _until(successor, lambda: not bookmarks.missed(source), "the refill")
    finally:
        successor.close()
    assert samples(archive.read("*.*.*.*", 0, 3e9)) == samples(map(second, range(4)))


def test_a_jump_of_the_clock_is_told_on_the_stream_with_the_samples(tmp_path, monkeypatch):
    out, now = outlet.Outlet(7, tmp_path), time.time()
    monkeypatch.setattr(time, "time", lambda real=time.time: real() + 86400)
    out.put(Arrival(second(-1, start=now)))
    out.close()
    first = streams.recent(7, 1e9)[0]
    assert first.stepped_s == pytest.approx(86400, abs=1)
    assert samples(first.packets()) == samples([second(-1)])


def test_the_stream_is_still_trimmed_after_the_clock_is_set_back():
    publisher, now = Publisher(7), time.time()
    for arrival in (now + 86400, *(now + 60 * minute for minute in range(20))):
        publisher.add([], arrival)
        publisher.send()
    assert streams.length(7) == 6


def test_feeds_that_still_send_a_former_name_are_monitored_under_the_new(ingest, serve, tmp_path):
    for row in models.Station.objects.all():
        row.code += "2"
        row.save()
    now, serving = int(time.time()), serve("XX_A")
    _source(ingest, serving)
    (tmp_path / "C").mkdir()
    models.Source.objects.create(name="C", kind="folder", path=tmp_path / "C", station=row)
    serving.add(second(-1, start=now))
    (tmp_path / "C" / "a").write_bytes(encode_records(second(-1, "XX.C..HNZ", now))[0])
    _until(ingest, lambda: len(_streamed(fed_run_id())) == 2, "both stations")
    assert {packet.channel[:5] for packet in _streamed(fed_run_id())} == {"XX.A2", "XX.C2"}
