"""What a forecast of the waves adds to a tsunami threat. It never takes anything away."""

import math
from collections.abc import Iterable
from dataclasses import replace

from alerts.policy.assessment import Assessment
from alerts.policy.decision import Tsunami
from processing.earth.sphere import distance_km
from processing.settings import Settings
from processing.tsunami.results import Band, Coast

_MOST_TOWNS = 24
_REACH_STEP_KM = 100.0


def threatened_coasts(assessment: Assessment, settings: Settings) -> tuple[Coast, ...]:
    """Those whose range reaches the threshold, provided that the best estimate does somewhere."""
    least_m, waves = settings.forecast_threat_m, assessment.waves
    if waves is None or all(coast.wave.peak_m < least_m for coast in waves.coasts):
        return ()
    return waves.above(least_m).coasts


def reach_of(coasts: Iterable[Coast], assessment: Assessment) -> float:
    """How far from the epicentre the farthest of them lies, rounded up."""
    epicentre = assessment.epicentre
    apart = (float(distance_km(*epicentre, c.shore.latitude, c.shore.longitude)) for c in coasts)
    return whole_reach(max(apart, default=0.0))


def whole_reach(apart_km: float) -> float:
    return _REACH_STEP_KM * math.ceil(apart_km / _REACH_STEP_KM)


def with_waves(threat: Tsunami, coasts: tuple[Coast, ...]) -> Tsunami:
    """A town takes its new figures unless they would lower its band."""
    bands = {(row, column): band for row, column, band in threat.tiles}
    for coast in coasts:
        tile = coast.shore.tile
        bands[tile] = max(bands.get(tile, Band.SLIGHT), coast.wave.band)
    towns = {town.shore: town for town in threat.towns}
    ranked = sorted((coast for coast in coasts if not coast.shore.lines), key=_importance)
    for place, town in enumerate(ranked):
        told = towns.get(town.shore)
        if town.wave.band >= told.wave.band if told else town.shore.target or place < _MOST_TOWNS:
            towns[town.shore] = town
    return replace(
        threat,
        towns=tuple(
            sorted(towns.values(), key=lambda t: (t.wave.arrival_s or 0.0, _importance(t)))
        ),
        tiles=tuple(sorted((*tile, band) for tile, band in bands.items())),
    )


def _importance(town: Coast) -> tuple[bool, int, int, str]:
    return not town.shore.target, -town.wave.band, -town.shore.people, town.shore.name
