"""Permanent displacement of the surface of flat layers, as a table over depth and distance."""

from dataclasses import dataclass

import numpy as np
import scipy  # which loads a subpackage when it is first used
from numpy.typing import ArrayLike

from processing.arrays import Floats
from processing.earth.velocity import VelocityModel
from processing.greens.kernel import ORDERS, integrands
from processing.greens.medium import Medium
from processing.greens.terms import from_integrals

# Statics are smooth in the logarithms of wavenumber and distance, so one fast Hankel transform
# (Hamilton 2000) gives every distance. The ends are far enough out that nothing wraps round.
_STEP = 1 / 32
_WAVENUMBERS = np.exp(_STEP * np.arange(-768, 384))
_NEAREST_KM, _FARTHEST_KM = 1e-3, 5000.0
# The transform needs an integrand that dies away, which at no depth at all it does not.
_LEAST_DEPTH_KM = 0.005


@dataclass(frozen=True, eq=False)
class StaticTable:
    """`values` (depth, distance, term) are the terms times the square of the distance from the
    source in km, which leaves them smooth. The `distances_km` rise by a constant factor."""

    depths_km: Floats
    distances_km: Floats
    values: Floats

    def terms(self, row: ArrayLike, distance_km: ArrayLike) -> Floats:
        """(…, term), for sources at the depths of those rows. The arguments are broadcast."""
        rows, count = np.asarray(row), len(self.distances_km)
        place = np.log(np.maximum(distance_km, _NEAREST_KM) / self.distances_km[0]) / _STEP
        place = np.clip(place, 0, count - 1)
        lower = np.clip(place.astype(int), 1, count - 3)
        # Lagrange's cubic through the four nearest.
        x = (place - lower)[..., None]
        weights = (
            -x * (x - 1) * (x - 2) / 6,
            (x + 1) * (x - 1) * (x - 2) / 2,
            -(x + 1) * x * (x - 2) / 2,
            (x + 1) * x * (x - 1) / 6,
        )
        smooth = sum(w * self.values[rows, lower + n] for n, w in enumerate(weights, -1))
        spread = np.square(distance_km) + self.depths_km[rows] ** 2
        return np.asarray(smooth / spread[..., None])


def static_table(model: VelocityModel, depths_km: ArrayLike) -> StaticTable:
    """A row for each depth, as given. Strain jumps at a boundary, so ask for the depths that are
    needed, and do not interpolate across one. Raises InputError."""
    depths = np.maximum(np.array(depths_km, float, ndmin=1), _LEAST_DEPTH_KM)
    medium, ks = Medium.of(model, depths), _WAVENUMBERS
    out = np.zeros((10, len(medium.sources), 1, 2, len(ks)))
    integrands(medium.thickness_km, medium.elastic(), medium.sources, ks, np.array([ks]), out)
    distances = 1 / ks[::-1]
    kept = (distances >= _NEAREST_KM) & (distances <= _FARTHEST_KM)
    integrals = [
        (scipy.fft.fht(out[n, :, 0, 0], _STEP, order) / distances)[:, kept]
        for n, order in enumerate(ORDERS)
    ]
    terms = np.moveaxis(from_integrals(np.array(integrals)), 0, -1)[medium.order]
    spread = distances[kept] ** 2 + depths[:, None] ** 2
    return StaticTable(depths, distances[kept], terms * spread[..., None])
