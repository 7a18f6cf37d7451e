"""A distant earthquake's waves, carried across the ocean to the edge of the outermost nest."""

from dataclasses import dataclass, replace

import numpy as np

from processing.arrays import Floats
from processing.flooding.nests import Nest, Seam
from processing.flooding.tank import Inflow
from processing.progress import Progress
from processing.tsunami.basin import SAMPLE_S, Basin

# The nests start from rest, this long before their edge moves by this share of its most.
_LEAD_S, _STIRRED = 600.0, 0.01


@dataclass(frozen=True, eq=False)
class Swell:
    """The `ocean` is let go from `sea_m` at `time_s` after the origin.

    The forecast expects it at the fine grid at `arrival_s`, and highest at `crest_s`, when it
    should be no lower than `least_m`.
    """

    ocean: Basin
    sea_m: Floats
    time_s: float
    arrival_s: float
    crest_s: float
    least_m: float = 0.0

    def times(self, scale: float) -> "Swell":
        return replace(self, sea_m=scale * self.sea_m, least_m=scale * self.least_m)

    def into(self, nest: Nest, until_s: float, progress: Progress) -> tuple[float, Inflow]:
        """When the nest must start, and its inflow from then on. Raises UnstableRun."""
        seam, span_s = Seam.between(self.ocean.lattice, nest), until_s - self.time_s
        records = []
        for record in self.ocean.currents(self.sea_m, seam.watched, span_s):
            records.append(record)
            progress(min(SAMPLE_S * len(records) / span_s, 1.0))
        stirs = np.nan_to_num(np.abs(records)[:, 0]).max(axis=1)
        first = max(int(np.argmax(stirs >= _STIRRED * stirs.max()) - _LEAD_S / SAMPLE_S), 0)
        times_s = SAMPLE_S * np.arange(len(records) - first, dtype=float)
        inflow = seam.inflow(times_s, np.array(records[first:]))
        # A shoal's swift current must not be given to deep water that the ocean's cells missed.
        depths_m = self.ocean.depths_m.flat[seam.watched]
        theirs_m = seam.weights @ depths_m / np.maximum(seam.weights @ (depths_m > 0), 1e-9)
        shares = np.minimum(theirs_m / -nest.tank.ground_m[seam.edge.rows, seam.edge.columns], 1.0)
        inward_m_s = inflow.inward_m_s * shares.astype(np.float32)
        return self.time_s + SAMPLE_S * (first + 1), replace(inflow, inward_m_s=inward_m_s)
