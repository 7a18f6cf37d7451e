"""Whether the whole live path keeps up: SeedLink, ingest, archive, stream, monitor and second pass.

It starts a system of its own, and serves it three-component 100 Hz stations in one-second records.
At first only some distant clusters of three are enabled, which are shaken in turn to time the
alert. The large network then joins, is quiet but for one small earthquake, and has a large one.
"""

import argparse
import contextlib
import math
import multiprocessing
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from unittest.mock import patch

import numpy as np
import psutil

from benchmarks import simulated_network as network
from benchmarks.own_system import load_average, running
from benchmarks.simulated_network import Earthquake, Ground
from processing.earth.sphere import distance_km
from processing.monitor.engine import Engine
from processing.monitor.network import Site
from processing.monitor.warming import warm_engine
from processing.settings import Settings
from processing.stations import Station
from tests.fixtures.system import System, wait_for
from tests.mocks import Services
from webapp.runtime.ports import free_port

_CLUSTER, _ALERTS = 3, 5
_WARMING_S, _ALERTS_APART_S, _JOINING_S, _SHAKING_S = 20, 4, 45, 120
_JOLTS_AN_HOUR = 1.0
_SAMPLING_S, _READING_S = 0.1, 20.0
_WEIGHING_S, _WEIGHING_A_CHECKPOINT_S = 15.0, 1.0
_NEAR_KM, _NEAR_S = 100.0, 15.0


class _Plan:
    """The stations, and what happens when."""

    def __init__(self, count: int, quiet_s: int, start: float) -> None:
        self.count, self.joins = count, start + _ALERTS * _ALERTS_APART_S
        self.quiet = self.joins + _JOINING_S
        self.large = Earthquake(self.quiet + quiet_s, 16.9, -99.6, 20.0, 1.5, 5.0)
        self.small = Earthquake(self.quiet + 5, 17.6, -100.9, 5.0, 3e-5, 1.0)
        self.end = self.large.time + _SHAKING_S
        turns = np.arange(_ALERTS)
        times = {
            "Small network": start + _ALERTS_APART_S * turns,
            "Whole network, quiet": self.large.time - _ALERTS_APART_S * (turns + 3),
            "Elsewhere, while it shakes": self.large.time + 20.3 + 12.2 * turns,
        }
        self.alerts = {
            name: [
                Earthquake(float(at), -15.0 * (row + 1), 30.0 * n, 10.0, 1.0, 2.0)
                for n, at in enumerate(own)
            ]
            for row, (name, own) in enumerate(times.items())
        }
        distant = [quake for own in self.alerts.values() for quake in own]
        self.sites = network.stations(count)
        for quake in distant:
            for place in range(_CLUSTER):
                code, longitude = f"S{len(self.sites):03d}", quake.longitude + 0.03 * place
                self.sites.append(
                    replace(self.sites[0], code=code, latitude=quake.latitude, longitude=longitude)
                )
        self.alerts["The large earthquake"] = [self.large]
        self.earthquakes = [*distant, self.small, self.large]


@dataclass
class _Window:
    """What was seen in a stretch of time. `lags_s` are the ages of the monitor's reports."""

    shares: dict[str, float] = field(default_factory=dict)
    megabytes: Counter[str] = field(default_factory=Counter)
    totals_mb: list[int] = field(default_factory=list)
    usual_mb: int = 0
    latencies_s: list[float] = field(default_factory=list)
    lags_s: list[float] = field(default_factory=list)


def _roles(system: System) -> dict[str, list[psutil.Process]]:
    from webapp.launcher.roles import ROLES

    launcher = psutil.Process(system.launcher.pid)
    names = {system.pid(name): name for name in (*ROLES, "redis", "postgres")}
    roles = {"launcher": [launcher]}
    for process in launcher.children(recursive=True):  # each comes after its parent
        with contextlib.suppress(psutil.NoSuchProcess):
            name = names.setdefault(process.pid, names.get(process.ppid(), "launcher"))
            roles.setdefault(name, []).append(process)
    return roles


def _processor_s(roles: dict[str, list[psutil.Process]]) -> Counter[str]:
    """With that of children that have ended, such as those which write checkpoints."""
    used: dict[str, float] = dict.fromkeys(roles, 0.0)
    for name, processes in roles.items():
        for process in processes:
            with contextlib.suppress(psutil.NoSuchProcess):
                used[name] += sum(process.cpu_times()[:4])
    return Counter(used)


