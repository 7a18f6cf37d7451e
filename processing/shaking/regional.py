"""A map on a region's ground. The command and the site both make theirs here."""

from collections.abc import Sequence
from dataclasses import replace

from processing.regions import Region
from processing.settings import Settings
from processing.shaking.ground import Ground, Vs30Grid, Vs30Points
from processing.shaking.maps import ShakingMap
from processing.shaking.measures import Reading
from processing.shaking.source import Source


def map_in_region(
    source: Source,
    readings: Sequence[Reading],
    region: Region,
    settings: Settings,
    vs30: Sequence[Vs30Grid | Vs30Points] = (),
) -> ShakingMap:
    placed = [_on_own_ground(reading, region) for reading in readings]
    return ShakingMap(source, placed, settings, Ground(vs30, region.basins))


def _on_own_ground(reading: Reading, region: Region) -> Reading:
    own = region.station_settings.get(reading.station, {}).get("vs30_m_s")
    return replace(reading, vs30_m_s=float(own)) if own and not reading.vs30_m_s else reading
