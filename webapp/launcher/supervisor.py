"""Child processes that are restarted when they die and never outlive their parent.

There are no threads here: children are forked with a hook, and the kernel ties each of them to
the thread that forked it.
"""

import contextlib
import logging
import os
import selectors
import signal
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from logging.handlers import RotatingFileHandler
from pathlib import Path
from typing import IO, Any

from processing.children import tie_to_parent
from webapp.launcher.forks import Fork
from webapp.runtime.errors import LaunchError

_log = logging.getLogger(__name__)

_FIRST_DELAY_S = 0.25
_LONGEST_DELAY_S = 15.0
_STEADY_AFTER_S = 20.0
_GRACE_S = 8.0
_LOG_BYTES = 5_000_000
_OLD_LOGS = 4


@dataclass(frozen=True)
class Program:
    """How to run a child: a command line, or a function for a fork of this process to call.

    `stop_signal` asks it to stop, and `orphan_signal` is what it gets if the parent is killed.
    `server` children stop after the others, which need them. One that is not `lasting` runs once.
    One that is not `logged` writes to the parent's terminal. `options` go to `subprocess.Popen`.
    """

    name: str
    command: Sequence[str | Path] | Callable[[], object]
    stop_signal: signal.Signals = signal.SIGTERM
    orphan_signal: signal.Signals = signal.SIGKILL
    server: bool = False
    lasting: bool = True
    logged: bool = True
    options: Mapping[str, Any] = field(default_factory=dict)


def open_log(path: Path, terminator: str = "\n") -> logging.Handler:
    log = RotatingFileHandler(path, maxBytes=_LOG_BYTES, backupCount=_OLD_LOGS, encoding="utf-8")
    log.terminator = terminator
    return log


class Child:
    """A program, and its process if it has one now."""

    def __init__(self, program: Program, log_path: Path) -> None:
        self.program = program
        self.log_path = log_path
        self.log = open_log(log_path, "") if program.logged else logging.NullHandler()
        self.process: subprocess.Popen[bytes] | Fork | None = None
        self.status: int | None = None
        self.started = 0.0
        self.restart_at: float | None = None
        self.delay_s = _FIRST_DELAY_S
        self.last_words = ""

    def record(self, output: bytes) -> None:
        text = output.decode(errors="replace")
        self.last_words = (self.last_words + text)[-1500:]
        self.log.handle(logging.makeLogRecord({"msg": text}))

    def failure(self, what: str) -> LaunchError:
        words = "\n".join(self.last_words.splitlines()[-8:])
        return LaunchError(f"{self.program.name} {what}. From {self.log_path}:\n{words}")


class Supervisor:
    """Runs programs. It does its work while someone is in `tend` or a `wait` method."""

    def __init__(self, logs: Path) -> None:
        self._logs = logs
        self._children: list[Child] = []
        self._output = selectors.DefaultSelector()
        self._stopping = False
        self.interrupted = False

    def start(self, program: Program) -> Child:
        child = Child(program, self._logs / f"{program.name}.log")
        self._children.append(child)
        self._spawn(child)
        return child

    def tend(self, wait_s: float = 0.1) -> None:
        """Log what children wrote, notice deaths, and restart those whose delay is over."""
        for key, _ in self._output.select(wait_s):
            self._read(key.fileobj, key.data)  # type: ignore[arg-type]
        for child in self._children:
            if child.process and child.process.poll() is not None:
                self._bury(child, child.process)
            if child.restart_at and child.restart_at <= time.monotonic() and not self._stopping:
                try:
                    self._spawn(child)
                except OSError as error:
                    self._postpone(child, f"cannot be started ({error})")

    def wait_until(self, child: Child, ready: Callable[[], bool], timeout_s: float = 120) -> None:
        """Wait for `child` to be ready. Raises LaunchError if it keeps dying or takes too long."""
        deadline = time.monotonic() + timeout_s
        while not ready():
            self.tend(0.03)
            if self.interrupted:
                raise KeyboardInterrupt
            if child.delay_s > 16 * _FIRST_DELAY_S:
                raise child.failure("keeps stopping")
            if time.monotonic() > deadline:
                raise child.failure(f"was not ready after {timeout_s:g} s")

    def complete(self, program: Program) -> None:
        """Run a program that is not lasting. Raises LaunchError if it fails."""
        child = self.start(program)
        self.wait_until(child, lambda: child.process is None, float("inf"))
        if child.status:
            raise child.failure("failed")

    def stop(self) -> None:
        """Stop every child, politely at first."""
        self._stopping = True
        for servers in (False, True):
            group = [child for child in self._children if child.program.server == servers]
            for child in group:
                if child.process:
                    child.process.send_signal(child.program.stop_signal)
            deadline = time.monotonic() + _GRACE_S
            while living := [child.process for child in group if child.process]:
                if time.monotonic() > deadline:
                    for process in living:
                        process.kill()
                self.tend(0.02)
        for key in list(self._output.get_map().values()):
            key.fileobj.close()  # type: ignore[union-attr]
        self._output.close()
        for child in self._children:
            child.log.close()

    def _spawn(self, child: Child) -> None:
        program = child.program
        child.process = _run(program)
        child.started, child.restart_at = time.monotonic(), None
        if child.process.stdout:
            os.set_blocking(child.process.stdout.fileno(), False)
            self._output.register(child.process.stdout, selectors.EVENT_READ, child)
        _log.info("Started %s as process %d", program.name, child.process.pid)

    def _read(self, pipe: IO[bytes], child: Child) -> None:
        with contextlib.suppress(BlockingIOError):
            if output := os.read(pipe.fileno(), 1 << 16):
                child.record(output)
            else:
                self._output.unregister(pipe)
                pipe.close()

    def _bury(self, child: Child, process: "subprocess.Popen[bytes] | Fork") -> None:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)  # whatever it had started in turn
        if process.stdout and not process.stdout.closed:
            self._read(process.stdout, child)
        child.process, child.status = None, process.returncode
        if child.program.lasting and not self._stopping:
            if time.monotonic() - child.started > _STEADY_AFTER_S:
                child.delay_s = _FIRST_DELAY_S
            self._postpone(child, f"stopped with status {child.status}")

    def _postpone(self, child: Child, why: str) -> None:
        name, delay_s = child.program.name, child.delay_s
        _log.warning("%s %s; restarting in %g s. See %s", name, why, delay_s, child.log_path)
        child.restart_at = time.monotonic() + delay_s
        child.delay_s = min(2 * delay_s, _LONGEST_DELAY_S)


def _run(program: Program) -> "subprocess.Popen[bytes] | Fork":
    """In a session of its own: Ctrl-C then reaches only the parent, which stops each in order."""
    tie = tie_to_parent(program.orphan_signal)
    if callable(program.command):
        return Fork(program.name, program.command, tie, piped=program.logged)
    piped = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    output: dict[str, Any] = piped if program.logged else {}
    return subprocess.Popen(
        program.command,
        stdin=subprocess.DEVNULL,
        start_new_session=True,
        preexec_fn=tie,
        **output,
        **program.options,
    )
