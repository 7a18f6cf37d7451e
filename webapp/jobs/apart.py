"""A job that cannot wait for the workers is done in a process of its own.

It stays in their queue too: whoever comes first has it.
"""

import os
import signal
import subprocess
import sys

import django

from processing.children import tie_to_parent
from webapp.runtime.priority import ONE_THREAD, give_way

_NICENESS = 10


def start_apart(job_id: int) -> "subprocess.Popen[bytes]":
    """It ends with the job, or with the thread that starts it. Raises OSError."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, str(job_id)],
        stdin=subprocess.DEVNULL,
        env=os.environ | ONE_THREAD | {"PYTHONPATH": os.pathsep.join(sys.path)},
        start_new_session=True,
        preexec_fn=tie_to_parent(signal.SIGKILL),
    )


def _take(job_id: int) -> None:
    give_way(_NICENESS)
    django.setup()
    from webapp.jobs.tasks import take_job

    take_job(job_id)


if __name__ == "__main__":
    _take(int(sys.argv[1]))
