"""Linear long waves on a sphere: ∂η/∂t = −∇·q and ∂q/∂t = −g h ∇η.

Levels stand at the nodes and flows on the faces between them, stepped in turn. What leaves one
cell enters the next, so volume is conserved. Land is a wall, and at the grid's edge the flow is
that of an outgoing wave, q = √(gh) η.

A wave shortens as it climbs a shelf. Where the cells cannot carry it any further they would throw
it back out to sea, though a real one goes on and breaks. So in shallows neighbouring levels are
evened out a little, which takes the shortest waves and spares the long.

Across an ocean, rotation, dispersion and the yielding of the water and the Earth count too.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter

from processing.arrays import Flags, Floats, Rows, Singles
from processing.earth.lattice import Lattice
from processing.earth.sphere import GRAVITY, KM_PER_DEGREE

_COURANT = 0.8
# Shallows are where a wave of this period spans fewer than this many cells.
_SHORT_PERIOD_S, _CELLS_A_WAVE = 600.0, 8
# Whatever the cells, the open ocean is no shallow.
_OPEN_SEA_M_S = 100.0
# Their diffusivity over √(gh) Δx, a tenth of an upwind scheme's; and a limit that keeps it stable.
# More would also take the waves that ring on a shelf, which are many tide gauges' highest.
_DIFFUSION, _MOST_EVENED = 0.05, 0.1
_EARTH_RAD_S, _SOUND_M_S = 7.2921e-5, 1500.0
# The sea floor sinks under a wave by about this share of its height (Inazu and Saito 2013).
_LOADING = 0.015
# An ocean's step suits water this deep up to this latitude. The little sea that would need a
# shorter one, in trenches and by the ice, is made shallower.
_ABYSS_M, _TEMPERATE_DEG = 6000.0, 55.0


@dataclass(frozen=True, eq=False)
class Scheme:
    """The factors of one step. A flow is the volume that crosses a face in a step.

    `east[j, i]` and `north[j, i]` belong to the west and south faces of cell (j, i). Their squares
    are, inside, the flow gained for a metre of fall in level, and at the grid's edge the flow for
    a metre of level. Flows are kept divided by these factors: then their squares are energies,
    and rotation, which turns them by 4 `spin[j]` a step, makes none (Espelid et al. 2000).
    `spin` and `bending` are empty but for an ocean.
    `shallows` has pairs of cells, numbered along the rows, and `evening` the volume that passes
    between each pair in a sample, for a metre of difference.
    """

    east: Singles
    north: Singles
    per_area: Singles
    spin: Singles
    bending: Singles
    shallows: Rows
    evening: Singles
    wet: Flags
    steps_a_sample: int

    @classmethod
    def of(
        cls,
        lattice: Lattice,
        depths_m: Floats,
        sample_s: float,
        courant: float = _COURANT,
        ocean: bool = False,
    ) -> "Scheme":
        """With the longest step that is stable and divides `sample_s`."""
        dx, dy = 1e3 * lattice.column_km[:, None], 1e3 * lattice.row_km
        if ocean:
            # Water that is denser below carries a wave as less of it would (Tsai et al. 2013).
            depths_m = depths_m * (1 - _LOADING) * (1 - GRAVITY * depths_m / (2 * _SOUND_M_S**2))
        per_m = np.hypot(1 / dx, 1 / dy)
        deepest_m = _ABYSS_M * (np.abs(lattice.latitudes)[:, None] <= _TEMPERATE_DEG)
        timed_m = np.minimum(depths_m, deepest_m) if ocean else depths_m
        rate = float(np.max(np.sqrt(GRAVITY * timed_m) * per_m))
        steps = max(math.ceil(sample_s * rate / courant), 1)
        dt = sample_s / steps
        if ocean:
            depths_m = np.minimum(depths_m, (courant / dt / per_m) ** 2 / GRAVITY)
        speeds = np.sqrt(GRAVITY * depths_m)
        faces = lattice.south + lattice.row_deg * (np.arange(lattice.rows + 1) - 0.5)
        widths = 1e3 * KM_PER_DEGREE * lattice.column_deg * np.cos(np.radians(faces))[:, None]
        east = dy * _faces(depths_m.T, dt, dx.T).T
        north = widths * _faces(depths_m, dt, dy)
        spin, bending = np.empty(0), np.empty((0, 0))
        if ocean:
            spin = _EARTH_RAD_S * np.sin(np.radians(lattice.latitudes)) * dt / 2
            bending = _bending(depths_m, np.minimum(dx, dy), dt)
        east32, north32, per_area, spin32, bending32 = (
            np.ascontiguousarray(factors, dtype=np.float32)
            for factors in (np.sqrt(east), np.sqrt(north), 1 / (dx[:, 0] * dy), spin, bending)
        )
        shallows = _shallows(speeds, dx, dy, sample_s)
        return cls(east32, north32, per_area, spin32, bending32, *shallows, speeds > 0, steps)


def _bending(depths_m: Floats, size_m: Floats, dt: float) -> Floats:
    """Short waves are slower, as if the level that drives them were η + h²/3 ∇²η (Boussinesq).

    Cells and steps disperse waves too, so only the difference is added (as by Yoon 2002). It is
    given as a factor of g h Δt² ∇²η, and limited so that it keeps the step stable.
    """
    reach_m2 = GRAVITY * np.maximum(maximum_filter(depths_m, 3), 1.0) * dt**2
    # On the mean of all directions, the cells' own is three quarters of that along a row.
    lacking_m2 = np.minimum(depths_m**2 / 3 + reach_m2 / 12 - size_m**2 / 16, size_m**2 / 16)
    return np.asarray((depths_m > 0) * lacking_m2 / reach_m2)


def _shallows(speeds: Floats, dx: Floats, dy: float, sample_s: float) -> tuple[Rows, Singles]:
    cells, size = np.arange(speeds.size).reshape(speeds.shape), np.minimum(dx, dy)
    resolved_m_s = np.minimum(_CELLS_A_WAVE * size / _SHORT_PERIOD_S, _OPEN_SEA_M_S)
    unresolved = np.maximum(1 - speeds / resolved_m_s, 0.0)
    shares = np.minimum(_DIFFUSION * unresolved * speeds * sample_s / size, _MOST_EVENED)
    volumes, wet, pairs = (shares * dx * dy).ravel(), speeds.ravel() > 0, []
    # Every other pair first: one that shares a cell with the last would wait for its write.
    west, east = cells[:, :-1], cells[:, 1:]
    alternate = (west[:, ::2], east[:, ::2]), (west[:, 1::2], east[:, 1::2])
    for one, other in (*alternate, (cells[:-1], cells[1:])):
        kept = wet[one] & wet[other] & (volumes[one] + volumes[other] > 0)
        pairs.append(np.column_stack([one[kept], other[kept]]))
    shallows = np.concatenate(pairs)
    return shallows, volumes[shallows].mean(axis=1).astype(np.float32)


def _faces(depths_m: Floats, dt: float, apart_m: Floats | float) -> Floats:
    """The factors of the faces between rows and beyond both ends, for a metre of their width."""
    before, after = depths_m[:-1], depths_m[1:]
    between = np.where((before > 0) & (after > 0), (before + after) / 2, 0.0)
    edges = dt * np.sqrt(GRAVITY * depths_m[[0, -1]])
    return np.vstack([edges[0], GRAVITY * between * dt * dt / apart_m, edges[1]])
