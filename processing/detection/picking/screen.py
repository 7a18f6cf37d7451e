"""A quick look at a vertical channel, to spare the picker the noise."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from processing.arrays import Floats, Rows
from processing.packets import Packet

# Spectra of one second, every half second, are held against the mean of those before.
_BEHIND = 8
_EDGES_HZ = (0.5, 2.5, 4.5, 8.5, 16.5, 32.5, 64.5)
# Steady noise rises this far about once an hour.
_LEAST_RISE = 4.2
_APART_S = 2.0
# So many are taken at once, which the processor's cache can hold.
_FRAMES = 1000
# A rise shows only after this much of the record.
SETTLING_S = _BEHIND / 2 + 2.0


def stirrings(trace: Packet) -> list[float]:
    """The times, to a second or so, at which the power steps up in any octaves."""
    size = round(trace.rate_hz)
    hop = size // 2
    if len(trace.counts) <= size + (_BEHIND + 2) * hop:
        return []
    frames = (len(trace.counts) - 1 - size) // hop + 1
    found = []
    for first in range(0, frames - _BEHIND - 1, _FRAMES):
        counts = trace.counts[first * hop : (first + _FRAMES + _BEHIND) * hop + size + 1]
        found.append(first + _rising(np.asarray(counts, float), size))
    steps = np.concatenate(found)
    times = trace.start + (steps * hop + size / 2) / trace.rate_hz
    return [float(time) for time in times[np.diff(times, prepend=-np.inf) > _APART_S]]


def _rising(counts: Floats, size: int) -> Rows:
    """The frames in which the power steps up."""
    taper, bands, weights = _design(size)
    # Differences leave out the microseism, which would leak into every band.
    spectra = np.fft.rfft(sliding_window_view(np.diff(counts), size)[:: size // 2] * taper)
    power = np.square(spectra.view(float)) @ bands.repeat(2, axis=0) + 1e-150
    behind = sum(power[n : len(power) - _BEHIND - 1 + n] for n in range(_BEHIND)) / _BEHIND
    rise = np.maximum(np.log(power[_BEHIND + 1 :] / behind), 0.0)
    return np.flatnonzero(rise**2 @ weights > _LEAST_RISE**2) + _BEHIND + 1


@cache
def _design(size: int) -> tuple[Floats, Floats, Floats]:
    """The taper, which frequencies each band sums, and the inverse variance of its log power."""
    hz = np.arange(size // 2 + 1)[:, None]
    bands = ((hz > _EDGES_HZ[:-1]) & (hz < _EDGES_HZ[1:]) & (hz < 0.45 * size)).astype(float)
    bands = bands[:, bands.any(axis=0)]
    # The taper makes neighbouring frequencies alike, so about half of them are news.
    return np.hanning(size), bands, bands.sum(axis=0) / 2 + 0.3
