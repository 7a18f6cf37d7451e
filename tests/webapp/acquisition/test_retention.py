"""An archive that Vigía shares with an observatory, and what is ever deleted from it."""

import os
import time
from types import SimpleNamespace

import pytest

from processing.formats.miniseed import encode_records
from processing.monitor.health import NetworkHealth, State, StationHealth
from processing.settings import Settings
from processing.times import to_datetime
from tests.live import NOON, samples, second, set_thresholds
from tests.webapp.forms import filled
from tests.webapp.people import signed_in
from webapp.access.roles import Role
from webapp.acquisition import archive, filling, housekeeping, receipts, retention
from webapp.acquisition.archiver import Archiver
from webapp.acquisition.arrivals import Arrival
from webapp.acquisition.models import Notice
from webapp.acquisition.sds import DayFile
from webapp.acquisition.spans import DAY_S, day_of
from webapp.events.models import Activation
from webapp.network import configuration
from webapp.pipeline import reports
from webapp.pipeline.feeds import open_fed_run
from webapp.storage import room

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("redis")]

_PAGE = "/admin/network/threshold/"
_LATER = time.time() + 400 * DAY_S


@pytest.fixture(autouse=True)
def root(settings, tmp_path, monkeypatch):
    monkeypatch.setattr(housekeeping, "_EVERY_S", 0)
    settings.VIGIA_HOME, settings.ARCHIVE_ROOT = tmp_path, tmp_path / "sds"
    return settings.ARCHIVE_ROOT


def _write(*packets, archiver=None):
    archiver = archiver or Archiver(archive.root())
    archiver.add(map(Arrival, packets))
    archiver.write()
    assert archiver.problem is None
    return archiver


def _path(packet):
    return DayFile(archive.root(), packet.channel, day_of(packet.start)).path


def _theirs(packet, length=512, tail=b""):
    path = _path(packet)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("ab") as file:
        file.write(b"".join(encode_records(packet, 2, length)) + tail)
    return path


def _age(root):
    for path in root.rglob("*"):
        os.utime(path, (0, 0))


def _held():
    return archive.read("*.*.*.*", 0, 3e9)


def _activation():
    at = to_datetime(NOON)
    place = {"latitude": 0, "longitude": 0, "onset": at, "time": at}
    return Activation.objects.create(run_id=open_fed_run(), station="XX.A", **place)


def test_by_default_nothing_is_deleted(root):
    _write(second(0))
    _theirs(second(0, "XX.B..HNZ"))
    _activation()
    _age(root)
    housekeeping.Housekeeping().step()
    assert (len(_held()), Activation.objects.count()) == (2, 1)


def test_retention_deletes_old_days_but_not_what_was_just_backfilled(root):
    _write(*(second(0, start=NOON - days * DAY_S) for days in (0, 2, 3, 9)))
    for path in sorted(root.glob("2*/*/*/*/*"))[1:]:
        os.utime(path, (0, 0))
    retention.prune(NOON, 2)
    assert [(NOON - packet.start) / DAY_S for packet in _held()] == [9, 2, 0]


def test_retention_spares_every_file_that_another_has_had_a_hand_in(root):
    own, theirs, added, altered, replaced = (second(0, f"XX.{code}..HNZ") for code in "ABCDE")
    _theirs(theirs)
    _write(own, added, altered, replaced, second(1, theirs.channel))
    _theirs(second(1, added.channel))
    _write(second(2, added.channel))
    _path(altered).write_bytes(b"999999" + _path(altered).read_bytes()[6:])
    _path(replaced).unlink()
    _theirs(second(5, replaced.channel))
    before = {path: path.read_bytes() for path in map(_path, (theirs, added, altered, replaced))}
    retention.prune(_LATER, 1)
    assert {
        path: path.read_bytes() for path in root.rglob("*.D.*") if "/." not in str(path)
    } == before


@pytest.mark.parametrize(
    ("length", "tail"), [(512, b""), (512, b"000002D torn"), (256, b""), (4096, b"")]
)
def test_an_observatorys_file_is_read_and_never_changed(length, tail):
    theirs = second(0, length=3000)
    content = _theirs(theirs, length, tail).read_bytes()
    for i in (30, 31):
        _write(second(i))
    assert _path(theirs).read_bytes() == content
    assert samples(_held()) == samples([theirs, second(30), second(31)])
    assert samples(archive.read("XX.A..HNZ", NOON + 29, NOON + 29.99)) == samples([theirs])[-100:]
    assert archive.availability("*.*.*.*", 0, 3e9) == {theirs.channel: [(NOON, NOON + 32)]}
    assert archive.days_held("XX", "A") == {theirs.channel: [day_of(NOON)]}


