"""Arrival times read from seismograms. Picks are stored: add fields only with defaults."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from processing.origins import Origin

Phase: TypeAlias = Literal["P", "S"]
# The weight of a first motion that is not sharp.
EMERGENT = 0.5


@dataclass(frozen=True)
class Pick:
    """The first P or S wave at a station, which is named by its id, code or label.

    Errors are one sigma, and `None` takes the default from the settings. A higher `score` is
    surer. `polarity` is the first motion: 1 up, -1 down, 0 unknown. `back_azimuth_deg` points
    from the station to the source; `incidence_deg` is the ray's angle from the vertical, with the
    free surface's effect removed. A `weight` of 0 keeps the pick out of a location, which still
    gives its residual; between 0 and 1 it divides the uncertainty.
    """

    station: str
    phase: Phase
    time: float
    uncertainty_s: float | None = None
    score: float | None = None
    polarity: int = 0
    back_azimuth_deg: float | None = None
    back_azimuth_error_deg: float | None = None
    incidence_deg: float | None = None
    incidence_error_deg: float | None = None
    channel: str = ""
    weight: float = 1.0
    manual: bool = False


@dataclass(frozen=True)
class FirstMotion:
    """Which way the P wave began: 1 up, -1 down. Its ray is known once it has a `takeoff_deg`,
    which is from straight down. An error of 0 is one that is not stated. It is `righted` if its
    station was listed as reversed."""

    station: str
    polarity: int
    weight: float = 1.0
    distance_km: float = 0.0
    azimuth_deg: float = 0.0
    takeoff_deg: float | None = None
    takeoff_error_deg: float = 0.0
    azimuth_error_deg: float = 0.0
    righted: bool = False


@dataclass(frozen=True)
class Reversal:
    """A time during which a station, named by its code, recorded upside down."""

    station: str
    start: float
    end: float


@dataclass(frozen=True)
class PickedEvent:
    """One event's picks, with the name, origin and magnitude that its file gave it, if any.

    `motions` are first motions that came with no arrival times.
    """

    id: str
    picks: tuple[Pick, ...]
    origin: Origin | None = None
    magnitude: float | None = None
    motions: tuple[FirstMotion, ...] = ()


@dataclass(frozen=True)
class DifferentialTime:
    """How much longer a phase took to reach a station from event `first` than from `second`.

    Each travel time counts from the event's origin time in its catalogue. `weight` runs from 0
    to 1; for a `correlated` time, measured between waveforms, it is the squared coefficient.
    """

    first: str
    second: str
    station: str
    phase: Phase
    seconds: float
    weight: float = 1.0
    correlated: bool = True
