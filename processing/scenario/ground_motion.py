"""How one site moves in a made-up earthquake.

This is a stochastic finite-fault model, not a solution of the wave equation. Each subfault's static
offset arrives with its waves, in the shape of its slip pulse. Shaking is noise whose envelope
follows the rupture front, and published laws set how strong it is.
"""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.signal import butter, lfilter, sosfilt

from processing.arrays import Floats
from processing.earth.sphere import azimuth_deg, distance_km
from processing.scenario.pulses import sum_pulses
from processing.scenario.sites import Post
from processing.scenario.source import Earthquake
from processing.shaking.rock import rock_pga_cm_s2

P_SPEED_KM_S = 6.3
S_SPEED_KM_S = 3.6
_P_TO_S_AMPLITUDE = 0.35
_P_HORIZONTAL = 0.45
_S_VERTICAL = 0.5
# An earthquake smaller than one subfault of a great one has its own, higher, corner.
_SUBFAULT_CORNER_HZ, _ONE_SUBFAULT = 0.25, 6.5
# Its long periods go with its moment, and so fall faster than the law of peak displacement does.
_SMALL_SWAY = 1.0
_LONG_PERIOD_BAND_HZ = (0.04, 0.12)
# The near-field term carries this share of the static offset in between the P and S waves.
_OFFSET_BEFORE_S = 0.15
_LEAST_OVERSHOOT = 1.08
# Slip pulses are summed over this many samples at a time.
_PULSE_SAMPLES = 10


def _peak_displacement_m(magnitude: float, distance_km: float) -> float:
    """Melgar et al. 2015."""
    return 10 ** (-4.434 + magnitude * (1.047 - 0.138 * math.log10(distance_km))) / 100


def acceleration(displacement: Floats, rate_hz: float) -> Floats:
    """The second difference along the last axis, for ground that starts at rest."""
    return np.diff(displacement, 2, prepend=np.zeros((len(displacement), 2))) * rate_hz**2


