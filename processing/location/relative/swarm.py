"""The events to relocate, where they start, and the rays from them all."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from processing.arrays import Floats, Rows
from processing.earth.geodesics import geodesic, moved
from processing.earth.rays import trace_rays
from processing.earth.velocity import VelocityModel
from processing.location.outcomes import Outcome, locate_event
from processing.location.readings import Reading, StationIndex, join_picks
from processing.observations import Origin
from processing.picks import Phase, PickedEvent
from processing.progress import Progress
from processing.remarks import Remark
from processing.settings import Settings
from processing.stations import Station

_LONGEST_STEP_KM = 3.0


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
    for event in events:
        readings, refusals = join_picks(event.picks, index, settings)
        outcome = Outcome(event.id, None, refusals=tuple(refusals), start=event.origin)
        if event.origin is None:
            alone = locate_event(event, index, model, settings)
            outcome = replace(outcome, reason=alone.reason, start=alone.origin)
        members.append(Member(event, tuple(readings), outcome))
        progress(len(members) / len(events))
    return Swarm(tuple(members), index, model, settings)


class Paths:
    """Numbers each ray from a member to a station, and traces them all at once."""

    def __init__(self, model: VelocityModel) -> None:
        self._model = model
        self._numbers: dict[tuple[int, str, Phase], int] = {}
        self._rows: list[tuple[float, ...]] = []

    def __len__(self) -> int:
        return len(self._rows)

    def number(self, member: int, station: Station, phase: Phase) -> int:
        number = self._numbers.setdefault((member, station.id, phase), len(self._rows))
        if number == len(self._rows):
            site = station.latitude, station.longitude, station.elevation_m / 1000
            self._rows.append((member, phase == "S", *site))
        return number

    @property
    def members(self) -> Rows:
        return np.array([row[0] for row in self._rows], np.intp)

    def trace(self, places: Floats) -> tuple[Floats, sparse.csr_array]:
        """Each ray's arrival after its member's starting origin time, and its derivatives by
        every member's east, north, depth and time."""
        member, shear, latitude, longitude, height = np.array(self._rows).T
        own = places[member.astype(int)]
        distance, azimuth, _ = geodesic(own[:, 0], own[:, 1], latitude, longitude)
        rays = trace_rays(self._model, shear > 0, distance, own[:, 2], height)
        away, heading = -rays.per_distance_s_km, np.radians(azimuth)
        slopes = [away * np.sin(heading), away * np.cos(heading), rays.per_depth_s_km, away**0]
        columns = 4 * member.astype(int)[:, None] + np.arange(4)
        derivatives = sparse.csr_array(
            (np.column_stack(slopes).ravel(), columns.ravel(), 4 * np.arange(len(member) + 1)),
            shape=(len(member), places.size),
        )
        return rays.time_s + own[:, 3], derivatives

    def depth_range_km(self, settings: Settings) -> tuple[float, float]:
        """No source lies above the highest station."""
        return -max(0.0, *(row[4] for row in self._rows)), settings.deepest_source_km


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


def robust_sigma(residuals: Floats) -> float:
    return 1.4826 * float(np.median(np.abs(residuals)))
