"""Whether the gauges of a threatened coast have been calm for long enough to propose its end."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.earth.sphere import distance_km
from processing.remarks import Remark, remark
from processing.sealevel.measuring import Measured
from processing.settings import Settings
from processing.tsunami.results import WaveForecast

# With no forecast, a wave is given the speed of one that keeps to a shelf 1,000 m deep.
_SLOW_KM_S = 0.1
_LEAST_COVER = 0.8
# Gauges that report by satellite do so every 5 to 15 minutes.
FRESH_S = 1800.0
_NEAR_KM = 300.0


@dataclass(frozen=True)
class Calm:
    """With no `obstacle`, the all-clear is proposed. It is stored: add only defaults."""

    gauges: tuple[str, ...] = ()
    obstacle: Remark | None = None


def judge_calm(
    measured: Sequence[Measured],
    epicentre: tuple[float, float],
    reach_km: float,
    forecast: WaveForecast | None,
    now_s: float,
    settings: Settings,
) -> Calm:
    """Of the tide gauges within the threat's reach. Silence is never taken for calm."""
    inside = [m for m in measured if m.observation.on_shore and _km(m, epicentre) <= reach_km]
    calm = [one for one in inside if _is_calm(one, now_s, settings)]
    # The calm is that of the records, which end before the present.
    since_s = min([now_s, *(one.observation.until_s or 0.0 for one in calm)]) - settings.sea_calm_s
    names = tuple(one.observation.name for one in calm)
    rough = [one.observation.name for one in inside if _was_rough(one, settings)]
    coasts = forecast.above(settings.forecast_threat_m).coasts if forecast else ()
    shore = max(coasts, key=lambda coast: coast.wave.peak_m).shore if coasts else None
    worst = (shore.latitude, shore.longitude) if shore else epicentre
    # Gauges may have lowered the forecast of a coast that is still under the threat.
    warned = (
        coast.wave.arrival_s or 0.0
        for coast in (forecast.coasts if forecast else ())
        if distance_km(*epicentre, coast.shore.latitude, coast.shore.longitude) <= reach_km
    )
    highest = (max(coast.wave.due_s, coast.wave.peak_s or 0.0) for coast in coasts)
    due_s = max((*warned, *highest), default=0.0)
    if not (forecast and forecast.regional and coasts):
        due_s = max(due_s, reach_km / _SLOW_KM_S)
    obstacle = None
    if rough:
        obstacle = remark(
            "The sea is not calm, or was not when last heard, at {names}.", names=", ".join(rough)
        )
    elif since_s < due_s:
        obstacle = remark(
            "It is too soon: the waves are due on the last threatened coast {due} min after the"
            " origin, and {calm} min of calm must follow.",
            due=round(due_s / 60),
            calm=round(settings.sea_calm_s / 60),
        )
    elif len(calm) < settings.sea_calm_gauges:
        obstacle = remark(
            "Too few tide gauges have reported throughout: {count}, of {needed} needed.",
            count=len(calm),
            needed=settings.sea_calm_gauges,
        )
    elif min(_km(one, worst) for one in calm) > _NEAR_KM:
        obstacle = remark(
            "No tide gauge that reports is within {distance} km of the worst coast.",
            distance=round(_NEAR_KM),
        )
    return Calm(names, obstacle)


def _km(measured: Measured, place: tuple[float, float]) -> float:
    return float(distance_km(*place, measured.observation.latitude, measured.observation.longitude))


def _is_calm(measured: Measured, now_s: float, settings: Settings) -> bool:
    until_s = measured.observation.until_s
    if until_s is None or now_s - until_s > FRESH_S:
        return False
    lately = until_s - settings.sea_calm_s, until_s
    has_reported = measured.covered(*lately) >= _LEAST_COVER and measured.is_alive(*lately)
    return has_reported and not _was_rough(measured, settings)


def _was_rough(measured: Measured, settings: Settings) -> bool:
    """In the last hours that it sent: a gauge that fell silent among high waves may be gone."""
    if (until_s := measured.observation.until_s) is None:
        return False
    lately = measured.between(max(until_s - settings.sea_calm_s, 0.0), until_s)
    return bool(np.abs(lately).max() > settings.sea_calm_m)
