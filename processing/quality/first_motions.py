"""Whether each first motion is the one that the other stations' predict.

The prediction is a mean over double couples, each weighed by how well it fits the others.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from processing.arrays import Floats
from processing.mechanism.tensor import ray_vectors
from processing.quality.arrivals import Arrival

_MECHANISMS = 2000
# A first motion is misread this often; and near a nodal plane, where the ray is in doubt, more.
_MISREAD, _NODAL_AMPLITUDE = 0.1, 0.2
_FEWEST_OTHERS = 4


@cache
def _faults() -> Floats:
    """Each mechanism's normal and slip, as (2, mechanism, 3)."""
    turns = Rotation.from_quat(np.random.default_rng(0).normal(size=(_MECHANISMS, 4)))
    return np.asarray(turns.as_matrix()[:, :2].transpose(1, 0, 2))


def agreements(arrivals: Sequence[Arrival]) -> Floats:
    """From 1 to −1, and near 0 if the others cannot tell. NaN with no first motion."""
    angles = np.array([(a.path.azimuth_deg, a.path.rays.takeoff_deg[0]) for a in arrivals])
    normal, slip = _faults() @ ray_vectors(*angles.reshape(-1, 2).T).T
    signs = np.array([arrival.p.polarity for arrival in arrivals])
    agreed = signs * np.tanh(2 * normal * slip / _NODAL_AMPLITUDE)
    fit = np.log1p((1 - 2 * _MISREAD) * agreed)
    sites = np.array([arrival.path.station.id for arrival in arrivals])
    found = np.full(len(arrivals), np.nan)
    for n in np.flatnonzero(signs):
        others = (sites != sites[n]) & (signs != 0)
        if len(set(sites[others])) >= _FEWEST_OTHERS:
            weights = np.exp(fit[:, others].sum(axis=1))
            found[n] = weights @ agreed[:, n] / weights.sum()
    return found
