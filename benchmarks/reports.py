"""A month's report of 10,000 events and 100 stations, as a page and as a PDF.

Whole requests are timed. The first of each includes loading its libraries. With a folder, the PDFs
are left there.
"""

import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.many_events import on_empty_site
from processing.settings import Settings
from processing.times import parse_time, to_datetime

_EVENTS, _STATIONS, _MONTH_S = 10_000, 100, 30 * 86400
_START = parse_time("2020-09-01T05:00:00Z")


def store_month() -> None:
    from webapp.acquisition import history
    from webapp.events.models import Event
    from webapp.events.storing import create_run
    from webapp.network.models import Station

    run, rng = create_run("live", "", [], Settings()), np.random.default_rng(0)
    inland, along = rng.uniform(0, 1.2, _EVENTS), rng.normal(0, 1.2, _EVENTS)
    Event.objects.bulk_create(
        Event(
            run=run,
            number=n,
            origin_time=to_datetime(_START + rng.uniform(0, _MONTH_S)),
            latitude=16.3 + inland[n] - 0.35 * along[n],
            longitude=-99.8 + along[n] + 0.35 * inland[n],
            depth_km=10 + 30 * inland[n] + rng.normal(0, 3),
            magnitude=1.45 + rng.exponential(0.43),
            magnitude_type="ML",
            declared=False,
            stated_type="earthquake" if n % 50 else "quarry blast",
            typed_revision=0 if n % 3 else -1,
        )
        for n in range(_EVENTS)
    )
    places = rng.uniform((17.0, -101.0), (19.0, -97.0), (_STATIONS, 2))
    stations = Station.objects.bulk_create(
        Station(network="XX", code=f"S{n:03}", latitude=latitude, longitude=longitude)
        for n, (latitude, longitude) in enumerate(places)
    )
    up_s = {str(station): _MONTH_S * (1 - rng.uniform(0.2, 1) ** 8 / 3) for station in stations}
    history.add_uptime({history.SYSTEM: _MONTH_S, **up_s}, _START, _START + _MONTH_S)
    history.add_working([(_START, _START + 9e5), (_START + 9.1e5, _START + _MONTH_S)])


def _measure() -> None:
    from django.contrib.auth.models import User
    from django.test import Client

    store_month()
    analyst = Client(headers={"host": "localhost"})
    analyst.force_login(User.objects.create_superuser("analyst"))
    analyst.get("/reports/")
    print("wall s  Python's s     kB")
    for name in ("", "", "en.pdf", "es.pdf"):
        began, used = time.perf_counter(), time.process_time()
        answer = analyst.get(f"/reports/month/2020-09/{name}")
        assert answer.status_code == 200
        times = f"{time.perf_counter() - began:6.2f}{time.process_time() - used:12.2f}"
        print(f"{times}{len(answer.content) / 1000:7.0f}  {name or 'page'}")
        if name and sys.argv[1:]:
            Path(sys.argv[1], name).write_bytes(answer.content)


if __name__ == "__main__":
    on_empty_site(_measure)
