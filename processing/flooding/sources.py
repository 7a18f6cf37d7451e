"""One of a forecast's slip models, chosen by the wave that it sends to a fine grid."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from processing.earth.bathymetry import DepthGrid
from processing.earth.sphere import distance_km, wrap_degrees
from processing.errors import InputError
from processing.flooding.nests import Upheaval
from processing.flooding.terrain import Terrain
from processing.remarks import worded
from processing.settings import Settings
from processing.tsunami.forecasting import forecast_stages
from processing.tsunami.results import Gauge
from processing.tsunami.source import Source

# The share of the slip models whose crest at the grid is lower.
CASES = {"best": 0.5, "high": 0.9}
_SLOW_KM_H = 400.0


def within_reach(centre: tuple[float, float], source: Source, settings: Settings) -> bool:
    return bool(distance_km(*centre, *source.centre) <= settings.forecast_region_km)


def upheaval_of(
    source: Source, case: str, terrain: Terrain, finer: Sequence[DepthGrid], settings: Settings
) -> Upheaval:
    """Raises InputError or UnstableRun."""
    if not within_reach(terrain.centre, source, settings):
        raise InputError(
            worded(
                "The grid is {distance:.0f} km from the slip, and flooding is worked out only to "
                "{most:.0f} km.",
                distance=distance_km(*terrain.centre, *source.centre),
                most=settings.forecast_region_km,
            )
        )
    row, column = np.unravel_index(terrain.heights_m.argmin(), terrain.heights_m.shape)
    longitude = float(wrap_degrees(terrain.lattice.longitudes[column]))
    gauge = Gauge(terrain.name, float(terrain.lattice.latitudes[row]), longitude, on_shore=True)
    # However short the flood's run, the forecast must see the wave arrive.
    hours = min(1 + float(distance_km(*terrain.centre, *source.centre)) / _SLOW_KM_H, 24)
    longer = settings.given({"forecast_hours": max(hours, settings.forecast_hours)})
    for stage in forecast_stages(replace(source, home=()), longer, (), [gauge], finer):
        if (levels := stage.ensemble.levels_m(gauge)) is not None:
            break
    else:
        raise InputError(worded("The forecast's waves do not reach the grid."))
    ranked = np.argsort(levels.max(axis=1))
    member = ranked[int(CASES[case] * len(ranked))]
    mixture, moved = stage.ensemble.mixtures[member], stage.deformation
    ground, sea = (np.tensordot(mixture, runs, 1) for runs in (moved.grounds_m, moved.surfaces_m))
    crest_s = stage.ensemble.sample_s * float(levels[member].argmax())
    return Upheaval(moved.lattice, ground, sea, source.half_duration_s, crest_s)
