"""Causal filters for short windows, where SciPy's own calls take longer than the filtering."""

from functools import cache

import numpy as np
import scipy  # which loads a subpackage when it is first used
from numba import njit

from processing.arrays import Floats


@cache
def butterworth(
    order: int, corners_hz: float | tuple[float, float], kind: str, rate_hz: float
) -> Floats:
    """Second-order sections, as rows of b0, b1, b2, 1, a1, a2."""
    return np.asarray(scipy.signal.butter(order, corners_hz, kind, fs=rate_hz, output="sos"))


@njit(cache=True, nogil=True, fastmath={"contract"})
def filtered(sections: Floats, samples: Floats, level: float) -> Floats:
    """As `scipy.signal.sosfilt` of the samples less a level."""
    out = samples - level
    for b0, b1, b2, _, a1, a2 in sections:
        first = second = 0.0
        for n in range(len(out)):
            x = out[n]
            out[n] = y = b0 * x + first
            first, second = b1 * x + second - a1 * y, b2 * x - a2 * y
    return out
