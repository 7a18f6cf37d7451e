"""The laws that turn one station's first waves into magnitudes. Their constants are settings."""

import math

from processing.settings import Settings

# Nearer than this, the laws would make a mislocation of a few km into a unit of magnitude.
NEAREST_KM = 10.0


def predictor_terms(
    peak_vertical_g: float, s_minus_p_s: float, dominant_hz: float, settings: Settings
) -> tuple[float, float, float, float]:
    """1, log a, log d and log f, with the distance d = k (S − P)."""
    distance_km = settings.s_minus_p_speed_km_s * s_minus_p_s
    return 1.0, math.log10(peak_vertical_g), math.log10(distance_km), math.log10(dominant_hz)


def predictor_magnitude(
    peak_vertical_g: float,
    s_minus_p_s: float,
    dominant_hz: float,
    settings: Settings,
    noisy: bool = False,
) -> float:
    """The S-P predictor (Cuéllar Martínez and Ramos Pérez 1999).

    A sum of the four terms is log M in the `power` form, M = K a^α d^β f^χ, and M in the `linear`.
    A `noisy` record is a consumer MEMS sensor's, which has a correction of its own.
    """
    s = settings
    constants = s.predictor_constant, s.predictor_a, s.predictor_d, s.predictor_f
    terms = predictor_terms(peak_vertical_g, s_minus_p_s, dominant_hz, settings)
    total = sum(constant * term for constant, term in zip(constants, terms, strict=True))
    correction = s.predictor_correction if noisy else s.predictor_quiet_correction
    return (10 ** min(total, 1.0) if s.predictor_form == "power" else total) + correction


def pd_terms(pd_cm: float, epicentral_km: float) -> tuple[float, float, float]:
    """1, log Pd and log E."""
    return 1.0, math.log10(pd_cm), math.log10(max(epicentral_km, NEAREST_KM))


def pd_magnitude(pd_cm: float, epicentral_km: float, narrow: bool, settings: Settings) -> float:
    """M = C + A log Pd[cm] + B log E[km] (Kuyuk and Allen 2013).

    A `narrow` Pd was measured above a corner so high that it lost part of its amplitude.
    """
    _, log_pd, log_km = pd_terms(pd_cm, epicentral_km)
    correction = settings.pd_narrow_correction if narrow else settings.pd_correction
    return settings.pd_constant + settings.pd_a * log_pd + settings.pd_e * log_km + correction


def local_magnitude(
    wood_anderson_mm: float,
    hypocentral_km: float,
    settings: Settings,
    nearest_km: float = NEAREST_KM,
) -> float:
    """ML in the form of Hutton and Boore 1987."""
    km = max(hypocentral_km, nearest_km)
    attenuation = settings.ml_spreading * math.log10(km / 100)
    attenuation += settings.ml_absorption_per_km * (km - 100) + 3.0
    return math.log10(wood_anderson_mm) + attenuation + settings.ml_correction
