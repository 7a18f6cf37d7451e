"""Whether the whole live path keeps up: SeedLink, decoding, archive, stream, intake and engine.

It starts a system of its own, and serves it three-component 100 Hz stations in one-second records.
"""

import argparse
import multiprocessing
import os
import pickle
import tempfile
import time
from pathlib import Path

import django
import numpy as np
import psutil

from benchmarks import simulated_network as network
from tests.fixtures.system import System, wait_for
from webapp.runtime.ports import free_port

_PARTS = ("ingest", "monitor", "redis", "watchdog")
_SETTLING_S = 10.0


def _cpu_s(system: System) -> dict[str, float]:
    """With that of the children which write checkpoints."""
    return {part: sum(psutil.Process(system.pid(part)).cpu_times()[:4]) for part in _PARTS}


def _working() -> int:
    from webapp.acquisition import health

    return report.working if (report := health.current()) else 0


def _received() -> int:
    from webapp.acquisition import health

    return report.sources[0].packets if (report := health.ingest()) else 0


def _measure(system: System, count: int, seconds: float) -> None:
    from webapp.acquisition import archive, health

    wait_for(lambda: _working() == count, "every station", 300)
    time.sleep(_SETTLING_S)
    began, before, received = time.time(), _cpu_s(system), _received()
    latencies, lags, seen = [], [], 0.0
    while time.time() < began + seconds:
        report = health.current()
        if report and report.as_of > seen:
            seen = report.as_of
            lags.append(time.time() - seen)
            latencies += [c.latency_s for station in report.stations for c in station.channels]
        time.sleep(0.25)
    ended, after = time.time(), _cpu_s(system)
    print(f"{count} stations, {len(network.CODES) * count} records a second, for {seconds:g} s")
    rate = (_received() - received) / (ended - began)
    print(f"Received {rate:.0f} a second, at a load average of {os.getloadavg()[0]:.1f}")
    for part in _PARTS:
        share = (after[part] - before[part]) / (ended - began)
        megabytes = psutil.Process(system.pid(part)).memory_info().rss / 1e6
        print(f"  {part:9} {share:5.0%} of a core, {megabytes:4.0f} MB")
    middle, high = np.percentile(latencies, [50, 95]) * 1000
    print(f"Last sample to stream: median {middle:.0f} ms, p95 {high:.0f} ms")
    print(
        f"Age of the monitor's report when first seen: {lags[0]:.1f} s, at the end {lags[-1]:.1f} s"
    )
    time.sleep(_SETTLING_S)
    spans = archive.availability("*.*.*.*", began, ended).values()
    archived_s = sum(stop - start for channel in spans for start, stop in channel)
    print(f"Archived: {archived_s / (len(network.CODES) * count * (ended - began)):.2%}")


def _measure_checkpoint() -> None:
    from webapp.events.models import Run
    from webapp.pipeline import checkpoints

    run = Run.objects.get()
    state = wait_for(lambda: checkpoints.load(run), "a checkpoint")
    saver, began = checkpoints.BackgroundSaver(run, 0), time.thread_time()
    saver.offer(state)
    forked = time.thread_time()
    size = len(pickle.dumps(state, pickle.HIGHEST_PROTOCOL))
    pickled = time.thread_time()
    saver.wait()
    print(
        f"Checkpoint of {size / 1e6:.0f} MB: the fork takes {1000 * (forked - began):.0f} ms of "
        f"processor time, and pickling in place would take {1000 * (pickled - forked):.0f} ms"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=1000)
    parser.add_argument("--seconds", type=float, default=60)
    options, port = parser.parse_args(), free_port()
    server = multiprocessing.get_context("spawn").Process(
        target=network.serve, args=(port, options.stations), daemon=True
    )
    with tempfile.TemporaryDirectory() as folder:
        system = System(Path(folder))
        try:
            system.start("serve", "--no-drill")
            server.start()
            os.environ["VIGIA_HOME"] = str(system.home.path)
            os.environ["DJANGO_SETTINGS_MODULE"] = "webapp.settings"
            django.setup()
            network.set_up(options.stations, port)
            _measure(system, options.stations, options.seconds)
            _measure_checkpoint()
        finally:
            system.stop()
            if server.pid:
                server.kill()


if __name__ == "__main__":
    main()
