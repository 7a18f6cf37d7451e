"""A region's map of an earthquake: on its basins, and with what it knows of each station."""

from collections.abc import Sequence
from dataclasses import replace

from processing.regions import Region
from processing.settings import Settings
from processing.shaking.ground import Ground, Vs30Map, station_terms
from processing.shaking.maps import ShakingMap
from processing.shaking.measures import Reading
from processing.shaking.source import Source
from processing.stations import Station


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
