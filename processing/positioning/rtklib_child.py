"""Runs RTKLIB on the files in the working folder. It has global state, holds the interpreter's
lock and may crash, so it gets a process of its own."""

import sys


def _main(options: str, solution: str, *inputs: str) -> None:
    import pyrtklib5 as rtklib

    chosen = rtklib.prcopt_t(), rtklib.solopt_t(), rtklib.filopt_t()
    rtklib.resetsysopts()
    rtklib.loadopts(options, rtklib.sysopts.ptr)
    rtklib.getsysopts(*chosen)
    always = rtklib.gtime_t()
    rtklib.postpos(always, always, 0.0, 0.0, *chosen, list(inputs), len(inputs), solution, "", "")


if __name__ == "__main__":
    _main(*sys.argv[1:])
