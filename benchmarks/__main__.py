"""Time whole commands beside their peers, and print the table of docs/performance.md."""

import argparse
import sys
from functools import cache

from benchmarks.rows import ROWS
from benchmarks.whole_commands import Cost, Row, Run, WrongAnswerError, measure

_HEADER = """\
| Name | Work | Wall | Processor | Memory | Peer | Its wall | Ours ÷ its |
|---|---|--:|--:|--:|---|--:|--:|"""


def _chosen(names: list[str]) -> list[Row]:
    return [row for row in ROWS if not names or any(f"-{n}-" in f"-{row.name}-" for n in names)]


@cache
def _fastest(run: Run, repeats: int) -> Cost:
    return min((measure(run) for _ in range(repeats)), key=lambda cost: cost.wall_s)


def _line(row: Row, repeats: int) -> str:
    ours = _fastest(row.ours, repeats)
    cells = [f"{ours.wall_s:.1f} s", f"{ours.processor_s:.1f} s", f"{ours.memory_mb:,.0f} MB"]
    beside = ["", "", ""]
    if row.peer:
        peer_s = _fastest(row.peer, repeats).wall_s
        beside = [row.peer_name, f"{peer_s:.2f} s", f"{ours.wall_s / peer_s:.2f}"]
    return f"| {' | '.join([row.name, row.work, *cells, *beside])} |"


def main(arguments: list[str]) -> int:
    """The exit status: 1 if any answer is wrong."""
    known = f"Rows: {', '.join(row.name for row in ROWS)}."
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__, epilog=known)
    parser.add_argument("names", nargs="*", help="rows, or words of their names, such as day")
    parser.add_argument("--repeats", type=int, default=1, help="take the fastest of so many runs")
    asked = parser.parse_args(arguments)
    if unknown := [name for name in asked.names if not _chosen([name])]:
        parser.error(f"no row is called {', '.join(unknown)}. {known}")
    print(_HEADER, flush=True)
    status = 0
    for row in _chosen(asked.names):
        try:
            print(_line(row, max(asked.repeats, 1)), flush=True)
        except WrongAnswerError as error:
            print(f"{row.name}: {error}", file=sys.stderr)
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
