"""How much each trace counts in the misfit."""

from collections.abc import Sequence

import numpy as np

from processing.arrays import Floats
from processing.earth.sphere import distance_km, wrap_degrees
from processing.rupture.kinematic.rays import Wave
from processing.rupture.kinematic.results import Kind
from processing.rupture.kinematic.traces import Trace, of_kind
from processing.settings import Settings

# A trace near a node is not magnified beyond this, against those like it.
MOST_MAGNIFICATION = 2.5
_CROWD_DEG, _CROWD_KM = 15.0, 15.0
# Fewer traces than this do not earn their kind its whole weight.
_ENOUGH_TRACES = 8


def trace_shares(traces: Sequence[Trace], settings: Settings) -> dict[Trace, float]:
    """Each kind's add up to its weight, and all to 1 at least. Crowded stations count less."""
    weights = 1.0, settings.kinematic_surface_weight, settings.kinematic_nearfield_weight
    found: dict[Trace, float] = {}
    for kind, weight in zip(Kind, weights, strict=True):
        if own := of_kind(traces, kind):
            waves = np.array([trace.wave for trace in own])
            crowds = (np.exp(-(_apart(own) ** 2)) * (waves[:, None] == waves)).sum(axis=1)
            shares = np.where(waves == Wave.SH, settings.kinematic_sh_weight, 1.0) / np.sqrt(crowds)
            earned = weight * min(len(own) / _ENOUGH_TRACES, 1.0)
            found |= zip(own, (earned * shares / shares.sum()).tolist(), strict=True)
    whole = min(sum(found.values()), 1.0)
    return {trace: share / whole for trace, share in found.items()}


def usual_sizes(traces: Sequence[Trace], sizes: Floats) -> Floats:
    """For each trace, the median of its wave's; or in the near field, its station's largest."""
    is_near = traces[0].kind is Kind.NEAR
    keys = np.array([trace.station if is_near else trace.wave for trace in traces])
    return np.array([np.quantile(sizes[keys == key], 1.0 if is_near else 0.5) for key in keys])


def _apart(traces: Sequence[Trace]) -> Floats:
    """Between each two, in units of a crowd's size."""
    if traces[0].kind is Kind.NEAR:
        places = np.array([(t.path.station.latitude, t.path.station.longitude) for t in traces]).T
        return distance_km(*places[..., None], *places) / _CROWD_KM
    azimuths = np.array([trace.path.azimuth_deg for trace in traces])
    return wrap_degrees(azimuths[:, None] - azimuths) / _CROWD_DEG
