"""From the packet that declares an earthquake to the first byte at a webhook on loopback.

It starts a system of its own and serves it small, distant networks over SeedLink, each shaken once.
Half of them are shaken while the worker that inverts is kept busy.
"""

import argparse
import math
import multiprocessing
import os
import tempfile
import time
from functools import partial
from pathlib import Path

import django
import numpy as np

from benchmarks import simulated_network as network
from processing.observations import Motion, Offset, Origin, Snapshot
from processing.packets import Packet
from processing.settings import Settings
from tests.fixtures.system import System, wait_for
from tests.mocks import Services
from webapp.runtime.ports import free_port

_CLUSTER = 3
_QUIET_S, _APART_S, _BETWEEN_S = 45, 5, 10
_BUSY_STATIONS, _BACKLOG = 1000, 3


def _onset(start: int, count: int, quake: int) -> int:
    return start + _APART_S * quake + _BETWEEN_S * (quake >= count)


def _record(start: int, count: int, station: int, second: float) -> list[Packet]:
    """Noise, and five seconds of 1 m/s² that cross a cluster at the speed of a wave."""
    quake, place = divmod(station, _CLUSTER)
    onset = _onset(start, count, quake) + network.phase_s(station) + 0.05 + 0.1 * place
    since = second + np.arange(network.RATE_HZ) / network.RATE_HZ - onset
    shaking = (4e5 * np.sin(8 * np.pi * since) * (since > 0) * (since < 5)).astype(np.int32)
    quiet = network.noise(station, second)
    return [Packet(p.channel, p.start, p.rate_hz, p.counts + shaking) for p in quiet]


def _set_up(services: Services, stations: int, port: int) -> None:
    from alerts.models import Recipient
    from webapp.network.models import Station, Threshold

    network.set_up(stations, port)
    for number, station in enumerate(Station.objects.order_by("code")):
        quake, place = divmod(number, _CLUSTER)
        row, column = divmod(quake, 15)
        station.latitude, station.longitude = 15.0 * row - 45, 24.0 * column - 170 + 0.02 * place
        station.save()
    Threshold.objects.create(name="event_duration_s", value=30)  # so six are open at a time
    level, address = Recipient.Level.ACTIVATION, f"{services.url}/hook"
    Recipient.objects.create(name="Mock", channel="webhook", address=address, level=level)


def _keep_inverting(until: float) -> int:
    """Keep a backlog of large inversions before the worker. Returns how many it finished."""
    from webapp.events.storing import create_run
    from webapp.pipeline.dispatch import submit

    run, number = create_run("upload", "Long inversions", (), Settings()), 0
    origin, motions = Origin(0.0, 16.6, -99.6, 20.0), []
    for site in network.stations(_BUSY_STATIONS):
        metres = 3 * math.exp(-(math.hypot(site.latitude - 16.6, site.longitude + 99.6) ** 2))
        offset = Offset(site.id, site.latitude, site.longitude, -0.4 * metres, -metres, 0.0)
        peak = metres if metres > 0.05 else None
        motions.append(Motion(offset, (True,) * 3, peak, (0.01,) * 3, (0.0,) * 3, (0.0,) * 3))
    while time.time() < until:
        if run.pending_snapshots.count() < _BACKLOG:
            number += 1
            submit(run, Snapshot(number, 1, 100.0, 10.0, origin, (), tuple(motions)))
        time.sleep(0.1)
    solved = [event.newest_revision().load() for event in run.events.all()]
    assert all(revision.ruptures for revision in solved), "The worker was not made to invert."
    return len(solved)


def _latencies_s(services: Services, start: int, count: int) -> dict[int, float]:
    """By earthquake, from when its third station's packet was due to be served."""
    found = {}
    for call in services.to("/hook"):
        if call.json["number"] == 1:
            origin = call.json["origin"]
            row, column = (origin["latitude"] + 45) / 15, (origin["longitude"] + 170) / 24
            quake = 15 * round(row) + round(column)
            served = _onset(start, count, quake) + 1 + network.phase_s(_CLUSTER * quake + 2)
            found[quake] = call.time - served
    return found


def _measure(services: Services, count: int, port: int) -> None:
    _set_up(services, 2 * count * _CLUSTER, port)
    start = math.ceil(time.time()) + _QUIET_S
    server = multiprocessing.get_context("spawn").Process(
        target=network.serve,
        args=(port, 2 * count * _CLUSTER, partial(_record, start, count)),
        daemon=True,
    )
    server.start()
    try:
        time.sleep(_onset(start, count, count) - _BETWEEN_S / 2 - time.time())
        began = time.time()
        inversions = _keep_inverting(_onset(start, count, 2 * count))
        busy_s = time.time() - began
        wait_for(lambda: len(_latencies_s(services, start, count)) == 2 * count, "every bulletin")
    finally:
        server.kill()
    latencies = [s for _, s in sorted(_latencies_s(services, start, count).items())]
    for name, part in (("Idle", latencies[:count]), ("Inverting", latencies[count:])):
        middle, high, most = np.percentile(part, [50, 95, 100]) * 1000
        print(f"{name:10} {count} events: median {middle:.0f} ms, p95 {high:.0f}, most {most:.0f}")
    print(f"Finished {inversions} inversions of {_BUSY_STATIONS} stations in {busy_s:.0f} s.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--earthquakes", type=int, default=20, choices=range(1, 51), metavar="1..50"
    )
    count = parser.parse_args().earthquakes
    with tempfile.TemporaryDirectory() as folder, Services() as services:
        system = System(Path(folder), **services.environment)
        try:
            system.start("serve", "--no-drill")
            os.environ.update(system.environment, DJANGO_SETTINGS_MODULE="webapp.settings")
            django.setup()
            from webapp.runtime.heartbeats import last_beats

            parts = {"ingest", "monitor", "worker-alerts", "worker-solutions"}
            wait_for(lambda: parts <= last_beats().keys(), "every part", 300)
            _measure(services, count, free_port())
        finally:
            system.stop()


if __name__ == "__main__":
    main()
