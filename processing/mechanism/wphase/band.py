"""The causal filter that records and synthetics share. Smaller earthquakes need shorter periods."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, linalg, signal

from processing.arrays import Complexes, Floats

STEP_S = 8.0
# Room for the filter's tail to die away.
PADDING_S = 8000.0
_ORDER = 4


@dataclass(frozen=True)
class Band:
    """It suits magnitudes from `least_magnitude` up to those of the band before."""

    least_magnitude: float
    low_hz: float
    high_hz: float

    def gain(self, hz: Floats) -> Complexes:
        corners = 2 * np.pi * np.array([self.low_hz, self.high_hz])
        shape = signal.butter(_ORDER, corners, "bandpass", analog=True, output="zpk")
        return np.asarray(signal.freqs_zpk(*shape, 2 * np.pi * hz)[1])

    def pulse(self, count: int, half_duration_s: float) -> Floats:
        """The matrix, on the right, that filters so many samples and spreads their source over a
        triangle which begins at the origin time."""
        length = count + round(PADDING_S / STEP_S)
        hz = fft.rfftfreq(length, STEP_S)
        triangle = np.sinc(hz * half_duration_s) ** 2 * np.exp(-2j * np.pi * hz * half_duration_s)
        response = fft.irfft(self.gain(hz) * triangle, length)[:count]
        return np.asarray(linalg.toeplitz(np.zeros(count), response))


BANDS = (
    Band(8.0, 0.001, 0.005),
    Band(7.5, 0.002, 0.0067),
    Band(7.0, 0.002, 0.0083),
    Band(0.0, 0.004, 0.01),
)


def band_for(magnitude: float) -> Band:
    return next((band for band in BANDS if magnitude >= band.least_magnitude), BANDS[-1])
