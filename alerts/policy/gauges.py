"""What the waves that gauges have measured add to a threat, and when they are worth a bulletin."""

import math
from dataclasses import replace

from alerts.policy.assessment import Assessment
from alerts.policy.decision import Decision, Reason, Tsunami
from processing.earth.sphere import distance_km
from processing.sealevel.results import Observation
from processing.settings import Settings
from processing.tsunami.results import Band, Shore

_REACH_STEP_KM = 100.0
_GROWTH = 1.5
# A crest is told once the sea has fallen from it, and a satellite has passed it on.
_UNHEARD_S = 3600.0


def measured_waves(assessment: Assessment) -> tuple[Observation, ...]:
    """The highest first."""
    waves = (gauge for gauge in assessment.gauges if gauge.has_wave)
    return tuple(sorted(waves, key=lambda gauge: (not gauge.on_shore, -gauge.crest_m)))


def dangerous_waves(
    assessment: Assessment, standing: Tsunami | None, settings: Settings
) -> list[Observation]:
    """After an all-clear, only the highest yet, or one well above those that the operator saw."""
    least_m = settings.forecast_threat_m
    waves = [gauge for gauge in measured_waves(assessment) if gauge.crest_m >= least_m]
    if standing is None or standing.reason is not Reason.ENDED:
        return waves
    ended_s = (standing.ended_time or math.inf) - assessment.origin.time
    known = dict(standing.ended_waves)
    return [
        gauge
        for gauge in waves
        if (gauge.crest_s or 0.0) > ended_s
        or _highest_m(gauge, ended_s - _UNHEARD_S)
        >= max(least_m, _GROWTH * known.get(gauge.name, 0.0))
    ]


def last_waves(assessment: Assessment) -> tuple[tuple[str, float], ...]:
    """Each gauge's highest crest of late, which is known to an operator who now ends the threat."""
    since_s = assessment.time - assessment.origin.time - 2 * _UNHEARD_S
    return tuple((gauge.name, _highest_m(gauge, since_s)) for gauge in assessment.gauges)


def _highest_m(gauge: Observation, since_s: float) -> float:
    crests = (*gauge.crests, (gauge.crest_s or 0.0, gauge.crest_m))
    return max((height_m for time_s, height_m in crests if time_s > since_s), default=0.0)


def reach_beyond(waves: list[Observation], assessment: Assessment, settings: Settings) -> float:
    """The waves do not stop at the last gauge."""
    epicentre = assessment.epicentre
    apart_km = max(float(distance_km(*epicentre, w.latitude, w.longitude)) for w in waves)
    return max(_REACH_STEP_KM * math.ceil(apart_km / _REACH_STEP_KM + 1), settings.tsunami_local_km)


def with_bands(threat: Tsunami, waves: list[Observation]) -> Tsunami:
    """A tide gauge's own coast is at least in the band that it has measured.

    With no forecast there are no bands: the worst coast may be one that has no gauge.
    """
    bands, highest = {(row, column): band for row, column, band in threat.tiles}, threat.measured
    for wave in (wave for wave in waves if wave.on_shore):
        tile, band = Shore(wave.name, wave.latitude, wave.longitude).tile, Band.of(wave.crest_m)
        highest = max(highest or band, band)
        if bands:
            bands[tile] = max(bands.get(tile, band), band)
    tiles = tuple(sorted((*tile, band) for tile, band in bands.items()))
    return replace(threat, tiles=tiles, measured=highest)


def has_new_waves(new: Decision, old: Decision | None, settings: Settings) -> bool:
    """The first wave is told at once. Another gauge's, or a much higher one, may wait a little."""
    if old is None or new.tsunami is None or new.ended:
        return False
    told = {gauge.name: gauge.crest_m for gauge in old.gauges}
    is_due = not told or new.time - old.time >= settings.sea_bulletin_s
    return is_due and any(g.crest_m >= _GROWTH * told.get(g.name, 0.0) for g in new.gauges)
