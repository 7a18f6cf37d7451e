"""A child that runs a function, with all that its parent has loaded and nothing that it holds.

It starts at once, and shares its libraries' memory with its siblings.
"""

import contextlib
import os
import signal
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

_STOPS = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}


class Fork:
    """As much of a `subprocess.Popen` as a supervisor uses, with a session of its own.

    `tie` is called first. Output is the parent's, unless it is `piped` to `stdout`.
    """

    def __init__(
        self, name: str, function: Callable[[], object], tie: Callable[[], None], piped: bool
    ) -> None:
        self.returncode: int | None = None
        _flush()
        reading, writing = os.pipe() if piped else (None, None)
        self.stdout = None if reading is None else os.fdopen(reading, "rb")
        # Until the child has handlers of its own, the parent's would swallow a request to stop.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS)
        try:
            self.pid = os.fork()
            if self.pid == 0:
                _be_child(name, function, tie, writing)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            if writing is not None:
                os.close(writing)

    def poll(self) -> int | None:
        if self.returncode is None:
            pid, status = os.waitpid(self.pid, os.WNOHANG)
            self.returncode = os.waitstatus_to_exitcode(status) if pid else None
        return self.returncode

    def send_signal(self, number: int) -> None:
        if self.poll() is None:
            os.kill(self.pid, number)

    def kill(self) -> None:
        self.send_signal(signal.SIGKILL)


def _be_child(
    name: str, function: Callable[[], object], tie: Callable[[], None], output: int | None
) -> NoReturn:
    """It never returns, for then it would stop the system as its parent does."""
    status = 1
    try:
        os.setsid()
        tie()
        _let_go(output)
        with contextlib.suppress(OSError):
            Path("/proc/self/comm").write_text(name)  # for `top` and `ps -e`
        for number in _STOPS:
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, signal.SIG_DFL)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPS)
        function()
        status = 0
    except SystemExit as ending:
        if ending.code is None or isinstance(ending.code, int):
            status = ending.code or 0
        else:
            print(ending.code, file=sys.stderr)
    except BaseException:  # noqa: BLE001
        traceback.print_exc()
    finally:
        _flush()
        os._exit(status)


def _let_go(output: int | None) -> None:
    """Of the parent's lock, its reserve of disk and its pipes.

    Their numbers stay taken, since an inherited object may yet close its own.
    """
    if output is not None:
        os.dup2(output, 1)
        os.dup2(output, 2)
        by_lines = os.fdopen(1, "w", buffering=1, errors="backslashreplace", closefd=False)
        sys.stdout = sys.stderr = by_lines
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    for descriptor in [int(path.name) for path in Path("/dev/fd").iterdir()]:
        if descriptor > 2 and descriptor != nothing:
            os.dup2(nothing, descriptor, inheritable=False)
    os.close(nothing)


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, ValueError):
            stream.flush()
