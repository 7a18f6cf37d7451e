"""Shaking by a region's laws and basins: when and how hard in each city, and on a map."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from processing.earth.sphere import distance_km
from processing.earth.waves import s_time_s
from processing.observations import Origin
from processing.peaks import Reading, intensity_of
from processing.regions import Atlas, Region
from processing.settings import Settings
from processing.shaking.cities import City, Forecast
from processing.shaking.ground import Ground, Vs30Map, station_terms
from processing.shaking.maps import ShakingMap
from processing.shaking.places import Place
from processing.shaking.prediction import Points, predict
from processing.shaking.source import Source
from processing.solutions import Patch
from processing.stations import Station


def forecast_cities(
    cities: Sequence[City],
    origin: Origin,
    magnitude: float | None,
    slipped: Sequence[Patch],
    settings: Settings,
    atlas: Atlas | None = None,
) -> list[Forecast]:
    """Shaking is reckoned from the patches that `slipped`, or else from a likely rupture.

    The `atlas` gives the zones, laws and basins. An alert does not wait for a grid to be read: a
    city carries its value.
    """
    atlas, epicentre = atlas or Atlas(), (origin.latitude, origin.longitude)
    ground, settings = Ground(basins=atlas.ground.basins), atlas.laws_at(*epicentre, settings)
    points = Points.of([Place.of_city(city, ground) for city in cities], ground, settings)
    apart_km = distance_km(points.latitudes, points.longitudes, origin.latitude, origin.longitude)
    intensities = [None] * len(cities)
    if magnitude is not None:
        source = Source.of(origin, magnitude, slipped, zones=atlas.zones_at(*epicentre))
        expected = predict(source, points, settings)
        intensities = intensity_of(*np.exp(expected.ln[:2])).tolist()
    return [
        Forecast(city, km, origin.time + float(s_time_s(km, origin.depth_km, settings)), intensity)
        for city, km, intensity in zip(cities, apart_km.tolist(), intensities, strict=True)
    ]


def forecast(
    city: City,
    origin: Origin,
    magnitude: float | None,
    slipped: Sequence[Patch],
    settings: Settings,
) -> Forecast:
    return forecast_cities([city], origin, magnitude, slipped, settings)[0]


def map_in_region(
    source: Source,
    readings: Sequence[Reading],
    region: Region,
    settings: Settings,
    vs30: Sequence[Vs30Map] = (),
    stations: Sequence[Station] = (),
) -> ShakingMap:
    """The Vs30 of one of the `stations` goes before that of its reading."""
    known = {station.id: station.vs30_m_s for station in stations}
    placed = [replace(r, vs30_m_s=known.get(r.station) or r.vs30_m_s) for r in readings]
    terms = station_terms(region.station_settings)
    return ShakingMap(source, placed, settings, Ground(vs30, region.basins), terms)
