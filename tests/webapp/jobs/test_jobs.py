"""Jobs under limits, in a real child process."""

import os
import signal
import subprocess
import tempfile
import time
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import psutil
import pytest
from django.contrib.auth.models import User
from django.core.files.storage import default_storage
from django.utils import timezone

from processing.errors import InputError
from tests.webapp.people import signed_in
from webapp.access.roles import Role
from webapp.jobs import lifecycle, time_left, worker
from webapp.jobs.kinds import KINDS, PARTS_QUEUE, QUEUE, Kind
from webapp.jobs.models import Job

pytestmark = pytest.mark.django_db(transaction=True)


def act(job, report):
    match job.arguments["to"]:
        case "add":
            report(0.5, "Adding", live=[1])
            job.save_file("../sum.txt", b"3")
            return {"sum": 3, "pid": os.getpid()}
        case "refuse":
            raise InputError("a.mseed is <empty>.")
        case "crash":
            os.kill(os.getpid(), signal.SIGKILL)
        case "grab":
            return len(b"x" * 2**36)
        case "grow":
            held = b"x" * (400 * 2**20)
            time.sleep(60)
            return len(held)
        case "hang":
            time.sleep(60)
        case "be cancelled":
            sleeper = subprocess.Popen(["sleep", "60"])
            report(0.1, "Sleeping", live=[sleeper.pid, tempfile.mkdtemp()])
            lifecycle.cancel(job)
            sleeper.wait()


@pytest.fixture
def start(monkeypatch, redis):
    def start(to, owner=None, **limits):
        kind = Kind(f"{__name__}.act", "event", "events", **limits)
        monkeypatch.setitem(KINDS, "test", kind)
        return lifecycle.start("test", owner, to, {"to": to})

    return start


def worked(job):
    worker.take(job.pk)
    job.refresh_from_db()
    return job


def test_a_job_is_done_in_another_process_and_its_files_go_with_it(start):
    job = worked(start("add"))
    assert (job.state, job.result["sum"], job.live, job.progress) == ("done", 3, [1], 1)
    assert job.result["pid"] != os.getpid()
    assert job.read_file("../sum.txt") == b"3"
    stored = job.files.get().file.name
    assert "sum" not in stored
    lifecycle.delete(job)
    assert not default_storage.exists(stored)


@pytest.mark.parametrize(
    ("to", "limits", "cause"),
    [
        ("refuse", {}, "a.mseed is <empty>."),
        ("crash", {}, "crashed"),
        ("grab", {}, "more memory"),
        ("grow", {"memory_limit_gb": 0.25}, "more memory"),
        ("hang", {"time_limit_s": 0.1}, "longer than it may"),
    ],
)
def test_a_job_that_goes_wrong_fails_with_the_cause_and_spares_the_worker(start, to, limits, cause):
    job = worked(start(to, **limits))
    assert job.state == "failed"
    assert cause in job.error
    assert worked(start("add")).state == "done"


def test_cancelling_ends_the_jobs_own_children_and_temporary_files(start):
    job = worked(start("be cancelled"))
    pid, folder = job.live
    assert job.state == "cancelled"
    assert not Path(folder).exists()
    assert not psutil.pid_exists(pid) or _has_ended(psutil.Process(pid))


def _has_ended(process):
    psutil.wait_procs([process], timeout=1)
    return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE


def test_a_job_whose_worker_died_is_called_again_and_given_up_after_three(start, redis):
    job = start("add")
    redis.flushall()
    lifecycle.resend_lost()
    assert not redis.llen(QUEUE)
    died = {"state": "running", "touched": timezone.now() - timedelta(minutes=1)}
    Job.objects.update(attempts=1, **died)
    lifecycle.resend_lost()
    assert redis.llen(QUEUE) == 1
    assert worked(job).state == "done"
    Job.objects.update(attempts=3, **died)
    assert "Three workers" in worked(job).error


def test_a_lost_job_does_not_wait_for_a_clock_that_was_set_back(start, redis):
    start("add")
    redis.flushall()
    Job.objects.update(touched=timezone.now() + timedelta(hours=1))
    lifecycle.resend_lost()
    assert redis.llen(QUEUE) == 1


def test_a_queued_batch_keeps_no_lost_job_from_being_called_again(start, redis, monkeypatch):
    batch = start("add")
    redis.flushall()
    monkeypatch.setitem(KINDS, "part", replace(KINDS["test"], queue=PARTS_QUEUE))
    lifecycle.start("part", None, "part", {"to": "add"}, parent=batch)
    Job.objects.update(touched=timezone.now() - timedelta(minutes=1))
    lifecycle.resend_lost()
    assert (redis.llen(QUEUE), redis.llen(PARTS_QUEUE)) == (1, 1)


def test_others_see_a_job_only_while_it_is_shared_and_never_change_it(start):
    mine, theirs = signed_in(Role.ANALYST), signed_in(Role.ADMINISTRATOR)
    job = start("add", User.objects.get(pk=mine.session["_auth_user_id"]))
    address = f"/jobs/{job.pk}/"
    assert mine.get(address + "state.json").json()["stage"] == "Waiting for a worker"
    assert theirs.get(address + "state.json").status_code == 404
    mine.post(address + "share/", {"shared": "yes"})
    assert theirs.get(address + "state.json").status_code == 200
    for action in ("cancel/", "share/", "delete/"):
        assert theirs.post(address + action).status_code == 404
    mine.post(address + "cancel/")
    assert (worked(job).state, job.attempts) == ("cancelled", 0)
    mine.post(address + "delete/")
    assert not Job.objects.exists()


def test_the_time_left_goes_by_the_pace_of_the_present_stage(start, monkeypatch):
    owner, clock = signed_in(Role.ANALYST), [timezone.now()]
    job = start("add", owner.user)
    monkeypatch.setattr(timezone, "now", lambda: clock[0])
    monkeypatch.setattr(worker, "_REPORT_EVERY_S", 0)
    report = worker.Report(Job.objects.filter(pk=job.pk))

    def left(after_s, *news):
        clock[0] += timedelta(seconds=after_s)
        if news:
            report(*news)
        return owner.get(f"/jobs/{job.pk}/state.json").json()["left"]

    assert left(0, 0.0, "Reading") == left(1, 0.1) == ""
    assert left(1, 0.4, "Playing") == left(10, 0.4) == ""
    assert left(50, 0.5) == "About 5 min left"
    assert left(258) == "About 45 s left"
    assert left(60) == ""


def test_the_parts_of_a_batch_are_timed_from_when_the_first_began(start):
    now = timezone.now()
    assert worked(start("add")).began >= now
    due = time_left.expected_end_of_all([None, now, now - timedelta(minutes=10)], 0.25)
    assert time_left.in_words(due) == "About 30 min left"
    assert time_left.expected_end_of_all([None], 0.0) is None
