"""What a release stored opens whole, and its addresses answer from it."""

import json
import re
import tarfile
from zipfile import ZipFile

import psycopg
import pytest

from tests import databases
from tests.fixtures.system import System
from tests.promises import observing
from tests.promises.releases import RELEASES
from webapp.trials.kinds import CASE

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=str)

# Each `table` or `table.column` that a migration rewrites, with the test of where its data went.
MIGRATED = {
    f"trials_case.{column}": "test_the_cases_of_trials_become_jobs_finished_or_not"
    for column in ("progress", "touched", "attempts", "done", "pairs", "error")
} | {
    f"events_event.{column}": "test_reviews_and_bulletins_become_standings"
    for column in ("verdict", "review")
}

_PORT = re.compile(r"(?<=127\.0\.0\.1):\d+")
_WEBHOOKS = """
import json
from alerts.models import Delivery
from alerts.outbox.composing import compose
# Given time, the watchdog adds a notice that the desk, with no mail server, cannot be reached.
rows = Delivery.objects.filter(channel="webhook").exclude(key__startswith="notice:").order_by("id")
messages = [compose(row, row.sent) for row in rows]
assert {message.secret for message in messages} == {"%s"}
print(json.dumps([{"text": m.text, "id": m.id, **m.data} for m in messages]))
"""
_STANDINGS = """
import json
from webapp.events.models import Event
print(json.dumps([
    {
        "verdict": e.verdict,
        "review": e.incident and e.incident.review,
        "cancelled": (s := e.standing()).cancelled,
        "told": s.threat
        and [s.bulletin_id, s.number, s.magnitude.value, s.threat.level, s.time_zone],
    }
    for e in Event.objects.order_by("id")
]))
"""
_DEPTH_TYPES = """
from webapp.events.models import Event
types = [(e.depth_type, e.answer().snapshot.origin.depth_type) for e in Event.objects.all()]
assert types and all(stored == shown for stored, shown in types), types
"""
_EXPORTS = """
import io, obspy
from processing.formats.catalogues.writing import FORMATS
from webapp.catalogue.describing import stored_entries
from webapp.events.models import Event
places = dict(Event.objects.values_list("pk", "latitude"))
for suffix in ("xml", "isf", "nordic"):
    content = FORMATS[suffix].write(stored_entries(list(places), suffix, None), "")
    read = obspy.read_events(io.BytesIO(content))
    for event, latitude in zip(read, places.values(), strict=True):
        assert abs(event.preferred_origin().latitude - latitude) < 1e-4, suffix
"""


def _tables(release):
    with ZipFile(release.folder / "backup.zip") as backup:
        tables = json.loads(backup.read("manifest.json"))["tables"]
    return {t["name"]: t["columns"] for t in tables if t["name"] not in MIGRATED}


def _kept(table, columns):
    return [column for column in columns if f"{table}.{column}" not in MIGRATED]


def _rows(url, release):
    """Of the release's own tables and columns, as text."""
    found = {}
    with psycopg.connect(url) as link:
        for table, columns in _tables(release).items():
            listed = ", ".join(f'"{column}"' for column in _kept(table, columns))
            with link.cursor().copy(f'COPY "{table}" ({listed}) TO STDOUT') as copy:
                found[table] = {bytes(row).rstrip(b"\n") for row in copy}
    return found


def _lost(before, after):
    return {
        table: len(rows - after[table]) for table, rows in before.items() if rows - after[table]
    }


def _unpack(release, system):
    with tarfile.open(release.folder / "home.tar.xz") as packed:
        packed.extractall(system.home.path.parent, filter="tar")


def _files(system):
    return {
        name: databases.files_in_folder(system.home.path / name) for name in ("archive", "files")
    }


def test_a_homes_database_is_migrated_with_every_row(release, tmp_path):
    system = System(tmp_path)
    _unpack(release, system)
    with databases.embedded_database(system.home) as url:
        before = _rows(url, release)
        system.environment |= {"DATABASE_URL": url, "VIGIA_STORAGE": "home"}
        migrated = system.command("migrate")
        assert migrated.returncode == 0, migrated.stderr
        assert sum(map(bool, before.values())) > 30
        assert not _lost(before, _rows(url, release))
        checked = system.command("shell", "-c", _DEPTH_TYPES + _EXPORTS)
        assert checked.returncode == 0, checked.stderr


