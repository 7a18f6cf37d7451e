"""Magnitude from the first seconds: Pd, then the S-P predictor, then the growing S wave."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from processing.earth import sphere
from processing.earth.waves import p_time_s, s_time_s
from processing.magnitude.laws import local_magnitude, pd_magnitude, predictor_magnitude
from processing.observations import FirstWaves, Origin
from processing.settings import Settings
from processing.solutions import Magnitude, MagnitudeType, StationMagnitude

# Each method's scatter from earthquake to earthquake, and from station to station within one.
_SIGMAS = {
    MagnitudeType.PD: (0.35, 0.45),
    MagnitudeType.PREDICTOR: (0.3, 0.3),
    MagnitudeType.LOCAL: (0.25, 0.25),
}
_FARTHEST_KM = 250.0
_NEAREST_STATIONS = 6
_S_PEAK_S = 1.5
_NARROW_HZ = 0.5


@dataclass(frozen=True)
class Reading:
    """One station's measurements with its distances. What no law may use yet is `None`.

    So is `noisy`, where the sensor's noise is not known, as in a table.
    """

    station: str
    epicentral_km: float
    hypocentral_km: float
    pd_cm: float | None = None
    s_minus_p_s: float | None = None
    peak_vertical_g: float | None = None
    dominant_hz: float | None = None
    wood_anderson_mm: float | None = None
    pd_is_narrow: bool = False
    noisy: bool | None = None

    def magnitudes(self, settings: Settings) -> dict[MagnitudeType, float]:
        found = {}
        if self.pd_cm:
            found[MagnitudeType.PD] = pd_magnitude(
                self.pd_cm, self.epicentral_km, self.pd_is_narrow, settings
            )
        if self.peak_vertical_g and self.s_minus_p_s and self.dominant_hz:
            found[MagnitudeType.PREDICTOR] = predictor_magnitude(
                self.peak_vertical_g, self.s_minus_p_s, self.dominant_hz, settings, bool(self.noisy)
            )
        if self.wood_anderson_mm:
            found[MagnitudeType.LOCAL] = local_magnitude(
                self.wood_anderson_mm, self.hypocentral_km, settings
            )
        return found


@dataclass(frozen=True)
class EarlyMagnitudes:
    """Each method's estimate, their combination, and the same combination at each station.

    The combination bears the type of the method that weighs most in it.
    """

    methods: tuple[Magnitude, ...] = ()
    combined: Magnitude | None = None
    stations: tuple[StationMagnitude, ...] = ()


def readings(
    waves: Sequence[FirstWaves],
    origin: Origin,
    settings: Settings,
    station_settings: Mapping[str, Settings],
) -> list[Reading]:
    """The stations within reach of the laws, nearest first."""
    found = [_reading(w, origin, station_settings.get(w.station, settings)) for w in waves]
    return sorted(
        (r for r in found if r.epicentral_km <= _FARTHEST_KM), key=lambda r: r.epicentral_km
    )


def early_magnitudes(
    stations: Sequence[Reading], settings: Settings, station_settings: Mapping[str, Settings]
) -> EarlyMagnitudes:
    """Each method's median over the nearest stations, combined by the inverse of its variance."""
    own = {r.station: r.magnitudes(station_settings.get(r.station, settings)) for r in stations}
    methods = []
    for kind in _SIGMAS:
        values = [found[kind] for found in own.values() if kind in found][:_NEAREST_STATIONS]
        if values:
            methods.append(_estimate(kind, values, settings))
    if not methods:
        return EarlyMagnitudes()
    each = tuple(
        StationMagnitude(
            name, _combine([_estimate(k, [v], settings) for k, v in found.items()], settings).value
        )
        for name, found in own.items()
        if found
    )
    return EarlyMagnitudes(
        tuple(methods), replace(_combine(methods, settings), stations=len(each)), each
    )


def _reading(waves: FirstWaves, origin: Origin, settings: Settings) -> Reading:
    depth, error = origin.depth_km, origin.horizontal_error_km or 0.0
    epicentral = float(
        sphere.distance_km(origin.latitude, origin.longitude, waves.latitude, waves.longitude)
    )
    p, s = (float(f(epicentral, depth, settings)) for f in (p_time_s, s_time_s))
    # A weak station's first pick may be the S wave, which the P laws must not be given.
    is_p = waves.onset - origin.time - p < max(0.4 * (s - p), 2.0)
    hypocentral = math.hypot(epicentral, depth)
    if is_p and waves.s_minus_p_s and error:
        # Along a coast, S − P knows a station's distance better than a rough epicentre does.
        own = settings.s_minus_p_speed_km_s * waves.s_minus_p_s
        trust = error**2 / (error**2 + (10 + 0.2 * own) ** 2)
        hypocentral += trust * (own - hypocentral)
        epicentral = math.sqrt(max(hypocentral**2 - depth**2, 0.0))
    s_after = (
        waves.s_minus_p_s
        if is_p and waves.s_minus_p_s
        else 1.2 * (origin.time + s - waves.onset) + 1
    )
    # ML turns on distance, and is withheld where neither S − P nor the origin knows it.
    is_placed = (is_p and waves.s_minus_p_s) or error < hypocentral / 3
    has_peaked = waves.seconds > s_after + _S_PEAK_S
    swing_mm = waves.wood_anderson_mm if is_placed and has_peaked else None
    reading = Reading(waves.station, epicentral, hypocentral, wood_anderson_mm=swing_mm)
    if not is_p:
        return reading
    return replace(
        reading,
        pd_cm=waves.pd_cm,
        # What a coda leaves under a narrow Pd adds to it, and makes up the loss already.
        pd_is_narrow=(waves.pd_highpass_hz or 0) > _NARROW_HZ
        and (bool(waves.noisy) or not waves.in_coda),
        s_minus_p_s=waves.s_minus_p_s,
        peak_vertical_g=waves.peak_vertical_g,
        dominant_hz=waves.dominant_hz,
        noisy=waves.noisy,
    )


def _estimate(kind: MagnitudeType, values: Sequence[float], settings: Settings) -> Magnitude:
    between, within = _SIGMAS[kind]
    value = float(np.median(values))
    uncertainty = math.hypot(between, within / math.sqrt(len(values)))
    return Magnitude(kind, value, uncertainty, len(values), value >= settings.saturation_magnitude)


def _combine(methods: Sequence[Magnitude], settings: Settings) -> Magnitude:
    weights = np.array([method.uncertainty**-2 for method in methods])
    value = float(np.average([method.value for method in methods], weights=weights))
    leading = methods[int(weights.argmax())]
    for method in methods:
        # Near saturation the methods that read low are the wrong ones, so the combination may not
        # fall far below one that reads high. One station's P wave is not trusted with that.
        margin = 0.4 + 2 * max(settings.saturation_magnitude - method.value, 0.0)
        floor = method.value - margin * method.uncertainty
        if floor > value and (method.stations > 1 or method.type is MagnitudeType.LOCAL):
            value, leading = floor, method
    # The methods share their stations and their origin, so their errors do not average out.
    disagreement = math.sqrt(np.average([(m.value - value) ** 2 for m in methods], weights=weights))
    uncertainty = max(min(method.uncertainty for method in methods), disagreement)
    return Magnitude(
        leading.type, value, uncertainty, leading.stations, value >= settings.saturation_magnitude
    )
