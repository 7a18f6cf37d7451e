"""Every compiled kernel, run once on a made-up earthquake, so that no later work waits for it."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import processing
from processing.cores import on_every_core
from processing.detection.picking.association import associate
from processing.earth.velocity import GLOBAL_MODEL
from processing.flooding.solver import warm_flooding
from processing.formats.gnss.fields import read_fields
from processing.formats.miniseed import encode_records
from processing.monitor.warming import warm_engine, warm_solvers
from processing.packets import Packet
from processing.picks import Pick
from processing.progress import Progress
from processing.settings import Settings
from processing.stations import Station
from processing.times import format_time
from processing.tsunami.solver import warm_solver

_SITES = [Station(f"S{n}", 17 + n / 9, -100 + n % 2 / 4) for n in range(6)]
_PICKS = [Pick(site.id, "P", 1e9 + 1.5 * n) for n, site in enumerate(_SITES)]


def compile_kernels(progress: Progress) -> None:
    """Numba keeps them on disk, beside their sources or else in the user's cache."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        # After the first, which is not shared, the longest come first.
        jobs: list[Callable[[], object]] = [
            _read_rinex_fields,
            lambda: _invert_waves(folder / "scenario"),
            warm_engine,
            lambda: _relocate(folder),
            lambda: associate(_PICKS, _SITES, GLOBAL_MODEL, Settings()),
            lambda: _search(folder),
            warm_flooding,
            warm_solver,
        ]
        for done, _ in enumerate(on_every_core(lambda job: bool(job()), jobs), 1):
            progress(done / len(jobs))


def _read_rinex_fields() -> None:
    zero = np.zeros(1, np.intp)
    read_fields(np.frombuffer(b"\n", np.uint8), np.arange(2), zero, zero, zero)


def _invert_waves(folder: Path) -> None:
    processing.simulate(out=folder)
    names = "CMTSOLUTION", "offsets.csv", "stations.csv", "teleseismic.mseed"
    least = {"columns": 4, "rows": 2, "sweeps": 10, "seeds": 1}
    settings = {f"kinematic_{name}": value for name, value in least.items()}
    processing.invert(*(folder / name for name in names), method="kinematic", settings=settings)


def _relocate(folder: Path) -> None:
    warm_solvers()  # Here, since they share the locator's kernels.
    stations, picks = folder / "stations.csv", folder / "picks.csv"
    rows = [f"{site.id},{site.latitude},{site.longitude}" for site in _SITES]
    stations.write_text("\n".join(["station,latitude,longitude", *rows]))
    rows = [
        f"{event},{pick.station},{phase},{format_time(pick.time + 100 * event + late_s * (n + 2))}"
        for event in range(4)
        for n, pick in enumerate(_PICKS)
        for phase, late_s in (("P", 0.0), ("S", 1.1))
    ]
    picks.write_text("\n".join(["event_id,station,phase,time", *rows]))
    processing.relocate(stations, picks)


def _search(folder: Path) -> None:
    counts = np.random.default_rng(0).integers(-99, 99, 30_000)
    for first in (10_000, 20_000):
        counts[first : first + 300] = 30 * counts[:300]
    path = folder / "records.mseed"
    path.write_bytes(b"".join(encode_records(Packet("XX.A..HHZ", 1e9, 120.0, counts))))
    processing.match(path, method="fingerprint")
