"""What a whole command costs, from its start to its exit, with all its processes."""

import json
import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

CHECKOUT = Path(__file__).parents[1]
_SAMPLING_S = 0.05


class WrongAnswerError(Exception):
    """A command failed, or was fast at giving the wrong thing."""


@dataclass(frozen=True)
class Run:
    """Python's `arguments`, which print JSON, and what raises WrongAnswerError if that is wrong.

    Inputs are made when `arguments` is called, and so only for the rows that are run.
    """

    arguments: Callable[[], Sequence[object]]
    check: Callable[[Any], None]


@dataclass(frozen=True)
class Row:
    name: str
    work: str
    ours: Run
    peer_name: str = ""
    peer: Run | None = None


@dataclass(frozen=True)
class Cost:
    wall_s: float
    processor_s: float
    memory_mb: float


def vigia(command: str, *arguments: object) -> list[object]:
    return ["manage.py", command, *arguments, "--json"]


def peer(name: str, *arguments: object) -> list[object]:
    """A function of `benchmarks.peers`."""
    return ["-m", "benchmarks.peers", name, *arguments]


def expect(holds: object, otherwise: str) -> None:
    if not holds:
        raise WrongAnswerError(otherwise)


def measure(run: Run) -> Cost:
    """Raises WrongAnswerError."""
    command = [sys.executable, *map(str, run.arguments())]
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    ended, sizes = threading.Event(), [0]

    def watch(process: psutil.Process) -> None:
        while not ended.wait(_SAMPLING_S):
            sizes.append(memory_bytes(process))

    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        child = psutil.Popen(command, cwd=CHECKOUT, env=environment, stdout=output, stderr=errors)
        threading.Thread(target=watch, args=[child], daemon=True).start()
        try:
            _, status, usage = os.wait4(child.pid, 0)
        finally:
            ended.set()
        wall_s = time.perf_counter() - start
        child.wait()
        errors.seek(0)
        expect(status == 0, f"it failed: {errors.read()[-500:].decode(errors='replace')}")
        output.seek(0)
        run.check(json.load(output))
    return Cost(wall_s, usage.ru_utime + usage.ru_stime, max(sizes) / 1e6)


def memory_bytes(parent: psutil.Process) -> int:
    """A page that several processes share is divided among them, where the system tells of it."""
    total = 0
    with suppress(psutil.Error):
        for process in (parent, *parent.children(recursive=True)):
            with suppress(psutil.Error):
                total += _proportional_bytes(process)
    return total


def _proportional_bytes(process: psutil.Process) -> int:
    memory = process.memory_full_info()
    return int(getattr(memory, "pss", memory.uss))
