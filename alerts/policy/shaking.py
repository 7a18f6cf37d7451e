"""Shaking alerts: class by magnitude, reach by distance, and stations that must agree."""

from collections.abc import Sequence

from alerts.policy.assessment import Assessment
from alerts.policy.decision import Level, Shaking
from processing.earth.waves import s_time_s
from processing.regions import Atlas
from processing.regions.shaking import forecast_cities
from processing.settings import Settings
from processing.shaking.cities import City, Forecast
from processing.solutions import MagnitudeType


def agreed_magnitude(assessment: Assessment, settings: Settings) -> float | None:
    """The magnitude that enough stations vouch for.

    An early one is no higher than the network's, nor than the lowest of the stations that must
    agree: one wild station raises nothing, and neither do the highest two of many.
    """
    magnitude, needed = assessment.magnitude, settings.agreeing_stations
    if magnitude is None:
        return None
    if magnitude.type is MagnitudeType.OPERATOR:
        return assessment.size
    if magnitude.type.startswith("Mw"):
        return assessment.size if magnitude.stations >= needed else None
    ranked = sorted(assessment.station_magnitudes, reverse=True)
    return min(magnitude.value, ranked[needed - 1]) if len(ranked) >= needed else None


def forecasts(
    assessment: Assessment,
    settings: Settings,
    cities: Sequence[City],
    reach_km: float,
    atlas: Atlas | None = None,
) -> tuple[Forecast, ...]:
    """The cities within reach, in the order that the S wave comes to them."""
    source = assessment.origin, assessment.size, assessment.slipped
    found = forecast_cities(cities, *source, settings, atlas)
    return tuple(sorted((f for f in found if f.distance_km <= reach_km), key=lambda f: f.arrival))


def shaking_alert(
    assessment: Assessment,
    standing: Shaking | None,
    settings: Settings,
    cities: Sequence[City],
    atlas: Atlas | None = None,
) -> Shaking | None:
    """The alert that now stands: never lower than `standing`, and never raised too late."""
    level, reach_km = (standing.level, standing.reach_km) if standing else (None, 0.0)
    magnitude = agreed_magnitude(assessment, settings)
    if magnitude is not None and magnitude >= settings.preventive_magnitude:
        wanted_km = max(reach_km, _reach_km(magnitude, settings))
        if assessment.time < _crossed(assessment, wanted_km, settings):
            reach_km = wanted_km
            public = level is Level.PUBLIC or magnitude >= settings.public_magnitude
            level = Level.PUBLIC if public else Level.PREVENTIVE
    if level is None:
        return None
    within = forecasts(assessment, settings, cities, reach_km, atlas)
    return Shaking(level, reach_km, _crossed(assessment, reach_km, settings), within)


def is_news(shaking: Shaking | None, told: Shaking | None, time: float) -> bool:
    """Whether the alert is new, is higher, or reaches a city that can still use it."""
    if shaking is None or time >= shaking.until:
        return False
    if told is None or shaking.level is not told.level:
        return True
    warned = {f.city.name for f in told.cities}
    return any(f.city.name not in warned for f in shaking.ahead(time))


def _reach_km(magnitude: float, settings: Settings) -> float:
    if magnitude >= settings.far_magnitude:
        return settings.far_km
    return settings.middle_km if magnitude >= settings.middle_magnitude else settings.near_km


def _crossed(assessment: Assessment, reach_km: float, settings: Settings) -> float:
    origin = assessment.origin
    return origin.time + float(s_time_s(reach_km, origin.depth_km, settings))
