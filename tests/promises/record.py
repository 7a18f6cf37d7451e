"""Records a release: its home folder, a backup, and all that it answers to other programs.

    PYTHONPATH=RELEASE python tests/promises/record.py /srv/vigia tests/promises/recorded/COMMIT

RELEASE is a checkout of that commit, and the first argument a new folder to work in. Its name
ends up in the data. Every record in the home is made up by the release's own simulator.
"""

import json
import lzma
import os
import re
import shutil
import sys
import tarfile
import time
from dataclasses import asdict
from pathlib import Path

import django

os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
django.setup()

import observing  # noqa: E402
import redis  # noqa: E402
from observing import PASSWORD, submit, visitor  # noqa: E402

from benchmarks.repeaters import Repeaters  # noqa: E402
from processing.monitor.playback import slices  # noqa: E402
from processing.scenario.guerrero import guerrero_drill, guerrero_posts  # noqa: E402
from processing.scenario.sites import Post  # noqa: E402
from processing.settings import describe_settings  # noqa: E402
from processing.times import format_time  # noqa: E402
from tests.fixtures.seedlink import Serving  # noqa: E402
from tests.fixtures.system import System, wait_for  # noqa: E402
from tests.mocks import Services  # noqa: E402
from tests.swarms import as_miniseed  # noqa: E402
from tests.webapp import uploaded  # noqa: E402
from webapp.acquisition.archive import cut  # noqa: E402
from webapp.home import SOURCE_ROOT  # noqa: E402

SITES = ("ACAP", "SANM", "CPDP", "MRQL", "DOAR", "COYU", "OMTP")
BRIEF = "--set event_duration_s=60 --set revision_interval_s=30"
OFFSETS = "{data}/gnss/illapel2015/offsets.csv {data}/gnss/illapel2015/CMTSOLUTION"
COMMANDS = (
    "scenario --out {out}/quake --seed 1 --no-teleseismic",
    f"analyze {{out}}/quake {BRIEF}",
    f"invert --method coastal {OFFSETS}",
    f"invert --method rectangle {OFFSETS}",
    f"invert --method slip {OFFSETS} --out {{out}}/slip",
    f"invert --method kinematic {OFFSETS} {{data}}/gnss/illapel2015/teleseismic/G_MPG__BHZ00.sac "
    "--plane 7,19,105 --set kinematic_columns=8 --set kinematic_sweeps=12 --set kinematic_seeds=2",
    "pick {data}/seismic/picks_ncedc/waveforms/NC_BBG_2007102001425167.mseed",
    "locate {data}/seismic/loc_alaska_2018",
    "locate {data}/seismic/mx_ssn_broadband/sac_20180521_PNIG --station PNIG",
    "relocate --method joint {data}/seismic/loc_alaska_2018",
    "match --method template {data}/seismic/swarm_iceland_2014/waveforms.mseed",
    "catalog {data}/seismic/mx_ssn_catalogue/SSNMX_michoacan_1990_2025.csv --start 2020-01-01",
    "spectrum {data}/seismic/mw_corinth_2010",
    "position {data}/rinex/semisynthetic-quake-1hz --method variometric --out {out}/moved.csv",
    "tsunami {out}/slip/slip.fsp --gauges {data}/tsunami/gauges_maule2010.csv --hours 3",
    "calibrate {data}/tables/sas_predictor_records.csv",
)
SET_UP = """
from django.contrib.auth.models import User
from alerts.models import Recipient, TargetCity
from processing.scenario.guerrero import guerrero_drill
from tests.live import store_stations
from tests.webapp.people import user_with
from webapp.access.roles import Role
from webapp.api.models import Token
from webapp.network import thresholds
from webapp.network.models import Region, Source, Station
admin = User.objects.get()
admin.set_password({password!r})
admin.save()
ana = user_with(Role.ANALYST, "ana")
user_with(Role.ANALYST, "beto"), user_with(Role.OPERATOR, "olga")
store_stations(s for s in guerrero_drill(0.0).stations if s.code in {sites})
from webapp.network import importing
from tests.webapp.observatory import _obspys_sites
importing.apply(importing.plan(_obspys_sites()[-1:]))
Station.objects.filter(code="DOAR").update(restricted=True)
Region.objects.create(
    name="Guerrero", south=15, north=19, west=-103, east=-97, time_zone="America/Mexico_City"
)
values = dict(max_latency_s=600, event_duration_s=60, revision_interval_s=15)
values |= dict(forecast_hours=0.3, forecast_near_km=200, forecast_region_km=500)
values |= dict(forecast_near_cell_km=10, forecast_region_cell_km=30)
thresholds.change(values, "olga", reason="Señal lenta")
Recipient.objects.create(
    name="Protección Civil", channel="webhook", address="{hooks}/hook", secret={password!r},
    level=10, language="es",
).cities.add(TargetCity.objects.get(name="Acapulco"))
Recipient.objects.create(name="Desk", channel="email", address="duty@obs.test", notices=True)
Source.objects.create(name="coast", host="127.0.0.1", port={port})
print(Token.objects.issue(ana, "scripts")[1])
"""
CATALOGUE = b"""time,latitude,longitude,depth,mag,place
2012-03-20T03:02:49Z,16.52,-98.69,15,7.5,Ometepec
2012-03-21T00:00:00Z,16.0,-98.0,,4.0,
"""


