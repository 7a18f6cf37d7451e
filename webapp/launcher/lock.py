"""One launcher to a home. The kernel drops the lock when its holder dies."""

import fcntl
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from webapp.home import Home
from webapp.runtime.errors import LaunchError

_NAME = "launcher.lock"


def _take(file: IO[str], mode: int) -> bool:
    try:
        fcntl.flock(file, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def is_running(home: Home) -> bool:
    """Whether a launcher holds the home now."""
    try:
        with (home.path / _NAME).open() as file:
            return not _take(file, fcntl.LOCK_SH)
    except (FileNotFoundError, NotADirectoryError):
        return False


@contextmanager
def holding(home: Home) -> Iterator[None]:
    with (home.folder() / _NAME).open("a") as file:
        # `is_running` holds the lock for an instant, so one refusal proves nothing.
        deadline = time.monotonic() + 0.3
        while not _take(file, fcntl.LOCK_EX):
            if time.monotonic() > deadline:
                addresses = home.addresses()
                where = f" at {addresses.site}/" if addresses and addresses.site else ""
                raise LaunchError(
                    f"Vigía is already running{where} with its state in {home.path}. Stop it "
                    "first, or set VIGIA_HOME to another folder."
                )
            time.sleep(0.05)
        yield
