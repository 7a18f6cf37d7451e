"""The stretch of time about an arrival in which records and synthetics are compared."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from processing.arrays import Complexes, Floats
from processing.rupture.kinematic.synthetics import low_pass
from processing.settings import Settings

SAMPLES = 1024
LEAD = 64
# The pass band ends at a quarter of the Nyquist frequency, so every fourth sample says it all.
THINNING = 4
COEFFICIENTS = SAMPLES // THINNING
FREQUENCIES = COEFFICIENTS // 2
# Surface waves and the near field are smoother still.
FEW_FREQUENCIES = 32
USUAL_STEP_S = 0.2


@dataclass(frozen=True)
class Frame:
    """`SAMPLES` samples, of which `LEAD` come before the arrival.

    The source's waves last `lasting_s` at most. The pass band has so many `frequencies`, which
    at the usual step reach 0.6 Hz. `corners_hz`, if any, narrow it after the window is applied.
    """

    step_s: float
    lowest_hz: float
    lasting_s: float
    frequencies: int = FREQUENCIES
    order: int = 2
    corners_hz: tuple[float, ...] = ()

    @property
    def lead_s(self) -> float:
        return LEAD * self.step_s

    @property
    def span_s(self) -> float:
        return SAMPLES * self.step_s

    @property
    def times_s(self) -> Floats:
        return np.asarray((np.arange(SAMPLES) - LEAD) * self.step_s)

    @property
    def hz(self) -> Floats:
        """The frequencies of the pass band."""
        return np.arange(self.frequencies) / self.span_s

    @property
    def padded_hz(self) -> Floats:
        """The same for a frame twice as long."""
        return np.arange(2 * self.frequencies) / (2 * self.span_s)

    @property
    def highest_hz(self) -> float:
        """Where the low-pass filter leaves nothing."""
        return self.frequencies / self.span_s

    @property
    def band_hz(self) -> tuple[float, float]:
        if self.corners_hz:
            return self.corners_hz[1], self.corners_hz[2]
        return self.lowest_hz, 0.8 * self.highest_hz

    @property
    def shaping(self) -> Complexes:
        """What takes a spectrum that is timed by its arrival into the frame, bar the high-pass."""
        return np.asarray(self.low_pass(self.hz) * np.exp(-2j * np.pi * self.hz * self.lead_s))

    def low_pass(self, hz: Floats) -> Floats:
        return low_pass(hz, self.highest_hz)

    def high_pass(self, hz: Floats | Complexes) -> Complexes:
        """A causal Butterworth filter, so that no later wave leaks into the window."""
        s = 1j * hz / self.lowest_hz
        poles = 1j * np.exp(1j * np.pi * (np.arange(self.order) + 0.5) / self.order)
        return np.asarray(np.prod([s / (s - pole) for pole in poles], axis=0))

    def narrowing(self, hz: Floats) -> Floats:
        """A gain with no phase."""
        if not self.corners_hz:
            return np.ones(len(hz))
        return np.asarray(np.sin(np.pi / 2 * np.interp(hz, self.corners_hz, (0, 1, 1, 0))) ** 2)

    def narrowed(self, samples: Floats) -> Floats:
        if not self.corners_hz:
            return samples
        return np.asarray(
            fft.irfft(fft.rfft(samples) * self.narrowing(fft.rfftfreq(SAMPLES, self.step_s)))
        )

    def filtered(self, spectra: Complexes, thinning: int = 1) -> Floats:
        """Body waves in time, from their spectra at `hz` before the high-pass filter.

        The filter's tail outlasts the frame, and would wrap round it without the padding.
        """
        plain = fft.irfft(spectra, COEFFICIENTS) / (self.step_s * THINNING)
        padded = fft.rfft(plain, 4 * COEFFICIENTS)
        padded *= self.high_pass(np.arange(padded.shape[-1]) / (4 * self.span_s))
        count = SAMPLES // thinning
        return np.asarray(fft.irfft(padded, 4 * count)[..., :count] * (count / COEFFICIENTS))


def frame_for(lasting_s: float, settings: Settings) -> Frame:
    """That of body waves: the usual one, stretched for a rupture that would not fit in it."""
    step_s = max(USUAL_STEP_S, math.ceil(lasting_s / (SAMPLES - LEAD) / 0.025) * 0.025)
    return Frame(step_s, max(settings.teleseismic_lowest_hz, 0.4 / lasting_s), lasting_s)
