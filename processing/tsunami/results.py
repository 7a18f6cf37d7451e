"""What a forecast says. These objects are stored: add fields only with defaults."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import IntEnum

from processing.remarks import Remark
from processing.solutions import Plane

TILES_PER_DEGREE = 2

_BAND_EDGES_M = (0.3, 1.0, 3.0)
_SAME_FIGURE = 0.051

Line = tuple[tuple[float, float], ...]


class UnstableRun(ArithmeticError):
    """The waves gained energy that no source gave them. Nothing of the run may be used."""


class Band(IntEnum):
    """The warning centres' classes of height at the coast."""

    SLIGHT = 0
    MARINE = 1
    FLOODING = 2
    MAJOR = 3

    @classmethod
    def of(cls, height_m: float) -> "Band":
        return cls(bisect_right(_BAND_EDGES_M, height_m))

    @property
    def code(self) -> str:
        """For programs."""
        return ("<0.3", "0.3-1", "1-3", ">3")[self]

    @property
    def label(self) -> str:
        return ("< 0.3 m", "0.3–1 m", "1–3 m", "> 3 m")[self]


@dataclass(frozen=True)
class Wave:
    """The highest crest at a place: the best estimate, within an 80% range.

    Times are after the origin. `arrival_s` is when the sea first moves, up or down, and is `None`
    if no wave comes while they are followed. `danger_s` is when the first dangerous wave may come
    to a shore, if one may, and `peak_s` when the highest does.
    """

    arrival_s: float | None
    peak_s: float | None
    peak_m: float
    low_m: float
    high_m: float
    danger_s: float | None = None

    @property
    def due_s(self) -> float:
        """When people must be away. With no dangerous wave timed, the sea's first movement."""
        return (self.arrival_s or 0.0) if self.danger_s is None else self.danger_s

    def earlier(self, seconds: float) -> "Wave":
        """With its times counted from an origin that much later."""
        times = self.arrival_s or 0.0, self.peak_s, self.danger_s
        arrival_s, peak_s, danger_s = (None if s is None else s - seconds for s in times)
        return replace(self, arrival_s=arrival_s, peak_s=peak_s, danger_s=danger_s)

    @property
    def band(self) -> Band:
        """That of the top of the range: people must be safe if the worst is true."""
        return Band.of(self.high_m)

    @property
    def span(self) -> str:
        """The range for people, rounded outward."""
        scale = 1 if self.low_m >= 3 else 10
        low = math.floor(round(self.low_m * scale, 6)) / scale
        scale = 1 if self.high_m >= 5 else 10
        return f"{low:g}–{math.ceil(round(self.high_m * scale, 6)) / scale:g} m"


@dataclass(frozen=True)
class Shore:
    """A coastal town, or with `lines` the stretch of coast in one tile, named for a town near it.

    A `target` is one of the cities that are warned by name.
    """

    name: str
    latitude: float
    longitude: float
    name_es: str = ""
    people: int = 0
    target: bool = False
    lines: tuple[Line, ...] = ()

    def name_in(self, language: str) -> str:
        return (language.startswith("es") and self.name_es) or self.name

    @property
    def key(self) -> object:
        """The same for one town or tile, whatever lattice it was found on."""
        return self.tile if self.lines else self

    @property
    def tile(self) -> tuple[int, int]:
        """The south-west corner of its half degree, counted in tiles."""
        return (
            math.floor(self.latitude * TILES_PER_DEGREE),
            math.floor(self.longitude * TILES_PER_DEGREE),
        )


@dataclass(frozen=True)
class Coast:
    """Heights are above the tide of the moment, on a shore that has risen by `uplift_m`."""

    shore: Shore
    wave: Wave
    uplift_m: float


def most_pressing(coasts: Iterable[Coast]) -> list[Coast]:
    """For people: in order of the dangerous wave's arrival, and then those that get none."""
    return sorted(coasts, key=lambda coast: (coast.wave.danger_s is None, coast.wave.due_s))


@dataclass(frozen=True)
class Gauge:
    """A place at sea, such as a buoy, or one `on_shore`, such as a tide gauge."""

    name: str
    latitude: float
    longitude: float
    on_shore: bool = False


@dataclass(frozen=True)
class Reading:
    """A gauge's wave, as an instrument there would show it. One with no wave has a `problem`."""

    gauge: Gauge
    wave: Wave | None
    problem: Remark | None = None


@dataclass(frozen=True)
class Entered:
    """An operator's figures. The slip is that of a `model` they gave, or else is assumed, on
    their `plane` if they gave one. They are `inherited` by an event that theirs was merged into."""

    latitude: float
    longitude: float
    depth_km: float
    magnitude: float
    plane: Plane | None = None
    model: bool = False
    inherited: bool = False

    def is_of(self, *figures: float | None) -> bool:
        """Whether an event still has these: latitude, longitude, depth and magnitude."""
        own = self.latitude, self.longitude, self.depth_km, self.magnitude
        return all(
            now is not None and abs(now - then) < _SAME_FIGURE
            for now, then in zip(figures, own, strict=True)
        )


@dataclass(frozen=True)
class WaveForecast:
    """`coasts` are those that a wave reaches, the earliest first.

    Until it is `regional` it covers the near coast alone. `magnitude` is that of the slip. It has
    been `scaled_by` so many gauges of sea level, which multiplied the slip by about `scale`.
    """

    magnitude: float
    hours: float
    regional: bool
    coasts: tuple[Coast, ...]
    readings: tuple[Reading, ...] = ()
    bathymetry: tuple[str, ...] = ()
    remarks: tuple[Remark, ...] = ()
    scaled_by: int = 0
    scale: float = 1.0
    entered: Entered | None = None

    @property
    def towns(self) -> tuple[Coast, ...]:
        return tuple(coast for coast in self.coasts if not coast.shore.lines)

    @property
    def stretches(self) -> tuple[Coast, ...]:
        return tuple(coast for coast in self.coasts if coast.shore.lines)

    def above(self, height_m: float) -> "WaveForecast":
        """With only the coasts whose range reaches that height."""
        return replace(self, coasts=tuple(c for c in self.coasts if c.wave.high_m >= height_m))
