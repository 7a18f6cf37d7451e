"""Backups of the test's own database, restored by the real command."""

import errno
import json
import random
import stat
import threading
from unittest.mock import Mock
from zipfile import ZipFile

import psycopg
import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection

from processing.errors import InputError
from tests import databases
from tests.assessments import assessment, issued
from tests.fixtures.system import System
from tests.live import set_thresholds, store_stations
from tests.webapp.people import signed_in
from tests.webapp.stored import stored_revision, stored_run
from webapp.access.roles import Role
from webapp.acquisition.models import EventWaveforms
from webapp.backup import restoring, saving, tables
from webapp.backup.management.commands.backup import Command
from webapp.backup.reading import open_backup
from webapp.events.models import Event

pytestmark = pytest.mark.django_db(transaction=True)

_AWKWARD = "Oaxaca\tñ\n\\N \\.\r\n'\"🌎"
_SECRETS = {
    "VIGIA_SMTP_URL": "smtp+tls://vigia:hush-mail@mail.test",
    "VIGIA_TELEGRAM_TOKEN": "42:hush-bot",
    "VIGIA_SMTP_OAUTH_SECRET": "hush-client",
    "VIGIA_SMTP_OAUTH_REFRESH_TOKEN": "hush-refresh",
    "VIGIA_METRICS_TOKEN": "hush-metrics",
    "VIGIA_FDSN_SERVERS": "Sister=https://ana:hush-token@sister.test",
    "VIGIA_OF_A_LATER_RELEASE": "hush-unknown",
}


def _quietly(_share):
    pass


@pytest.fixture
def source(database_url, settings, tmp_path, recipient):
    """The address of a database that is in use."""
    settings.MEDIA_ROOT = tmp_path / "files"
    run = stored_run(name=_AWKWARD, latitude=16.1 + 0.2)
    store_stations(run.load_stations()[:2])
    set_thresholds(archive_days=12)
    signed_in(Role.OPERATOR)
    recipient("/hook")
    issued(assessment())
    kept, deleted = (stored_revision(run, 1, 7.9, event=number).event for number in (1, 2))
    deleted.delete()
    kept.mechanisms.create(stage="regional", content={"mechanism": None, "origin": None})
    waveforms = EventWaveforms(event=kept, stations=[], samples=3)
    waveforms.file.save("año 1.mseed", ContentFile(bytes(range(256)) * 9000))
    default_storage.save("jobs/empty", ContentFile(b""))
    default_storage.save("jobs/packed", ContentFile(random.Random(0).randbytes(50_000)))
    return f"{database_url.rpartition('/')[0]}/{connection.settings_dict['NAME']}"


