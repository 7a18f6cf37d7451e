"""The ten functions of depth and distance from which any moment tensor's motion is made.

With x from the source towards the receiver, y 90° clockwise from it and z down, each is the motion
in metres for 1 N·m of one part of the tensor:

    0-3  up          (Mxx + Myy)/2, Mzz, Mxz, (Mxx − Myy)/2
    4-7  radial      the same four
    8-9  transverse  Myz, Mxy
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from processing.arrays import Floats

# 1/(GPa km²) in m/(N·m), and the 2π of the inverse transform.
_SCALE = 1e-15 / (2 * np.pi)


def from_integrals(integrals: NDArray[Any]) -> NDArray[Any]:
    """From ∫ F J k dk of each of the kernel's integrands, along the first axis of both."""
    i = integrals
    up = i[0], -i[1], -i[3], -i[7]
    radial = i[4], -i[5], i[2] + i[8], i[6] + i[9]
    return np.asarray(_SCALE * np.stack([*up, *radial, i[2] - i[8], i[6] - i[9]]))


def radiation(azimuth_deg: ArrayLike) -> Floats:
    """(…, up radial transverse, Mrr Mtt Mpp Mrt Mrp Mtp, term): how much of each term there is."""
    angle = np.radians(azimuth_deg)
    cos, sin, cos2, sin2 = np.cos(angle), np.sin(angle), np.cos(2 * angle), np.sin(2 * angle)
    shares = np.zeros((*np.shape(angle), 3, 6, 10))
    for component, first in ((0, 0), (1, 4)):
        part = shares[..., component, :, first : first + 4]
        part[..., 1, 0] = part[..., 2, 0] = 0.5
        part[..., 0, 1] = 1.0
        part[..., 3, 2], part[..., 4, 2] = cos, -sin
        part[..., 1, 3], part[..., 2, 3], part[..., 5, 3] = cos2 / 2, -cos2 / 2, -sin2
    across = shares[..., 2, :, :]
    across[..., 3, 8], across[..., 4, 8] = -sin, -cos
    across[..., 1, 9], across[..., 2, 9], across[..., 5, 9] = -sin2 / 2, sin2 / 2, -cos2
    return shares