@pytest.mark.parametrize("restarts", [False, True])
def test_vigia_leaves_its_file_to_a_program_that_begins_to_write_there(restarts):
    archiver = _write(second(0))
    content = _theirs(second(1), 4096).read_bytes()
    _write(second(2), archiver=None if restarts else archiver)
    assert _path(second(0)).read_bytes() == content
    assert samples(_held()) == samples(map(second, range(3)))


@pytest.mark.parametrize(("folder", "seconds"), [("archive", 1), ("sds", 200)])
def test_a_day_begun_before_there_were_receipts_goes_on_and_is_never_deleted(
    settings, tmp_path, folder, seconds
):
    settings.ARCHIVE_ROOT = root = tmp_path / folder
    _write(*map(second, range(seconds)))
    next((root / receipts.FOLDER).rglob("*.D.*")).unlink()
    if folder != "archive":
        index = root / ".index" / _path(second(0)).relative_to(root)
        index.parent.mkdir(parents=True)
        index.write_text("[0, []]")
    _write(second(seconds))
    retention.prune(_LATER, 1)
    assert _path(second(0)).stat().st_size == 512 * (seconds + 1)


@pytest.mark.parametrize(("state", "left"), [(State.LATE, 1), (State.OK, 0)])
def test_nothing_is_deleted_by_a_clock_that_makes_every_station_late(root, state, left):
    _write(second(0))
    _age(root)
    set_thresholds(archive_days=30)
    network = NetworkHealth(time.time(), None, (StationHealth("XX.A", state),))
    reports.publish_health(open_fed_run(), network)
    housekeeping.Housekeeping().step()
    assert len(_held()) == left


@pytest.mark.parametrize("button", ["apply", "try"])
def test_a_retention_says_what_it_will_remove_before_it_is_saved(root, button):
    _write(second(0), second(0, "XX.B..HNZ"), second(0, start=NOON - 3 * DAY_S))
    _theirs(second(0, "XX.C..HNZ"))
    _activation()
    _age(root)
    operator = signed_in(Role.OPERATOR)
    asked = operator.post(
        _PAGE, filled(operator.get(_PAGE), "reason", archive_days="30", **{button: ""})
    )
    for words in ("waveforms: 2 (2023-11-12 – 2023-11-15)", "Files: 3, of 1.5", "Activations: 1"):
        assert words in asked.text
    edited = filled(asked, "reason", agreed_days="30", archive_days="3", apply="")
    assert "archive_days = 3 will" in operator.post(_PAGE, edited).text
    assert configuration.current().settings.archive_days == 0

    operator.post(_PAGE, filled(asked, "reason", agreed_days="30", apply=""))
    housekeeping.Housekeeping().step()
    assert [packet.channel for packet in _held()] == ["XX.C..HNZ"]
    assert not Activation.objects.exists()
    longer = filled(operator.get(_PAGE), "reason", archive_days="90", apply="")
    assert operator.post(_PAGE, longer).status_code == 302


@pytest.fixture
def disk(monkeypatch):
    made = SimpleNamespace(free=0)
    monkeypatch.setattr(room, "free_bytes", lambda folder: made.free)
    return made


def _told(now, **values):
    filling.warn_of_full_disks(now, Settings(**values))
    return " ".join(map(str, Notice.objects.open()))


def test_notice_comes_two_weeks_before_the_archive_fills_its_disk(disk):
    _write(*map(second, range(900)))
    daily = 512 * DAY_S
    for days, words in ((14.5, ""), (13.5, "stops: 13."), (16.5, "stops: 13."), (22, "")):
        disk.free = 1e9 + days * daily
        told = _told(NOON + 900)
        assert words in told if words else not told
    disk.free = 1e9 + 10 * daily
    assert not _told(NOON + 900, archive_days=7)
    assert "0.04 GB a day" in _told(NOON + 900, archive_days=12)


@pytest.mark.parametrize(
    ("free_gb", "is_told"), [([50, 46, 42, 38], True), ([90, 40, 40, 40], False)]
)
def test_a_disk_that_others_fill_day_after_day_is_told_but_not_one_large_copy(
    root, disk, free_gb, is_told
):
    root.mkdir()
    for day, gigabytes in enumerate(free_gb):
        disk.free = int(gigabytes * 1e9)
        told = _told(NOON + day * DAY_S)
    assert ("4.00 GB a day. Days until the archive stops: 9." in told) == bool(told) == is_told
