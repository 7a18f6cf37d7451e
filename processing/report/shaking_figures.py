"""A shaking map, its uncertainty, and what was recorded against what was predicted."""

from collections.abc import Sequence

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from processing.earth.coast import shorelines
from processing.earth.places import Town
from processing.peaks import PGA, numeral
from processing.report.drawing import MODELLED, OBSERVED, Frame, Land, LandSource, draw_background
from processing.shaking.contours import COLOURS
from processing.shaking.maps import Estimate, Grid, ShakingMap

_LEVELS = np.arange(0.5, 11)
_SCALE = ListedColormap(COLOURS)
_MOST_TOWNS, _TOWNS_APART = 14, (0.17, 0.05)
_MEASURES = ("PGA (cm/s²)", "PGV (cm/s)", "SA at 0.3 s (cm/s²)", "SA at 1 s (cm/s²)")
_LEFT_OUT = "#c2185b"


def intensity_figure(
    shaking: ShakingMap,
    grid: Grid,
    towns: Sequence[tuple[Town, Estimate]],
    land_in: LandSource | None = None,
) -> Figure:
    figure, axes, frame = _base(shaking, grid, land_in, "intensity")
    nodes = grid.lattice.longitudes, grid.lattice.latitudes
    bands = axes.contourf(*nodes, grid.intensity, _LEVELS, colors=COLOURS, alpha=0.8, zorder=1)
    bar = figure.colorbar(bands, ax=axes, label="Modified Mercalli intensity", shrink=0.6, pad=0.02)
    bar.set_ticks(range(1, 11), labels=[numeral(level) for level in range(1, 11)])
    _draw_stations(axes, frame, shaking)
    _name_towns(axes, frame, towns)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


def uncertainty_figure(
    shaking: ShakingMap, grid: Grid, land_in: LandSource | None = None
) -> Figure:
    figure, axes, frame = _base(shaking, grid, land_in, "uncertainty")
    nodes, levels = (grid.lattice.longitudes, grid.lattice.latitudes), np.linspace(0.2, 1.0, 33)
    bands = axes.contourf(*nodes, grid.sigma_ln[PGA], levels, cmap="BuPu", extend="both")
    figure.colorbar(
        bands, ax=axes, label="Sigma of ln PGA", ticks=levels[::4], shrink=0.6, pad=0.02
    )
    _draw_stations(axes, frame, shaking)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


def distance_figure(shaking: ShakingMap) -> Figure:
    figure = Figure(figsize=(9.2, 7.2), layout="constrained")
    km = np.array([max(station.distance_km, 1.0) for station in shaking.stations])
    curve = shaking.curve()
    shown = curve.distance_km >= max(0.5 * km.min(initial=np.inf), 1.0) if len(km) else slice(None)
    is_out = np.array([bool(station.left_out) for station in shaking.stations], dtype=bool)
    panels = figure.subplots(2, 2, sharex=True).ravel()
    for n, (axes, label) in enumerate(zip(panels, _MEASURES, strict=True)):
        x, ln, sigma = curve.distance_km[shown], curve.ln[n, shown], curve.sigma[n, shown]
        usual = f"Predicted for Vs30 {shaking.settings.vs30_m_s:g} m/s, ± 1 sigma"
        axes.fill_between(x, np.exp(ln - sigma), np.exp(ln + sigma), color=MODELLED, alpha=0.15)
        axes.loglog(x, np.exp(ln), color=MODELLED, label=usual)
        recorded = np.array([station.reading.peaks.array()[n] for station in shaking.stations])
        predicted = np.array([station.predicted.array()[n] for station in shaking.stations])
        own = np.where(np.isnan(recorded), np.nan, predicted)
        axes.plot(km, own, ".", ms=4, color=MODELLED, label="On each station's ground")
        axes.plot(km[~is_out], recorded[~is_out], "^", mfc="none", mec=OBSERVED, label="Recorded")
        axes.plot(km[is_out], recorded[is_out], "x", color=_LEFT_OUT, label="Left out")
        axes.set(ylabel=label, xlabel="Distance from the rupture (km)" * (n > 1))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter("")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.grid(alpha=0.25)
    entries = panels[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=4, frameon=False)
    figure.suptitle(_title(shaking, "larger horizontal"), fontweight="bold")
    return figure


