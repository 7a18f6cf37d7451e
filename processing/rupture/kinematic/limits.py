"""The largest inversion that is taken on."""

import math

from processing.errors import InputError
from processing.remarks import remark

MOST_SUBFAULTS = 1500
# Visits to a subfault times traces, over all runs. It is about 25 minutes of one core.
MOST_WORK = 1e9
# The kernels take traces this many at a time, so one more costs as much as this many more.
_BLOCK = 16


def check_mesh(columns: int, rows: int) -> None:
    if columns * rows > MOST_SUBFAULTS:
        raise InputError(
            remark(
                "A mesh of {columns} by {rows} has {count} subfaults, and the limit is {limit}."
                " Use fewer columns or rows.",
                columns=columns,
                rows=rows,
                count=f"{columns * rows:,}",
                limit=f"{MOST_SUBFAULTS:,}",
            )
        )


def check_work(subfaults: int, traces: int, sweeps: int) -> None:
    """`sweeps` is the sum over planes and seeds."""
    allowed = int(MOST_WORK / (subfaults * _BLOCK * max(math.ceil(traces / _BLOCK), 1)))
    if sweeps > allowed:
        raise InputError(
            f"With {subfaults:,} subfaults and {traces} traces the limit is {allowed:,} sweeps"
            f" over all planes and seeds, and this needs {sweeps:,}. Use a coarser mesh, or fewer"
            " sweeps or seeds."
        )
