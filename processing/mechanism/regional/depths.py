"""Which depths are tried, and which is believed."""

import numpy as np

from processing.arrays import Floats
from processing.magnitude.moment import typical_size_km
from processing.origins import Origin

# The same for every earthquake, so that they share Green's functions.
_DEPTHS_KM = np.concatenate(
    [np.arange(2, 20, 2), np.arange(21, 45, 3), np.arange(45, 80, 5), np.geomspace(80, 700, 30)]
).round()
SHALLOWEST_KM, DEEPEST_KM = _DEPTHS_KM[[0, -1]]
_RANGE_SHARE = 0.3
# A centroid usually lies within this of the hypocentre's depth.
_USUAL_APART_KM = 10.0
# No layered model explains all, whatever synthetic records may suggest.
_LEAST_MISFIT = 0.02


def trial_depths(around_km: float, range_km: float) -> Floats:
    """At least three, and a wider range for deep earthquakes."""
    apart_km = np.abs(_DEPTHS_KM - max(around_km, 0))
    return _DEPTHS_KM[apart_km <= max(range_km, _RANGE_SHARE * around_km, np.sort(apart_km)[2])]


def depth_chances(
    depths_km: Floats, reductions: Floats, traces: int, origin: Origin, magnitude: float
) -> Floats:
    """At long periods the fit is often level over many kilometres, and its peak is chance.

    Each trace counts as one datum of unknown variance, since its errors are the model's and last
    all through it. The hypocentre is a prior with Cauchy's tails, which a clear fit overrules.
    A wide rupture cannot have its centre just under the surface.
    """
    misfit = np.maximum(1 - reductions, 0) + _LEAST_MISFIT
    chances = (misfit.min() / misfit) ** (traces / 2) * np.gradient(depths_km)
    least_km = min(typical_size_km(magnitude, 90)[1] / 3, _USUAL_APART_KM)
    chances *= np.minimum(depths_km / least_km, 1) ** 4
    if origin.depth_type != "assumed":
        scale_km = np.hypot(_USUAL_APART_KM, origin.depth_error_km or 0.0)
        chances /= 1 + ((depths_km - origin.depth_km) / scale_km) ** 2
    return np.asarray(chances / chances.sum())