def shell(system, script):
    done = system.command("shell", "--verbosity=0", "-c", script)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def sent(client, address, files=None, **fields):
    """The address that a form leads to."""
    response = submit(client, address, files, **fields)
    assert response.status_code == 302, (address, re.findall("errorlist.*", response.text))
    return response.headers["Location"]


def settle(system):
    busy = "SELECT FROM jobs_job WHERE state IN ('waiting', 'running')"
    wait_for(lambda: not system.query(busy), "the jobs", 1200)
    assert not system.query("SELECT kind, error FROM jobs_job WHERE state != 'done'")


def earthquake(system, services):
    """A live one, from SeedLink. Returns its time and the analyst's token."""
    origin = int(time.time()) - 60
    drill = guerrero_drill(origin)
    serving = Serving([s.id.replace(".", "_") for s in drill.stations if s.code in SITES])
    script = SET_UP.format(password=PASSWORD, sites=SITES, hooks=services.url, port=serving.port)
    token = shell(system, script)
    wait_for(serving.server.wanted.is_set, "ingest", 600)
    time.sleep(max(origin + 85 - time.time(), 0))
    traces = [
        cut(trace, origin - 15 if trace.rate_hz > 1 else 0, origin + 85)
        for trace in drill.traces
        if trace.channel.split(".")[1] in (SITES[:4] if trace.rate_hz > 1 else SITES)
    ]
    for _, packets in slices(traces):
        serving.add(*packets)
    wait_for(lambda: system.query("SELECT FROM acquisition_eventwaveforms"), "the event", 1800)
    shell(system, "from webapp.network.models import *; Source.objects.update(enabled=False)")
    serving.stop()
    return origin, token


