"""The direction that a P wave came from, and motion along and across its ray."""

import math
from dataclasses import dataclass

import numpy as np

from processing.arrays import Floats
from processing.detection.picking.bands import band_passed
from processing.detection.picking.records import Record
from processing.earth.sphere import wrap_degrees

# Each band is two octaves wide, and is read over half of its longest period.
_LOWS_HZ = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0)
_PERIODS = 0.5
_LEAST_POWER_OVER_NOISE = 6.0
# Dipping layers, topography and a sensor set by compass turn even a noiseless wave this much.
_SITE_AZIMUTH_DEG, _SITE_INCIDENCE_DEG = 8.0, 8.0
# Scattering adds horizontal motion of about this share of the vertical, in any direction.
_SCATTERED = 0.08
_WORST_ERROR_DEG = 60.0


@dataclass(frozen=True)
class Polarisation:
    """Angles in degrees with one-sigma errors. Incidence counts from the vertical."""

    back_azimuth_deg: float
    back_azimuth_error_deg: float
    incidence_deg: float
    incidence_error_deg: float


def true_incidence_deg(apparent_deg: float, vp_over_vs: float) -> float:
    """The ray's angle from that of the ground's motion, which the reflected P and SV waves tilt.

    sin i = (Vp/Vs) sin(i_apparent / 2) (Wiechert 1907). Past grazing it gives 90°.
    """
    return math.degrees(math.asin(min(vp_over_vs * math.sin(math.radians(apparent_deg) / 2), 1.0)))


def to_ray_frame(up_north_east: Floats, back_azimuth_deg: float, incidence_deg: float) -> Floats:
    """Rows P, SV and SH (L, Q and T).

    P points along the rising ray, SV up and back toward the source, and SH to the right of the
    direction of travel. An incidence of 0 gives the vertical, minus the radial, and the transverse.
    """
    toward, tilt = math.radians(back_azimuth_deg), math.radians(incidence_deg)
    up = np.array([1.0, 0.0, 0.0])
    away = np.array([0.0, -math.cos(toward), -math.sin(toward)])
    frame = np.array(
        [
            math.cos(tilt) * up + math.sin(tilt) * away,
            math.sin(tilt) * up - math.cos(tilt) * away,
            [0.0, math.sin(toward), -math.cos(toward)],
        ]
    )
    return np.asarray(frame @ up_north_east)


def p_polarisation(
    record: Record, p_time: float, s_time: float | None, vp_over_vs: float
) -> Polarisation | None:
    """The mean direction of the first swings in every band that stands above the noise.

    A P wave moves the ground up and away from its source, or down and toward it, so the sign of
    the vertical's correlation with the horizontals settles the 180° ambiguity. It is `None` if
    the sensor's directions are unknown, or the motion too weak or too steep to give one.
    """
    if not record.oriented:
        return None
    longest_s = 0.8 * (s_time - p_time) if s_time else math.inf
    looks = [_look(record, p_time, low, longest_s) for low in _LOWS_HZ]
    if not any(looks):
        return None
    azimuths, apparents, errors = np.array([look for look in looks if look]).T
    weights = errors**-2 / (errors**-2).sum()
    azimuth = math.degrees(np.angle(weights @ np.exp(1j * np.radians(azimuths)))) % 360
    apparent = float(weights @ apparents)
    # The bands overlap, so together they are no surer than the best of them.
    error = math.hypot(
        errors.min(),
        math.sqrt(weights @ wrap_degrees(azimuths - azimuth) ** 2),
        _SITE_AZIMUTH_DEG,
    )
    if error > _WORST_ERROR_DEG:
        return None
    tilt_error = math.hypot(
        errors.min() * math.sin(math.radians(apparent)),
        math.sqrt(weights @ (apparents - apparent) ** 2),
        _SITE_INCIDENCE_DEG,
    )
    steep, shallow = (true_incidence_deg(apparent + k * tilt_error, vp_over_vs) for k in (-1, 1))
    incidence = true_incidence_deg(apparent, vp_over_vs)
    incidence_error = max((shallow - steep) / 2, _SITE_INCIDENCE_DEG)
    return Polarisation(azimuth, error, incidence, incidence_error)


def _look(
    record: Record, p_time: float, low_hz: float, longest_s: float
) -> tuple[float, float, float] | None:
    """One band's back-azimuth, apparent incidence and error of azimuth."""
    seconds = max(_PERIODS / low_hz, 0.1)
    if seconds > min(longest_s, record.end - p_time) or 8 * low_hz > record.rate_hz:
        return None
    part = record.between(p_time - max(4 / low_hz, 3.0), p_time + seconds)
    rows, onset = band_passed(part.samples, low_hz, 4 * low_hz, part.rate_hz), part.index(p_time)
    if onset < part.rate_hz * seconds:
        return None
    wave, quiet = rows[:, onset:], rows[:, onset // 3 : onset]
    (up, up_north, up_east), (_, north, _), (*_, east) = (wave @ wave.T / wave.shape[1]).tolist()
    noise, *noise_across = (np.einsum("ij,ij->i", quiet, quiet) / quiet.shape[1]).tolist()
    along = math.hypot(up_north, up_east)
    if up <= _LEAST_POWER_OVER_NOISE * noise or not along:
        return None
    toward, vertical = math.degrees(math.atan2(-up_east, -up_north)), up - noise
    # Horizontal power that does not follow the vertical is noise or scattering.
    stray = max(north + east - along**2 / up, sum(noise_across)) / 2 + _SCATTERED**2 * vertical
    error = math.degrees(math.sqrt(stray * vertical) / along)
    return toward, math.degrees(math.atan2(along, vertical)), error
