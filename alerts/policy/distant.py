"""What a distant earthquake means for our coasts, which only a forecast or a gauge can tell."""

from collections.abc import Sequence
from dataclasses import replace

from alerts.policy.assessment import Assessment
from alerts.policy.decision import Level, Tsunami
from alerts.policy.waves import reach_of, with_waves
from processing.sealevel.results import Observation
from processing.settings import Settings
from processing.shaking.cities import City
from processing.tsunami.ocean import apart_km, hours_to_pass
from processing.tsunami.results import Coast, Shore, Wave


def passing_s(assessment: Assessment, settings: Settings) -> float:
    """For how long after its origin it is still news. For a near earthquake, no time."""
    epicentre = assessment.origin.latitude, assessment.origin.longitude
    return 3600 * hours_to_pass(epicentre, assessment.home, settings) if assessment.home else 0.0


def km_from_home(assessment: Assessment) -> float:
    epicentre = assessment.origin.latitude, assessment.origin.longitude
    return float(apart_km(epicentre, assessment.home).min())


def on_our_coasts(
    waves: list[Observation], assessment: Assessment, settings: Settings
) -> list[Observation]:
    """A buoy, or a gauge beside the source, speaks only by rescaling the forecast."""
    return [
        wave
        for wave in waves
        if wave.on_shore
        and apart_km((wave.latitude, wave.longitude), assessment.home).min()
        <= settings.forecast_home_km
    ]


def coasts_about(
    waves: list[Observation], assessment: Assessment, settings: Settings
) -> tuple[Coast, ...]:
    """The forecast coasts near gauges that have measured danger, and each gauge's own."""
    gauges = [(wave.latitude, wave.longitude) for wave in waves]

    def is_near(shore: Shore) -> bool:
        apart = apart_km((shore.latitude, shore.longitude), gauges)
        return bool(apart.min() <= settings.tsunami_local_km)

    found = [c for c in (assessment.waves.coasts if assessment.waves else ()) if is_near(c.shore)]
    for seen, place in zip(waves, gauges, strict=True):
        # As a stretch, which is never named: the gauge may be restricted.
        shore, crest_m = Shore("", *place, lines=((place,),)), seen.crest_m
        found.append(Coast(shore, Wave(seen.arrival_s, seen.crest_s, crest_m, crest_m, crest_m), 0))
    return tuple(found)


def distant_threat(
    coasts: tuple[Coast, ...],
    assessment: Assessment,
    standing: Tsunami | None,
    cities: Sequence[City],
) -> Tsunami:
    """To those coasts, and to all that the standing threat covers."""
    if standing is None or standing.level is not Level.THREAT:
        standing = Tsunami(Level.THREAT)
    named = {coast.shore.name for coast in coasts if coast.shore.target}
    firsts = [standing.first_s, *(coast.wave.arrival_s for coast in coasts)]
    threat = replace(
        standing,
        distant=True,  # a near threat's reach must not become an ocean wide
        reach_km=max(standing.reach_km, reach_of(coasts, assessment)),
        cities=tuple(city for city in cities if city in standing.cities or city.name in named),
        first_s=min((first for first in firsts if first is not None), default=None),
        last_s=max(standing.last_s, *(coast.wave.peak_s or 0.0 for coast in coasts)),
    )
    return with_waves(threat, coasts)
