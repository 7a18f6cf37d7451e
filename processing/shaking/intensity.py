"""Intensity, and the peak acceleration on rock by which the monitor judges a magnitude."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exp1

from processing.arrays import Floats

# Ordinary earthquakes scatter about a law by a factor of 1.6, so this share is three sigmas.
WEAK_SHARE = 0.25
_NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X")


def rock_pga_cm_s2(magnitude: float, distance_km: float) -> float:
    """Peak acceleration on rock, `distance_km` from an interface rupture (Arroyo et al. 2010)."""
    distance_km = max(distance_km, 1.0)
    radius_squared = 1.4447e-5 * math.exp(2.3026 * magnitude)
    far_km = math.sqrt(distance_km**2 + radius_squared)
    spreading = (exp1(0.015 * distance_km) - exp1(0.015 * far_km)) / radius_squared
    return math.exp(2.4862 + 0.9392 * magnitude) * max(float(spreading), 0.0) ** 0.5061


# By the names that the setting `shaking_law` takes.
ROCK_LAWS = {"arroyo2010": rock_pga_cm_s2}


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
