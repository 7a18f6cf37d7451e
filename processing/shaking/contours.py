"""A map's intensity as GeoJSON."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import contourpy
import numpy as np

from processing.arrays import Floats
from processing.earth.lattice import Lattice
from processing.earth.sphere import wrap_degrees
from processing.peaks import PGA, numeral
from processing.shaking.maps import Grid

# ShakeMap's colours, from I to X, which civil protection knows.
COLOURS = (
    "#ffffff", "#bfccff", "#a0e6ff", "#80ffff", "#7aff93", "#ffff00", "#ffc800", "#ff9100",
    "#ff0000", "#c80000",
)  # fmt: skip
# Between these, an area's PGA is known to within so many times, at one sigma.
_FACTORS = (1.0, 1.4, 1.6, 1.8, 2.0, 2.2, 2.5, 100.0)


def intensity_contours(grid: Grid) -> dict[str, Any]:
    """A MultiPolygon for each whole intensity from II up: the ground that rounds to it.

    Polygons are cut at the 180° meridian, as RFC 7946 asks.
    """
    bands = [
        (n - 0.5, n + 0.5, {"intensity": n, "numeral": numeral(n), "color": COLOURS[n - 1]})
        for n in range(2, len(COLOURS) + 1)
    ]
    return _areas(grid.lattice, grid.intensity, bands)


def uncertainty_contours(grid: Grid) -> dict[str, Any]:
    """The same of the factor that PGA is known to within. `rank` counts its bands from 0."""
    bands = [
        (low, high, {"rank": rank, "from": low, "to": high if high < _FACTORS[-1] else None})
        for rank, (low, high) in enumerate(pairwise(_FACTORS))
    ]
    coarse = np.exp(grid.sigma_ln[PGA, ::2, ::2])
    return _areas(grid.lattice.every(2), coarse, bands)


def _areas(
    lattice: Lattice, values: Floats, bands: Sequence[tuple[float, float, Mapping[str, Any]]]
) -> dict[str, Any]:
    halves: list[Any] = [
        contourpy.contour_generator(x, lattice.latitudes, z, fill_type="OuterOffset")
        for x, z in _either_side(lattice.longitudes, values)
    ]
    features = []
    for low, high, about in bands:
        polygons = [
            [ring.tolist() for ring in np.split(np.round(points, 4), starts[1:-1])]
            for half in halves
            for points, starts in zip(*half.filled(low, high), strict=True)
        ]
        shape = {"type": "MultiPolygon", "coordinates": polygons}
        if polygons:
            features.append({"type": "Feature", "properties": about, "geometry": shape})
    return {"type": "FeatureCollection", "features": features}


def _either_side(x: Floats, z: Floats) -> list[tuple[Floats, Floats]]:
    x = x - x[0] + wrap_degrees(x[0])
    if x[-1] <= 180:
        return [(x, z)]
    west, east = x < 180, x > 180
    edge = np.array([np.interp(180.0, x, row) for row in z])[:, None]
    return [
        (np.append(x[west], 180.0), np.hstack([z[:, west], edge])),
        (np.append(-180.0, x[east] - 360), np.hstack([edge, z[:, east]])),
    ]
