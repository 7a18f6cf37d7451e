import os
import signal
import sys
import time

import psutil
import pyproj
import pytest

from webapp.launcher import supervisor as supervising
from webapp.launcher.supervisor import Program, Supervisor
from webapp.runtime.errors import LaunchError


@pytest.fixture
def supervisor(tmp_path):
    supervisor = Supervisor(tmp_path)
    yield supervisor
    supervisor.stop()


def _shell(script, **options):
    return Program("child", ["sh", "-c", script], **options)


def test_a_child_that_keeps_dying_waits_longer_each_time(supervisor):
    child = supervisor.start(_shell("exit 3"))
    starts = set()
    supervisor.wait_until(child, lambda: starts.add(child.started) or len(starts) == 4)
    times = sorted(starts)
    assert all(times[i + 1] - times[i] >= least for i, least in enumerate([0.25, 0.5, 1.0]))


def test_a_failure_is_reported_with_the_childs_last_words(supervisor):
    with pytest.raises(LaunchError, match=r"child\.log:\nthe disk is full"):
        supervisor.complete(_shell("echo the disk is full >&2; exit 1", lasting=False))


def test_what_a_dead_child_had_started_dies_too(supervisor):
    child = supervisor.start(_shell("sleep 100 & echo $!; wait", lasting=False))
    supervisor.wait_until(child, lambda: child.last_words)
    grandchild = psutil.Process(int(child.last_words))
    child.process.kill()

    def gone():
        try:
            return grandchild.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    supervisor.wait_until(child, gone, timeout_s=20)
    assert child.status == -signal.SIGKILL


def test_a_child_that_ignores_the_request_to_stop_is_killed(tmp_path, monkeypatch):
    monkeypatch.setattr(supervising, "_GRACE_S", 0.2)
    supervisor = Supervisor(tmp_path)
    child = supervisor.start(_shell("trap '' TERM; echo ready; exec sleep 100"))
    supervisor.wait_until(child, lambda: child.last_words)
    supervisor.stop()
    assert child.status == -signal.SIGKILL


def test_logs_rotate_and_keep_the_newest_lines(supervisor, tmp_path, monkeypatch):
    monkeypatch.setattr(supervising, "_LOG_BYTES", 100_000)
    supervisor.complete(_shell("seq 200000", lasting=False))
    assert (tmp_path / "child.log").read_text().endswith("200000\n")
    sizes = [log.stat().st_size for log in tmp_path.glob("child.log*")]
    assert len(sizes) == 5
    assert max(sizes) <= 100_000


@pytest.mark.parametrize(
    ("function", "status", "words"),
    [
        (lambda: print("año"), 0, "año\n"),
        (lambda: sys.exit(3), 3, ""),
        (lambda: sys.exit("no database"), 1, "no database\n"),
        (lambda: 1 / 0, 1, "ZeroDivisionError: division by zero\n"),
    ],
)
def test_a_fork_ends_as_a_program_would(supervisor, function, status, words):
    child = supervisor.start(Program("child", function, lasting=False))
    supervisor.wait_until(child, lambda: child.process is None)
    assert child.status == status
    assert child.last_words.endswith(words)


def test_a_fork_has_its_own_name_and_session_and_none_of_its_parents_files(supervisor, tmp_path):
    with (tmp_path / "lock").open("w"):
        child = supervisor.start(Program("ingest", lambda: print("up") or time.sleep(100)))
    supervisor.wait_until(child, lambda: child.last_words)
    process = psutil.Process(child.process.pid)
    assert (process.name(), os.getsid(process.pid)) == ("ingest", process.pid)
    assert not process.open_files()


def test_a_fork_that_is_stopped_as_it_starts_does_not_answer_with_its_parents_handler(supervisor):
    before = signal.signal(signal.SIGTERM, lambda *_: None)
    try:
        child = supervisor.start(Program("child", lambda: time.sleep(100), lasting=False))
        child.process.send_signal(signal.SIGTERM)
    finally:
        signal.signal(signal.SIGTERM, before)
    supervisor.wait_until(child, lambda: child.process is None, timeout_s=20)
    assert child.status == -signal.SIGTERM


def test_a_fork_can_still_read_the_database_of_projections(supervisor):
    assert pyproj.CRS(32614).name == "WGS 84 / UTM zone 14N"
    child = supervisor.start(Program("child", lambda: print(pyproj.CRS(6369).name), lasting=False))
    supervisor.wait_until(child, lambda: child.process is None)
    assert child.last_words == "Mexico ITRF2008 / UTM zone 14N\n"
