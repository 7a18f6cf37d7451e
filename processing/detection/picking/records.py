"""One sensor's components, side by side and turned to up, north and east."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from processing.arrays import Floats
from processing.packets import Packet
from processing.samples import sampled, still_runs
from processing.stations import Channel, Quantity, Station, quantity_by_code

LOWEST_RATE_HZ = 10.0
_SHORTEST_S = 2.0
_FILL_S = 1.0
# Azimuth and dip, as in SEED.
_DIRECTIONS = {"Z": (0.0, -90.0), "U": (0.0, -90.0), "N": (0.0, 0.0), "E": (90.0, 0.0)}
# Three axes that span less of a cube than this are a mistake in the metadata.
_LEAST_VOLUME = 0.5


@dataclass(frozen=True, eq=False)
class Record:
    """A stretch with no gap. Row 0 of `samples` is up; the others, if any, are horizontal.

    If it is `oriented` they are north and east, on the same scale as row 0. `channels` names the
    rows' sources. A sensor with no working vertical has a horizontal in its place.
    """

    station: str
    channels: tuple[str, ...]
    start: float
    rate_hz: float
    samples: Floats
    oriented: bool = False
    has_vertical: bool = True

    @property
    def end(self) -> float:
        return self.time(self.samples.shape[1] - 1)

    def time(self, index: float) -> float:
        return self.start + index / self.rate_hz

    def index(self, time: float) -> int:
        """The nearest sample, held inside the record."""
        return min(max(round((time - self.start) * self.rate_hz), 0), self.samples.shape[1] - 1)

    def between(self, start: float, end: float) -> "Record":
        first = self.index(start)
        part = self.samples[:, first : self.index(end) + 1]
        return replace(self, start=self.time(first), samples=part)


@dataclass(frozen=True, eq=False)
class _Axis:
    trace: Packet
    calibration: Channel | None

    @property
    def direction(self) -> tuple[float, float] | None:
        """Azimuth and dip from the metadata, or else from the code's last letter."""
        letter = self.trace.channel[-1:]
        usual, given = _DIRECTIONS.get(letter), self.calibration
        azimuth, dip = (given.azimuth_deg, given.dip_deg) if given else (None, None)
        # Converters from formats with no orientation write zero for both angles.
        if (azimuth, dip) == (0, 0) and letter in ("Z", "E"):
            return usual
        if dip is not None and abs(dip) > 85:
            return 0.0, dip
        if azimuth is not None and (dip is not None or letter not in ("Z", "3")):
            return azimuth, dip or 0.0
        return usual

    @property
    def is_vertical(self) -> bool:
        direction = self.direction
        return abs(direction[1]) > 60 if direction else self.trace.channel.endswith("3")


@dataclass(frozen=True, eq=False)
class Stretch:
    """A record whose samples are yet to be read. Each axis begins at its own one of `firsts`."""

    station: str
    axes: tuple[_Axis, ...]
    firsts: tuple[int, ...]
    length: int

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(axis.trace.channel for axis in self.axes)

    @property
    def rate_hz(self) -> float:
        return self.axes[0].trace.rate_hz

    @property
    def start(self) -> float:
        return self.axes[0].trace.start + self.firsts[0] / self.rate_hz

    @property
    def end(self) -> float:
        return self.start + (self.length - 1) / self.rate_hz

    def read(self, start: float = -math.inf, end: float = math.inf) -> Record:
        """From the sample that is nearest to one time to that nearest to the other."""
        axes, rate_hz = self.axes, self.rate_hz
        first, last = (
            round(min(max((time - self.start) * rate_hz, 0), self.length - 1))
            for time in (start, end)
        )
        samples = np.array(
            [
                axis.trace.counts[begin + first : begin + last + 1]
                for axis, begin in zip(axes, self.firsts, strict=True)
            ],
            dtype=float,
        )
        gains = [axis.calibration.counts_per_unit for axis in axes if axis.calibration]
        if len(gains) == len(axes):
            samples /= np.array(gains)[:, None]
        turn = _turning(tuple(axis.direction for axis in axes))
        if turn is not None:
            samples = turn @ samples
        elif (axes[0].direction or (0.0, 0.0))[1] > 60:
            samples[0] *= -1
        return Record(
            self.station,
            self.channels,
            self.start + first / rate_hz,
            rate_hz,
            samples,
            oriented=turn is not None,
            has_vertical=turn is not None or axes[0].is_vertical,
        )


def is_seismic(trace: Packet) -> bool:
    """Whether a channel can show a P wave: ground motion that is not GNSS, sampled fast enough."""
    code = trace.channel.rpartition(".")[2]
    by_code = quantity_by_code(code) in (Quantity.VELOCITY, Quantity.ACCELERATION)
    is_informal = len(code) != 3 or not code.isalnum()
    return trace.rate_hz >= LOWEST_RATE_HZ and (by_code or is_informal or code[-1] in "ZNE")


