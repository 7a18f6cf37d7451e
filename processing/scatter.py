"""How widely values scatter, where a few may be wild."""

import numpy as np
from numpy.typing import ArrayLike

# A normal law's sigma over its median absolute deviation.
MADS_IN_SIGMA = 1.4826


def robust_sigma(values: ArrayLike, centre: float | None = None) -> float:
    """About their median, unless another `centre` is given."""
    deviations = np.subtract(values, np.median(np.asarray(values)) if centre is None else centre)
    return MADS_IN_SIGMA * float(np.median(np.abs(deviations)))
