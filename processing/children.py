"""What holds a child process: limits on what it may use, and an end with its parent's."""

import ctypes
import os
import resource
import signal
import sys
from collections.abc import Callable, Mapping

_PR_SET_PDEATHSIG = 1


def tie_to_parent(
    orphan_signal: signal.Signals, limits: Mapping[int, int] | None = None
) -> Callable[[], None]:
    """What a child calls first, as a `preexec_fn` or after a fork.

    Linux then signals it when its parent dies, however it dies. `limits` are by `resource`'s
    numbers; a lower one that is in force stays, and a child with any leaves no core file.
    """
    prctl, parent = ctypes.CDLL(None).prctl if sys.platform == "linux" else None, os.getpid()
    asked = {resource.RLIMIT_CORE: 0, **limits} if limits else {}

    def tie() -> None:
        if prctl:
            prctl(_PR_SET_PDEATHSIG, int(orphan_signal))
        if os.getppid() != parent:
            os._exit(1)
        for kind, most in asked.items():
            _, allowed = resource.getrlimit(kind)
            limit = most if allowed == resource.RLIM_INFINITY else min(most, allowed)
            resource.setrlimit(kind, (limit, limit))

    return tie