def work(system, origin, folder):
    """What people do on the site. Returns the addresses that it gives rise to."""
    ana, olga = visitor(system.url, "ana"), visitor(system.url, "olga")
    records = {"gnss.mseed": uploaded.gnss_records(), "stations.csv": uploaded.station_table()}
    upload = sent(ana, "/uploads/", [("files", pair) for pair in records.items()])
    swarm = as_miniseed(Repeaters(50, {1: [(15, 20), (35, 12)]}).traces())
    search = sent(
        ana, "/search/", {"files": ("swarm.mseed", swarm)}, method="template", source="files"
    )
    catalogue = sent(ana, "/catalogue/", {"file": ("agency.csv", CATALOGUE)})
    design = sent(ana, "/lab/", network="guerrero")
    posts = json.dumps([asdict(post) for post in (guerrero_posts()[0], Post("FAR", 64.9, -147.8))])
    corners = {"first_latitude": 16.3, "first_longitude": -99.4}
    corners |= {"second_latitude": 17.1, "second_longitude": -100.2}
    sent(ana, design, name="Coast", posts=posts, square=40, **corners)
    sketch = {"mode": "magnitude", "magnitude": 7.2, "latitude": 16.7, "longitude": -99.7}
    scenario = sent(ana, "/lab/scenarios/new/", network=design.split("/")[-2], **sketch)
    small = {"kinematic_columns": 8, "kinematic_sweeps": 12, "kinematic_seeds": 2}
    inversion = sent(ana, "/kinematic/new/?event=1", task="invert", **small)
    settle(system)
    result = sent(ana, f"{upload}analyse/", hypocentre="data", **uploaded.BRIEF)
    sent(ana, f"/jobs/{upload.split('/')[-2]}/share/", shared="yes")
    settle(system)

    onsets = system.query(
        "SELECT station, min(extract(epoch FROM onset))::float FROM events_activation "
        "WHERE run_id = 1 GROUP BY station"
    )
    picks = {
        name: {"station": name, "phase": "P", "time": at}
        for name, at in onsets
        if name[3:] in SITES[:4]
    }
    assert len(picks) >= 4
    review = {
        "draft": {"picks": list(picks.values()), "model": "ak135"},
        "follows": 0,
        "note": "Sí",
    }
    token = {"X-CSRFToken": ana.cookies["csrftoken"]}
    published = ana.post("/events/1/desk/publish.json", json=review, headers=token)
    assert published.is_success, published.text
    sent(olga, "/events/1/review/", verdict="corrected", follows=0, magnitude=8.1, note="Revisado")
    trial = sent(olga, "/admin/network/threshold/", rearm_s=45, reason="why", **{"try": ""})
    fit = sent(olga, "/admin/calibration/proposal/", source="example", form="power")
    for name, content in records.items():
        (folder / name).write_bytes(content)
    brief = ["--speed=1000", *BRIEF.split(), "--set=forecast_magnitude=10"]
    replay = system.command("replay", *(folder / name for name in records), *brief, timeout_s=900)
    assert replay.returncode == 0, replay.stderr
    wait_for(lambda: not system.query("SELECT FROM trials_case WHERE NOT done"), "the trial", 900)
    unsent = "SELECT FROM alerts_delivery WHERE state = 'waiting'"
    wait_for(lambda: not system.query(unsent), "the outbox", 900)
    time.sleep(20)  # for the last forecast

    ((forecast,),) = system.query("SELECT min(id) FROM tsunami_forecast")
    span = f"starttime={format_time(origin)}&endtime={format_time(origin + 20)}".replace("Z", "")
    number, job = upload.split("/")[-2], result.split("/")[-2]
    public = f"""
        /status/ /status/?language=es /metrics /api/ /api/openapi.json /sign-in/ /events/ /events/1/
        /events/1/event.json= /events/1/slip.fsp /bulletins/ /bulletins/1/ /bulletins/1/cap.xml=
        /bulletins/1/es.pdf /bulletins/1/en.pdf /feeds/cap.atom /feeds/events.geojson
        /fdsnws/event/1/query /fdsnws/event/1/query?format=text /fdsnws/event/1/query?format=geojson
        /fdsnws/event/1/catalogs /fdsnws/event/1/contributors /fdsnws/station/1/query?level=response
        /fdsnws/station/1/query?format=text&level=channel= /api/v1/events /api/v1/events/1=
        /api/v1/events/1/revisions= /api/v1/events/1/revisions/2= /api/v1/stations
        /api/v1/stations/XX.ACAP= /tsunami/{forecast}/= /tsunami/{forecast}/coasts.csv=
    """.split()
    for service in ("event", "station", "dataselect"):
        public += [f"/fdsnws/{service}/1/version", f"/fdsnws/{service}/1/application.wadl"]
    analyst = f"""
        / /stations/ /stations/XX.ACAP/ /events/1/desk/ /events/2/ /events/3/ /events/3/event.json=
        /uploads/ {upload} {result} {result}results.json= {result}results.zip /search/ {search}
        {search}detections.csv= /catalogue/ {catalogue} {catalogue.replace("/?", "/events.csv?")}
        /catalogue/events.xml /lab/ {design} {design}stations.csv {scenario} {scenario}scenario.zip=
        {scenario}true_slip.fsp= /kinematic/ {inversion} {inversion}results.json=
        {inversion}slip.fsp= /fetch/ /api/tokens/ /password/
    """.split()
    program = f"""
        /api/v1/uploads /api/v1/uploads/{number} /api/v1/uploads/{number}/analyses/{job}
        /api/v1/jobs /api/v1/jobs/{job} /fdsnws/dataselect/1/query?station=ACAP,DOAR&{span}=
    """.split()
    operator = ["/admin/", "/events/1/review/", "/admin/alerts/delivery/", trial, fit]
    return {"": public, "ana": analyst, "token": program, "olga": operator}


