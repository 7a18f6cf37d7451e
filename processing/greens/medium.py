"""A velocity model as an elastic medium: density, attenuation, and a layer's top at each source."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from processing.arrays import Complexes, Floats, Rows
from processing.earth.rigidity import density_g_cm3
from processing.earth.velocity import Layer, VelocityModel
from processing.errors import InputError

_QS_PER_KM_S, _QP_OVER_QS = 100.0, 2.0
# A model's speeds are those of waves of 1 Hz.
_REFERENCE_RAD_S = 2 * np.pi
_DEEPEST_KM = 800.0


def rigidity_pa(model: VelocityModel, depth_km: float) -> float:
    """What turns slip times area into the moment that these Green's functions take."""
    layer = model.layer_at(max(depth_km, 0.0))
    return density_g_cm3(layer) * layer.vs_km_s**2 * 1e9


def _properties(layer: Layer) -> tuple[float, ...]:
    qs = layer.qs or (layer.qp / _QP_OVER_QS if layer.qp else _QS_PER_KM_S * layer.vs_km_s)
    return layer.vp_km_s, layer.vs_km_s, density_g_cm3(layer), layer.qp or _QP_OVER_QS * qs, qs


@dataclass(frozen=True, eq=False)
class Medium:
    """Layers under a free surface at sea level, cut again at each source's depth.

    `properties` are Vp, Vs, density, Qp and Qs, by layer. `sources` are the layers on whose tops
    the distinct depths lie, from the top down, and `order` finds each given depth among them.
    """

    thickness_km: Floats
    properties: Floats
    sources: Rows
    order: Rows

    @classmethod
    def of(cls, model: VelocityModel, depths_km: ArrayLike) -> "Medium":
        """A source on a boundary is in the lower layer, and one above sea level at the surface."""
        model.require_sound()
        given = np.array(depths_km, float, ndmin=1)
        if not (given.size and np.all(np.abs(given) <= _DEEPEST_KM)):
            raise InputError(f"Give one source depth or more, down to {_DEEPEST_KM:g} km.")
        depths, order = np.unique(np.maximum(given, 0.0), return_inverse=True)
        tops = np.union1d([0.0, *(max(layer.top_km, 0.0) for layer in model.layers)], depths)
        properties = np.array([_properties(model.layer_at(top)) for top in tops]).T
        return cls(np.diff(tops), properties, np.searchsorted(tops, depths), order)

    def elastic(self) -> Complexes:
        """The kernel's `rock` for statics."""
        vp, vs, density = self.properties[:3]
        return np.array([[density * vs**2, 0 * vs, (vs / vp) ** 2]], complex)

    def anelastic(self, s: Complexes) -> Complexes:
        """The same at Laplace's s, with a Q that is constant and causal (Kjartansson 1979)."""
        vp, vs, density, qp, qs = self.properties
        scaled = s[:, None] / _REFERENCE_RAD_S
        alpha, beta = (v * scaled ** (np.arctan(1 / q) / np.pi) for v, q in ((vp, qp), (vs, qs)))
        return np.stack([density * beta**2, (s[:, None] / beta) ** 2, (beta / alpha) ** 2], axis=1)
