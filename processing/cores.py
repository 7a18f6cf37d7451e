"""Long work, shared among the processor's cores."""

import gc
import multiprocessing
import os
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from processing.children import tie_to_parent

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# Results wait in memory until their turn, so each core is given only so many items ahead.
_AHEAD = 4
# In a child alone: what it does with an item's number.
_task: Callable[[int], Any] | None = None


def core_count() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_every_core(
    work: Callable[[_Item], _Result], items: Sequence[_Item], fewest: int = 4
) -> Iterator[_Result]:
    """`map(work, items)`, in forked processes if there are at least the `fewest` items.

    Only results and errors are pickled, and what else `work` changes may be lost. A fork takes
    some 30 ms, and an item 0.3 ms. The first item is done here, so that the children inherit the
    kernels and tables that it loads.
    """
    cores = min(core_count(), len(items) - 1)
    # Elsewhere than on Linux the system's own libraries do not survive a fork.
    may_fork = sys.platform == "linux" and not (_task or multiprocessing.current_process().daemon)
    if len(items) < fewest or cores < 2 or not may_fork:
        yield from map(work, items)
        return
    yield work(items[0])
    start = tie_to_parent(signal.SIGKILL), lambda number: work(items[number])
    pool = ProcessPoolExecutor(cores, multiprocessing.get_context("fork"), _become_child, start)
    waiting: deque[Future[_Result]] = deque()
    try:
        for number in range(1, len(items)):
            waiting.append(pool.submit(_do, number))
            if len(waiting) > _AHEAD * cores:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _become_child(tie: Callable[[], None], task: Callable[[int], Any]) -> None:
    global _task
    # A collection would write to every inherited object, and so copy its page.
    gc.freeze()
    tie()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threadpool_limits(1)
    _task = task


def _do(number: int) -> Any:
    assert _task is not None
    return _task(number)
