"""The shapes of a beach ball: the lower hemisphere in equal areas, on a disc of radius 1.

Places are east and north along the last axis. SVG's disc has a radius of 100, with south positive.
"""

from collections.abc import Iterable

import contourpy
import numpy as np
from numpy.typing import ArrayLike

from processing.arrays import Floats
from processing.mechanism.tensor import Tensor, fault_vectors, ray_vectors


def on_ball(azimuth_deg: ArrayLike, takeoff_deg: ArrayLike) -> Floats:
    """A ray that leaves upwards is drawn where its opposite is."""
    return _projected(ray_vectors(azimuth_deg, takeoff_deg))


def _projected(rays: Floats) -> Floats:
    north, east, down = np.where(rays[..., 2:] < 0, -rays, rays).T
    return np.asarray((np.array([east, north]) / np.sqrt(1 + down)).T)


def nodal_lines(tensor: Tensor) -> list[Floats]:
    rakes = np.linspace(-179.9, -0.1, 46)
    return [_projected(fault_vectors(p.strike_deg, p.dip_deg, rakes)[1]) for p in tensor.planes]


def pushes(tensor: Tensor, step_deg: int) -> tuple[Floats, Floats, Floats]:
    """East, north, and the first motion there, from about -1 to 1, on a polar grid."""
    radius, turn = np.meshgrid(
        np.linspace(0, 1, 1 + 120 // step_deg), np.linspace(0, 2 * np.pi, 1 + 360 // step_deg)
    )
    rays = ray_vectors(np.degrees(turn), np.degrees(2 * np.arcsin(radius / 2**0.5)))
    return radius * np.sin(turn), radius * np.cos(turn), tensor.radiation(rays) / tensor.moment_nm


def shaded_path(tensor: Tensor, step_deg: int = 3) -> str:
    """Where the first motion is up, for SVG's even-odd rule."""
    grid = contourpy.contour_generator(*pushes(tensor, step_deg), fill_type="OuterOffset")
    polygons = zip(*grid.filled(0, np.inf), strict=True)
    return svg_path(ring for points, starts in polygons for ring in np.split(points, starts[1:-1]))


def svg_path(lines: Iterable[Floats]) -> str:
    def points(line: Floats) -> str:
        return " ".join(
            f"{east:.4g},{south:.4g}" for east, south in np.round(line * [100, -100], 1)
        )

    return "".join(f"M{points(line)}" for line in lines)
