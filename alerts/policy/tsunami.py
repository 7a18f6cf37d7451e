"""Tsunami information and threat: from magnitude and place, forecast, gauges and operator."""

from collections.abc import Sequence
from dataclasses import replace

from alerts.policy.assessment import Assessment
from alerts.policy.decision import Level, Reason, Tsunami
from alerts.policy.distant import near_or_distant
from alerts.policy.gauges import dangerous_waves, last_waves, with_bands
from alerts.policy.near import Near
from alerts.policy.shaking import agreed_magnitude
from processing.settings import Settings
from processing.shaking.cities import City
from processing.solutions import MagnitudeType


def tsunami_alert(
    assessment: Assessment, standing: Tsunami | None, settings: Settings, cities: Sequence[City]
) -> Tsunami | None:
    """The statement that now stands: never lower than `standing`.

    A moment tensor is a second opinion, so it can add to a threat and never take from one.
    """
    quake = near_or_distant(assessment, settings, cities)
    opinions = [replace(quake, assessment=opinion) for opinion in _opinions(assessment)]
    for opinion in opinions:
        standing = _statement(opinion, standing)
    waves = quake.ours(dangerous_waves(assessment, standing, settings))
    declared_km = assessment.review.declared_km if assessment.review else None
    if not (waves or declared_km):
        return standing
    threat = standing if standing and standing.level is Level.THREAT else None
    if standing and threat is None:
        for opinion in opinions:
            threat = opinion.raised(opinion.assessment.size or 0.0, threat) or threat
    if declared_km:
        threat = quake.declared(declared_km, threat)
    return with_bands(quake.measured(waves, threat), waves) if waves else threat


def held_over(threat: Tsunami | None, quake: Near) -> Tsunami | None:
    """What a correction leaves of a threat that only a new forecast can speak for."""
    if not (threat and threat.distant and threat.tiles):
        return None
    opinions = (replace(quake, assessment=opinion) for opinion in _opinions(quake.assessment))
    said = (each.information(each.assessment.size or 0.0).reason for each in opinions)
    return replace(threat, held=True) if Reason.AWAITED in said else None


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


def _statement(quake: Near, standing: Tsunami | None) -> Tsunami | None:
    """An all-clear stands until the earthquake proves materially larger than the operator knew."""
    assessment, settings = quake.assessment, quake.settings
    agreed = agreed_magnitude(assessment, settings)
    if agreed is None:
        return standing
    magnitude = round(_largest(agreed, assessment), 1)
    if standing and standing.reason is Reason.ENDED:
        if round(magnitude - (standing.ended_at or 0.0), 1) < settings.update_magnitude:
            return standing
        said = quake.information(magnitude)
        return quake.raised(magnitude, None) or (
            said if said.reason is Reason.AWAITED else standing
        )
    if threat := quake.raised(magnitude, standing):
        return threat
    threatened = standing is not None and standing.level is Level.THREAT
    if threatened or magnitude < settings.tsunami_information_magnitude:
        return standing
    return quake.information(magnitude)


def all_clear(threat: Tsunami, assessment: Assessment) -> Tsunami:
    """An operator's end to a threat."""
    ended = replace(threat, level=Level.INFORMATION, reason=Reason.ENDED)
    ended = replace(ended, ended_waves=last_waves(assessment), held=False)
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
