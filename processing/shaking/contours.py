"""A map's intensity as GeoJSON."""

from typing import Any

import contourpy
import numpy as np

from processing.arrays import Floats
from processing.earth.sphere import wrap_degrees
from processing.shaking.intensity import numeral
from processing.shaking.maps import Grid

# ShakeMap's colours, from I to X, which civil protection knows.
COLOURS = (
    "#ffffff", "#bfccff", "#a0e6ff", "#80ffff", "#7aff93", "#ffff00", "#ffc800", "#ff9100",
    "#ff0000", "#c80000",
)  # fmt: skip


def intensity_contours(grid: Grid) -> dict[str, Any]:
    """A MultiPolygon for each whole intensity from II up: the ground that rounds to it.

    Polygons are cut at the 180° meridian, as RFC 7946 asks.
    """
    halves = [
        contourpy.contour_generator(x, grid.lattice.latitudes, z, fill_type="OuterOffset")
        for x, z in _either_side(grid)
    ]
    features = []
    for level in range(2, len(COLOURS) + 1):
        polygons = [
            [ring.tolist() for ring in np.split(np.round(points, 4), starts[1:-1])]
            for half in halves
            for points, starts in zip(*_band(half, level), strict=True)
        ]
        about = {"intensity": level, "numeral": numeral(level), "color": COLOURS[level - 1]}
        shape = {"type": "MultiPolygon", "coordinates": polygons}
        if polygons:
            features.append({"type": "Feature", "properties": about, "geometry": shape})
    return {"type": "FeatureCollection", "features": features}


def _band(generator: Any, level: int) -> Any:
    return generator.filled(level - 0.5, level + 0.5)


def _either_side(grid: Grid) -> list[tuple[Floats, Floats]]:
    x, z = grid.lattice.longitudes, grid.intensity
    x = x - x[0] + wrap_degrees(x[0])
    if x[-1] <= 180:
        return [(x, z)]
    west, east = x < 180, x > 180
    edge = np.array([np.interp(180.0, x, row) for row in z])[:, None]
    return [
        (np.append(x[west], 180.0), np.hstack([z[:, west], edge])),
        (np.append(-180.0, x[east] - 360), np.hstack([edge, z[:, east]])),
    ]
