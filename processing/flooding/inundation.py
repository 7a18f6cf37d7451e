"""From an earthquake, or a wave that is given, to the flood of a fine grid."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from processing.arrays import Flags, Floats
from processing.earth.bathymetry import DepthGrid
from processing.earth.sphere import GRAVITY, KM_PER_DEGREE
from processing.errors import InputError
from processing.flooding.nests import Nest, Seam, Upheaval, heights_on, lattices_about
from processing.flooding.results import Flood, Summary
from processing.flooding.solver import COURANT, Outcome, flow
from processing.flooding.sources import swell_of, upheaval_of, within_reach
from processing.flooding.swell import Swell
from processing.flooding.tank import Inflow
from processing.flooding.terrain import Terrain, open_sea
from processing.progress import Progress, part, quietly
from processing.remarks import Remark, remark, worded
from processing.settings import Settings
from processing.tsunami.results import Gauge
from processing.tsunami.source import Source

# Cells times steps: about half an hour of one core.
MOST_WORK = 6e11

# A nest is recorded for the next as often as a wave of this speed crosses a cell.
_SAMPLING_M_S, _LONGEST_SAMPLE_S, _MOST_SAMPLES = 200.0, 20.0, 3000
_GAUGE_SAMPLE_S = 10.0
# The last part of a run, in which nothing new should happen.
_LATE_SHARE = 0.1
_NOTABLE_SHARE = 0.02
# Of the work, roughly.
_OCEAN_SHARE = 0.2
_UNFINISHED = remark("The flood may not have reached its height yet: follow it for longer.")


@dataclass(frozen=True, eq=False)
class Area:
    """The `terrain` to flood, and what is known of the sea about it."""

    terrain: Terrain
    others: Sequence[Terrain] = ()
    finer: Sequence[DepthGrid] = ()
    gauges: Sequence[Gauge] = ()


def flood_by_slip(
    area: Area,
    source: Source,
    case: str,
    settings: Settings,
    progress: Progress = quietly,
    scale: float = 1.0,
) -> Flood:
    """With the slip multiplied by `scale`, as gauges ask. Raises InputError or UnstableRun."""
    _check_work([_inner(area, settings)], 3600 * settings.forecast_hours)
    chosen = replace(source, rival=None), case, area.terrain, area.finer, settings
    if within_reach(area.terrain.centre, source, settings):
        upheaval = upheaval_of(*chosen).times(scale)
        flood, crest_s = flood_by_upheaval(area, upheaval, settings, progress), upheaval.crest_s
        remarks = list(flood.summary.remarks)
    else:
        swell = swell_of(*chosen).times(scale)
        flood, crest_s = flood_by_swell(area, swell, settings, progress), swell.crest_s
        remarks = [*_losses(flood, swell, settings), *flood.summary.remarks]
    if scale != 1:
        remarks.append(
            remark("The slip is multiplied by {scale}, to fit the gauges.", scale=f"{scale:g}")
        )
    is_early = crest_s > 3600 * (flood.summary.hours - _LATE_SHARE * settings.forecast_hours)
    if is_early and _UNFINISHED not in remarks:
        remarks.insert(0, _UNFINISHED)
    if source.rival:
        remarks.append(remark("Two faults fit the offsets, and this is the likelier one's flood."))
    if not any(grid.lattice.holds(*area.terrain.centre) for grid in area.finer):
        remarks.append(
            remark(
                "Beyond the fine grid the sea floor is the built-in one, with cells of 9 km. A"
                " GEBCO grid of the shelf would bring the wave in better."
            )
        )
    return replace(flood, summary=replace(flood.summary, remarks=tuple(remarks)))


def flood_by_upheaval(
    area: Area, upheaval: Upheaval, settings: Settings, progress: Progress = quietly
) -> Flood:
    """Raises InputError or UnstableRun."""
    nests, seams = _nested(area, upheaval.lattice.row_deg, settings, upheaval)
    span_s = upheaval.time_s, max(3600 * settings.forecast_hours - upheaval.time_s, 1.0)
    return _inward(area, nests, seams, Inflow.calm(nests[0].edge), span_s, settings, progress)


def flood_by_swell(
    area: Area, swell: Swell, settings: Settings, progress: Progress = quietly
) -> Flood:
    """Its hours are counted from the waves' arrival. Raises InputError or UnstableRun."""
    nests, seams = _nested(area, settings.forecast_near_cell_km / KM_PER_DEGREE, settings)
    until_s = swell.arrival_s + 3600 * settings.forecast_hours
    start_s, inflow = swell.into(nests[0], until_s, part(progress, 0.0, _OCEAN_SHARE))
    span_s = start_s, until_s - start_s
    return _inward(area, nests, seams, inflow, span_s, settings, part(progress, _OCEAN_SHARE, 1.0))


