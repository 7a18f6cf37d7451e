"""One fault and its data as the arrays that the annealing works on."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy import sparse

from processing.arrays import Floats, Rows
from processing.rupture.kinematic import layout, spectral_misfit, wavelet_misfit
from processing.rupture.kinematic.body_gather import BodyGather
from processing.rupture.kinematic.fault import Fault
from processing.rupture.kinematic.lanes import WIDTH, stacked
from processing.rupture.kinematic.layout import FALL, RISE, SLIP, START, X, Y
from processing.rupture.kinematic.long_greens import Greens
from processing.rupture.kinematic.records import BodyTrace
from processing.rupture.kinematic.results import Kind
from processing.rupture.kinematic.spectral_gather import SpectralGather, aimed_at, joined_spectra
from processing.rupture.kinematic.steady import Guess, steady_ruptures
from processing.rupture.kinematic.traces import Trace, of_kind
from processing.rupture.kinematic.weighing import trace_shares
from processing.rupture.vectors import Vectors
from processing.settings import Settings

# Roughness is counted as if the mesh had this many square cells, so its weight suits any mesh.
_NOMINAL_CELLS = 288
_MOST_SLIP_OVER_MEAN = 20.0


class Problem:
    """Each term of the cost is 1 or so for a model that explains nothing, whatever the magnitude.

    The traces are in order of kind, and `long_greens` has all but the body waves. Shifts are
    the whole samples by which each trace is taken later than it was picked.
    """

    def __init__(
        self,
        fault: Fault,
        traces: Sequence[Trace],
        long_greens: Mapping[Trace, Greens],
        vectors: Vectors,
        settings: Settings,
        holds_moment: bool,
    ) -> None:
        self.fault, self.traces, self.count = fault, tuple(traces), len(fault.mesh.faults)
        shares = trace_shares(traces, settings)
        self._wave_weight = sum(shares.values())
        self._body = BodyGather(fault, [t for t in traces if isinstance(t, BodyTrace)], shares)
        kinds = (of_kind(traces, kind) for kind in (Kind.SURFACE, Kind.NEAR))
        self._others = [SpectralGather(fault, own, shares, long_greens) for own in kinds if own]
        self._gathers = [self._body] * bool(self._body.traces) + self._others
        self._spectra = joined_spectra(self._others, self.count)
        greens = fault.mesh.greens(vectors.latitudes, vectors.longitudes)
        power = float(vectors.weighted @ vectors.weighted) or 1.0
        greens = (greens * vectors.weights[..., None, None]).transpose(0, 1, 3, 2)
        self._static = greens.reshape(-1, 2 * self.count) / math.sqrt(power)
        self._offsets = vectors.weighted / math.sqrt(power)
        # Offsets are not worth fitting more closely than their errors.
        floor = np.count_nonzero(vectors.weights) / power
        self.terms = self._terms(floor, settings, holds_moment)

    def guesses(self) -> list[Guess]:
        return steady_ruptures(self.fault, self.terms, [each.steady() for each in self._gathers])

    def waves(self, shifts: Rows) -> tuple[layout.Waves, layout.Spectra]:
        """The kernels' view of the waveforms."""
        pairs = zip(self.traces, shifts, strict=True)
        observed = {trace: trace.observed(shift) for trace, shift in pairs}
        return self._body.waves(observed), aimed_at(self._spectra, self._others, observed)

    def modelled(self, model: Floats) -> Floats:
        """Each trace's synthetic in metres, as it is compared."""
        return np.concatenate([gather.modelled(model) for gather in self._gathers])

    def state(self, waves: layout.Waves, spectra: layout.Spectra, model: Floats) -> layout.State:
        """Worked out afresh.

        The kernels update synthetics that are periodic and have no window. Starting again from
        this exact residual every few sweeps keeps that, and rounding, from building up.
        """
        parts = [waves.observed.reshape(-1, WIDTH), spectra.observed.reshape(-1, WIDTH)]
        residual = stacked(parts, (WIDTH,))
        residual -= stacked(
            [g.coefficients(model).reshape(-1, WIDTH) for g in self._gathers], (WIDTH,)
        )
        own, others = np.split(residual, [len(parts[0])])
        halves_s = (model[RISE] + model[FALL]) * self.terms.rise_step_s / 2
        delays = np.column_stack([model[START] - self._steady_s, halves_s])
        totals = [
            ((self._static @ model[[X, Y]].ravel() - self._offsets) ** 2).sum(),
            ((self._bending @ model[[X, Y]].T) ** 2).sum(),
            ((self._time_bending @ delays) ** 2).sum(),
            self.terms.moments @ model[SLIP],
            wavelet_misfit.misfit(waves, own, own, 0.0)
            + spectral_misfit.misfit(spectra, others, others, 0.0),
        ]
        return layout.State(model.copy(), np.array(totals), residual)

    def misfit(self, totals: Floats) -> float:
        """The part of the cost that the data make, scaled so that it is 1 for no slip."""
        weight = self.terms.weights[layout.STATIC]
        static = weight * math.sqrt(totals[layout.STATIC] + self.terms.static_floor)
        return float((totals[layout.WAVES] + static) / (self._wave_weight + weight))

    def _terms(self, floor: float, settings: Settings, holds_moment: bool) -> layout.Terms:
        fault = self.fault
        speed = fault.speed_km_s
        side_km = math.sqrt(fault.along.size * fault.down.size / _NOMINAL_CELLS)
        scale = side_km**2 / math.sqrt(self.count)
        self._bending = _laplacian(fault, pinned=True) * (scale / fault.mean_slip_m)
        self._time_bending = _laplacian(fault, pinned=False) * (scale * speed / side_km)
        self._steady_s = fault.source.reach_km / speed
        time_roughness = (self._time_bending.T @ self._time_bending).toarray(order="C")
        weights = [
            (settings.kinematic_static_weight if self.traces else 1.0) if floor else 0.0,
            settings.kinematic_smoothing,
            settings.kinematic_time_smoothing if self.traces else 0.0,
            settings.kinematic_moment_weight if holds_moment else 0.0,
            settings.kinematic_damping,
        ]
        rake, turn = math.radians(fault.plane.rake_deg), settings.kinematic_rake_range_deg
        return layout.Terms(
            np.ascontiguousarray(self._static.T @ self._static),
            self._static.T @ self._offsets,
            float(floor),
            (self._bending.T @ self._bending).toarray(order="C"),
            time_roughness,
            time_roughness @ self._steady_s,
            fault.mesh.moments_per_metre / fault.moment_nm,
            np.array(weights),
            fault.start_bounds_s,
            _MOST_SLIP_OVER_MEAN * fault.mean_slip_m,
            (rake - math.radians(turn), rake + math.radians(turn)),
            fault.rise_step_s,
        )


def _laplacian(fault: Fault, pinned: bool) -> sparse.csr_array:
    """In 1/km². If `pinned`, the values beyond the edges are zero, except at the free surface."""
    rows, columns = fault.mesh.shape

    def line(count: int, size_km: float, first_pinned: bool) -> Floats:
        matrix = np.eye(count, k=1) + np.eye(count, k=-1) - 2 * np.eye(count)
        matrix[0, 0] += not first_pinned
        matrix[-1, -1] += not pinned
        return np.asarray(matrix / (size_km / count) ** 2)

    along = line(columns, fault.along.size, pinned)
    down = line(rows, fault.down.size, pinned and not fault.reaches_surface)
    return sparse.csr_array(sparse.kronsum(along, down))