def _megabytes(roles: dict[str, list[psutil.Process]]) -> Counter[str]:
    """A page that several processes share is divided among them."""
    sizes: Counter[str] = Counter()
    for name, processes in roles.items():
        for process in processes:
            with contextlib.suppress(psutil.NoSuchProcess):
                sizes[name] += process.memory_full_info().pss // 10**6
    return sizes


def _is_saving(monitor: int) -> bool:
    with contextlib.suppress(psutil.NoSuchProcess):
        children = psutil.Process(monitor).children()
        return any(child.status() != psutil.STATUS_ZOMBIE for child in children)
    return False


def _watch(system: System, source: psutil.Process, until: float) -> _Window:
    """Weighing is costly, so it is done often only while a checkpoint is being written."""
    from webapp.pipeline import reports
    from webapp.pipeline.feeds import fed_run_id

    window, began, run = _Window(), time.time(), fed_run_id()
    before, monitor = _processor_s(_roles(system) | {"source": [source]}), system.pid("monitor")
    seen = read = looked = weighed = 0.0
    assert run is not None
    while (now := time.time()) < until:
        if (as_of := reports.reported(run)) > seen:
            window.lags_s += [now - as_of] * bool(seen)
            seen = as_of
        if now > read + _READING_S and (report := reports.health(run)):
            channels, read = (c for station in report.stations for c in station.channels), now
            window.latencies_s += [c.latency_s - c.record_s for c in channels]
        if now > looked + _WEIGHING_A_CHECKPOINT_S:
            is_saving = _is_saving(monitor)
            if is_saving or now > weighed + _WEIGHING_S:
                sizes, weighed = _megabytes(_roles(system)), now
                window.megabytes |= sizes
                window.totals_mb.append(sizes.total())
                window.usual_mb = window.usual_mb if is_saving else sizes.total()
            looked = time.time()
        time.sleep(_SAMPLING_S)
    after = _processor_s(_roles(system) | {"source": [source]})
    window.shares = {name: (after[name] - before[name]) / (time.time() - began) for name in after}
    return window


def _total(window: _Window) -> float:
    return sum(window.shares.values()) - window.shares["source"]


def _print_windows(quiet: _Window, shaking: _Window) -> None:
    def row(name: str, *cells: str) -> None:
        print(f"{name:52}" + "".join(f"{cell:>20}" for cell in cells))

    both = quiet, shaking
    row("Share of a core, and most memory", "Quiet", "Large earthquake")
    for name in sorted(quiet.megabytes, key=lambda name: -shaking.shares[name]):
        row(f"  {name}", *(f"{w.shares[name]:.0%} {w.megabytes[name]:5} MB" for w in both))
    row("  All together", *(f"{_total(w):.0%} {max(w.totals_mb):5} MB" for w in both))
    row("  At the end, between checkpoints", *(f"{w.usual_mb} MB" for w in both))
    row("  The source, besides", *(f"{w.shares['source']:.0%}{'':9}" for w in both))
    latencies = (np.percentile(w.latencies_s, [50, 95]) * 1000 for w in both)
    row("Last sample to stream: median, p95", *(f"{a:.0f}, {b:.0f} ms" for a, b in latencies))
    row(
        "Age of the monitor's report when seen: median, most",
        *(f"{np.median(w.lags_s):.1f}, {max(w.lags_s):.1f} s" for w in both),
    )


def _is_near(quake: Earthquake, latitude: float, longitude: float, at: float) -> bool:
    km = distance_km(quake.latitude, quake.longitude, latitude, longitude)
    return bool(km < _NEAR_KM and abs(at - quake.time) < _NEAR_S)


def _first_bytes_s(services: Services, quake: Earthquake) -> Iterator[float]:
    """From when the packet that declared it was due, for each event that was made of it."""
    from alerts.models import Attempt
    from webapp.events.models import Event

    for event in Event.objects.filter(revisions__number=1):
        revision = event.revisions.get(number=1).load()
        origin, seen = revision.snapshot.origin, revision.snapshot.activations
        if revision.declared and _is_near(quake, origin.latitude, origin.longitude, origin.time):
            phases = ((a.time, network.phase_s(int(a.station[4:]))) for a in seen)
            due = max(math.floor(at - phase + 1e-3) + 1 + phase for at, phase in phases)
            tries = Attempt.objects.filter(delivery__bulletin__incident=event.incident)
            started = tries.earliest("started").started.timestamp()
            yield min(call.time for call in services.to("/hook") if call.time > started) - due


