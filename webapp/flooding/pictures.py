"""A flood's maps as pictures for the page, with a pixel to a cell, and their legends."""

import io
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from django.utils.translation import gettext_lazy as _
from numpy.typing import NDArray
from scipy import ndimage

from processing.flooding.results import Flood, Summary
from webapp.tsunami.display import When

GROUND = "ground"
_SEA, _LAND = (168, 190, 204), (226, 224, 216)
_SHADING = 55


@dataclass(frozen=True)
class Layer:
    """Its classes are parted at `steps`, in `unit`: `per_unit` of the flood's `field`."""

    label: object
    field: str
    unit: str
    steps: tuple[float, ...]
    colours: tuple[str, ...]
    per_unit: float = 1.0
    is_late: bool = False

    def legend(self) -> list[tuple[str, str]]:
        words = [str(When(int(step), None)) if self.is_late else f"{step:g}" for step in self.steps]
        inner = (f"{low}\N{EN DASH}{high}" for low, high in pairwise(words))
        names = f"< {words[0]}", *inner, f"> {words[-1]}"
        unit = "" if self.is_late else f" {self.unit}"
        return [(colour, name + unit) for colour, name in zip(self.colours, names, strict=True)]


# Steps of Matplotlib's plasma and viridis, which are even to the eye: the darker, the worse.
_WARM = "#fcce25", "#f79044", "#db5c68", "#b12a90", "#7201a8", "#0d0887"
_COOL = "#fde725", "#7ad151", "#22a884", "#2a788e", "#414487", "#440154"
LAYERS = {
    "depth": Layer(_("Greatest depth"), "depth_m", "m", (0.3, 1, 2, 3, 5), _WARM),
    "speed": Layer(_("Greatest speed"), "speed_m_s", "m/s", (0.5, 1, 2, 3, 5), _COOL),
    "arrival": Layer(_("Arrival"), "arrival_s", "min", (10, 20, 30, 60, 120), _COOL[::-1], 60.0),
    "height": Layer(_("Highest water"), "height_m", "m", (0.3, 1, 3, 5, 10), _WARM),
}


def late_minutes(summary: Summary) -> int:
    """What the classes of arrival are put off by, where all the flood would be in the last."""
    steps, minutes = LAYERS["arrival"].steps, (summary.arrival_s or 0.0) / 60
    return int(minutes - minutes % steps[0]) if minutes >= steps[-1] else 0


def layers(late_min: int) -> dict[str, Layer]:
    arrival = LAYERS["arrival"]
    steps = tuple(late_min + step for step in arrival.steps)
    return LAYERS | {"arrival": replace(arrival, steps=steps, is_late=bool(late_min))}


def draw(flood: Flood) -> dict[str, bytes]:
    """The page's map is Mercator's, so each row of pixels takes the nearest row of cells.

    The shore is white.
    """
    northings = np.arcsinh(np.tan(np.radians(flood.lattice.latitudes)))
    even = np.linspace(northings[-1], northings[0], len(northings))
    rows = np.interp(even, northings, np.arange(len(even))).round().astype(int)
    pictures = {f"{GROUND}.png": _png(_ground(flood)[rows])}
    shore = (flood.sea & ndimage.binary_dilation(~flood.sea))[rows]
    for name, layer in layers(late_minutes(flood.summary)).items():
        values = getattr(flood, layer.field)[rows] / layer.per_unit
        palette = np.array([[*bytes.fromhex(c[1:]), 255] for c in layer.colours], np.uint8)
        pixels = palette[np.digitize(values, layer.steps)] * np.isfinite(values)[..., None]
        pixels[shore] = 255
        pictures[f"{name}.png"] = _png(pixels)
    return pictures


def _ground(flood: Flood) -> NDArray[np.uint8]:
    """Lit from the north-west."""
    north, east = np.gradient(flood.ground_m, 1e3 * flood.lattice.row_km)
    light = _SHADING * np.tanh(3 * (east - north)) * np.where(flood.sea, 0.3, 1.0)
    pixels = np.where(flood.sea[..., None], _SEA, _LAND) + light[..., None]
    return np.asarray(pixels.clip(0, 255), np.uint8)


def _png(pixels: NDArray[np.uint8]) -> bytes:
    from PIL import Image

    Image.fromarray(pixels).save(file := io.BytesIO(), "PNG")
    return file.getvalue()
