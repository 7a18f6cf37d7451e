"""Teleseismic body waves of rectangular subfaults, by ray theory (Langston and Helmberger 1975).

Within a layer the radiation is a sum of plane waves, so its integral over a rectangle that a
straight front crosses is a product of two sinc functions. No point sources are summed.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numba import njit

from processing.arrays import Complexes, Floats, Rows
from processing.earth import sphere
from processing.earth.sphere import bearings
from processing.origins import Origin
from processing.rupture.kinematic.crust import STANDARD_CRUST, plane_wave, tops_km
from processing.rupture.kinematic.rays import Ray, Wave
from processing.slip_models import Stratum
from processing.solutions import Patch

_T_STAR_S = {Wave.P: 1.0, Wave.SH: 4.0}
# Travel-time tables are for waves of about this frequency; longer ones come a little later.
_TABLE_HZ = 1.0
# Directivity delays S by up to this much for each kilometre of rupture, and sS by this for depth.
_DIRECTIVITY_S_KM, _DEPTH_PHASE_S_KM = 0.14, 0.5


@dataclass(frozen=True, eq=False)
class Source:
    """Subfaults cut where they cross layers. Arrays other than `reach_km` are of these pieces.

    `reach_km` is each subfault's mean distance from the hypocentre. `front` is how the rupture
    time grows along strike and down dip, in s/km. `down_km` counts from the subfault's centre.
    """

    origin: Origin
    crust: tuple[Stratum, ...]
    reach_km: Floats
    cells: Rows
    layers: Rows
    geometry: Floats
    down_km: Floats
    widths_km: Floats
    moments_nm: Floats
    front: Floats

    @property
    def path_spread_s(self) -> float:
        """How much longer than the rupture its waves can last."""
        deepest_km = self.geometry[:, 2].max()
        return float(_DIRECTIVITY_S_KM * self.reach_km.max() + _DEPTH_PHASE_S_KM * deepest_km)

    @classmethod
    def of(
        cls, patches: Sequence[Patch], origin: Origin, crust: tuple[Stratum, ...], speed_km_s: float
    ) -> "Source":
        """For a metre of slip on each patch, which a front crosses at this speed."""
        geometry = np.array(
            [
                (p.latitude, p.longitude, p.depth_km, p.strike_deg, p.dip_deg, p.length_km)
                for p in patches
            ]
        )
        widths = np.array([patch.width_km for patch in patches])
        reach_km, heading = _spreading(geometry, widths, origin)
        sin_dip = np.maximum(np.sin(np.radians(geometry[:, 4])), 1e-6)[:, None]
        bounds = np.concatenate([[-np.inf], tops_km(crust)[1:], [np.inf]])
        cuts = np.clip((bounds - geometry[:, 2:3]) / sin_dip / widths[:, None], -0.5, 0.5)
        shares = np.diff(cuts)
        stiffness = shares * [stratum.density_kg_m3 * stratum.vs_km_s**2 for stratum in crust]
        moments = np.array([p.rigidity_pa * p.length_km * p.width_km * 1e6 for p in patches])
        cells, layers = np.nonzero(shares > 1e-9)
        return cls(
            origin,
            crust,
            reach_km,
            cells,
            layers,
            geometry[cells],
            (cuts[cells, layers] + shares[cells, layers] / 2) * widths[cells],
            shares[cells, layers] * widths[cells],
            (stiffness * (moments / stiffness.sum(axis=1))[:, None])[cells, layers],
            heading[cells] / speed_km_s,
        )


def _spreading(geometry: Floats, widths_km: Floats, origin: Origin) -> tuple[Floats, Floats]:
    """Over each patch, the mean distance from the hypocentre and the mean direction away from it,
    along strike and down dip. In the patch that holds the hypocentre the directions cancel."""
    centre = origin.latitude, origin.longitude, geometry[:, 0], geometry[:, 1]
    east, north = sphere.to_local_km(*centre)
    along, down, _ = _axes(geometry[:, 3] + sphere.convergence_deg(*centre), geometry[:, 4])
    grid = (np.mgrid[:4, :4].reshape(2, -1, 1, 1) - 1.5) / 4
    points = np.column_stack([north, east, geometry[:, 2] - origin.depth_km])
    points = points + grid[0] * along * geometry[:, 5:6] + grid[1] * down * widths_km[:, None]
    reach = np.linalg.norm(points, axis=2, keepdims=True) + 1e-6
    away = (points / reach).mean(axis=0)
    return reach.mean(axis=0)[:, 0], np.column_stack([(away * along).sum(1), (away * down).sum(1)])


def _axes(strike_deg: Floats, dip_deg: Floats) -> tuple[Floats, Floats, Floats]:
    """Along strike, down dip and into the hanging wall; x is where the strike is counted from."""
    strike, dip = np.radians(strike_deg), np.radians(dip_deg)
    along = np.column_stack([np.cos(strike), np.sin(strike), 0 * strike])
    level = np.cos(dip)
    down = np.column_stack([-level * np.sin(strike), level * np.cos(strike), np.sin(dip)])
    return along, down, np.cross(down, along)


def radiation(source: Source, ray: Ray, step_hz: float, count: int) -> Complexes:
    """The wave that reaches the base of a station's crust, as `[subfault, strike/dip slip, hz]`.

    It is in metre-seconds, for a metre of sudden slip. Time counts from the direct wave's arrival
    from the hypocentre, and each subfault's front passes its centre at the origin time.
    """
    hz = np.linspace(0, step_hz * count, count, endpoint=False)
    radius_km = sphere.RADIUS_KM - source.origin.depth_km
    field = plane_wave(source.crust, ray.wave, ray.slowness_s_rad / radius_km, hz)
    latitudes, longitudes, depths, strikes, dips, lengths = source.geometry.T
    distances, azimuths = bearings(latitudes, longitudes, ray.latitude, ray.longitude)
    # The reciprocal wave travels away from the station, so x points that way and y is -transverse.
    along, down, normal = _axes(strikes - azimuths - 180, dips)
    slow, swing = field.slownesses[source.layers], field.polarisations[source.layers]

    def on(vectors: Floats, axis: Floats) -> Floats:
        return np.asarray(np.einsum("pwx,px->pw", vectors, axis))

    sizes = np.stack(
        [
            on(swing, slip) * on(slow, normal) + on(swing, normal) * on(slow, slip)
            for slip in (along, -down)
        ],
        axis=2,
    )
    farther = np.radians(distances - ray.distance_deg)
    delays = farther * (ray.slowness_s_rad + ray.bend_s_rad2 * farther / 2)
    delays -= field.delay_s(source.origin.depth_km)
    across, downward = (on(slow, a) + source.front[:, [n]] for n, a in enumerate((along, down)))
    times = np.stack(
        [
            delays[:, None]
            + slow[..., 2] * (depths - field.tops_km[source.layers])[:, None]
            + downward * source.down_km[:, None],
            across * lengths[:, None] / 2,
            downward * source.widths_km[:, None] / 2,
        ],
        axis=2,
    )
    out = np.zeros((len(source.reach_km), 2, count), dtype=complex)
    sizes *= source.moments_nm[:, None, None]
    turns = 2 * np.pi * step_hz * times
    _add_waves(source.cells.copy(), source.layers.copy(), sizes, turns, field.amplitudes, out)
    return np.multiply(out, _path(source.crust[-1], radius_km, ray, hz), out=out)


@njit(cache=True, nogil=True, error_model="numpy")
def _add_waves(
    cells: Rows, layers: Rows, sizes: Floats, turns: Floats, amplitudes: Complexes, out: Complexes
) -> None:
    """Each wave of each piece, delayed and spread. Phases grow by a fixed turn each frequency."""
    for piece in range(len(cells)):
        for wave in range(sizes.shape[1]):
            delay = turns[piece, wave, 0]
            long, wide = abs(turns[piece, wave, 1]) + 1e-9, abs(turns[piece, wave, 2]) + 1e-9
            step, step_long = cmath.rect(1.0, -delay), cmath.rect(1.0, long)
            step_wide = cmath.rect(1.0, wide)
            phase = first = second = 1 + 0j
            for f in range(out.shape[2]):
                spread = first.imag * second.imag / (long * wide * f * f) if f else 1.0
                value = amplitudes[layers[piece], wave, f] * phase * spread
                out[cells[piece], 0, f] += sizes[piece, wave, 0] * value
                out[cells[piece], 1, f] += sizes[piece, wave, 1] * value
                phase, first, second = phase * step, first * step_long, second * step_wide


def _path(below: Stratum, radius_km: float, ray: Ray, hz: Floats) -> Complexes:
    """Geometric spreading (Kanamori and Stewart 1976) and causal attenuation, in SI."""
    ends = below, STANDARD_CRUST[-1]
    speed, far_speed = (s.vp_km_s if ray.wave is Wave.P else s.vs_km_s for s in ends)
    sin = min(ray.slowness_s_rad * speed / radius_km, 0.99)
    far_cos = math.sqrt(1 - (ray.slowness_s_rad * far_speed / sphere.RADIUS_KM) ** 2)
    opening = speed * abs(ray.bend_s_rad2) / (radius_km * math.sqrt(1 - sin**2))
    impedances = below.density_kg_m3 * speed / (ends[1].density_kg_m3 * far_speed)
    tube = sin * opening / (math.sin(math.radians(ray.distance_deg)) * far_cos)
    spreading = math.sqrt(impedances * tube) / (sphere.RADIUS_KM * 1e3)
    t_star = _T_STAR_S[ray.wave]
    loss = np.exp(hz * t_star * (-np.pi + 2j * np.log(np.maximum(hz, 1e-9) / _TABLE_HZ)))
    size = speed * spreading / (4 * np.pi * below.density_kg_m3 * (speed * 1e3) ** 3)
    return np.asarray(size * loss)


def reception(ray: Ray, hz: Floats) -> Complexes:
    """What a station's crust makes of the wave, as `[radial/transverse/up, hz]`."""
    field = plane_wave(STANDARD_CRUST, ray.wave, ray.slowness_s_rad / sphere.RADIUS_KM, hz)
    upright = field.surface * np.array([[1], [1], [-1]])
    return np.asarray(upright * np.exp(2j * np.pi * hz * field.delay_s(0.0)))


def recorded(source: Source, rays: Sequence[Ray], step_hz: float, count: int) -> Complexes:
    """`radiation` on the component that is fitted, summed over rays and timed by the first."""
    hz = np.linspace(0, step_hz * count, count, endpoint=False)
    total = np.zeros((len(source.reach_km), 2, count), dtype=complex)
    for ray in rays:
        later = np.exp(-2j * np.pi * hz * (ray.time_s - rays[0].time_s))
        site = reception(ray, hz)[2 if ray.wave is Wave.P else 1]
        total += radiation(source, ray, step_hz, count) * (site * later)
    return total
