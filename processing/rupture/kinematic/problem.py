"""One fault and its data as the arrays that the annealing works on."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy import sparse

from processing.arrays import Complexes, Floats, Rows, Singles
from processing.earth.sphere import wrap_degrees
from processing.rupture.kinematic import kernels, layout
from processing.rupture.kinematic.fault import RISE_STEPS, Fault
from processing.rupture.kinematic.frame import COEFFICIENTS, FREQUENCIES, THINNING, Frame
from processing.rupture.kinematic.greens import recorded
from processing.rupture.kinematic.lanes import WIDTH, aligned
from processing.rupture.kinematic.layout import FALL, LONG_SCALES, RISE, SCALES, SLIP, START, X, Y
from processing.rupture.kinematic.pulses import pulse_spectrum
from processing.rupture.kinematic.rays import Wave
from processing.rupture.kinematic.records import Trace
from processing.rupture.kinematic.steady import USUAL_PART, Guess, Responses, steady_ruptures
from processing.rupture.kinematic.wavelets import meyer
from processing.rupture.vectors import Vectors
from processing.settings import Settings

# Roughness is counted as if the mesh had this many square cells, so its weight suits any mesh.
_NOMINAL_CELLS = 288
_MOST_SLIP_OVER_MEAN = 20.0
# A trace near a node is not magnified beyond this, against the median of its kind.
_MOST_MAGNIFICATION = 2.5
_CROWD_DEG = 15.0


class Problem:
    """Each term of the cost is 1 or so for a model that explains nothing, whatever the magnitude.

    Shifts are the whole samples by which each trace is taken later than it was picked.
    """

    def __init__(
        self,
        fault: Fault,
        frame: Frame,
        traces: Sequence[Trace],
        vectors: Vectors,
        settings: Settings,
        holds_moment: bool,
    ) -> None:
        self.fault, self.frame, self.traces = fault, frame, tuple(traces)
        self.count, self.blocks = len(fault.mesh.faults), -(-len(traces) // WIDTH)
        self._windows = np.array([trace.window(frame) for trace in traces])
        self._sizes_m = self._trace_sizes()
        self._shares = _trace_shares(traces, settings.kinematic_sh_weight)
        self._waves = self._wave_arrays()
        greens = fault.mesh.greens(vectors.latitudes, vectors.longitudes)
        power = float(vectors.weighted @ vectors.weighted) or 1.0
        greens = (greens * vectors.weights[..., None, None]).transpose(0, 1, 3, 2)
        self._static = greens.reshape(-1, 2 * self.count) / math.sqrt(power)
        self._offsets = vectors.weighted / math.sqrt(power)
        # Offsets are not worth fitting more closely than their errors.
        floor = np.count_nonzero(vectors.weights) / power
        self.terms = self._terms(floor, settings, holds_moment)

    def guesses(self) -> list[Guess]:
        waves = self._responses() if self.traces else None
        return steady_ruptures(self.fault, self.frame, self.terms, waves)

    def waves(self, shifts: Rows) -> layout.Waves:
        """The kernels' view of the waveforms."""
        if not self.traces:
            return self._waves
        observed = self._coefficients(self.observed(shifts)[:, ::THINNING])
        sizes = np.sqrt(np.add.reduceat(observed**2, 2 ** np.arange(SCALES), axis=1))
        # Each scale counts by its amplitude in the record, as it would in time.
        spread = sizes.sum(axis=1) / np.linalg.norm(sizes, axis=1).clip(1e-9)
        weights = np.where(np.arange(SCALES) < LONG_SCALES, 0.5, sizes)
        weights *= (self._shares / spread.clip(1.0))[:, None]
        both = np.stack([weights, sizes**2], axis=2).reshape(len(weights), -1)
        packed = self._packed(both)
        packed[:, 1::2] += 1e-12
        return self._waves._replace(observed=self._packed(observed), weights=packed)

    def observed(self, shifts: Rows) -> Floats:
        """The records in their windows, in metres."""
        rows = [trace.shifted(shift) for trace, shift in zip(self.traces, shifts, strict=True)]
        return np.asarray(np.array(rows) * self._windows)

    def modelled(self, model: Floats, thinning: int = 1) -> Floats:
        """The synthetics in the same windows."""
        packed = aligned(self.blocks, COEFFICIENTS, WIDTH)
        kernels.synthesise(self._waves, model, layout.Work.of(0), packed)
        rows = packed.transpose(0, 2, 1).reshape(-1, COEFFICIENTS)[: len(self.traces)]
        spectra = (rows[:, ::2] + 1j * rows[:, 1::2]) * self._sizes_m[:, None].astype(complex)
        return np.asarray(self.frame.filtered(spectra, thinning) * self._windows[:, ::thinning])

    def state(self, waves: layout.Waves, model: Floats) -> layout.State:
        """Worked out afresh.

        The kernels update synthetics that are periodic and have no window. Starting again from
        this exact residual every few sweeps keeps that, and rounding, from building up.
        """
        residual = aligned(self.blocks, COEFFICIENTS, WIDTH)
        if self.traces:
            modelled = self._coefficients(self.modelled(model, THINNING))
            np.subtract(waves.observed, self._packed(modelled), out=residual)
        halves_s = (model[RISE] + model[FALL]) * self.terms.rise_step_s / 2
        delays = np.column_stack([model[START] - self._steady_s, halves_s])
        totals = [
            ((self._static @ model[[X, Y]].ravel() - self._offsets) ** 2).sum(),
            ((self._bending @ model[[X, Y]].T) ** 2).sum(),
            ((self._time_bending @ delays) ** 2).sum(),
            self.terms.moments @ model[SLIP],
            kernels.wave_misfit(waves, residual),
        ]
        return layout.State(model.copy(), np.array(totals), residual)

    def misfit(self, totals: Floats) -> float:
        """The part of the cost that the data make, scaled so that it is 1 for no slip."""
        weight = self.terms.weights[layout.STATIC]
        static = weight * math.sqrt(totals[layout.STATIC] + self.terms.static_floor)
        return float((totals[layout.WAVES] + static) / (bool(self.traces) + weight))

    def _responses(self) -> Responses:
        rake, traces = math.radians(self.fault.plane.rake_deg), len(self.traces)
        pulse = (1, 1j) @ self._waves.pulses[USUAL_PART, USUAL_PART]
        responses = np.empty((traces, self.count, COEFFICIENTS))
        for n in range(traces):
            greens = self._waves.greens[:, n // WIDTH, :, :, n % WIDTH].astype(float)
            spectra = (math.cos(rake) * greens[:, 0] + math.sin(rake) * greens[:, 1]).view(complex)
            responses[n] = self.frame.filtered(spectra * pulse, THINNING)
        roots = np.sqrt(self._shares)[:, None]
        records = self.observed(np.zeros(traces, int))[:, ::THINNING] / self._sizes_m[:, None]
        return Responses(responses, self._windows[:, ::THINNING] * roots, records * roots)

    def _trace_sizes(self) -> Floats:
        if not self.traces:
            return np.empty(0)
        sizes = np.linalg.norm(
            self.observed(np.zeros(len(self.traces), int))[:, ::THINNING], axis=1
        )
        kinds = np.array([trace.wave for trace in self.traces])
        usual = [np.median(sizes[kinds == kind]) for kind in kinds]
        return np.asarray(np.maximum(sizes, np.divide(usual, _MOST_MAGNIFICATION)))

    def _coefficients(self, thinned_m: Floats) -> Floats:
        return _compact(thinned_m / self._sizes_m[:, None])

    def _packed(self, rows: Floats) -> Singles:
        out = aligned(self.blocks, rows.shape[1], WIDTH)
        padded = np.pad(rows, ((0, self.blocks * WIDTH - len(rows)), (0, 0)))
        out[:] = padded.reshape(self.blocks, WIDTH, -1).transpose(0, 2, 1)
        return out

    def _wave_arrays(self) -> layout.Waves:
        frame, hz = self.frame, self.frame.hz
        greens = aligned(self.count, self.blocks, 2, COEFFICIENTS, WIDTH)
        for n, trace in enumerate(self.traces):
            spectra = recorded(self.fault.source, trace.rays, hz[1], FREQUENCIES)
            spectra *= frame.shaping / self._sizes_m[n]
            greens[:, n // WIDTH, :, :, n % WIDTH] = spectra.view(float)
        parts = self.fault.rise_step_s * np.arange(1, RISE_STEPS + 1)
        first, columns, values = _spectrum_to_coefficients()
        filtering = frame.high_pass(hz) / (frame.step_s * THINNING)
        pulses = pulse_spectrum(hz, parts[:, None, None], parts[:, None])
        return layout.Waves(
            greens,
            np.stack([pulses.real, pulses.imag], axis=2).astype(np.float32),
            2 * np.pi * float(hz[1]),
            first,
            columns,
            (values * filtering[columns, None].conj()).astype(np.complex64).view(np.float32),
            aligned(self.blocks, COEFFICIENTS, WIDTH),
            aligned(self.blocks, 2 * SCALES, WIDTH),
        )

    def _terms(self, floor: float, settings: Settings, holds_moment: bool) -> layout.Terms:
        fault = self.fault
        speed = sum(fault.speeds_km_s) / 2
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


def _trace_shares(traces: Sequence[Trace], sh_weight: float) -> Floats:
    """They add up to 1. Stations that crowd in one direction count for less each."""
    azimuths = np.array([trace.rays[0].azimuth_deg for trace in traces])
    is_sh = np.array([trace.wave is Wave.SH for trace in traces])
    near = np.exp(-((wrap_degrees(azimuths[:, None] - azimuths) / _CROWD_DEG) ** 2))
    shares = np.where(is_sh, sh_weight, 1.0) / np.sqrt((near * (is_sh[:, None] == is_sh)).sum(1))
    return np.asarray(shares / shares.sum())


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


def _compact(signal: Floats) -> Floats:
    """Meyer coefficients, with each short scale turned into its own Fourier series.

    Their misfit needs only sums of products, which the turn keeps. It makes each a sum of two
    frequencies of the signal, so that the kernels need no Fourier transform.
    """
    coefficients = meyer(signal)
    for n in 2 ** np.arange(LONG_SCALES, SCALES):
        series = np.fft.rfft(coefficients[..., n : 2 * n], norm="ortho")
        series[..., 1:-1] *= math.sqrt(2)
        series.imag[..., 0] = series.real[..., -1]
        coefficients[..., n : 2 * n : 2] = series.real[..., :-1]
        coefficients[..., n + 1 : 2 * n : 2] = series.imag[..., :-1]
    return coefficients


@cache
def _spectrum_to_coefficients() -> tuple[Rows, Rows, Complexes]:
    """`_compact` as the sparse matrix of `layout.Waves`, before the filter."""
    matrix = _compact(np.fft.irfft(np.eye(COEFFICIENTS).view(complex), COEFFICIENTS)).T
    first, columns, values = [0], list[int](), list[Complexes]()
    for pair in (matrix[:, ::2] + 1j * matrix[:, 1::2]).reshape(-1, 2, FREQUENCIES):
        used = np.flatnonzero(np.abs(pair).max(axis=0) > 1e-9)
        spare = len(used) % 2
        columns += [*used, *[0] * spare]
        values += [*pair.T[used], *np.zeros((spare, 2), complex)]
        first.append(len(columns))
    return np.array(first), np.array(columns, np.uint16), np.array(values)