def test_the_cases_of_trials_become_jobs_finished_or_not(release, tmp_path):
    system = System(tmp_path)
    _unpack(release, system)
    with databases.embedded_database(system.home) as url:
        with psycopg.connect(url) as link:
            for done, error in ((False, ""), (True, "There are no samples.")):
                link.execute(
                    "INSERT INTO trials_case (trial_id, run_id, progress, touched, attempts, done,"
                    " pairs, error) SELECT trial_id, run_id, 0.5, touched, 1, %s, '[]', %s"
                    " FROM trials_case LIMIT 1",
                    [done, error],
                )
            before = link.execute(
                "SELECT progress, touched, attempts, error, CASE WHEN done THEN pairs END"
                " FROM trials_case ORDER BY id"
            ).fetchall()
        system.environment |= {"DATABASE_URL": url, "VIGIA_STORAGE": "home"}
        migrated = system.command("migrate")
        assert migrated.returncode == 0, migrated.stderr
        with psycopg.connect(url) as link:
            after = link.execute(
                "SELECT progress, touched, attempts, error, result, state, kind"
                " FROM trials_case c JOIN jobs_job j ON j.id = job_id ORDER BY c.id"
            ).fetchall()
    assert before[0][-1]
    assert [row[:5] for row in after] == before
    assert [row[5] for row in after] == ["done", "done", "waiting", "failed"]
    assert {row[6] for row in after} == {CASE}


def test_reviews_and_bulletins_become_standings(release, tmp_path):
    system = System(tmp_path)
    _unpack(release, system)
    with databases.embedded_database(system.home) as url:
        with psycopg.connect(url) as link:
            link.execute(
                "UPDATE events_event SET verdict = 'cancelled', review = %s WHERE id = 3",
                [json.dumps({"number": 1, "verdict": "cancelled"})],
            )
            link.execute("UPDATE alerts_bulletin SET issued = now()")
            before = link.execute("SELECT verdict, review FROM events_event ORDER BY id").fetchall()
            newest = link.execute(
                "SELECT b.id, b.number FROM alerts_bulletin b JOIN alerts_incident i"
                " ON i.id = incident_id, events_event e"
                " WHERE e.id = 1 AND key = run_id || '-' || e.number ORDER BY b.number DESC"
            ).fetchone()
        system.environment |= {"DATABASE_URL": url, "VIGIA_STORAGE": "home"}
        migrated = system.command("migrate")
        assert migrated.returncode == 0, migrated.stderr
        read = system.command("shell", "--verbosity=0", "-c", _STANDINGS)
    assert read.returncode == 0, read.stderr
    after = json.loads(read.stdout)
    assert [(e["verdict"], e["review"]) for e in after] == before
    assert [e["cancelled"] for e in after[:3]] == [False, False, True]
    assert after[0]["told"] == [*newest, 8.1, "threat", "America/Mexico_City"]


def test_a_backup_is_restored_with_every_row_and_file(release, tmp_path):
    system = System(tmp_path)
    restored = system.command("restore", release.folder / "backup.zip")
    assert restored.returncode == 0, restored.stderr
    with ZipFile(release.folder / "backup.zip") as backup:
        saved = {}
        for table, columns in _tables(release).items():
            places = [columns.index(column) for column in _kept(table, columns)]
            rows = (r.split(b"\t") for r in backup.read(f"database/{table}.tsv").splitlines())
            saved[table] = {b"\t".join(row[place] for place in places) for row in rows}
        files = {n[6:]: backup.read(n) for n in backup.namelist() if n.startswith("files/")}
        assert system.home.read("secret_key") == backup.read("settings/secret_key").decode()
    with databases.embedded_database(system.home) as url:
        assert not _lost(saved, _rows(url, release))
    assert files
    assert files.items() <= databases.files_in_folder(system.home.path / "files").items()


def _differences(old, new):
    """How an answer falls short of the release's."""
    if (new["status"], new["type"]) != (old["status"], old["type"]):
        return [f"{new['status']} {new['type']}"]
    if old["body"] == new.get("narrower"):
        return []
    if not old["stored"]:
        return sorted(observing.key_paths(old["body"]) - observing.key_paths(new["body"]))
    was, now = (json.loads(_PORT.sub("", json.dumps(each["body"]))) for each in (old, new))
    return [path for path, _ in observing.leaves(was).items() - observing.leaves(now).items()]


def test_a_home_starts_keeps_its_files_and_answers_as_it_did(release, own_system):
    _unpack(release, own_system)
    files, site = _files(own_system), release.site
    system = own_system.start("serve")

    clients = {who: observing.visitor(system.url, who) for who in ("", "ana", "olga")}
    clients["token"] = observing.visitor(system.url)
    clients["token"].headers["Authorization"] = f"Bearer {site['token']}"
    changed = {
        old["address"]: differences[:5]
        for old in site["answers"]
        if (differences := _differences(old, observing.answer(clients[old["who"]], old["address"])))
    }
    assert not changed
    assert {"ok", "failing", "time"} <= set(clients[""].get("/healthz").json())

    sent = system.command("shell", "--verbosity=0", "-c", _WEBHOOKS % observing.PASSWORD)
    assert sent.returncode == 0, sent.stderr
    hooks = json.loads(sent.stdout)
    assert {hook["id"] for hook in site["webhooks"]} == {hook["id"] for hook in hooks}
    assert observing.key_paths(site["webhooks"]) <= observing.key_paths(hooks)

    system.stop()
    for name, kept in _files(system).items():
        assert files[name]
        assert files[name].items() <= kept.items(), name
    assert not [
        log.name for log in (system.home.path / "logs").iterdir() if "Traceback" in log.read_text()
    ]
