"""What the live map needs to move the P and S fronts, and to count down to shaking and tsunami."""

from datetime import datetime
from typing import Any

import numpy as np
from django.utils.translation import get_language

from alerts.bulletins.advice import clock_zone
from alerts.bulletins.precautions import why_alerted
from alerts.models import TargetCity
from alerts.policy.assessment import assess
from alerts.policy.shaking import forecasts
from alerts.policy.standing import Standing
from processing.earth.waves import p_time_s, s_time_s
from processing.peaks import numeral
from processing.solutions import Revision
from webapp.events.models import Event
from webapp.network import configuration
from webapp.warning.scene import zones_of


def waves(event: Event, revision: Revision) -> dict[str, Any] | None:
    """`fronts` has rows of distance in km, and the P and S waves' times there."""
    if event.cancelled:
        return None
    settings = event.run.load_settings()
    assessment = assess(revision, settings, event.review_as_shown())
    origin, language = assessment.origin, get_language() or "en"
    distances = settings.far_km * np.linspace(0, 1, 41) ** 2
    times = (
        origin.time + wave(distances, origin.depth_km, settings) for wave in (p_time_s, s_time_s)
    )
    standing = event.standing()
    cities, atlas = TargetCity.objects.load(), configuration.current().atlas
    shaking = standing.shaking
    levels, shaken = (shaking.levels, shaking.shaken) if shaking else ({}, {})
    return {
        "latitude": origin.latitude,
        "longitude": origin.longitude,
        "fronts": np.column_stack([distances, *times]).round(2).tolist(),
        "at_least": bool(assessment.magnitude and assessment.magnitude.lower_bound),
        "shores": _shores(standing, language),
        "zones": zones_of(shaking),
        "cities": [
            {
                "name": f.city.name_in(language),
                "latitude": f.city.latitude,
                "longitude": f.city.longitude,
                "arrival": round(f.arrival, 1),
                "intensity": f.intensity and numeral(f.intensity),
                "recorded": numeral(shaken[f.city].intensity) if f.city in shaken else None,
                "level": levels.get(f.city.name),
                "why": why_alerted(shaking, f) if shaking and f.city not in shaken else "",
            }
            for f in forecasts(assessment, settings, cities, settings.far_km, atlas)
        ],
    }


def _shores(standing: Standing, language: str) -> list[dict[str, Any]]:
    """Each threatened town: the target cities first, and then by the dangerous wave's arrival."""
    if standing.threat is None or standing.origin is None:
        return []
    towns, zone, shores = standing.threat.towns, clock_zone(standing), []
    for town in sorted(towns, key=lambda town: (not town.shore.target, town.wave.due_s)):
        arrival = standing.origin.time + town.wave.due_s
        clock = f"{datetime.fromtimestamp(arrival, zone):%H:%M} {zone}"
        wave = {"arrival": round(arrival, 1), "clock": clock, "span": town.wave.span}
        shores.append({"name": town.shore.name_in(language), **wave})
    forecast = {town.shore.name for town in towns}
    waiting = (city for city in standing.threat.cities if city.name not in forecast)
    return [*shores, *({"name": city.name_in(language)} for city in waiting)]
