"""What the figures share: their colours, their files, and a map's frame."""

import io
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike

from processing.arrays import Floats
from processing.earth.sphere import KM_PER_DEGREE, wrap_degrees

OBSERVED, MODELLED = "#1b2430", "#0a84d6"
_SEA, _LAND, COAST = "#e6eff6", "#f7f5ef", "#77838f"


@dataclass(frozen=True)
class Frame:
    """A map's edges in degrees. Across the 180° meridian, longitudes simply run on."""

    west: float
    east: float
    south: float
    north: float

    @classmethod
    def around(cls, points: ArrayLike, least_half_km: float = 0.0) -> "Frame":
        """Square on the ground, with a margin about the rows of (latitude, longitude)."""
        latitudes, longitudes = np.transpose(points)
        longitudes = longitudes[0] + wrap_degrees(longitudes - longitudes[0])
        y, x = (float(values.min() + values.max()) / 2 for values in (latitudes, longitudes))
        squeeze = max(math.cos(math.radians(y)), 0.1)
        widest = max(np.ptp(latitudes), np.ptp(longitudes) * squeeze)
        half = max(0.6 * widest, least_half_km / KM_PER_DEGREE)
        return cls(x - half / squeeze, x + half / squeeze, y - half, y + half)

    def unwrap(self, longitude: ArrayLike) -> Floats:
        middle = (self.west + self.east) / 2
        return middle + wrap_degrees(np.subtract(longitude, middle))


@dataclass(frozen=True)
class Land:
    """Rows of (longitude, latitude): closed `areas`, and `coasts` that NaN may interrupt."""

    areas: tuple[Floats, ...] = ()
    coasts: tuple[Floats, ...] = ()


LandSource = Callable[[Frame], Land]


def draw_background(axes: Axes, frame: Frame, land: Land, key_height: float = 0.135) -> None:
    squeeze = max(math.cos(math.radians((frame.north + frame.south) / 2)), 0.1)
    axes.set(xlim=(frame.west, frame.east), ylim=(frame.south, frame.north), facecolor=_SEA)
    axes.set_aspect(1 / squeeze)
    axes.add_collection(PolyCollection(land.areas, facecolors=_LAND, linewidths=0, zorder=0))
    for coast in land.coasts:
        axes.plot(*coast.T, color=COAST, linewidth=0.7, zorder=3)
    for axis, sides in ((axes.xaxis, "EW"), (axes.yaxis, "NS")):
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda v, _, sides=sides: _degrees(v, sides)))
    across_km = (frame.east - frame.west) * squeeze * KM_PER_DEGREE
    bar_km = round_down(across_km / 4)
    backing = Rectangle((0.02, 0.02), 0.3, key_height, color="white", alpha=0.85, lw=0, zorder=8)
    axes.add_artist(backing).set_transform(axes.transAxes)
    ends = (0.05, 0.05 + bar_km / across_km)
    axes.plot(ends, (0.04, 0.04), color=OBSERVED, lw=2.5, transform=axes.transAxes, zorder=9)
    axes.text(
        sum(ends) / 2, 0.052, f"{bar_km:g} km", ha="center", transform=axes.transAxes, zorder=9
    )


def _degrees(value: float, sides: str) -> str:
    angle = float(wrap_degrees(value))
    return f"{abs(round(angle, 6)):g}°{sides[angle < 0]}"


def round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return power * max((step for step in (2, 5) if step * power <= value), default=1)


def picture(figure: Figure, kind: str = "png", dots_per_inch: int = 140) -> bytes:
    figure.savefig(file := io.BytesIO(), format=kind, dpi=dots_per_inch)
    return file.getvalue()