@pytest.fixture
def backup(source, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("VIGIA_ISSUER", "Servicio Sismológico")
        for name, value in _SECRETS.items():
            patch.setenv(name, value)
        return saving.save(tmp_path, "the old key", _quietly).path


def _edited(path, change):
    """A copy with another manifest."""
    copy = path.with_name("edited.zip")
    with ZipFile(path) as old, ZipFile(copy, "w") as new:
        manifest = json.loads(old.read("manifest.json"))
        change(manifest)
        new.writestr("manifest.json", json.dumps(manifest))
        for name in set(old.namelist()) - {"manifest.json"}:
            new.writestr(name, old.read(name))
    return copy


def _refusal(path):
    with pytest.raises(InputError) as refusal, open_backup(path, _quietly):
        pass
    assert str(path) in str(refusal.value)
    return str(refusal.value)


def test_an_empty_home_gets_every_row_file_and_setting_back(source, backup, tmp_path):
    new = System(tmp_path)
    restored = new.command("restore", backup)
    assert restored.returncode == 0, restored.stderr
    assert "as process" not in restored.stderr
    assert "events 1, stations 2, users 1, files 3" in restored.stdout
    assert new.home.read("secret_key") == "the old key"
    assert "VIGIA_ISSUER='Servicio Sismológico'" in new.home.read("restored.env")
    assert stat.S_IMODE(backup.stat().st_mode) == 0o600
    files = databases.files_in_folder(tmp_path / "files")
    assert databases.files_in_folder(new.home.path / "files") == files

    with databases.embedded_database(new.home) as url:
        assert databases.rows_of(url) == databases.rows_of(source)
        with psycopg.connect(url) as link:
            (next_id,) = link.execute("SELECT nextval('events_event_id_seq')").fetchone()
            (stamp,) = link.execute("SELECT number FROM network_stamp").fetchone()
            link.execute("DELETE FROM network_threshold")
            assert link.execute("SELECT number FROM network_stamp").fetchone()[0] > stamp
            assert link.execute("SELECT FROM alerts_hold").rowcount == 1
        assert next_id == Event.objects.get().pk + 2  # not that of the deleted event

    again = new.command("backup", tmp_path / "stopped.zip")
    assert (again.returncode, "events 1, stations 2" in again.stdout) == (0, True), again.stderr


def test_an_older_releases_backup_is_migrated_into_another_database_and_storage(
    source, backup, tmp_path
):
    def without_an_app(manifest):
        manifest["migrations"] = [m for m in manifest["migrations"] if m[0] != "trials"]
        manifest["tables"] = [t for t in manifest["tables"] if not t["name"].startswith("trials_")]

    url = databases.new_database(source, "restored")
    new = System(tmp_path, DATABASE_URL=url, VIGIA_SECRET_KEY="a new key")
    restored = new.command("restore", _edited(backup, without_an_app))
    assert restored.returncode == 0, restored.stderr
    assert "another secret key" in restored.stdout
    assert databases.rows_of(url) == databases.rows_of(source)
    assert databases.files_in_database(url) == databases.files_in_folder(tmp_path / "files")


def test_a_backup_names_the_variables_that_may_be_secret_and_holds_none_of_their_values(backup):
    with ZipFile(backup) as saved:
        assert not [name for name in saved.namelist() if b"hush" in saved.read(name)]
        environment = saved.read("settings/environment").decode()
    assert all(f"# {name} was set" in environment for name in _SECRETS)


def test_only_files_that_shrink_are_deflated(backup):
    with ZipFile(backup) as saved:
        files = [entry for entry in saved.infolist() if entry.filename.startswith("files/")]
        assert {entry.file_size for entry in files if entry.compress_type} == {256 * 9000}


def test_a_backup_is_of_one_instant(source, tmp_path):
    def delete_the_event():
        Event.objects.all().delete()
        connection.close()

    def meanwhile(share):
        if share == 0:
            (writer := threading.Thread(target=delete_the_event)).start()
            writer.join()

    saved = saving.save(tmp_path / "b.zip", "", meanwhile)
    rows = {table.name: table.rows for table in saved.manifest.tables}
    assert (Event.objects.count(), rows["events_event"], rows["events_revision"]) == (0, 1, 1)


def test_a_backup_replaces_nothing_leaves_no_part_and_names_what_is_missing(
    backup, tmp_path, monkeypatch
):
    with pytest.raises(InputError, match="replaces nothing"):
        saving.save(backup, "", _quietly)
    with pytest.raises(InputError, match=r"no/b\.zip: No such file"):
        saving.save(tmp_path / "no" / "b.zip", "", _quietly)
    with pytest.raises(InputError, match="no folder"):
        Command().handle(target=f"{tmp_path}/unmounted/")
    default_storage.delete(name := EventWaveforms.objects.get().file.name)
    assert saving.save(tmp_path / "b.zip", "", _quietly).missing == (name,)

    before = set(tmp_path.iterdir())
    monkeypatch.setattr(tables, "dump", Mock(side_effect=OSError(errno.ENOSPC, "No space")))
    with pytest.raises(InputError, match=r"c\.zip: No space"):
        saving.save(tmp_path / "c.zip", "", _quietly)
    assert set(tmp_path.iterdir()) == before


def test_what_cannot_be_restored_is_refused_before_anything_changes(source, backup, tmp_path):
    whole, bad = backup.read_bytes(), tmp_path / "bad.zip"
    flipped = whole[:500] + bytes([whole[500] ^ 1]) + whole[501:]
    for content in (b"", b"station,latitude\n", whole[: len(whole) // 2], flipped):
        bad.write_bytes(content)
        assert "is damaged" in _refusal(bad)
    assert "No such file" in _refusal(tmp_path / "absent.zip")
    assert "Is a directory" in _refusal(tmp_path)
    for change, words in (
        (lambda m: m.update(format=2, tables=None), "later release"),
        (lambda m: m["migrations"].append(["events", "9999_future"]), "later release"),
        (lambda m: m["files"].append("../secret_key"), "not a stored file's name"),
        (lambda m: m["files"].append("events/lost"), "events/lost"),
        (lambda m: m.pop("tables"), "is damaged"),
    ):
        assert words in _refusal(_edited(backup, change))

    before = databases.rows_of(source)
    with open_backup(backup, _quietly) as opened, pytest.raises(InputError, match="not empty"):
        restoring.restore_data(opened, _quietly)
    assert databases.rows_of(source) == before


def test_a_restore_that_fails_leaves_no_row_and_can_be_run_again(source, backup, tmp_path):
    before = databases.rows_of(source)
    with connection.cursor() as cursor:
        cursor.execute("TRUNCATE auth_user, events_run, network_station CASCADE")
    (tmp_path / "files/jobs/empty").write_text("somebody else's")
    with open_backup(backup, _quietly) as opened:
        with pytest.raises(InputError, match="another file named jobs/empty"):
            restoring.restore_data(opened, _quietly)
        assert not Event.objects.exists()
        (tmp_path / "files/jobs/empty").unlink()
        restoring.restore_data(opened, _quietly)
    assert databases.rows_of(source) == before
