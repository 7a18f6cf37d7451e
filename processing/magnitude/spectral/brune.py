"""The fit to one spectrum of Brune's ω² model, which `SpectralFit.model_m_s` states."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from processing.arrays import Floats
from processing.spectra import Spectrum
from processing.stations import Sensor

_FEWEST_POINTS = 6
_LOG_E = np.log10(np.e)
# The plateau is sought about the spectrum's highest value, in steps of 0.007 of magnitude.
_LEVELS = np.arange(-1.5, 1.0, 0.01)
_CORNER_STEP = 0.02
# Q grows with frequency, so one t* serves only until attenuation reaches e to this power.
_MOST_DECAY = 6.0
# Slopes in log amplitude against log frequency, over this many points.
_SLOPE_POINTS, _DRIFT_SLOPE, _PLATEAU_SLOPE = 4, -1.3, -0.7


@dataclass(frozen=True)
class Brune:
    """The best model within `band_hz`. `misfit` is the RMS of log10 amplitude."""

    band_hz: tuple[float, float]
    plateau_m_s: float
    corner_hz: float
    t_star_s: float
    misfit: float


# Every revision of an event brings the same spectra again.
@lru_cache(maxsize=512)
def fit_brune(spectrum: Spectrum, noise_ratio: float, most_t_star_s: float) -> Brune | None:
    """Least squares in log amplitude over a grid of Ω0 and fc, with t* solved at each node.

    The corner is kept from going below the band, where any moment at all would fit. It is `None`
    if too little of the spectrum stands above the noise.
    """
    band = _band(spectrum, noise_ratio)
    hz, amplitude = np.array(spectrum.hz)[band], np.array(spectrum.signal_m_s)[band]
    kept = np.pi * hz * most_t_star_s <= _MOST_DECAY
    hz, amplitude = hz[kept], amplitude[kept]
    if spectrum.sensor is not Sensor.GNSS:
        sound = _above_drift(hz, amplitude)
        hz, amplitude = hz[sound:], amplitude[sound:]
    if len(hz) < _FEWEST_POINTS:
        return None
    corners = 10 ** np.arange(np.log10(hz[0]), np.log10(2 * hz[-1]), _CORNER_STEP)
    plateaus = amplitude.max() * 10**_LEVELS
    unshaped = np.log10(amplitude * (1 + (hz / corners[:, None]) ** 2))
    levels = np.log10(np.hypot(plateaus[:, None], spectrum.static_m / (2 * np.pi * hz)))
    decay = np.pi * _LOG_E * hz
    # The residual is unshaped − levels + t* decay; its square is summed without forming it.
    squares = (unshaped**2).sum(1)[:, None] - 2 * unshaped @ levels.T + (levels**2).sum(1)
    along = (unshaped @ decay)[:, None] - levels @ decay
    t_stars = np.clip(-along / (decay @ decay), 0.0, most_t_star_s)
    squares += t_stars * (2 * along + t_stars * (decay @ decay))
    row, column = np.unravel_index(squares.argmin(), squares.shape)
    return Brune(
        (float(hz[0]), float(hz[-1])),
        float(plateaus[column]),
        float(corners[row]),
        float(t_stars[row, column]),
        float(np.sqrt(max(squares[row, column], 0.0) / len(hz))),
    )


def _band(spectrum: Spectrum, noise_ratio: float) -> slice:
    """The widest stretch above the noise. A dip of one point does not end it."""
    clear = np.array(spectrum.signal_m_s) > noise_ratio * np.array(spectrum.noise_m_s)
    clear[1:-1] |= clear[:-2] & clear[2:]
    edges = np.flatnonzero(np.diff(clear, prepend=False, append=False)).reshape(-1, 2).tolist()
    return slice(*max(edges, key=lambda run: run[1] - run[0], default=(0, 0)))


def _above_drift(hz: Floats, amplitude: Floats) -> int:
    """The first point that is free of the drift which strong shaking gives a sensor.

    A source's spectrum only ever steepens with frequency, so a steep part below a flat one is
    the sensor's. The quiet before the P wave does not reveal it.
    """
    x, y = np.log(hz), np.log(amplitude)
    slopes = (y[_SLOPE_POINTS:] - y[:-_SLOPE_POINTS]) / (x[_SLOPE_POINTS:] - x[:-_SLOPE_POINTS])
    flat = int((slopes > _PLATEAU_SLOPE).argmax()) if len(slopes) else 0
    steep = np.flatnonzero(slopes[:flat] < _DRIFT_SLOPE)
    return min(int(steep[-1]) + _SLOPE_POINTS // 2, flat) if len(steep) else 0
