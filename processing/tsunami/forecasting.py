"""A forecast in stages, on ever coarser cells: the near coast, the wider region, the ocean."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from processing.arrays import Floats
from processing.earth.bathymetry import DepthGrid, depths_on
from processing.earth.lattice import POLAR_LIMIT_DEG, Lattice
from processing.earth.sphere import KM_PER_DEGREE, distance_km
from processing.errors import InputError
from processing.remarks import Remark, remark
from processing.settings import Settings
from processing.shaking.cities import City
from processing.solutions import Patch
from processing.tsunami.basin import Basin, Heed
from processing.tsunami.ensemble import Ensemble
from processing.tsunami.movie import Movie, Trace
from processing.tsunami.ocean import (
    FASTEST_KM_H,
    MOST_CELLS,
    USUAL_KM_H,
    Place,
    apart_km,
    hours_to_pass,
    ocean_lattice,
)
from processing.tsunami.reading import EDGE_KM, read_basin
from processing.tsunami.results import Gauge, Reading, Shore, WaveForecast
from processing.tsunami.seafloor import Deformation, deform
from processing.tsunami.shores import shores_about, shores_on
from processing.tsunami.slips import slip_ensemble
from processing.tsunami.solver import warm_solver
from processing.tsunami.source import Source

BUILT_IN = "ETOPO5"

_LATE_PEAK_S = 300.0


@dataclass(frozen=True, eq=False)
class Stage:
    """All that is known after one stage, and that stage's own movie, which is of the mean slip."""

    forecast: WaveForecast
    movie: Movie
    deformation: Deformation
    ensemble: Ensemble

    @property
    def traces(self) -> dict[Gauge, Trace]:
        """The typical member's sea, at each gauge that has a wave."""
        ensemble = self.ensemble
        return {
            reading.gauge: Trace(ensemble.sample_s, ensemble.mixtures[ensemble.typical] @ runs)
            for reading in self.forecast.readings
            if (runs := ensemble.runs_m(reading.gauge)) is not None
        }


def forecast_stages(
    source: Source,
    settings: Settings,
    cities: Sequence[City] = (),
    gauges: Sequence[Gauge] = (),
    finer: Sequence[DepthGrid] = (),
    heed: Heed = lambda: None,
) -> Iterator[Stage]:
    """The near coast's forecast, the region's, and the ocean's if a gauge or a city lies across it.

    A source with a `home` has the ocean's alone. With a rival fault, each coast is given the worse
    of the two; gauges and movies are the first's. Raises InputError or UnstableRun.
    """
    if source.home:
        hours = hours_to_pass(source.centre, source.home, settings)
        settings = replace(settings, forecast_hours=hours)
    near = _near_lattice(source, settings, finer)
    slips, basin = slip_ensemble(source, settings), Basin.of(near, depths_on(near, finer))
    heed()
    deformation = deform(slips.patches, slips.models_m, near, basin.depths_m)
    lattices = [] if source.home else [near, _region_lattice(source, near, settings, gauges)]
    home, far = _across_the_ocean(source, settings, cities, gauges)
    ocean = ocean_lattice(source.centre, [*home, *far], settings) if home or far else None
    lattices += [ocean] if ocean else []
    used = (g.name for g in finer if g.lattice.holds(*lattices[-1].every(4).nodes()).any())
    forecast = WaveForecast(
        source.magnitude,
        settings.forecast_hours,
        regional=False,
        coasts=(),
        bathymetry=(*used, BUILT_IN),
        remarks=tuple(_remarks(basin, slips.at_trench, source, settings)),
        entered=source.entered,
    )
    rivals = source.rival and forecast_stages(source.rival, settings, cities, (), finer, heed)
    ensemble, problems = (
        Ensemble((), np.empty(0, np.float32), slips.mixtures),
        dict[Gauge, Remark](),
    )
    for lattice in lattices:
        heed()
        surfaces = deformation.surfaces_m
        if lattice is not near:
            basin = Basin.of(lattice, depths_on(lattice, finer), lattice is ocean)
            surfaces = deformation.surfaces_on(lattice)
        if basin.ocean:
            shores = shores_about(home, settings.forecast_home_km, cities)
        else:
            shores = shores_on(lattice, cities)
        # The first stage to read a place has the finer cells.
        read = {s.shore.key if s.shore else s.gauge for s in ensemble.sites} | set(problems)
        places: list[Shore | Gauge] = [g for g in dict.fromkeys(gauges) if g not in read]
        places += [shore for shore in shores if shore.key not in read]
        start_s = source.half_duration_s
        found = read_basin(basin, surfaces, start_s, deformation, places, settings, heed)
        problems |= found.problems
        ensemble = ensemble.joined(found.sites, found.series_m)
        if rivals and (rival := next(rivals, None)):
            ensemble = replace(ensemble, rival=rival.forecast.coasts)
        readings = tuple(Reading(gauge, None, problems.get(gauge)) for gauge in gauges)
        heed()
        forecast = ensemble.forecast(replace(forecast, readings=readings), settings)
        readings = tuple(_explained(reading, settings) for reading in forecast.readings)
        forecast = replace(forecast, regional=lattice is not near, readings=readings)
        yield Stage(forecast, found.movie, deformation, ensemble)


