"""Runs one basin, and reads the shores and gauges that lie well inside it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import map_coordinates

from processing.arrays import Floats, Rows, Singles
from processing.remarks import Remark, remark
from processing.settings import Settings
from processing.tsunami.basin import SAMPLE_S, Basin, Heed
from processing.tsunami.ensemble import Site
from processing.tsunami.movie import Movie
from processing.tsunami.results import Gauge, Shore
from processing.tsunami.seafloor import Deformation
from processing.tsunami.waves import arrivals_s, ashore_m, ocean_shoaling, shoaling

# Open edges reflect a little of what meets them aslant, so nothing is read this near one.
EDGE_KM = 100.0

_SHORE_REACH_KM = 35.0
_GAUGE_REACH_KM = 10.0
# The ocean's cells close more bays and straits.
_OCEAN_REACHES = 2.0


@dataclass(frozen=True, eq=False)
class Findings:
    """`series_m[site, run, time]`. A gauge with a problem is a site only if it could be read."""

    sites: list[Site]
    series_m: Singles
    problems: dict[Gauge, Remark]
    movie: Movie


def read_basin(
    basin: Basin,
    surfaces_m: tuple[Floats, ...],
    start_s: float,
    deformation: Deformation,
    places: Sequence[Shore | Gauge],
    settings: Settings,
    heed: Heed,
) -> Findings:
    """The first run shows where each stretch's wave is highest, and the others are read there."""
    places = [p for p in places if basin.lattice.holds(p.latitude, p.longitude, EDGE_KM)]
    groups = [_points(place) for place in places]
    points = np.array([point for group in groups for point in group]).reshape(-1, 2)
    beach, from_sea_km = basin.nearest(*points.T)
    cells, at = np.unique(beach, return_inverse=True)
    timing = settings.forecast_hours, start_s, heed
    mean = basin.run(surfaces_m[:1], cells, *timing)
    levels = mean.levels_m[0]
    if basin.ocean:
        gains = ocean_shoaling(levels, settings)
        runs, reaches = settings.forecast_ocean_runs, _OCEAN_REACHES
    else:
        gains = shoaling(levels, basin.depths_m.flat[cells], settings)
        runs, reaches = len(surfaces_m), 1.0
    arrivals, heights = arrivals_s(levels, SAMPLE_S)[at], ashore_m(levels, gains).max(axis=0)[at]

    sites, chosen, problems = [], list[int](), {}
    ends = np.cumsum([len(group) for group in groups], dtype=int)
    for place, group, end in zip(places, groups, ends, strict=True):
        own = np.arange(end - len(group), end)
        at_sea = isinstance(place, Gauge) and not place.on_shore
        if isinstance(place, Gauge) and (problem := _problem(place, from_sea_km[own[0]], reaches)):
            problems[place] = problem
        reach_km = reaches * (_GAUGE_REACH_KM if at_sea else _SHORE_REACH_KM)
        if len(own := own[from_sea_km[own] <= reach_km]):
            chosen.append(own[heights[own].argmax()])
            site = _site(place, arrivals[own], arrivals[chosen[-1]], deformation)
            sites.append(replace(site, ocean=basin.ocean))

    rows: Rows = np.array(chosen, dtype=int)
    others = basin.run(surfaces_m[1:runs], beach[rows], *timing).levels_m
    still = np.zeros((len(surfaces_m[runs:]), *others.shape[1:]), np.float32)
    series = np.concatenate([levels[None, :, at[rows]], others, still]).transpose(1, 0, 2)
    ashore = np.array([site.gauge is None or site.gauge.on_shore for site in sites], dtype=bool)
    series[..., ashore] = ashore_m(series[..., ashore], gains[at[rows[ashore]]])
    return Findings(sites, series.transpose(2, 1, 0), problems, mean.movie)


def _points(place: Shore | Gauge) -> list[tuple[float, float]]:
    lines = place.lines if isinstance(place, Shore) else ()
    return [point for line in lines for point in line] or [(place.latitude, place.longitude)]


def _site(place: Shore | Gauge, arrivals: Floats, read_s: float, deformation: Deformation) -> Site:
    first_s = None if np.isnan(arrivals).all() else round(float(np.nanmin(arrivals)))
    if isinstance(place, Gauge):
        return Site(first_s, gauge=place)
    node = deformation.lattice.index([place.latitude], [place.longitude])
    uplift_m = round(float(map_coordinates(deformation.uplift_m, node, order=1)[0]), 2) + 0.0
    lead_s = 0 if first_s is None or np.isnan(read_s) else round(float(read_s)) - first_s
    return Site(first_s, shore=place, uplift_m=uplift_m, lead_s=lead_s)


def _problem(gauge: Gauge, aground_km: float, reaches: float) -> Remark | None:
    if aground_km > reaches * (_SHORE_REACH_KM if gauge.on_shore else _GAUGE_REACH_KM):
        return remark(
            "Gauge {name} is on land, at latitude {latitude} and longitude {longitude}."
            " Check their signs and their order.",
            name=gauge.name,
            latitude=f"{gauge.latitude:g}",
            longitude=f"{gauge.longitude:g}",
        )
    if aground_km > reaches * _GAUGE_REACH_KM * gauge.on_shore:
        return remark(
            "Gauge {name} is on land in the grid, and is read at sea {distance} km away.",
            name=gauge.name,
            distance=math.ceil(aground_km),
        )
    return None
