"""Figures of a rupture's history and its evidence."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from processing.report.drawing import MODELLED, OBSERVED
from processing.report.wave_figures import waveform_figure
from processing.rupture.kinematic.grids import grids
from processing.rupture.kinematic.pulses import moment_rate, slip_vectors
from processing.rupture.kinematic.results import Kind, KinematicResult

_FILES = {
    Kind.BODY: "waveforms.png",
    Kind.SURFACE: "surface_waves.png",
    Kind.NEAR: "near_field.png",
}


def plane_figure(result: KinematicResult) -> Figure:
    """Slip with rake arrows and rupture times; below it the moment rate and the trade-off."""
    figure = Figure(figsize=(11, 8), layout="constrained")
    panels = figure.subplot_mosaic("aa;bc", height_ratios=(3, 2))
    _draw_plane(panels["a"], result)
    rate, tradeoff = panels["b"], panels["c"]
    if result.model.pulses:
        times_s, rates = moment_rate(result.model)
        rate.fill_between(times_s, rates / 1e18, facecolor="0.85", edgecolor=OBSERVED)
        rate.set(xlabel="Time after the origin (s)", ylabel="Moment rate (10¹⁸ N·m/s)")
        rate.set_ylim(bottom=0)
    rate.set_visible(bool(result.model.pulses))
    points = result.tradeoff
    tradeoff.plot([t.roughness for t in points], [t.misfit for t in points], "o-", color=MODELLED)
    for trial in points:
        place = trial.roughness, trial.misfit
        tradeoff.annotate(f"{trial.smoothing:g}", place, (5, 5), textcoords="offset points")
    tradeoff.set(xlabel="Roughness, at each weight of smoothing", ylabel="Misfit")
    tradeoff.margins(0.12)
    tradeoff.set_visible(bool(points))
    for axes in (rate, tradeoff):
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def _draw_plane(axes: Axes, result: KinematicResult) -> None:
    model, peak_m = result.model, result.rupture.peak_slip_m
    vectors, halo = slip_vectors(model), withStroke(linewidth=2.5, foreground="white")
    for grid in grids(model):
        x, y = ((edges[1:] + edges[:-1]) / 2 for edges in (grid.along_km, grid.down_km))
        along, up = vectors[grid.part].T.reshape(2, *grid.shape)
        cells = axes.pcolormesh(
            grid.along_km, grid.down_km, np.hypot(along, up), cmap="magma_r", vmin=0, vmax=peak_m
        )
        axes.quiver(
            x, y, along, -up, angles="xy", scale_units="xy", pivot="middle", width=0.002,
            scale=peak_m / (grid.down_km[1] - grid.down_km[0]), minlength=0, color="white",
            edgecolor="black", linewidth=0.4,
        )  # fmt: skip
        if model.pulses and min(grid.shape) > 1:
            starts = np.reshape([pulse.start_s for pulse in model.pulses[grid.part]], grid.shape)
            lines = axes.contour(x, y, starts, locator=MaxNLocator(7), colors="k", linewidths=0.7)
            for label in axes.clabel(lines, fmt="%g s", fontsize=8):
                label.set_path_effects([halo])
    axes.plot(0, 0, "*", ms=16, mfc="white", mec="k")
    plane = result.rupture.plane
    axes.set(xlabel=f"Along strike, towards {plane.strike_deg:.0f}° (km)", ylabel="Down dip (km)")
    axes.set_aspect("equal")
    axes.invert_yaxis()
    axes.figure.colorbar(cells, ax=axes, label="Slip (m)", shrink=0.8, pad=0.02)


def wave_figures(result: KinematicResult) -> dict[str, Figure]:
    """By their files' names."""
    return {_FILES[group.kind]: waveform_figure(group.fits) for group in result.groups}
