"""Modified Mercalli intensity."""

import math

import numpy as np
from numpy.typing import ArrayLike

from processing.arrays import Floats

_NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X")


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
