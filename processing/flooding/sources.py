"""One of a forecast's slip models, chosen by the wave that it sends to a fine grid."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from processing.arrays import Floats
from processing.earth.bathymetry import DepthGrid, depths_on
from processing.earth.sphere import distance_km, wrap_degrees
from processing.errors import InputError
from processing.flooding.nests import Upheaval
from processing.flooding.swell import Swell
from processing.flooding.terrain import Terrain
from processing.remarks import worded
from processing.settings import Settings
from processing.tsunami.basin import Basin
from processing.tsunami.forecasting import Stage, forecast_stages
from processing.tsunami.results import Gauge
from processing.tsunami.source import Source

# The share of the slip models whose crest at the grid is lower.
CASES = {"best": 0.5, "high": 0.9}
_SLOW_KM_H = 400.0
_UNREACHED = worded("The forecast's waves do not reach the grid.")


def within_reach(centre: tuple[float, float], source: Source, settings: Settings) -> bool:
    """Whether the nests can hold the source. If not, its waves come across the ocean."""
    return bool(distance_km(*centre, *source.centre) <= settings.forecast_region_km)


def upheaval_of(
    source: Source, case: str, terrain: Terrain, finer: Sequence[DepthGrid], settings: Settings
) -> Upheaval:
    """Of a source within reach. Raises InputError or UnstableRun."""
    # However short the flood's run, the forecast must see the wave arrive.
    hours = min(1 + float(distance_km(*terrain.centre, *source.centre)) / _SLOW_KM_H, 24)
    longer = settings.given({"forecast_hours": max(hours, settings.forecast_hours)})
    stage, mixture, crest_s = _member(replace(source, home=()), case, terrain, finer, longer)
    moved = stage.deformation
    ground, sea = (np.tensordot(mixture, runs, 1) for runs in (moved.grounds_m, moved.surfaces_m))
    return Upheaval(moved.lattice, ground, sea, source.half_duration_s, crest_s)


def swell_of(
    source: Source, case: str, terrain: Terrain, finer: Sequence[DepthGrid], settings: Settings
) -> Swell:
    """Of a source beyond reach. Raises InputError or UnstableRun."""
    # The ocean is run only until the waves have passed this one place.
    source, brief = (
        replace(source, home=(terrain.centre,)),
        replace(settings, forecast_distant_hours=1),
    )
    stage, mixture, crest_s = _member(source, case, terrain, finer, brief)
    if (wave := stage.forecast.readings[0].wave) is None or wave.arrival_s is None:
        raise InputError(_UNREACHED)
    lattice, runs = stage.movie.lattice, settings.forecast_ocean_runs
    sea = np.tensordot(mixture[:runs], stage.deformation.surfaces_on(lattice)[:runs], 1)
    ocean = Basin.of(lattice, depths_on(lattice, finer), ocean=True)
    return Swell(ocean, sea, source.half_duration_s, wave.arrival_s, crest_s, wave.low_m)


def _member(
    source: Source, case: str, terrain: Terrain, finer: Sequence[DepthGrid], settings: Settings
) -> tuple[Stage, Floats, float]:
    """The stage that reads the grid, the case's mixture, and when its wave is highest."""
    row, column = np.unravel_index(terrain.heights_m.argmin(), terrain.heights_m.shape)
    longitude = float(wrap_degrees(terrain.lattice.longitudes[column]))
    gauge = Gauge(terrain.name, float(terrain.lattice.latitudes[row]), longitude, on_shore=True)
    for stage in forecast_stages(source, settings, (), [gauge], finer):
        if (levels := stage.ensemble.levels_m(gauge)) is not None:
            break
    else:
        raise InputError(_UNREACHED)
    ranked = np.argsort(levels.max(axis=1))
    member = ranked[int(CASES[case] * len(ranked))]
    crest_s = stage.ensemble.sample_s * float(levels[member].argmax())
    return stage, stage.ensemble.mixtures[member], crest_s
