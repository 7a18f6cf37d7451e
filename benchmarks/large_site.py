"""Stations' pages, FDSN downloads, the desk and backups, on a site that has run for a year.

Name any of `archive`, `desk` and `backup` to time those alone. A request's time is this process's
processor time, compression included, at its first asking and at its second.
"""

import io
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import obspy
from django.conf import settings
from django.test import Client

from benchmarks.many_events import on_empty_site
from benchmarks.real_sizes import DAY_START, network_records
from benchmarks.whole_commands import CHECKOUT, expect

_STATIONS, _DAYS, _SHARED_DAYS = 200, 365, 30
_EVENTS, _EVENTS_WITH_RECORDS, _RECORDS_BYTES = 10_000, 1000, 400_000
_FULL_DAY = DAY_START.date
_DATASELECT = "/fdsnws/dataselect/1/query"


def _analyst() -> Client:
    from django.contrib.auth.models import User

    client = Client(headers={"host": "localhost", "accept-encoding": "gzip"})
    client.force_login(User.objects.get_or_create(username="analyst", is_superuser=True)[0])
    client.get("/api/")  # so that no request is charged with the imports
    return client


def _time(work: str, ask: Callable[[], Any]) -> Any:
    times = []
    for _ in range(2):
        began = time.process_time()
        response = ask()
        times.append(f"{time.process_time() - began:.2f} s")
        expect(response.status_code == 200, f"{work}: status {response.status_code}")
    print(f"| {work} | {' | '.join(times)} |", flush=True)
    return response


def _write_day(channel: str, day: date, records: np.ndarray) -> None:
    """The records, one a row, with their headers moved to that channel and day."""
    network, station, _, code = channel.split(".")
    folder = Path(settings.ARCHIVE_ROOT, str(day.year), network, station, f"{code}.D")
    folder.mkdir(parents=True, exist_ok=True)
    when = np.array([day.year, day.timetuple().tm_yday], ">u2").tobytes()
    records[:, 8:24] = np.frombuffer(f"{station:7}{code}{network}".encode() + when, np.uint8)
    records.tofile(path := folder / f"{channel}.D.{day:%Y.%j}")
    os.utime(path, (time.time() - 3600,) * 2)


def _stock_archive() -> None:
    """Ten stations' full day, and a record of each day of the last year.

    One more has a month of another program's whole days, in records of 4,096 bytes.
    """
    today = datetime.now(UTC).date()
    for path in sorted(network_records().glob("*.mseed")):
        records = np.fromfile(path, np.uint8).reshape(-1, 512)
        _write_day(path.stem, _FULL_DAY, records)
        for back in range(_DAYS):
            _write_day(path.stem, today - timedelta(back), records[:1])
    obspy.read(path).write(longer := io.BytesIO(), "MSEED", reclen=4096)
    records = np.frombuffer(longer.getbuffer(), np.uint8).reshape(-1, 4096)
    for day in (_FULL_DAY, *(today - timedelta(back) for back in range(_SHARED_DAYS))):
        _write_day("XX.OTHER..HHZ", day, records)


def _stock_stations() -> None:
    from webapp.acquisition.models import Uptime
    from webapp.network.models import Station

    names = {path.stem.rsplit(".", 2)[0] for path in network_records().glob("*.mseed")}
    names |= {"XX.OTHER", *(f"XX.N{n}" for n in range(_STATIONS - len(names) - 1))}
    now = datetime.now(UTC)
    for name in names:
        network, code = name.split(".")
        Station.objects.create(network=network, code=code, latitude=65, longitude=-17)
        Uptime.objects.bulk_create(
            Uptime(station=name, day=now - timedelta(n), up_s=8e4, expected_s=86400, until=now)
            for n in range(_DAYS)
        )


