import resource
import signal
import subprocess
import sys

from processing.children import tie_to_parent


def test_a_child_takes_its_limits_and_keeps_a_lower_one():
    def twice():
        for tie in ties:
            tie()

    ties = [tie_to_parent(signal.SIGKILL, {resource.RLIMIT_CPU: most}) for most in (50, 70)]
    script = "from resource import *; print(*getrlimit(RLIMIT_CPU), *getrlimit(RLIMIT_CORE))"
    said = subprocess.check_output([sys.executable, "-c", script], preexec_fn=twice, text=True)
    assert said.split() == ["50", "50", "0", "0"]
