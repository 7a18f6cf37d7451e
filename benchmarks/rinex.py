"""Reading RINEX beside georinex, and the time and memory that a day at 1 Hz takes.

georinex is no dependency: install it to have the comparison. `--ppp` adds some minutes of PPP.
"""

import argparse
import gzip
import importlib.util
import multiprocessing
import re
import resource
import tempfile
import time
import warnings
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import hatanaka
import numpy as np

from benchmarks.reference import FOLDER
from benchmarks.timing import best_cpu_s
from processing.formats.detection import read_content
from processing.formats.files import Limits
from processing.formats.folders import read_files
from processing.inputs.reading import read_inputs
from processing.positioning.broadcast import BroadcastOrbits
from processing.times import parse_time
from tests.rinex import held_in, observed

_DIALECTS, _ESBC = FOLDER / "rinex" / "dialects", FOLDER / "rinex" / "static-esbc-30s"
_GRAS = _DIALECTS / "GRAS00FRA_R_20223151700_15M_01S_MO.crx.gz"
_DAEJ = FOLDER / "rinex" / "static-daej-1hz-rinex2" / "daej229a00.20d.gz"
_QUARTER_S = 900


def _beside_georinex(folder: Path) -> None:
    import georinex

    path = folder / "plain.rnx"
    for source in (
        _DIALECTS / "delf0010.21d",
        _DAEJ,
        _DIALECTS / "P43300USA_R_20190012056_17M_15S_MO.crx.bz2",
    ):
        path.write_bytes(hatanaka.decompress(source))
        ours = best_cpu_s(lambda: read_content(path.read_bytes()), 30)
        found = held_in(path.read_bytes())
        codes = sorted({code for block in found.records for code in block.codes})
        with warnings.catch_warnings(action="ignore"):
            start = time.process_time()
            theirs = georinex.load(path, meas=codes)
            seconds = time.process_time() - start
        block = found.records[0]
        rows = block.numbers == block.numbers[0]
        same = theirs[block.codes[0]].sel(sv=f"{block.system}{block.numbers[0]:02}").values
        worst = np.nanmax(np.abs(same[block.epochs[rows]] - block.values[rows, 0]))
        print(
            f"RINEX {found.version}, {len(found.times)} epochs: {ours * 1e3:.1f} ms; georinex "
            f"{seconds:.2f} s, {seconds / ours:.0f} times as long; values differ by {worst:g}"
        )


def _repeated(path: Path, quarters: int) -> None:
    """A real quarter of an hour of five systems, again and again under later times."""
    header, body = re.split(rb"(?m)^(?=>)", hatanaka.decompress(_GRAS), maxsplit=1)
    with path.open("wb") as file:
        file.write(header)
        for quarter in range(quarters):

            def stamp(old: re.Match[bytes], quarter: int = quarter) -> bytes:
                return b"> 2022 11 11 %02d %02d" % divmod(15 * quarter + int(old[1]), 60)

            file.write(re.sub(rb"> 2022 11 11 17 (\d\d)", stamp, body))


def _simulated(folder: Path, quarters: int) -> None:
    """A still antenna under one day's real GPS and Galileo orbits, in quarter-hour files."""
    (source,) = _ESBC.glob("*_MN.rnx.gz")
    content = gzip.decompress(source.read_bytes())
    (folder / "orbits").write_bytes(content)
    orbits, point = held_in(content), np.array([3582105.0, 532590.0, 5232755.0])
    sky, still = BroadcastOrbits([orbits]), np.zeros((_QUARTER_S, 3))
    for quarter in range(quarters):
        times = parse_time("2020-06-25") + _QUARTER_S * quarter + np.arange(_QUARTER_S)
        text = observed("DAY", point, times, still, sky, orbits.ephemerides, quarter)
        (folder / f"{quarter:02}").write_text(text)


def _measure(paths: Iterable[Path], solve: bool) -> str:
    read_content(hatanaka.decompress(_DIALECTS / "AJAC3550.21D"))
    own = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
    before = sum(sum(resource.getrusage(who)[:2]) for who in own)
    if solve:
        epochs = read_inputs(paths).positionings[0].epochs
    else:
        epochs = sum(len(held_in(file.content).times) for file in read_files(paths, Limits()))
    seconds = sum(sum(resource.getrusage(who)[:2]) for who in own) - before
    peak, child = (resource.getrusage(who).ru_maxrss / 1024 for who in own)
    return f"{epochs} epochs in {seconds:.2f} s; {peak:.0f} MB, and a child process {child:.0f} MB"


def _afresh(title: str, paths: Iterable[Path], solve: bool = False) -> None:
    """In a new process, whose peak memory is this work's alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        print(f"{title}: {pool.submit(_measure, list(paths), solve).result()}", flush=True)


def _main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ppp", action="store_true")
    with_ppp = parser.parse_args().ppp
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        path, day = folder / "long.rnx", folder / "day"
        day.mkdir()
        _simulated(day, 96)
        quarters = sorted(day.glob("[0-9]*"))
        for count in (10, 96):
            _afresh("Variometric", [day / "orbits", *quarters[:count]], solve=True)
        if with_ppp:
            _afresh("PPP", [*quarters, *_ESBC.glob("GRG*"), *_ESBC.glob("*.atx.gz")], solve=True)
        for count in (10, 96):
            _repeated(path, count)
            _afresh(f"Reading {path.stat().st_size / 1e6:.0f} MB", [path])
        _afresh(
            "Reading it as compact RINEX", [hatanaka.compress_on_disk(path, compression="none")]
        )
        if importlib.util.find_spec("georinex"):
            _beside_georinex(folder)
        else:
            print("georinex is not installed, so there is no comparison.")


if __name__ == "__main__":
    _main()
