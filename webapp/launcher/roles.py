"""The processes that make up the system. Each can be started alone, on any host.

A role imports what it needs when it starts, so that alone it carries no other's libraries.
"""

import gc
import os
import sys
from dataclasses import dataclass
from importlib import import_module
from typing import NoReturn

from django.utils.module_loading import import_string

from webapp.runtime.descriptors import raise_limit
from webapp.runtime.heartbeats import PARTS, SECOND_PASS, SHAKING_MAPS, Heartbeat
from webapp.runtime.loop import repeat, repeat_beside
from webapp.runtime.memory import give_back_later
from webapp.runtime.priority import ONE_THREAD, give_way, go_first

_WEB_NICENESS = 2
_COLLECT_EVERY_OBJECTS = 5000
# Ingest holds each record for a second, and would look through them all in vain.
_COLLECT_IN_INGEST = 200_000


@dataclass(frozen=True)
class _Queue:
    """A Celery queue with a worker of its own, which calls `warm_up` before it takes work.

    The worker takes from the queues in `also` by turns.
    """

    name: str
    processes: int = 1
    warm_up: str | None = None
    niceness: int = 0
    pool: str = "prefork"
    also: tuple[str, ...] = ()


_QUEUES = (
    _Queue("alerts", warm_up="webapp.acquisition.relief.start_sending_and_watching", pool="solo"),
    _Queue("bulletins", warm_up="webapp.reports.tasks.start_drawing", niceness=5, pool="solo"),
    _Queue("solutions", warm_up="webapp.launcher.warming.warm_solving"),
    _Queue("tsunami", warm_up="webapp.pipeline.tasks.start_forecasting", niceness=2, pool="solo"),
    _Queue("analysis", processes=2, niceness=10, also=("parts",)),
)  # fmt: skip
_WORKERS = {f"worker-{queue.name}": queue for queue in _QUEUES}
# What steps in a role's main thread, and then by name what steps in threads beside it.
_LOOPS = {
    "ingest": ("webapp.acquisition.sources.Sources", {"players": "webapp.pipeline.ingest.Ingest"}),
    "monitor": ("webapp.pipeline.standby.Shift", {}),
    "watchdog": (
        "webapp.acquisition.watchdog.Watchdog",
        {
            "lifeline": "webapp.acquisition.lifeline.Lifeline",
            "relief sender": "webapp.acquisition.relief.ReliefSender",
            "housekeeping": "webapp.acquisition.housekeeping.Housekeeping",
            "sea level": "webapp.acquisition.gauges.following.SeaWatch",
            "tensors": "webapp.mechanisms.following.Follower",
        },
    ),
    # The checks of stations read the archive as it does, and no warning waits for it.
    SECOND_PASS: (
        "webapp.everyday.role.SecondPass",
        {"quality": "webapp.quality.schedule.Starter"},
    ),
    SHAKING_MAPS: ("webapp.mapping.role.Mapper", {}),
}
ROLES = ("web", *PARTS)


def run_role(name: str, host: str, port: int) -> NoReturn:
    """Be that role until the process is stopped. Only `web` listens."""
    if name == "monitor":
        import_string("webapp.launcher.warming.warm_monitor")()
    if name in _LOOPS:
        part = None if name == "monitor" else name  # it beats by itself, as on duty or standing by
        main, beside = _LOOPS[name]
        # All is imported first: threads that import at once can find a module half made.
        stepper, others = import_string(main), {n: import_string(p) for n, p in beside.items()}
        for thread, other in others.items():
            repeat_beside(other().step, thread)
        step = stepper().step
        _shorten_collections()
        if name in ("ingest", "monitor"):
            go_first()
        if name == "ingest":
            gc.set_threshold(_COLLECT_IN_INGEST)
        if name != "monitor":  # it has no backlogs in memory, and should not pause
            repeat_beside(give_back_later, "memory")
        repeat(step, part)
    elif name in _WORKERS:
        _work(_WORKERS[name])
    else:
        _serve_pages(host, port)
    sys.exit(0)


def _shorten_collections() -> None:
    """Each stops the whole process. So they are small, and pass over what was loaded at start."""
    gc.freeze()
    gc.set_threshold(_COLLECT_EVERY_OBJECTS)


def _serve_pages(host: str, port: int) -> None:
    raise_limit()  # first, since the application's bounds follow from it
    from webapp.asgi import application
    from webapp.launcher.web_server import serve

    # Seconds of imports, which the first visitor should not wait for.
    import_module("webapp.pipeline.runs")
    import_module("processing.scenario.guerrero")
    import_string("webapp.launcher.warming.warm_pages")()
    give_way(_WEB_NICENESS)
    _shorten_collections()
    serve(application, host, port)


def _work(queue: _Queue) -> None:
    from celery.signals import worker_ready
    from threadpoolctl import threadpool_limits

    from webapp.celery import app
    from webapp.launcher.broker import outlast_outages

    os.environ.update(ONE_THREAD, C_FORCE_ROOT="1", CELERY_SKIP_CHECKS="1")
    give_way(queue.niceness)
    if queue.warm_up:
        import_string(queue.warm_up)()
    threadpool_limits(1)
    outlast_outages()
    worker_ready.connect(lambda **_: Heartbeat(f"worker-{queue.name}").keep_up(), weak=False)
    _shorten_collections()
    app.worker_main(
        [
            "--quiet",
            "worker",
            "--queues=" + ",".join((queue.name, *queue.also)),
            f"--pool={queue.pool}",
            f"--concurrency={queue.processes}",
            f"--hostname={queue.name}-{os.getpid()}@%h",
            "--without-gossip",
            "--without-mingle",
            "--without-heartbeat",
        ]
    )
