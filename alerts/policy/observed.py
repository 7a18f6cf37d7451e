"""Shaking alerts from the shaking itself: stations that agree warn the places near them."""

from collections.abc import Iterable, Sequence

from alerts.policy.assessment import Assessment
from alerts.policy.decision import Level, Shaking, Zone
from processing.earth.sphere import distance_km
from processing.earth.waves import s_time_s
from processing.magnitude.moment import usual_duration_s
from processing.observations import Shaken
from processing.settings import Settings
from processing.shaking.cities import City

# Zones are centred on a grid, so that none gives away a restricted station's place.
_DECIMALS = 1
# Strong shaking that begins this long after the S wave and the rupture's length is not what an
# alert from the source spoke of.
_FORETOLD_S = 45.0


def with_observed(
    source: Shaking | None,
    assessment: Assessment,
    standing: Shaking | None,
    settings: Settings,
    cities: Sequence[City],
) -> Shaking | None:
    """The alert from the `source`, and the zones where the stations say more than it does."""
    zones: dict[tuple[float, float], Zone] = {}
    is_recent = assessment.time - settings.observed_lasts_s
    new = (_zone(s, settings, cities) for s in assessment.shaken if s.time > is_recent)
    for zone in (*(standing.zones if standing else ()), *new):
        if zone.until > assessment.time and not _is_foretold(zone, source, assessment, settings):
            known = zones.setdefault((zone.latitude, zone.longitude), zone)
            is_renewed = known.level is zone.level and _outlasts(zone, known)
            if is_renewed or not known.level.covers(zone.level):
                zones[zone.latitude, zone.longitude] = zone
    return Shaking.joined(source, tuple(zones.values()), assessment.time)


def warns_anew(shaking: Shaking | None, told: Shaking | None, time: float) -> bool:
    """Whether a zone is the first, is of a higher class, or takes in another city."""
    return any(
        not (alike := _told_then(zone, told))
        or not {*zone.cities} <= {city for old in alike for city in old.cities}
        for zone in _in_force(shaking, time)
    )


def has_spread(shaking: Shaking | None, told: Shaking | None, time: float) -> bool:
    """Whether a station shakes outside all the zones that were told, or as they run out."""
    return any(
        not any(old.holds(zone) and not _outlasts(zone, old) for old in _told_then(zone, told))
        for zone in _in_force(shaking, time)
    )


def _told_then(zone: Zone, told: Shaking | None) -> list[Zone]:
    """Those as high that stood when it began. It does not become news when they run out."""
    return [old for old in _in_force(told, zone.since) if old.level.covers(zone.level)]


def _outlasts(zone: Zone, old: Zone) -> bool:
    """By more than half of its time."""
    return old.until < (zone.since + zone.until) / 2


def _in_force(shaking: Shaking | None, time: float) -> Iterable[Zone]:
    return [zone for zone in shaking.zones if zone.until > time] if shaking else ()


def _zone(shaken: Shaken, settings: Settings, cities: Sequence[City]) -> Zone:
    is_public = shaken.intensity >= settings.observed_public_intensity
    centre = round(shaken.latitude, _DECIMALS), round(shaken.longitude, _DECIMALS)
    places = [city.latitude for city in cities], [city.longitude for city in cities]
    is_near = distance_km(*centre, *places) <= settings.observed_reach_km
    return Zone(
        *centre,
        radius_km=settings.observed_reach_km,
        level=Level.PUBLIC if is_public else Level.PREVENTIVE,
        intensity=round(shaken.intensity, 1),
        since=shaken.time,
        until=shaken.time + settings.observed_lasts_s,
        cities=tuple(city for city, near in zip(cities, is_near, strict=True) if near),
    )


def _is_foretold(
    zone: Zone, source: Shaking | None, assessment: Assessment, settings: Settings
) -> bool:
    if source is None or not source.level.covers(zone.level):
        return False
    origin = assessment.origin
    km = float(distance_km(origin.latitude, origin.longitude, zone.latitude, zone.longitude))
    s_wave = origin.time + float(s_time_s(km, origin.depth_km, settings))
    lasting_s = usual_duration_s(assessment.size) if assessment.size else 0.0
    return km + zone.radius_km <= source.reach_km and zone.since < s_wave + lasting_s + _FORETOLD_S