def records_of(traces: Iterable[Packet], stations: Sequence[Station] = ()) -> Iterator[Record]:
    """Each of the `stretches_of` some short traces, whole."""
    return (stretch.read() for stretch in stretches_of(traces, stations))


def stretches_of(traces: Iterable[Packet], stations: Sequence[Station] = ()) -> Iterator[Stretch]:
    """Every stretch of every sensor. Stations, where given, supply directions and gains."""
    sites = {(station.network, station.code): station for station in stations}
    sensors: dict[tuple[str, str, str, str, int, bool], list[_Axis]] = defaultdict(list)
    traces = list(filter(is_seismic, traces))
    names = {trace.channel for trace in traces}
    for trace in traces:
        network, code, location, channel = trace.channel.split(".")
        site = sites.get((network, code)) or sites.get(("", code))
        calibration = site.channel(location, channel, trace.start) if site else None
        name = site.id if site else f"{network}.{code}".lstrip(".")
        # Axes 1, 2 and 3 beside Z, N and E are a sensor of their own.
        is_second = channel[-1:] in "123" and {trace.channel[:-1] + end for end in "ZNE"} <= names
        key = name, network, location, channel[:-1], round(trace.rate_hz), is_second
        sensors[key] += [_Axis(part, calibration) for part in _without_fill(trace)]
    for (name, *_), axes in sensors.items():
        edges = sorted({time for axis in axes for time in (axis.trace.start, axis.trace.end)})
        waiting = sorted(axes, key=lambda axis: axis.trace.start, reverse=True)
        present: list[_Axis] = []
        for start, end in pairwise(edges):
            while waiting and waiting[-1].trace.start <= start:
                present.append(waiting.pop())
            present = [axis for axis in present if end <= axis.trace.end]
            if present and end - start >= _SHORTEST_S:
                yield _stretch(name, present, start, end)


def traces_by_station(
    traces: Sequence[Packet], stations: Sequence[Station]
) -> dict[str, list[Packet]]:
    """The seismic traces of each station that has any, by its id."""
    ids = {station.id for station in stations}
    found = defaultdict(list)
    for trace in filter(is_seismic, traces):
        network, code = trace.channel.split(".")[:2]
        if name := next((name for name in (f"{network}.{code}", code) if name in ids), None):
            found[name].append(trace)
    return dict(found)


def is_vertical(trace: Packet, calibration: Channel | None) -> bool:
    return _Axis(trace, calibration).is_vertical


def cut(traces: Iterable[Packet], start: float, end: float, kept: bool = False) -> list[Packet]:
    """The parts of the traces between two times. Those to be `kept` take no memory."""
    return [
        (trace.undecoded if kept else trace.part)(
            max(math.ceil((start - trace.start) * trace.rate_hz), 0),
            math.floor((end - trace.start) * trace.rate_hz) + 1,
        )
        for trace in traces
        if trace.start < end and start < trace.end
    ]


def _without_fill(trace: Packet) -> Iterator[Packet]:
    """The trace less the constant runs that fill gaps, whose ends would pass for onsets."""
    counts, second = trace.counts, round(_FILL_S * trace.rate_hz)
    first = 0
    if runs := still_runs(counts, second):
        some = sampled(counts)
        spreads = some[: len(some) // second * second].reshape(-1, second).std(axis=1)
        if not spreads.any():
            return
        quiet = np.quantile(spreads[spreads > 0], 0.25)
        # A coarse digitiser, a clipped crest and a noiseless synthetic also hold still.
        for begin, last in runs:
            after = counts[last + 1 : last + 1 + second].astype(float)
            resumes = len(after) and len(np.unique(after)) > 4 and after.std() < 5 * quiet
            if resumes or last == len(counts) - 1 > 2 * second > begin:
                if begin > first:
                    yield trace.undecoded(first, begin)
                first = last + 1
    if first < len(counts):
        yield trace.undecoded(first, len(counts))


def _stretch(station: str, axes: list[_Axis], start: float, end: float) -> Stretch:
    axes = sorted(axes, key=lambda axis: (not axis.is_vertical, axis.trace.channel))[:3]
    lead = axes[0].trace
    firsts = [round((start - axis.trace.start) * axis.trace.rate_hz) for axis in axes]
    length = min(
        round((end - start) * lead.rate_hz) + 1,
        *(len(axis.trace.counts) - first for axis, first in zip(axes, firsts, strict=True)),
    )
    return Stretch(station, tuple(axes), tuple(firsts), length)


@lru_cache(4096)
def _turning(directions: tuple[tuple[float, float] | None, ...]) -> Floats | None:
    """The matrix from the axes to up, north and east, if all three are known."""
    angles = [tuple(map(math.radians, direction)) for direction in directions if direction]
    if len(angles) < 3:
        return None
    frame = np.array(
        [(-math.sin(d), math.cos(d) * math.cos(a), math.cos(d) * math.sin(a)) for a, d in angles]
    ).round(12)
    return np.linalg.inv(frame) if abs(np.linalg.det(frame)) > _LEAST_VOLUME else None
