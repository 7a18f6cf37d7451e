"""From slip to the motion of the seafloor, and from that to the sea's first shape."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from processing.arrays import Floats
from processing.earth import sphere
from processing.earth.lattice import Lattice
from processing.geodesy.okada import unit_displacements
from processing.solutions import Patch

# Far from the fault the motion is smooth, and is interpolated between nodes this far apart.
_COARSE_KM = 20.0
_EXACT_WITHIN_KM = 25.0
# The sea's shape is faded out over this, so that the grid's edge starts no wave.
_FADE_KM = 100.0
_SHORTEST_CELLS = 7
_POINTS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class Deformation:
    """`uplift_m` is the ground's by the model as given; `grounds_m` has it for each run, and
    `surfaces_m` the sea's."""

    lattice: Lattice
    uplift_m: Floats
    grounds_m: Floats
    surfaces_m: tuple[Floats, ...]

    def surfaces_on(self, coarser: Lattice) -> tuple[Floats, ...]:
        """Without the ripples that are too short for its cells, which would trail the wave."""
        north = fft.fftfreq(self.lattice.rows, self.lattice.row_km)[:, None]
        east = fft.rfftfreq(self.lattice.columns, self.lattice.row_km)
        kept = np.exp(-((np.hypot(north, east) * _SHORTEST_CELLS * coarser.row_km) ** 6))
        smooth = (fft.irfft2(fft.rfft2(one) * kept, one.shape) for one in self.surfaces_m)
        inside = self.lattice.holds(coarser.latitudes[:, None], coarser.longitudes)
        return tuple(inside * self.lattice.resample(one, coarser) for one in smooth)


def deform(
    patches: Sequence[Patch], slips_m: Floats, lattice: Lattice, depths_m: Floats
) -> Deformation:
    """`slips_m[model, patch]` has the slip as given, and then each run's.

    A slope that moves sideways lifts the water too (Tanioka and Satake 1996).

    The water above smooths what is narrower than its depth h, by 1/cosh kh (Kajiura 1963). A
    Gaussian of width h is the same to second order.
    """
    motions = _motions(patches, slips_m, lattice, depths_m)
    northward, eastward = np.gradient(depths_m)
    eastward /= 1e3 * lattice.column_km[:, None]
    northward /= 1e3 * lattice.row_km
    wet = depths_m > 0
    weights = motions[1, 2] ** 2 * wet
    depth_km = float((weights * depths_m).sum() / max(weights.sum(), 1e-30)) / 1e3
    fade = np.outer(*(_fade(count, lattice.row_km) for count in depths_m.shape))
    lifted = (up + wet * (east * eastward + north * northward) for east, north, up in motions[1:])
    surfaces = (fade * ndimage.gaussian_filter(one, depth_km / lattice.row_km) for one in lifted)
    return Deformation(lattice, motions[0, 2], motions[1:, 2], tuple(surfaces))


def displacements(
    patches: Sequence[Patch],
    slips_m: Floats | None,
    latitudes: Floats,
    longitudes: Floats,
    depths_m: Floats,
) -> Floats:
    """The ground's motion as `[model, east/north/up, point]`, under that much water.

    With no `slips_m[model, patch]`, each model is a metre of slip on one patch.

    Faults' depths are below sea level, so the half-space's surface is lowered to each point's
    seafloor (Williams and Wadge 2000), but never below the top of the fault.
    """
    centre = patches[0].latitude, patches[0].longitude
    table = np.array(
        [
            (p.latitude, p.longitude, p.depth_km, p.strike_deg, p.dip_deg, p.length_km, p.width_km)
            for p in patches
        ]
    )
    faults = np.column_stack([*sphere.to_local_km(*centre, *table[:, :2].T), table[:, 2:]])
    faults[:, 3] += sphere.convergence_deg(*centre, *table[:, :2].T)
    top_km = max(np.min(faults[:, 2] - faults[:, 6] / 2 * np.sin(np.radians(faults[:, 4]))), 0.0)
    rakes = np.radians([patch.rake_deg for patch in patches])
    along, up_dip = np.cos(rakes)[:, None, None], np.sin(rakes)[:, None, None]
    east, north = sphere.to_local_km(*centre, latitudes, longitudes)
    motion = np.empty((len(patches if slips_m is None else slips_m), len(east), 3))
    for some in np.array_split(np.argsort(depths_m), len(east) // _POINTS_AT_ONCE + 1):
        lowered = faults.copy()
        lowered[:, 2] -= min(depths_m[some].mean() / 1e3, top_km)
        unit = unit_displacements(east[some], north[some], lowered)
        each = along * unit[..., 0] + up_dip * unit[..., 1]
        motion[:, some] = each if slips_m is None else np.tensordot(slips_m, each, axes=1)
    turn = np.exp(1j * np.radians(sphere.convergence_deg(*centre, latitudes, longitudes)))
    sideways = (motion[..., 0] + 1j * motion[..., 1]) * turn
    return np.stack([sideways.real, sideways.imag, motion[..., 2]], axis=1)


def _motions(
    patches: Sequence[Patch], slips_m: Floats, lattice: Lattice, depths_m: Floats
) -> Floats:
    """As `[model, east/north/up, row, column]`."""
    stride = max(round(_COARSE_KM / lattice.row_km), 1)
    coarse, (latitudes, longitudes) = lattice.every(stride), lattice.nodes()
    few = (grid[::stride, ::stride].ravel() for grid in (latitudes, longitudes, depths_m))
    smooth = displacements(patches, slips_m, *few).reshape(-1, coarse.rows, coarse.columns)
    motions = np.array([coarse.resample(part, lattice) for part in smooth])
    motions = motions.reshape(-1, 3, *depths_m.shape)
    near = np.zeros(depths_m.shape, dtype=bool)
    for patch in patches:
        row, column = lattice.index(patch.latitude, patch.longitude)
        reach = (max(patch.length_km, patch.width_km) / 2 + _EXACT_WITHIN_KM) / lattice.row_km
        rows, columns = (
            slice(max(int(at - reach), 0), int(at + reach) + 2) for at in (row, column)
        )
        near[rows, columns] = True
    if near.any():
        motions[..., near] = displacements(
            patches, slips_m, latitudes[near], longitudes[near], depths_m[near]
        )
    return motions


def _fade(count: int, step_km: float) -> Floats:
    inside_km = step_km * np.minimum(np.arange(count), np.arange(count)[::-1])
    return np.asarray(np.sin(np.pi / 2 * np.minimum(inside_km / _FADE_KM, 1.0)) ** 2)
