"""A record as it is fitted, whatever its kind of wave."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from processing.arrays import Floats, Rows
from processing.earth.sphere import RADIUS_KM, bearings, wrap_degrees
from processing.mechanism.leaving_out import CROWDED
from processing.origins import Origin
from processing.remarks import Refusal, Remark
from processing.rupture.kinematic.frame import LEAD, SAMPLES, Frame
from processing.rupture.kinematic.results import WAVES, Kind, kind_of
from processing.stations import Station

# Samples kept on each side of the frame, so that a trace can be shifted.
MARGIN = 64


@dataclass(frozen=True)
class Path:
    """From the epicentre to a station."""

    station: Station
    distance_deg: float
    azimuth_deg: float
    back_azimuth_deg: float

    @classmethod
    def of(cls, origin: Origin, station: Station) -> "Path":
        ends = origin.latitude, origin.longitude, station.latitude, station.longitude
        back_deg = bearings(*ends[2:], *ends[:2])[1]
        return cls(station, *map(float, (*bearings(*ends), back_deg)))

    @property
    def distance_km(self) -> float:
        return math.radians(self.distance_deg) * RADIUS_KM


@dataclass(frozen=True, eq=False)
class Trace:
    """One wave or component at one station: along `heading_deg`, or upward if that is None.

    The frame's time 0 is `due_s` after the origin. `samples_m` is the frame and its margins, taken
    `late_s` later than that. Alignment may move it by `play_s`.
    """

    path: Path
    channel: str
    wave: str
    heading_deg: float | None
    frame: Frame
    due_s: float
    samples_m: Floats
    window: Floats
    snr: float
    play_s: float
    late_s: float

    @property
    def station(self) -> str:
        return self.path.station.id

    @property
    def name(self) -> str:
        return f"{self.station} {self.wave}"

    @property
    def kind(self) -> Kind:
        return kind_of(self.wave)

    def observed(self, shifts: Rows | int = 0) -> Floats:
        """The frame, taken so many samples later, as it is compared."""
        return self.compared(sliding_window_view(self.samples_m, SAMPLES)[MARGIN + shifts])

    def compared(self, samples_m: Floats) -> Floats:
        """What is done alike to the record and to its synthetic."""
        return self.frame.narrowed(samples_m * self.window)


@dataclass(frozen=True)
class Selection:
    traces: tuple[Trace, ...] = ()
    refusals: tuple[Refusal, ...] = ()
    remarks: tuple[Remark, ...] = ()

    def __add__(self, other: "Selection") -> "Selection":
        return Selection(
            self.traces + other.traces, self.refusals + other.refusals, self.remarks + other.remarks
        )


def margined_times_s(frame: Frame) -> Floats:
    """Of a trace's `samples_m`."""
    return np.asarray((np.arange(SAMPLES + 2 * MARGIN) - MARGIN - LEAD) * frame.step_s)


def window_between(
    frame: Frame, span_s: tuple[float, float], tapers_s: tuple[float, float]
) -> Floats:
    opening = np.clip((frame.times_s - span_s[0]) / tapers_s[0], 0, 1)
    closing = np.clip((span_s[1] - frame.times_s) / tapers_s[1], 0, 1)
    return np.asarray(np.sin(np.pi / 2 * closing * opening) ** 2)


def of_kind(traces: Iterable[Trace], kind: Kind) -> list[Trace]:
    return [trace for trace in traces if trace.kind is kind]


def uncrowded(apart: Floats, merits: Sequence[float], most: int) -> list[int]:
    """Of the two that are least apart, the one of less merit goes, until few enough are left."""
    apart, left = apart + np.diag(np.full(len(apart), np.inf)), list(range(len(apart)))
    while len(left) > most:
        left.remove(gone := min(divmod(int(apart.argmin()), len(apart)), key=merits.__getitem__))
        apart[gone] = apart[:, gone] = np.inf
    return left


def spread_round(traces: Sequence[Trace], most: int) -> Selection:
    """At most so many distant traces of each wave, the least noisy, in order of azimuth."""
    kept: list[Trace] = []
    for wave in dict.fromkeys(sorted((trace.wave for trace in traces), key=WAVES.index)):
        own = [trace for trace in traces if trace.wave == wave]
        azimuths, distances = np.array([(t.path.azimuth_deg, t.path.distance_deg) for t in own]).T
        apart = np.hypot(
            wrap_degrees(azimuths[:, None] - azimuths), (distances[:, None] - distances) / 2
        )
        left = (own[n] for n in uncrowded(apart, [trace.snr for trace in own], most))
        kept += sorted(left, key=lambda trace: trace.path.azimuth_deg)
    return Selection(tuple(kept), tuple(Refusal(t.name, CROWDED) for t in traces if t not in kept))