def archive() -> None:
    _stock_archive()
    _stock_stations()
    analyst, day = _analyst(), f"{_FULL_DAY}"
    whole, hour = f"start={day}&end={day}T23:59:59.99", f"start={day}T12:00&end={day}T13:00"
    addresses = {
        "List of 200 stations": "/stations/",
        "Station's page, with a year of archive": "/stations/Z7.KVER/",
        "The same, with a month of another program's files": "/stations/XX.OTHER/",
        "Helicorder of a day": f"/stations/Z7.KVER/helicorder.json?channel=Z7.KVER..HHZ&day={day}",
        "The same, from another program's file": (
            f"/stations/XX.OTHER/helicorder.json?channel=XX.OTHER..HHZ&day={day}"
        ),
        "`dataselect`, a station's day": f"{_DATASELECT}?sta=KVER&{whole}",
        "`dataselect`, ten stations' hour": f"{_DATASELECT}?net=Z7&{hour}",
        "`dataselect`, an hour of another program's file": f"{_DATASELECT}?sta=OTHER&{hour}",
        "`availability`, extents of ten stations' year": "/fdsnws/availability/1/extent?net=Z7",
        "Uptime of 200 stations' year, as CSV": "/stations/uptime.csv",
    }
    for work, address in addresses.items():
        _time(work, partial(analyst.get, address))


def desk() -> None:
    from tests.webapp.desk.conftest import Tremor
    from webapp.desk.drafts import draft_of
    from webapp.desk.sitting import sitting_at

    event, analyst = Tremor(stations=_STATIONS).store(final=True), _analyst()
    base = f"/events/{event.pk}/desk/"
    _time(f"Desk of an event picked at {_STATIONS} stations", partial(analyst.get, base))
    draft = draft_of(sitting_at(event, "v")).model_dump_json()
    waveforms = f"{base}waveforms.json?visit=v&station=XX.S7"
    _time("One station's waveforms there", partial(analyst.get, waveforms))
    for work, query in (("Locating it again", "&quick=1"), ("The same, with its magnitude", "")):
        address = f"{base}locate.json?visit=v{query}"
        _time(work, partial(analyst.post, address, draft, "application/json"))


def _stock_events() -> None:
    from django.core.files.base import ContentFile
    from django.core.files.storage import default_storage

    from processing.formats.miniseed import encode_records
    from processing.packets import Packet
    from tests.webapp.desk.conftest import Tremor
    from webapp.events.models import Event, Revision

    event = Tremor(waveforms=False, stations=10).store(final=True)
    revision = event.revisions.get()

    def copy(row: Any, **changes: Any) -> Any:
        columns = {f.attname: getattr(row, f.attname) for f in row._meta.concrete_fields}
        given = {f.attname for f in row._meta.concrete_fields if not f.generated} - {"id"}
        return type(row)(**{name: columns[name] for name in given} | changes)

    events = Event.objects.bulk_create(copy(event, number=n) for n in range(2, _EVENTS + 1))
    Revision.objects.bulk_create((copy(revision, event_id=e.pk) for e in events), batch_size=500)
    (trace,) = obspy.read(next(network_records().glob("*.mseed")))
    content = b"".join(encode_records(Packet(trace.id, 0.0, 100.0, trace.data), 3, 1 << 16))
    for number in range(_EVENTS_WITH_RECORDS):
        first = number * _RECORDS_BYTES % (len(content) - _RECORDS_BYTES)
        part = ContentFile(content[first : first + _RECORDS_BYTES])
        default_storage.save(f"events/live-{number}.mseed", part)


def _command(work: str, environment: dict[str, str], *arguments: object) -> None:
    def used_s() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    before_s, command = used_s(), [sys.executable, "manage.py", *map(str, arguments)]
    subprocess.run(command, cwd=CHECKOUT, env=environment, check=True, stdout=subprocess.DEVNULL)
    print(f"| {work} | {used_s() - before_s:.1f} s | |", flush=True)


def backup() -> None:
    _stock_events()
    with tempfile.TemporaryDirectory() as folder:
        saved, own = Path(folder, "vigia.zip"), ("DATABASE_URL", "REDIS_URL")
        new = {k: v for k, v in os.environ.items() if k not in own} | {
            "VIGIA_HOME": f"{folder}/new"
        }
        megabytes = _EVENTS_WITH_RECORDS * _RECORDS_BYTES // 10**6
        work = f"`backup` of {_EVENTS:,} events and {megabytes} MB of their waveforms"
        _command(work, dict(os.environ), "backup", saved)
        _command(f"`restore` of those {saved.stat().st_size / 1e6:.0f} MB", new, "restore", saved)


def _measure() -> None:
    parts = {part.__name__: part for part in (archive, desk, backup)}
    print("| Work | First time | Again |\n|---|--:|--:|")
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    on_empty_site(_measure)
