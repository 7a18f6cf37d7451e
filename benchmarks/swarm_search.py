"""Each search method on the Bárðarbunga swarm, and on its stations shuffled in time."""

import csv
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.reference import FOLDER
from processing.detection.similarity.families import Detection
from processing.detection.similarity.search import search
from processing.detection.similarity.waves import Continuous, station_of
from processing.inputs.reading import read_inputs
from processing.packets import Packet
from processing.settings import Settings
from processing.times import parse_time

_SHUFFLES = 5


def recovered(detections: Sequence[Detection], folder: Path) -> int:
    """Reference events with a detection of their own from 0 to 6 s after the origin."""
    with (folder / "reference.csv").open() as file:
        origins = sorted(parse_time(row["time"]) for row in csv.DictReader(file))
    free = [detection.time for detection in detections]
    for origin in origins:
        if near := [time for time in free if 0 <= time - origin <= 6]:
            free.remove(near[0])
    return len(detections) - len(free)


def shuffled(traces: Sequence[Packet], seed: int) -> list[Packet]:
    """Each station's samples rolled round by its own share of every stretch."""
    stations = sorted({station_of(trace.channel) for trace in traces})
    places = np.random.default_rng(seed).permutation(len(stations)) / len(stations)
    shares = dict(zip(stations, places, strict=True))
    return [
        replace(t, counts=np.roll(t.counts, int(shares[station_of(t.channel)] * len(t.counts))))
        for t in traces
    ]


def shifted(traces: Sequence[Packet], seed: int) -> list[Packet]:
    """Each station's clock wrong by up to a minute, which leaves its own repeats as they were."""
    stations = sorted({station_of(trace.channel) for trace in traces})
    errors = np.random.default_rng(seed).uniform(-60, 60, len(stations))
    return [
        replace(t, start=t.start + errors[stations.index(station_of(t.channel))]) for t in traces
    ]


def main() -> None:
    folder = FOLDER / "seismic" / "swarm_iceland_2014"
    traces = read_inputs([folder / "waveforms.mseed"]).traces
    for method in ("template", "autocorrelation", "fingerprint"):
        found = search(Continuous.of(traces, Settings()), method).detections
        false = [
            len(search(Continuous.of(spoil(traces, seed), Settings()), method).detections)
            for spoil in (shuffled, shifted)
            for seed in range(_SHUFFLES)
        ]
        known, families = recovered(found, folder), Counter(d.family for d in found)
        chance = np.mean(
            [
                recovered([replace(d, time=d.time + lag) for d in found], folder)
                for lag in (*range(-30, -7), *range(8, 31))
            ]
        )
        print(
            f"{method}: {known} of 27 ({chance:.0f} at wrong times), {len(found) - known} more, "
            f"in {len(families)} families; "
            f"rolled, then shifted: {false}"
        )


if __name__ == "__main__":
    main()
