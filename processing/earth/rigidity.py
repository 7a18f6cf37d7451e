"""The Earth's density and shear modulus with depth."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from processing.arrays import Floats
from processing.earth.velocity import Layer, VelocityModel

# The layers of ak135 (Kennett et al. 1995), as far as its rigidity changes.
_USUAL = VelocityModel(
    (
        Layer(0.0, 5.8, 3.46, 2.72),
        Layer(20.0, 6.5, 3.85, 2.92),
        Layer(35.0, 8.04, 4.48, 3.32),
        Layer(120.0, 8.05, 4.5, 3.371),
    )
)
# Density in g/cm³ by powers of Vp from 1.5 to 8.5 km/s: Nafe and Drake's curve (Brocher 2005).
_NAFE_DRAKE = (0.000106, -0.0043, 0.0671, -0.4721, 1.6612, 0.0)
_BOTTOM_KM = 1000.0


def density_g_cm3(layer: Layer) -> float:
    """Its own, or else the usual one for its Vp."""
    return layer.density_g_cm3 or float(np.polyval(_NAFE_DRAKE, np.clip(layer.vp_km_s, 1.5, 8.5)))


def mean_rigidity_pa(
    top_km: ArrayLike, bottom_km: ArrayLike, model: VelocityModel | None = None
) -> Floats:
    """ρβ² averaged over a range of depth. With no model it is ak135's: 33 GPa in the upper crust,
    67 GPa below 35 km.

    Averaging keeps the moment from jumping when a patch's centre crosses a layer's boundary.
    """
    top = np.maximum(top_km, 0.0)
    bottom = np.maximum(bottom_km, top + 0.01)
    integral = _integral(model or _USUAL)
    return np.asarray((np.interp(bottom, *integral) - np.interp(top, *integral)) / (bottom - top))


@lru_cache(maxsize=8)
def _integral(model: VelocityModel) -> tuple[Floats, Floats]:
    depths = np.clip([0.0, *(each.top_km for each in model.layers[1:]), _BOTTOM_KM], 0, _BOTTOM_KM)
    rigidities = [density_g_cm3(layer) * layer.vs_km_s**2 * 1e9 for layer in model.layers]
    return depths, np.append(0.0, np.cumsum(np.diff(depths) * rigidities))
