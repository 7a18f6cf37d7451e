"""The periods at which an earthquake is a point and a layered model is good enough."""

import math
from dataclasses import dataclass

import numpy as np
import scipy  # which loads a subpackage when it is first used

from processing.arrays import Complexes, Floats
from processing.errors import InputError
from processing.magnitude.moment import usual_duration_s
from processing.settings import Settings

# Below each magnitude: the corners in Hz. Smaller earthquakes stand above the noise only at shorter
# periods, and larger ones last longer.
_BY_SIZE = (
    (4.0, 0.04, 0.1),
    (5.0, 0.02, 0.05),
    (6.0, 0.015, 0.04),
    (6.7, 0.01, 0.03),
    (7.5, 0.007, 0.02),
    (math.inf, 0.005, 0.0125),
)
# About seven of the shortest wavelengths: farther out, a model's errors may add up to half a cycle.
_REACH_KM_HZ = 24.0
_LEAST_WIDTH = 1.5
_LONGEST_PERIODS = 0.75
# Steep, for tilt grows fast below the band, and the ringing of basins above it.
_POLES = 6
# Every band is cut from records that are first brought to displacement between these frequencies.
RECORD_STEP_S, _RECORD_LOWEST_HZ, _RECORD_FADE_HZ = 1.0, 0.004, (0.4, 0.5)


def _butterworth(order: int, corner_hz: float, kind: str, s: Complexes) -> Complexes:
    above, below = scipy.signal.butter(order, 2 * np.pi * corner_hz, kind, analog=True)
    return np.asarray(np.polyval(above, s) / np.polyval(below, s))


class WideBand:
    """What a sensor's response is replaced by."""

    def low_pass(self, hz: Floats) -> Floats:
        return np.asarray(np.sin(np.interp(hz, _RECORD_FADE_HZ, (np.pi / 2, 0))) ** 2)

    def high_pass(self, hz: Floats) -> Complexes:
        return _butterworth(2, _RECORD_LOWEST_HZ, "highpass", np.asarray(2j * np.pi * hz))


@dataclass(frozen=True)
class Band:
    """Its filter is causal, so a record need not begin long before the waves or end long after."""

    lowest_hz: float
    highest_hz: float

    @property
    def step_s(self) -> float:
        """Of the Green's functions: a power of two, so that bands share them."""
        return float(2.0 ** math.floor(-math.log2(6 * self.highest_hz)))

    @property
    def reach_km(self) -> float:
        return _REACH_KM_HZ / self.highest_hz

    def is_too_short_for(self, magnitude: float) -> bool:
        """A rupture that lasts most of a period shows only part of its moment."""
        return usual_duration_s(magnitude) * self.highest_hz > _LONGEST_PERIODS

    def on_records(self, s: Complexes) -> Complexes:
        """The gain at Laplace's s. It fades out before the Green's functions' Nyquist frequency."""
        fade = np.exp(-((s * self.step_s / 2.5) ** 8))
        high = _butterworth(_POLES, self.lowest_hz, "highpass", s)
        return np.asarray(fade * high * _butterworth(_POLES, self.highest_hz, "lowpass", s))

    def on_ground(self, s: Complexes) -> Complexes:
        """With what the records have been through already."""
        return self.on_records(s) * _butterworth(2, _RECORD_LOWEST_HZ, "highpass", s)


def band_for(magnitude: float, settings: Settings) -> Band:
    """A corner that the settings give overrules the size's. Raises InputError."""
    _, low, high = next(row for row in _BY_SIZE if magnitude < row[0])
    lowest, highest = settings.regional_lowest_hz, settings.regional_highest_hz
    if (lowest and highest and highest < _LEAST_WIDTH * lowest) or 0 < highest < 0.005:
        raise InputError(
            f"regional_highest_hz must be 0.005 or more, and {_LEAST_WIDTH:g} times "
            "regional_lowest_hz or more."
        )
    return Band(
        lowest or min(low, (highest or high) / 2), highest or max(high, _LEAST_WIDTH * lowest)
    )
