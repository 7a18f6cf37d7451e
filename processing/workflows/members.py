"""The magnitudes of a search's detections, each against the best of its family."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from processing.detection.clipping import first_clipped
from processing.detection.picking.records import Record, records_of
from processing.detection.similarity.sizes import Loudness, Scale
from processing.detection.similarity.stacking import REACH_S
from processing.detection.similarity.waves import Continuous
from processing.earth.velocity import VelocityModel
from processing.hypocentres import Hypocentre
from processing.magnitude.coda import duration_magnitude
from processing.magnitude.local import measure_local_magnitude
from processing.packets import Packet
from processing.solutions import Magnitude
from processing.stations import Quantity, quantity_by_code
from processing.workflows.basis import Basis

_MOST_KNOWN = 5
_LONGEST_CODA_S = 600.0
# A larger earthquake is duller, and its amplitude in the search's band falls short of its size.
_LARGER_FOR_ML, _LARGER_FOR_MD = 0.5, 1.0


@dataclass(frozen=True)
class Member:
    """`time` is that of its match, and `found` where it is taken to be, if anywhere.

    `waves` are the times of P and S, where one station has picked them.
    """

    time: float
    correlation: float
    found: Hypocentre | None = None
    waves: tuple[float, ...] = ()


class Sizer:
    """Measures in `data`, which may be of one station or of a network."""

    def __init__(self, basis: Basis, data: Continuous, model: VelocityModel) -> None:
        self._basis, self._data, self._model = basis, data, model

    def scale(self, members: Sequence[Member]) -> Scale:
        """Give the best first. It is of ML, or of Md where there is no place or no response."""
        best, others = members[:_MOST_KNOWN], [m.found for m in members if m.found and m.waves]
        sizes = [self.local(m.found, others) if m.found else None for m in best]
        if not any(sizes):
            sizes = [self.duration(m) for m in best]
        known = [(self.loudness(m), size) for m, size in zip(best, sizes, strict=True) if size]
        return Scale([pair for pair in known if not pair[1].lower_bound] or known)

    def size(self, member: Member, scale: Scale) -> Magnitude | None:
        size = scale.size(self.loudness(member))
        if size is None:
            return self.duration(member)
        over = size.value - np.median([known.value for _, known in scale.known])
        own = self.local(member.found) if member.found and over > _LARGER_FOR_ML else None
        own = own or (self.duration(member) if over > _LARGER_FOR_MD else None)
        size = own if own and own.value > size.value else size
        traces = self._read(member.time - 10.0, member.time + self._data.settings.search_window_s)
        clipped = [first_clipped(t.counts.astype(float), t.rate_hz) is not None for t in traces]
        is_short = size.lower_bound or 3 * sum(clipped) >= max(len(clipped), 1)
        return replace(size, lower_bound=is_short)

    def loudness(self, member: Member) -> Loudness:
        return Loudness.at(self._data, member.time, member.correlation)

    def local(self, found: Hypocentre, others: Sequence[Hypocentre] = ()) -> Magnitude | None:
        basis, time = self._basis, found.origin.time
        traces = self._read(time - REACH_S, time + _LONGEST_CODA_S / 2)
        return measure_local_magnitude(
            found,
            traces,
            basis.inputs.stations,
            self._model,
            basis.settings,
            others,
            basis.station_settings,
        ).magnitude

    def duration(self, member: Member) -> Magnitude | None:
        """The stations' upper quartile, as many of a network's may hardly have felt it."""
        onset, by = member.time, member.time + self._data.settings.search_window_s
        if member.waves:
            onset, s_time = member.waves
            by = s_time + max(s_time - onset, 2.0)
        records = self.records(onset, REACH_S, _LONGEST_CODA_S).values()
        sizes = [duration_magnitude(record, onset, by) for record in records]
        sizes.sort(key=lambda size: -size.value)
        return replace(sizes[len(sizes) // 4], stations=len(sizes)) if sizes else None

    def records(self, time: float, before_s: float, after_s: float) -> dict[str, Record]:
        """Each station's best sensor at that time."""
        found = records_of(self._read(time - before_s, time + after_s), self._basis.inputs.stations)
        middle = time + self._data.settings.search_window_s / 2
        return {r.station: r for r in _worst_first(r for r in found if r.start < middle < r.end)}

    def _read(self, start: float, end: float) -> list[Packet]:
        return [trace for trace in self._data.read(start, end) if len(trace.counts) > 1]


def _worst_first(records: Iterable[Record]) -> list[Record]:
    def merit(record: Record) -> tuple[bool, bool, float]:
        quantity = quantity_by_code(record.channels[0].rpartition(".")[2])
        return record.oriented, quantity is not Quantity.ACCELERATION, record.rate_hz

    return sorted(records, key=merit)