def _across_the_ocean(
    source: Source, settings: Settings, cities: Sequence[City], gauges: Sequence[Gauge]
) -> tuple[list[Place], list[Place]]:
    """The places whose coasts are read from the ocean's run, and the gauges that are."""
    centre, hours = source.centre, settings.forecast_hours

    def between(sites: Sequence[City | Gauge], least_km: float, most_km: float) -> list[Place]:
        places = [(site.latitude, site.longitude) for site in sites]
        apart = zip(places, apart_km(centre, places), strict=True)
        return [place for place, km in apart if least_km < km <= most_km]

    least_km = 0.0 if source.home else settings.forecast_ocean_km
    home = list(source.home) or between(cities, least_km, USUAL_KM_H * hours)
    return home, between(gauges, least_km, FASTEST_KM_H * hours + settings.forecast_near_km)


def warm_forecasts() -> None:
    """Load the kernels, the sea and the towns now, not at the first earthquake."""
    warm_solver()
    lattice = Lattice.around(17.0, -100.0, 50.0, 0.1)
    patch = Patch(17.0, -100.0, 20.0, 290.0, 15.0, 20.0, 20.0, 1.0, 90.0, 3e10, ())
    slips = slip_ensemble(Source((patch,), 7.0), Settings())
    deform(slips.patches, slips.models_m, lattice, depths_on(lattice))
    shores_on(lattice)


def _near_lattice(source: Source, settings: Settings, finer: Sequence[DepthGrid]) -> Lattice:
    latitudes, longitudes = np.array([(p.latitude, p.longitude) for p in source.patches]).T
    if (poleward := np.abs(latitudes).max()) > POLAR_LIMIT_DEG - 2:
        raise InputError(
            f"the source, at latitude {poleward:.1f}°, is outside the grid, which is used up to "
            f"{POLAR_LIMIT_DEG - 2:g}° north and south"
        )
    usual = settings.forecast_near_cell_km / KM_PER_DEGREE
    steps = [grid.lattice.row_deg for grid in finer if grid.lattice.holds(*source.centre)]
    step = max(min([usual, *steps]), usual / 2)
    margins = [settings.forecast_near_km + max(p.length_km, p.width_km) / 2 for p in source.patches]
    return _affordable(latitudes, longitudes, np.array(margins), step)


def _region_lattice(
    source: Source, near: Lattice, settings: Settings, gauges: Sequence[Gauge]
) -> Lattice:
    """It grows to hold every gauge that a wave can reach in the time, short of the ocean's."""
    centre = source.centre
    corners = [(y, x, 0.0) for y in near.latitudes[[0, -1]] for x in near.longitudes[[0, -1]]]
    reach_km = FASTEST_KM_H * settings.forecast_hours + near.rows * near.row_km / 2
    reached = [
        (gauge.latitude, gauge.longitude, 5 * EDGE_KM)
        for gauge in gauges
        if distance_km(*centre, gauge.latitude, gauge.longitude)
        <= min(reach_km, settings.forecast_ocean_km)
    ]
    region_km = min(settings.forecast_region_km + EDGE_KM, reach_km)
    latitudes, longitudes, margins = np.array([(*centre, region_km), *corners, *reached]).T
    step = settings.forecast_region_cell_km / KM_PER_DEGREE
    return _affordable(latitudes, longitudes, margins, step)


def _affordable(latitudes: Floats, longitudes: Floats, margins_km: Floats, step: float) -> Lattice:
    excess = Lattice.around(latitudes, longitudes, margins_km, step).size / MOST_CELLS
    return Lattice.around(latitudes, longitudes, margins_km, step * math.sqrt(max(excess, 1.0)))


def _remarks(basin: Basin, at_trench: bool, source: Source, settings: Settings) -> Iterator[Remark]:
    if not basin.wet.any():
        yield remark(
            "There is no sea within {distance} km of the slip, so it raises no tsunami.",
            distance=round(settings.forecast_near_km),
        )
    elif not at_trench:
        yield remark(
            "This is no thrust on a known subduction zone, so the range allows for no unseen slip"
            " at a trench."
        )
    if source.rival:
        yield remark(
            "Two faults fit the offsets, and each coast is given the worse of their waves."
        )


def _explained(reading: Reading, settings: Settings) -> Reading:
    name, wave, hours = reading.gauge.name, reading.wave, settings.forecast_hours
    if reading.problem:
        return reading
    if wave is None:
        problem = remark(
            "Gauge {name} is outside the grid: no wave can reach it in {hours} h.",
            name=name,
            hours=f"{hours:g}",
        )
    elif wave.peak_s is None or wave.peak_s > 3600 * hours - _LATE_PEAK_S:
        problem = remark(
            "The highest wave may not have passed gauge {name} yet: follow it for longer.",
            name=name,
        )
    else:
        return reading
    return replace(reading, problem=problem)