def answers(system, addresses, token):
    """An address that ends in `=` gives stored data, which must stay the same."""
    found = []
    for who, listed in addresses.items():
        client = visitor(system.url, who if who != "token" else None)
        client.headers.update({"Authorization": f"Bearer {token}"} if who == "token" else {})
        for marked in listed:
            address = marked.removesuffix("=")
            seen = observing.answer(client, address)
            found.append({"who": who, "address": address, "stored": marked != address, **seen})
    assert not (refused := [each["address"] for each in found if each["status"] != 200]), refused
    return found


def pack(home, journal, target):
    """Without the logs, the server's note of where its program lay, or its spent journal."""
    spent = {f"/{segment.name}" for segment in sorted(home.glob("postgres/data/pg_wal/0*"))}
    spent.remove(f"/{journal}")

    def kept(entry):
        entry.uid = entry.gid = 0
        entry.uname = entry.gname = ""
        return None if entry.name.endswith(("/logs", "/postmaster.opts", *spent)) else entry

    with tarfile.open(target, "w:xz", preset=9 | lzma.PRESET_EXTREME) as packed:
        packed.add(home, "home", filter=kept)


def record_data(folder, target):
    with Services() as services:
        system = System(folder, **services.environment)
        for name in ("PYTHONPATH", "VIGIA_REFERENCE_DATA"):
            system.environment.pop(name, None)
        try:
            system.start("serve", "--no-drill")
            origin, token = earthquake(system, services)
            found = answers(system, work(system, origin, folder), token)
            assert system.command("backup", target / "backup.zip").returncode == 0
            streams = redis.Redis.from_url(system.home.addresses().redis_url)
            streams.bgrewriteaof()
            system.query("SELECT pg_switch_wal()")
            time.sleep(10)
            ((journal,),) = system.query("SELECT pg_walfile_name(pg_current_wal_insert_lsn())")
        finally:
            system.stop()
        hooks = [received.json for received in services.to("/hook")]
    pack(system.home.path, journal, target / "home.tar.xz")
    site = {"token": token, "answers": found, "webhooks": hooks}
    (target / "site.json.xz").write_bytes(lzma.compress(json.dumps(site).encode()))


def record_interface(folder, target):
    manual = " ".join(page.read_text() for page in (SOURCE_ROOT / "docs").glob("*.md"))
    interface = {
        "options": {name: " | ".join(each) for name, each in observing.command_options().items()},
        "commands": {
            line: " ".join(sorted(observing.key_paths(observing.command_json(line, folder))))
            for line in COMMANDS
        },
        "library": {
            name: " ".join(sorted(observing.key_paths(result)))
            for name, result in observing.library_calls().items()
        },
        "parameters": observing.library_parameters(),
        "settings": " ".join(setting.name for setting in describe_settings()),
        "variables": " ".join(sorted(set(re.findall(r"\b(?:VIGIA_\w+|\w+_URL)\b", manual)))),
    }
    (target / "interface.json").write_text(json.dumps(interface, indent=1) + "\n")


if __name__ == "__main__":
    scratch, release = (Path(name).absolute() for name in sys.argv[1:3])
    scratch.mkdir(parents=True)
    release.mkdir(parents=True, exist_ok=True)
    record_interface(scratch, release)
    record_data(scratch, release)
    shutil.rmtree(scratch)
