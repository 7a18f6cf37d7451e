"""When the S wave reaches each city, and how hard it will shake there."""

from collections.abc import Sequence

import numpy as np

from processing.earth.sphere import distance_km
from processing.earth.waves import s_time_s
from processing.observations import Origin
from processing.settings import Settings
from processing.shaking.cities import City, Forecast
from processing.shaking.intensity import ROCK_LAWS, mercalli_intensity
from processing.solutions import Patch


def forecast(
    city: City,
    origin: Origin,
    magnitude: float | None,
    slipped: Sequence[Patch],
    settings: Settings,
) -> Forecast:
    """Shaking is reckoned from the nearest of the hypocentre and the patches that `slipped`."""
    sources: list[Origin | Patch] = [origin, *slipped]
    latitudes, longitudes, depths_km = np.array(
        [(source.latitude, source.longitude, source.depth_km) for source in sources]
    ).T
    apart_km = distance_km(city.latitude, city.longitude, latitudes, longitudes)
    intensity = None
    if magnitude is not None:
        nearest_km = float(np.hypot(apart_km, depths_km).min())
        on_rock = ROCK_LAWS[settings.shaking_law](magnitude, nearest_km)
        intensity = mercalli_intensity(city.site_factor * on_rock)
    arrival = origin.time + float(s_time_s(apart_km[0], origin.depth_km, settings))
    return Forecast(city, float(apart_km[0]), arrival, intensity)
