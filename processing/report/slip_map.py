"""A map of a rupture's slip, with the observed and modelled offsets."""

import math
from textwrap import shorten

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize, to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from processing.arrays import Floats
from processing.earth.subduction import built_in_zones
from processing.observations import Origin
from processing.report.drawing import (
    COAST,
    MODELLED,
    OBSERVED,
    Frame,
    Land,
    LandSource,
    draw_background,
    round_down,
)
from processing.report.text import magnitude_text
from processing.solutions import DISTRIBUTED_METHODS, Rupture, medium_words

_UNIFORM = "#f9795d99"
_MOST_NAMED_STATIONS = 25
_LONGEST_ARROW = 0.17  # of the map's width
_MOST_ARROWS = 160
# The map frames the patches and stations with at least this share of the largest slip or offset.
_FRAMED_SHARE = 0.05


def slip_map(rupture: Rupture, origin: Origin | None, land_in: LandSource | None) -> Figure:
    """`land_in` supplies the background, once the frame is known."""
    frame = _frame(rupture, origin)
    figure = Figure(figsize=(9.2, 8.4), layout="compressed")
    axes = figure.subplots()
    draw_background(axes, frame, land_in(frame) if land_in else Land((), ()))
    scale = ScalarMappable(Normalize(0, rupture.peak_slip_m), colormaps["magma_r"])
    _draw_slip(axes, frame, rupture, scale)
    legend: list[Artist] = [*_draw_offsets(axes, frame, rupture), *_draw_trenches(axes, frame)]
    if rupture.method in DISTRIBUTED_METHODS:
        figure.colorbar(scale, ax=axes, label="Slip (m)", shrink=0.6, pad=0.02)
    else:
        legend.append(Patch(color=_UNIFORM, label=f"Uniform slip, {rupture.mean_slip_m:.2f} m"))
    if origin:
        place = frame.unwrap(origin.longitude), origin.latitude
        legend += axes.plot(*place, "*", ms=17, mfc="white", mec="k", zorder=8, label="Epicentre")
    figure.legend(handles=legend, loc="outside lower center", ncols=5, frameon=False)
    axes.set_title(
        f"{magnitude_text(rupture.magnitude)}"
        f"    {rupture.length_km:.0f} × {rupture.width_km:.0f} km"
        f"    variance reduction {rupture.variance_reduction:.1%}"
        f"\n{shorten(str(medium_words(rupture.medium)), 70)}",
        parse_math=False,
        loc="left",
        fontweight="bold",
    )
    return figure


def _frame(rupture: Rupture, origin: Origin | None) -> Frame:
    slipped = [p for p in rupture.patches if p.slip_m >= _FRAMED_SHARE * rupture.peak_slip_m]
    offsets = [fit.observed for fit in rupture.fits]
    sizes = [math.hypot(offset.east_m, offset.north_m) for offset in offsets]
    least = min(_FRAMED_SHARE * max(sizes), sorted(sizes)[-8:][0]) if sizes else 0.0
    points = [corner for patch in slipped for corner in patch.outline]
    points += [(o.latitude, o.longitude) for o, s in zip(offsets, sizes, strict=True) if s >= least]
    points += [(origin.latitude, origin.longitude)] if origin else []
    return Frame.around(points)


def _draw_slip(axes: Axes, frame: Frame, rupture: Rupture, scale: ScalarMappable) -> None:
    outlines = np.array([patch.outline for patch in rupture.patches])
    corners = np.dstack([frame.unwrap(outlines[..., 1]), outlines[..., 0]])
    slips = np.array([patch.slip_m for patch in rupture.patches])
    colours = scale.to_rgba(slips)
    # Patches that barely slipped fade, so that the mesh's edge is not read as the rupture's.
    colours[:, 3] = np.clip(slips / (0.15 * rupture.peak_slip_m), 0, 1) * 0.85
    if rupture.method not in DISTRIBUTED_METHODS:
        colours[:] = to_rgba(_UNIFORM)
    axes.add_collection(
        PolyCollection(list(corners), facecolors=colours, edgecolors="#00000022", lw=0.4, zorder=2)
    )


def _draw_trenches(axes: Axes, frame: Frame) -> list[Line2D]:
    lines = []
    for zone in built_in_zones():
        x, y = frame.unwrap(zone.longitudes), zone.latitudes
        if np.any((frame.west < x) & (x < frame.east) & (frame.south < y) & (y < frame.north)):
            lines += axes.plot(x, y, "--", color=COAST, linewidth=1.2, zorder=3, label="Trench")
    return lines[:1]


def _draw_offsets(axes: Axes, frame: Frame, rupture: Rupture) -> list[Line2D]:
    """Horizontal offsets. In a dense network only the largest in each small square is drawn."""
    fits = sorted(rupture.fits, key=lambda f: math.hypot(f.observed.east_m, f.observed.north_m))
    if not fits:
        return []
    if len(fits) > _MOST_ARROWS:
        side = (frame.north - frame.south) / 24
        squares = {(f.observed.latitude // side, f.observed.longitude // side): f for f in fits}
        fits = list(squares.values())
    x = frame.unwrap([fit.observed.longitude for fit in fits])
    y = np.array([fit.observed.latitude for fit in fits])
    observed = np.array([(fit.observed.east_m, fit.observed.north_m) for fit in fits]).T
    modelled = np.array([(fit.east_m, fit.north_m) for fit in fits]).T
    largest_m = max(float(np.hypot(*observed).max()), 1e-3)
    for vectors, colour, width in ((observed, OBSERVED, 0.0045), (modelled, MODELLED, 0.0026)):
        arrows = axes.quiver(
            x, y, *vectors, color=colour, width=width, scale=largest_m / _LONGEST_ARROW,
            scale_units="width", edgecolor="white", linewidth=0.3, minlength=0, zorder=5,
        )  # fmt: skip
    key_m = round_down(largest_m)
    axes.quiverkey(
        arrows,
        0.05 + _LONGEST_ARROW * key_m / largest_m / 2,
        0.1,
        key_m,
        f"{key_m:g} m",
        color=OBSERVED,
        zorder=9,
    )
    axes.plot(x, y, "o", ms=3.2, mfc="white", mec=OBSERVED, mew=0.8, zorder=6)
    if len(fits) <= _MOST_NAMED_STATIONS:
        _name_stations(axes, frame, [fit.observed.station for fit in fits], x, y)
    return [
        Line2D([], [], color=OBSERVED, lw=2.5, label="Observed offset"),
        Line2D([], [], color=MODELLED, lw=1.6, label="Modelled offset"),
    ]


def _name_stations(axes: Axes, frame: Frame, names: list[str], x: Floats, y: Floats) -> None:
    """A name that would lie on another is left off."""
    taken: list[tuple[float, float]] = []
    wide, tall = (frame.east - frame.west) * 0.07, (frame.north - frame.south) * 0.02
    for name, east, north in zip(names, x, y, strict=True):
        if all(abs(east - e) > wide or abs(north - n) > tall for e, n in taken):
            taken.append((east, north))
            axes.annotate(
                name, (east, north), (4, 3), textcoords="offset points", size=7.5, zorder=7,
                parse_math=False,
            )  # fmt: skip
