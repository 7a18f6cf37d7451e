"""The noise of daily positions: white, and a flicker that averaging hardly lessens."""

import math
from dataclasses import dataclass

import numpy as np

from processing.arrays import Floats, Rows

_MONTH = 30
# The variance of the change between two days, and between the means of two months, for white noise
# of unit variance and for flicker of the two-sided spectrum 1/f: 4 Cin(π) and 8 ln 2.
_VARIANCES = ((2.0, 6.59), (2.0 / _MONTH, 5.55))


@dataclass(frozen=True)
class Estimate:
    value: float
    sigma: float


@dataclass(frozen=True)
class Noise:
    """Both are in m²."""

    white: float
    flicker: float

    @classmethod
    def of(cls, residuals_m: Floats, least_m: float) -> "Noise":
        """From how days differ, and how months do. A short series shows only its scatter."""
        if len(residuals_m) < 4 * _MONTH:
            return cls(max(float(residuals_m.std()), least_m) ** 2, 0.0)
        months = np.convolve(residuals_m, np.repeat([1, -1], _MONTH) / _MONTH, "valid")
        white, flicker = np.linalg.solve(_VARIANCES, [np.diff(residuals_m).var(), months.var()])
        return cls(max(float(white), least_m**2), max(float(flicker), 0.0))

    def sigma(self, days: Rows, weights: Floats) -> float:
        """Of a weighted sum of those days' positions. The weights sum to zero."""
        count = 2 ** math.ceil(math.log2(4 * (days[-1] - days[0] + 1)))
        power = np.abs(np.fft.rfft(np.bincount(days - days[0], weights), count)[1:]) ** 2
        flicker = 2 * (power / np.arange(1, len(power) + 1)).sum()
        return math.sqrt(self.white * (weights @ weights) + self.flicker * flicker)
