"""The list, the map, the feeds and the event service with 100,000 events stored.

Times are wall time, the least of five, because part of the work is the database's. They cover all
of Django's work, compression included, and not the network or the drawing.
"""

import logging
import os
import secrets
import tempfile
import time
import timeit
import uuid
from collections.abc import Callable
from functools import partial
from pathlib import Path

import django
import numpy as np
from django.conf import settings
from django.core.management import call_command

from processing.origins import Origin
from processing.settings import Settings
from processing.solutions import Magnitude, MagnitudeType
from processing.times import to_datetime
from webapp.home import Home
from webapp.launcher.postgres import start_postgres
from webapp.launcher.supervisor import Supervisor
from webapp.launcher.valkey import start_valkey

_EVENTS = 100_000
_SERVICE = "/fdsnws/event/1/query"
_MONTH = "start=2018-01-01&end=2018-01-31"
_PUBLIC = (
    "/events/",
    "/events/?page=4000",
    f"/events/?{_MONTH}&min_magnitude=3&review=unreviewed",
    "/events/?circle=17,-100,200&type=earthquake",
    "/events/?type=quarry+blast&page=200",
    "/feeds/events.geojson",
    "/feeds/cap.atom",
    f"{_SERVICE}?limit=1000",
    f"{_SERVICE}?limit=1000&offset=99000&orderby=magnitude&format=text",
    f"{_SERVICE}?minmagnitude=4.5",
    f"{_SERVICE}?latitude=17&longitude=-100&maxradius=0.2",
    f"{_SERVICE}?{_MONTH}",
    f"{_SERVICE}?limit=10000",
    _SERVICE,
    "/api/v1/events",
    "/api/v1/events?limit=1000&offset=99000",
)
_ANALYSTS = ("/events/", "/events/queue/", "/catalogue/", f"/catalogue/?{_MONTH}")


def _least_ms(work: Callable[[], object]) -> float:
    return 1000 * min(timeit.repeat(work, number=1, repeat=5))


def _fill_cap_feed() -> None:
    """It shows the newest 200 messages."""
    from alerts.bulletins.text import Mode
    from alerts.bulletins.wording import Context
    from alerts.issuing import issue
    from alerts.policy.assessment import Assessment

    size = Magnitude(MagnitudeType.SLIP, 8.0, 0.1, 9)
    known = Assessment(1, 10.0, Origin(0.0, 16.5, -99.5, 20.0), (), size)
    bulletin = issue("0-0", known, Settings(), Context(Mode.LIVE))
    assert bulletin is not None
    for number in range(2, 202):
        bulletin.pk, bulletin.uid, bulletin.number = None, uuid.uuid4(), number
        bulletin.restricted = False
        bulletin.save()


def _measure() -> None:
    from django.contrib.auth.models import User
    from django.db import connection
    from django.test import Client
    from django.test.utils import CaptureQueriesContext

    from webapp.events.models import Event
    from webapp.events.storing import create_run

    run, rng = create_run("live", "", [], Settings()), np.random.default_rng(0)
    Event.objects.bulk_create(
        (
            Event(
                run=run,
                number=n,
                origin_time=to_datetime(1.5e9 + 1000 * n),
                latitude=rng.normal(17, 1),
                longitude=rng.normal(-100, 3),
                depth_km=rng.uniform(0, 60),
                magnitude=2 + rng.exponential(0.43),
                magnitude_type="ML",
                stated_type="earthquake" if n % 20 else "quarry blast",
                typed_revision=0 if n % 3 else -1,
                created=to_datetime(1.5e9 + 1000 * n + 10),
            )
            for n in range(_EVENTS)
        ),
        batch_size=5000,
    )
    _fill_cap_feed()
    connection.cursor().execute("ANALYZE")
    headers = {"host": "localhost", "accept-encoding": "gzip"}
    public, analyst = Client(headers=headers), Client(headers=headers)
    analyst.force_login(User.objects.create_superuser("analyst"))
    columns = "id", "origin_time", "latitude", "longitude", "depth_km", "magnitude"
    orm_ms = _least_ms(lambda: list(Event.objects.values_list(*columns)))
    print(f"The ORM alone fetches six columns of every event in {orm_ms:.0f} ms.")
    print("    ms  of that  Python's ms  queries  status")
    for who, client, addresses in (("", public, _PUBLIC), ("analyst ", analyst, _ANALYSTS)):
        for address in addresses:
            ms = _least_ms(partial(client.get, address))
            began = time.process_time()
            with CaptureQueriesContext(connection) as made:
                status = client.get(address).status_code
            times = f"{ms:6.0f}{ms / orm_ms:9.2f}{1000 * (time.process_time() - began):13.0f}"
            print(f"{times}{len(made):9}{status:8}  {who}{address}")


def on_empty_site(measure: Callable[[], None]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        home = Home(Path(folder))
        supervisor = Supervisor(home.folder("logs"))
        try:
            os.environ.update(
                DATABASE_URL=start_postgres(home, supervisor),
                REDIS_URL=start_valkey(home, supervisor),
                VIGIA_HOME=folder,
                DJANGO_SETTINGS_MODULE="webapp.settings",
            )
            settings.SECRET_KEY = secrets.token_hex()
            django.setup()
            logging.disable(logging.WARNING)
            call_command("migrate", verbosity=0)
            measure()
        finally:
            supervisor.stop()


if __name__ == "__main__":
    on_empty_site(_measure)
