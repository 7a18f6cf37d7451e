"""Ingest's end of the child that reads GNSS streams. It is started again if it dies or hangs."""

import logging
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from multiprocessing import Pipe
from multiprocessing.connection import Connection

from processing.children import tie_to_parent
from processing.remarks import remark
from webapp.acquisition.arrivals import Arrival
from webapp.acquisition.gathering import Loose
from webapp.acquisition.gnss.feeds import FeedHealth, Orders
from webapp.acquisition.worker import Worker
from webapp.pipeline.codec import decode_packets
from webapp.runtime.priority import ONE_THREAD

_POLL_S = 0.1
_STARTS_WITHIN_S, _HUNG_S = 120.0, 30.0
_AGAIN_S = 1.0
_STOPPED = remark(
    "{source}: the process that reads GNSS streams has stopped, and is starting again."
)

_log = logging.getLogger(__name__)


class Receiver:
    """`orders` may be changed while it runs."""

    def __init__(self, orders: Orders, put: Callable[[Arrival], None]) -> None:
        self.orders, self._put = orders, put
        self.pid: int | None = None
        self._reports: list[FeedHealth] = []
        self._has_failed = False
        self._worker = Worker("gnss", self._keep_child)
        self._worker.start()

    def stop(self) -> None:
        self._worker.stop()

    def health(self) -> list[FeedHealth]:
        """Of every feed in the orders, whether or not the child has spoken of it yet."""
        known = {(report.source, report.mountpoint): report for report in self._reports}
        problem = _STOPPED if self._has_failed else None
        return [
            known.get(feed.key)
            or FeedHealth(*feed.key, feed.site.station if feed.site else "", problem)
            for feed, _ in self.orders.feeds
        ]

    def _keep_child(self, stopped: threading.Event) -> None:
        ours, theirs = Pipe()
        with ours:
            with theirs:
                child = subprocess.Popen(
                    [sys.executable, "-P", "-m", f"{__package__}.child", str(theirs.fileno())],
                    env=os.environ | ONE_THREAD | {"PYTHONPATH": os.pathsep.join(sys.path)},
                    stdin=subprocess.DEVNULL,
                    pass_fds=[theirs.fileno()],
                    preexec_fn=tie_to_parent(signal.SIGKILL),
                )
            self.pid = child.pid
            try:
                self._listen(ours, stopped)
            except (EOFError, OSError) as error:
                _log.error("The process that reads GNSS streams has stopped: %r", error)
            finally:
                self._reports, self._has_failed = [], True
                child.kill()
                child.wait()
        stopped.wait(_AGAIN_S)

    def _listen(self, child: Connection, stopped: threading.Event) -> None:
        sent, deadline = None, time.monotonic() + _STARTS_WITHIN_S
        while not stopped.is_set():
            if (orders := self.orders) is not sent:
                child.send(sent := orders)
            if not child.poll(_POLL_S):
                if time.monotonic() > deadline:
                    raise TimeoutError("it does not answer")
                continue
            message, deadline = child.recv(), time.monotonic() + _HUNG_S
            if isinstance(message, bytes):
                for packet in decode_packets(message):
                    self._put(Loose(packet))
            else:
                self._reports, self._has_failed = message, False
