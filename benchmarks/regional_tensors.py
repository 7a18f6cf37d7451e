"""Regional moment tensors against others' solutions, as recorded and with one station spoiled."""

import json
import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from benchmarks.reference import FOLDER
from benchmarks.timing import best_cpu_s
from processing.arrays import Floats
from processing.earth.velocity import VelocityModel
from processing.inputs.reading import read_inputs
from processing.mechanism.regional.inversion import regional_tensor
from processing.mechanism.results import Mechanism
from processing.mechanism.tensor import kagan_angle_deg
from processing.origins import Origin
from processing.recording import Recording
from processing.settings import Settings
from processing.solutions import Plane
from processing.times import parse_time
from processing.workflows.regional import with_corrected_records

NAMES = "byron2019", "anchorage2009", "samos2020"


def _turned(degrees: float, counts: Floats) -> Floats:
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return np.asarray(np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]]) @ counts)


def _hiss(counts: Floats) -> Floats:
    return np.asarray(1e-3 * counts.std() * np.random.default_rng(0).normal(size=counts.shape))


def _clipped(counts: Floats) -> Floats:
    limit = 0.15 * np.abs(swing := counts - np.median(counts, axis=1, keepdims=True)).max()
    return np.asarray(np.clip(swing, -limit, limit))


# What each does to a station's two horizontals and its vertical.
FAULTS: dict[str, Callable[[Floats], Floats]] = {
    "reversed": np.negative,
    "vertical reversed": lambda counts: counts * [[1], [1], [-1]],
    "one horizontal reversed": lambda counts: counts * [[1], [-1], [1]],
    "horizontals swapped": lambda counts: counts[[1, 0, 2]],
    **{f"turned {degrees}°": partial(_turned, degrees) for degrees in (45, 90, 180)},
    **{f"gain times {gain:g}": partial(np.multiply, gain) for gain in (0.1, 4, 1000)},
    "dead": np.zeros_like,
    "hissing": _hiss,
    "clipped": _clipped,
}


@dataclass(frozen=True)
class Case:
    """`plane`, `magnitude` and `depth_km` are the right answer."""

    recording: Recording
    origin: Origin
    model: VelocityModel
    plane: Plane
    magnitude: float
    depth_km: float

    def spoiled(self, station: str, fault: str) -> "Case":
        own = [t for t in self.recording.traces if t.channel.startswith(f"{station}.")]
        own.sort(key=lambda trace: trace.channel)
        count = min(len(trace.counts) for trace in own)
        counts = FAULTS[fault](np.array([trace.counts[:count] for trace in own], float))
        traces = [trace for trace in self.recording.traces if trace not in own]
        traces += [replace(trace, counts=row) for trace, row in zip(own, counts, strict=True)]
        return replace(self, recording=replace(self.recording, traces=tuple(traces)))

    def solve(self, folder: Path | None = None, **settings: float) -> Mechanism:
        in_force = Settings().changed(settings)
        return regional_tensor(self.recording, self.origin, self.model, in_force, cache=folder)

    def errors(self, found: Mechanism) -> tuple[float, float, float]:
        """The Kagan angle, and the differences in magnitude and depth."""
        assert found.magnitude
        assert found.centroid
        sized, deep = (
            found.magnitude.value - self.magnitude,
            found.centroid.depth_km - self.depth_km,
        )
        return kagan_angle_deg(found.tensor, self.plane), sized, deep


@cache
def case(name: str) -> Case:
    folder = FOLDER / "mechanisms" / name
    known = json.loads((folder / "truth.json").read_text())
    peer, inputs = known.get("peer") or known["published"][0], read_inputs([folder])
    return Case(
        with_corrected_records(inputs).recording(),
        Origin(parse_time(known["time"]), known["latitude"], known["longitude"], known["depth_km"]),
        inputs.models[0][1],
        Plane(peer["strike"], peer["dip"], peer["rake"]),
        peer["mw"],
        peer["depth_km"],
    )


def main(stations: str = "3") -> None:
    """Each fault is put in turn into so many stations, of those whose three components fit."""
    for name in NAMES:
        found, cpu_s = case(name).solve(), best_cpu_s(case(name).solve, 1)
        errors = "{:.0f}°, Mw {:+.2f}, {:+.0f} km".format(*case(name).errors(found))
        print(f"{name}: {errors}, grade {found.grade}, {cpu_s:.2f} s")
        used = [fit.station for fit in found.fits]
        whole = [station for station in dict.fromkeys(used) if used.count(station) == 3]
        tried = [whole[round(n)] for n in np.linspace(0, len(whole) - 1, int(stations))]
        for fault in FAULTS:
            results = [case(name).spoiled(station, fault).solve() for station in tried]
            missed = [
                station
                for station, result in zip(tried, results, strict=True)
                if not any(refusal.station.split()[0] == station for refusal in result.refusals)
            ]
            worst = np.abs([case(name).errors(result) for result in results]).max(axis=0)
            print(
                "  {}: at worst {:.0f}°, {:.2f}, {:.0f} km; missed {}".format(fault, *worst, missed)
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
