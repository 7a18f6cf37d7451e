"""A gauge's samples as they came, with the tide and every fault still in."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from processing.arrays import Floats
from processing.errors import InputError
from processing.packets import Packet
from processing.remarks import worded
from processing.stations import IN_METRES, Station

# Packets are evenly spaced, and a buoy changes its pace. So each pace has a channel of its own.
_BANDS = {1: "L", 5: "V", 10: "V", 15: "V", 30: "U", 60: "U", 300: "W", 360: "W", 900: "R"}


@dataclass(frozen=True, eq=False)
class Record:
    """One sensor's levels in metres above a zero of its own, in order of time.

    Times are instants, unless they have `elapsed` since the origin. `gauge` is blank where the
    file does not say whose they are.
    """

    times: Floats
    levels_m: Floats
    sensor: str = ""
    gauge: str = ""
    elapsed: bool = False

    @classmethod
    def of(
        cls,
        samples: Iterable[tuple[float, float]],
        sensor: str = "",
        gauge: str = "",
        elapsed: bool = False,
    ) -> "Record":
        times, levels = np.array(sorted(samples), dtype=float).reshape(-1, 2).T
        return cls(times, levels, sensor, gauge, elapsed)

    def after(self, origin_time: float | None) -> "Record":
        """With its times counted from the origin. Raises InputError."""
        if self.elapsed:
            return self
        if origin_time is None:
            raise InputError(
                worded("the origin has no time of day; give seconds_after_origin instead")
            )
        return replace(self, times=self.times - origin_time, elapsed=True)

    def where(self, kept: np.ndarray) -> "Record":
        return replace(self, times=self.times[kept], levels_m=self.levels_m[kept])


def records_of(station: Station, traces: Iterable[Packet]) -> list[Record]:
    """One for each of the station's sensors of sea level whose gain is known."""
    parts = []
    for trace in traces:
        location, code = trace.channel.split(".")[2:]
        counts = np.asarray(trace.counts[:])
        if gain := station.sea_gain(location, code, trace.start, counts.dtype.kind == "f"):
            times = trace.start + np.arange(len(counts)) / trace.rate_hz
            part = Record(times, counts / gain, f"{location}.{code[1:]}", station.id)
            parts.append(part.where(np.isfinite(counts)))
    return by_sensor(part for part in parts if len(part.times))


def by_sensor(parts: Iterable[Record]) -> list[Record]:
    """The pieces of one gauge's records, joined."""
    sensors = defaultdict(list)
    for part in parts:
        sensors[part.sensor].append(part)
    joined = []
    for own in sensors.values():
        times, levels = np.hstack([(part.times, part.levels_m) for part in own])
        joined.append(replace(own[0], times=times, levels_m=levels).where(times.argsort()))
    return joined


def as_packets(record: Record, station_id: str, new: np.ndarray | None = None) -> Iterator[Packet]:
    """For the archive: the samples that are `new`, at the pace of their neighbours."""
    times, first = np.unique(record.times.round(), return_index=True)
    apart = np.diff(times, prepend=-np.inf, append=np.inf)
    paces = np.array(list(_BANDS))
    pace = paces[np.searchsorted(paces, np.minimum(apart[:-1], apart[1:]), "right") - 1]
    kept = slice(None) if new is None else new[first]
    times, pace, levels = times[kept], pace[kept], record.levels_m[first][kept]
    breaks = 1 + np.flatnonzero((np.diff(times) != pace[1:]) | (np.diff(pace) != 0))
    # The IOC's `rad`, `ra2` and `prs` differ in their first or last letter.
    location = "".join(filter(str.isalnum, record.sensor[:1] + record.sensor[1:][-1:])).upper()
    for run in np.split(np.arange(len(times)), breaks) if len(times) else ():
        step = int(pace[run[0]])
        channel = f"{station_id}.{location}.{_BANDS[step]}{IN_METRES}"
        yield Packet(channel, float(times[run[0]]), 1 / step, levels[run])
