"""The manual's production layout. Each role has a home and a temporary folder of its own, as if on
a host of its own, and shares only Debian's Postgres and Redis."""

import json
import os
import re
import signal
import ssl
import subprocess
import tempfile
import time
from pathlib import Path
from zipfile import ZipFile

import psycopg
import pytest
import requests
from websockets.sync.client import connect

from processing.monitor.analysis import final_snapshots
from processing.monitor.revision import revise
from processing.settings import Settings
from tests import databases
from tests.fixtures.system import MANAGE, System, wait_for
from tests.installation import servers
from tests.installation.earthquake import VALUES, Earthquake
from tests.live import assert_no_revision_is_missing_or_repeated
from webapp.launcher.roles import ROLES
from webapp.runtime.ports import free_port
from webapp.runtime.priority import ONE_THREAD
from webapp.uploads.example import example_files

pytestmark = pytest.mark.installation

_PATIENCE_S = 600
_SECOND_OF = ("monitor", "worker-solutions", "worker-analysis", "worker-alerts")


class _Production:
    def __init__(self, processes, outside):
        self.processes, self.roles, self._port = processes, {}, free_port()
        self.database, self.spare = servers.postgres(processes)
        self.site, self.certificate = servers.nginx(processes, self._port)
        lines = (servers.EXAMPLES / "vigia.env").read_text().splitlines()
        self.variables = {
            **dict(line.split("=", 1) for line in lines if not line.startswith("#")),
            **outside.environment,
            "DATABASE_URL": self.database,
            "REDIS_URL": servers.redis(processes),
            "VIGIA_SECRET_KEY": os.urandom(32).hex(),
        }

    def environment(self, host):
        folder = self.processes.folder / "hosts" / host
        (folder / "tmp").mkdir(parents=True, exist_ok=True)
        own = {"VIGIA_HOME": str(folder / "home"), "TMPDIR": str(folder / "tmp")}
        if host in ("web", "ingest", "watchdog", "second-pass", "shaking-maps"):
            own["VIGIA_ARCHIVE"] = str(self.processes.folder / "archive")
        return {**os.environ, **ONE_THREAD, **self.variables, **own}

    def command(self, *arguments, **variables):
        environment = self.environment("admin") | variables
        return subprocess.run(
            [*MANAGE, *arguments], env=environment, capture_output=True, text=True, timeout=300
        )

    def start(self, role, host):
        command = [*MANAGE, "role", role, f"--port={self._port}"]
        self.roles[host] = self.processes.start(host, command, env=self.environment(host))

    def signal(self, host, number):
        os.killpg(self.roles[host].pid, number)

    def query(self, statement):
        with psycopg.connect(self.database) as link:
            return link.execute(statement).fetchall()

    def monitors(self):
        """The host that is on duty, then the one that stands by."""
        said = {
            host: re.findall("On duty|Standing by", self.processes.log(host))[-1:]
            for host in ("monitor", "monitor-2")
        }
        is_settled = sorted(said.values()) == [["On duty"], ["Standing by"]]
        return sorted(said, key=said.get) if is_settled else None

    def visitor(self):
        client = requests.Session()
        client.trust_env, client.verify = False, self.certificate
        return client

    def post(self, client, path, **options):
        headers = {"X-CSRFToken": client.cookies["csrftoken"], "Origin": self.site}
        return client.post(self.site + path, headers=headers, timeout=120, **options)

    def administrator(self):
        client = self.visitor()
        client.get(f"{self.site}/sign-in/")
        first = Path(self.environment("admin")["VIGIA_HOME"], "first_password")
        chosen = "a long enough secret"
        password = first.read_text().strip() if first.exists() else chosen
        form = {"username": "admin", "password": password}
        landing = self.post(client, "/sign-in/?next=/admin/", data=form).url
        assert landing.endswith("/admin/" if password == chosen else "/password/")
        if password != chosen:
            form = {"old_password": password, "new_password1": chosen, "new_password2": chosen}
            assert self.post(client, "/password/", data=form).url.endswith("/changed/")
            # The file is on another host than the pages.
            assert self.command("prepare", "--no-drill").returncode == 0
        return client


@pytest.fixture(scope="module")
def production(outside):
    with tempfile.TemporaryDirectory(prefix="vigia-") as name:
        Path(name).chmod(0o755)  # for the servers, which do not run as root
        processes = servers.Processes(Path(name))
        try:
            made = _Production(processes, outside)
            assert "Run the command `prepare`" in made.command("role", "monitor").stderr
            assert made.command("prepare", "--no-drill").returncode == 0
            for role in ROLES:
                made.start(role, role)
            for role in _SECOND_OF:
                made.start(role, f"{role}-2")
            health = f"{made.site}/healthz"
            wait_for(
                lambda: time.sleep(1) or made.visitor().get(health).ok, "every role", _PATIENCE_S
            )
            yield made
        finally:
            processes.stop()
            for log in processes.folder.glob("*.log"):
                print(f"== {log.name}\n{log.read_text()[-1000:]}")


def test_the_deployment_check_is_clean(production):
    assert "no issues (0 silenced)" in production.command("check", "--deploy").stdout


def test_pages_and_websockets_pass_the_proxy_and_only_by_https(production):
    client = production.administrator()
    page = client.get(f"{production.site}/events/")
    assert "max-age=31536000" in page.headers["Strict-Transport-Security"]
    assert {"sessionid", "csrftoken"} <= {c.name for c in client.cookies if c.secure}
    assert client.get(f"{production.site}/static/css/site.css").ok

    direct = f"http://127.0.0.1:{production._port}"
    assert client.get(f"{direct}/events/", allow_redirects=False).status_code == 301
    assert "failing" in client.get(f"{direct}/healthz", allow_redirects=False).json()

    address = f"{production.site.replace('https', 'wss')}/ws/live/"
    trust = ssl.create_default_context(cafile=production.certificate)
    headers = {"Origin": production.site, "Cookie": f"sessionid={client.cookies['sessionid']}"}
    with connect(address, ssl=trust, additional_headers=headers, proxy=None) as socket:
        socket.send(json.dumps({"type": "subscribe"}))
        wait_for(lambda: json.loads(socket.recv(60))["type"] == "heartbeat", "a heartbeat")


