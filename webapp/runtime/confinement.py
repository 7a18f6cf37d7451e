"""Running a function in a child process, under limits of time and memory."""

import logging
import multiprocessing
import os
import resource
import signal
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from enum import Enum, auto
from typing import Any, NoReturn

import psutil
from django import db

from processing.children import tie_to_parent

_LOOK_EVERY_S = 0.05
_ASK_EVERY_S = 0.5

_log = logging.getLogger(__name__)


class Ending(Enum):
    RETURNED = auto()
    UNWANTED = auto()
    TOO_LONG = auto()
    TOO_LARGE = auto()
    CRASHED = auto()


def run(
    function: Callable[[], None],
    is_wanted: Callable[[], bool],
    time_limit_s: float,
    memory_limit_bytes: int,
) -> Ending:
    """Wait for the child. However it ends, its own children and temporary files go with it.

    The memory limit is on top of what this process holds.
    """
    most_bytes = _own_bytes(psutil.Process().memory_info()) + memory_limit_bytes
    with tempfile.TemporaryDirectory(prefix="vigia-job-", ignore_cleanup_errors=True) as scratch:

        def apart() -> None:
            os.setpgid(0, 0)
            os.environ["TMPDIR"] = tempfile.tempdir = scratch
            function()

        # One absurd allocation is refused at once; growth is caught by the watch.
        with child(apart, 2 * memory_limit_bytes) as pid:
            return _watch(pid, is_wanted, time_limit_s, most_bytes)


@contextmanager
def child(function: Callable[[], None], more_bytes: int) -> Iterator[int]:
    """The id of a process that runs `function`, and may reserve so much more than this one has.

    It is killed at the end of the block, with any group that it leads, or when this one dies.
    """
    most_reserved = psutil.Process().memory_info().data + more_bytes
    tie = tie_to_parent(signal.SIGKILL, {resource.RLIMIT_DATA: most_reserved})
    if (pid := os.fork()) == 0:
        _be_child(function, tie)
    try:
        yield pid
    finally:
        for kill in (os.killpg, os.kill):
            with suppress(ProcessLookupError):
                kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)


def _be_child(function: Callable[[], None], tie: Callable[[], None]) -> NoReturn:
    status, inherited = 1, []
    try:
        tie()
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        # Celery's workers are daemons, which may start no pool. This one's children go with it.
        multiprocessing.current_process().daemon = False
        # The parent's connections stay referenced, because closing one would end its session.
        for connection in db.connections.all():
            inherited.append(connection.connection)
            connection.connection = None
        function()
        db.connections.close_all()
        status = 0
    except Exception:  # noqa: BLE001
        _log.exception("A confined process has failed")
    finally:
        os._exit(status)


def _watch(pid: int, is_wanted: Callable[[], bool], time_limit_s: float, most_bytes: int) -> Ending:
    started = asked = time.monotonic()
    # Not reaped yet, so that its id cannot pass to another process before the kill.
    while not (exited := os.waitid(os.P_PID, pid, os.WEXITED | os.WNOHANG | os.WNOWAIT)):
        time.sleep(_LOOK_EVERY_S)
        if (now := time.monotonic()) - asked < _ASK_EVERY_S:
            continue
        asked = now
        if not is_wanted():
            return Ending.UNWANTED
        if now - started > time_limit_s:
            return Ending.TOO_LONG
        if _resident_bytes(pid) > most_bytes:
            return Ending.TOO_LARGE
    returned = exited.si_code == os.CLD_EXITED and exited.si_status == 0
    return Ending.RETURNED if returned else Ending.CRASHED


def _resident_bytes(pid: int) -> int:
    total = 0
    with suppress(psutil.NoSuchProcess):
        root = psutil.Process(pid)
        for process in (root, *root.children(recursive=True)):
            total += _own_bytes(process.memory_info())
    return total


def _own_bytes(memory: Any) -> int:
    """Without the pages of libraries, which a forked child holds only once it has touched them."""
    return int(memory.rss - memory.shared)
