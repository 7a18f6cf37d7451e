"""From slip on a mesh to the figures that describe a rupture."""

import math

import numpy as np
from numpy.typing import ArrayLike

from processing.arrays import Floats
from processing.magnitude.moment import moment_magnitude
from processing.rupture.mesh import Mesh
from processing.rupture.stress import stress_drop_pa
from processing.rupture.vectors import Vectors
from processing.solutions import Magnitude, MagnitudeType, Method, Plane, Rupture

# What no fit can reveal: rigidity is known to about 30%, which is 0.08 in magnitude.
_RIGIDITY_ERROR = 0.08


def summarise(
    method: Method,
    mesh: Mesh,
    slip_m: Floats,
    vectors: Vectors,
    magnitude_error: float,
    edge_fraction: float = 0.0,
) -> Rupture:
    """Describe slip, given as `[cell, strike/dip slip]`, and its fit to the offsets."""
    sizes = np.hypot(*slip_m.T)
    moment = float(mesh.moments_per_metre @ sizes)
    slipped = sizes >= edge_fraction * sizes.max()
    areas = mesh.lengths_km * mesh.widths_km
    grid = slipped.reshape(mesh.shape)
    patches = mesh.patches(slip_m)
    modelled = np.tensordot(mesh.greens(vectors.latitudes, vectors.longitudes), slip_m)
    strike, dip, rake = (
        float(np.degrees(np.angle(np.exp(1j * np.radians(angles)) @ (sizes * areas))))
        for angles in zip(*((p.strike_deg, p.dip_deg, p.rake_deg) for p in patches), strict=True)
    )
    plane = Plane(strike % 360, dip, rake)
    return Rupture(
        method=method,
        magnitude=Magnitude(
            MagnitudeType[method.name],
            moment_magnitude(moment),
            math.hypot(magnitude_error, _RIGIDITY_ERROR),
            len(vectors),
        ),
        moment_nm=moment,
        length_km=_extent(grid.any(axis=0)) * float(mesh.lengths_km[slipped].mean()),
        width_km=_extent(grid.any(axis=1)) * float(mesh.widths_km[slipped].mean()),
        mean_slip_m=float(np.average(sizes[slipped], weights=areas[slipped])),
        peak_slip_m=float(sizes.max()),
        variance_reduction=vectors.variance_reduction(modelled),
        plane=plane,
        patches=patches,
        columns=mesh.shape[1],
        fits=vectors.fits(modelled),
        stress_drop_pa=stress_drop_pa(patches, plane, edge_fraction),
        medium=mesh.medium,
    )


def _extent(flags: ArrayLike) -> int:
    return int(np.ptp(np.flatnonzero(flags))) + 1
