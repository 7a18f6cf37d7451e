"""A record beside its synthetic. These are stored: add fields only with defaults."""

import math
from dataclasses import dataclass

import numpy as np

from processing.earth.sphere import RADIUS_KM


@dataclass(frozen=True)
class WaveFit:
    """Filtered displacement from `start_s` after the origin or, for P and SH, after the arrival.

    `component` is a direction (`Z`, `R`, `T`, `E`, `N`) or a wave (`P`, `SH`, `Rayleigh`, `Love`).
    The record came `shift_s` later than was predicted, and the two have been aligned.
    """

    station: str
    component: str
    distance_km: float
    azimuth_deg: float
    start_s: float
    step_s: float
    observed_m: tuple[float, ...]
    modelled_m: tuple[float, ...]
    variance_reduction: float
    shift_s: float = 0.0
    channel: str = ""

    @property
    def name(self) -> str:
        return f"{self.station} {self.component}"

    @property
    def distance_deg(self) -> float:
        return math.degrees(self.distance_km / RADIUS_KM)

    @property
    def correlation(self) -> float:
        sizes = np.linalg.norm([self.observed_m, self.modelled_m], axis=1)
        return float(np.dot(self.observed_m, self.modelled_m) / max(sizes.prod(), 1e-300))
