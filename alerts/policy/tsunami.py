"""Tsunami information and threat, from magnitude and place, the forecast and the gauges."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from alerts.policy.assessment import Assessment
from alerts.policy.decision import Level, Reason, Tsunami
from alerts.policy.distant import coasts_about, distant_threat, km_from_home, on_our_coasts
from alerts.policy.gauges import dangerous_waves, last_waves, reach_beyond, with_bands
from alerts.policy.shaking import agreed_magnitude
from alerts.policy.waves import reach_of, threatened_coasts, with_waves
from processing.earth.coast import sea_within, shore_within
from processing.earth.sphere import distance_km
from processing.settings import Settings
from processing.shaking.cities import City
from processing.solutions import MagnitudeType

# A city this near the shore's grid cells is on the coast.
_COASTAL_KM = 20.0


def tsunami_alert(
    assessment: Assessment, standing: Tsunami | None, settings: Settings, cities: Sequence[City]
) -> Tsunami | None:
    """The statement that now stands: never lower than `standing`.

    A moment tensor is a second opinion, so it can add to a threat and never take from one.
    """
    for opinion in _opinions(assessment):
        standing = _statement(opinion, standing, settings, cities)
    waves = dangerous_waves(assessment, standing, settings)
    if not (waves := on_our_coasts(waves, assessment, settings) if assessment.home else waves):
        return standing
    floor = standing if standing and standing.level is Level.THREAT else None
    if standing and floor is None:
        for opinion in _opinions(assessment):
            floor = _raised(opinion, opinion.size or 0.0, floor, settings, cities) or floor
    if assessment.home:
        coasts = coasts_about(waves, assessment, settings)
        return with_bands(distant_threat(coasts, assessment, floor, cities), waves)
    reach_km = reach_beyond(waves, assessment, settings)
    return with_bands(_covering(assessment, reach_km, floor, cities), waves)


def _opinions(assessment: Assessment) -> list[Assessment]:
    """The event as it is known with no tensor, and then at the tensor's size and depth."""
    if (tensor := assessment.tensor) is None:
        return [assessment]
    size, origin, review = assessment.magnitude, assessment.origin, assessment.review
    own = assessment.displaced if size and size.type is MagnitudeType.TENSOR else size
    if review is None or review.depth_km is None:
        at = tensor.centroid
        origin = replace(origin, depth_km=at.depth_km, depth_error_km=at.depth_error_km)
    return [
        replace(assessment, magnitude=own, tensor=None),
        replace(assessment, magnitude=tensor.magnitude, origin=origin, rival=None),
    ]


def _statement(
    assessment: Assessment, standing: Tsunami | None, settings: Settings, cities: Sequence[City]
) -> Tsunami | None:
    """An all-clear stands until the earthquake proves materially larger than the operator knew."""
    agreed = agreed_magnitude(assessment, settings)
    if agreed is None:
        return standing
    magnitude = round(_largest(agreed, assessment), 1)
    if standing and standing.reason is Reason.ENDED:
        if round(magnitude - (standing.ended_at or 0.0), 1) < settings.update_magnitude:
            return standing
        return _raised(assessment, magnitude, None, settings, cities) or standing
    if threat := _raised(assessment, magnitude, standing, settings, cities):
        return threat
    threatened = standing is not None and standing.level is Level.THREAT
    if threatened or magnitude < settings.tsunami_information_magnitude:
        return standing
    reason = _why_no_threat(assessment, magnitude, settings)
    if assessment.home and reason is None:
        reason = Reason.SLIGHT if assessment.waves else Reason.AWAITED
    return Tsunami(Level.INFORMATION, reason, distant=bool(assessment.home))


def all_clear(threat: Tsunami, assessment: Assessment) -> Tsunami:
    """An operator's end to a threat."""
    ended = replace(threat, level=Level.INFORMATION, reason=Reason.ENDED)
    ended = replace(ended, ended_waves=last_waves(assessment))
    sizes = (round(_largest(each.size, each), 1) for each in _opinions(assessment) if each.size)
    return replace(ended, towns=(), ended_at=max(sizes, default=None), ended_time=assessment.time)


