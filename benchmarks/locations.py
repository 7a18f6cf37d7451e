"""Locations and relocations beside those of NonLinLoc, SEISAN and hypoDD, and their speed."""

import csv
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.reference import FOLDER
from benchmarks.timing import best_cpu_s
from processing.arrays import Floats
from processing.earth.geodesics import offset_km
from processing.inputs.reading import read_inputs
from processing.location.locator import locate
from processing.location.outcomes import Outcome, locate_events
from processing.location.relative.correlation import measure_differences
from processing.location.relative.double_difference import relocate_by_differences
from processing.location.relative.swarm import gather
from processing.location.relative.terms import relocate_by_master, relocate_jointly
from processing.observations import Origin
from processing.settings import Settings

_CASES = FOLDER / "seismic"
_Places = Sequence[Sequence[float]]


def _published(folder: Path) -> _Places:
    rows = csv.DictReader((folder / "reference.csv").read_text().splitlines())
    return [[float(row[key]) for key in ("latitude", "longitude", "depth_km")] for row in rows]


def _place(origin: Origin | None) -> Sequence[float]:
    return (origin.latitude, origin.longitude, origin.depth_km) if origin else (np.nan,) * 3


def _offsets_km(these: _Places, those: _Places) -> Floats:
    a, b = np.transpose(these), np.transpose(those)
    return np.column_stack([*offset_km(a[0], a[1], b[0], b[1]), b[2] - a[2]])


def calaveras_misses_km(folder: Path, places: _Places) -> Floats:
    """Distances from hypoDD's hypocentres, with the centroids removed."""
    offsets = _offsets_km(_published(folder), places)
    return np.asarray(np.linalg.norm(offsets - np.nanmean(offsets, axis=0), axis=1))


def _alaska() -> None:
    folder = _CASES / "loc_alaska_2018"
    inputs = read_inputs([folder])
    run = partial(locate, stations=inputs.stations, model=inputs.models[0][1], settings=Settings())
    for block in (1, 4):
        picks = inputs.picked_events[block - 1].picks
        place = _place(run(picks).origin)
        ((east, north, down),) = _offsets_km([_published(folder)[block - 1]], [place])
        print(
            f"Alaska {block}: {np.hypot(east, north):.1f} km and {down:+.1f} km in depth from "
            f"NonLinLoc; {len(picks)} picks in {1000 * best_cpu_s(partial(run, picks), 20):.0f} ms"
        )
        late = [[replace(p, time=p.time + 5 * (p is wrong)) for p in picks] for wrong in picks]
        moves = _offsets_km([place] * len(late), [_place(run(each).origin) for each in late])
        whole = np.linalg.norm(moves, axis=1)
        print(
            f"  each pick in turn 5 s late: the epicentre moves {np.hypot(*moves.T[:2]).max():.2f} "
            f"km at most, the hypocentre {whole.max():.2f}; {(whole < 1).sum()} under 1 km"
        )


def _alpine_fault() -> None:
    folder = _CASES / "net_alpine_fault_2013"
    inputs = read_inputs(folder / n for n in ("sfiles", "waveforms", "stations.csv", "model.csv"))
    network = inputs.picked_events, inputs.stations, inputs.models[0][1], Settings()
    ours = [_place(outcome.origin) for outcome in locate_events(*network)]
    apart = _offsets_km([_place(event.origin) for event in inputs.picked_events], ours)
    print(
        f"Alpine Fault: {np.isfinite(apart[:, 0]).sum()} of {len(ours)} S-files located, a median "
        f"{np.nanmedian(np.hypot(*apart.T[:2])):.1f} km and "
        f"{np.nanmedian(apart[:, 2]):+.1f} km in depth from SEISAN"
    )
    swarm = gather(*network)
    for fit in relocate_by_differences(swarm, measure_differences(swarm, inputs.traces)).residuals:
        print(f"  {fit.count} {fit.data} times: RMS {fit.before_s:.3f} to {fit.after_s:.3f} s")


def _calaveras() -> None:
    folder = _CASES / "loc_calaveras_hypodd"
    inputs = read_inputs([folder])
    network = inputs.picked_events, inputs.stations, inputs.models[0][1], Settings()
    swarm, times = gather(*network), inputs.differential_times
    by_size = sorted((event.picks for event in inputs.picked_events), key=len)
    for picks in (by_size[len(by_size) // 2], by_size[-1]):
        seconds = best_cpu_s(partial(locate, picks, *network[1:]), 20)
        print(f"Calaveras: {len(picks)} picks in {1000 * seconds:.0f} ms")
    methods: dict[str, Callable[[], Sequence[Outcome]]] = {
        "the catalogue": lambda: [member.outcome for member in swarm.members],
        "one by one": lambda: locate_events(*network),
        "master": lambda: relocate_by_master(swarm).outcomes,
        "joint": lambda: relocate_jointly(swarm).outcomes,
        "differences of picks": lambda: relocate_by_differences(swarm).outcomes,
        "differences with dt.cc": lambda: relocate_by_differences(swarm, times).outcomes,
    }
    for name, method in methods.items():
        start = time.process_time()
        misses = calaveras_misses_km(folder, [_place(outcome.origin) for outcome in method()])
        print(
            f"Calaveras, {name}: a median {1000 * np.nanmedian(misses):.0f} m from hypoDD, "
            f"in {time.process_time() - start:.1f} s"
        )


if __name__ == "__main__":
    _alaska()
    _alpine_fault()
    _calaveras()
