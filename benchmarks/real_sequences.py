"""Seeded sequences of real earthquakes: OpenEEW's records, scaled and summed.

`python -m benchmarks.real_sequences [COUNT [FIRST_SEED]]`, scored as `benchmarks.sequences` is.
A record that is scaled up keeps its short rupture, so only the magnitudes of its first waves grow.
"""

import csv
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.signal import resample

from benchmarks.reference import FOLDER
from benchmarks.sequences import Made, Truth, report
from processing.arrays import Floats
from processing.earth.sphere import distance_km
from processing.inputs.reading import read_inputs
from processing.origins import Origin
from processing.packets import Packet
from processing.recording import Recording
from processing.scenario.sketch import USUAL_TIME
from processing.stations import Station
from processing.times import parse_time

_CASE = FOLDER / "seismic" / "mx_openeew"
_RATE_HZ = 31.25
# One of the records has an aftershock at 78 s.
_KEPT_S, _TAPER_S = 80, 10
_BEFORE_S, _AFTER_S = 60, 90
_NEAREST = 3
# The catalogue has whole seconds and no depths, so a P wave may come this much before it is due.
_EARLIER_S = 2.0


@dataclass(frozen=True)
class Record:
    """Each channel's waves from the origin time on, without its noise, and that noise's sigma."""

    origin: Origin
    magnitude: float
    stations: Mapping[str, Station]
    waves: Mapping[str, tuple[Floats, float]]

    def suits(self, other: "Record") -> bool:
        """Whether each has the other's nearest stations."""
        return self._nearest() <= set(other.stations) and other._nearest() <= set(self.stations)

    def _nearest(self) -> set[str]:
        here = self.origin.latitude, self.origin.longitude
        sites = sorted(
            self.stations.values(), key=lambda s: float(distance_km(*here, s.latitude, s.longitude))
        )
        return {site.code for site in sites[:_NEAREST]}


@cache
def records() -> dict[str, Record]:
    """Those under M6, whose waves have passed within the time that is kept."""
    rows = csv.DictReader((_CASE / "reference.csv").read_text().splitlines())
    return {row["event_id"]: _record(row) for row in rows if float(row["magnitude"]) < 6}


def _record(row: Mapping[str, str]) -> Record:
    real = read_inputs([_CASE / row["file"], _CASE / "stations.csv"]).recording()
    origin = Origin(parse_time(row["time"]), float(row["latitude"]), float(row["longitude"]), 20.0)
    found = {}
    for trace in real.traces:
        before = int((origin.time - trace.start) * trace.rate_hz)
        waves = trace.counts[max(before, 0) :][: int(_KEPT_S * trace.rate_hz)]
        if before < 100 or len(waves) < 400:
            continue
        quiet, count = trace.counts[:before], round(len(waves) * _RATE_HZ / trace.rate_hz)
        waves, noise = resample(waves - quiet.mean(), count), float(quiet.std())
        envelope = np.sqrt(np.convolve(waves**2, np.ones(31) / 31, "same"))
        waves *= np.clip(1 - (1.6 * noise / envelope) ** 2, 0, 1)
        taper = int(_TAPER_S * _RATE_HZ)
        waves[-taper:] *= np.linspace(1, 0, taper)
        found[trace.channel] = waves, noise
    codes = {channel.split(".")[1] for channel in found}
    stations = {station.code: station for station in real.stations if station.code in codes}
    return Record(origin, float(row["magnitude"]), stations, found)


def summed(quakes: Sequence[tuple[Record, float, float]], seed: int = 0) -> Recording:
    """Each record with its delay and new magnitude, at the stations that all of them have."""
    random, first, traces = np.random.default_rng(seed), quakes[0][0], []
    seconds = _BEFORE_S + max(delay for _, delay, _ in quakes) + _AFTER_S
    for channel, (_, noise) in first.waves.items():
        if all(channel in record.waves for record, _, _ in quakes):
            counts = random.normal(0, noise, int(seconds * _RATE_HZ))
            for record, delay, size in quakes:
                waves = record.waves[channel][0] * 10 ** (size - record.magnitude)
                counts[int((_BEFORE_S + delay) * _RATE_HZ) :][: len(waves)] += waves
            traces.append(Packet(channel, USUAL_TIME - _BEFORE_S, _RATE_HZ, counts))
    codes = {trace.channel.split(".")[1] for trace in traces}
    return Recording(tuple(s for s in first.stations.values() if s.code in codes), tuple(traces))


def made(seed: int) -> Made:
    random, delay = np.random.default_rng(seed), 0.0
    quakes: list[tuple[Record, float, float]] = []
    for _ in range(random.integers(2, 7)):
        chosen = [record for record, _, _ in quakes]
        fitting = [r for r in records().values() if all(r.suits(other) for other in chosen)]
        size = round(random.uniform(5.0, 7.0), 1)
        quakes.append((fitting[random.integers(len(fitting))], delay, size))
        delay += round(math.exp(random.uniform(math.log(20), math.log(600))))
    times = (USUAL_TIME + at - _EARLIER_S for _, at, _ in quakes)
    truths = (
        Truth(replace(record.origin, time=time), size)
        for (record, _, size), time in zip(quakes, times, strict=True)
    )
    return Made("OpenEEW", tuple(truths), summed(quakes, seed), {})


if __name__ == "__main__":
    report(made)
