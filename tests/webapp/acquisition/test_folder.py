import io
import sys
import threading
import time

import pytest

from processing.formats.miniseed import encode_records
from tests.live import samples, second
from tests.samples import miniseed, trace
from webapp.acquisition import converter, folder
from webapp.network.models import Source, Station

_RECORDS = [encode_records(second(i))[0] for i in range(4)]


class _Watched:
    def __init__(self, path, converter="", marks=()):
        station = Station(network="XX", code="A")
        source = Source(1, "roof", "folder", path=str(path), station=station, converter=converter)
        self._arrivals = []
        self.link = folder.FolderSource(source, dict(marks), self._arrivals.append)

    def scan(self):
        """The packets that one look at the folder gives."""
        self._arrivals.clear()
        self.link._step(threading.Event())
        return [arrival.packet for arrival in self._arrivals if arrival.packet]

    @property
    def bad(self):
        return " ".join(map(str, self.link.health().bad_files))


@pytest.fixture
def path(settings, tmp_path, monkeypatch):
    settings.SOURCE_ROOTS = [tmp_path / "in"]
    (tmp_path / "in").mkdir()
    monkeypatch.setattr(folder, "_SCAN_EVERY_S", 0)
    monkeypatch.setattr(folder, "_SETTLED_S", 1e-9)  # that is, at the next look
    return tmp_path / "in"


def _converting(settings, path, program, *arguments):
    settings.CONVERTERS = {"vendor": [sys.executable, "-S", "-c", program, *arguments]}
    return _Watched(path, "vendor")


def test_a_growing_file_gives_each_record_once_as_soon_as_it_is_whole(path):
    watched, content = _Watched(path), b"".join(_RECORDS)
    found = []
    for size in (30, 500, 700, 1536, 2048):
        (path / "day").write_bytes(content[:size])
        found.append(len(watched.scan()))
    assert found == [0, 0, 1, 2, 1]
    assert (watched.scan(), watched.bad) == ([], "")


def test_a_file_replaced_under_its_name_is_read_from_the_start(path):
    watched = _Watched(path)
    for i, record in enumerate(_RECORDS[:2]):
        (path / "latest").write_bytes(record)
        assert samples(watched.scan()) == samples([second(i)])


def test_a_half_written_file_of_another_format_waits(path):
    watched, sac = _Watched(path), io.BytesIO()
    trace(channel="XX.A..LYE").write(sac, format="SAC")
    (path / "a").write_bytes(sac.getvalue()[:700])
    assert watched.scan() == []
    (path / "a").write_bytes(sac.getvalue())
    assert (watched.scan(), watched.bad) == ([], "")
    assert samples(watched.scan()) == list(range(100))


def test_bad_files_are_named_and_kept_and_their_whole_records_used(path):
    contents = {
        "notes": b"This is not data.",
        "cut": _RECORDS[0] + bytes(512) + _RECORDS[1] + _RECORDS[2][:300],
        "stranger": miniseed(),
    }
    for name, content in contents.items():
        (path / name).write_bytes(content)
    watched = _Watched(path)
    assert samples(watched.scan() + watched.scan()) == samples([second(0), second(1)])
    for name, cause in (
        ("notes", "not miniSEED"),
        ("cut", "cut off"),
        ("stranger", "station ACAP"),
    ):
        assert any(name in str(r) and cause in str(r) for r in watched.link.health().bad_files)
    assert {file.name: file.read_bytes() for file in path.iterdir()} == contents
    for file in path.iterdir():
        file.unlink()
    assert (watched.scan(), watched.bad) == ([], "")


def test_subfolders_are_read_but_not_links_or_unfinished_files(path, tmp_path):
    (tmp_path / "outside").write_bytes(_RECORDS[0])
    (path / "link").symlink_to(tmp_path / "outside")
    (path / "a.part").write_bytes(_RECORDS[1])
    (path / "2024" / "001").mkdir(parents=True)
    (path / "2024" / "001" / "a").write_bytes(_RECORDS[2])
    assert samples(_Watched(path).scan()) == samples([second(2)])


def test_a_restart_reads_only_what_is_not_behind_the_mark(path):
    (path / "old").write_bytes(_RECORDS[0])
    (path / "new").write_bytes(_RECORDS[1])
    while (path / "new").stat().st_ctime_ns == (path / "old").stat().st_ctime_ns:
        (path / "new").touch()
    first = _Watched(path)
    assert len(first.scan()) == 2
    (path / "meanwhile").write_bytes(_RECORDS[2])
    assert samples(_Watched(path, marks=first.link.marks).scan()) == samples(map(second, (1, 2)))


@pytest.mark.parametrize(("where", "cause"), [("in/absent", "No such"), (".", "SOURCE_ROOTS")])
def test_a_folder_that_is_absent_or_not_allowed_is_named(path, where, cause):
    watched = _Watched(path.parent / where)
    watched.scan()
    assert cause in str(watched.link.health().problem)