def _nested(
    area: Area, step_deg: float, settings: Settings, upheaval: Upheaval | None = None
) -> tuple[list[Nest], list[Seam]]:
    terrains = [*sorted(area.others, key=lambda other: -other.cell_m), area.terrain]
    lattices = lattices_about(
        area.terrain.lattice, step_deg, upheaval.lattice if upheaval else None
    )
    nests = [
        Nest.of(lattice, heights_on(lattice, terrains, area.finer, settings.flood_tide_m), upheaval)
        for lattice in lattices[:-1]
    ]
    nests.append(_inner(area, settings, upheaval))
    seams = [Seam.between(outer.lattice, inner) for outer, inner in pairwise(nests)]
    if not all(n.tank.wet.flat[seam.watched].any() for n, seam in zip(nests, seams, strict=False)):
        raise InputError(
            worded(
                "The coarser grids have land between the fine grid and the open sea. Import one "
                "that joins them."
            )
        )
    return nests, seams


def _inward(
    area: Area,
    nests: list[Nest],
    seams: list[Seam],
    inflow: Inflow,
    span_s: tuple[float, float],
    settings: Settings,
    progress: Progress,
) -> Flood:
    """From the outermost nest's `inflow`. `span_s` is when it starts, and how long it lasts."""
    duration_s = span_s[1]
    done = _check_work(nests, duration_s)
    for number, (nest, seam) in enumerate(zip(nests, seams, strict=False)):
        sample_s = min(nest.tank.height_m / _SAMPLING_M_S, _LONGEST_SAMPLE_S)
        outcome = flow(
            nest.tank,
            inflow,
            duration_s,
            settings.flood_manning,
            settings.flood_least_m,
            seam.watched,
            max(sample_s, duration_s / _MOST_SAMPLES),
            part(progress, *done[number : number + 2]),
        )
        inflow = seam.inflow(outcome.times_s, outcome.records)
    return _flood(area, nests, inflow, span_s, settings, part(progress, done[-2], 1.0))


def flood_by_wave(
    area: Area,
    side: int,
    record: tuple[Floats, Floats],
    settings: Settings,
    progress: Progress = quietly,
) -> Flood:
    """The `record` has the times and levels of a wave that comes in by one `side`.

    Raises InputError or UnstableRun.
    """
    nest, (times_s, levels_m) = _inner(area, settings), record
    if side not in nest.edge.sides:
        raise InputError(worded("The grid has no sea on that side."))
    duration_s = min(float(times_s[-1] - times_s[0]), 3600 * settings.forecast_hours)
    _check_work([nest], duration_s)
    depths = nest.tank.level_m - nest.tank.ground_m
    inflow = Inflow.of_wave(nest.edge, depths, side, times_s - times_s[0], levels_m)
    return _flood(area, [nest], inflow, (float(times_s[0]), duration_s), settings, progress)


def _heights(area: Area, settings: Settings) -> Floats:
    return area.terrain.heights_m.astype(float) - settings.flood_tide_m


def _inner(area: Area, settings: Settings, upheaval: Upheaval | None = None) -> Nest:
    nest = Nest.of(area.terrain.lattice, _heights(area, settings), upheaval)
    if nest.tank.wet.all() or not len(nest.edge.rows):
        raise InputError(worded("At this tide the grid has no shore: it is all sea, or all land."))
    return nest


def _check_work(nests: list[Nest], duration_s: float) -> list[float]:
    """The share that is done before each nest, and after the last. Raises InputError."""
    work = [0.0]
    for tank in (nest.tank for nest in nests):
        speed = np.sqrt(GRAVITY * (tank.level_m - tank.ground_m).max())
        rate = speed * np.hypot(1 / tank.height_m, 1 / tank.widths_m.min())
        work.append(work[-1] + tank.wet.sum() * duration_s * rate / COURANT)
    if work[-1] > MOST_WORK:
        raise InputError(
            worded(
                "This would take {times:.1f} times the most work that is allowed. Ask for fewer "
                "hours, or give the grid larger cells or less deep water.",
                times=work[-1] / MOST_WORK + 0.05,
            )
        )
    return [float(sum_ / work[-1]) for sum_ in work]