class SiteMotion:
    """The motion of one site. Rows are east, north and up."""

    def __init__(self, quake: Earthquake, site: Post, times_s: Floats, rate_hz: float) -> None:
        self._quake, self._source, self._site = quake, quake.source, site
        self._times_s, self._rate_hz = times_s, rate_hz
        self._below_subfault = max(_ONE_SUBFAULT - quake.source.magnitude, 0.0)
        origin = quake.source.origin
        apart_km = distance_km(origin.latitude, origin.longitude, site.latitude, site.longitude)
        self._hypocentral_km = max(math.hypot(apart_km, origin.depth_km), 1.0)
        self._distances_km = np.maximum(quake.distances_km(site.latitude, site.longitude), 1.0)
        self._distances_km[np.argmin(quake.delay_s)] = self._hypocentral_km
        # Each subfault's share of the energy that arrives.
        self._shares = quake.moments_nm / self._distances_km**2
        self._shares /= self._shares.sum()

    def displacement(self, random: np.random.Generator, offset_m: Floats | None = None) -> Floats:
        """In metres, at the times given in seconds from the origin.

        It ends at the offset that the slip causes, or at `offset_m` if that is given.
        """
        if offset_m is None:
            parts_m = self._quake.offsets_by_cell_m(self._site.latitude, self._site.longitude)
        else:
            parts_m = np.outer(offset_m, self._shares)
        coda_s = 1.5 + self._distances_km.min() / 40
        p_level, s_level = (
            np.sqrt(self._smoothed(self._energy(speed), coda_s))
            for speed in (P_SPEED_KM_S, S_SPEED_KM_S)
        )
        motion = self._settling(parts_m) + self._shaking(p_level, s_level, random)
        swaying = self._swaying(s_level, random)
        law_m = _peak_displacement_m(self._source.magnitude, self._hypocentral_km)
        law_m *= 10 ** (-_SMALL_SWAY * self._below_subfault)
        # Above the fault the offset alone exceeds the law, which knows only the hypocentre.
        peak_m = max(law_m, _LEAST_OVERSHOOT * float(np.linalg.norm(parts_m.sum(axis=1))))
        return motion + _scale_to_peak(motion, swaying, peak_m) * swaying

    def _arrivals_s(self, speed_km_s: float) -> Floats:
        return self._quake.delay_s + self._distances_km / speed_km_s

    def _energy(self, speed_km_s: float) -> Floats:
        """The share that arrives in each sample. High frequencies leave from the rupture front."""
        index, count = (
            np.searchsorted(self._times_s, self._arrivals_s(speed_km_s)),
            len(self._times_s),
        )
        return np.bincount(index, self._shares, count + 1)[:count].astype(float)

    def _settling(self, parts_m: Floats) -> Floats:
        step_s, count = _PULSE_SAMPLES / self._rate_hz, len(self._times_s)
        gains = np.zeros((3, count // _PULSE_SAMPLES + 1))
        for speed, share in (
            (P_SPEED_KM_S, _OFFSET_BEFORE_S),
            (S_SPEED_KM_S, 1 - _OFFSET_BEFORE_S),
        ):
            # One step late, so that spreading a step's gain over it moves nothing before P.
            starts_s = self._arrivals_s(speed) - self._times_s[0] + step_s
            gains += sum_pulses(share * parts_m, starts_s, self._quake.rise_s, step_s, len(gains.T))
        steps = np.repeat(gains / _PULSE_SAMPLES, _PULSE_SAMPLES, axis=1)[:, :count]
        return np.cumsum(self._smoothed(steps, step_s, passes=2), axis=1)

    def _smoothed(self, series: Floats, time_constant_s: float, passes: int = 1) -> Floats:
        decay = math.exp(-1 / (time_constant_s * self._rate_hz))
        for _ in range(passes):
            series = lfilter([1 - decay], [1, -decay], series)
        return series

    def _shaking(self, p_level: Floats, s_level: Floats, random: np.random.Generator) -> Floats:
        """Noise with an omega-squared spectrum. The filters are causal: nothing comes before P."""
        origin, site, nearest_km = self._source.origin, self._site, float(self._distances_km.min())
        away = np.radians(
            azimuth_deg(origin.latitude, origin.longitude, site.latitude, site.longitude)
        )
        p_direction = np.array([_P_HORIZONTAL * np.sin(away), _P_HORIZONTAL * np.cos(away), 1.0])
        noise = random.standard_normal((4, len(p_level)))
        waves = noise[:3] * s_level * np.array([[1.0], [1.0], [_S_VERTICAL]])
        waves += _P_TO_S_AMPLITUDE * p_level * (np.outer(p_direction, noise[3]) + 0.2 * noise[:3])
        corner_hz = _SUBFAULT_CORNER_HZ * 10 ** (0.5 * self._below_subfault)
        waves = self._smoothed(waves, 1 / (2 * np.pi * corner_hz), passes=2)
        highest_hz = min(9.0 / (1 + nearest_km / 100), self._rate_hz / 4)
        band = (_LONG_PERIOD_BAND_HZ[1], highest_hz)
        waves = sosfilt(butter(2, band, "bandpass", fs=self._rate_hz, output="sos"), waves)
        peak = math.sqrt(np.abs(acceleration(waves[:2], self._rate_hz)).max(axis=1).prod())
        return waves * (rock_pga_cm_s2(self._source.magnitude, nearest_km) / 100 / (peak or 1.0))

    def _swaying(self, s_level: Floats, random: np.random.Generator) -> Floats:
        """Long-period waves that come and go with the S waves, at an arbitrary scale."""
        noise = random.standard_normal((3, len(s_level))) * s_level**2
        band = butter(3, _LONG_PERIOD_BAND_HZ, "bandpass", fs=self._rate_hz, output="sos")
        waves = sosfilt(band, noise) * np.array([[1.0], [1.0], [_S_VERTICAL]])
        return waves / (np.abs(waves).max() or 1.0)


def _scale_to_peak(motion: Floats, swaying: Floats, peak_m: float) -> float:
    """How much swaying brings the three-component peak to `peak_m`, within reason."""
    motion, swaying = motion[:, ::10], swaying[:, ::10]

    def excess(scale: float) -> float:
        return float(np.linalg.norm(motion + scale * swaying, axis=0).max()) - peak_m

    most = max(peak_m - float(np.linalg.norm(motion[:, -1])), peak_m / 4)
    if excess(0.0) >= 0:
        return 0.0
    return most if excess(most) <= 0 else float(brentq(excess, 0.0, most, rtol=1e-3))
