"""A located earthquake. These objects are stored: add fields only with defaults."""

import math
from dataclasses import dataclass

import numpy as np

from processing.arrays import Floats
from processing.origins import RADIUS_90, Origin
from processing.picks import Pick
from processing.remarks import Refusal, Remark

CONFIDENCE = 0.9
# The radius, in sigmas, that holds that share of a normal law in two and three dimensions.
_RADIUS_2, _RADIUS_3 = 2.1460, 2.5003


@dataclass(frozen=True)
class Axis:
    """A semi-axis. Its plunge is down from the horizontal."""

    length_km: float
    azimuth_deg: float
    plunge_deg: float


@dataclass(frozen=True)
class Ellipse:
    """The 90% region of the epicentre. `azimuth_deg` is that of the major semi-axis."""

    major_km: float
    minor_km: float
    azimuth_deg: float


@dataclass(frozen=True)
class Ellipsoid:
    """The 90% confidence region about a hypocentre, held as a covariance east, north and down."""

    covariance_km2: tuple[tuple[float, ...], ...]

    @classmethod
    def of(cls, covariance_km2: Floats) -> "Ellipsoid":
        return cls(tuple(tuple(map(float, row)) for row in covariance_km2))

    @property
    def axes(self) -> tuple[Axis, ...]:
        """The three semi-axes, longest first."""
        variances, vectors = np.linalg.eigh(self.covariance_km2)
        axes = []
        for variance, vector in zip(variances[::-1], vectors.T[::-1], strict=True):
            east, north, down = vector if vector[2] >= 0 else -vector
            azimuth = math.degrees(math.atan2(east, north)) % 360
            plunge = math.degrees(math.atan2(down, math.hypot(east, north)))
            axes.append(Axis(_RADIUS_3 * math.sqrt(max(variance, 0.0)), azimuth, plunge))
        return tuple(axes)

    @property
    def epicentre(self) -> Ellipse:
        variances, vectors = np.linalg.eigh(np.array(self.covariance_km2)[:2, :2])
        minor, major = _RADIUS_2 * np.sqrt(np.maximum(variances, 0.0))
        return Ellipse(float(major), float(minor), math.degrees(math.atan2(*vectors[:, 1])) % 180)

    @property
    def depth_km(self) -> float:
        """Half the 90% interval of the depth alone."""
        return RADIUS_90 * math.sqrt(self.covariance_km2[2][2])

    def holds(self, east_km: float, north_km: float, down_km: float) -> bool:
        """Whether the point at this offset from the hypocentre is inside."""
        offset = np.array([east_km, north_km, down_km])
        return bool(offset @ np.linalg.solve(self.covariance_km2, offset) <= _RADIUS_3**2)


@dataclass(frozen=True)
class Arrival:
    """A pick as a hypocentre explains it. `station` is the station's id.

    A residual is observed less predicted. `weight` runs from 1, for a pick that fits, to 0 for
    one that was left out. `azimuth_deg` is from the epicentre to the station, and `takeoff_deg`
    from straight down. `uncertainty_s` is the pick's and the velocity model's together.
    """

    pick: Pick
    station: str
    residual_s: float
    distance_km: float
    azimuth_deg: float
    weight: float
    takeoff_deg: float
    uncertainty_s: float
    back_azimuth_residual_deg: float | None = None

    @property
    def used(self) -> bool:
        return self.weight > 0


@dataclass(frozen=True)
class Hypocentre:
    """A location and what it rests on. `rms_s` is weighted; `gap_deg` is the azimuthal gap.

    The origin's `method` is `picks`, or `single-station`, or the relocation's name. Its
    horizontal and time errors are one sigma, the former along the major axis.
    """

    origin: Origin
    ellipsoid: Ellipsoid
    rms_s: float
    gap_deg: float
    depth_constrained: bool
    arrivals: tuple[Arrival, ...]
    refusals: tuple[Refusal, ...] = ()
    remarks: tuple[Remark, ...] = ()

    @property
    def phases(self) -> int:
        """How many picks were used."""
        return sum(arrival.used for arrival in self.arrivals)

    @property
    def stations(self) -> int:
        return len({arrival.station for arrival in self.arrivals if arrival.used})

    @property
    def nearest_km(self) -> float:
        return min((a.distance_km for a in self.arrivals if a.used), default=0.0)
