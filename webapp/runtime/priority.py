"""The roles that detect and warn have the processors first."""

import os
import time
from contextlib import suppress
from pathlib import Path

# Inversions are small: threads cost more than they give, and take cores from the other roles.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_GROUP = Path("/proc/self/autogroup")
_TRIES = 20
_URGENT_NICENESS = -10


def go_first() -> None:
    """Before the machine's other programs too, if this user may ask for that."""
    with suppress(PermissionError):
        give_way(_URGENT_NICENESS)


def give_way(niceness: int) -> None:
    """Linux may share the processors among sessions first, and niceness counts only within one.

    So a process that has a session to itself, as the launcher's children do, lowers that too.
    """
    os.nice(niceness)
    if not niceness or os.getsid(0) != os.getpid():
        return
    for _ in range(_TRIES):
        try:
            _GROUP.write_text(str(niceness))
        except BlockingIOError:  # the whole machine is allowed ten such changes a second
            time.sleep(0.1)
        except OSError:
            return
        else:
            return
