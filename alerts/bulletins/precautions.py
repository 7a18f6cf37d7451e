"""Why a city is alerted although little shaking is forecast there, in the active language.

The alert's class and reach go by the magnitude, and never fall. The forecast is for one city's
ground, at the magnitude of the moment. So the two can seem to disagree.
"""

from django.utils.translation import gettext as _

from alerts.bulletins.advice import language
from alerts.bulletins.text import one_line
from alerts.policy.decision import Level, Shaking
from processing.shaking.cities import Forecast

# What each class's advice speaks of: IV is the least that is not "weak", and II the least felt.
_EXPECTED = {Level.PUBLIC: 3.5, Level.PREVENTIVE: 1.5}


def why_alerted(shaking: Shaking, forecast: Forecast) -> str:
    """Empty if the city is not alerted, or its forecast is reason enough."""
    level, intensity = shaking.levels.get(forecast.city.name), forecast.intensity
    if level is None or intensity is None or intensity >= _EXPECTED[level]:
        return ""
    if forecast.city in shaking.shaken:
        return _("{city} is alerted because stations near it have recorded more shaking.").format(
            city=one_line(forecast.city.name_in(language()))
        )
    return _(
        "Where little shaking is forecast, the alert is a precaution. It covers every place within"
        " {distance} km, because the earthquake may prove larger and soft ground shakes more."
    ).format(distance=round(shaking.reach_km))
