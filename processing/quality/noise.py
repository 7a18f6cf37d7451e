"""A channel's noise over a day, after McNamara and Buland (2004), and Peterson's (1993) models.

The windows, tapers and smoothing are those of ObsPy's PPSD. Levels are in dB of 1 (m/s²)²/Hz.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from processing.arrays import Flags, Floats
from processing.packets import Packet
from processing.remarks import Remark, remark
from processing.response import response_shape
from processing.stations import Channel, Quantity

# Stored spectra are on this grid. Each level is a mean over an octave, so a finer one adds nothing.
PERIODS_S = 2.0 ** (np.arange(-12, 15) / 2)
PERCENTILES = (10, 50, 90)

_WINDOW_S = 3600.0
# Above this share of the Nyquist frequency the anti-alias filter acts, which a `Channel` omits.
_FLAT_SHARE = 0.8
# Where a sensor has less of its gain than this, the record is mostly the digitiser's noise.
_PASSBAND = 0.1
_LOWEST_DB = -255

_NO_METADATA = remark("No spectrum: the channel has no response for that day.")
_NO_POLES = remark("No spectrum: the seismometer has a gain, but no poles and zeros.")
_NO_HOUR = remark("No spectrum: the day has no whole hour without a gap.")
CONSTANT = remark("No spectrum: the channel's value never changes.")


@dataclass(frozen=True, eq=False)
class DayNoise:
    """`db` is (percentile, period), NaN where there is none. With a `reason` there is none at all.

    It rests on so many `windows`, each an hour long, that overlap by half.
    """

    db: Floats
    windows: int = 0
    reason: Remark | None = None

    @classmethod
    def absent(cls, reason: Remark) -> "DayNoise":
        return cls(np.full((len(PERCENTILES), len(PERIODS_S)), np.nan), 0, reason)

    def packed(self) -> bytes:
        """A byte a level, in the whole decibels of a PPSD's histogram. Zero stands for none."""
        below = np.clip(-self.db.round(), 1, -_LOWEST_DB)
        return np.nan_to_num(below).astype(np.uint8).tobytes()

    @classmethod
    def unpacked(cls, content: bytes, windows: int, reason: Remark | None) -> "DayNoise":
        below = np.frombuffer(content, np.uint8).reshape(len(PERCENTILES), -1)
        return cls(np.where(below, -below.astype(float), np.nan), windows, reason)


@cache
def peterson_db() -> Floats:
    """The low and the high noise model at `PERIODS_S`. They begin at 0.1 s."""
    from obspy.signal.spectral_estimation import get_nhnm, get_nlnm

    models = (np.array(model())[:, ::-1] for model in (get_nlnm, get_nhnm))
    return np.array([np.interp(np.log(PERIODS_S), np.log(s), db, np.nan) for s, db in models])


def passband(channel: Channel) -> Flags:
    """The periods at which the channel can show the ground's noise."""
    return np.abs(response_shape(channel, 1 / PERIODS_S)) >= _PASSBAND


def day_noise(traces: Sequence[Packet], channel: Channel | None) -> DayNoise:
    """Of one channel's traces, all recorded under that calibration."""
    if channel is None:
        return DayNoise.absent(_NO_METADATA)
    # An accelerometer is flat down to zero frequency, but no seismometer is.
    if channel.quantity is not Quantity.ACCELERATION and not channel.poles:
        return DayNoise.absent(_NO_POLES)
    levels = [level for trace in traces for level in hourly_db(trace, channel)]
    if not levels:
        is_long = any(len(t.counts) >= round(_WINDOW_S * t.rate_hz) for t in traces)
        return DayNoise.absent(CONSTANT if is_long else _NO_HOUR)
    return DayNoise(np.percentile(levels, PERCENTILES, axis=0), len(levels))


def hourly_db(trace: Packet, channel: Channel) -> Iterator[Floats]:
    """The spectrum of each hour in which the value changes."""
    length = round(_WINDOW_S * trace.rate_hz)
    if len(trace.counts) < length or length < 64:
        return
    size = 2 ** int(math.log2(length / 4))
    hz = fft.rfftfreq(size, 1 / trace.rate_hz)[1:]
    taper = scipy.signal.windows.tukey(size, 0.2).astype(np.float32)
    gain = abs(channel.counts_per_unit) * np.abs(response_shape(channel, hz))
    if channel.quantity is Quantity.VELOCITY:
        gain /= 2 * np.pi * hz
    scale = 2 / (trace.rate_hz * float((taper**2).sum()) * gain**2)
    lows, highs = 2**-0.5 / PERIODS_S, 2**0.5 / PERIODS_S
    is_held = (lows >= hz[0]) & (highs <= _FLAT_SHARE * trace.rate_hz / 2)
    # An octave holds its lower edge and not its upper, however the two are rounded.
    first, stop = np.searchsorted(hz * (1 + 1e-9), [lows, highs])
    ramp = np.linspace(-1, 1, size, dtype=np.float32)
    ramp /= np.linalg.norm(ramp)
    for hour in sliding_window_view(trace.counts, length)[:: length // 2]:
        if not hour.max() > hour.min():
            continue
        # With the offset gone, single precision holds all 24 bits of a digitiser.
        centred = (hour - hour.mean()).astype(np.float32)
        parts = sliding_window_view(centred, size)[:: size // 4]
        parts = parts - parts.mean(axis=1, keepdims=True)
        parts -= np.outer(parts @ ramp, ramp)
        parts *= taper
        power = np.square(np.abs(fft.rfft(parts)[:, 1:]), dtype=float).mean(axis=0)
        sums = np.append(0, np.cumsum(10 * np.log10(np.maximum(power * scale, 1e-30))))
        yield np.where(is_held, (sums[stop] - sums[first]) / np.maximum(stop - first, 1), np.nan)
