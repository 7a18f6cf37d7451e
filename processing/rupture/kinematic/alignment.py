"""Records set beside their synthetics: how far each is to be shifted."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from processing.arrays import Floats, Rows
from processing.rupture.kinematic.rays import Wave
from processing.rupture.kinematic.results import Kind
from processing.rupture.kinematic.traces import Trace


def best_shifts(traces: Sequence[Trace], modelled: Floats) -> Rows:
    """In samples. A station of the near field moves as one.

    A shift common to the P waves would only move the rupture in time, and is undone.
    """
    together = defaultdict(list)
    for n, trace in enumerate(traces):
        together[trace.station if trace.kind is Kind.NEAR else trace.name].append(n)
    best, play = np.zeros((2, len(traces)), int)
    for rows in together.values():
        values = correlations([traces[n] for n in rows], modelled[rows])
        best[rows], play[rows] = values.argmax() - len(values) // 2, len(values) // 2
    is_body = np.array([trace.kind is Kind.BODY for trace in traces])
    is_p = np.array([trace.wave == Wave.P for trace in traces])
    if is_body.any():
        best[is_body] -= round(float(np.median(best[is_p if is_p.any() else is_body])))
    return np.asarray(np.clip(best, -play, play))


def correlations(traces: Sequence[Trace], modelled: Floats) -> Floats:
    """Of these traces end to end, at each shift that the first is allowed."""
    play = round(traces[0].play_s / traces[0].frame.step_s)
    observed = np.hstack([trace.observed(np.arange(-play, play + 1)) for trace in traces])
    sizes = np.linalg.norm(observed, axis=1) * np.linalg.norm(modelled)
    return np.asarray(observed @ modelled.ravel() / np.maximum(sizes, 1e-300))