def test_a_standby_relieves_a_dead_and_a_hung_monitor_without_a_second_alert(
    production, outside, serve
):
    def revised_after(seconds):
        query = f"SELECT FROM events_revision WHERE data_time > to_timestamp({seconds})"
        wait_for(lambda: production.query(query), "a revision", _PATIENCE_S)

    def relieve(number):
        holder, standby = wait_for(production.monitors, "a standby", _PATIENCE_S)
        duties, began = production.processes.log(standby).count("On duty"), time.monotonic()
        production.signal(holder, number)
        wait_for(lambda: production.processes.log(standby).count("On duty") > duties, "relief")
        print(f"{number.name}: the standby was on duty after {time.monotonic() - began:.1f} s")
        return holder

    wait_for(production.monitors, "a standby", _PATIENCE_S)
    quake = Earthquake(serve, outside, production.command)
    quake.play(15)
    wait_for(quake.bulletins, "the first alert", _PATIENCE_S)

    hung = relieve(signal.SIGSTOP)
    quake.play(30)
    revised_after(quake.origin + 22)
    production.signal(hung, signal.SIGCONT)
    wait_for(lambda: "has taken over" in production.processes.log(hung), "it to stand down")

    production.signal("worker-solutions", signal.SIGKILL)
    relieve(signal.SIGKILL)
    quake.play(75)
    final = "SELECT magnitude FROM events_event WHERE final"
    wait_for(lambda: production.query(final), "the end", _PATIENCE_S)
    unsent = "SELECT FROM alerts_delivery WHERE state = 'waiting' AND bulletin_id IS NOT NULL"
    for left in ("SELECT FROM pipeline_pendingsnapshot", unsent):
        wait_for(lambda: not production.query(left), left, _PATIENCE_S)  # noqa: B023

    (last,), _ = final_snapshots(quake.drill.stations, quake.traces, Settings(**VALUES))
    expected = revise(last, Settings(**VALUES)).magnitude
    assert_no_revision_is_missing_or_repeated(production)
    assert production.query(final) == [(pytest.approx(expected.value, abs=0.03),)]
    quake.assert_told_once()


def test_one_worker_reads_an_upload_and_another_analyses_it_with_no_folder_in_common(production):
    def finished(kind):
        query = f"SELECT state, error FROM jobs_job WHERE kind = '{kind}' AND ended IS NOT NULL"
        return wait_for(lambda: production.query(query), kind, _PATIENCE_S) == [("done", "")]

    production.signal("worker-analysis-2", signal.SIGKILL)
    client = production.administrator()
    files = [("files", (file.name, file.read())) for file in example_files()]
    upload = production.post(client, "/uploads/", files=files)
    assert upload.ok
    assert finished("upload")

    production.signal("worker-analysis", signal.SIGKILL)
    production.start("worker-analysis", "worker-analysis-3")
    start = "from webapp.uploads.starting import *; start_analysis(Job.objects.get(kind='upload'))"
    assert production.command("shell", "-c", start).returncode == 0
    assert finished("upload-analysis")
    stored = databases.files_in_database(production.database).values()
    assert all(content in stored for _, (_, content) in files)
    homes = (production.processes.folder / "hosts").glob("*/home/**/*")
    assert [path.name for path in homes] == ["duty_desk.json"]  # whom the watchdog tells


def test_a_backup_goes_from_debians_postgres_to_the_embedded_one_and_back(production, tmp_path):
    kept = "SELECT FROM acquisition_eventwaveforms WHERE samples > 0"
    if production.query("SELECT FROM events_event WHERE final"):
        wait_for(lambda: production.query(kept), "the event's waveforms", _PATIENCE_S)
    running = production.command("backup", tmp_path / "running.zip")
    assert running.returncode == 0, running.stderr
    with ZipFile(tmp_path / "running.zip") as archive:
        assert b"VIGIA_HTTPS=true" in archive.read("settings/environment")
    for process in production.roles.values():
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    home = System(tmp_path)
    with databases.without_own_postgres(tmp_path), databases.embedded_database(home.home):
        pass  # so that the home is of the package's version, and not of Debian's again
    for done in (
        production.command("backup", tmp_path / "first.zip"),
        home.command("restore", tmp_path / "first.zip"),
        home.command("backup", tmp_path / "second.zip"),
        production.command("restore", tmp_path / "second.zip", DATABASE_URL=production.spare),
    ):
        assert done.returncode == 0, done.stderr
    files = databases.files_in_database(production.database)
    assert databases.files_in_folder(home.home.path / "files") == files
    assert databases.files_in_database(production.spare) == files
    assert databases.rows_of(production.spare) == databases.rows_of(production.database)


def test_systemd_accepts_the_units(tmp_path):
    for unit in servers.EXAMPLES.glob("vigia*"):
        text = unit.read_text().replace("/opt/vigia/bin/vigia", " ".join(MANAGE))
        (tmp_path / unit.name).write_text(text)
    units = ["vigia@monitor.service", "vigia-prepare.service", "vigia.target"]
    units += ["vigia-backup.service", "vigia-backup.timer"]
    command = [servers.program("systemd-analyze", "systemd"), "verify"]
    done = subprocess.run(
        [*command, *(tmp_path / unit for unit in units)], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
