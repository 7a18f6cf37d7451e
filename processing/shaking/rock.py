"""The peak acceleration on rock by which the monitor judges a magnitude."""

import math

from scipy.special import exp1

# Ordinary earthquakes scatter about a law by a factor of 1.6, so this share is three sigmas.
WEAK_SHARE = 0.25


def rock_pga_cm_s2(magnitude: float, distance_km: float) -> float:
    """Peak acceleration on rock, `distance_km` from an interface rupture (Arroyo et al. 2010)."""
    distance_km = max(distance_km, 1.0)
    radius_squared = 1.4447e-5 * math.exp(2.3026 * magnitude)
    far_km = math.sqrt(distance_km**2 + radius_squared)
    spreading = (exp1(0.015 * distance_km) - exp1(0.015 * far_km)) / radius_squared
    return math.exp(2.4862 + 0.9392 * magnitude) * max(float(spreading), 0.0) ** 0.5061


# By the names that the setting `shaking_law` takes.
ROCK_LAWS = {"arroyo2010": rock_pga_cm_s2}
