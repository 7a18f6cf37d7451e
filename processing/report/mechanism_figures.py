"""Beach balls, waveform fits, and fit against depth."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from processing.mechanism.results import Mechanism
from processing.mechanism.tensor import Tensor
from processing.report.balls import nodal_lines, on_ball, pushes
from processing.report.drawing import MODELLED, OBSERVED, picture
from processing.report.wave_figures import waveform_figure

_PUSHED = "0.72"
_DOTS_PER_INCH = 120


def mechanism_pngs(found: Mechanism, prefix: str = "") -> dict[str, bytes]:
    figures = {"mechanism": ball_figure(found)}
    if found.fits:
        figures["waveforms"] = waveform_figure(found.fits)
    if len(found.depths) > 1:
        figures["depth"] = depth_figure(found)
    return {
        f"{prefix}{name}.png": picture(each, "png", _DOTS_PER_INCH)
        for name, each in figures.items()
    }


def draw_ball(axes: Axes, tensor: Tensor, colour: str = _PUSHED) -> None:
    """The lower hemisphere in equal areas, shaded where the first motion is up."""
    axes.contourf(*pushes(tensor, 3), [-9, 0, 9], colors=["white", colour])
    for line in nodal_lines(tensor):
        axes.plot(*line.T, color="black", lw=0.8)
    axes.add_patch(Circle((0, 0), 1, fill=False, lw=1))
    axes.set(xlim=(-1.06, 1.06), ylim=(-1.06, 1.06), aspect="equal")
    axes.set_axis_off()


def ball_figure(found: Mechanism) -> Figure:
    figure = Figure(figsize=(5, 6), layout="constrained")
    draw_ball(axes := figure.add_subplot(), found.tensor)
    for name in "pt":
        axis = found.tensor.axes[name]
        x, y = map(float, on_ball(axis.azimuth_deg, 90 - axis.plunge_deg))
        axes.text(x, y, name.upper(), ha="center", va="center", size=14, weight="bold")
    for polarity, label, face in ((1, "Up", "black"), (-1, "Down", "white")):
        read = [m for m in found.motions if m.polarity == polarity]
        if read:
            azimuths, takeoffs, weights = np.array(
                [(m.azimuth_deg, m.takeoff_deg, m.weight) for m in read]
            ).T
            east, north = on_ball(azimuths, takeoffs).T
            axes.scatter(east, north, 45 * weights, face, edgecolors="black", label=label, zorder=3)
    if found.motions:
        figure.legend(loc="outside lower center", ncols=2, frameon=False)
    planes = " or ".join(
        f"{p.strike_deg:.0f}°/{p.dip_deg:.0f}°/{p.rake_deg:.0f}°" for p in found.tensor.planes
    )
    size = f"Mw {found.magnitude.value:.2f}. " if found.magnitude else ""
    axes.set_title(f"{size}{found.tensor.faulting.capitalize()}, grade {found.grade}\n{planes}")
    return figure


def depth_figure(found: Mechanism) -> Figure:
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.add_subplot()
    depths, fits = np.array([(d.depth_km, 100 * d.variance_reduction) for d in found.depths]).T
    axes.plot(depths, fits, "o-", color=OBSERVED, ms=3, lw=1)
    axes.margins(0.07, 0.2)
    axes.set(xlabel="Depth (km)", ylabel="Variance reduction (%)")
    axes.spines[["top", "right"]].set_visible(False)
    (left, right), (low, high) = axes.get_xlim(), axes.get_ylim()
    chosen_km = found.centroid.depth_km if found.centroid else depths[fits.argmax()]
    best, step = int(np.abs(depths - chosen_km).argmin()), math.ceil(len(depths) / 12)
    for n in range(best % step, len(depths), step):
        x, y = (depths[n] - left) / (right - left), (fits[n] - low) / (high - low)
        ball = axes.inset_axes((x - 0.05, y + 0.02, 0.1, 0.1))
        draw_ball(ball, found.depths[n].tensor, MODELLED if n == best else _PUSHED)
    return figure
