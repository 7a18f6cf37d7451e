from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.files.base import ContentFile
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection

from tests.blasts import with_blasts
from tests.webapp.people import signed_in
from tests.webapp.stored import stored_revision, stored_run
from tests.webapp.uploaded import (
    BRIEF,
    analysed,
    gnss_records,
    inspected,
    job_at,
    send,
    station_table,
)
from webapp.access.roles import Role
from webapp.acquisition.models import EventWaveforms
from webapp.catalogue.models import ImportedCatalogue
from webapp.events.models import Run
from webapp.jobs import lifecycle
from webapp.jobs.models import Job, JobFile
from webapp.settings.storage import _quota_bytes
from webapp.storage import quota, room
from webapp.uploads.starting import create_upload

JSON = {"headers": {"Accept": "application/json"}}


@pytest.fixture
def ana(db, redis, settings, tmp_path):
    settings.MEDIA_ROOT, settings.QUOTA_BYTES = tmp_path / "files", 100_000
    return signed_in(Role.ANALYST, "ana")


def used(client):
    return client.get("/api/v1/uploads/quota").json()["used_bytes"]


def test_an_upload_beyond_the_quota_keeps_nothing_and_deleting_makes_room(ana, tmp_path):
    first = job_at(send(ana, {"a": bytes(60_000)}))
    assert 60_000 < used(ana) < 61_000
    page = ana.get("/uploads/")
    assert "of 97.7\xa0KiB" in page.text
    assert page.context["room"].bytes == 100_000 - used(ana)
    for address in ("/uploads/", f"/uploads/{first.pk}/files/", "/kinematic/", "/api/v1/uploads"):
        answer = send(ana, {"b": bytes(30_000), "c": bytes(30_000)}, address, **JSON)
        assert answer.status_code == 413
        assert "Your storage quota has no room" in answer.json()["error"]
    assert (Job.objects.count(), len(list(tmp_path.glob("files/*/*")))) == (1, 1)
    ana.post(f"/jobs/{first.pk}/delete/")
    assert used(ana) == 0
    job_at(send(ana, {"b": bytes(90_000)}))


def test_a_full_quota_shuts_every_door_but_not_the_live_systems(ana, settings, tmp_path):
    upload = job_at(send(ana, {"a": bytes(60_000)}))
    settings.QUOTA_BYTES = settings.TOTAL_QUOTA_BYTES = before = used(ana)
    event = stored_revision(stored_run("live"), 1, 7.4).event
    EventWaveforms(event=event).file.save("live.mseed", ContentFile(bytes(200_000)))
    swarm = {"method": "template", "source": "files", "files": [SimpleUploadedFile("a", b"x")]}
    for address, fields in {
        f"/uploads/reprocess/{event.pk}/": {},
        "/uploads/example/": {},
        "/search/": swarm,
        "/catalogue/": {"file": SimpleUploadedFile("a.csv", with_blasts().encode())},
        "/lab/": {"network": "guerrero"},
        "/lab/scenarios/new/": {"mode": "guerrero", "network": "guerrero"},
    }.items():
        answer = ana.post(address, fields, headers={"Accept": "text/html"})
        assert answer.status_code in (400, 413), address
        assert "Your storage quota has no room" in answer.text, address
    asked = ana.post(f"/api/v1/uploads/{upload.pk}/analyses", {}, "application/json")
    assert asked.status_code == 413
    for kind in ("fetch", "kinematic"):
        with pytest.raises(quota.NoRoom):
            lifecycle.start(kind, ana.user, "", {})
    assert (used(ana), len(list(tmp_path.glob("files/*/*")))) == (before, 2)


def test_a_catalogue_counts_as_its_rows(ana, settings):
    def bring():
        return ana.post(
            "/catalogue/", {"file": SimpleUploadedFile("a.csv", with_blasts().encode())}
        )

    assert len(with_blasts()) < settings.QUOTA_BYTES
    assert (bring().status_code, ImportedCatalogue.objects.count()) == (400, 0)
    settings.QUOTA_BYTES = 10**6
    assert bring().status_code == 302
    assert 1400 * 150 < used(ana) < 1400 * 300


def test_results_count_and_one_that_does_not_fit_leaves_nothing(ana, settings, work_off):
    settings.QUOTA_BYTES = 10**8
    upload = inspected(ana, work_off, {"a.mseed": gnss_records(), "s.csv": station_table()})
    before = used(ana)
    result = analysed(ana, work_off, upload)
    files = sum(kept.file.size for kept in result.files.all()) + result.run.playback.traces.size
    size = used(ana) - before
    assert size > files
    settings.QUOTA_BYTES = used(ana) + size * 9 // 10
    second = job_at(ana.post(f"/uploads/{upload.pk}/analyse/", {"hypocentre": "data", **BRIEF}))
    work_off()
    second.refresh_from_db()
    assert (second.state, second.error[:18]) == ("failed", "Your storage quota")
    assert (JobFile.objects.filter(job=second).count(), Run.objects.count()) == (0, 1)
    assert second.stored_bytes < 10_000


def test_analysts_have_a_quota_each_and_one_together(ana, settings):
    settings.TOTAL_QUOTA_BYTES, ben = 150_000, signed_in(Role.ANALYST, "ben")
    job_at(send(ana, {"a": bytes(90_000)}))
    assert "all analysts share" in send(ben, {"a": bytes(90_000)}, **JSON).json()["error"]
    job_at(send(ben, {"a": bytes(50_000)}))


def test_no_upload_takes_the_disk_that_the_archive_needs(ana, monkeypatch):
    monkeypatch.setattr(room, "free_bytes", lambda _: 10**9 + room.RESERVE_BYTES + 5000)
    assert "kept for the live system" in send(ana, {"a": bytes(6000)}, **JSON).json()["error"]


def test_what_was_stored_before_the_quota_is_measured(ana):
    job_at(send(ana, {"a": bytes(60_000)}))
    Job.objects.update(stored_bytes=None)
    assert 60_000 < used(ana) < 61_000


@pytest.mark.parametrize("backend", ["folder.FolderStorage", "database.DatabaseStorage"])
def test_requests_at_one_moment_cannot_pass_the_quota_together(
    transactional_db, ana, settings, backend
):
    settings.STORAGES = settings.STORAGES | {"default": {"BACKEND": f"webapp.storage.{backend}"}}
    together = Barrier(6)

    def is_stored(_):
        together.wait()
        try:
            return bool(create_upload(ana.user, [ContentFile(bytes(40_000), "a")]))
        except quota.NoRoom:
            return False
        finally:
            connection.close()

    with ThreadPoolExecutor(6) as pool:
        assert sum(pool.map(is_stored, range(6))) == 2
    assert 80_000 < used(ana) < 82_000


def test_the_environment_sets_the_quota(monkeypatch):
    assert _quota_bytes("VIGIA_QUOTA_GB", 5) == 5 << 30
    monkeypatch.setenv("VIGIA_QUOTA_GB", "0.5")
    assert _quota_bytes("VIGIA_QUOTA_GB", 5) == 1 << 29
    for bad in ("0", "-1", "lots", "nan"):
        monkeypatch.setenv("VIGIA_QUOTA_GB", bad)
        with pytest.raises(ImproperlyConfigured, match="VIGIA_QUOTA_GB must be"):
            _quota_bytes("VIGIA_QUOTA_GB", 5)