def _title(shaking: ShakingMap, what: str) -> str:
    used = shaking.stations_used
    basis = f"{used} station{'s' * (used != 1)}" if used else "prediction only"
    return f"Mw {shaking.source.magnitude:.1f}, {shaking.source.regime}: {what} ({basis})"


def _base(
    shaking: ShakingMap, grid: Grid, land_in: LandSource | None, what: str
) -> tuple[Figure, Axes, Frame]:
    lattice, source = grid.lattice, shaking.source
    frame = Frame(*lattice.longitudes[[0, -1]].tolist(), *lattice.latitudes[[0, -1]].tolist())
    figure = Figure(figsize=(9.2, 8.4), layout="compressed")
    axes = figure.subplots()
    if land_in:
        land = land_in(frame)
    else:
        shores = shorelines(frame.south, frame.north, frame.west, frame.east)
        land = Land(coasts=tuple(line[:, ::-1] for line in shores))
    draw_background(axes, frame, land, key_height=0.06)
    axes.set_title(_title(shaking, what), loc="left", fontweight="bold")
    if outlines := [patch.outline for patch in source.patches if patch.outline]:
        corners = np.dstack([frame.unwrap(np.array(outlines)[..., 1]), np.array(outlines)[..., 0]])
        fault = PolyCollection(list(corners), fc="none", ec=OBSERVED, lw=0.3, alpha=0.6, zorder=4)
        axes.add_collection(fault).set_label("Rupture")
    place = frame.unwrap(source.origin.longitude), source.origin.latitude
    axes.plot(*place, "*", ms=17, mfc="white", mec="k", zorder=7, label="Epicentre")
    return figure, axes, frame


def _draw_stations(axes: Axes, frame: Frame, shaking: ShakingMap) -> None:
    rows = [
        (s.reading.longitude, s.reading.latitude, s.reading.peaks.intensity or 1, bool(s.left_out))
        for s in shaking.stations
    ]
    x, y, level, is_out = np.reshape(rows, (-1, 4)).T
    x, used, out = frame.unwrap(x), is_out == 0, is_out == 1
    if used.any():
        colours = _SCALE(BoundaryNorm(_LEVELS, _SCALE.N)(level[used]))
        label = "Station, by its intensity"
        axes.scatter(
            x[used], y[used], 34, colours, marker="^", ec="k", lw=0.5, zorder=5, label=label
        )
    if out.any():
        axes.plot(x[out], y[out], "x", color=_LEFT_OUT, mew=2, zorder=6, label="Left out")


def _name_towns(axes: Axes, frame: Frame, towns: Sequence[tuple[Town, Estimate]]) -> None:
    """The largest that have room, and sooner where it shook harder."""
    taken: list[tuple[float, float]] = []
    halo = [patheffects.withStroke(linewidth=2, foreground="white")]
    for town, _ in sorted(towns, key=lambda pair: -pair[0].people * 3 ** pair[1].intensity):
        longitude = float(frame.unwrap(town.longitude))
        x = (longitude - frame.west) / (frame.east - frame.west)
        y = (town.latitude - frame.south) / (frame.north - frame.south)
        crowded = any(
            abs(x - a) < _TOWNS_APART[0] and abs(y - b) < _TOWNS_APART[1] for a, b in taken
        )
        if crowded or x > 0.87 or y > 0.96 or (x < 0.33 and y < 0.09):
            continue
        taken.append((x, y))
        axes.plot(longitude, town.latitude, "o", ms=3, color=OBSERVED, zorder=7)
        axes.text(x + 0.008, y + 0.008, town.name, size=8, zorder=8, transform=axes.transAxes,
                  path_effects=halo)  # fmt: skip
        if len(taken) == _MOST_TOWNS:
            break
