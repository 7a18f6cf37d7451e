"""From the packet that declares an earthquake to the first byte at a webhook on loopback.

It starts a system of its own and serves it small, distant networks over SeedLink, each shaken once.
A third are shaken with the system idle, a third with the public's crowd at the door and a kinematic
inversion running, and a third while the worker that solves live events is kept busy.
With `--beside`, half are shaken with the system idle, and half beside the daily `checks` of
stations or beside the `sea`: a forecast of the Pacific and a flood map.
"""

import argparse
import math
import multiprocessing
import os
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

import processing
from benchmarks import crowd, sea_load
from benchmarks import simulated_network as network
from benchmarks.own_system import load_average, running
from processing.observations import Motion, Offset, Origin, Snapshot
from processing.packets import Packet
from processing.settings import Settings
from processing.times import to_datetime
from tests.fixtures.system import System, wait_for
from tests.mocks import Services
from webapp.runtime.ports import free_port

_CLUSTER = 3
_QUIET_S, _APART_S, _BETWEEN_S = 45, 5, 20
_PHASES = ("Idle", "Crowd and kinematic inversion", "Backlog of static inversions")
_BESIDE = {"checks": "Daily checks of stations", "sea": "Ocean forecast and flood map"}
_STAGES = ("to the policy", "issuing, waking and claiming", "sending")
_BUSY_STATIONS, _BACKLOG = 1000, 3


