"""The measures of shaking, the intensity that they give, and a station's reading. These are
stored: add fields only with defaults."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from processing.arrays import Floats

GRAVITY_M_S2, G_CM_S2 = 9.80665, 980.665
PERIODS_S = (0.3, 1.0, 3.0)
# Every array of measures has a row for each of these, in this order.
MEASURES = ("pga_cm_s2", "pgv_cm_s", "sa03_cm_s2", "sa10_cm_s2", "sa30_cm_s2")
PGA, PGV = 0, 1
_NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X")


@dataclass(frozen=True)
class Peaks:
    """Of the larger horizontal. Spectral accelerations are 5% damped. `None` is not measured."""

    pga_cm_s2: float | None = None
    pgv_cm_s: float | None = None
    sa03_cm_s2: float | None = None
    sa10_cm_s2: float | None = None
    sa30_cm_s2: float | None = None

    @classmethod
    def of(cls, values: Iterable[float]) -> "Peaks":
        """What is not a positive number is not measured."""
        return cls(*(float(value) if 0 < value < math.inf else None for value in values))

    def array(self) -> Floats:
        """With NaN for what is not measured."""
        return np.array([getattr(self, name) or math.nan for name in MEASURES])

    @property
    def intensity(self) -> float | None:
        found = float(intensity_of(*self.array()[:2]))
        return None if math.isnan(found) else found


@dataclass(frozen=True)
class Reading:
    """What a station recorded of one earthquake.

    The peaks are lower bounds if the record is `clipped`, or `partial`: it misses some of the
    strong waves.
    """

    station: str
    latitude: float
    longitude: float
    peaks: Peaks
    vs30_m_s: float | None = None
    clipped: bool = False
    partial: bool = False

    @property
    def is_lower_bound(self) -> bool:
        return self.clipped or self.partial


def intensity_of(pga_cm_s2: ArrayLike, pgv_cm_s: ArrayLike = math.nan) -> Floats:
    """Modified Mercalli intensity, from 1 to 10 (Worden et al. 2012).

    It is the mean of what the two peaks give, or what one does where the other is NaN.
    Acceleration alone misses the slow waves of soft ground, and velocity the jolt of a small
    earthquake.
    """
    a, v = np.log10(np.maximum(pga_cm_s2, 1e-6)), np.log10(np.maximum(pgv_cm_s, 1e-6))
    by_a = np.where(a <= 1.57, 1.78 + 1.55 * a, -1.60 + 3.70 * a)
    by_v = np.where(v <= 0.53, 3.78 + 1.47 * v, 2.89 + 3.16 * v)
    return np.asarray(np.clip((np.fmin(by_a, by_v) + np.fmax(by_a, by_v)) / 2, 1.0, 10.0))


def numeral(intensity: float) -> str:
    """The nearest whole intensity, in Roman figures."""
    return _NUMERALS[int(intensity + 0.5) - 1]