@pytest.mark.parametrize("name", ["--help", "a b; echo $(id) `id` {output}"])
@pytest.mark.parametrize(
    ("writing", "arguments"),
    [("sys.stdout.buffer", []), ("open(sys.argv[2], 'wb')", ["{input}", "{output}"])],
)
def test_a_converter_gets_the_file_as_one_plain_path(settings, path, name, writing, arguments):
    reading = "open(sys.argv[1], 'rb').read()[::-1]"
    program = f"import sys; assert sys.argv[1][0] == '/'; {writing}.write({reading})"
    watched = _converting(settings, path, program, *arguments)
    (path / name).write_bytes(miniseed(trace(channel="ZZ.9F3A..LYE"))[::-1])
    assert watched.scan() == []
    (packet,) = watched.scan()
    assert (packet.channel, samples([packet])) == ("XX.A..LYE", list(range(100)))


@pytest.mark.parametrize(
    ("program", "cause"),
    [
        ("import sys; sys.exit('bad block')", "status 1: bad block"),
        ("import time; time.sleep(600)", "took more than"),
        ("import os; print(os.environ.get('VIGIA_HOME', ''), end='')", "it is empty"),
    ],
)
def test_a_converter_that_fails_hangs_or_writes_nothing_is_reported(
    settings, path, monkeypatch, program, cause
):
    monkeypatch.setattr(converter, "TIME_LIMIT_S", 0.3 if "sleep" in program else 60)
    watched = _converting(settings, path, program)
    (path / "vendor.mrf").write_bytes(b"data")
    assert watched.scan() + watched.scan() == []
    assert "vendor.mrf" in watched.bad
    assert cause in watched.bad


def test_a_record_with_a_garbled_station_code_costs_only_itself(path):
    watched, garbled = _Watched(path), _RECORDS[1][:8] + b"Q" + _RECORDS[1][9:]
    (path / "day").write_bytes(_RECORDS[0] + garbled + _RECORDS[2])
    assert samples(watched.scan()) == samples([second(0), second(2)])
    assert "station Q" in watched.bad
    (path / "day").write_bytes(_RECORDS[0] + garbled + _RECORDS[2] + _RECORDS[3])
    assert samples(watched.scan()) == samples([second(3)])
    assert watched.link.health().bad_packets == 1


def test_a_file_that_breaks_a_reader_does_not_hold_up_those_after_it(path, monkeypatch):
    monkeypatch.setattr(folder, "read_waveforms", lambda content: 1 / 0)
    watched = _Watched(path)
    (path / "a").write_bytes(b"This is not data.")
    watched.scan()
    (path / "b").write_bytes(_RECORDS[0])
    assert samples(watched.scan()) == samples([second(0)])
    assert "ZeroDivisionError" in watched.bad


def test_a_format_that_only_obspy_reads_is_named_and_not_parsed_in_the_ingest_process(path):
    trace(channel="XX.A..LYE").write(str(path / "a"), format="SLIST")
    watched = _Watched(path)
    assert watched.scan() + watched.scan() == []
    assert "it is not miniSEED or SAC" in watched.bad


def test_a_bad_file_is_still_named_after_a_restart_until_it_is_removed(path):
    (path / "notes").write_bytes(b"This is not data.")
    _write_later(path / "good", _RECORDS[0], path / "notes")
    first = _Watched(path)
    first.scan(), first.scan()
    again = _Watched(path, marks=first.link.marks)
    again.scan(), again.scan()
    assert "notes" in again.bad
    (path / "notes").unlink()
    again.scan()
    assert (again.bad, list(again.link.marks)) == ("", ["changed"])


def _write_later(file, content, other):
    file.write_bytes(content)
    while file.stat().st_ctime_ns == other.stat().st_ctime_ns:
        file.touch()


def test_a_mark_from_before_the_clock_was_set_back_hides_no_file(path):
    (path / "a").write_bytes(_RECORDS[0])
    watched = _Watched(path, marks={"changed": time.time_ns() + 3600 * 10**9})
    assert len(watched.scan()) == 1
    assert watched.link.marks["changed"] <= time.time_ns()


def test_old_files_in_a_folder_that_is_moved_here_are_read(path, tmp_path):
    (tmp_path / "card").mkdir()
    (tmp_path / "card" / "a").write_bytes(_RECORDS[0])
    watched = _Watched(path, marks={"changed": time.time_ns()})
    watched.scan()
    (tmp_path / "card").rename(path / "card")
    assert len(watched.scan()) == 1


def test_a_subfolder_that_is_too_deep_is_named(path):
    (path / "a/b/c/d/e").mkdir(parents=True)
    watched = _Watched(path)
    watched.scan()
    assert "d/e: it lies more than 4 folders deep" in watched.bad


def test_new_files_do_not_wait_behind_a_backlog(path, monkeypatch):
    (path / "old").write_bytes(_RECORDS[0])
    _write_later(path / "new", _RECORDS[1], path / "old")
    now_ns = (path / "new").stat().st_ctime_ns
    monkeypatch.setattr(folder, "OLDEST_S", 0)
    monkeypatch.setattr(time, "time_ns", lambda: now_ns)
    assert samples(_Watched(path).scan()) == samples([second(1), second(0)])


def test_a_source_reports_the_pause_between_its_files(path, monkeypatch):
    watched, monotonic = _Watched(path), time.monotonic
    for minute in range(2):
        monkeypatch.setattr(time, "monotonic", lambda later=60 * minute: monotonic() + later)
        records = (encode_records(second(60 * minute + i))[0] for i in range(60))
        (path / str(minute)).write_bytes(b"".join(records))
        watched.scan()
    assert watched.link.health().cadence_s == pytest.approx(60, abs=5)