def _onset(start: int, count: int, quake: int) -> int:
    return start + _APART_S * quake + _BETWEEN_S * (quake // count)


def _phase_s(quake: int, place: int) -> float:
    return network.phase_s(_CLUSTER * quake) + place / network.RATE_HZ


def _record(start: int, count: int, station: int, second: float) -> list[Packet]:
    """Noise, and five seconds of 1 m/s² that cross a cluster at the speed of a wave."""
    quake, place = divmod(station, _CLUSTER)
    onset = _onset(start, count, quake) + _phase_s(quake, place) + 0.05 + 0.1 * place
    since = second + np.arange(network.RATE_HZ) / network.RATE_HZ - onset
    shaking = (4e5 * np.sin(8 * np.pi * since) * (since > 0) * (since < 5)).astype(np.int32)
    quiet = network.noise(station, second)
    return [Packet(p.channel, p.start, p.rate_hz, p.counts + shaking) for p in quiet]


def _set_up(services: Services, stations: int, port: int) -> None:
    from alerts.models import Recipient
    from webapp.network.models import Station, Threshold

    network.set_up(network.stations(stations), port)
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


def _upload_scenario() -> int:
    from django.contrib.auth.models import User
    from django.core.files.base import ContentFile

    from webapp.uploads.starting import create_upload

    with tempfile.TemporaryDirectory() as folder:
        processing.simulate(out=folder)
        paths = [path for path in Path(folder).rglob("*") if path.is_file()]
        files = [ContentFile(path.read_bytes(), path.name) for path in paths]
    return create_upload(User.objects.get(username="admin"), files).pk


def _invert_kinematically(upload: int, until: float) -> None:
    """As an analyst's job, which is too long to end by itself."""
    from django.contrib.auth.models import User

    from webapp.jobs import lifecycle
    from webapp.kinematic import runs

    order = runs.Order(Settings(), upload, changes={"kinematic_sweeps": 5000}, overrides={})
    job = runs.start_run(User.objects.get(username="admin"), "A long inversion", order)
    time.sleep(until - time.time())
    job.refresh_from_db()
    print(f"The kinematic inversion is {job.state}: {job.stage or job.error}")
    assert job.state == job.State.RUNNING, "It was not running throughout."
    lifecycle.cancel(job)


def _stages_s(services: Services, start: int, count: int) -> dict[int, list[float]]:
    """By earthquake, from when its third station's packet was due to be served."""
    from alerts.models import Attempt

    found = {}
    for call in services.to("/hook"):
        if call.json["number"] == 1 and call.json["origin"]["depth_type"] != "given":
            origin = call.json["origin"]
            row, column = (origin["latitude"] + 45) / 15, (origin["longitude"] + 170) / 24
            quake = 15 * round(row) + round(column)
            served = _onset(start, count, quake) + 1 + _phase_s(quake, _CLUSTER - 1)
            tries = Attempt.objects.filter(delivery__bulletin__number=1).order_by("-started")
            attempt = tries.filter(started__lte=to_datetime(call.time))[0]
            between = attempt.delivery.bulletin.issued.timestamp(), attempt.started.timestamp()
            found[quake] = np.diff([served, *between, call.time]).tolist()
    return found


def _keep_checking(until: float) -> None:
    """In a session of its own, and at the priority of the `quality` command."""
    from benchmarks.quality import speed
    from webapp.runtime.priority import give_way

    os.setsid()
    give_way(19)
    while time.time() < until:
        speed()


def _under_checks(ends: list[int]) -> list[str]:
    spawn = multiprocessing.get_context("spawn")
    (checker := spawn.Process(target=_keep_checking, args=[ends[1]], daemon=True)).start()
    time.sleep(ends[1] - time.time())
    assert checker.is_alive(), "The checks were not running throughout."
    checker.terminate()
    return [load_average()]


def _under_loads(system: System, times: float, upload: int, ends: list[int]) -> list[str]:
    coming = ends[0] + _BETWEEN_S - 3
    with crowd.gathered(system.port, times, coming, ends[1] - coming) as outcome:
        _invert_kinematically(upload, ends[1])
        load = load_average()
        print(outcome.result())
    time.sleep(max(ends[1] + _BETWEEN_S - _APART_S - time.time(), 0))
    print(f"Finished {_keep_inverting(ends[2])} inversions of {_BUSY_STATIONS} stations.")
    return [load, load_average()]


def _measure(system: System, services: Services, count: int, times: float, beside: str) -> None:
    phases = (_PHASES[0], _BESIDE[beside]) if beside else _PHASES
    quakes, port, upload = len(phases) * count, free_port(), 0 if beside else _upload_scenario()
    _set_up(services, quakes * _CLUSTER, port)
    forecast = sea_load.prepare() if beside == "sea" else 0
    start = math.ceil(time.time()) + _QUIET_S
    ends = [_onset(start, count, count * (n + 1) - 1) + 3 for n in range(len(phases))]
    server = multiprocessing.get_context("spawn").Process(
        target=network.serve,
        args=(port, quakes * _CLUSTER, partial(_record, start, count)),
        daemon=True,
    )
    server.start()
    try:
        time.sleep(ends[0] - time.time())
        loads = [load_average()]
        if forecast:
            print(sea_load.keep_up(forecast, ends[1]))
            loads.append(load_average())
        else:
            loads += _under_checks(ends) if beside else _under_loads(system, times, upload, ends)
        wait_for(lambda: len(_stages_s(services, start, count)) == quakes, "every bulletin")
    finally:
        server.kill()
    stages = [each for _, each in sorted(_stages_s(services, start, count).items())]
    parts = np.split(1000 * np.array(stages), len(phases))
    for name, load, part in zip(phases, loads, parts, strict=True):
        middle, high, most = np.percentile(part.sum(axis=1), [50, 95, 100])
        print(f"{name}, {count} events: median {middle:.0f} ms, p95 {high:.0f}, most {most:.0f}")
        medians = zip(_STAGES, np.median(part, axis=0), strict=True)
        print("  Medians: " + "; ".join(f"{stage} {ms:.0f} ms" for stage, ms in medians))
        print(f"  At its end, {load}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--earthquakes", type=int, default=20, choices=range(1, 36), metavar="1..35"
    )
    parser.add_argument("--crowd", type=float, default=1, help="times 300 a second, 1,000 sockets")
    parser.add_argument(
        "--beside", choices=_BESIDE, default="", help="instead of the other two loads"
    )
    options = parser.parse_args()
    print(f"Before the start, {load_average()}")
    with Services() as services, running(**services.environment) as system:
        _measure(system, services, options.earthquakes, options.crowd, options.beside)


if __name__ == "__main__":
    main()