def _flood(
    area: Area,
    nests: list[Nest],
    inflow: Inflow,
    span_s: tuple[float, float],
    settings: Settings,
    progress: Progress,
) -> Flood:
    lattice, tank, (start_s, duration_s) = nests[-1].lattice, nests[-1].tank, span_s
    gauges = tuple(g for g in area.gauges if lattice.holds(g.latitude, g.longitude))
    places = np.reshape([(gauge.latitude, gauge.longitude) for gauge in gauges], (-1, 2))
    rows, columns = np.round(lattice.index(*places.T)).astype(int)
    watched, least_m = rows * lattice.columns + columns, settings.flood_least_m
    outcome = flow(
        tank,
        inflow,
        duration_s,
        settings.flood_manning,
        least_m,
        watched,
        _GAUGE_SAMPLE_S,
        progress,
    )
    before, ground = _heights(area, settings), tank.ground_m.astype(np.float32)
    sea, depths = open_sea(before), outcome.highest_m - ground
    wet = depths > least_m
    land = wet & ~sea & np.isfinite(outcome.arrival_s)
    summary = Summary(
        area_km2=round(float((land * tank.areas_m2).sum()) / 1e6, 4),
        depth_m=round(float(depths.max(initial=0, where=land)), 2),
        speed_m_s=round(float(np.quantile(outcome.speed_m_s[land], 0.99)), 1) if land.any() else 0,
        run_up_m=round(float(ground[land].max()), 2) if land.any() else None,
        arrival_s=round(start_s + float(outcome.arrival_s[land].min())) if land.any() else None,
        uplift_m=round(float((ground - before)[~sea].mean()), 2) + 0.0,
        hours=round((start_s + duration_s) / 3600, 2),
        tide_m=settings.flood_tide_m,
        cells_m=tuple(round(nest.tank.height_m, 1) for nest in nests),
        remarks=(
            *_doubts(outcome, inflow, land, duration_s),
            *_hollows(before, sea),
            *(
                remark("Gauge {name} is outside the fine grid.", name=gauge.name)
                for gauge in area.gauges
                if gauge not in gauges
            ),
        ),
    )
    return Flood(
        summary,
        lattice,
        sea,
        ground,
        depth_m=np.where(land, depths, np.nan),
        height_m=np.where(wet, outcome.highest_m, np.nan),
        speed_m_s=np.where(wet, outcome.speed_m_s, np.nan),
        arrival_s=np.where(land, start_s + outcome.arrival_s, np.nan),
        gauges=gauges,
        times_s=start_s + outcome.times_s,
        levels_m=outcome.records[:, 0],
    )


def _doubts(outcome: Outcome, inflow: Inflow, land: Flags, duration_s: float) -> Iterator[Remark]:
    late_s = (1 - _LATE_SHARE) * duration_s
    crests = np.nan_to_num(inflow.levels_m, nan=-np.inf).max(axis=1)
    is_coming = crests.max(initial=-np.inf, where=inflow.times_s < late_s) <= crests.max(
        initial=-np.inf, where=inflow.times_s >= late_s
    )
    if is_coming or (outcome.arrival_s[land] > late_s).sum() > _NOTABLE_SHARE * land.sum():
        yield _UNFINISHED
    rim = np.concatenate([land[0], land[-1], land[:, 0], land[:, -1]])
    if rim.mean() > _NOTABLE_SHARE:
        yield remark(
            "The flood reaches the grid's edge on land, which holds it like a wall. Land beyond"
            " the grid may be flooded too."
        )


def _losses(flood: Flood, swell: Swell, settings: Settings) -> Iterator[Remark]:
    """The forecast makes up for them by a law fitted to tide gauges, and a flood cannot."""
    if (highest_m := float(np.nanmax(flood.height_m))) < swell.least_m:
        yield remark(
            "The sea rises only {height} m in this map, and at least {least} m in the forecast."
            " Go by the forecast.",
            height=f"{highest_m:.2f}",
            least=f"{swell.least_m:.2f}",
        )
    yield remark(
        "The waves have crossed the ocean on cells of {size} km, which lose the shortest of them."
        " The flood may be higher.",
        size=f"{settings.forecast_ocean_cell_km:g}",
    )


def _hollows(heights_m: Floats, sea: Flags) -> Iterator[Remark]:
    if (heights_m[~sea] < 0).mean() > _NOTABLE_SHARE:
        yield remark("Ground below the sea's level that is cut off from it is taken for dry land.")