def _largest(magnitude: float, assessment: Assessment) -> float:
    """The threat is that of what a lower bound could be, and of the larger of two faults that fit.

    A size that an operator has set is taken as it is.
    """
    if assessment.magnitude and assessment.magnitude.could_be:
        magnitude = max(magnitude, assessment.magnitude.could_be)
    faults = assessment.extent, assessment.rival
    if assessment.rival is None or (assessment.review and assessment.review.magnitude):
        return magnitude
    return max([magnitude, *(fault.magnitude for fault in faults if fault and fault.magnitude)])


def _raised(
    assessment: Assessment,
    magnitude: float,
    standing: Tsunami | None,
    settings: Settings,
    cities: Sequence[City],
) -> Tsunami | None:
    """The threat from magnitude and place or from the forecast, joined to the standing one."""
    coasts = threatened_coasts(assessment, settings)
    if assessment.home and coasts:
        return distant_threat(coasts, assessment, standing, cities)
    if assessment.home:
        # Coasts of ours that the magnitude alone threatens wait for no forecast.
        is_told = standing and standing.level is Level.THREAT and standing.distant
        if is_told or km_from_home(assessment) > _reach_km(magnitude, settings):
            return None
    reach_km = reach_of(coasts, assessment)
    large = magnitude >= settings.tsunami_information_magnitude
    if large and not _why_no_threat(assessment, magnitude, settings):
        # Sideways slip lifts little water, but may set off slides and slosh the bays nearby.
        is_sideways = assessment.tensor and assessment.tensor.faulting == "strike-slip"
        own_km = settings.tsunami_local_km if is_sideways else _reach_km(magnitude, settings)
        reach_km = max(reach_km, own_km)
    if not reach_km:
        return None
    threat = _covering(assessment, reach_km, standing, cities)
    named = {coast.shore.name for coast in coasts if coast.shore.target}
    coastal = tuple(city for city in cities if city in threat.cities or city.name in named)
    return with_waves(replace(threat, cities=coastal) if named else threat, coasts)


def _covering(
    assessment: Assessment, reach_km: float, standing: Tsunami | None, cities: Sequence[City]
) -> Tsunami:
    # A distant threat's reach is an ocean wide, and no measure of a near one's.
    near = standing if standing and not standing.distant else None
    reach_km = max(reach_km, near.reach_km if near else 0.0)
    shore = shore_within(assessment.origin.latitude, assessment.origin.longitude, reach_km)
    earlier = standing.cities if standing else ()
    coastal = [
        city
        for city in cities
        if city in earlier
        or np.any(distance_km(city.latitude, city.longitude, *shore) < _COASTAL_KM)
    ]
    if standing and standing.reach_km == reach_km and all(city in earlier for city in coastal):
        return standing
    forecast = (standing.towns, standing.tiles) if standing else ((), ())
    return Tsunami(Level.THREAT, None, reach_km, tuple(coastal), *forecast)


def _why_no_threat(assessment: Assessment, magnitude: float, settings: Settings) -> Reason | None:
    if assessment.origin.least_depth_km > settings.tsunami_deepest_km:
        return Reason.DEEP
    if not _reaches_the_sea(assessment, magnitude, settings.tsunami_inland_km):
        return Reason.INLAND
    return Reason.SMALL if magnitude < settings.tsunami_local_magnitude else None


def _reaches_the_sea(assessment: Assessment, magnitude: float, margin_km: float) -> bool:
    """Until the rupture is known, it is a disc of 10^(M−4) km², wherever the origin may be."""
    origin = assessment.origin
    doubt_km = origin.horizontal_error_km or 0.0
    if not assessment.slipped:
        doubt_km += math.sqrt(10 ** (magnitude - 4) / math.pi)
    slipped = assessment.slipped + (assessment.rival.patches if assessment.rival else ())
    return sea_within(origin.latitude, origin.longitude, margin_km + doubt_km) or any(
        sea_within(patch.latitude, patch.longitude, margin_km) for patch in slipped
    )


def _reach_km(magnitude: float, settings: Settings) -> float:
    if magnitude >= settings.tsunami_regional_magnitude:
        return settings.tsunami_regional_km
    wide = magnitude >= settings.tsunami_wide_magnitude
    return settings.tsunami_wide_km if wide else settings.tsunami_local_km
