"""The readings that an ML rests on. They are stored: add fields only with defaults."""

from dataclasses import dataclass

import numpy as np

from processing.arrays import Floats
from processing.settings import Settings

# The Wood-Anderson seismometer's magnification (IASPEI 2013).
WOOD_ANDERSON_GAIN = 2080.0
_NM_PER_MM = 1e6


@dataclass(frozen=True)
class Swing:
    """A Wood-Anderson seismometer's largest, from rest, between `start` and `end`.

    What was not noted of it is blank or `None`. A mean over a sensor's horizontals has a `channel`
    with no letter for its direction, and the `time` and period of the larger.
    """

    mm: float
    start: float
    end: float
    channel: str = ""
    time: float | None = None
    period_s: float | None = None

    @classmethod
    def of(cls, drawn_mm: Floats, start: float, rate_hz: float, channel: str = "") -> "Swing":
        """Its period is twice the time between the zero crossings on either side of the peak."""
        peak = int(np.abs(drawn_mm).argmax())
        before = np.flatnonzero(np.diff(np.signbit(drawn_mm)))
        crossings = before + drawn_mm[before] / (drawn_mm[before] - drawn_mm[before + 1] + 1e-300)
        after = int(np.searchsorted(before, peak))
        is_whole = 0 < after < len(before)
        return cls(
            float(abs(drawn_mm[peak])),
            start,
            start + (len(drawn_mm) - 1) / rate_hz,
            channel,
            start + peak / rate_hz,
            2 * float(crossings[after] - crossings[after - 1]) / rate_hz if is_whole else None,
        )

    @classmethod
    def mean(cls, horizontals: list["Swing"]) -> "Swing":
        """The geometric one, whose ML is the mean of theirs."""
        top = max(horizontals, key=lambda swing: swing.mm)
        mm = float(np.exp(np.log([swing.mm for swing in horizontals]).mean()))
        channel = top.channel[:-1] if len(horizontals) > 1 else top.channel
        return cls(mm, top.start, top.end, channel, top.time, top.period_s)

    @property
    def ground_nm(self) -> float:
        """As agencies exchange it, under the name IAML: with a magnification of 1."""
        return self.mm * _NM_PER_MM / WOOD_ANDERSON_GAIN


@dataclass(frozen=True)
class Amplitude:
    """A station's ML, with all that gave it: log10(nm) + a log10(km) + b km + c.

    `law` is a, b and c. The event's ML is the median of those that are `used`.
    """

    station: str
    swing: Swing
    hypocentral_km: float
    law: tuple[float, float, float]
    magnitude: float
    used: bool = True

    @classmethod
    def of(
        cls, station: str, swing: Swing, km: float, settings: Settings, magnitude: float
    ) -> "Amplitude":
        """Our law counts from 1 mm at 100 km. This is the same one in IASPEI's form."""
        a, b = settings.ml_spreading, settings.ml_absorption_per_km
        c = (
            3.0
            + settings.ml_correction
            - 2 * a
            - 100 * b
            - float(np.log10(_NM_PER_MM / WOOD_ANDERSON_GAIN))
        )
        return cls(station, swing, km, (a, b, c), magnitude)
