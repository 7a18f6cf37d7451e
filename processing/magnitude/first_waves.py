"""Measurements of one station's first waves, from which the early magnitudes follow."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy  # which loads a subpackage when it is first used

from processing.amplitudes import WOOD_ANDERSON_GAIN
from processing.arrays import Floats
from processing.detection.s_wave import Expected, s_delay_s
from processing.filters import butterworth, filtered
from processing.observations import Activation, FirstWaves
from processing.peaks import GRAVITY_M_S2
from processing.settings import Settings

NOISE_S = 10.0
LONGEST_S = 60.0
_PREDICTOR_RATE_HZ = 50.0
_PREDICTOR_LOW_HZ = 0.1
_MOVING_MEAN_S = 0.1
_SHORTEST_PD_S = 0.5
# Pd takes the lowest of these multiples of its corner at which it stands above the noise.
_CORNER_STEPS = (1, 2, 4, 8, 16)
_HIGHEST_CORNER_HZ = 2.0
_PD_NOISE_RATIO = 3.0
# In m/s²/√Hz. A sensor with this much noise in every band is a consumer MEMS: the ground's own
# noise leaves one band quieter, and a large earthquake's coda was quieter before it.
_MEMS_NOISE = 5e-5
_NOISE_BANDS_HZ = (0.5, 2.0), (2.0, 5.0), (5.0, 10.0)
_SHORTEST_NOISE_S = 2.0
# Such a sensor's long-period error grows with the shaking, so the quiet before the P wave does not
# reveal it.
_MEMS_CORNER_HZ = 1.0
# Ground that moves this many times its quietest is in an earlier earthquake's coda.
_CODA_RATIO = 30.0
_FIRST_MOTION_S, _ACROSS_RATIO = 1.0, 1.2
# The Wood-Anderson seismometer: period, damping and gain (IASPEI 2013).
_PERIOD_S, _DAMPING = 0.8, 0.7


@dataclass(frozen=True, eq=False)
class Component:
    """Acceleration in m/s², from before the P onset. A `clipped` one ends where it clips.

    `noise_floor` is the least noise density that the sensor has shown in recent hours.
    """

    start: float
    rate_hz: float
    acceleration: Floats
    clipped: bool
    noise_floor: float = math.inf

    def index(self, time: float) -> int:
        return max(math.ceil((time - self.start) * self.rate_hz - 1e-3), 0)

    def rest(self, onset: float) -> float:
        """The level before the onset."""
        quiet = self.acceleration[: max(self.index(onset), 1)]
        return float(quiet.sum() / len(quiet))

    @property
    def end(self) -> float:
        return self.start + (len(self.acceleration) - 1) / self.rate_hz


def measure_first_waves(
    pick: Activation,
    vertical: Component,
    horizontals: Sequence[Component],
    expected: Expected,
    settings: Settings,
) -> FirstWaves:
    """What the record shows so far."""
    seconds = min(component.end for component in (vertical, *horizontals)) - pick.onset
    s_minus_p = peak_g = dominant_hz = None
    in_coda = _is_in_coda(vertical, pick.onset)
    is_s = in_coda and _is_across(vertical, horizontals, pick.onset)
    if horizontals and seconds > 1 and not is_s:
        up, *across = (
            _for_predictor(c, pick.onset, seconds, settings) for c in (vertical, *horizontals)
        )
        s_minus_p = s_delay_s(np.abs(up), np.abs(across).mean(axis=0), _PREDICTOR_RATE_HZ, expected)
        if in_coda and (s_minus_p or 0.0) > 2 * expected.likeliest + 2:
            s_minus_p = None  # It is the next aftershock's.
        if s_minus_p is not None:
            window = up[: round(s_minus_p * _PREDICTOR_RATE_HZ)]
            crossings = max(int(np.diff(np.signbit(window)).sum()), 1)
            peak_g = _figure(np.abs(window).max() / GRAVITY_M_S2)
            dominant_hz = _figure(crossings / (2 * s_minus_p))
    before_s = s_minus_p or 0.8 * expected.likeliest
    pd_s = min(vertical.end - pick.onset, settings.pd_window_s, max(before_s, 1.0))
    noisy = _is_noisy(vertical, pick.onset)
    lowest_hz = max(settings.pd_highpass_hz, _MEMS_CORNER_HZ if noisy else 0.0)
    pd = None if is_s else _pd_cm(vertical, pick.onset, pd_s, lowest_hz)
    pd_cm, corner_hz = pd or (None, None)
    clipped = any(component.clipped for component in (vertical, *horizontals))
    swings = [wood_anderson_mm(component, pick.onset) for component in horizontals]
    return FirstWaves(
        station=pick.station,
        latitude=pick.latitude,
        longitude=pick.longitude,
        onset=pick.onset,
        seconds=round(seconds, 2),
        pd_cm=pd_cm,
        pd_highpass_hz=corner_hz,
        pd_s=round(pd_s, 2),
        s_minus_p_s=s_minus_p,
        peak_vertical_g=peak_g,
        dominant_hz=dominant_hz,
        clipped=clipped,
        wood_anderson_mm=_figure(sum(swings) / len(swings)) if swings and not clipped else None,
        noisy=noisy,
        in_coda=in_coda,
    )


def _is_in_coda(vertical: Component, onset: float) -> bool:
    before = vertical.acceleration[: vertical.index(onset)]
    density = before.std() / math.sqrt(min(vertical.rate_hz / 2, 15.0)) if len(before) else 0.0
    return bool(density > _CODA_RATIO * vertical.noise_floor)


def _is_across(vertical: Component, horizontals: Sequence[Component], onset: float) -> bool:
    """Whether the first motion is mostly horizontal: in a coda the P wave may have been buried."""
    up, *across = (
        _from_rest(c, onset)[c.index(onset) : c.index(onset + _FIRST_MOTION_S)]
        for c in (vertical, *horizontals)
    )
    sizes = [np.mean(motion**2) for motion in across if len(motion)]
    return bool(sizes and len(up) and np.mean(sizes) > _ACROSS_RATIO**2 * np.mean(up**2))


def _is_noisy(vertical: Component, onset: float) -> bool | None:
    """Whether even the quietest band before the onset is as loud as a consumer MEMS sensor."""
    # The floor is that of one wide band, which filters and a sloping spectrum can halve.
    if vertical.noise_floor < _MEMS_NOISE / 2:
        return False
    before, rate_hz = vertical.acceleration[: vertical.index(onset)], vertical.rate_hz
    if len(before) < _SHORTEST_NOISE_S * rate_hz:
        return None
    taper = np.hanning(len(before))
    spectrum = np.abs(np.fft.rfft((before - before.mean()) * taper))
    power, hz = (
        2 * spectrum**2 / (rate_hz * taper @ taper),
        np.fft.rfftfreq(len(taper), 1 / rate_hz),
    )
    # The recorder's anti-alias filter quietens the top of its band.
    bands = (power[(hz >= low) & (hz < min(top, 0.4 * rate_hz))] for low, top in _NOISE_BANDS_HZ)
    floor = min((band.mean() for band in bands if band.size), default=None)
    return None if floor is None else bool(floor > _MEMS_NOISE**2)


def _figure(value: float) -> float:
    return float(f"{value:.4g}")


def _from_rest(component: Component, onset: float) -> Floats:
    return component.acceleration - component.rest(onset)


def _for_predictor(
    component: Component, onset: float, seconds: float, settings: Settings
) -> Floats:
    """Band-passed, at 50 samples a second from the onset, under a five-sample moving mean."""
    band = _PREDICTOR_LOW_HZ, min(settings.predictor_highest_hz, 0.45 * component.rate_hz)
    sections = butterworth(2, band, "bandpass", component.rate_hz)
    passed = filtered(sections, component.acceleration, component.rest(onset))
    own = component.start - onset + np.arange(len(passed)) / component.rate_hz
    even = np.interp(np.arange(-_MOVING_MEAN_S, seconds, 1 / _PREDICTOR_RATE_HZ), own, passed)
    taps = round(_MOVING_MEAN_S * _PREDICTOR_RATE_HZ)
    return np.convolve(even, np.full(taps, 1 / taps), "valid")


def _pd_cm(
    vertical: Component, onset: float, seconds: float, lowest: float
) -> tuple[float, float] | None:
    """The P wave's peak displacement, and the high-pass corner that the noise forced on it."""
    if seconds < _SHORTEST_PD_S:
        return None
    first, stop = vertical.index(onset), vertical.index(onset + seconds)
    acceleration = _from_rest(vertical, onset)[:stop]
    for corner in (lowest * step for step in _CORNER_STEPS if lowest * step <= _HIGHEST_CORNER_HZ):
        highpass = butterworth(2, corner, "highpass", vertical.rate_hz)
        motion = acceleration
        for _ in range(2):
            motion = filtered(highpass, motion.cumsum() / vertical.rate_hz, 0.0)
        peak = np.abs(motion[first:]).max()
        if peak > _PD_NOISE_RATIO * np.abs(motion[:first]).max():
            return _figure(100 * peak), corner
    return None


@cache
def _wood_anderson(rate_hz: float) -> Floats:
    omega = 2 * np.pi / _PERIOD_S
    b, a = scipy.signal.bilinear([WOOD_ANDERSON_GAIN], [1, 2 * _DAMPING * omega, omega**2], rate_hz)
    return np.append(b, a)[None]


def wood_anderson_mm(component: Component, onset: float) -> float:
    """The largest swing, from rest, that the instrument would have drawn after the onset."""
    return float(np.abs(drawn_mm(component, onset)).max())


def drawn_mm(component: Component, onset: float) -> Floats:
    """What the Wood-Anderson seismometer would have drawn from the onset on."""
    swing = filtered(
        _wood_anderson(component.rate_hz), component.acceleration, component.rest(onset)
    )
    return np.asarray(1000 * swing[component.index(onset) :])
