"""A forecast in two stages: the near coast on fine cells, then the wider region on coarse ones."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.ndimage import map_coordinates

from processing.arrays import Floats
from processing.earth.bathymetry import DepthGrid, depths_on
from processing.earth.lattice import KM_PER_DEGREE, POLAR_LIMIT_DEG, Lattice
from processing.earth.sphere import distance_km
from processing.errors import InputError
from processing.remarks import Remark, remark
from processing.settings import Settings
from processing.shaking.cities import City
from processing.solutions import Patch
from processing.tsunami.basin import SAMPLE_S, Basin
from processing.tsunami.movie import Movie, Trace
from processing.tsunami.results import Coast, Gauge, Reading, Shore, Wave, WaveForecast
from processing.tsunami.seafloor import Deformation, deform
from processing.tsunami.shores import shores_on
from processing.tsunami.solver import Levels, warm_solver
from processing.tsunami.source import Source
from processing.tsunami.trench import variants
from processing.tsunami.waves import arrivals_s, crests_m, shoaling, wave_of

BUILT_IN = "ETOPO5"

# Open edges reflect a little of what meets them aslant, so nothing is read this near one.
_EDGE_KM = 100.0
_SHORE_REACH_KM = 35.0
_GAUGE_REACH_KM = 10.0
_MOST_CELLS = 2_000_000
# √(gh) in the deepest ocean basins.
_FASTEST_KM_H = 900.0
_LATE_PEAK_S = 300.0
_LEAST_HEIGHT_M = 0.03
_LEAST_UPLIFT_M = 0.005


@dataclass(frozen=True, eq=False)
class Stage:
    """All that is known after one stage, and that stage's own movie.

    `traces` are the best estimate at each gauge that has a wave.
    """

    forecast: WaveForecast
    movie: Movie
    deformation: Deformation
    traces: dict[Gauge, Trace]


@dataclass
class _Findings:
    """What the stages have read so far. The first to read a place has the finer cells."""

    coasts: dict[object, Coast] = field(default_factory=dict)
    readings: dict[Gauge, Reading] = field(default_factory=dict)
    traces: dict[Gauge, Trace] = field(default_factory=dict)


def forecast_stages(
    source: Source,
    settings: Settings,
    cities: Sequence[City] = (),
    gauges: Sequence[Gauge] = (),
    finer: Sequence[DepthGrid] = (),
) -> Iterator[Stage]:
    """The near coast's forecast, and then the whole. Raises InputError or UnstableRun.

    With a rival fault, each coast is given the worse of the two. Gauges and movies are the first's.
    """
    stages = _stages(source, settings, cities, gauges, finer)
    if source.rival is None:
        yield from stages
        return
    rivals = _stages(source.rival, settings, cities, (), finer)
    for stage, rival in zip(stages, rivals, strict=True):
        yield replace(stage, forecast=_covering_both(stage.forecast, rival.forecast))


def _covering_both(first: WaveForecast, second: WaveForecast) -> WaveForecast:
    coasts = {_key(coast.shore): coast for coast in first.coasts}
    for coast in second.coasts:
        pair = coasts.get(_key(coast.shore), coast), coast
        worse = max(pair, key=lambda c: c.wave.high_m)
        wave = replace(
            worse.wave,
            arrival_s=min(c.wave.arrival_s or 0.0 for c in pair),
            low_m=min(c.wave.low_m for c in pair),
            peak_m=max(c.wave.peak_m for c in pair),
        )
        coasts[_key(coast.shore)] = replace(worse, wave=wave)
    both = remark("Two faults fit the offsets, and each coast is given the worse of their waves.")
    return replace(first, coasts=_earliest_first(coasts.values()), remarks=(*first.remarks, both))


def _earliest_first(coasts: Iterable[Coast]) -> tuple[Coast, ...]:
    return tuple(sorted(coasts, key=lambda c: (c.wave.arrival_s, -c.wave.high_m)))


def _stages(
    source: Source,
    settings: Settings,
    cities: Sequence[City],
    gauges: Sequence[Gauge],
    finer: Sequence[DepthGrid],
) -> Iterator[Stage]:
    slip = variants(source, settings.forecast_trench_slip)
    near = _near_lattice(source, settings, finer)
    basin = Basin.of(near, depths_on(near, finer))
    deformation = deform(slip, near, basin.depths_m)
    region = _region_lattice(source, near, settings, gauges)
    used = (grid.name for grid in finer if grid.lattice.holds(*region.every(4).nodes()).any())
    forecast = WaveForecast(
        source.magnitude,
        settings.forecast_hours,
        regional=False,
        coasts=(),
        bathymetry=(*used, BUILT_IN),
        remarks=tuple(_remarks(basin, len(slip.slips_m), settings)),
    )
    found, surfaces = _Findings(), deformation.surfaces_m
    for regional in (False, True):
        if regional:
            basin = Basin.of(region, depths_on(region, finer))
            surfaces = deformation.surfaces_on(region)
        shores = [s for s in shores_on(basin.lattice, cities) if _key(s) not in found.coasts]
        unread = [gauge for gauge in gauges if gauge not in found.readings]
        reader = _Reader(basin, deformation, source, settings)
        movie = reader.read(surfaces, shores, unread, found)
        noticed = (c for c in found.coasts.values() if c.wave.high_m >= _LEAST_HEIGHT_M)
        reached = (coast for coast in noticed if coast.wave.arrival_s is not None)
        forecast = replace(
            forecast,
            regional=regional,
            coasts=_earliest_first(reached),
            readings=tuple(found.readings.get(g) or _out_of_reach(g, settings) for g in gauges),
        )
        yield Stage(forecast, movie, deformation, dict(found.traces))


def warm_forecasts() -> None:
    """Load the kernels, the sea and the towns now, not at the first earthquake."""
    warm_solver()
    lattice = Lattice.around(17.0, -100.0, 50.0, 0.1)
    patch = Patch(17.0, -100.0, 20.0, 290.0, 15.0, 20.0, 20.0, 1.0, 90.0, 3e10, ())
    deform(variants(Source((patch,), 7.0), 1.0), lattice, depths_on(lattice))
    shores_on(lattice)


def _key(shore: Shore) -> object:
    return shore.tile if shore.lines else shore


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
    """It grows to hold every gauge that a wave can reach in the time."""
    centre = source.centre
    corners = [(y, x, 0.0) for y in near.latitudes[[0, -1]] for x in near.longitudes[[0, -1]]]
    reach_km = _FASTEST_KM_H * settings.forecast_hours + near.rows * near.row_km / 2
    reached = [
        (gauge.latitude, gauge.longitude, 5 * _EDGE_KM)
        for gauge in gauges
        if distance_km(*centre, gauge.latitude, gauge.longitude) <= reach_km
    ]
    region_km = min(settings.forecast_region_km + _EDGE_KM, reach_km)
    latitudes, longitudes, margins = np.array([(*centre, region_km), *corners, *reached]).T
    step = settings.forecast_region_cell_km / KM_PER_DEGREE
    return _affordable(latitudes, longitudes, margins, step)


def _affordable(latitudes: Floats, longitudes: Floats, margins_km: Floats, step: float) -> Lattice:
    excess = Lattice.around(latitudes, longitudes, margins_km, step).size / _MOST_CELLS
    return Lattice.around(latitudes, longitudes, margins_km, step * math.sqrt(max(excess, 1.0)))


def _remarks(basin: Basin, tried: int, settings: Settings) -> Iterator[Remark]:
    if not basin.wet.any():
        yield remark(
            "There is no sea within {distance} km of the slip, so it raises no tsunami.",
            distance=round(settings.forecast_near_km),
        )
    elif tried == 1:
        yield remark(
            "This is no thrust on a known subduction zone, so the range allows for no unseen slip"
            " at a trench."
        )


def _out_of_reach(gauge: Gauge, settings: Settings) -> Reading:
    problem = remark(
        "Gauge {name} is outside the grid: no wave can reach it in {hours} h.",
        name=gauge.name,
        hours=f"{settings.forecast_hours:g}",
    )
    return Reading(gauge, None, problem)


@dataclass(frozen=True, eq=False)
class _Reader:
    """Runs one basin, and reads the places that lie well inside it."""

    basin: Basin
    deformation: Deformation
    source: Source
    settings: Settings

    def read(
        self,
        surfaces_m: tuple[Floats, ...],
        shores: Sequence[Shore],
        gauges: Sequence[Gauge],
        found: _Findings,
    ) -> Movie:
        basin, offshore_m = self.basin, self.settings.forecast_offshore_m
        shores = [s for s in shores if basin.lattice.holds(s.latitude, s.longitude, _EDGE_KM)]
        gauges = [g for g in gauges if basin.lattice.holds(g.latitude, g.longitude, _EDGE_KM)]
        groups = [
            [point for line in shore.lines for point in line] or [(shore.latitude, shore.longitude)]
            for shore in shores
        ]
        points = np.array([point for group in groups for point in group]).reshape(-1, 2)
        beach, from_sea_km = basin.nearest(*points.T)
        deep, from_deep_km = basin.nearest(*basin.places(beach), offshore_m)
        offshore = np.where(from_deep_km <= _SHORE_REACH_KM, deep, beach)
        moored = np.array([(g.latitude, g.longitude) for g in gauges]).reshape(-1, 2)
        buoys, aground_km = basin.nearest(*moored.T)

        cells, order = np.unique(np.concatenate([beach, offshore, buoys]), return_inverse=True)
        run = basin.run(
            surfaces_m, cells, self.settings.forecast_hours, self.source.half_duration_s
        )
        at_beach, at_depth, at_buoy = np.split(order, [len(beach), 2 * len(beach)])
        by_time = run.levels_m.transpose(1, 0, 2)
        arrivals = arrivals_s(by_time, SAMPLE_S)
        peaks, peaks_s = run.levels_m.max(axis=1), SAMPLE_S * run.levels_m[0].argmax(axis=0)

        gains = shoaling(basin.depths_m.flat[offshore], offshore_m)
        risen = np.array([self._at(ground, points) for ground in self.deformation.grounds_m])
        heights = peaks[:, at_depth] * gains - risen
        up = risen.max(axis=0) > _LEAST_UPLIFT_M
        heights[:, up] = crests_m(by_time[..., at_depth[up]], gains[up], risen[:, up])
        places = np.array([(s.latitude, s.longitude) for s in shores])
        uplifts = self._at(self.deformation.uplift_m, places)
        ends = np.cumsum([len(group) for group in groups], dtype=int)
        for shore, group, end, uplift in zip(shores, groups, ends, uplifts, strict=True):
            own = np.arange(end - len(group), end)
            if len(own := own[from_sea_km[own] <= _SHORE_REACH_KM]):
                peak_s = peaks_s[at_beach[own[heights[0, own].argmax()]]]
                first = arrivals[:, at_beach[own]]
                wave = wave_of(first, peak_s, heights[:, own].max(axis=1), self.source.uncertainty)
                found.coasts[_key(shore)] = Coast(shore, wave, round(float(uplift), 2) + 0.0)
        for gauge, cell, km in zip(gauges, at_buoy, aground_km, strict=True):
            wave = wave_of(
                arrivals[:, cell], peaks_s[cell], peaks[:, cell], self.source.uncertainty
            )
            self._note(gauge, wave, km, run.levels_m[0, :, cell], found)
        return run.movie

    def _at(self, uplift_m: Floats, points: Floats) -> Floats:
        nodes = self.deformation.lattice.index(*points.reshape(-1, 2).T)
        return np.asarray(map_coordinates(uplift_m, nodes, order=1))

    def _note(
        self, gauge: Gauge, wave: Wave, aground_km: float, levels_m: Levels, found: _Findings
    ) -> None:
        name, problem = gauge.name, None
        if aground_km > _GAUGE_REACH_KM:
            problem = remark(
                "Gauge {name} is on land, at latitude {latitude} and longitude {longitude}."
                " Check their signs and their order.",
                name=name,
                latitude=f"{gauge.latitude:g}",
                longitude=f"{gauge.longitude:g}",
            )
            found.readings[gauge] = Reading(gauge, None, problem)
            return
        if aground_km:
            problem = remark(
                "Gauge {name} is on land in the grid, and is read at sea {distance} km away.",
                name=name,
                distance=math.ceil(aground_km),
            )
        elif wave.peak_s is None or wave.peak_s > SAMPLE_S * len(levels_m) - _LATE_PEAK_S:
            problem = remark(
                "The highest wave may not have passed gauge {name} yet: follow it for longer.",
                name=name,
            )
        found.readings[gauge] = Reading(gauge, wave, problem)
        found.traces[gauge] = Trace(SAMPLE_S, levels_m.astype(float))
