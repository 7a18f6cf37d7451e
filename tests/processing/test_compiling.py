import subprocess
import sys

from tests.fixtures.system import SOURCE_ROOT

_UNUSED = """
import importlib, pathlib, re
from numba.core.dispatcher import Dispatcher
import processing.cores
from processing.workflows.compiling import compile_kernels

processing.cores.core_count = lambda: 1
compile_kernels(lambda share: None)
paths = pathlib.Path("processing").rglob("*.py")
paths = [path for path in paths if re.search("njit|frugal", path.read_text())]
modules = [importlib.import_module(".".join(p.with_suffix("").parts)) for p in paths]
kernels = {k for module in modules for k in vars(module).values() if isinstance(k, Dispatcher)}
inner = {name for kernel in kernels for name in kernel.py_func.__code__.co_names}
print(len(kernels) > 30, sorted({k.__name__ for k in kernels if not k.signatures} - inner))
"""


def test_compiling_leaves_no_kernel_for_later():
    found = subprocess.run(
        [sys.executable, "-c", _UNUSED], cwd=SOURCE_ROOT, capture_output=True, text=True
    )
    assert found.stdout == "True []\n", found.stderr
