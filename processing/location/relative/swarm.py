"""The events to relocate, where they start, and the rays from them all."""

from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from processing.arrays import Flags, Floats, Rows
from processing.cores import core_count
from processing.earth.geodesics import geodesic, moved
from processing.earth.rays import trace_rays
from processing.earth.velocity import VelocityModel
from processing.location.outcomes import Outcome, locate_each
from processing.location.readings import Reading, StationIndex, join_picks
from processing.observations import Origin
from processing.picks import Phase, PickedEvent
from processing.progress import Progress
from processing.remarks import Remark
from processing.settings import Settings
from processing.stations import Station

_LONGEST_STEP_KM = 3.0
_RAYS_AT_ONCE = 16_384


@dataclass(frozen=True)
class StationTerm:
    """How much later than the model says a wave reaches a station."""

    station: str
    phase: Phase
    delay_s: float
    picks: int


@dataclass(frozen=True)
class Residuals:
    """The weighted RMS of one kind of `data`, before and after."""

    data: str
    count: int
    before_s: float
    after_s: float


@dataclass(frozen=True)
class Relocation:
    """An outcome for each event, in order. One that was not relocated keeps its `start`."""

    outcomes: tuple[Outcome, ...]
    station_terms: tuple[StationTerm, ...] = ()
    residuals: tuple[Residuals, ...] = ()
    remarks: tuple[Remark, ...] = ()


@dataclass(frozen=True)
class Member:
    """An event, its readings, and its outcome so far: a `start` or a reason for having none."""

    event: PickedEvent
    readings: tuple[Reading, ...]
    outcome: Outcome

    @property
    def sound(self) -> list[Reading]:
        return [reading for reading in self.readings if reading.usable and not reading.doubtful]


@dataclass(frozen=True)
class Swarm:
    members: tuple[Member, ...]
    stations: StationIndex
    model: VelocityModel
    settings: Settings

    def places(self) -> Floats:
        """Latitude, longitude, depth and a shift of the origin time, zero, for each member."""
        starts = (member.outcome.start or Origin(0, 0, 0, 0) for member in self.members)
        return np.array([(s.latitude, s.longitude, s.depth_km, 0.0) for s in starts])


def gather(
    events: Sequence[PickedEvent],
    stations: Iterable[Station],
    model: VelocityModel,
    settings: Settings,
    progress: Progress = lambda fraction: None,
) -> Swarm:
    """An event starts at the origin that came with it, or else where its picks locate it."""
    index, members = StationIndex(stations), []
    unplaced = [event for event in events if event.origin is None]
    located = locate_each(unplaced, index, model, settings, progress)
    starts = iter([(alone.reason, alone.origin) for alone in located])
    for event in events:
        readings, refusals = join_picks(event.picks, index, settings)
        outcome = Outcome(event.id, None, refusals=tuple(refusals), start=event.origin)
        if event.origin is None:
            reason, start = next(starts)
            outcome = replace(outcome, reason=reason, start=start)
        members.append(Member(event, tuple(readings), outcome))
    progress(1.0)
    return Swarm(tuple(members), index, model, settings)


@dataclass(frozen=True)
class Paths:
    """Rays from members to stations, whose `sites` are latitude, longitude and km up, as rows."""

    model: VelocityModel
    members: Rows
    shear: Flags
    sites: Floats

    @classmethod
    def of(cls, model: VelocityModel, rays: Iterable[tuple[int, Station, Phase]]) -> "Paths":
        rows = ((n, phase == "S", s.latitude, s.longitude, s.elevation_m) for n, s, phase in rays)
        table = np.fromiter(rows, (float, 5)).T
        return cls(model, table[0].astype(np.intp), table[1] > 0, table[2:] / [[1], [1], [1000]])

    def __len__(self) -> int:
        return len(self.members)

    def only(self, rays: Rows) -> "Paths":
        return Paths(self.model, self.members[rays], self.shear[rays], self.sites[:, rays])

    def trace(self, places: Floats) -> tuple[Floats, Floats]:
        """Each ray's arrival after its member's starting origin time, and its derivatives by
        that member's east, north, depth and time."""
        arrivals, slopes = np.empty(len(self)), np.ones((len(self), 4))

        def some(first: int) -> None:
            rows = slice(first, first + _RAYS_AT_ONCE)
            own, (latitude, longitude, height) = places[self.members[rows]], self.sites[:, rows]
            distance, azimuth, _ = geodesic(own[:, 0], own[:, 1], latitude, longitude)
            rays = trace_rays(self.model, self.shear[rows], distance, own[:, 2], height)
            away, heading = -rays.per_distance_s_km, np.radians(azimuth)
            slopes[rows, :3].T[:] = (
                away * np.sin(heading),
                away * np.cos(heading),
                rays.per_depth_s_km,
            )
            arrivals[rows] = rays.time_s + own[:, 3]

        with ThreadPoolExecutor(core_count()) as threads:
            list(threads.map(some, range(0, len(self), _RAYS_AT_ONCE)))
        return arrivals, slopes

    def depth_range_km(self, settings: Settings) -> tuple[float, float]:
        """No source lies above the highest station."""
        return -float(self.sites[2].max(initial=0.0)), settings.deepest_source_km


def stepped(
    places: Floats, steps: Floats, depth_range_km: tuple[float, float]
) -> tuple[Floats, Floats]:
    """The places after a step east, north, down and in time, and the step: a long one is cut."""
    length = np.linalg.norm(steps[:, :3], axis=1, keepdims=True)
    steps = steps / np.maximum(length / _LONGEST_STEP_KM, 1)
    latitude, longitude = moved(places[:, 0], places[:, 1], steps[:, 0], steps[:, 1])
    depth = np.clip(places[:, 2] + steps[:, 2], *depth_range_km)
    steps[:, 2] = depth - places[:, 2]
    return np.column_stack([latitude, longitude, depth, places[:, 3] + steps[:, 3]]), steps