def _print_findings(plan: _Plan, services: Services) -> None:
    from webapp.events.models import Event
    from webapp.pipeline.models import PendingSnapshot

    wait_for(lambda: not PendingSnapshot.objects.filter(number=1).exists(), "first revisions", 300)
    print("Deciding packet to the alert's first byte")
    for name, quakes in plan.alerts.items():
        found = [list(_first_bytes_s(services, quake)) for quake in quakes]
        times_ms = [f"{1000 * min(own):.0f}" if own else "MISSED" for own in found]
        print(f"  {name}: {', '.join(times_ms)} ms; {sum(map(len, found))} declared")
    print(f"{Event.objects.count()} events of {len(plan.earthquakes)} earthquakes")
    for event in Event.objects.all():
        if _is_near(plan.small, event.latitude, event.longitude, event.origin_time.timestamp()):
            finder = "engine" if event.newest_revision().load().declared else "second pass"
            print(f"The small one is found by the {finder}")


def _print_backlogs(plan: _Plan) -> None:
    from webapp.pipeline.models import PendingSnapshot, PendingStretch

    print(f"At the end, {PendingSnapshot.objects.count()} snapshots wait to be solved")
    oldest = PendingStretch.objects.earliest("start")
    print(f"The second pass's oldest half minute ended {time.time() - oldest.end:.0f} s ago")


def _print_archived(plan: _Plan) -> None:
    from webapp.acquisition import archive

    until, sites = plan.end - 15, plan.sites[::10]
    sample = (f"{site.id}..{network.CODES[n % 3]}" for n, site in enumerate(sites))
    spans = (archive.availability(name, plan.quiet, until).get(name, ()) for name in sample)
    archived_s = sum(stop - start for own in spans for start, stop in own)
    share = archived_s / len(sites) / (until - plan.quiet)
    print(f"Archived, of one channel at every tenth station: {share:.2%}")


def _meters_share(sites: list[Station], quake: Earthquake) -> float:
    """Of a core: what the engine takes with its shaking meters, less what it takes without."""

    def play() -> float:
        ground, engine, used_s = Ground(sites, [quake]), Engine(sites, Settings()), 0.0
        for second in range(int(quake.time) - 20, int(quake.time) + _SHAKING_S):
            packets = [p for n in range(len(sites)) for p, _ in ground.records(n, second)]
            began = time.process_time()
            for packet in packets:
                engine.feed(packet)
            engine.advance(second + 1)
            used_s += (time.process_time() - began) * (second >= quake.time)
        return used_s

    warm_engine()
    with patch.object(Site, "wake_meters", lambda *_: None):
        without_s = play()
    return (play() - without_s) / _SHAKING_S


def _set_up(plan: _Plan, services: Services, port: int) -> None:
    from alerts.models import Recipient

    network.set_up(plan.sites, port, disabled=plan.count)
    level, address = Recipient.Level.ACTIVATION, f"{services.url}/hook"
    Recipient.objects.create(name="Mock", channel="webhook", address=address, level=level)


def _measure(system: System, services: Services, count: int, quiet_s: int) -> tuple[_Plan, float]:
    from webapp.acquisition import health
    from webapp.network import models

    _set_up(_Plan(count, quiet_s, 0.0), services, port := free_port())
    plan = _Plan(count, quiet_s, math.ceil(time.time()) + _WARMING_S)
    ground = Ground(plan.sites, plan.earthquakes, _JOLTS_AN_HOUR)
    server = multiprocessing.get_context("spawn").Process(
        target=network.pour, args=(port, len(plan.sites), ground), daemon=True
    )
    server.start()
    try:
        time.sleep(plan.joins - time.time())
        models.Station.objects.update(enabled=True)
        time.sleep(plan.quiet - time.time())
        everyone = len(plan.sites)
        wait_for(lambda: (r := health.current()) and r.working == everyone, "every station")
        source = psutil.Process(server.pid)
        windows = [_watch(system, source, until) for until in (plan.large.time, plan.end)]
        print(f"{everyone} stations, quiet for {quiet_s} s, then {_SHAKING_S} s; {load_average()}")
        _print_windows(*windows)
        _print_backlogs(plan)
    finally:
        server.kill()
    _print_findings(plan, services)
    _print_archived(plan)
    return plan, _total(windows[1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=3000)
    parser.add_argument("--seconds", type=int, default=300, help="of quiet; 300 fill the stream")
    parser.add_argument("--meter", action="store_true", help="say what the shaking meters add")
    options = parser.parse_args()
    with Services() as services, running(**services.environment) as system:
        plan, total = _measure(system, services, options.stations, options.seconds)
    if options.meter:
        share = _meters_share(plan.sites[: plan.count], plan.large)
        added = share / (total - share)
        print(f"In the earthquake the meters take {share:.1%} of a core, and add {added:.0%}")


if __name__ == "__main__":
    main()
