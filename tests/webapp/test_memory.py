import platform
import subprocess
import sys

import pytest

_BACKLOG = """
import psutil
from webapp.runtime.memory import give_back
records = [bytes(1000) for _ in range(100_000)]
del records[:-1]
before = psutil.Process().memory_info().rss
give_back()
print(before - psutil.Process().memory_info().rss)
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc keeps it")
def test_a_backlog_that_is_over_takes_no_memory():
    assert int(subprocess.check_output([sys.executable, "-c", _BACKLOG])) > 50e6
