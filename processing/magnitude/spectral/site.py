"""What a record's own horizontals and vertical say of the ground under it."""

import math

import numpy as np

from processing.spectra import Spectrum

# The S wave's energy on each horizontal and on the vertical, on rock, where H/V is 1.6.
HORIZONTAL_SHARE, VERTICAL_SHARE = 0.42, 0.16
# Longer waves feel little of the ground. Their H/V is that of the fault's radiation.
_LOWEST_HZ = 0.2
_LEAST_WIDTH = 3.0


def amplified_by(spectrum: Spectrum, band_hz: tuple[float, float], corner_hz: float) -> float:
    """How far, in magnitude, the plateau stands above what its vertical implies on rock.

    Soft ground amplifies the vertical least (Lermo and Chávez-García 1993). Radiation raises H/V
    as well, so this is a doubt and not a correction.
    """
    if not spectrum.vertical_m_s or corner_hz < _LOWEST_HZ:
        return 0.0
    hz, lowest_hz = np.array(spectrum.hz), max(band_hz[0], _LOWEST_HZ)
    plateau = (hz >= lowest_hz) & (hz <= max(corner_hz, _LEAST_WIDTH * lowest_hz))
    if not plateau.any():
        return 0.0
    on_rock = np.array(spectrum.vertical_m_s) / math.sqrt(VERTICAL_SHARE)
    excess = float(np.log10(np.array(spectrum.signal_m_s) / on_rock)[plateau].mean())
    return max(excess, 0.0) / 1.5
