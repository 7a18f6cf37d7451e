"""A channel's response, from its gain, poles and zeros, and its removal from a record.

Digital anti-alias stages are taken as flat, which they are below 80% of the Nyquist frequency.
"""

import numpy as np
import scipy  # which loads a subpackage when it is first used
from numpy.typing import NDArray

from processing.arrays import Floats
from processing.packets import Packet
from processing.stations import BY_DERIVATIVE, Channel, Quantity

# A response is not divided out where it is under this share of the stated gain.
_WATER_LEVEL = 0.01
_BAND_ORDER = 4


def response_shape(channel: Channel, hz: Floats) -> NDArray[np.complex128]:
    """The response over its size at `gain_hz`: 1 everywhere for a channel with a flat gain."""
    s = 2j * np.pi * np.append(hz, channel.gain_hz)
    shape = np.ones(len(s), dtype=np.complex128)
    for real, imaginary in channel.zeros:
        # A real zero right of the axis turns the sign, which the sensor's constant turns back.
        shape *= (s - complex(real, imaginary)) * (-1 if real > 0 and not imaginary else 1)
    for real, imaginary in channel.poles:
        shape /= s - complex(real, imaginary)
    return np.asarray(shape[:-1] / abs(shape[-1]))


def counts_per(quantity: Quantity, channel: Channel, hz: Floats) -> NDArray[np.complex128]:
    """Counts for each SI unit of `quantity`, at frequencies above zero, with the water level."""
    shape = response_shape(channel, hz)
    shape *= np.maximum(_WATER_LEVEL / np.maximum(np.abs(shape), 1e-300), 1.0)
    order = BY_DERIVATIVE.index(channel.quantity) - BY_DERIVATIVE.index(quantity)
    return np.asarray(channel.counts_per_unit * shape * (2j * np.pi * hz) ** order)


def remove_response(
    trace: Packet,
    channel: Channel,
    quantity: Quantity,
    lowest_hz: float,
    highest_hz: float | None = None,
    taper_s: float | None = None,
) -> Floats:
    """The ground's displacement, velocity or acceleration in SI, between two corner frequencies.

    The trend is removed and each end is tapered for `taper_s` (5% of the record by default). The
    band has the gain of `band_gain` and no phase, so it moves no arrival.
    """
    counts = scipy.signal.detrend(trace.counts.astype(float))
    share = 0.1 if taper_s is None else min(2 * taper_s * trace.rate_hz / len(counts), 1.0)
    counts *= scipy.signal.windows.tukey(len(counts), share)
    length = scipy.fft.next_fast_len(2 * len(counts), real=True)
    hz = scipy.fft.rfftfreq(length, 1 / trace.rate_hz)[1:]
    inverse = band_gain(hz, lowest_hz, highest_hz) / counts_per(quantity, channel, hz)
    motion = scipy.fft.irfft(scipy.fft.rfft(counts, length) * np.append(0, inverse), length)
    return np.asarray(motion[: len(counts)])


def band_gain(hz: Floats, lowest_hz: float, highest_hz: float | None = None) -> Floats:
    """The gain of fourth-order Butterworth high-pass and low-pass filters."""
    gain = hz**_BAND_ORDER / np.hypot(hz**_BAND_ORDER, lowest_hz**_BAND_ORDER)
    if highest_hz is not None:
        gain /= np.hypot(1.0, (hz / highest_hz) ** _BAND_ORDER)
    return np.asarray(gain)
