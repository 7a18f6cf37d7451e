"""Moment magnitude, and the size that a rupture of a given magnitude usually has."""

import math


def moment_magnitude(moment_nm: float) -> float:
    """Mw = (2/3)(log M0 − 9.1)."""
    return (math.log10(moment_nm) - 9.1) / 1.5


def seismic_moment_nm(magnitude: float) -> float:
    return float(10 ** (1.5 * magnitude + 9.1))


def usual_duration_s(magnitude: float) -> float:
    """Of the rupture, as the Global CMT catalogue assumes it (Ekström et al. 2012)."""
    return float(2.1e-8 * 10 ** ((1.5 * magnitude + 16.1) / 3))


def typical_size_km(magnitude: float, rake_deg: float) -> tuple[float, float]:
    """Length and width by the reverse and strike-slip laws of Blaser et al. 2010."""
    if abs(math.sin(math.radians(rake_deg))) > math.sqrt(0.5):
        return 10 ** (0.57 * magnitude - 2.37), 10 ** (0.46 * magnitude - 1.86)
    return 10 ** (0.64 * magnitude - 2.69), 10 ** (0.33 * magnitude - 1.12)
